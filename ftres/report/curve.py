"""A probability at several times, as far as it can be had within a time limit."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from ftres.analysis import analyze
from ftres.basics.errors import FtresError
from ftres.basics.limits import Deadline
from ftres.basics.measures import FIRST_FAILURE, Measure, Query, Unreliability
from ftres.basics.plots import Plot, Series
from ftres.basics.result import Result
from ftres.basics.wording import duration, estimate, listing
from ftres.exact.solving import QUICK, ExactSolver
from ftres.model import Model
from ftres.report.sections import Chart, ReportTable, Section
from semantics.wiring import Wiring

_REL_ERROR = 0.1
_POINTS = 10
_MOST_STATES = 20_000  # a point of a larger chain is sooner simulated
_TIME_BOUND = re.compile(r"(?<!\w)([FGU]\s*<=\s*)(?:[\d.]+(?:[eE][-+]?\d+)?|\w+)")


class Span(NamedTuple):
    """The times of a plot, from 0 to `end`, and `why` they end there."""

    end: float
    why: str

    def sentence(self, unit: str | None) -> str:
        return f"The range ends at {duration(self.end, unit)}, {self.why}."


def over_time(
    model: Model, mission: Span, results: Sequence[Result], seconds: float, settings: Mapping[str, Any]
) -> Section:
    """`settings` are keywords for `analyze`."""
    source = model._source
    if isinstance(source, Wiring) and source.tree.is_timeless:
        return Section(left_out="Every event has a constant probability, so nothing changes with time.")
    measure_at: Callable[[float], Measure] = Unreliability
    words = "unreliability", "The chance that the system has failed at least once by each time."
    if not (isinstance(source, Wiring) or source.top is not None):
        query = next((each.measure for each in results if _time_bound(model, each.measure)), None)
        if query is None:
            return Section(left_out="A net has no top event. A query such as P=? [ F<=100 goal ] is plotted over time.")
        mission, measure_at = Span(_time_bound(model, query), "the bound of the query"), partial(_with_bound, query)
        words = "probability", f"The value of {_with_bound(query, 't')} at each time t."
    if not 1e-200 < mission.end < 1e200:
        return Section(left_out="The model gives no scale of time. Set one with --mission T.")
    if _is_a_dear_extra(model, mission, results, seconds, settings):
        return Section(left_out="It has no cheap exact value. Ask for --unreliability T to have it simulated.")
    measures = {time: measure_at(time) for time in times_up_to(mission.end)}
    return at_times(model, measures, mission, words, results, Deadline(seconds), settings)


def _is_a_dear_extra(
    model: Model, mission: Span, results: Sequence[Result], seconds: float, settings: Mapping[str, Any]
) -> bool:
    """A tree with repair has the plot of Q(t). Its unreliability is simulated only if the user asked about it."""
    source = model._source
    if not (isinstance(source, Wiring) and source.repairable) or seconds <= 0:
        return False
    if any(isinstance(each.measure, FIRST_FAILURE) for each in results):
        return False
    budget = QUICK.budget(Deadline(seconds), _MOST_STATES)
    try:
        ExactSolver().answer(
            model._question(Unreliability(mission.end), left_first=bool(settings.get("resolve"))), budget
        )
    except FtresError:
        return True
    return False


def at_times(
    model: Model,
    measures: Mapping[float, Measure],
    span: Span,
    words: tuple[str, str],
    results: Sequence[Result],
    deadline: Deadline,
    settings: Mapping[str, Any],
) -> Section:
    """A plot and a table of these measures. `words` are their name, and a sentence that explains them."""
    (label, subject), unit = words, model.time_unit
    known = {each.measure: each for each in results if each.converged}
    points, obstacle = _points(model, measures, known, deadline, settings)
    if len(points) < 2:
        return Section(left_out=f"Fewer than two points could be computed: {obstacle}.")
    missing = [f"{time:g}" for time in measures if time not in points]
    rows = [(f"{time:g}", estimate(result), result.method) for time, result in points.items()]
    return Section(
        [f"{subject} {span.sentence(unit)} Only the marked points are computed."],
        [f"Left out at time {listing(missing, _POINTS)}: {obstacle}."] * bool(missing),
        [_chart(points, label, unit)],
        [ReportTable("", (time_label(unit).capitalize(), label.capitalize(), "Method"), rows, [0])],
    )


def time_label(unit: str | None) -> str:
    return f"time ({unit or 'time units'})"


def times_up_to(horizon: float) -> list[float]:
    """Round times over about three decades, and the horizon."""
    return [*[time for time in round_times(horizon) if time < 0.9 * horizon][1 - _POINTS :], horizon]


def round_times(near: float) -> list[float]:
    power = math.floor(math.log10(near))
    return [float(f"{digit}e{each}") for each in range(power - 4, power + 2) for digit in (1, 2, 5)]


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
                limits: dict[str, Any] = {"rel_error": _REL_ERROR, "time_limit": share, "max_states": _MOST_STATES}
                (result,) = analyze(model, measure, method=method, **limits, **settings)
            except FtresError as error:
                obstacle = str(error).removeprefix(f"{model.path}: ")
                continue
            method = "auto" if result.method == "exact" else "simulate"
        if result and result.converged:
            points[time] = result
    return points, obstacle


def _chart(points: Mapping[float, Result], label: str, unit: str | None) -> Chart:
    series = Series.of(label, list(points), list(points.values()))
    is_wide = max(series.y) > 10 * min(series.y) > 0
    plot = Plot(
        [series], time_label(unit), label, log_x=series.x[-1] > 20 * series.x[0], log_y=is_wide, marks=True, height=3
    )
    band = " The band joins the intervals of the simulated points." * (series.low != series.high)
    return Chart.of(plot, f"{label.capitalize()} over time.{band}")
