"""The points of a sweep as a table, as CSV and as a plot. Each marks what has not converged."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ftres.basics.plots import Plot, Series, spans_decades
from ftres.basics.result import Measure, Result
from ftres.basics.tables import Cell, aligned, csv_text
from ftres.basics.wording import estimate, listing, number, titled, unit_of
from ftres.sweeping.point import Point

UNCONVERGED = "NOT CONVERGED"
_BESIDE = ("peak", "peak_time", "worst_flight")  # properties of a result, and columns of the CSV


def as_text(points: Sequence[Point]) -> str:
    """A table, or for two quantities a grid for each measure. A warning is given once, with the points it is about."""
    labels = {name: _labels(point.values[name] for point in points) for name in points[0].values}
    lines = [_table(points, labels) if len(labels) == 1 else "\n\n".join(_grids(points, labels))]
    results = [result for point in points for result in point.results]
    if any(band for result in results for band in result.sil_bands):
        lines.append(
            "a SIL also needs fault tolerance and systematic capability; without a unit, a PFH's time is in hours"
        )
    lines += [f"seed {result.seed}" for result in results if result.seed is not None][:1]
    warned = defaultdict(list)
    for point in points:
        at = ", ".join(labels[name][value] for name, value in point.values.items())
        texts = [f"warning: {warning}" for result in point.results for warning in result.warnings]
        for text in texts + [f"error: {point.error}"] * bool(point.error):
            warned[text].append(at if len(labels) == 1 else f"({at})")
    for text, where in warned.items():
        lines.append(f"at {'every point' if 1 < len(points) <= len(set(where)) else listing(where)}: {text}")
    return "\n".join(lines)


def _labels(values: Iterable[float]) -> dict[float, str]:
    """Six digits, or all of them if two values would look the same."""
    short = {value: f"{value:.6g}" for value in values}
    return short if len(set(short.values())) == len(short) else {value: repr(value) for value in short}


def _beside(result: Result) -> dict[str, str]:
    """What `analyze` shows beside a mean, by its heading."""
    worst = {"peak": result.peak, "worst flight": result.worst_flight and result.worst_flight / result.hours_a_unit}
    bands = " or ".join(f"SIL {band}" if band else "no SIL" for band in result.sil_bands)
    shown = {heading: number(value, 6) for heading, value in worst.items() if value is not None}
    return shown | ({"band": bands} if bands else {})


def _table(points: Sequence[Point], labels: Mapping[str, Mapping[float, str]]) -> str:
    ((name, label),) = labels.items()
    extras = list(dict.fromkeys(key for point in points for result in point.results for key in _beside(result)))
    rows = []
    for point in points:
        for result in point.results:
            cells = [_title(result), estimate(result), *(_beside(result).get(key, "") for key in extras)]
            rows.append([label[point.at], *cells, result.method, "" if result.converged else UNCONVERGED])
        if point.error:
            rows.append([label[point.at], "", "no answer", *[""] * len(extras), "", "FAILED"])
    return aligned([name, "measure", "value", *extras, "method", ""], rows)


def _grids(points: Sequence[Point], labels: Mapping[str, Mapping[float, str]]) -> Iterator[str]:
    (down, rows), (across, columns) = labels.items()

    def grid(title: str, cells: Mapping[tuple[float, ...], str]) -> str:
        body = [[label, *(cells.get((row, column), "") for column in columns)] for row, label in rows.items()]
        return f"{title}\n" + aligned([f"{down} \\ {across}", *columns.values()], body)

    failed = {tuple(point.values.values()): "FAILED" for point in points if point.error}
    for measure in measures_of(points):
        found = {tuple(point.values.values()): result for point in points if (result := result_of(point, measure))}
        levels = (f"+/- at {100 * each.confidence:g}% confidence" for each in found.values() if each.confidence)
        first = next(iter(found.values()))
        unit = unit_of(measure, first.time_unit) if first.time_unit else ""
        how = ", ".join(filter(None, dict.fromkeys([unit, *(result.method for result in found.values()), *levels])))
        yield grid(f"{_title(first)} ({how})", failed | {at: _cell(result) for at, result in found.items()})
        for key in dict.fromkeys(key for result in found.values() for key in _beside(result)):
            yield grid(f"{_title(first)}: {key}", {at: _beside(result).get(key, "") for at, result in found.items()})
    if not measures_of(points):
        yield grid("no answer", failed)


def _title(result: Result) -> str:
    return titled(result.measure, result.time_unit)


def _cell(result: Result) -> str:
    text = estimate(replace(result, time_unit=None))
    if result.confidence and result.value and result.low is not None and result.high is not None:
        spread = (result.high - result.low) / 2 / abs(result.value)
        text = f"{'about ' * result.approximate}{result.value:.4g} +/-{100 * spread:.2g}%"
        text = f"{result.verdict} ({text})" if result.verdict else text
    return text if result.converged else f"{text} {UNCONVERGED}"


def measures_of(points: Sequence[Point]) -> list[Measure]:
    return list(dict.fromkeys(result.measure for point in points for result in point.results))


def result_of(point: Point, measure: Measure) -> Result | None:
    return next((result for result in point.results if result.measure == measure), None)


def as_csv(points: Sequence[Point]) -> str:
    columns = ["measure", "value", "low", "high", "converged", "method", "runs", "seed", "warnings", "error"]
    kinds = (kind for point in points for result in point.results for kind in result.costs_by_kind)
    columns += [*_BESIDE, "sil_bands", *map(_cost_column, dict.fromkeys(kinds))]
    rows: list[list[Cell]] = []
    for point in points:
        records = [
            {key: getattr(result, key, None) for key in columns}
            | {"measure": str(result.measure), "warnings": "; ".join(result.warnings)}
            | {"sil_bands": " ".join(map(str, result.sil_bands))}
            | {_cost_column(kind): total for kind, total in result.costs_by_kind.items()}
            for result in point.results
        ]
        if point.error:
            records.append({"converged": False, "error": str(point.error)})
        rows += ([*point.values.values(), *map(record.get, columns)] for record in records)
    return csv_text([*points[0].values, *columns], rows)


def _cost_column(kind: str) -> str:
    return f"cost_of_{kind.replace(' ', '_')}"


def as_plot(points: Sequence[Point], log_x: bool) -> Plot:
    """A line for each measure, and another through its unconverged points. One without a finite value is a gap."""
    points = sorted(points, key=lambda point: point.at)
    measures = measures_of(points)
    x, series = [point.at for point in points], []
    for measure in measures:
        results = [result_of(point, measure) for point in points]
        series.append(Series.of(str(measure), x, [each if each and each.converged else None for each in results]))
        doubtful = [each if each and not each.converged else None for each in results]
        if any(doubtful):
            series.append(Series.of(f"{measure}, {UNCONVERGED}", x, doubtful))
    label = str(measures[0]) if len(measures) == 1 else "value"
    return Plot(
        series,
        x_label=next(iter(points[0].values)),
        y_label=label + f" (in part {UNCONVERGED})" * (len(series) > len(measures)),
        log_x=log_x,
        log_y=spans_decades(value for each in series for value in each.y),
        marks=True,
    )
