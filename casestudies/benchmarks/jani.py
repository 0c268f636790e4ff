"""JANI models and networks of automata, beside DFTRES and Storm."""

from __future__ import annotations

import csv
import shlex
import subprocess
import sys
from pathlib import Path

import click

import ftres
from casestudies.benchmarks.harness import estimate, head, row, run_ftres, run_process, saved, warm_up
from casestudies.benchmarks.table1 import CASES, _dftres_cells, true_value
from ftres.exporting.jani_question import from_own_file

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
# DFTRES needs values for the constants of all the properties that it has exported.
_ASKED = {".exp": "-a", ".jani": "--def T 1 --def L 0 --prop max_Unavailability"}


@click.command()
@click.option("--only", default="", help="Cases whose name contains this.")
@click.option("--dftres", envvar="DFTRES", type=_FOLDER, required=True, help="The folder of DFTRES.jar.")
@click.option("--timeout", default=30.0, show_default=True)
def networks(only: str, dftres: Path, timeout: float) -> None:
    """The 27 cases as .exp and as JANI, to a 1% interval, beside DFTRES. DFTCalc's dft2lntc must be on the PATH."""
    warm_up()
    head("case", "form", "exact", "ftres", "method", "s", "MB", "DFTRES", "s", "MB")
    for name, text in CASES.items():
        if only not in name:
            continue
        with saved(text) as tree:
            truth, forms = true_value(tree), (tree.with_suffix(".exp"), tree.with_suffix(".jani"))
            java = ["java", "-jar", str(dftres.resolve() / "DFTRES.jar")]
            for command in (
                ["dft2lntc", "-x", forms[0].name, tree.name],
                [*java, "--no-dc", "--compose", "none", "--export-jani", forms[1].name, forms[0].name],
            ):
                subprocess.run(command, cwd=tree.parent, capture_output=True, check=True)
            for path in forms:
                ours = run_ftres(path, "--unavailability", timeout=timeout)
                found = estimate(ours.result), ours.result.get("method"), f"{ours.seconds:.1f}", f"{ours.megabytes:.0f}"
                words = [*_ASKED[path.suffix].split(), "-p", "2", "-s", "1", "--relErr", "0.01", path.name]
                theirs = run_process([*java, *words], timeout, path.parent)
                row(name, path.suffix, f"{truth:.4e}", *found, *_dftres_cells(theirs))


@click.command()
@click.argument("folder", type=_FOLDER)
@click.option("--timeout", default=30.0, show_default=True)
def jani(folder: Path, timeout: float) -> None:
    """The properties of JANI files, beside Storm.

    FOLDER has a table expected.csv with the columns file, arguments (--const and --property) and value.
    """
    warm_up()
    head("model", "property", "expected", "ftres", "s", "Storm", "s")
    with (folder / "expected.csv").open(encoding="utf-8", newline="") as table:
        lines = [line for line in csv.DictReader(table) if line["file"].endswith(".jani")]
    for line in lines:
        path, words = folder / line["file"], shlex.split(line["arguments"])
        options = list(zip(words[::2], words[1::2], strict=True))
        given = (value.split("=") for option, value in options if option == "--const")
        constants, name = {key: float(value) for key, value in given}, dict(options)["--property"]
        ours = run_ftres(path, *words, timeout=timeout)
        with saved(from_own_file(ftres.load(path, constants=constants)._as_net, name, constants)) as copy:
            storms = run_process([sys.executable, "-P", "-m", "ftres.storm", str(copy)], timeout)
        answer = (storms.output or "").partition("answer:")[2].split()
        row(
            path.stem,
            name,
            line["value"],
            f"{ours.result['value']:.10g}" if ours.result.get("method") == "exact" else estimate(ours.result),
            f"{ours.seconds:.1f}",
            f"{float(answer[0]):.10g}" if answer else "none",
            f"{'> ' * (storms.output is None)}{storms.seconds:.1f}",
        )
