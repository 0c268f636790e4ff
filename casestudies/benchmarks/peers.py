"""ftres beside SCRAM, DFTRES and Storm, each on the models that it is made for. Times are of whole processes."""

from __future__ import annotations

import compileall
import json
import os
import re
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import click

from casestudies import erk, plant
from casestudies.benchmarks import exact, table1
from casestudies.benchmarks.harness import TimedRun, head, ready_model, row, run_ftres, run_process, saved, warm_up

_PEER_SECONDS = 20.0
_SLOW_FOR_SCRAM = 0.5
_REFUSED = "nus9601"  # the Aralia tree that has no exact answer

_STORM_ON_A_NET = """
import sys, stormpy, stormpy.gspn
model, asked = stormpy.gspn.build_jani_model(stormpy.gspn.load_gspn_file(sys.argv[1]), add_deadlock_properties=True)
model.remove_constant("TIME_BOUND")
asked = [each for each in asked if "MinExpTimeDeadlock" in str(each)]
print(stormpy.model_checking(stormpy.build_model(model, asked), asked[0])[0].value)
"""
_STORM_IN_THE_LONG_RUN = """
import sys, stormpy
model = stormpy.parse_jani_model(sys.argv[1])[0]
asked = stormpy.parse_properties('LRAmin=? ["goal"]', model)
print(stormpy.model_checking(stormpy.build_model(model, asked), asked[0])[0].value)
"""


@dataclass(frozen=True)
class Sources:
    """Models and programs of others. A row without its own is left out."""

    aralia: Path | None
    dft_examples: Path | None
    philosophers: Path | None
    dftres: Path | None


Rows = Iterator[tuple[str, str, str]]


def _took(run: TimedRun) -> str:
    if run.output is None:
        return f"none in {run.seconds:.0f} s"
    return f"{run.seconds:.2f} s" if run.output else "failed"


def _ours(run: TimedRun) -> str:
    return _took(run) + (f": {value:.8g}" if (value := run.result.get("value")) else "")


def _storm(script: str, model: Path) -> str:
    run = run_process([sys.executable, "-c", script, str(model)], 2 * _PEER_SECONDS)
    found = re.search(r"^[0-9][0-9.e+-]*$", run.output or "", re.MULTILINE)  # among its warnings
    return f"Storm {_took(run)}" + (f": {float(found[0]):.8g}" if found else ": no answer" * bool(run.output))


def _scram(model: Path, timeout: float = _PEER_SECONDS) -> TimedRun:
    return run_process(["scram", "--bdd", "--probability", "true", "--limit-order", "1", str(model)], timeout)


def _aralia(sources: Sources) -> Rows:
    models = [each for each in sorted(sources.aralia.glob("*.xml")) if each.stem != _REFUSED] if sources.aralia else []
    runs = {each.stem: (run_ftres(each, "--unreliability", 1), _scram(each)) for each in models}
    if not runs:
        return
    ours, theirs = (statistics.median(pair[side].seconds for pair in runs.values()) for side in (0, 1))
    ratio = statistics.median(one.seconds / other.seconds for one, other in runs.values())
    yield f"{len(runs)} Aralia trees, median", f"{ours:.2f} s", f"SCRAM {theirs:.2f} s; median ratio {ratio:.1f}"
    for name, (one, other) in runs.items():
        if other.seconds > _SLOW_FOR_SCRAM or not one.result:
            yield name, _ours(one), f"SCRAM {_took(other)}"


def _bounds(sources: Sources) -> Rows:
    if sources.aralia:
        run = run_ftres(model := sources.aralia / f"{_REFUSED}.xml", "--unreliability", 1)
        found = f": between {run.result['low']:.4e} and {run.result['high']:.4e}" if run.result else ""
        yield _REFUSED, _took(run) + found, f"SCRAM {_took(_scram(model))}"


