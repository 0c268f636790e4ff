"""The mission that a report plots, and the unavailability of a tree over it."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ftres.basics.errors import LimitError
from ftres.basics.limits import Deadline
from ftres.basics.measures import MTTF, MeanUnavailability, PerFlightHour, Unavailability, UnavailabilityBefore
from ftres.basics.plots import Series
from ftres.basics.result import Result
from ftres.model import Model
from ftres.report.curve import Span, at_times, round_times, time_label
from ftres.report.sections import Chart, Section
from ftres.sweeping.over_time import unavailability_curve
from galileo.tree import FaultTree
from galileo.units import HOURS_A_YEAR, TIME_UNITS

# Where no mission is given, the plots show so many test intervals and mean repair times, within these years.
_TESTS, _REPAIRS, _FEWEST_YEARS, _MOST_YEARS = 3, 10, 1, 25
_SIMULATED_POINTS = 10
_ADVICE = "; --mission sets another"
_BEYOND_SERVICE = (
    "The model names no unit of time and no mission, so this may lie far beyond any service life; give --mission T"
)


def mission_of(model: Model, results: Sequence[Result], given: float | None = None) -> Span:
    """Its `end` is 0 if the model gives no scale of time."""
    if given:
        return Span(given, "the mission that was given")
    asked = (getattr(each.measure, "time", 0.0) for each in results)
    if latest := max((time for time in asked if time < math.inf), default=0.0):
        return Span(latest, "the latest time that was asked for")
    tree = model._tree
    flights = [each.measure.flight for each in results if isinstance(each.measure, PerFlightHour)]
    if tree and flights:
        periods = (clock.period or 0.0 for clock in tree.inspections)
        return Span(2 * max(*flights, *periods, 0.0), f"two of the longest test intervals or flights{_ADVICE}")
    year = float(HOURS_A_YEAR / TIME_UNITS[tree.time_unit]) if tree and tree.time_unit else None
    end, why = _with_repair(tree) if tree and tree.is_repairable else _without_repair(tree, results)
    if year and end > _MOST_YEARS * year:
        end, why = _MOST_YEARS * year, f"a service life of {_MOST_YEARS} years"
    elif year and tree and tree.is_repairable and end < _FEWEST_YEARS * year:
        end, why = _FEWEST_YEARS * year, "one year"
    elif tree and not (year or tree.is_repairable):
        return Span(end, f"{why}. {_BEYOND_SERVICE}")
    return Span(end, why + _ADVICE)


def _with_repair(tree: FaultTree) -> tuple[float, str]:
    """The mean time to failure of a repaired system may lie far beyond any service life, so it is not used."""
    intervals = (max(clock.period or clock.phases / clock.rate, clock.first or 0.0) for clock in tree.inspections)
    tests = _TESTS * max(intervals, default=0.0)
    rates = (rate for each in tree.events.values() for rate in (each.repair_rate, each.corrective_rate))
    repairs = _REPAIRS * max((1 / rate for rate in rates if rate), default=0.0)
    if tests >= repairs:
        return tests, f"{_TESTS} of the longest maintenance intervals"
    return _rounded_up(repairs), f"about {_REPAIRS} of the longest mean repair times"


def _without_repair(tree: FaultTree | None, results: Sequence[Result]) -> tuple[float, str]:
    means = [each.value for each in results if isinstance(each.measure, MTTF) and each.value and each.value < 1e200]
    lives = [each.phases / each.failure_rate for each in (tree.events.values() if tree else ()) if each.failure_rate]
    if means or not lives:
        return _rounded_up(2 * means[0] if means else 0.0), "a few times the mean time to failure"
    return _rounded_up(statistics.median(lives)), "about the mean life of a typical part"


def _rounded_up(time: float) -> float:
    return min(each for each in round_times(time) if each >= time) if 1e-200 < time < 1e200 else 0.0


def over_mission(
    model: Model, mission: Span, results: Sequence[Result], seconds: float, settings: Mapping[str, Any]
) -> Section:
    """The exact curve, with the mean that was asked for; or else some simulated points."""
    deadline, unit = Deadline(seconds), model.time_unit
    try:
        curve = unavailability_curve(model, mission.end, deadline.part(0.5), resolve=settings.get("resolve"))
    except LimitError:
        times = (mission.end * step / _SIMULATED_POINTS for step in range(1, _SIMULATED_POINTS + 1))
        subject = "The chance that the system is down just before each time."
        measures = {time: UnavailabilityBefore(time) for time in times}
        return at_times(model, measures, mission, ("unavailability", subject), results, deadline, settings)
    plot = curve.plot(height=3)
    means = [
        Series("mean" if each.measure != Unavailability() else "long run", [0, mission.end], [each.value] * 2)
        for each in results
        if each.measure in (Unavailability(), MeanUnavailability(mission.end)) and each.converged and each.value
    ]
    plot = replace(plot, series=[*plot.series, *means], x_label=time_label(unit), y_label="chance to be down, Q(t)")
    steps = " A vertical step is a test date." * (len({time for time, _ in curve.rows}) < len(curve.rows))
    return Section(
        [f"The exact chance that the system is down at each time. {mission.sentence(unit)}"],
        charts=[Chart.of(plot, f"Unavailability over time.{steps} ftres curve gives it as a table.")],
    )
