"""The unavailability of one event alone: in use, with its own inspections, and without a queue for repair."""

from __future__ import annotations

import math
from collections.abc import Container, Hashable, Iterable
from dataclasses import replace

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget, Deadline
from ftres.basics.measures import TIMED, Measure, Unavailability, UnavailabilityAt
from ftres.causes.sensitivity import Chance
from ftres.exact.modules.modular import Modular
from ftres.sampling.time_scales import exposure
from galileo.tree import FaultTree
from semantics.wiring import Wiring

_STATES, _MEMORY, _WORK = 100_000, 10**8, 1e9


def time_of(measure: Measure) -> float:
    return measure.time if isinstance(measure, TIMED) else math.inf


def state_measure(measure: Measure) -> Measure:
    """The chance to be down at the measure's time."""
    return UnavailabilityAt(time) if (time := time_of(measure)) < math.inf else Unavailability()


def own_chances(wiring: Wiring, names: Iterable[str], measure: Measure, deadline: Deadline) -> dict[str, Chance]:
    """Raises LimitError if one has no exact answer."""
    known: dict[Hashable, Chance] = {}
    return {name: _own_chance(wiring, name, time_of(measure), deadline, known) for name in names}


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
            chances[name] = _own_chance(wiring, name, time_of(measure), deadline, known).down
        except LimitError:
            lasts = min(time_of(measure), exposure(event, wiring))
            wear = event.failure_rate and event.failure_rate / event.phases * lasts
            chances[name] = event.probability * (1.0 if wear is None else min(wear, 1.0))
        chances[name] = max(chances[name], event.probability * event.on_demand)
    return chances


def _own_chance(wiring: Wiring, name: str, time: float, deadline: Deadline, known: dict[Hashable, Chance]) -> Chance:
    event = replace(wiring.tree.events[name], name="it")
    clocks = tuple(replace(clock, events=(event.name,)) for clock in wiring.inspections.get(name, ()))
    if (event, clocks) not in known:
        deadline.check()
        alone = Wiring(FaultTree(event.name, {event.name: event}, {}, inspections=clocks))
        modular = Modular(alone, Budget(_STATES, _MEMORY, _WORK, deadline))
        if modular.clocks:
            down = min(modular.at(wiring.tree.time_seen(time))[0], 1.0)
            known[event, clocks] = Chance(down, 1 - down)
        else:
            state = modular.unrenewed(np.array([time]))
            known[event, clocks] = Chance(float(state.down[0]), float(state.up[0]))
    return known[event, clocks]
