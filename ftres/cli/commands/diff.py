"""`ftres diff`."""

from __future__ import annotations

import functools
from dataclasses import asdict, replace
from typing import Any

import click

import ftres
from ftres import comparing
from ftres.cli.arguments import (
    Command,
    confidence_option,
    json_option,
    load_arguments,
    measure_arguments,
    method_option,
    parse_constant,
    resolve_option,
    seed_option,
    threads_option,
    time_limit_option,
)
from ftres.cli.model_context import MODEL, missing_units
from ftres.cli.output import is_unanswered, measure_fields, print_json, progress_line, result_fields
from ftres.cli.sections import SectionedCommand
from ftres.cli.streams import echo
from ftres.cli.targets import judgement_fields, require_option, status_for
from ftres.comparing.display import tables
from ftres.comparing.measure_changes import NO_ANSWER
from ftres.questions.options import fresh_seed
from ftres.requirements import Judgement, Requirement, judge_all

_SIDES = "ab"


def _two_designs(command: Command) -> Command:
    """Passes the command design A as `model`, and design B as `other`."""

    @functools.wraps(command)
    def loading(path: str, more_paths: tuple[str, ...], constants: dict[str, Any], **others: Any) -> Any:
        shared = {name: others.pop(name) for name in ("dialect", "top_event", "rewards", "queries")}
        own = {side: (others.pop(f"const_{side}"), others.pop(f"data_{side}")) for side in _SIDES}
        if len(more_paths) > 1:
            raise click.UsageError("diff takes two models, each in one file")
        if not more_paths and own["a"] == own["b"]:
            raise click.UsageError("give a second model, or say how B differs with --const-b or --data-b")
        data, designs = others.pop("data", ()), []
        warnings: list[str] = []
        for side, file in zip(_SIDES, (path, *(more_paths or [path])), strict=True):
            values = constants | dict(map(parse_constant, own[side][0]))
            designs.append(ftres.load(file, constants=values, data=own[side][1] or data or None, **shared))
            warnings += (*designs[-1].warnings, *missing_units(designs[-1], values))
        for warning in dict.fromkeys(warnings):
            echo(f"warning: {warning}", err=True)
        click.get_current_context().meta[MODEL] = designs[0]
        return command(model=designs[0], other=designs[1], **others)

    for side in reversed(_SIDES):
        only = f"for {side.upper()} alone"
        loading = click.option(f"--data-{side}", multiple=True, metavar="FILE", help=f"In place of --data, {only}.")(
            loading
        )
        loading = click.option(f"--const-{side}", multiple=True, metavar="NAME=VALUE", help=f"As --const, {only}.")(
            loading
        )
    return load_arguments(loading)


@click.command(cls=SectionedCommand)
@_two_designs
@measure_arguments
@require_option
@click.option("--top", type=int, default=5, show_default=True, metavar="N", help="Leading causes of each design.")
@json_option
@method_option
@click.option("--rel-error", type=float, metavar="E", help="Target of each simulation.  [default: 0.01]")
@confidence_option
@time_limit_option("each measure")
@seed_option
@threads_option
@resolve_option
def diff(
    model: ftres.Model,
    other: ftres.Model,
    measures: list[ftres.Measure],
    requirements: list[Requirement],
    as_json: bool,
    seed: int | None,
    **options: Any,
) -> int:
    """Compare two designs: model, measures and causes.

    Design A is MODEL. Design B is FILE, or MODEL again with --const-b or --data-b. Both are judged by --require, and
    B gives the exit status.
    """
    seed = fresh_seed() if seed is None else seed
    with progress_line() as show:
        found = comparing.diff(model, other, *measures, seed=seed, progress=show, **options)
    results = {side: [getattr(each, side) for each in found.measures] for side in _SIDES}
    judgements = {
        side: judge_all(requirements, (each for each in results[side] if each.method != NO_ANSWER)) for side in _SIDES
    }
    for warning in found.warnings:
        if warning.partition(": ")[2] not in (*model.warnings, *other.warnings):
            echo(f"warning: {warning}", err=True)
    if as_json:
        print_json(model.path, other_model=other.path, seed=seed, **_fields(found, judgements))
    else:
        _print(model, other, found, judgements)
    if found.error:
        raise found.error
    has_gap = any(is_unanswered(result) for side in _SIDES for result in results[side])
    return status_for(judgements["b"]) or ftres.LimitError.exit_status * has_gap


def _print(a: ftres.Model, b: ftres.Model, found: comparing.Comparison, judgements: dict[str, list[Judgement]]) -> None:
    given = click.get_current_context().params
    for side, model in zip(_SIDES, (a, b), strict=True):
        own = ", ".join((*given[f"data_{side}"], *given[f"const_{side}"]))
        echo(f"{side.upper()}: {model.path}{f' with {own}' if own else ''}")
    for table in tables(found):
        echo(f"\n{table}")
    notes = [
        f"warning: {side.upper()}: {change.a.measure}: {warning}"
        for change in found.measures
        for side, model in zip(_SIDES, (a, b), strict=True)
        for warning in getattr(change, side).warnings
        if warning not in (*model.warnings, str(found.error))
    ]
    notes += [f"seeds {each.a.seed} and {each.b.seed}" for each in found.measures if each.a.runs and each.b.runs][:1]
    notes += (f"{side.upper()}: requirement {each}" for side in _SIDES for each in judgements[side])
    if notes:
        echo("\n" + "\n".join(notes))


def _fields(found: comparing.Comparison, judgements: dict[str, list[Judgement]]) -> dict[str, Any]:
    measures = [
        measure_fields(each.a.measure) | asdict(each) | {side: result_fields(getattr(each, side)) for side in _SIDES}
        for each in found.measures
    ]
    verdicts = [{"design": side, **judgement_fields(each)} for side in _SIDES for each in judgements[side]]
    explained = found.explained and measure_fields(found.explained)
    shown = {"measures": measures, "explained": explained, "error": found.error and str(found.error)}
    return asdict(replace(found, error=None)) | shown | {"requirements": verdicts}
