"""The arcs of a net, recovered from its guards and updates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from semantics.expressions import FALSE, TRUE, Expression, Number, Operation, Tokens, all_of, compare, conjuncts
from semantics.net import Add, Assign, Immediate, Net, Step, Together, footprint
from semantics.petri import TESTS, Arc, ArcKind, flow_of

_ARC_OF: Mapping[str, ArcKind] = {comparison: kind for kind, comparison in TESTS.items()}


class TransitionArcs(NamedTuple):
    arcs: tuple[Arc, ...]
    guard: Expression  # the part of the enabling condition that no arc expresses
    changes: tuple[str, ...]  # the places whose update no arc expresses


def arcs_of(net: Net) -> list[TransitionArcs]:
    """In the order of `net.steps`."""
    limits = {place.name: place.limit for place in net.places}
    return [_arcs(step, limits) for step in net.steps]


def _arcs(step: Step, limits: Mapping[str, int]) -> TransitionArcs:
    added, assigned, changes = _effects(step)
    # A capacity belongs to the place, and is no arc.
    implied = {compare(place, "<=", limits[place] - amount) for place, amount in added.items() if amount > 0}
    arcs, rest = [], []
    for condition in dict.fromkeys(conjuncts(step.guard)):
        match condition:
            case Operation(operator, (Tokens(place), weight)) if operator in _ARC_OF:
                arcs.append(Arc(place, _ARC_OF[operator], weight))
            case _ if condition not in implied:
                rest.append(condition)
    for place, amount in added.items():
        arcs = _with_addition(arcs, place, amount)
    for assignment in assigned:
        arcs = _with_flow(arcs, assignment.place, *flow_of(assignment, step.guard))
    return TransitionArcs(tuple(arcs), all_of(rest), changes)


def _effects(step: Step) -> tuple[dict[str, int], list[Assign], tuple[str, ...]]:
    writes = defaultdict(list)
    for update in step.updates:
        for each in update.assignments if isinstance(update, Together) else [update]:
            for place in sorted(footprint(Immediate("", "", TRUE, (each,))).writes):
                writes[place].append(each)
    added, assigned, changes = {}, [], []
    for place, updates in writes.items():
        match updates:
            case [Add(_, amount)]:
                added[place] = amount
            case [Assign() as assignment]:
                assigned.append(assignment)
            case _:
                changes.append(place)
    return added, assigned, tuple(changes)


def _with_addition(arcs: list[Arc], place: str, amount: int) -> list[Arc]:
    """Only the net change is known, so required tokens that are not consumed become an input and an output arc."""
    needs = [
        arc.weight.value
        for arc in arcs
        if (arc.place, arc.kind) == (place, "read") and isinstance(arc.weight, Number) and arc.weight.value % 1 == 0
    ]
    taken = next((need for need in needs if need >= -amount), max(-amount, 0))
    return _with_flow(arcs, place, Number(taken), Number(taken + amount))


def _with_flow(arcs: list[Arc], place: str, taken: Expression | None, given: Expression) -> list[Arc]:
    """An input arc replaces the read arc of the same weight."""
    kept = [arc for arc in arcs if taken is None or arc != Arc(place, "read", taken)]
    flows = Arc(place, "reset") if taken is None else Arc(place, "input", taken), Arc(place, "output", given)
    return kept + [arc for arc in flows if arc.weight != FALSE]
