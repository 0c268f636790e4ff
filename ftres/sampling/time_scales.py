"""How long things take in a model, read off its rates."""

from __future__ import annotations

import math
from itertools import pairwise

from ftres.basics.measures import COUNTS_FAILURES, LONG_RUN, Measure, Unreliability
from ftres.basics.wording import listing
from ftres.structure.certainty import can_fail
from galileo.structure import negated
from galileo.tree import BasicEvent, Crew, GateKind
from semantics.delays import Schedule
from semantics.expressions import TRUE, value_of
from semantics.net import Net
from semantics.wiring import Wiring

_COMMON_ENOUGH = 0.01


def _queue_time(crew: Crew, wiring: Wiring) -> float:
    """The relaxation time of a single-server queue, which a finite population cuts short."""
    events = [wiring.tree.events[name] for name in crew.events]
    fastest = wiring.tree.wear_factors[1] if not wiring.speed_ups.keys().isdisjoint(crew.events) else 1.0
    services = ((e, min(filter(None, (e.repair_rate, e.corrective_rate)), default=0.0)) for e in events)
    jobs = [(fastest * _wear_rate(e) / e.phases, 1 / rate) for e, rate in services if rate and _wear_rate(e)]
    load = sum(rate * duration for rate, duration in jobs)
    slack = max((1 - math.sqrt(min(load, 1.0))) ** 2, 1 / len(events))
    return max((duration for _, duration in jobs), default=0.0) / slack


def time_to_inspection(event: BasicEvent, wiring: Wiring) -> float:
    """The mean wait, from a random moment, until one of the event's clocks finds it; 0 if none can."""
    rate = 0.0
    for clock in wiring.inspections.get(event.name, ()):
        # The rest of this period, and a whole one for each miss.
        first = (1 if clock.is_periodic else clock.phases + 1) / 2
        rate += clock.rate / (first + clock.phases * (1 / clock.detection - 1)) if clock.detection else 0.0
    return 1 / rate if rate else 0.0


def exposure(event: BasicEvent, wiring: Wiring) -> float:
    """About how long a failure of the event lasts, leaving out the wait for a crew."""
    if not wiring.is_repaired(event.name):
        return math.inf
    if event.corrective_rate:
        return 1 / event.corrective_rate
    return time_to_inspection(event, wiring) + (1 / event.repair_rate if event.repair_rate else 0.0)


def _is_replaced(event: BasicEvent, wiring: Wiring) -> bool:
    return any(clock.is_replacement and clock.is_perfect for clock in wiring.inspections.get(event.name, ()))


def mean_hazard(event: BasicEvent, wiring: Wiring, horizon: float) -> float:
    """The event's rate of wear; for a general law, its mean over the ages that the part gets to."""
    rate = event.failure_rate or 0.0
    if event.failure_delay is None:
        return rate
    from ftres.exact.distribution_functions import chance_within

    replaced = (clock.phases / clock.rate for clock in wiring.inspections.get(event.name, ()) if clock.is_replacement)
    age = min(horizon, 1 / rate, *replaced)
    return max(float(chance_within(event.failure_delay, age)[0]), 1e-100) / age


def unnoticed_phases(event: BasicEvent, wiring: Wiring) -> int:
    """How far the event can wear before anything undoes it."""
    if _is_replaced(event, wiring):
        return 0
    is_found = any(clock.detection and not clock.back for clock in wiring.inspections.get(event.name, ()))
    return (event.found_at if is_found else event.phases) - 1


def unrepaired(wiring: Wiring) -> list[str]:
    """The events that can fail after time 0, and then stay down."""
    events = wiring.tree.events.values()
    return [
        e.name for e in events if can_fail(e) and (e.failure_rate or e.on_demand) and exposure(e, wiring) == math.inf
    ]


def obstacle_to_plain_runs(wiring: Wiring, measure: Measure) -> str | None:
    """For the estimators whose runs are cycles from the new state, windows after a warm-up, or paths to the end."""
    drawn = (e.name for e in wiring.tree.events.values() if can_fail(e) and (e.probability < 1 or e.initially_down))
    lasting = [*unrepaired(wiring), *drawn]
    if isinstance(measure, LONG_RUN) and lasting:
        return (
            "the tree never returns to its new state, because of events that are never repaired or are settled "
            f"by prob=: {listing(lasting)}"
        )
    # Each cycle starts with all parts new, and the samplers would count that as a failure.
    is_down = wiring.tree.top in wiring.down_when_new or not wiring.starts_new
    if isinstance(measure, COUNTS_FAILURES) and is_down:
        return "the tree may be down while all its parts are new"
    if isinstance(measure, Unreliability) and measure.time == math.inf and wiring.repairable:
        return "a run of a repairable tree need never end"
    return None


