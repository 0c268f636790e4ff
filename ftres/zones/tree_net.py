"""A static fault tree as a net with one place for each event and no immediate transitions."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping

from ftres.basics.errors import InputError
from galileo.tree import BasicEvent, Gate
from semantics.automaton import place_name
from semantics.elements.basic_event import wear_action
from semantics.elements.repair import REPAIRED
from semantics.expressions import Expression, Number, Operation, Tokens, all_of, any_of, compare
from semantics.net import Add, Net, Place, Timed
from semantics.wiring import Wiring

_MOST_COMPARISONS = 20_000


def tree_net(wiring: Wiring) -> tuple[Net, Expression]:
    """The net, and the condition that the first observed element is down.

    A place counts the phases that its event has passed. Events that cannot matter are left out.
    """
    order, looped = wiring.walk(wiring.observed, wiring.sources)
    for name in order:
        if name in looped:
            raise _refusal(name, "depends on itself")
        _check(name, wiring)
    down: dict[str, Expression] = {}
    comparisons: dict[str, int] = {}
    for name in order:
        triggers = [dependency.trigger for dependency in wiring.causes.get(name, ())]
        gate = wiring.tree.gates.get(name)
        own, size = _gate_down(gate, wiring, down, comparisons) if gate else (_event_down(name, wiring), 1)
        down[name] = any_of([own, *(down[trigger] for trigger in triggers)])
        comparisons[name] = size + sum(comparisons[trigger] for trigger in triggers)
        _check_size(name, comparisons[name])
    events = [event for name, event in wiring.tree.events.items() if name in down]
    places = tuple(Place(place_name(event.name, "phase"), event.name, event.phases) for event in events)
    timed = tuple(transition for event in events for transition in _transitions(event))
    return Net(places, timed, (), {name: down[name] for name in wiring.observed}), down[wiring.observed[0]]


def _refusal(name: str, reason: str) -> InputError:
    return InputError(f"zones need and, or and voting gates over events with their own repair, but '{name}' {reason}")


def _check(name: str, wiring: Wiring) -> None:
    gate, event = wiring.tree.gates.get(name), wiring.tree.events.get(name)
    if gate and (gate.negates or not gate.is_static):
        raise _refusal(name, f"is a {gate.kind.value} gate")
    for spare_gate, _ in wiring.claimants.get(name, ()):
        raise _refusal(spare_gate.name, "is a spare gate")
    for restriction in wiring.restrictions.get(name, ()):
        raise _refusal(restriction.name, f"is a {restriction.kind} restriction")
    for inspection in wiring.inspections.get(name, ()):
        raise _refusal(inspection.name, "is an inspection")
    for speed_up in wiring.speed_ups.get(name, ()):
        raise _refusal(speed_up.name, "is a rate dependency")
    if name in wiring.crew:
        raise _refusal(wiring.crew[name].name, "is a repair crew")
    for dependency in wiring.causes.get(name, ()):
        if dependency.probability < 1:
            raise _refusal(dependency.name, "is a probabilistic dependency")
    if event and not event.is_markovian:
        raise _refusal(name, "has a time that is not exponential")
    if event and (event.failure_rate is None or event.probability < 1 or event.initially_down):
        raise _refusal(name, "has a probability in place of, or beside, an exponential failure rate")
    if event and event.dormancy != 1 and wiring.active(name) != Number(1):
        raise _refusal(name, "is part of a spare")


def _check_size(name: str, comparisons: int) -> None:
    if comparisons > _MOST_COMPARISONS:
        raise InputError(f"'{name}' can be down in too many ways for zones")


def _event_down(name: str, wiring: Wiring) -> Expression:
    return compare(place_name(name, "phase"), ">=", wiring.tree.events[name].phases)


def _gate_down(
    gate: Gate, wiring: Wiring, down: Mapping[str, Expression], comparisons: Mapping[str, int]
) -> tuple[Expression, int]:
    """The condition, and about how many comparisons it holds once written out."""
    events = wiring.tree.events
    # Events of one phase are counted by one sum, which is convex where the cases are not.
    counted = [
        name
        for name in gate.inputs
        if gate.threshold > 1 and name in events and events[name].phases == 1 and name not in wiring.causes
    ]
    others = [name for name in gate.inputs if name not in counted]
    sizes = range(max(0, gate.threshold - len(counted)), min(gate.threshold, len(others)) + 1)
    below = sum(comparisons[name] for name in others)
    size = 1 + sum(math.comb(len(others) - 1, each - 1) * below for each in sizes if each)
    _check_size(gate.name, size)
    tokens = tuple(Tokens(place_name(name, "phase")) for name in counted)
    count = tokens[0] if len(tokens) == 1 else Operation("+", tokens)
    cases = []
    for each in sizes:
        enough = [compare(count, ">=", gate.threshold - each)] if each < gate.threshold else []
        for chosen in itertools.combinations(others, each):
            cases.append(all_of([*enough, *(down[name] for name in chosen)]))
    return any_of(cases), size


def _transitions(event: BasicEvent) -> Iterator[Timed]:
    name, phase, last = event.name, place_name(event.name, "phase"), event.phases - 1
    rate, wear = event.failure_rate or 0.0, (Add(phase, 1),)
    if rate and not event.restoration:
        yield Timed(name, wear_action(event), compare(phase, "<=", last), Number(rate), wear)
    elif rate:
        at_last = compare(phase, "=", last)
        if last:
            yield Timed(name, "wears", compare(phase, "<", last), Number(rate), wear)
            yield Timed(name, "heals", at_last, Number(rate * event.restoration), (Add(phase, -last),))
        if event.restoration < 1:
            yield Timed(name, "fails", at_last, Number(rate * (1 - event.restoration)), wear)
    if repair_rate := event.corrective_rate or event.repair_rate:
        failed = compare(phase, ">=", event.phases)
        yield Timed(name, REPAIRED, failed, Number(repair_rate), (Add(phase, -event.phases),))
