"""A measure of a tree for many draws at once: the exact engine's routes, with an axis for the draws.

A draw whose value cannot be vouched for gets NaN, and is then solved on its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.measures import (
    MTTF,
    ExpectedFailures,
    FailureFrequency,
    MeanDownTime,
    MeanFailureFrequency,
    MeanUnavailability,
    Measure,
    PerFlightHour,
    Unavailability,
    UnavailabilityAt,
    UnavailabilityBefore,
    Unreliability,
)
from ftres.basics.wording import counted
from ftres.exact.chains.chain import Chain
from ftres.exact.chains.measuring import counts_failures
from ftres.exact.chains.tree_chain import tree_chain
from ftres.exact.dates.calendar import Calendar, Moments, common_period, dates_up_to, decimal
from ftres.exact.dates.mission import Mesh, breakpoints, integrals
from ftres.exact.modules.combining import MOST_CANCELLATION
from ftres.exact.modules.quadrature import TOLERANCE, pace
from ftres.kernel.compilation.records import Floats
from ftres.uncertainties.attributes import REPAIR_RATES, DrawnAttributes, with_values
from ftres.uncertainties.events import wear_rate
from ftres.uncertainties.parts import DrawnParts, Formulas, drawn_chain, small
from galileo import BasicEvent, FaultTree
from semantics.wiring import Wiring

Values = Callable[[DrawnAttributes], Floats]

_MOST_DATES = 2_000  # in the long run; with more, the exact engine's way round the common period is quicker
_POINTS_PER_PANEL, _POINTS_PER_LIFE = 19, 200
_MOST_ROWS = 256  # draws that share one integration rule
_CHAINS_AT_ONCE = 1024
_CHECKED_POINTS = 16  # of each call, which are searched for cancellation
_LONGEST_LIFE = 2.0**60  # times the first guess at the end of a life


class Route(NamedTuple):
    values: Values
    at_once: int  # draws
    summary: str


class Vectorised:
    def __init__(self, wiring: Wiring, formulas: Formulas, measure: Measure, budget: Budget, left_first: bool) -> None:
        """Raises LimitError if there is no route."""
        self._wiring, self._tree, self._budget, self._left_first = wiring, wiring.tree, budget, left_first
        self._formulas = {key: each for key, each in formulas.items() if not key[1].endswith("cost")}
        if counts_failures(measure) and wiring.can_recover and not wiring.is_monotone_in_time:
            raise LimitError("a failure can bring the system up")
        self._route = self._route_to(measure)
        self.summary = self._route.summary

    @property
    def at_once(self) -> int:
        return self._route.at_once

    @property
    def is_quick(self) -> bool:
        """Whether a draw takes about as long as one moment does, with no integral over time."""
        return self.at_once > _MOST_ROWS

    def values(self, drawn: DrawnAttributes) -> Floats:
        with np.errstate(all="ignore"):
            found = np.array(self._route.values(drawn), np.float64)
        found[drawn.undefined()] = math.nan
        for (_, field), each in drawn.values.items():
            if field in REPAIR_RATES:
                found[each == 0] = math.nan
        return found

    def _route_to(self, measure: Measure) -> Route:
        recovers = self._wiring.can_recover
        match measure:
            case Unreliability() | MTTF() if recovers:
                return self._first_failure(measure)
            case MTTF():
                return self._mean_life()
            case Unreliability(time=math.inf) | Unavailability() | FailureFrequency() | MeanDownTime():
                return self._long_run(measure)
            case Unreliability(time=time) | UnavailabilityAt(time=time) | UnavailabilityBefore(time=time):
                moments = Moments.at(np.array([float(decimal(time))]), before=isinstance(measure, UnavailabilityBefore))
                return self._mean_over(self._parts(), moments)
            case MeanUnavailability(time=time) | ExpectedFailures(time=time) | MeanFailureFrequency(time=time):
                route = self._mission(float(decimal(time)), counts_failures(measure))
                return route if isinstance(measure, ExpectedFailures) else _divided(route, time)
            case PerFlightHour(flight=flight):
                parts = self._parts(long_run=True)
                flights = _common_period(parts, Calendar(decimal(0), decimal(flight))) / flight
                ends = Calendar(decimal(0), decimal(flight)).dates(np.arange(round(flights)))
                return _divided(self._mean_over(parts, Moments.at(ends, before=True, settled=True)), flight)
        raise LimitError(f"the {measure} has no vectorised form")

    def _parts(self, *, with_drift: bool = False, long_run: bool = False) -> DrawnParts:
        kind = {"with_drift": with_drift, "left_first": self._left_first, "long_run": long_run}
        return DrawnParts(self._wiring, self._formulas, self._budget, **kind)

    @staticmethod
    def _mean_over(parts: DrawnParts, moments: Moments) -> Route:
        rows = max(1, parts.at_once // len(moments.base))
        return Route(lambda drawn: np.minimum(parts.state(drawn, moments).down.mean(axis=1), 1.0), rows, parts.summary)

    def _first_failure(self, measure: Unreliability | MTTF) -> Route:
        def build(tree: FaultTree) -> Chain:
            return tree_chain(
                Wiring(tree, whole=self._wiring), small(self._budget), stops=True, left_first=self._left_first
            )

        chain = drawn_chain(self._tree, self._formulas, build, False)
        summary = f"one chain of {counted(chain.size, 'state')}"
        if isinstance(measure, MTTF):
            return Route(chain.mean_time_to_goal, _CHAINS_AT_ONCE, summary)
        ages, is_down = np.array([measure.time]) if measure.time < math.inf else None, np.array(chain.patterns) & 1
        return Route(
            lambda drawn: np.minimum(is_down @ chain.at(drawn, ages).chance[:, :, 0], 1), _CHAINS_AT_ONCE, summary
        )

    def _long_run(self, measure: Measure) -> Route:
        counts = counts_failures(measure)
        parts = self._parts(with_drift=counts, long_run=True)
        period = _common_period(parts) if parts.calendars else 0.0
        dates = dates_up_to((each.settled for each in parts.calendars), period)
        dates = dates[dates >= 0]
        # A part without dates is constant in the long run.
        undated = (event for event in self._tree.events.values() if event.name not in self._wiring.inspections)
        steady = {event.name: BasicEvent(event.name) for event in undated}

        def values(drawn: DrawnAttributes) -> Floats:
            if period:
                tree = self._fastest(drawn)
                mesh = Mesh.of(replace(tree, events={**tree.events, **steady}))
                down, frequency = _integrals(parts, drawn, dates, mesh, counts, settled=True) / period
            else:
                down, frequency = _checked(parts, drawn, Moments.at(np.zeros(1), settled=True), counts)[:, :, 0]
            if isinstance(measure, MeanDownTime):
                return np.where(down > 0, down / frequency, math.nan)
            return np.asarray(frequency if counts else np.minimum(down, 1.0))

        return Route(values, self._rows(parts, dates) if period else parts.at_once, parts.summary)

    def _mission(self, time: float, counts: bool) -> Route:
        """The mean time down, or the mean number of failures."""
        if counts and not self._wiring.can_recover and not any(each.enabler for each in self._tree.events.values()):
            return self._route_to(Unreliability(time))
        parts = self._parts(with_drift=counts)
        dates = breakpoints(self._tree, time)

        def values(drawn: DrawnAttributes) -> Floats:
            down_time, failures = _integrals(parts, drawn, dates, Mesh.of(self._fastest(drawn)), counts)
            return np.asarray(
                failures + parts.state(drawn, Moments.at(np.zeros(1))).down[:, 0] if counts else down_time
            )

        return Route(values, self._rows(parts, dates), parts.summary)

    def _mean_life(self) -> Route:
        """MTTF = ∫ R(t) dt, up to a time from which a bound on the rest is negligible."""
        parts, at_the_end = self._parts(), self._parts(long_run=True)
        wearing = [event for event in self._tree.events.values() if event.failure_rate and event.restoration < 1]
        if not wearing:
            raise LimitError("nothing wears")
        # Under a general law what is left of a life may grow with its age.
        stretch = max((100 * each.failure_delay.variability for each in wearing if each.failure_delay), default=0.0)

        def values(drawn: DrawnAttributes) -> Floats:
            def life(event: BasicEvent) -> Floats:
                rate = wear_rate(event, drawn)
                return np.where(rate > 0, event.phases / (rate * min(event.dormancy or 1.0, 1.0)), 0.0)[:, 0]

            fails = at_the_end.state(drawn, Moments.at(np.zeros(1), settled=True), with_up=True).up[:, 0] == 0
            longest, fastest = sum(map(life, wearing)), self._fastest(drawn)
            first = 1 / (sum(map(pace, fastest.events.values())) or 1.0)
            end, at_least, is_open = first, np.zeros(drawn.count), fails
            while is_open.any() and end < _LONGEST_LIFE * first:
                end *= 2
                up = parts.state(drawn, Moments.at(np.array([end])), with_up=True).up[:, 0]
                at_least = np.maximum(at_least, up * end)
                is_open = fails & ~(up * np.maximum(longest, stretch * end) <= 1e-3 * TOLERANCE * at_least)
            found = integrals(
                lambda some: parts.state(drawn, some, with_up=True).up, np.array([0.0, end]), Mesh.of(fastest)
            )
            return np.where(is_open, math.nan, np.where(fails, found, math.inf))

        return Route(values, max(1, min(_MOST_ROWS, parts.at_once // _POINTS_PER_LIFE)), parts.summary)

    def _fastest(self, drawn: DrawnAttributes) -> FaultTree:
        """The tree with the highest value that each rate has in these draws."""
        rates = ((key, each) for key, each in drawn.values.items() if key[1].endswith("rate"))
        return with_values(self._tree, ((key, float(np.nan_to_num(each).max())) for key, each in rates))

    def _rows(self, parts: DrawnParts, dates: Floats) -> int:
        panels = Mesh.of(self._tree).panels(dates[:-1], np.diff(dates)).shape[1]
        return max(1, min(_MOST_ROWS, parts.at_once // (_POINTS_PER_PANEL * panels)))


def _divided(route: Route, divisor: float) -> Route:
    return route._replace(values=lambda drawn: route.values(drawn) / divisor)


def _common_period(parts: DrawnParts, *others: Calendar) -> float:
    periods = {calendar.period for calendar in (*parts.calendars, *others)}
    if (whole := common_period(periods)) > _MOST_DATES * min(periods):
        raise LimitError("the dates take too long to come round")
    return float(whole)


def _checked(parts: DrawnParts, drawn: DrawnAttributes, moments: Moments, counts: bool) -> Floats:
    """Q and w, by draw and moment. Where w is a small difference of large rates, it is NaN."""
    state = parts.state(drawn, moments)
    if counts:
        sample = np.linspace(0, len(moments.base) - 1, min(_CHECKED_POINTS, len(moments.base))).astype(np.int64)
        sizes = parts.state(drawn, moments[sample], gross=True)
        gross = (sizes.drift * (sizes.down > 0) * (sizes.up > 0)).sum(axis=1)
        state.drift[gross > MOST_CANCELLATION * np.abs(state.drift[:, sample]).sum(axis=1)] = math.nan
    return np.array([state.down, state.drift])


def _integrals(
    parts: DrawnParts, drawn: DrawnAttributes, dates: Floats, mesh: Mesh, counts: bool, *, settled: bool = False
) -> Floats:
    """∫ Q and ∫ w, by draw."""
    lost = np.zeros(drawn.count, np.bool_)

    def curve(moments: Moments) -> Floats:
        found = _checked(parts, drawn, replace(moments, settled=settled), counts)[: 1 + counts]
        lost[~np.isfinite(found).all(axis=(0, 2))] = True
        found[:, lost] = 0.0
        return found

    found = integrals(curve, dates, mesh).reshape(-1, drawn.count)
    return np.where(lost, math.nan, found[[0, -1]])
