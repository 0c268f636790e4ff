"""Pieces of messages."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ftres.basics.result import SIL_LIMITS, CostItem, Measure, Result


def listing(names: Iterable[str], most: int = 8) -> str:
    """`A, B and C`, or the first few and a count of the rest."""
    shown = list(dict.fromkeys(names))
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, it keeps the names in the text as they are."""
    return text[:1].upper() + text[1:]


def number(value: float | None, digits: int) -> str:
    return "none" if value is None else f"{value:.{digits}g}"


def unit_of(measure: Measure, time_unit: str | None) -> str:
    """Such as "hours" or "per time unit". A probability has none, and that of a query is not known."""
    if measure.name == "expected-failures":
        return "failures"
    return {1: time_unit or "time units", -1: per(time_unit)}.get(measure.dimension or 0, "")


def per(time_unit: str | None) -> str:
    """The unit of a rate, such as "per hour"."""
    return f"per {time_unit[:-1] if time_unit else 'time unit'}"


def titled(measure: Measure, time_unit: str | None) -> str:
    """The measure's name, with the units of its time and its discount rate."""
    time = getattr(measure, "time", getattr(measure, "flight", math.inf))
    if not (time_unit and time < math.inf):
        return str(measure)
    of_discount = f" {per(time_unit)}" * bool(getattr(measure, "discount", 0))
    return str(measure).replace(f"{time:g}", duration(time, time_unit), 1) + of_discount


def duration(time: float, time_unit: str | None) -> str:
    unit = time_unit or "time units"
    return f"{time:g} {unit[:-1] if time == 1 else unit}"


def estimate(result: Result, always_unit: bool = False) -> str:
    """The verdict on a bound, the value, and the interval of a simulated one.

    The value has its unit if the model names a unit of time, or with `always_unit`.
    """
    unit = f" {unit_of(result.measure, result.time_unit)}".rstrip() if result.time_unit or always_unit else ""
    figures = "about " * (result.approximate and result.value is not None) + _figures(result, unit)
    return f"{result.verdict} ({figures})" if result.verdict else figures


def cost_estimate(result: Result, item: CostItem) -> str:
    confidence = None if item.low == item.high else result.confidence
    return estimate(replace(result, value=item.value, low=item.low, high=item.high, confidence=confidence))


def remarks(result: Result) -> Iterator[str]:
    """What a safety case needs beside a mean: the worst moment, and the SIL band."""
    absent = "not available" + " from a simulation" * (result.runs is not None)
    if result.measure.name == "mean-unavailability":
        peak = f"{number(result.peak, 6)} at time {number(result.peak_time, 8)} {result.time_unit or ''}".rstrip()
        yield f"peak unavailability: {absent if result.peak is None else peak}"
    if result.measure.name == "per-flight-hour":
        worst = f"{number(result.worst_flight and result.worst_flight / result.hours_a_unit, 6)} per flight hour"
        yield f"worst flight: {absent if result.worst_flight is None else worst}"
    if (
        result.measure.name in ("per-flight-hour", "mean-failure-frequency")
        and result.value
        and result.hours_a_unit != 1
    ):
        yield f"that is {number(result.value / result.hours_a_unit, 6)} per hour"
    if result.measure.name in SIL_LIMITS:
        yield _sil_remark(result)


def _sil_remark(result: Result) -> str:
    subject = (
        "as PFDavg"
        if result.measure.name == "mean-unavailability"
        else "as PFH" + ", if time is in hours" * (not result.time_unit)
    )
    if not result.sil_bands:
        return f"{subject}: no SIL band is named without a converged interval"
    bands = " or ".join(f"in the band of SIL {band}" if band else "too high for SIL 1" for band in result.sil_bands)
    caveat = "; a SIL also needs fault tolerance and systematic capability, not this figure alone"
    return f"{subject}: {bands}{caveat * any(result.sil_bands)}"


def _figures(result: Result, unit: str) -> str:
    if result.confidence is None and result.value is not None and result.low != result.high:
        return f"{number(result.value, 8)}{unit}, between {number(result.low, 9)} and {number(result.high, 9)}"
    if result.confidence is None or result.value == math.inf:
        return number(result.value, 8) + unit * (result.value is not None)
    if result.method == "bounds":
        low, high = (
            _outwards(result.low or 0.0, decimal.ROUND_FLOOR),
            _outwards(result.high or 0.0, decimal.ROUND_CEILING),
        )
        return f"between {low} and {high}{unit} (proven bounds)"
    level = f"{100 * result.confidence:g}%"
    if result.value is None:
        return "no estimate" if result.high is None else f"below {number(result.high, 3)}{unit} with {level} confidence"
    spread = ((result.high or 0.0) - (result.low or 0.0)) / 2 / abs(result.value or 1.0)
    if spread == math.inf:
        return f"{result.value:.3e}{unit}, from too few runs for an interval"
    digits = min(max(4, 2 - math.floor(math.log10(spread or 1e-9))), 10)
    value, low, high = (f"{each:.{digits - 1}e}" for each in (result.value, result.low, result.high))
    return f"{value}{unit}, {level} interval [{low}, {high}] (+/-{100 * spread:.2g}%)"


def _outwards(bound: float, rounding: str) -> str:
    """Rounded so that it is still a bound."""
    return f"{float(decimal.Context(5, rounding).create_decimal(bound)):.4e}"
