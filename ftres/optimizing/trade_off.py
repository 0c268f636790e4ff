"""The plot of an optimum: the measure along each quantity, and against the risk."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ftres.basics.plots import spans_decades
from ftres.basics.result import Measure
from ftres.optimizing.display import heading
from ftres.optimizing.optimum import Optimum
from ftres.requirements import judge_all
from ftres.sweeping.display import result_of
from ftres.sweeping.point import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LOGARITHMIC_RATIO = 10  # of the ends of a quantity's range


def trade_off(optimum: Optimum) -> Figure:
    """Each dot is a policy that was tried. No line joins those along a quantity, as the measure may jump between."""
    from matplotlib.figure import Figure

    best, risk = optimum.best, optimum.risk
    names = [name for name in best.values if len({point.values[name] for point in optimum.tried}) > 1]
    count = max(len(names) + bool(risk), 1)
    figure = Figure(figsize=(7.5, 0.6 + 3.2 * count), layout="constrained")
    figure.suptitle(heading(optimum), fontsize="medium", parse_math=False)
    panels = list(figure.subplots(count, squeeze=False)[:, 0])
    if risk:
        _against_risk(panels.pop(0), optimum, risk)
    for axes, name in zip(panels, names, strict=False):
        _along(axes, optimum, name)
    return figure


def _against_risk(axes: Axes, optimum: Optimum, risk: Measure) -> None:
    def risk_of(point: Point) -> float:
        return _value(point, risk)

    bounds = [each.requirement for each in optimum.judgements if each.requirement.measure == risk]
    wants_more = any(">" in (each.comparison or "") for each in bounds) or (risk.name == "mttf" and not bounds)
    pairs = [(risk_of(point), _value(point, optimum.measure)) for point in optimum.tried]
    front = pareto_front([pair for pair in pairs if all(map(math.isfinite, pair))], wants_more, optimum.maximize)
    axes.plot([x for x, _ in front], [y for _, y in front], color="C2", linewidth=1, label="best trade-offs tried")
    for limit in (each.limit for each in bounds if each.limit is not None):
        axes.axvline(limit, color="C3", linestyle="--", linewidth=1, label="limit")
    _dots(axes, optimum, optimum.tried, risk_of, str(risk))
    axes.set_xscale("log" if spans_decades(x for x, _ in pairs) else "linear")


def pareto_front(pairs: Sequence[tuple[float, float]], more_x: bool, more_y: bool) -> list[tuple[float, float]]:
    """The pairs that no other beats in both figures. Less is better, unless more is said to be."""
    sign_x, sign_y = (-1 if more else 1 for more in (more_x, more_y))
    front: list[tuple[float, float]] = []
    for x, y in sorted(pairs, key=lambda pair: (sign_x * pair[0], sign_y * pair[1])):
        if not front or sign_y * y < sign_y * front[-1][1]:
            front.append((x, y))
    return front


def _along(axes: Axes, optimum: Optimum, name: str) -> None:
    best = optimum.best.values
    points = [point for point in optimum.tried if {**point.values, name: best[name]} == best]
    if name in optimum.flat:
        axes.axvspan(*optimum.flat[name], color="C2", alpha=0.15, label=f"within {100 * optimum.within:g}%")
    _dots(axes, optimum, points, lambda point: point.values[name], name)
    values = [point.values[name] for point in points]
    axes.set_xscale("log" if max(values) >= _LOGARITHMIC_RATIO * min(values) > 0 else "linear")


def _dots(axes: Axes, optimum: Optimum, points: Sequence[Point], x_of: Callable[[Point], float], label: str) -> None:
    measure, requirements = optimum.measure, [each.requirement for each in optimum.judgements]
    groups: dict[tuple[str, str, str], list[Point]] = {}
    for point in (each for each in points if math.isfinite(_value(each, measure) + x_of(each))):
        if not all(result.converged for result in point.results):
            style = "NOT CONVERGED", "x", "C3"
        elif all(each.is_met for each in judge_all(requirements, point.results)):
            style = "tried", "o", "C0"
        else:
            style = "misses a requirement", "o", "0.7"
        groups.setdefault(style, []).append(point)
    for (name, marker, colour), group in groups.items():
        xs, ys = [x_of(point) for point in group], [_value(point, measure) for point in group]
        axes.plot(xs, ys, marker, color=colour, markersize=3, label=name)
        lows, highs = ([_value(point, measure, end) for point in group] for end in ("low", "high"))
        axes.vlines(xs, lows, highs, color=colour, linewidth=0.7)
    name = "best" if optimum.feasible else "nearest"
    axes.plot(x_of(optimum.best), _value(optimum.best, measure), "*", color="C1", markersize=13, label=name)
    axes.set_yscale("log" if spans_decades(_value(point, measure) for point in points) else "linear")
    axes.set_xlabel(label, parse_math=False)
    axes.set_ylabel(str(measure), parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def _value(point: Point, measure: Measure, field: str = "value") -> float:
    value: float | None = getattr(result_of(point, measure), field, None)
    return value if value is not None and math.isfinite(value) else math.nan
