"""The points of a sweep as a table, as CSV and as a plot. Each marks what has not converged."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from ftres.basics.plots import Plot, Series
from ftres.basics.tables import Cell, aligned, csv_text
from ftres.basics.wording import estimate, listing
from ftres.sweeping.point import Point

_UNCONVERGED = "NOT CONVERGED"
_WIDE_SPAN = 100


def as_text(name: str, points: Sequence[Point]) -> str:
    """A warning is given once, with the points that it is about."""
    rows, warned = [], defaultdict(list)
    are_distinct = len({f"{point.at:.6g}" for point in points}) == len({point.at for point in points})
    for point in points:
        at = f"{point.at:.6g}" if are_distinct else repr(point.at)
        for result in point.results:
            rows.append(
                [at, str(result.measure), estimate(result), result.method, "" if result.converged else _UNCONVERGED]
            )
            for warning in result.warnings:
                warned[f"warning: {warning}"].append(at)
        if point.error:
            rows.append([at, "", "no answer", "", "FAILED"])
            warned[f"error: {point.error}"].append(at)
    lines = [aligned([name, "measure", "value", "method", ""], rows)]
    seeds = [result.seed for point in points for result in point.results if result.seed is not None]
    lines += [f"seed {seed}" for seed in seeds[:1]]
    for text, where in warned.items():
        lines.append(f"at {'every point' if 1 < len(points) <= len(set(where)) else listing(where)}: {text}")
    return "\n".join(lines)


def as_csv(name: str, points: Sequence[Point]) -> str:
    rows: list[list[Cell]] = []
    for point in points:
        for each in point.results:
            numbers: list[Cell] = [each.value, each.low, each.high, each.converged, each.method, each.runs, each.seed]
            rows.append([point.at, str(each.measure), *numbers, "; ".join(each.warnings), None])
        if point.error:
            rows.append([point.at, None, None, None, None, False, None, None, None, None, str(point.error)])
    return csv_text(
        [name, "measure", "value", "low", "high", "converged", "method", "runs", "seed", "warnings", "error"], rows
    )


def as_plot(name: str, points: Sequence[Point], log_x: bool) -> Plot:
    """A line for each measure, and another through its unconverged points. One without a finite value is a gap."""
    points = sorted(points, key=lambda point: point.at)
    measures = list(dict.fromkeys(result.measure for point in points for result in point.results))
    x, series = [point.at for point in points], []
    for measure in measures:
        results = [next((each for each in point.results if each.measure == measure), None) for point in points]
        series.append(Series.of(str(measure), x, [each if each and each.converged else None for each in results]))
        doubtful = [each if each and not each.converged else None for each in results]
        if any(doubtful):
            series.append(Series.of(f"{measure}, {_UNCONVERGED}", x, doubtful))
    shown = [value for each in series for value in each.y if not math.isnan(value)]
    label = str(measures[0]) if len(measures) == 1 else "value"
    return Plot(
        series,
        x_label=name,
        y_label=label + f" (in part {_UNCONVERGED})" * (len(series) > len(measures)),
        log_x=log_x,
        log_y=bool(shown) and max(shown) > _WIDE_SPAN * min(shown) > 0,
        marks=True,
    )
