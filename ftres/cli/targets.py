"""The option `--require`, and its verdicts as text, as JSON and as an exit status."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import click

from ftres.basics.measures import Measure
from ftres.cli.model_context import discount, time_unit
from ftres.cli.output import measure_fields
from ftres.cli.streams import echo
from ftres.requirements import Judgement, Requirement, read_requirements, with_required
from galileo.units import has_unit

NOT_MET = 1  # the exit status


def require_option(command: Callable[..., Any]) -> Callable[..., Any]:
    """Passes the command its `requirements`. Below `measure_arguments`, it also adds their measures to `measures`."""

    @functools.wraps(command)
    def requiring(require: tuple[str, ...], **others: Any) -> Any:
        requirements = requirements_of(require, others.get("measures", ()))
        if "measures" in others:
            others["measures"] = with_required(others["measures"], requirements)
        return command(requirements=requirements, **others)

    return click.option(
        "--require",
        multiple=True,
        metavar="TARGET",
        help='Such as "unavailability<1e-6" or "pfd-avg(8760)<1e-3". Exit status 1 unless it is met.',
    )(requiring)


def requirements_of(texts: Sequence[str], asked: Sequence[Measure]) -> list[Requirement]:
    return read_requirements(texts, asked, time_unit() if any(map(has_unit, texts)) else None, discount())


def requirement_fields(requirement: Requirement) -> dict[str, Any]:
    limit = {"comparison": requirement.comparison, "limit": requirement.limit}
    return {"requirement": str(requirement), **measure_fields(requirement.measure), **limit}


def judgement_fields(judgement: Judgement) -> dict[str, Any]:
    figures = {key: getattr(judgement.result, key, None) for key in ("value", "low", "high")}
    decision = {"verdict": judgement.verdict, "met": judgement.is_met, "reason": judgement.reason}
    return requirement_fields(judgement.requirement) | figures | decision


def print_judgements(judgements: Sequence[Judgement]) -> None:
    for judgement in judgements:
        echo(f"requirement {judgement}")


def status_for(judgements: Iterable[Judgement]) -> int:
    return 0 if all(each.is_met for each in judgements) else NOT_MET
