"""All minimal cut sets up to an order, and the share of the result that the others add.

With Q the measure of the top event, and L that of the top event while a listed set is down, the share that is left
out is (Q - L) / Q. L is solved like Q, so the overlap of cut sets is counted once.
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from ftres.basics.errors import AmbiguousModelError, InputError, LimitError
from ftres.basics.result import EXACT_ERROR, Result
from ftres.causes.chances import rough_chances
from ftres.causes.changes import all_down
from ftres.causes.cut_sets import Selection, likeliest
from ftres.causes.findings import CutSet, Figure, exactly, figure_of
from ftres.causes.minimal_sets import MinimalSets
from ftres.causes.modules import TreeModule, circuit_of, split_into_modules
from ftres.causes.solver import Solver
from ftres.causes.static_approximation import outline
from galileo.tree import Gate, GateKind
from semantics.wiring import Wiring

# Without an order from the user: about ten printed pages, or forty if the lowest order alone has more.
_USUAL_SETS, _OF_LOWEST_ORDER = 500, 2_000
MOST_SETS = 20_000


@dataclass(frozen=True)
class FullList:
    """`cut_sets` are all those of at most `order` events, likeliest first. `left_out` is None if it is not known."""

    order: int
    counts_by_order: Mapping[int, int]
    cut_sets: tuple[CutSet, ...]
    left_out: Figure | None


def full_list(wiring: Wiring, result: Result, order: int | None, solver: Solver) -> FullList:
    """The sets of one event are always listed. Raises LimitError if the cut sets cannot be found."""
    sets = MinimalSets(circuit_of(*outline(wiring), solver), solver.share(0.4))
    counts = sets.count_by_order()
    order = _order(counts, order, solver)
    count = sum(number for size, number in counts.items() if size <= order)
    modules: Sequence[TreeModule] = ()
    with contextlib.suppress(LimitError, AmbiguousModelError):
        modules = split_into_modules(wiring, result.measure, solver)
    chances = {each.events[0]: each.chance.value for each in modules if each.chance and not each.wiring}
    chances |= rough_chances(wiring, result.measure, solver.share(0.1), but_for=chances)
    left_out = exactly(0.0) if count == sum(counts.values()) else None
    if left_out is None:
        with solver.attempt("the share that is left out is not known"):
            left_out = _left_out(wiring, result, list(sets.ranked(chances, order)), solver)
    listed = likeliest(wiring, result, modules, sets, chances, Selection(count, order, 0.0), solver) if count else ()
    if len(listed) < count:
        known = {each.events for each in listed}
        listed += tuple(CutSet(members, None) for members in sets.ranked(chances, order) if members not in known)
    return FullList(order, counts, listed, left_out)


def _order(counts: Mapping[int, int], wanted: int | None, solver: Solver) -> int:
    """The highest order that can be listed in full."""
    for size, total in zip(counts, accumulate(counts.values()), strict=True):
        usual = _OF_LOWEST_ORDER if total == counts[size] else _USUAL_SETS
        if wanted is not None and size > max(wanted, 1):
            return max(wanted, 1)
        if size > 1 and total > (usual if wanted is None else MOST_SETS):
            if wanted is not None:
                solver.warn(f"up to order {size} there are {total:,} cut sets, and at most {MOST_SETS:,} are listed")
            return size - 1
    return max([1, *counts])


def _left_out(wiring: Wiring, result: Result, listed: Sequence[tuple[str, ...]], solver: Solver) -> Figure:
    if not listed:
        return exactly(1.0)
    if not wiring.tree.is_coherent:
        raise InputError("with not or xor gates, a cut set can be down while the top event is up")
    whole = figure_of(result)
    if whole is None or whole.low <= 0:
        raise LimitError("the result is not known to be above 0")
    part = solver.figure(_any_down(wiring, listed), result.measure, ["the listed sets"], solver.share(0.4), 1)
    if part.low > whole.high * (1 + EXACT_ERROR):
        raise InputError("the listed sets alone give more than the result")
    ratios = part.value / whole.value, part.high / whole.low + EXACT_ERROR, part.low / whole.high - EXACT_ERROR
    value, low, high = (min(max(1 - ratio, 0.0), 1.0) for ratio in ratios)
    return Figure(value, low, high, part.converged and whole.converged)


def _any_down(wiring: Wiring, listed: Sequence[tuple[str, ...]]) -> Wiring:
    """As `all_down`, whose top gate ends with an input for each member, but with an OR over several sets."""
    members = list(dict.fromkeys(name for each in listed for name in each))
    tree = all_down(wiring, members).tree
    top = tree.gates[tree.top]
    others, stand_in = top.inputs[: -len(members)], dict(zip(members, top.inputs[-len(members) :], strict=True))
    sets = [
        Gate(f"{top.name} {number}", GateKind.AND, tuple(stand_in[name] for name in each), len(each))
        for number, each in enumerate(listed)
    ]
    union = Gate(f"{top.name}s", GateKind.OR, tuple(each.name for each in sets), 1)
    top = replace(top, inputs=(*others, union.name), threshold=len(others) + 1)
    return Wiring(replace(tree, gates={**tree.gates, **{gate.name: gate for gate in (*sets, union, top)}}))
