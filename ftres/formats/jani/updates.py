"""What the assignments of a step do, as new values that all read the state before the step."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from ftres.formats.expression_text import is_condition
from ftres.formats.jani.arithmetic import MIRRORED, as_shift, combined
from ftres.formats.jani.document import Json, Node, TooLargeError, expect, fail, part, shown
from ftres.formats.jani.expressions import Scope
from ftres.formats.jani.variables import Cell, Cells, Value, Variable
from semantics.expressions import TRUE, Expression, Number, Operation, Tokens, all_of, choose, conjuncts, places_in
from semantics.net import MOST_TOKENS, Add, Assign, Together, Update

_SELECTED = "\0selected"
_MOST_SELECTED = 10_000
_ROUNDINGS: Mapping[str, Callable[[float], int]] = {"trc": math.trunc, "floor": math.floor, "ceil": math.ceil}


def root_of(assignment: Node, scope: Scope) -> Variable:
    """The variable that an assignment changes, in whole or in part."""
    node, key = assignment, "ref"
    while isinstance(node[key], dict) and node[key].get("op") == "aa":
        node, key = expect(node[key], "op exp index"), "exp"
    if not isinstance(node[key], str):
        fail(node, key, f"expected a variable or an element of an array, found {shown(node[key])}")
    return scope.variable(node[key], node, key)


def assigned_by(assignments: Sequence[tuple[Node, Scope]]) -> dict[Cell, Expression]:
    """Assignments of one index happen together, and see those of all lower indices."""

    def index_of(entry: tuple[Node, Scope]) -> Json:
        return part(entry[0], "index", int, 0)

    values: dict[Cell, Expression] = {}
    for _, level in itertools.groupby(sorted(assignments, key=index_of), index_of):
        before, written = dict(values), dict[Cell, list[tuple[Expression, Expression]]]()
        for node, outer in level:
            scope = replace(outer, assigned=before)
            root_of(node, scope)
            value = scope.value(node, "value")
            for target, condition in _targets(node, "ref", scope):
                for cell, new in _pairs(target, value, node):
                    for other, rival in written.setdefault(cell, []):
                        clash = all_of([condition, other, combined("!=", new, rival)]) if new != rival else Number(0)
                        scope.fault(clash, f"{cell.name} is given two values at once", node)
                    written[cell].append((condition, new))
                    values[cell] = choose(condition, new, values.get(cell, _unassigned(cell)))
                    scope.effort.admit(values[cell], node)
                    scope.effort.spend(len(written[cell]), node)
    return values


def _unassigned(cell: Cell) -> Expression:
    return Number(cell.initial or 0) if cell.is_transient else cell.value


def _targets(node: Node, key: str, scope: Scope) -> Iterator[tuple[Cells, Expression]]:
    """What the left side of an assignment may stand for, and when."""
    if isinstance(ref := node[key], str):
        yield scope.variable(ref, node, key).cells, TRUE
        return
    for array, condition in _targets(ref, "exp", scope):
        if isinstance(array, Cell):
            fail(ref, "exp", f"{array.name} is not an array")
        index, positions = scope.positions(ref, len(array))
        for position in positions:
            yield array[position], all_of([condition, combined("=", index, Number(position))])


def _pairs(target: Cells, value: Value, node: Node) -> Iterator[tuple[Cell, Expression]]:
    if isinstance(target, Cell) and not isinstance(value, tuple):
        if target.type.kind == "bool" and not is_condition(value):
            fail(node, "value", f"{target.name} is a bool, but this is a number")
        yield target, value
    elif isinstance(target, tuple) and isinstance(value, tuple) and len(target) == len(value):
        for pair in zip(target, value, strict=True):
            yield from _pairs(*pair, node)
    else:
        fail(node, "value", "the two sides differ in length; an array keeps the length of its initial value")


def as_updates(values: Mapping[Cell, Expression]) -> tuple[Update, ...]:
    """Additions come last, since they read nothing that the others change."""
    assignments, additions = [], []
    for cell, value in values.items():
        if cell.place is None or value == cell.value:
            continue
        tokens = combined("-", value, Number(cell.offset))
        if (shift := as_shift(tokens)) and shift[0] == cell.place and abs(shift[1]) <= MOST_TOKENS:
            additions.append(Add(cell.place, int(shift[1])))
        else:
            assignments.append(Assign(cell.place, tokens))
    changed = {each.place for each in assignments}
    if any(place in changed and place != each.place for each in assignments for place in places_in(each.value)):
        return Together(tuple(assignments)), *additions
    return *assignments, *additions


class Selections:
    """Goes through all ways to settle the nondeterministic selections of a step, like an odometer."""

    def __init__(self) -> None:
        self._taken: list[int] = []
        self._last: list[int] = []
        self._counts: list[int] = []
        self._position = 0

    def __call__(self, rounding: Node, scope: Scope) -> Expression:
        if self._position == len(self._taken):
            first, last = _selectable(rounding, scope)
            self._taken.append(first)
            self._last.append(last)
            self._counts.append(last - first + 1)
            if math.prod(self._counts) > _MOST_SELECTED:
                raise TooLargeError(
                    f"the selections of one step can have at most {_MOST_SELECTED:,} outcomes", rounding
                )
        self._position += 1
        return Number(self._taken[self._position - 1])

    def advance(self) -> bool:
        """Whether there is another way."""
        self._position = 0
        while self._taken and self._taken[-1] == self._last[-1]:
            del self._taken[-1], self._last[-1], self._counts[-1]
        if self._taken:
            self._taken[-1] += 1
        return bool(self._taken)


def _selectable(rounding: Node, scope: Scope) -> tuple[int, int]:
    """The least and greatest whole number that a real number from the selection's interval can be rounded to."""
    node = expect(rounding["exp"], "op var exp")
    inside = replace(scope, bound={**scope.bound, part(node, "var", str): Tokens(_SELECTED)}, select=None)
    low, high = -math.inf, math.inf
    for conjunct in conjuncts(inside.condition(node, "exp")):
        match conjunct:
            case Operation(sign, (Tokens(place), Number(end))) if (
                place == _SELECTED and sign in MIRRORED and sign != "!="
            ):
                if "<" not in sign:
                    low = max(low, math.nextafter(end, math.inf) if sign == ">" else end)
                if ">" not in sign:
                    high = min(high, math.nextafter(end, -math.inf) if sign == "<" else end)
            case _:
                fail(node, "exp", "nondet is supported only between constant bounds")
    rounded = _ROUNDINGS.get(rounding["op"])
    if rounded is None or not -math.inf < low <= high < math.inf:
        fail(node, "exp", "nondet needs a lower and an upper bound with a number between them, and must be rounded")
    return rounded(low), rounded(high)
