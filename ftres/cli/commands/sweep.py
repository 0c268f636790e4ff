"""`ftres sweep`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import click

import ftres
from ftres import sweeping
from ftres.basics.files import write_file
from ftres.basics.plots import draw, image, plot_format
from ftres.cli.arguments import (
    check_outputs,
    json_option,
    load_arguments,
    measure_arguments,
    method_option,
    plot_option,
    run_arguments,
    time_limit_option,
)
from ftres.cli.output import is_unanswered, print_json, progress_line, result_fields
from ftres.cli.ranges import SweepRange, parse_range
from ftres.cli.sections import SectionedCommand
from ftres.cli.streams import echo
from ftres.questions.options import fresh_seed
from ftres.sweeping import display
from ftres.sweeping.heat_map import heat_map


@click.command(cls=SectionedCommand)
@load_arguments
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=RANGE",
    help="A constant, EVENT.ATTRIBUTE or INSPECTION.period; and A,B,C or FROM:TO:COUNT or FROM:TO:COUNT:log. "
    "Give it twice for a heat map.",
)
@measure_arguments
@json_option
@click.option("--csv", metavar="FILE", help="Also write the points as CSV.")
@plot_option
@method_option
@time_limit_option("each measure at each point")
@run_arguments
def sweep(
    path: str,
    more_paths: tuple[str, ...],
    vary: tuple[str, ...],
    measures: list[ftres.Measure],
    as_json: bool,
    csv: str | None,
    plot: str | None,
    **options: Any,
) -> int:
    """Compute measures over a range of one quantity, or of two.

    For example: --vary Visit.period=0.25,0.5,1 or --vary Pump.lambda=1e-5:1e-2:4:log
    """
    if len(vary) > 2:
        raise click.UsageError("a sweep varies one or two quantities; ftres optimize searches over more")
    varied = list(map(parse_range, vary))
    names: Any = tuple(each.name for each in varied)
    values: Any = tuple(each.values for each in varied)
    check_outputs(csv, plot)
    if plot is not None:
        plot_format(plot)
    options["seed"] = fresh_seed() if options["seed"] is None else options["seed"]
    points: list[sweeping.Point] = []
    try:
        with progress_line() as progress:
            for point in sweeping.sweep([path, *more_paths], names, values, *measures, progress=progress, **options):
                points.append(point)
    finally:
        if points:
            _print(path, points, options["seed"], as_json)
            _write(varied, points, csv, plot)
    if errors := [point.error for point in points if point.error]:
        echo(f"error: {len(errors):,} of {len(points):,} points failed; the first: {errors[0]}", err=True)
        return errors[0].exit_status
    results = (result for point in points for result in point.results)
    return ftres.LimitError.exit_status if any(map(is_unanswered, results)) else 0


def _print(path: str, points: Sequence[sweeping.Point], seed: int, as_json: bool) -> None:
    if not as_json:
        echo(display.as_text(points))
        return

    def one_or_both(items: Collection[object]) -> object:
        return list(items) if len(items) > 1 else next(iter(items))

    listed = [{"at": one_or_both(each.values.values()), **point_fields(each)} for each in points]
    print_json(path, seed=seed, vary=one_or_both(points[0].values), points=listed)


def point_fields(point: sweeping.Point) -> dict[str, Any]:
    return {"results": list(map(result_fields, point.results)), "error": point.error and str(point.error)}


def _write(varied: Sequence[SweepRange], points: Sequence[sweeping.Point], csv: str | None, plot: str | None) -> None:
    if csv is not None:
        write_file(csv, display.as_csv(points))
    if plot is not None:
        if len(varied) == 1:
            picture = draw(display.as_plot(points, varied[0].is_logarithmic), plot_format(plot))
        else:
            picture = image(heat_map(points, [each.is_logarithmic for each in varied]), plot_format(plot))
        write_file(plot, picture)
