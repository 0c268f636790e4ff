"""`ftres zones`."""

from __future__ import annotations

import click

import ftres
from ftres.basics.limits import Deadline
from ftres.basics.plots import plot_format
from ftres.cli.arguments import (
    avoid_option,
    check_outputs,
    epsilon_option,
    json_option,
    max_zones_option,
    model_arguments,
    plot_option,
    reach_option,
    time_limit_option,
)
from ftres.cli.output import print_json
from ftres.cli.streams import echo
from ftres.questions.options import Options


@click.command()
@model_arguments
@reach_option
@avoid_option
@epsilon_option
@max_zones_option
@time_limit_option("the search")
@plot_option
@click.option("--axes", nargs=2, metavar="X Y", help="The two places to draw.  [default: the first two]")
@json_option
def zones(
    model: ftres.Model,
    reach: str | None,
    avoid: str | None,
    epsilon: str | None,
    max_zones: int,
    time_limit: float | None,
    plot: str | None,
    axes: tuple[str, str] | None,
    as_json: bool,
) -> None:
    """Show the zones of a net and their distances to a goal. A tree's goal is its top event."""
    from ftres.zones import build_zones, display
    from ftres.zones.questions import orders_of, zone_question

    if reach is None and avoid is not None:
        raise click.UsageError("--avoid needs --reach")
    if plot is not None:
        plot_format(plot)
    elif axes:
        raise click.UsageError("--axes needs --plot")
    check_outputs(plot)
    seconds = Options(time_limit=time_limit, max_zones=max_zones).seconds
    measure = model.default_measure if reach is None else ftres.Reach(reach, avoid)
    question, taboo = zone_question(model._question(measure, epsilon=epsilon))
    deadline = Deadline(seconds)
    graph = build_zones(
        question.net, question.goal, taboo, orders_of(question), max_zones=max_zones, deadline=deadline
    ).merged()
    if as_json:
        print_json(model.path, **display.as_json(graph))
    else:
        if reach is None:
            echo("The goal is the top event, and the taboo is the state in which all is new.")
        echo("\n".join(display.describe(graph)))
    if plot:
        across, up, *_ = axes or [*(place.name for place in graph.places), ""]
        display.plot(graph, plot, across, up)
