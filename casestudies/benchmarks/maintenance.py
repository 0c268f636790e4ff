"""Exact costs of fault maintenance trees, and the search for the best inspection interval."""

from __future__ import annotations

import json
import sys
from pathlib import Path

import click

import galileo
from casestudies import turnout
from casestudies.benchmarks.harness import TimedRun, head, ready_model, row, run_ftres, run_process, saved, warm_up

_YEARS = 30
_PERIODS = "0.02:2"  # from a week to two years
_TURNOUTS = (4, 40, 160)


@click.command()
@click.argument("model", type=click.Path(exists=True, dir_okay=False, path_type=Path), required=False)
def maintenance(model: Path | None) -> None:
    """The cost over 30 years of MODEL or one turnout, its best interval, and the cost of growing yards.

    Times in MODEL are in years, and its first inspection is varied.
    """
    model = model or ready_model("turnout.dft")
    tree = galileo.read(model)
    if not tree.inspections:
        raise click.BadParameter("it has no inspection", param_hint="MODEL")
    warm_up()
    head("model", "parts", "task", "answer", "s", "MB")
    _cost(model.name, len(tree.events), model)
    words = [str(model), "--vary", f"{tree.inspections[0].name}.period={_PERIODS}", "--cost", str(_YEARS)]
    run = run_process([sys.executable, "-m", "ftres", "optimize", *words, "--method", "exact", "--json"], 600)
    _row(model.name, len(tree.events), "best interval", _best(run), run)
    for count in _TURNOUTS:
        with saved(turnout.generate(count)) as path:
            _cost(f"yard of {count}", len(turnout.PARTS) * count, path)


def _cost(name: str, parts: int, path: Path) -> None:
    run = run_ftres(path, "--cost", _YEARS, "--method", "exact")
    _row(name, parts, "exact cost", f"{run.result['value']:.8g}" if run.result else "none", run)


def _best(run: TimedRun) -> str:
    if not run.output:
        return "none"
    found = json.loads(run.output)
    (period,) = found["best"]["values"].values()
    return f"{found['best']['results'][0]['value']:.8g} at {period}, of {len(found['tried'])} tried"


def _row(name: str, parts: int, task: str, answer: str, run: TimedRun) -> None:
    row(name, f"{parts:,}", task, answer, f"{run.seconds:.1f}", f"{run.megabytes:.0f}")
