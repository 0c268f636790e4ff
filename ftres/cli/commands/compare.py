"""`ftres compare`."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

import click

import ftres
from ftres.basics.errors import RaceError
from ftres.basics.measures import NamedProperty
from ftres.basics.wording import estimate, number
from ftres.cli.arguments import json_option, measure_arguments, model_arguments, run_arguments, time_limit_option
from ftres.cli.output import measure_fields, print_json, progress_line, result_fields
from ftres.cli.sections import SectionedCommand
from ftres.cli.streams import echo
from ftres.questions.options import fresh_seed
from ftres.questions.question import Question
from ftres.storm import StormUnavailable, ask_storm, ask_storm_about_jani

_SECONDS = 60.0
_STORM_TOLERANCE = 1e-5
_ROUNDING = 1e-12  # of a probability near 1 that Storm has computed
# An honest 95% interval misses one time in twenty, but by this many half-widths almost never.
_HALF_WIDTHS = 2.0
_DISAGREEMENT = 1


@click.command(cls=SectionedCommand)
@model_arguments
@measure_arguments
@json_option
@time_limit_option("each answer", _SECONDS)
@run_arguments
def compare(model: ftres.Model, measures: list[ftres.Measure], as_json: bool, **options: Any) -> int:
    """Compare the exact, the simulated and Storm's answer.

    The exit status is 1 if they disagree.
    """
    options["seed"] = fresh_seed() if options["seed"] is None else options["seed"]
    options["time_limit"] = _SECONDS if options["time_limit"] is None else options["time_limit"]
    reports = []
    for measure in measures or [model.default_measure]:
        answers = {method: _ours(model, measure, method, options) for method in ("exact", "simulate")}
        answers["storm"] = _storms(model, measure, answers, options)
        given = {source: answer for source, answer in answers.items() if isinstance(answer, ftres.Result)}
        agree = _agree(answers)
        reports.append(
            {
                **measure_fields(measure),
                "answers": {source: result_fields(answer) for source, answer in given.items()},
                "missing": {source: answer for source, answer in answers.items() if source not in given},
                "agree": agree,
            }
        )
        if not as_json:
            _print(model, measure, answers, agree)
    if as_json:
        print_json(model.path, seed=options["seed"], comparisons=reports)
    if any(report["agree"] is False for report in reports):
        return _DISAGREEMENT
    return 0 if all(report["answers"] for report in reports) else ftres.LimitError.exit_status


def _ours(model: ftres.Model, measure: ftres.Measure, method: str, options: dict[str, Any]) -> ftres.Result | str:
    if method == "exact":
        options = options | {"importance": None, "levels": None, "factors": None}
    try:
        with progress_line() as progress:
            return ftres.analyze(model, measure, method=method, progress=progress, **options)[0]
    except (ftres.InputError, ftres.LimitError, RaceError) as error:
        if method == "exact" and not isinstance(error, ftres.LimitError):
            raise
        if isinstance(error, RaceError):
            return "the model has a real choice, which a simulation cannot settle"
        return str(error).removeprefix(f"{model.path}: ")


def _storms(
    model: ftres.Model, measure: ftres.Measure, ours: dict[str, ftres.Result | str], options: dict[str, Any]
) -> ftres.Result | str:
    question, seconds = model._question(measure), options["time_limit"]
    # Only the file's own property says which way Storm is to settle choices.
    has_choices = any(isinstance(each, ftres.Result) and "optimum" in each.details for each in ours.values())
    if has_choices and not isinstance(measure, NamedProperty):
        return "Storm is asked about choices only by a property of a JANI file"
    if question.wiring is None:
        is_settled = options["resolve"] is None and any(isinstance(each, ftres.Result) for each in ours.values())
        return _about_net(model, question, seconds, is_settled=is_settled)
    first = _about_tree(question, seconds, reductions=True)
    if isinstance(first, ftres.Result) and _agree(ours | {"storm": first}) is False:
        return _second_opinion(first, _about_tree(question, seconds, reductions=False))
    return first


def _about_tree(question: Question, seconds: float, *, reductions: bool) -> ftres.Result | str:
    assert question.wiring
    try:
        value = ask_storm(question.wiring.tree, question.measure, seconds, reductions)
    except StormUnavailable as reason:
        return str(reason)
    return ftres.Result(measure=question.asked, method="storm", value=value, low=value, high=value, converged=True)


def _about_net(model: ftres.Model, question: Question, seconds: float, *, is_settled: bool) -> ftres.Result | str:
    """`is_settled` says that ftres has found an answer without meeting a race."""
    from ftres.exporting.jani_question import from_net, from_own_file

    measure, is_opposite = question.asked, False
    if isinstance(measure, NamedProperty):
        write = partial(from_own_file, model._as_net, measure.query, model._constants)
    elif question.net.may_race and not is_settled:
        return "the order of immediate steps may matter, and Storm would be given only one"
    else:
        write, is_opposite = partial(from_net, question), question.negated
    try:
        value, low, high = ask_storm_about_jani(write, seconds)
    except (StormUnavailable, ftres.InputError, ftres.LimitError) as reason:
        return str(reason)
    if is_opposite:
        value, low, high = 1 - value, 1 - high - _ROUNDING, 1 - low + _ROUNDING
    return ftres.Result(measure=measure, method="storm", value=value, low=low, high=high, converged=True)


def _second_opinion(first: ftres.Result, second: ftres.Result | str) -> ftres.Result:
    """Storm's answer without its reductions, which make some answers wrong; the first one if there is no other."""
    if isinstance(second, str):
        return replace(first, warnings=(f"Storm's reductions can be wrong, and without them: {second}",))
    if _agree({"first": first, "second": second}):
        return second
    note = f"Storm was asked again without its reductions; with them it gives {number(first.value, 8)}"
    return replace(second, warnings=(note,))


def _agree(by_source: dict[str, ftres.Result | str]) -> bool | None:
    answers = [each for each in by_source.values() if isinstance(each, ftres.Result) and each.value is not None]
    if len(answers) < 2:
        return None
    ranges = []
    for answer in answers:
        value, low, high = (float(each or 0.0) for each in (answer.value, answer.low, answer.high))
        slack = 0.0 if value == math.inf else _HALF_WIDTHS * (high - low) / 2 + _STORM_TOLERANCE * abs(value)
        ranges.append((value - slack, value + slack))
    return max(low for low, _ in ranges) <= min(high for _, high in ranges)


def _print(
    model: ftres.Model, measure: ftres.Measure, answers: dict[str, ftres.Result | str], agree: bool | None
) -> None:
    echo(str(measure))
    for source, answer in answers.items():
        if isinstance(answer, str):
            text = f"no answer: {answer}"
        elif source == "simulate":
            flag = "" if answer.converged else ", NOT CONVERGED"
            text = f"{estimate(answer)} by {answer.method}, seed {answer.seed}{flag}"
        else:
            text = number(answer.value, 8)
        echo(f"  {source:<9}{text}")
    warnings = (each for answer in answers.values() if isinstance(answer, ftres.Result) for each in answer.warnings)
    for warning in dict.fromkeys(warnings):
        if warning not in model.warnings:
            echo(f"  warning: {warning}")
    echo(f"  {'they agree' if agree else 'too few answers to compare' if agree is None else 'THEY DISAGREE'}")