def doubts_about_steering(wiring: Wiring, horizon: float) -> tuple[str, ...]:
    """For estimators that hasten wear alone: failures that need parts to be up, where that is rare, go unseen."""
    all_up = 1.0
    for name in [] if wiring.is_monotone_in_time else sorted(negated(wiring.tree) & wiring.tree.events.keys()):
        event = wiring.tree.events[name]
        if rate := event.probability * mean_hazard(event, wiring, horizon) / event.phases:
            lasts = exposure(event, wiring)
            all_up *= max(1 / (1 + rate * lasts), math.exp(-rate * horizon))
    if all_up >= _COMMON_ENOUGH:
        return ()
    return ("the events under not or xor gates are seldom up together, and only failures are made more likely",)


def slowest(wiring: Wiring) -> float:
    """A generous guess at how long the tree takes to forget its state."""
    events = [event for event in wiring.tree.events.values() if can_fail(event) and event.failure_rate]
    use, free = _chances_of_use(wiring)
    times = [time_to_forget(clock.phases / clock.rate, 1 / clock.phases) for clock in wiring.tree.inspections]
    times += [_queue_time(crew, wiring) for crew in wiring.tree.crews]
    times += [t for e in wiring.tree.events.values() if e.on_demand and (t := exposure(e, wiring)) < math.inf]
    for event in events:
        if event.corrective_rate:
            times += [time_to_inspection(event, wiring), 1 / (event.repair_rate or math.inf)]
        if exposure(event, wiring) < math.inf:
            times.append(exposure(event, wiring) * max(event.repair_delay.variability if event.repair_delay else 1, 1))
            if _is_replaced(event, wiring) or not (unnoticed_phases(event, wiring) or event.failure_delay):
                continue
        # Wear that stays unnoticed lasts a lifetime, and a cold spare's only passes while it is in use.
        in_use = max(max(event.dormancy, use[event.name]) * free.get(event.name, 1.0), 1e-100)
        in_use *= wiring.tree.wear_factors[0] if event.name in wiring.speed_ups else 1.0
        variability = event.failure_delay.variability if event.failure_delay else 1 / event.phases
        times.append(time_to_forget(event.phases / (_wear_rate(event) * in_use), variability))
    return max(times, default=0.0)


def _chances_of_use(wiring: Wiring) -> tuple[dict[str, float], dict[str, float]]:
    """Roughly, and rather too low: the shares of time in which an element is active, and `seq` lets it fail."""
    tree, down = wiring.tree, dict[str, float]()
    for name in wiring.order:
        if gate := tree.gates.get(name):
            needed = sorted((down[below] for below in gate.inputs), reverse=True)[: gate.threshold or None]
            down[name] = math.prod(chance / (1 if gate.is_static else rank) for rank, chance in enumerate(needed, 1))
        elif (event := tree.events[name]).failure_rate:
            wear = min(_wear_rate(event) * exposure(event, wiring), 1.0)
            down[name] = wear**event.phases / event.phases if name in wiring.inspections else wear / event.phases
        else:
            down[name] = float(event.failure_rate is None)
    use = {name: float(wiring.active(name) == TRUE) for name in wiring.order}
    for name in reversed(wiring.order):
        reached = use[name]
        for below in wiring.inputs(name):
            use[below] = max(use[below], reached)
            reached *= down[below] if tree.gates[name].kind is GateKind.SPARE else 1.0
    sequences = (each.inputs for each in tree.restrictions if each.kind == "seq")
    return use, {later: down[earlier] for inputs in sequences for earlier, later in pairwise(inputs)}


def time_to_forget(mean: float, variability: float) -> float:
    """For a renewal process whose variance is `variability` times its squared mean: a regular one rings for long."""
    return mean * max(variability, 0.5, 1 / (16 * max(variability, 1e-3)))


def slowest_transition(net: Net) -> float:
    """The longest mean delay of a transition, with at least one token in every place."""
    marking = {place.name: max(place.initial, 1) for place in net.places}
    rates = (value_of(step.rate, marking) for step in net.timed)
    times = [1 / rate for rate in rates if rate > 0]
    for step in net.general:
        if isinstance(delay := step.delay, Schedule):
            times.append(max(delay.start, delay.period, delay.end if delay.end < math.inf else 0.0))
        else:
            times.append(min(delay.mean, 1e100))
    return max(times, default=0.0)


def _wear_rate(event: BasicEvent) -> float:
    return (event.failure_rate or 0.0) * (1 - event.restoration)
