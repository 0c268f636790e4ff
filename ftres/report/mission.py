"""The unavailability of a tree over the mission, with the sawtooth of its tests."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ftres.basics.limits import Deadline
from ftres.basics.measures import Mission, PerFlightHour, UnavailabilityBefore
from ftres.basics.result import Result
from ftres.model import Model
from ftres.report.sections import Chart, Section
from ftres.sweeping.over_time import unavailability_curve
from semantics.wiring import Wiring


def span_of(model: Model, results: Sequence[Result]) -> float:
    """The longest mission that was asked for; for flights, two of the longest test periods. Else 0."""
    if not isinstance(model._source, Wiring):
        return 0.0
    measures = [each.measure for each in results]
    missions = [each.time for each in measures if isinstance(each, Mission | UnavailabilityBefore)]
    flights = [each.flight for each in measures if isinstance(each, PerFlightHour)]
    periods = [clock.period for clock in model._source.tree.inspections if clock.period and flights]
    return max(missions, default=2 * max([*flights, *periods], default=0.0))


def over_mission(model: Model, span: float, seconds: float, settings: Mapping[str, Any]) -> Section:
    curve = unavailability_curve(model, span, Deadline(seconds), resolve=settings.get("resolve"))
    return Section(
        [f"The exact chance that the system is down at each time up to {span:g}. ftres curve gives it as a table."],
        charts=[Chart.of(curve.plot(height=3), "Unavailability over time. A vertical step is a test date.")],
    )
