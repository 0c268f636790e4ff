"""The routes to a measure that follow a tree through time: by its independent parts, or as one chain."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.measures import (
    FIRST_FAILURE,
    LONG_RUN,
    MeanUnavailability,
    Measure,
    Mission,
    PerFlightHour,
    UnavailabilityAt,
    UnavailabilityBefore,
)
from ftres.exact.chains.measuring import Answer, counts_failures, of_mission, of_state
from ftres.exact.dates.calendar import Moments, calendars_of, decimal
from ftres.exact.dates.cycles import long_run_means, per_flight_hour
from ftres.exact.dates.mission import Curve, Mesh, Peak, breakpoints, integrals
from ftres.exact.dates.timeline import Timeline
from ftres.exact.modules.modular import Modular
from ftres.exact.modules.part_distributions import fixed_times
from ftres.exact.modules.parts import renews
from ftres.kernel.compilation.records import Floats
from galileo.tree import BasicEvent
from semantics.wiring import Wiring

if TYPE_CHECKING:
    from ftres.exact.dates.stretches import Stretches

_SMALL_PART = 1000  # states; a larger chain is slower than a mean over ages


class TimeRoutes:
    """Keeps what it has built, for further measures of the same tree."""

    def __init__(self, wiring: Wiring, lifted: Wiring, left_first: bool) -> None:
        """`lifted` is the same tree in the form that splits best."""
        self._wiring, self._lifted, self._left_first = wiring, lifted, left_first
        self._calendars = calendars_of(wiring.tree)
        self._timelines: dict[tuple[bool, bool], Timeline] = {}
        self._stretches: dict[bool, Stretches] = {}

    def _timeline(self, budget: Budget, *, with_drift: bool = False, long_run: bool = False) -> Timeline:
        if (key := (with_drift, long_run)) not in self._timelines:
            self._timelines[key] = Timeline(
                self._lifted, budget, with_drift=with_drift, left_first=self._left_first, long_run=long_run
            )
        return self._timelines[key]

    def curve(self, budget: Budget, *, with_drift: bool) -> tuple[Curve, str]:
        """Q and w at any moments, and how they are found.

        An Erlang clock makes one chain of its events. If it renews them and that chain is large, each moment is
        averaged over the clock's age instead.
        """
        tree, most = self._wiring.tree, budget.states
        by_ages = not fixed_times(tree) and any(renews(clock, self._wiring) for clock in tree.inspections)
        try:
            budget.states = min(most, _SMALL_PART) if by_ages else most
            timeline = self._timeline(budget, with_drift=with_drift)
            return partial(timeline.values, budget=budget), timeline.summary
        except LimitError:
            if not by_ages:
                raise
        finally:
            budget.states = most
        modular = Modular(self._lifted, budget, with_drift=with_drift, left_first=self._left_first)

        def curve(moments: Moments) -> Floats:
            return np.array([modular.at(float(time)) for time in moments.base + moments.offset]).T

        return curve, modular.summary()

    def by_parts(self, measure: Measure, budget: Budget) -> Answer | None:
        counts = counts_failures(measure)
        # w = Σ Birnbaum importance * w of the part takes it that only repairs bring the system up.
        if counts and not self._wiring.is_monotone_in_time:
            return None
        if isinstance(measure, UnavailabilityAt | UnavailabilityBefore | Mission):
            return self._of_curve(measure, *self.curve(budget, with_drift=counts))
        if not (self._calendars and isinstance(measure, (*LONG_RUN, PerFlightHour))):
            return None
        timeline = self._timeline(budget, with_drift=counts, long_run=True)
        if isinstance(measure, PerFlightHour):
            value, details = per_flight_hour(timeline, measure.flight, budget)
            return Answer(value, timeline.summary, details)
        if not timeline.calendars:
            return None
        # A part without dates is constant in the long run.
        tree = self._wiring.tree
        constant = (name for name in tree.events if name not in self._wiring.inspections)
        steady = {name: BasicEvent(name) for name in constant if not tree.events[name].is_markovian}
        mesh = Mesh.of(replace(tree, events={**tree.events, **steady}))
        return Answer(of_state(measure, *map(float, long_run_means(timeline, mesh, budget))), timeline.summary)

    def by_chain(self, measure: Measure, budget: Budget) -> Answer | None:
        """For what the parts cannot give: a first failure, and failures that negation or a date brings about."""
        if not (counts_failures(measure) or isinstance(measure, FIRST_FAILURE + LONG_RUN)):
            return None
        from ftres.exact.dates.chain_course import of_dated_chain
        from ftres.exact.dates.dated_chain import dated_chain
        from ftres.exact.dates.stretches import DOWN_TIME, FAILURES, Stretches

        if (stops := isinstance(measure, FIRST_FAILURE)) not in self._stretches:
            dated = dated_chain(self._wiring, budget, stops=stops, left_first=self._left_first)
            self._stretches[stops] = Stretches(dated, stops=stops)
        stretches = self._stretches[stops]
        reason = f"{stretches.chain.summary} between dates"
        if not isinstance(measure, Mission):
            return Answer(of_dated_chain(measure, stretches, budget), reason)
        earned = stretches.up_to(decimal(measure.time), budget)[1]
        at_start = stretches.initial @ (stretches.chain.labels & 1)
        return Answer(of_mission(measure, earned[DOWN_TIME], at_start + earned[FAILURES]), reason)

    def totals(self, time: float, discount: float, budget: Budget, *, with_failures: bool) -> tuple[float, float]:
        """∫ exp(-discount t) Q(t) dt up to the time, and the same for the failures."""
        if with_failures and not self._wiring.is_monotone_in_time:
            raise LimitError("a repair can bring the system down")
        curve, mesh = self.curve(budget, with_drift=with_failures)[0], Mesh.of(self._wiring.tree)

        def weighted(moments: Moments) -> Floats:
            return np.asarray(curve(moments) * np.exp(-discount * (moments.base + moments.offset)))

        finer = mesh._replace(shortest=min(mesh.shortest, 1 / discount)) if discount else mesh
        down_time, failures = integrals(weighted, breakpoints(self._wiring.tree, time), finer)
        return float(down_time), float(curve(Moments.at(np.zeros(1)))[0, 0] + failures)

    def _of_curve(self, measure: Measure, curve: Curve, reason: str) -> Answer:
        if isinstance(measure, UnavailabilityAt | UnavailabilityBefore):
            moments = Moments.at(np.array([measure.time], np.float64), before=isinstance(measure, UnavailabilityBefore))
            return Answer(_probability(curve(moments)[0, 0]), reason)
        assert isinstance(measure, Mission)
        tree, peak = self._wiring.tree, Peak(curve)
        dates = breakpoints(self._wiring.tree, measure.time)
        down_time, failures = integrals(peak.watched, dates, Mesh.of(tree))
        if isinstance(measure, MeanUnavailability):
            return Answer(of_mission(measure, down_time, 0.0), reason, peak.details(dates))
        return Answer(of_mission(measure, down_time, curve(Moments.at(np.zeros(1)))[0, 0] + failures), reason)


def _probability(value: float) -> float:
    if math.isnan(value):
        raise LimitError("the rates are too far apart for floating-point numbers")
    return min(float(value), 1.0)
