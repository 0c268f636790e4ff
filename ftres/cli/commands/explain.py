"""`ftres explain`."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import click

import ftres
from ftres import causes
from ftres.basics.files import write_file
from ftres.causes.display import as_csv, tables
from ftres.causes.explaining import METHODS
from ftres.causes.findings import ExplanationInterrupted
from ftres.cli.arguments import (
    check_outputs,
    json_option,
    measure_arguments,
    model_arguments,
    resolve_option,
    seed_option,
    threads_option,
    time_limit_option,
)
from ftres.cli.output import print_json, print_text, progress_line, result_fields
from ftres.cli.sections import SectionedCommand
from ftres.cli.streams import echo
from ftres.questions.options import DEFAULT_CONFIDENCE, fresh_seed


@click.command(cls=SectionedCommand)
@model_arguments
@measure_arguments
@click.option("--top", type=int, default=10, show_default=True, metavar="N", help="Rows of each list.")
@click.option("--max-order", type=int, metavar="N", help="List only cut sets of up to N events.")
@click.option("--cutoff", type=float, default=0.0, metavar="P", help="List only cut sets of probability P or more.")
@json_option
@click.option("--csv", metavar="FILE", help="Also write every figure to this file.")
@click.option("--method", type=click.Choice(METHODS), default="auto", help="auto: exact where cheap, else simulate.")
@click.option("--rel-error", type=float, metavar="E", help="Target of each simulation.  [default: 0.01]")
@click.option(
    "--confidence",
    type=float,
    metavar="C",
    default=DEFAULT_CONFIDENCE,
    show_default=True,
    help="Level of each figure's interval.",
)
@time_limit_option("everything")
@seed_option
@threads_option
@resolve_option
def explain(
    model: ftres.Model, measures: list[ftres.Measure], as_json: bool, csv: str | None, seed: int | None, **options: Any
) -> int:
    """Show the cut sets, sequences and importances."""
    if len(measures) > 1:
        raise click.UsageError("explain takes one measure at a time")
    check_outputs(csv)
    seed = fresh_seed() if seed is None else seed

    def show(found: causes.Explanation) -> None:
        for warning in found.warnings:
            echo(f"warning: {warning}", err=True)
        if as_json:
            fields = asdict(found) | {"result": result_fields(found.result)}
            print_json(model.path, seed=seed, **fields)
        else:
            print_text(model, [found.result])
            for table in tables(found, options["top"]):
                echo(f"\n{table}")
        if csv is not None:
            write_file(csv, as_csv(found))

    try:
        with progress_line():
            found = causes.explain(model, *measures, seed=seed, **options)
    except ExplanationInterrupted as stop:
        show(stop.explanation)
        raise
    show(found)
    has_nothing = found.result.value is None and found.cut_set_count is None and not found.sequences
    return ftres.LimitError.exit_status if has_nothing else 0
