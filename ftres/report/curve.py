"""Unreliability over time, as far as it can be had within a time limit."""

from __future__ import annotations

import math
import re
import statistics
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ftres.analysis import analyze
from ftres.basics.errors import FtresError
from ftres.basics.limits import Deadline
from ftres.basics.measures import MTTF, TIMED, Measure, Mission, Query, UnavailabilityBefore, Unreliability
from ftres.basics.plots import Plot, Series
from ftres.basics.result import Result
from ftres.basics.wording import estimate, listing
from ftres.model import Model
from ftres.report.sections import Chart, ReportTable, Section
from semantics.wiring import Wiring

_REL_ERROR = 0.1
_POINTS = 10
_WITH_TIME = (*TIMED, UnavailabilityBefore, Mission)
_TIME_BOUND = re.compile(r"(?<!\w)([FGU]\s*<=\s*)(?:[\d.]+(?:[eE][-+]?\d+)?|\w+)")


def over_time(model: Model, results: Sequence[Result], seconds: float, settings: Mapping[str, Any]) -> Section:
    """`settings` are keywords for `analyze`."""
    source = model._source
    if isinstance(source, Wiring) and source.tree.is_timeless:
        return Section(left_out="Every event has a constant probability, so nothing changes with time.")
    measure_at: Callable[[float], Measure] = Unreliability
    label = "unreliability"
    if isinstance(source, Wiring) or source.top is not None:
        horizon, why = _horizon(model, results)
    elif query := next((each.measure for each in results if _time_bound(model, each.measure)), None):
        horizon, why = _time_bound(model, query), "the bound of the query"
        measure_at, label = (lambda time: _with_bound(query, time)), "probability"
    else:
        return Section(left_out="A net has no top event. A query such as P=? [ F<=100 goal ] is plotted over time.")
    if not 1e-200 < horizon < 1e200:
        return Section(left_out="The model gives no scale of time. Ask for --unreliability T to set one.")
    measures = {time: measure_at(time) for time in times_up_to(horizon)}
    known = {each.measure: each for each in results if each.converged}
    points, obstacle = _points(model, measures, known, Deadline(seconds), settings)
    if len(points) < 2:
        return Section(left_out=f"Fewer than two points could be computed: {obstacle}.")
    missing = [f"{time:g}" for time in measures if time not in points]
    subject = "The chance that the system has failed at least once by each time."
    if label == "probability":
        subject = f"The value of {_with_bound(measures[horizon], 't')} at each time t."
    return Section(
        [f"{subject} The range ends at {horizon:g}, {why}. Only the marked points are computed."],
        [f"Left out at time {listing(missing, _POINTS)}: {obstacle}."] * bool(missing),
        [_chart(points, label)],
        [
            ReportTable(
                "",
                ("Time", label.capitalize(), "Method"),
                [(f"{t:g}", estimate(r), r.method) for t, r in points.items()],
                [0],
            )
        ],
    )


def times_up_to(horizon: float) -> list[float]:
    """Round times over about three decades, and the horizon."""
    return [*[time for time in _round_times(horizon) if time < 0.9 * horizon][1 - _POINTS :], horizon]


def _round_times(near: float) -> list[float]:
    power = math.floor(math.log10(near))
    return [float(f"{digit}e{each}") for each in range(power - 4, power + 2) for digit in (1, 2, 5)]


def _horizon(model: Model, results: Sequence[Result]) -> tuple[float, str]:
    asked = [each.measure.time for each in results if isinstance(each.measure, _WITH_TIME)]
    if asked := [time for time in asked if 0 < time < math.inf]:
        return max(asked), "the latest time that was asked for"
    means = [each.value for each in results if isinstance(each.measure, MTTF) and each.value and each.value < 1e200]
    source = model._source
    events = source.tree.events.values() if isinstance(source, Wiring) else ()
    lives = [event.phases / event.failure_rate for event in events if event.failure_rate]
    # A repaired system's mean time to failure may lie far beyond any service life.
    if lives and (not means or (isinstance(source, Wiring) and source.repairable and means[0] > min(lives))):
        scale, why = statistics.median(lives), "about the mean life of a typical part"
    else:
        scale, why = 2 * means[0] if means else 0.0, "a few times the mean time to failure"
    return (min(time for time in _round_times(scale) if time >= scale) if 1e-200 < scale < 1e200 else 0.0), why


def _with_bound(query: Measure, time: float | str) -> Measure:
    return Query(_TIME_BOUND.sub(lambda found: f"{found[1]}{time}", str(query)))


def _time_bound(model: Model, measure: Measure) -> float:
    """The bound of a query that can be asked again with another; else 0."""
    text = str(measure)
    if not (isinstance(measure, Query) and re.match(r"\s*P\w*\s*=\s*\?", text) and len(_TIME_BOUND.findall(text)) == 1):
        return 0.0
    try:
        horizon = model._question(measure).horizon
        return horizon if model._question(_with_bound(measure, horizon / 2)).horizon == horizon / 2 < math.inf else 0.0
    except FtresError:
        return 0.0


def _points(
    model: Model,
    measures: Mapping[float, Measure],
    known: Mapping[Measure, Result],
    deadline: Deadline,
    settings: Mapping[str, Any],
) -> tuple[dict[float, Result], str]:
    """The converged points, and what kept the others out. Early times are the cheapest, so they go first."""
    points, method = {}, "auto"
    obstacle = f"the {deadline.seconds:g} s allowed for this plot were not enough for an error of {_REL_ERROR:.0%}"
    for position, (time, measure) in enumerate(measures.items()):
        result, left = known.get(measure), deadline.left
        if result is None and left > 0:
            share = left / min(len(measures) - position, 3)
            try:
                (result,) = analyze(model, measure, method=method, rel_error=_REL_ERROR, time_limit=share, **settings)
            except FtresError as error:
                obstacle = str(error).removeprefix(f"{model.path}: ")
                continue
            method = "auto" if result.method == "exact" else "simulate"
        if result and result.converged:
            points[time] = result
    return points, obstacle


def _chart(points: Mapping[float, Result], label: str) -> Chart:
    series = Series.of(label, list(points), list(points.values()))
    is_wide = max(series.y) > 10 * min(series.y) > 0
    plot = Plot([series], "time", label, log_x=True, log_y=is_wide, marks=True, height=3)
    band = " The band joins the intervals of the simulated points." * (series.low != series.high)
    return Chart.of(plot, f"{label.capitalize()} over time.{band}")
