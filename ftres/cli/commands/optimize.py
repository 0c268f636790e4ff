"""`ftres optimize`."""

from __future__ import annotations

import functools
from typing import Any

import click

import ftres
from ftres import optimizing
from ftres.basics.files import write_file
from ftres.basics.plots import image, plot_format
from ftres.basics.wording import estimate
from ftres.cli.arguments import (
    Command,
    check_outputs,
    confidence_option,
    json_option,
    load_arguments,
    max_states_option,
    measure_arguments,
    method_option,
    plot_option,
    resolve_option,
    seed_option,
    threads_option,
    time_limit_option,
)
from ftres.cli.commands.sweep import point_fields
from ftres.cli.model_context import discount, time_unit
from ftres.cli.output import measure_fields, print_json, print_text, progress_line
from ftres.cli.ranges import parse_choice
from ftres.cli.sections import SectionedCommand
from ftres.cli.streams import echo
from ftres.cli.targets import judgement_fields, print_judgements, require_option, status_for
from ftres.optimizing import display
from ftres.optimizing.display import policy_text
from ftres.optimizing.optimum import Optimum, SearchInterrupted
from ftres.optimizing.trade_off import trade_off
from ftres.requirements import Requirement, discounted, read_measure
from ftres.sweeping.display import as_csv
from galileo.units import has_unit


def _keeping_asked(command: Command) -> Command:
    """Passes on the measures of the options as `asked`, before the required ones join them."""

    @functools.wraps(command)
    def keeping(**given: Any) -> Any:
        return command(asked=list(dict.fromkeys(given["measures"])), **given)

    return keeping


@click.command(cls=SectionedCommand)
@load_arguments
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=RANGE",
    help="A constant, EVENT.ATTRIBUTE or INSPECTION.period; and FROM:TO or FROM:TO:whole or A,B,C. Repeatable.",
)
@measure_arguments
@_keeping_asked
@require_option
@click.option("--maximize/--minimize", help="Seek the greatest value of the measure, or the least.  [default: least]")
@click.option("--risk", metavar="MEASURE", help='What to plot the measure against, such as "unreliability(30)".')
@click.option(
    "--within",
    type=float,
    metavar="SHARE",
    default=optimizing.DEFAULT_WITHIN,
    show_default=True,
    help="Show the ranges in which the measure is at most this much worse.",
)
@json_option
@click.option("--csv", metavar="FILE", help="Also write every policy that was tried as CSV.")
@plot_option
@method_option
@time_limit_option("the whole search")
@click.option("--rel-error", type=float, metavar="E", help="Of each simulated measure.  [default: 0.01]")
@confidence_option
@click.option("--runs", type=int, metavar="N", help="Simulate N runs for each measure of each policy.")
@seed_option
@threads_option
@click.option("--cluster", metavar="ADDRESS", help="Simulate on a Dask scheduler at HOST:PORT, or on local.")
@resolve_option
@max_states_option
def optimize(
    path: str,
    more_paths: tuple[str, ...],
    vary: tuple[str, ...],
    asked: list[ftres.Measure],
    measures: list[ftres.Measure],
    requirements: list[Requirement],
    risk: str | None,
    as_json: bool,
    csv: str | None,
    plot: str | None,
    **options: Any,
) -> int:
    """Find the policy with the least value of one measure.

    For example: --vary Walk.period=0.05:2 --cost 30 --require "unreliability(30)<0.1"
    """
    required = {each.measure for each in requirements}
    measures = asked if len(asked) == 1 else [each for each in asked if each not in required]
    if len(measures) != 1:
        raise click.UsageError("give one measure to optimise, such as --cost 30; name others with --require or --risk")
    choices = dict(map(parse_choice, vary))
    if len(choices) < len(vary):
        raise click.UsageError("--vary names one quantity twice")
    check_outputs(csv, plot)
    image_format = plot and plot_format(plot)
    usual_risk = _usual_risk(measures[0]) if plot and not requirements else None
    options |= {"require": requirements, "risk": usual_risk if risk is None else _named_risk(risk)}
    interrupt = None
    try:
        with progress_line(_so_far) as progress:
            optimum = optimizing.optimize([path, *more_paths], choices, measures[0], progress=progress, **options)
    except SearchInterrupted as error:
        optimum, interrupt = error.optimum, error
    if as_json:
        print_json(path, **_fields(optimum))
    else:
        _print(optimum)
    if csv is not None:
        write_file(csv, as_csv(optimum.tried))
    if plot and image_format:
        write_file(plot, image(trade_off(optimum), image_format))
    if interrupt:
        raise interrupt
    if not optimum.feasible:
        echo(f"error: {display.refusal(optimum)}; the nearest is {policy_text(optimum.best.values)}", err=True)
    return ftres.LimitError.exit_status if optimum.best.results[0].value is None else status_for(optimum.judgements)


def _usual_risk(measure: ftres.Measure) -> ftres.Measure | None:
    if isinstance(measure, ftres.Cost):
        return ftres.ExpectedFailures(measure.time)
    return ftres.FailureFrequency() if isinstance(measure, ftres.CostRate) else None


def _named_risk(text: str) -> ftres.Measure:
    try:
        return discounted(read_measure(text, time_unit=time_unit() if has_unit(text) else None), discount())
    except ftres.InputError as error:
        raise ftres.InputError(f"--risk {text}: {error}") from None


def _so_far(count: int, best: ftres.Point) -> str:
    value = estimate(best.results[0]) if best.results else "no answer"
    return f"{count:,} tried; best {policy_text(best.values)}: {value}"


def _print(optimum: Optimum) -> None:
    echo(display.heading(optimum))
    print_text(None, optimum.best.results)
    print_judgements(optimum.judgements)
    for line in display.findings(optimum):
        echo(line)


def _fields(optimum: Optimum) -> dict[str, Any]:
    def policy(point: ftres.Point) -> dict[str, Any]:
        return {"values": dict(point.values), **point_fields(point)}

    plain = ("seed", "maximize", "feasible", "stopped", "simulated", "confirmed", "within", "flat", "notes", "seconds")
    return {
        **{key: getattr(optimum, key) for key in plain},
        "objective": measure_fields(optimum.measure),
        "best": policy(optimum.best),
        "requirements": list(map(judgement_fields, optimum.judgements)),
        "rivals": [policy(rival.point) | {"standing": rival.standing} for rival in optimum.rivals],
        "tried": list(map(policy, optimum.tried)),
    }
