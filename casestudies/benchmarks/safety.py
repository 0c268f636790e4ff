"""How the exact measures of a safety case scale with the events and with the test dates."""

from __future__ import annotations

import click

from casestudies import aircraft_power, pressure_trip
from casestudies.aircraft_power import FLIGHT
from casestudies.benchmarks.harness import head, row, run_ftres, saved, warm_up
from casestudies.pressure_trip import YEAR

_SIZES = (1, 10, 100)
_FIGURES = ("value", "s in the solver", "s", "MB")


@click.command()
def events() -> None:
    """PFDavg and PFH over 20 years, and the probability per flight hour, as the events grow tenfold."""
    warm_up()
    head("model", "events", "measure", *_FIGURES)
    for option in ("--pfd-avg", "--pfh"):
        for size in _SIZES:
            _measure("pressure trip", 9 * size, pressure_trip.generate(size, staggered=True), option, 20 * YEAR)
    for size in _SIZES:
        _measure("aircraft power", 4 * size, aircraft_power.generate(size), "--per-flight-hour", FLIGHT)


@click.command()
def dates() -> None:
    """The same measures, as the test dates in the mission or in the common period grow tenfold."""
    warm_up()
    head("model", "dates", "measure", *_FIGURES)
    for option in ("--pfd-avg", "--pfh"):
        for size in _SIZES:
            _measure("pressure trip", 40 * size, pressure_trip.generate(10, staggered=True), option, 20 * YEAR * size)
    for size in _SIZES:
        text = aircraft_power.generate(10, 1000 * size)
        _measure("aircraft power", 10_000 * size // FLIGHT, text, "--per-flight-hour", FLIGHT)


def _measure(name: str, count: int, text: str, option: str, time: float) -> None:
    with saved(text) as path:
        run = run_ftres(path, option, time, "--method", "exact")
    answer = (f"{run.result['value']:.6e}", f"{run.result['seconds']:.2f}") if run.result else ("none", "")
    row(name, f"{count:,}", f"`{option}`", *answer, f"{run.seconds:.1f}", f"{run.megabytes:.0f}")
