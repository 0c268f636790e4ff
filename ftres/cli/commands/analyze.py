"""`ftres analyze`."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

import ftres
from ftres.analysis import seed_for
from ftres.cli.arguments import (
    RELOAD,
    check_outputs,
    checkpoint_option,
    json_option,
    measure_arguments,
    method_option,
    model_arguments,
    run_arguments,
    time_limit_option,
)
from ftres.cli.model_context import TimeText
from ftres.cli.output import is_unanswered, print_json, print_text, progress_line, result_fields
from ftres.cli.sections import SectionedCommand
from ftres.cli.streams import echo
from ftres.cli.targets import judgement_fields, print_judgements, require_option, status_for
from ftres.requirements import Judgement, Requirement, judge_all

if TYPE_CHECKING:
    from ftres.report.document import Run

_WORDS = "ftres.words"


class _KeepingWords(SectionedCommand):
    """Keeps the command line as it was typed, for the report."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_WORDS] = list(args)
        return super().parse_args(ctx, args)


@click.command(cls=_KeepingWords)
@model_arguments
@measure_arguments
@require_option
@json_option
@click.option("--report", metavar="FILE", help="Also write a report, as one HTML file.")
@click.option(
    "--mission", type=TimeText, metavar="T", help="The time that its plots cover.  [default: the latest asked for]"
)
@click.option(
    "--report-order", type=click.IntRange(min=1), metavar="N", help="List all its cut sets of up to N events."
)
@click.option(
    "--report-samples",
    type=click.IntRange(min=1),
    metavar="N",
    help="Add the spread of N draws of the uncertain parameters.",
)
@method_option
@time_limit_option("each measure")
@run_arguments
@checkpoint_option
def analyze(
    model: ftres.Model,
    measures: list[ftres.Measure],
    requirements: list[Requirement],
    as_json: bool,
    report: str | None,
    **options: Any,
) -> int:
    """Compute measures of a model.

    Give any number of measures; those with a time, --query and --require may be repeated.
    """
    check_outputs(report, options["checkpoint"])
    contents = {
        "mission": options.pop("mission"),
        "order": options.pop("report_order"),
        "samples": options.pop("report_samples"),
    }
    if report is None and any(each is not None for each in contents.values()):
        raise click.UsageError("--mission, --report-order and --report-samples need --report")
    if contents["mission"] is not None and not 0 < contents["mission"] < math.inf:
        raise click.BadParameter("it must be finite and above 0", param_hint="--mission")
    options["seed"] = seed = seed_for(options["seed"], options["checkpoint"])
    # A report, a checkpoint and a query each belong to one tree.
    is_plain = not any(isinstance(each, ftres.Query | ftres.Reach) for each in measures)
    if model.sequences and is_plain and report is None and options["checkpoint"] is None:
        return _list_sequences(model, measures, requirements, as_json, options)
    run = None if report is None else _prepared(report, model, options, contents)
    stop: ftres.Interrupted | ftres.FtresError | None = None
    try:
        with progress_line() as show:
            results = ftres.analyze(model, *measures, progress=_both(show, run.recorder) if run else show, **options)
    except (ftres.Interrupted, ftres.FtresError) as error:
        results, stop = error.results, error
    judgements = judge_all(requirements, results)
    if results and as_json:
        verdicts = {"requirements": [*map(judgement_fields, judgements)]} if requirements else {}
        print_json(model.path, seed=seed, results=[result_fields(result) for result in results], **verdicts)
    elif results:
        print_text(model, results)
        print_judgements(judgements)
    if run:
        _report(run, results, judgements, stop)
    if stop:
        raise stop
    return _status(results, judgements)


def _status(results: Iterable[ftres.Result], judgements: Iterable[Judgement]) -> int:
    return status_for(judgements) or (ftres.LimitError.exit_status if any(map(is_unanswered, results)) else 0)


def _list_sequences(
    model: ftres.Model,
    measures: list[ftres.Measure],
    requirements: list[Requirement],
    as_json: bool,
    options: dict[str, Any],
) -> int:
    reload, shown = click.get_current_context().meta[RELOAD], set(model.warnings)
    found: list[tuple[str, ftres.Result]] = []
    judged: list[tuple[str, Judgement]] = []
    try:
        for name in model.sequences:
            sequence = reload(top_event=name)
            for warning in sequence.warnings:
                if warning not in shown:
                    echo(f"warning: {warning}", err=True)
            shown.update(sequence.warnings)
            if not (measures or sequence._source.tree.is_timeless):
                raise ftres.InputError(
                    f"{model.path}: the sequence {name} varies with time; give --unavailability-at T"
                )
            with progress_line() as show:
                results = ftres.analyze(sequence, *measures, progress=show, **options)
            found += ((name, result) for result in results)
            judgements = judge_all(requirements, results)
            judged += ((name, judgement) for judgement in judgements)
            if not as_json:
                echo(f"sequence {name}")
                print_text(sequence, results)
                print_judgements(judgements)
    finally:
        if found and as_json:
            fields = [{"sequence": name, **result_fields(result)} for name, result in found]
            verdicts = [{"sequence": name, **judgement_fields(judgement)} for name, judgement in judged]
            print_json(
                model.path, seed=options["seed"], results=fields, **({"requirements": verdicts} if verdicts else {})
            )
    return _status((result for _, result in found), (judgement for _, judgement in judged))


def _both(*callbacks: Callable[[ftres.Result], None] | None) -> Callable[[ftres.Result], None]:
    def call(running: ftres.Result) -> None:
        for callback in filter(None, callbacks):
            callback(running)

    return call


def _prepared(path: str, model: ftres.Model, options: dict[str, Any], contents: dict[str, Any]) -> Run:
    from ftres.report.document import Contents, prepare

    context = click.get_current_context()
    seed = ["--seed", str(options["seed"])] * (context.params["seed"] is None)
    typed = context.meta[_WORDS]
    words = [*seed, *typed] if "--" in typed else [*typed, *seed]
    also_read = [file for name in ("rewards", "queries") if (file := context.params.get(name))]
    return prepare(path, model, ["ftres", "analyze", *words], options, also_read, Contents(**contents))


def _report(run: Run, results: list[ftres.Result], judgements: list[Judgement], stop: BaseException | None) -> None:
    from ftres.report.document import write_report

    if not results:
        echo(f"{run.path} is not written, since there is no result", err=True)
        return
    if sys.stderr.isatty():
        echo(f"writing {run.path}; Ctrl-C leaves out the slow parts", err=True)
    try:
        write_report(run, results, judgements, "" if stop is None else str(stop) or "it was interrupted")
    except ftres.FtresError as error:
        if stop is None:
            raise
        echo(f"error: {error}", err=True)
