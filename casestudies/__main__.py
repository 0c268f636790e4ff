"""`python -m casestudies STUDY ...` prints a model as Galileo or ANDL text."""

from __future__ import annotations

import math
from pathlib import Path
from typing import get_args

import click

from casestudies import (
    aircraft_power,
    cabinets,
    dense,
    erk,
    ftpp,
    hecs,
    manufacturing,
    plant,
    polling,
    pressure_trip,
    six_types,
    tandem,
    turnout,
)
from galileo.values import MAX_PHASES
from semantics.net import MOST_TOKENS

_phases = click.argument("phases", type=click.IntRange(1, MAX_PHASES))
_inspected = click.option(
    "--inspected/--not-inspected", default=True, help="Without the inspection, nothing is ever repaired."
)


def _small_number(text: str) -> float:
    if not 0 < float(text) < 1:
        raise ValueError(f"{text} is not between 0 and 1.")
    return float(text)


def _positive_number(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(f"{text} is not a positive, finite number.")
    return float(text)


_epsilon = click.argument("epsilon", type=_small_number)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
def main() -> None:
    """Print a case study as Galileo or ANDL text, or copy the manual's models."""


@main.command("copy")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=Path("casestudies", "models"))
def copy_models(folder: Path) -> None:
    """Copy the manual's models to FOLDER, or casestudies/models.

    Files that are already there are kept.
    """
    source = Path(__file__).with_name("models")
    models = sorted(path.relative_to(source) for path in source.rglob("*") if path.is_file())
    try:
        missing = [model for model in models if not (folder / model).exists()]
        for model in missing:
            (folder / model).parent.mkdir(parents=True, exist_ok=True)
            (folder / model).write_bytes((source / model).read_bytes())
    except OSError as error:
        raise click.BadParameter(f"{folder} cannot be written: {error.strerror}", param_hint="FOLDER") from None
    click.echo(f"{len(missing)} files copied to {folder}; {len(models) - len(missing)} were already there")


@main.command("cabinets")
@click.argument("n", type=click.IntRange(min=2))
@_phases
@_inspected
@click.option("--weibull", is_flag=True, help="Weibull wear of shape PHASES, and an inspection every half year.")
def print_cabinets(n: int, phases: int, inspected: bool, weibull: bool) -> None:
    """Railway cabinets: N in each group, with PHASES wear phases."""
    click.echo(cabinets.generate(n, phases, inspected=inspected, weibull=weibull), nl=False)


@main.command("ftpp")
@click.argument("n", type=click.IntRange(min=1))
@_phases
@_inspected
def print_ftpp(n: int, phases: int, inspected: bool) -> None:
    """Parallel processor: N triads, with PHASES wear phases."""
    click.echo(ftpp.generate(n, phases, inspected=inspected), nl=False)


@main.command("hecs")
@click.argument("n", type=click.IntRange(min=1))
@click.argument("required", type=click.IntRange(min=1))
@_inspected
def print_hecs(n: int, required: int, inspected: bool) -> None:
    """Example computer system: N computers, REQUIRED of them up."""
    if required > n:
        raise click.BadParameter(f"{required} is more than the {n} computers.", param_hint="REQUIRED")
    click.echo(hecs.generate(n, required, inspected=inspected), nl=False)


@main.command("plant")
@click.argument("groups", type=click.IntRange(min=1))
@click.argument("upkeep", type=click.Choice(get_args(plant.Upkeep)))
def print_plant(groups: int, upkeep: plant.Upkeep) -> None:
    """A large plant: GROUPS groups of about ten parts."""
    click.echo(plant.generate(groups, upkeep), nl=False)


@main.command("pressure_trip")
@click.argument("vessels", type=click.IntRange(min=1))
@click.option("--staggered", is_flag=True, help="Test the second valve half a year before the first.")
def print_pressure_trip(vessels: int, staggered: bool) -> None:
    """A safety function for IEC 61508: a high-pressure trip on each of VESSELS vessels."""
    click.echo(pressure_trip.generate(vessels, staggered=staggered), nl=False)


@main.command("aircraft_power")
@click.argument("buses", type=click.IntRange(min=1))
@click.argument("check", type=_positive_number)
def print_aircraft_power(buses: int, check: float) -> None:
    """A failure condition for ARP4761: loss of one of BUSES buses, whose backups are checked every CHECK hours."""
    click.echo(aircraft_power.generate(buses, check), nl=False)


@main.command("turnout")
@click.argument("n", type=click.IntRange(min=1))
def print_turnout(n: int) -> None:
    """A fault maintenance tree with costs: one railway turnout, or a yard of N, with five wearing parts each."""
    click.echo(turnout.generate(n), nl=False)


@main.command("tandem")
@click.argument("n", type=click.IntRange(min=1))
@_epsilon
def print_tandem(n: int, epsilon: float) -> None:
    """Tandem queue: down with N in the second queue; rates EPSILON^2, EPSILON and 1."""
    click.echo(tandem.generate(n, epsilon), nl=False)


@main.command("six_types")
@click.argument("n", type=click.IntRange(min=1))
@_epsilon
def print_six_types(n: int, epsilon: float) -> None:
    """Six types of component: N to N+4 of each, failing at rates of the order EPSILON."""
    click.echo(six_types.generate(n, epsilon), nl=False)


@main.command("erk")
@click.argument("n", type=click.IntRange(1, MOST_TOKENS))
@click.option(
    "--scale", type=_positive_number, default=erk.SCALE, metavar="X", show_default=True, help="Factor on binding rates."
)
def print_erk(n: int, scale: float) -> None:
    """RKIP-inhibited ERK pathway: N tokens of each of five proteins."""
    click.echo(erk.generate(n, scale), nl=False)


@main.command("polling")
@click.argument("n", type=click.IntRange(min=1))
@click.option("--rewards", is_flag=True, help="Print its rewards file, which is the same for every N.")
def print_polling(n: int, rewards: bool) -> None:
    """Polling system: one server for N stations."""
    click.echo(polling.REWARDS if rewards else polling.generate(n), nl=False)


@main.command("manufacturing")
@click.argument("n", type=click.IntRange(1, MOST_TOKENS))
@click.option("--original", is_flag=True, help="The loading rates of Ciardo and Trivedi, not those of Rohr.")
def print_manufacturing(n: int, original: bool) -> None:
    """Flexible manufacturing system: N parts of each of three kinds."""
    click.echo(manufacturing.generate(n, original=original), nl=False)


@main.command("dense")
@click.argument("n", type=click.IntRange(1, MOST_TOKENS))
@click.option("--places", type=click.IntRange(min=dense.FEWEST_PLACES), default=dense.PLACES, show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True)
def print_dense(n: int, places: int, seed: int) -> None:
    """A random metabolic net: N tokens on about a tenth of its places."""
    click.echo(dense.generate(n, places, seed), nl=False)


if __name__ == "__main__":
    main(prog_name="python -m casestudies")
