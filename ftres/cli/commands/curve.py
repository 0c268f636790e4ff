"""`ftres curve`."""

from __future__ import annotations

from typing import Any

import click

import ftres
from ftres.basics.files import write_file
from ftres.basics.limits import Deadline
from ftres.basics.plots import draw, plot_format
from ftres.basics.tables import csv_text
from ftres.cli.arguments import (
    check_outputs,
    max_states_option,
    model_arguments,
    plot_option,
    resolve_option,
    time_limit_option,
)
from ftres.cli.model_context import TimeText
from ftres.cli.streams import echo
from ftres.questions.options import Options
from ftres.sweeping.over_time import DEFAULT_POINTS, MOST_POINTS, unavailability_curve


@click.command()
@model_arguments
@click.option("--until", type=TimeText, required=True, metavar="T", help="The time at which the curve ends.")
@click.option(
    "--points",
    type=click.IntRange(1, MOST_POINTS),
    default=DEFAULT_POINTS,
    show_default=True,
    metavar="N",
    help="Equal steps, besides the test dates.",
)
@click.option("--csv", metavar="FILE", help="Write the table here, not to standard output.")
@plot_option
@time_limit_option("the whole curve")
@max_states_option
@resolve_option
def curve(model: ftres.Model, until: float, points: int, csv: str | None, plot: str | None, **given: Any) -> None:
    """Give a tree's exact unavailability over time.

    A test date has two rows: the value just before the test, and then the value after it.
    """
    image_format = plot and plot_format(plot)
    check_outputs(csv, plot)
    options = Options.of(**given)
    try:
        found = unavailability_curve(
            model,
            until,
            Deadline(options.seconds),
            points=points,
            max_states=options.max_states,
            resolve=options.resolve,
        )
    except ftres.LimitError as refusal:
        raise ftres.LimitError(f"{model.path}: no exact curve: {refusal}; try ftres simulate") from None
    table = csv_text(("time", "unavailability"), found.rows)
    if csv:
        write_file(csv, table)
    if plot and image_format:
        write_file(plot, draw(found.plot(), image_format))
    if not (csv or plot):
        echo(table.encode(), nl=False)
