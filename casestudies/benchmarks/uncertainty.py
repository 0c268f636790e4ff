"""Uncertainty analysis of a static tree, beside SCRAM on the same file."""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path

import click
from lxml import etree

from casestudies.benchmarks.harness import TimedRun, head, row, run_process

_ERROR_FACTOR, _LEVEL = "3", "0.95"
_TIMEOUT = 1800


@click.command()
@click.argument("tree", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--samples", default=100_000, show_default=True)
def uncertainty(tree: Path, samples: int) -> None:
    """Draws of an Open-PSA TREE, such as baobab1, each of whose probabilities gets an error factor of 3."""
    head("tool", "draws", "mean", "5%", "median", "95%", "s", "MB")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "uncertain.xml")
        path.write_bytes(with_error_factors(tree))
        words = ["uncertainty", str(path), "--samples", str(samples), "--seed", "1", "--json"]
        ours = run_process([sys.executable, "-m", "ftres", *words], _TIMEOUT)
        found = ours.result
        _row(
            "ftres", samples, ours, [found["mean"], *map(found["percentiles"].get, ("5", "50", "95"))] if found else []
        )
        if not shutil.which("scram"):
            raise click.ClickException("scram is not installed, so there is nothing to compare with")
        # Its probability comes from the whole BDD. The limit on the order only spares it the list of cut sets.
        words = [
            "--bdd",
            "--limit-order",
            "1",
            "--probability",
            "1",
            "--uncertainty",
            "1",
            "--num-trials",
            str(samples),
        ]
        theirs = run_process(["scram", *words, str(path)], _TIMEOUT)
        _row("SCRAM", samples, theirs, _figures_of_scram(theirs.output) if theirs.output else [])


def with_error_factors(tree: Path) -> bytes:
    """Each constant probability above 0 becomes the mean of a log-normal deviate."""
    root = etree.fromstring(tree.read_bytes(), etree.XMLParser(resolve_entities=False))
    for event in root.iter("define-basic-event"):
        if (mean := event.find("float")) is not None and float(mean.get("value", 0)):
            deviate = etree.SubElement(event, "lognormal-deviate")
            deviate.append(mean)
            for value in (_ERROR_FACTOR, _LEVEL):
                etree.SubElement(deviate, "float", value=value)
    return etree.tostring(root)


def _figures_of_scram(report: str) -> list[float]:
    root = etree.fromstring(report.encode())
    upper = {each.get("value"): each.get("upper-bound", "") for each in root.iter("quantile")}
    return [float(next(root.iter("mean")).get("value", "")), *(float(upper[key]) for key in ("0.05", "0.5", "0.95"))]


def _row(tool: str, samples: int, run: TimedRun, figures: list[float]) -> None:
    shown = [f"{each:.3e}" for each in figures] or ["none"] * 4
    row(tool, f"{samples:,}", *shown, f"{run.seconds:.1f}", f"{run.megabytes:.0f}")
