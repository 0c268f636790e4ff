"""`ftres uncertainty`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import ftres
from ftres.basics.files import write_file
from ftres.basics.plots import draw, plot_format
from ftres.cli.arguments import (
    check_outputs,
    confidence_option,
    json_option,
    max_states_option,
    measure_arguments,
    method_option,
    model_arguments,
    plot_option,
    resolve_option,
    seed_option,
    threads_option,
    time_limit_option,
)
from ftres.cli.model_context import missing_units
from ftres.cli.output import measure_fields, print_json, progress_line, result_fields
from ftres.cli.sections import SectionedCommand
from ftres.cli.streams import echo
from ftres.cli.targets import NOT_MET, require_option, requirement_fields
from ftres.requirements import Requirement
from ftres.uncertainties import DRAW_REL_ERROR, Uncertainty, display, draw_options, each_uncertainty


@click.command(cls=SectionedCommand)
@model_arguments
@measure_arguments
@require_option
@click.option("--samples", type=int, metavar="N", help="The number of draws.  [default: 16384; fewer if each is slow]")
@click.option("--percentile", type=float, multiple=True, metavar="P", help="A further percentile, such as 99.9.")
@click.option("--assurance", type=float, metavar="P", help="Judge a target by its probability, not by the mean.")
@click.option("--law", multiple=True, metavar="NAME~LAW", help='Such as "rate~lognormal(mean=1e-6, ef=3)".')
@json_option
@plot_option
@method_option
@click.option("--rel-error", type=float, metavar="E", help=f"Of each simulated draw.  [default: {DRAW_REL_ERROR}]")
@confidence_option
@time_limit_option("each measure")
@seed_option
@threads_option
@resolve_option
@max_states_option
def uncertainty(
    model: ftres.Model,
    measures: list[ftres.Measure],
    requirements: list[Requirement],
    samples: int | None,
    percentile: tuple[float, ...],
    assurance: float | None,
    law: tuple[str, ...],
    as_json: bool,
    plot: str | None,
    **options: Any,
) -> int:
    """Give the spread of a measure whose parameters are uncertain.

    A parameter is uncertain if it has a law, as in: param rate ~ lognormal(mean=1e-6, ef=3);
    """
    plots = _plot_paths(plot, len(measures))
    check_outputs(*plots)
    laws, settings = dict(map(_named_law, law)), draw_options(**options)
    for warning in missing_units(model, laws, "--law"):
        echo(f"warning: {warning}", err=True)
    results: list[Uncertainty] = []
    try:
        with progress_line(lambda measure, done, total: f"{measure}: {done:,} of {total:,} draws") as progress:
            for result in each_uncertainty(
                model, measures, settings, samples, percentile, requirements, assurance, laws, progress
            ):
                results.append(result)
    finally:
        if results:
            (_print_json if as_json else _print_text)(model, results)
        for path, result in zip(plots, results, strict=False):
            write_file(path, draw(display.as_plot(result), plot_format(path)))
    return 0 if all(target.is_met for result in results for target in result.targets) else NOT_MET


def _named_law(text: str) -> tuple[str, str]:
    name, sign, law = text.partition("~")
    if not (sign and name.strip()):
        raise click.BadParameter(f"{text!r} is not NAME~LAW", param_hint="--law")
    return name.strip(), law


def _plot_paths(plot: str | None, measures: int) -> list[str]:
    """With several measures, the plots are numbered."""
    if plot is None:
        return []
    plot_format(plot)
    numbered = (str(Path(plot).with_stem(f"{Path(plot).stem}-{number + 1}")) for number in range(measures))
    return [*numbered] if measures > 1 else [plot]


def _print_text(model: ftres.Model, results: Sequence[Uncertainty]) -> None:
    for number, result in enumerate(results):
        tables = [*display.tables(result), display.histogram_table(result)]
        echo("\n" * bool(number) + "".join(f"{table}\n\n" for table in tables) + display.method_line(result))
        for warning in result.warnings:
            if warning not in model.warnings:
                echo(f"warning: {warning}")


def _print_json(model: ftres.Model, results: Sequence[Uncertainty]) -> None:
    listed = [
        {**measure_fields(each.measure), **display.as_fields(each), "point": result_fields(each.point)}
        for each in results
    ]
    targets = [
        requirement_fields(each.requirement)
        | {"probability": each.probability, "probability_interval": each.interval}
        | {"verdict": each.verdict, "met": each.is_met, "reason": each.reason}
        for result in results
        for each in result.targets
    ]
    print_json(model.path, seed=results[0].seed, results=listed, requirements=targets)
