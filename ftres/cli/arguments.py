"""The arguments that several commands share."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from dataclasses import fields
from typing import Any, cast

import click

import ftres
from ftres.basics.files import check_writable
from ftres.basics.measures import MEASURES, NamedProperty
from ftres.cli.model_context import MODEL, TimeText, discount, missing_units, model_files, time_of
from ftres.cli.streams import echo
from ftres.questions.options import (
    DEFAULT_CONFIDENCE,
    DEFAULT_MAX_STATES,
    DEFAULT_MAX_ZONES,
    DEFAULT_TIME_LIMIT,
    ENGINES,
    METHODS,
    RESOLUTIONS,
    ZVA_VARIANTS,
)
from galileo.annotations import MEAN_TAKEN

Command = Callable[..., Any]
# The key of the context's `meta`: `ftres.load` with the command's arguments.
RELOAD = "ftres.reload"

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
reach_option = click.option("--reach", metavar="GOAL", help="Chance of a marking in which GOAL holds ...")
avoid_option = click.option(
    "--avoid", metavar="TABOO", help="... before one, other than the start, in which TABOO does."
)
method_option = click.option(
    "--method", type=click.Choice(METHODS), default="auto", help="auto: exact where cheap, else simulate."
)
checkpoint_option = click.option(
    "--checkpoint", metavar="FILE", help="Keep the runs in FILE, and go on from those that it holds."
)
confidence_option = click.option(
    "--confidence",
    type=float,
    metavar="C",
    default=DEFAULT_CONFIDENCE,
    show_default=True,
    help="Level of the interval.",
)
seed_option = click.option(
    "--seed", type=int, metavar="N", help="Repeat a simulation digit for digit.  [default: random]"
)
threads_option = click.option(
    "--threads", type=int, metavar="N", help="Threads for a simulation.  [default: all cores]"
)
rewards_option = click.option("--rewards", metavar="FILE", help="A file of reward structures.")
resolve_option = click.option(
    "--resolve", type=click.Choice(RESOLUTIONS), help="Settle races: least or greatest value, or a fixed order."
)
epsilon_option = click.option("--epsilon", metavar="NAME", help="The constant whose powers are the rates' orders.")
max_zones_option = click.option(
    "--max-zones", type=int, metavar="N", default=DEFAULT_MAX_ZONES, show_default=True, help="Zone budget."
)
max_states_option = click.option(
    "--max-states", type=int, metavar="N", default=DEFAULT_MAX_STATES, show_default=True, help="Largest exact chain."
)
plot_option = click.option("--plot", metavar="FILE", help="Draw a plot, as .svg, .png or .pdf.")
output_option = click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")


def time_limit_option(scope: str, seconds: float = DEFAULT_TIME_LIMIT) -> Callable[[Command], Command]:
    return click.option("--time-limit", type=float, metavar="S", help=f"Seconds for {scope}.  [default: {seconds:g}]")


def _with(command: Command, *decorators: Callable[[Command], Command]) -> Command:
    return functools.reduce(lambda inner, decorate: decorate(inner), reversed(decorators), command)


def model_arguments(command: Command) -> Command:
    """Passes the command a `model`, after showing its warnings."""

    @functools.wraps(command)
    def loading(path: str, more_paths: tuple[str, ...], **others: Any) -> Any:
        keywords = ("constants", "data", "dialect", "top_event", "rewards", "queries")
        given = {name: others.pop(name, None) for name in keywords}
        context = click.get_current_context()
        context.meta[RELOAD] = functools.partial(ftres.load, [path, *more_paths], **given)
        try:
            model = context.meta[RELOAD]()
        except ftres.InputError as error:
            if not (fixed := _fixed_time(error, context.params)):
                raise
            context.meta[RELOAD] = functools.partial(context.meta[RELOAD], constants=given["constants"] | fixed)
            model = context.meta[RELOAD]()
        context.meta[MODEL] = model
        for warning in (*model.warnings, *missing_units(model, given["constants"])):
            if not (context.command.name == "uncertainty" and MEAN_TAKEN in warning):
                echo(f"warning: {warning}", err=True)
        return command(model=model, **others)

    return load_arguments(loading)


def _fixed_time(error: ftres.InputError, given: dict[str, Any]) -> dict[str, float]:
    """The constant that lets an Open-PSA model be read, if it needs a fixed time and only one time is asked about."""
    from ftres.formats.openpsa.expressions import MISSION_TIME
    from ftres.formats.openpsa.values import FixedTimeNeededError
    from ftres.requirements import read_requirements, with_required

    options = (*(kind.name.replace("-", "_") for kind in MEASURES), "reach", "query", "queries", "property")
    if not isinstance(error, FixedTimeNeededError) or {*filter(given.get, options)} - {"unavailability_at"}:
        return {}
    asked = [*map(ftres.UnavailabilityAt, _times(given.get("unavailability_at", ()), "--unavailability-at"))]
    match with_required(asked, read_requirements(given.get("require", ()), asked)):
        case [ftres.UnavailabilityAt(time)]:
            return {MISSION_TIME: time}
    return {}


def load_arguments(command: Command) -> Command:
    """The `path`, `constants`, `dialect` and `top_event` of `ftres.load`, and its `data` if there is any."""

    @functools.wraps(command)
    def parsing(const: tuple[str, ...], data: tuple[str, ...], **others: Any) -> Any:
        times = {name: time_of(each, f"--{name}") for name, each in others.items() if isinstance(each, TimeText)}
        return command(constants=dict(map(parse_constant, const)), **({"data": data} if data else {}), **others | times)

    return _with(
        parsing,
        click.argument("path", metavar="MODEL"),
        click.argument("more_paths", metavar="[FILE]...", nargs=-1),
        click.option("--const", multiple=True, metavar="NAME=VALUE", help="The value of a parameter."),
        click.option("--data", multiple=True, metavar="FILE", help="A tree's data sheet, in CSV or xlsx."),
        click.option("--dialect", type=click.Choice(["dftcalc", "storm"]), help="Whose defaults and rules apply."),
        click.option("--top-event", metavar="NAME", help="The gate or sequence to take for the top event."),
    )


def measure_arguments(command: Command) -> Command:
    """Passes the command a list of `measures`."""

    @functools.wraps(command)
    def measuring(**given: Any) -> Any:
        measures: list[ftres.Measure] = []
        for kind in MEASURES:
            asked, make = given.pop(kind.name.replace("-", "_")), cast(Callable[..., ftres.Measure], kind)
            measures += map(make, _times(asked, f"--{kind.name}")) if fields(kind) else [make()] * asked
        goal, avoid = given.pop("reach"), given.pop("avoid")
        if avoid is not None and goal is None:
            raise click.UsageError("--avoid needs --reach")
        measures += [] if goal is None else [ftres.Reach(goal, avoid)]
        measures += map(ftres.Query, given.pop("query"))
        measures += map(NamedProperty, given.pop("property"))
        measures += given["model"].queries if "model" in given else ()
        if given.pop("discount") is not None:
            measures = _discounted(measures, given.get("require", ()))
        return command(measures=measures, **given)

    forms: list[dict[str, Any]] = [{"is_flag": True}, {"multiple": True, "metavar": "T"}]
    return _with(
        measuring,
        *(
            click.option(
                *(f"--{name}" for name in (kind.name, *kind.other_names)),
                help=kind.option_help,
                **forms[bool(fields(kind))],
            )
            for kind in MEASURES
        ),
        click.option("--discount", metavar="R", help="A cost at time t counts exp(-R t)."),
        reach_option,
        avoid_option,
        click.option("--query", multiple=True, metavar="TEXT", help='Such as "S=? [ queue >= 20 ]".'),
        click.option("--queries", metavar="FILE", help="A file of queries."),
        click.option("--property", "--prop", multiple=True, metavar="NAME", help="A property of a JANI file."),
        rewards_option,
    )


def _discounted(measures: list[ftres.Measure], required: tuple[str, ...]) -> list[ftres.Measure]:
    from ftres.cli.targets import requirements_of
    from ftres.requirements import discounted, with_required

    if not any(isinstance(each, ftres.Cost) for each in with_required(measures, requirements_of(required, measures))):
        raise click.UsageError("--discount needs --cost T, or a target on such a cost")
    return [discounted(each, discount()) for each in measures]


def engine_arguments(command: Command) -> Command:
    return _with(
        command,
        click.option("--engine", type=click.Choice(ENGINES), help="How plain runs are drawn; leaping is approximate."),
        click.option(
            "--delta", type=TimeText, metavar="T", help="The length of a delta-leap.  [default: by the rates]"
        ),
    )


def run_arguments(command: Command) -> Command:
    """The keywords of `ftres.analyze`, but for the method, the time limit and the checkpoint."""
    return _with(
        command,
        click.option(
            "--rel-error", type=float, metavar="E", help="Stop at this half-width over the estimate.  [default: 0.01]"
        ),
        confidence_option,
        click.option("--runs", type=int, metavar="N", help="Simulate N runs; fewer if --rel-error is given and met."),
        seed_option,
        threads_option,
        click.option("--cluster", metavar="ADDRESS", help="A Dask scheduler's HOST:PORT, or local to start one."),
        resolve_option,
        click.option("--zva", type=click.Choice(ZVA_VARIANTS), default=ZVA_VARIANTS[0], help="Variant of path-zva."),
        max_states_option,
        epsilon_option,
        max_zones_option,
        click.option("--importance", metavar="EXPR", help="The importance function of restart."),
        click.option("--levels", type=_thresholds, metavar="A,B,...", help="Its thresholds, such as 2,4,6."),
        click.option("--factors", type=_factors, metavar="N,...", help="One splitting factor, or one for each level."),
        engine_arguments,
    )


def check_outputs(*paths: str | None) -> None:
    """Refuses, before any work, files that cannot be written or would replace an input or each other."""
    given, outputs = click.get_current_context().params, [path for path in paths if path is not None]
    for path in outputs:
        check_writable(path, *filter(None, map(given.get, ("path", "rewards", "queries"))), *model_files())
    if len(set(map(os.path.realpath, outputs))) < len(outputs):
        raise click.UsageError(f"two outputs name the same file: {' and '.join(outputs)}")


def parse_constant(text: str) -> tuple[str, float | str]:
    from galileo.units import UNIT_NAMES, has_unit

    name, _, value = text.partition("=")
    value = {"true": "1", "false": "0"}.get(value.strip().lower(), value)
    try:
        return name.strip(), value.strip() if has_unit(value) else float(value)
    except ValueError:
        message = f"{text!r} is not NAME=NUMBER; in a tree, the number's unit can be {', '.join(UNIT_NAMES)}"
        raise click.BadParameter(message, param_hint="--const") from None


def _times(texts: tuple[str, ...], option: str) -> list[float]:
    for text in texts:
        if "," in text:
            message = (
                f"in {text!r} the comma could be a decimal mark or a list; write 1.5, or repeat {option} for each time"
            )
            raise click.BadParameter(message, param_hint=option)
    return [time_of(text, option) for text in texts]


def _thresholds(text: str) -> tuple[float, ...]:
    return tuple(map(float, text.split(",")))


def _factors(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.split(",")))
