"""The state of a JANI model as places, and its initial state."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from ftres.basics.wording import listing
from ftres.formats.jani.arithmetic import combined, narrowed, shifted
from ftres.formats.jani.document import Node, TooLargeError, expect, fail, parts, wrapped
from ftres.formats.jani.expressions import Fault, Scope
from ftres.formats.jani.system import Automaton, System
from ftres.formats.jani.updates import assigned_by, root_of
from ftres.formats.jani.variables import Cell, flattened
from ftres.formats.lookup_table import looked_up
from semantics.expressions import TRUE, Expression, Number, Tokens, all_of, value_of
from semantics.net import MOST_TOKENS, Place

_MOST_TRIED = 100_000  # states, in the search for the initial one
_BELOW_ZERO = 2**30  # how far an integer that has no lower bound can fall


def settle_initial_state(system: System) -> None:
    """Gives a first value to the cells that lack one. restrict-initial must leave exactly one state."""
    unset = [cell for cell in system.cells if cell.initial is None]
    for number, cell in enumerate(unset):
        cell.value = _seen(cell, str(number), 0)
    restrictions = [(wrapped(node, "restrict-initial"), scope) for node, scope in system.scopes]
    allowed = all_of(scope.fresh().condition(node, "exp") for node, scope in restrictions if node)
    ranges = {str(number): (cell.type.lower, cell.type.upper) for number, cell in enumerate(unset)}
    ranges |= narrowed(allowed, ranges)
    where = next((node for node, _ in restrictions if node), system.node)
    several = f"several initial states are not supported; give an initial-value to {listing(c.name for c in unset)}"
    count = math.prod(max(high - low + 1, 0) for low, high in ranges.values())
    if not count <= _MOST_TRIED or any(cell.type.kind == "real" for cell in unset):
        fail(where, None, several)
    system.scope.effort.spend(int(count) * system.scope.effort.size(allowed)[0], where)
    states = itertools.product(*(range(int(low), int(high) + 1) for low, high in ranges.values())) if count else ()
    fitting = (state for state in states if value_of(allowed, dict(zip(ranges, state, strict=True))))
    if len(found := list(itertools.islice(fitting, 2))) != 1:
        fail(where, None, several if found else "no state satisfies restrict-initial")
    for cell, value in zip(unset, found[0], strict=True):
        cell.initial, cell.value = value, Number(value)


def lay_out(system: System, signed: Collection[Cell]) -> list[Place]:
    """A place for each cell that can change. One without a lower bound stays above 0, unless it is `signed`."""
    changing = {automaton.location for automaton in system.automata if len(automaton.locations) > 1}
    nodes: dict[Cell, Node] = {}
    for automaton in system.automata:
        for assignment in automaton.assignments:
            nodes |= dict.fromkeys(flattened(root_of(assignment, automaton.scope).cells), assignment)
    cells = [cell for cell in system.cells if (cell in nodes or cell in changing) and not cell.is_transient]
    uses = Counter(cell.name for cell in system.cells)
    places = []
    for number, cell in enumerate(cells):
        assert cell.initial is not None
        if cell.type.kind == "real":
            fail(nodes[cell], "ref", f"{cell.name} is real, and a real variable can change only if it is transient")
        offset = cell.type.lower
        if offset == -math.inf:
            offset = -_BELOW_ZERO if cell in signed or cell.initial < 0 else 0
        if not 0 <= cell.initial - offset <= MOST_TOKENS:
            raise TooLargeError(f"{cell.name} needs more than {MOST_TOKENS:,} values", nodes[cell])
        name = f"{cell.name} (location)" if cell in changing and uses[cell.name] > 1 else cell.name
        name += f" {'-' if offset > 0 else '+'} {abs(offset):.0f}" if offset else ""
        cell.place = f"{name}#{number}" if uses[name] > (name == cell.name) else name
        uses[cell.place] += cell.place != cell.name
        cell.offset, cell.value = offset, _seen(cell, cell.place, offset)
        limit = max(1, int(min(cell.type.upper - offset, MOST_TOKENS)))
        places.append(Place(cell.place, cell.place, limit, int(cell.initial - offset)))
    return places


def _seen(cell: Cell, place: str, offset: float) -> Expression:
    return combined(">=", Tokens(place), TRUE) if cell.type.kind == "bool" else shifted(place, offset)


def set_transient_values(system: System) -> list[Fault]:
    """From then on, a transient cell is seen with the value that the current locations give it."""
    faults: list[Fault] = []
    values: dict[Cell, Expression] = {}
    for cell in system.cells:
        if cell.is_transient and cell.initial is not None:
            cell.value = Number(cell.initial)
    for automaton in system.automata:
        tables: dict[Cell, dict[int, Expression]] = {}
        for number, cell, value in _transient_values(automaton, faults):
            if cell in values:
                fail(automaton.node, "locations", f"the locations of two automata give a value to {cell.name}")
            tables.setdefault(cell, dict.fromkeys(range(len(automaton.locations)), cell.value))[number] = value
        values |= {cell: looked_up(automaton.location.value, table) for cell, table in tables.items()}
    for cell, value in values.items():
        cell.value = value
    return faults


def _transient_values(automaton: Automaton, faults: list[Fault]) -> Iterator[tuple[int, Cell, Expression]]:
    for number, location in enumerate(automaton.locations.values()):
        entries: Sequence[Node] = [expect(each, "ref value") for each in parts(location, "transient-values")]
        if not entries:
            continue
        scope: Scope = automaton.scope.fresh()
        for cell, value in assigned_by([(each, scope) for each in entries]).items():
            if not cell.is_transient:
                fail(location, "transient-values", f"{cell.name} is not transient")
            yield number, cell, value
        here = combined("=", automaton.location.value, Number(number))
        faults += (Fault(all_of([here, each.condition]), each.text, each.node) for each in scope.faults)