def _simulation(sources: Sources) -> Rows:
    """DFTRES is stopped once it has taken as long as ftres, except on the case where it is quickest."""
    times, behind = [], []
    for name, text in table1.CASES.items():
        with saved(text) as path:
            times.append((ours := run_ftres(path, "--method", "simulate")).seconds)
            limit = _PEER_SECONDS if name == "hecs 1-1" else ours.seconds
            theirs = sources.dftres and table1.run_dftres(sources.dftres, path, limit)
        if theirs and theirs.seconds < ours.seconds:
            behind.append(name if "+/-" in (theirs.output or "") else f"{name} (failed)")
        if name == "hecs 1-1":
            yield f"{name}, simulated to 1%", _ours(ours), f"DFTRES {_took(theirs)}" if theirs else ""
    verdict = f"DFTRES is quicker on {', '.join(behind) or 'none'}" if sources.dftres else ""
    yield f"{len(times)} cases, simulated to 1%", f"{min(times):.2f} to {max(times):.2f} s", verdict


def _compiling(sources: Sources) -> Rows:
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, FTRES_CACHE=cache):
        first, second = (run_ftres(ready_model("hecs.dft"), "--method", "simulate") for _ in range(2))
    yield "first simulation after installing", f"{first.seconds - second.seconds:.1f} s of compiling", ""


def _philosophers(sources: Sources) -> Rows:
    if model := sources.philosophers:
        ours = run_ftres(model, "--query", 'T=? [ F "deadlock" ]', "--method", "exact")
        yield f"{model.stem}, mean time to deadlock", _ours(ours), _storm(_STORM_ON_A_NET, model)


def _erk(sources: Sources) -> Rows:
    with saved(erk.generate(20)) as model:
        ours = run_ftres(model, "--query", f"S=? [ {erk.CONDITION} ]", "--method", "exact")
        jani = model.with_suffix(".jani")
        run_process(
            [sys.executable, "-m", "ftres", "export", str(model), "--label", f"goal={erk.CONDITION}", "-o", str(jani)],
            _PEER_SECONDS,
        )
        yield "ERK, N = 20, long run", _ours(ours), _storm(_STORM_IN_THE_LONG_RUN, jani)


def _dynamic_trees(sources: Sources) -> Rows:
    for name in ("mas", "ftpp_standard") if sources.dft_examples else ():
        model = Path(sources.dft_examples or "", "toy", f"{name}.dft")
        ours = run_ftres(model, "--mttf", "--method", "exact", "--dialect", "storm")
        yield f"{name}, exact MTTF", _ours(ours), _storm(exact.ASK_STORM, model)


def _ranking(sources: Sources) -> Rows:
    with saved(plant.generate(50, "one-crew", failure_rate=5e-6)) as model:
        run = run_process([sys.executable, "-m", "ftres", "explain", str(model), "--json", "--seed", "1"], 600)
    ranked = [each["fussell_vesely"] for each in json.loads(run.output or "{}").get("importances", [])]
    yield f"`explain`, {len(ranked)} events under one crew", f"{_took(run)}: {sum(map(bool, ranked))} ranked", ""


_WORK: dict[str, Callable[[Sources], Rows]] = {
    "aralia": _aralia,
    "bounds": _bounds,
    "simulation": _simulation,
    "compiling": _compiling,
    "philosophers": _philosophers,
    "erk": _erk,
    "dynamic-trees": _dynamic_trees,
    "ranking": _ranking,
}
_PATH = click.Path(exists=True, path_type=Path)


@click.command()
@click.argument("rows", nargs=-1, type=click.Choice(list(_WORK)))
@click.option("--aralia", type=_PATH, help="The folder of the Aralia trees. Needs scram on the PATH.")
@click.option("--dft-examples", type=_PATH, help="A copy of Storm's dft-examples.")
@click.option("--philosophers", type=_PATH, help="The file philosophers.16.PNPRO of the QComp benchmark set.")
@click.option("--dftres", envvar="DFTRES", type=_PATH, help="The folder of DFTRES.jar. Needs dftcalc on the PATH.")
def peers(rows: tuple[str, ...], **sources: Path | None) -> None:
    """ftres beside other tools, on the named ROWS or on all."""
    for package in ("ftres", "galileo", "semantics"):  # as an installer does
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    warm_up()
    head("work", "ftres", "peer")
    for name in rows or _WORK:
        for cells in _WORK[name](Sources(**sources)):
            row(*cells)
