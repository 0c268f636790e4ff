"""`python -m casestudies.hunt` runs the hunt over a range of seeds."""

from __future__ import annotations

from pathlib import Path

import click

from casestudies.hunt.cases import case, maintenance_case
from casestudies.hunt.runner import Settings, Summary, annotated, report, run
from ftres.questions.options import METHODS


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.option("--first", type=click.IntRange(min=0), default=0, metavar="SEED", help="The first seed.")
@click.option("--count", type=click.IntRange(min=1), default=100, help="The number of cases.")
@click.option("--maintenance", is_flag=True, help="Draw trees with imperfect maintenance and costs.")
@click.option("--method", type=click.Choice(METHODS), default=Settings.method)
@click.option("--rel-error", type=click.FloatRange(0, 1, min_open=True, max_open=True), default=Settings.rel_error)
@click.option("--time-limit", type=click.FloatRange(0, min_open=True), default=Settings.time_limit, help="Per case.")
@click.option("--threads", type=click.IntRange(min=1), help="All cores if left out.")
@click.option("--keep", type=click.Path(file_okay=False, path_type=Path), help="Write the models that fail here.")
@click.option("--show", type=click.IntRange(min=0), metavar="SEED", help="Print this case and stop.")
def main(
    first: int,
    count: int,
    maintenance: bool,
    method: str,
    rel_error: float,
    time_limit: float,
    threads: int | None,
    keep: Path | None,
    show: int | None,
) -> None:
    """Compare ftres with the true values of random models.

    The exit status is 1 if fewer than 94% of the converged intervals hold, one is off by more than three half-widths,
    an exact answer is wrong, or fewer than 97% of the cases converge.
    """
    settings = Settings(method, rel_error, time_limit, threads)
    draw = maintenance_case if maintenance else case
    if show is not None:
        shown = draw(show)
        click.echo(annotated(shown, settings, Path(f"{show}{shown.suffix}")), nl=False)
        return
    if keep:
        try:
            keep.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise click.BadParameter(f"{keep} cannot be written: {error.strerror}", param_hint="--keep") from None
    click.echo(f"   seed kind     {'measure':<28} {'method':<13}     time      value      truth   error")
    trials = []
    for seed in range(first, first + count):
        trials.append(trial := run(draw(seed), settings))
        click.echo(trial)
        if keep and trial.status != "holds":
            path = keep / f"{seed}{trial.case.suffix}"
            path.write_text(annotated(trial.case, settings, path))
    click.echo(f"\n{report(trials)}")
    raise SystemExit(0 if Summary.of(trials).passed else 1)


if __name__ == "__main__":
    main(prog_name="python -m casestudies.hunt")
