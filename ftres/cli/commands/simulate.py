"""`ftres simulate`."""

from __future__ import annotations

from typing import Any

import click

import ftres
from ftres.basics.files import write_file
from ftres.basics.plots import draw, plot_format
from ftres.basics.tables import csv_text
from ftres.basics.wording import counted
from ftres.cli.arguments import (
    check_outputs,
    confidence_option,
    engine_arguments,
    model_arguments,
    plot_option,
    resolve_option,
    rewards_option,
    seed_option,
    threads_option,
)
from ftres.cli.model_context import TimeText
from ftres.cli.streams import echo
from ftres.traces.trace import TraceInterrupted


@click.command()
@model_arguments
@click.option("--until", type=TimeText, required=True, metavar="T", help="The time at which each run ends.")
@click.option("--runs", type=int, metavar="N", help="Average N runs.  [default: 1, or more for a distribution]")
@click.option("--points", type=int, metavar="N", help="Look N times after 0.  [default: 100; one run lists every step]")
@click.option("--observe", multiple=True, metavar="EXPR", help="What to write down.  [default: all places or events]")
@rewards_option
@click.option("--firings", is_flag=True, help="Add the firings of each transition since the row before.")
@click.option("--distribution", type=click.Choice(["transient", "steady"]), help="Give each value's probability.")
@click.option("--csv", "csv_file", metavar="FILE", help="Write the table here, not to standard output.")
@plot_option
@engine_arguments
@confidence_option
@click.option("--time-limit", type=float, metavar="S", help="Stop after so many seconds, with the runs so far.")
@seed_option
@threads_option
@resolve_option
def simulate(model: ftres.Model, until: float, csv_file: str | None, plot: str | None, **options: Any) -> None:
    """Follow a model over time, as a table and a plot.

    To estimate a measure by simulation, use `ftres analyze --method simulate`.
    """
    image_format = plot and plot_format(plot)
    check_outputs(csv_file, plot)
    trace = None
    try:
        trace = ftres.simulate(model, until, **options)
    except TraceInterrupted as stop:
        trace = stop.trace
        raise
    finally:
        if trace:
            _write(trace, csv_file, shows_table=not (csv_file or plot))
        if trace and plot and image_format:
            from ftres.traces.display import trace_plot

            write_file(plot, draw(trace_plot(trace), image_format))


def _write(trace: ftres.Trace, csv_file: str | None, *, shows_table: bool) -> None:
    if csv_file or shows_table:
        whole = (each.astype(int) if _is_whole(each) else each for each in trace.columns)
        text = csv_text(trace.header, zip(*(each.tolist() for each in whole), strict=True))
        if csv_file:
            write_file(csv_file, text)
        else:
            echo(text.encode(errors="backslashreplace"), nl=False)
    work = f"{counted(trace.runs, 'run')}, {counted(trace.steps, 'step')}"
    echo(f"{work}, seed {trace.seed}, {trace.seconds:.1f} s", err=True)
    for warning in trace.warnings:
        echo(f"warning: {warning}", err=True)


def _is_whole(column: Any) -> bool:
    return bool(column.dtype != object and (column % 1 == 0).all() and (abs(column) < 2**53).all())
