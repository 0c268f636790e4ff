"""The unavailability of one event alone: in use, with its own inspections, and without a queue for repair."""

from __future__ import annotations

import math
from collections.abc import Container, Hashable, Iterable
from dataclasses import replace

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget, Deadline
from ftres.basics.measures import (
    TIMED,
    ExpectedFailures,
    MeanFailureFrequency,
    MeanUnavailability,
    Measure,
    Mission,
    PerFlightHour,
    Unavailability,
    UnavailabilityAt,
    UnavailabilityBefore,
)
from ftres.causes.sensitivity import Chance
from ftres.exact.engine import TreeSolver
from ftres.exact.modules.modular import Modular
from ftres.sampling.time_scales import exposure
from galileo.tree import FaultTree
from semantics.wiring import Wiring

_STATES, _MEMORY, _WORK = 100_000, 10**8, 1e9

MISSION_COUNTS = (ExpectedFailures, MeanFailureFrequency)


def time_of(measure: Measure) -> float:
    return measure.time if isinstance(measure, (*TIMED, UnavailabilityBefore, Mission)) else math.inf


def state_measure(measure: Measure) -> Measure:
    """The chance to be down at the measure's time, or its mean over the measure's times."""
    if isinstance(measure, Mission):
        return MeanUnavailability(measure.time)
    if isinstance(measure, UnavailabilityBefore | PerFlightHour):
        return measure
    return UnavailabilityAt(time) if (time := time_of(measure)) < math.inf else Unavailability()


def ceiling(measure: Measure) -> float:
    """The largest value that the measure can have. If finite, it is that of a system that is always down."""
    if isinstance(measure, MISSION_COUNTS):
        return math.inf
    return 1 / measure.flight if isinstance(measure, PerFlightHour) else 1.0


def own_chances(wiring: Wiring, names: Iterable[str], measure: Measure, deadline: Deadline) -> dict[str, Chance]:
    """Raises LimitError if one has no exact answer."""
    known: dict[Hashable, Chance] = {}
    return {name: _own_chance(wiring, name, measure, deadline, known) for name in names}


def rough_chances(
    wiring: Wiring, measure: Measure, deadline: Deadline, but_for: Container[str] = ()
) -> dict[str, float]:
    """For every event and dependency. They are good only for deciding what to solve first."""
    known: dict[Hashable, Chance] = {}
    chances = {each.name: each.probability for each in wiring.tree.dependencies}
    for name, event in wiring.tree.events.items():
        if name in but_for:
            continue
        try:
            chances[name] = _own_chance(wiring, name, measure, deadline, known).down
        except LimitError:
            lasts = min(time_of(measure), exposure(event, wiring))
            wear = event.failure_rate and event.failure_rate / event.phases * lasts
            chances[name] = event.probability * (1.0 if wear is None else min(wear, 1.0))
        chances[name] = max(chances[name], event.probability * event.on_demand)
    return chances


def _own_chance(
    wiring: Wiring, name: str, measure: Measure, deadline: Deadline, known: dict[Hashable, Chance]
) -> Chance:
    event = replace(wiring.tree.events[name], name="it")
    clocks = tuple(replace(clock, events=(event.name,)) for clock in wiring.inspections.get(name, ()))
    if (event, clocks) not in known:
        deadline.check()
        alone = Wiring(FaultTree(event.name, {event.name: event}, {}, inspections=clocks))
        budget, asked, time = Budget(_STATES, _MEMORY, _WORK, deadline), state_measure(measure), time_of(measure)
        if isinstance(asked, UnavailabilityAt) and time > 0 and any(clock.acts_last for clock in clocks):
            asked = UnavailabilityBefore(time)
        if any(clock.is_periodic for clock in clocks) or not isinstance(asked, Unavailability | UnavailabilityAt):
            down = min((TreeSolver(alone, False).answer(asked, budget).value or 0.0) / ceiling(asked), 1.0)
            known[event, clocks] = Chance(down, 1 - down)
        elif (modular := Modular(alone, budget)).clocks:
            down = min(modular.at(time)[0], 1.0)
            known[event, clocks] = Chance(down, 1 - down)
        else:
            state = modular.unrenewed(np.array([time]))
            known[event, clocks] = Chance(float(state.down[0]), float(state.up[0]))
    return known[event, clocks]
