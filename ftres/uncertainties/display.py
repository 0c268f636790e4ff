"""The result of an uncertainty analysis as tables, rows, JSON fields and a plot."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ftres.basics.plots import Plot, Series
from ftres.basics.tables import Table
from ftres.basics.wording import estimate, titled, unit_of
from ftres.uncertainties.result import Interval, TargetProbability, Uncertainty

_MOST_PARAMETERS = 10
_LONGEST_BAR = 40
_REACH = 3  # a target is drawn up to this many widths of the histogram away from it
_WIDE = 5  # a histogram that spans more than this factor gets a logarithmic axis


def title(result: Uncertainty) -> str:
    unit = unit_of(result.measure, result.point.time_unit) if result.point.time_unit else ""
    return titled(result.measure, result.point.time_unit) + f" ({unit})" * bool(unit)


def method_line(result: Uncertainty) -> str:
    return f"{result.samples:,} draws, seed {result.seed}, {result.method}, {result.seconds:.1f} s: {result.reason}"


def tables(result: Uncertainty) -> Iterator[Table]:
    """The figures, the targets and the parameters that cause the spread."""
    level = f"{100 * result.confidence:g}% interval of the sampling error"
    rows = [("mean", *_figures(result.mean, result.mean_interval))]
    for percent, value in result.percentiles.items():
        name = "median" if percent == 50 else f"{percent:g}%"
        rows.append((name, *_figures(value, result.percentile_intervals[percent])))
    rows.append(("standard deviation", f"{result.standard_deviation:.2e}", ""))
    if result.noise:
        rows.append(("noise of a simulated draw", f"{result.noise:.2e}", "not part of the spread above"))
    point = f"{result.point.value:.4e}" if result.point.method == "exact" else "simulated"
    rows.append(("at the parameters' means", point, "" if result.point.method == "exact" else estimate(result.point)))
    yield Table(title(result) + "  NOT CONVERGED" * (not result.converged), ("", "value", level), rows)
    if result.targets:
        yield Table(
            "Targets",
            ("target", "probability of meeting it", level, "verdict"),
            [_target(each, result.point.time_unit) for each in result.targets],
        )
    if result.contributions:
        yield _contributions(result)


def histogram_table(result: Uncertainty) -> Table:
    tallest = max(each.share for each in result.histogram)
    edges = {edge for low, high, _ in result.histogram for edge in (low, high)}
    digits = next((each for each in range(3, 17) if len({f"{edge:.{each}g}" for edge in edges}) == len(edges)), 17)
    rows = [
        (f"{low:.{digits}g}", f"{high:.{digits}g}", f"{share:.1%}", "#" * round(_LONGEST_BAR * share / tallest))
        for low, high, share in result.histogram
    ]
    return Table("Histogram", ("from", "to", "draws", ""), rows)


def as_plot(result: Uncertainty) -> Plot:
    """The histogram, with lines at the mean, three percentiles and each target nearby. A bar's area is its share."""
    bins = [each for each in result.histogram if each.high < math.inf]
    marks = {"mean": result.mean} | {f"{percent}%": result.percentiles[percent] for percent in (5, 50, 95)}
    limits = (each.requirement.limit or 0.0 for each in result.targets)
    marks |= {f"target {limit:g}": limit for limit in limits if not bins or _is_near(limit, bins[0].low, bins[-1].high)}
    is_wide = len(bins) > 2 and bins[-1].low > _WIDE * bins[0].high and min(bins[0].low, *marks.values()) > 0
    widths = [(math.log(high / low) if is_wide else high - low) or 1.0 for low, high, _ in bins]
    heights = [100 * each.share * widths[len(bins) // 2] / width for each, width in zip(bins, widths, strict=True)]
    series = [
        Series(name, [at, at], [0, 1.05 * max(heights, default=1)]) for name, at in marks.items() if at < math.inf
    ]
    if bins:
        edges = [bins[0].low, *(each.low for each in bins), bins[-1].high]
        series.insert(0, Series("draws", edges, [0.0, *heights, 0.0]))
    return Plot(series, title(result), "share of the draws (%)", log_x=is_wide, steps=True)


def _is_near(limit: float, low: float, high: float) -> bool:
    """A line far from the draws would squeeze their histogram into a stroke."""
    if min(limit, low) > 0 and high > _WIDE * low:
        limit, low, high = math.log(limit), math.log(low), math.log(high)
    return low - _REACH * (high - low) <= limit <= high + _REACH * (high - low)


def as_row(result: Uncertainty) -> dict[str, Any]:
    """Its figures, to follow the measure's own columns."""
    figures = {"mean": (result.mean, result.mean_interval)}
    figures |= {f"p{key:g}": (value, result.percentile_intervals[key]) for key, value in result.percentiles.items()}
    row: dict[str, Any] = {}
    for name, (value, (low, high)) in figures.items():
        row |= {name: value, f"{name}_low": low, f"{name}_high": high}
    row |= {key: getattr(result, key) for key in ("standard_deviation", "noise", "samples", "converged", "method")}
    return row | {"warnings": "; ".join(result.warnings)}


def as_fields(result: Uncertainty) -> dict[str, Any]:
    """For JSON, but for the measure, the point and the targets. A sampling error is the longer side of its interval."""

    def error(value: float, interval: Interval) -> float:
        return max(value - interval.low, interval.high - value) if value < math.inf else math.inf

    percentiles, intervals = result.percentiles, result.percentile_intervals
    plain = ("standard_deviation", "noise", "samples", "out_of_range", "discarded", "seed", "confidence", "converged")
    return {
        "mean": result.mean,
        "percentiles": {f"{key:.15g}": value for key, value in percentiles.items()},
        "sampling_error": {
            "mean": error(result.mean, result.mean_interval),
            "percentiles": {f"{key:.15g}": error(value, intervals[key]) for key, value in percentiles.items()},
        },
        "mean_interval": result.mean_interval,
        "percentile_intervals": {f"{key:.15g}": each for key, each in intervals.items()},
        **{key: getattr(result, key) for key in (*plain, "method", "reason", "seconds", "warnings", "is_logarithmic")},
        "contributions": [*map(asdict, result.contributions)],
        "histogram": [each._asdict() for each in result.histogram],
    }


def _figures(value: float, interval: Interval, form: str = "e") -> tuple[str, str]:
    """With the digits that the interval needs."""
    width = (interval.high - interval.low) / abs(value) if value and math.isfinite(value) else 0.0
    digits = min(max(3, 2 - math.floor(math.log10(width))), 8) if 0 < width < math.inf else 4
    shown, low, high = (f"{each:.{digits - (form == 'e')}{form}}" for each in (value, *interval))
    return shown, f"[{low}, {high}]"


def _target(target: TargetProbability, time_unit: str | None) -> tuple[str, ...]:
    verdict = f"{target.verdict.upper()}: {target.reason}"
    return target.requirement.worded(time_unit), *_figures(target.probability, target.interval, "g"), verdict


def _contributions(result: Uncertainty) -> Table:
    shown = [each for each in result.contributions[:_MOST_PARAMETERS] if each.share >= 0.0005]
    rows = [(each.parameter, f"{each.share:.1%}", each.law) for each in shown]
    rest = max(1 - sum(each.share for each in shown), 0.0)
    others = len(result.contributions) - len(shown)
    if len(result.contributions) > 1:
        rows.append(("the rest", f"{rest:.1%}", f"{others:,} more, and " * bool(others) + "parameters acting together"))
    subject = "the logarithm's variance" if result.is_logarithmic else "the variance"
    return Table(
        f"Causes of the spread (first-order Sobol indices: shares of {subject})", ("parameter", "share", "law"), rows
    )
