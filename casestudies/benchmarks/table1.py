"""The 27 cases of Table 1 in Ruijters et al. (2019)."""

from __future__ import annotations

import os
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click

import ftres
from casestudies import cabinets, ftpp, hecs
from casestudies.benchmarks.harness import TimedRun, estimate, head, row, run_ftres, run_process, saved, warm_up

CASES = {
    **{f"cabinets {n}-{phases}": cabinets.generate(n, phases) for phases in (1, 2, 3) for n in (2, 3, 4)},
    **{f"ftpp {n}-{phases}": ftpp.generate(n, phases) for phases in (1, 2) for n in (1, 2, 3, 4)},
    **{f"hecs {n}-{required}": hecs.generate(n, required) for n in (1, 2, 3, 4) for required in range(1, n + 1)},
}

_only = click.option("--only", default="", help="Cases whose name contains this.")
_method = click.option("--method", default="simulate", show_default=True)


def true_value(path: Path) -> float:
    return ftres.analyze(ftres.load(path), method="exact")[0].value or 0.0


@click.command()
@_only
@_method
@click.option(
    "--dftres", envvar="DFTRES", type=click.Path(exists=True, path_type=Path), help="The folder of DFTRES.jar."
)
@click.option("--timeout", default=60.0, show_default=True)
def speed(only: str, method: str, dftres: Path | None, timeout: float) -> None:
    """Time to a 1% interval, whole process; beside DFTRES, which needs dftcalc on the PATH."""
    warm_up()
    head("case", "exact", "estimate", "method", "states", "s", "MB", *(("DFTRES", "s", "MB") if dftres else ()))
    for name, text in CASES.items():
        if only in name:
            with saved(text) as path:
                ours = run_ftres(path, "--method", method, timeout=timeout)
                found = ours.result
                cells = [name, f"{true_value(path):.4e}", estimate(found), found.get("method")]
                cells += [
                    f"{found.get('details', {}).get('states', 0):,}",
                    f"{ours.seconds:.1f}",
                    f"{ours.megabytes:.0f}",
                ]
                row(*cells, *(_dftres_cells(run_dftres(dftres, path, timeout)) if dftres else ()))


def run_dftres(folder: Path, model: Path, timeout: float) -> TimedRun:
    jar = str(folder.resolve() / "DFTRES.jar")
    return run_process(
        ["java", "-jar", jar, "-a", "-p", "2", "-s", "1", "--relErr", "0.01", model.name], timeout, model.parent
    )


def _dftres_cells(run: TimedRun) -> list[str]:
    found = re.search(r"= (\S+) \+/- (\S+)", run.output or "")
    answer = f"{float(found[1]):.3e} ± {float(found[2]) / float(found[1]):.1%}" if found else "none"
    return [answer, f"{'> ' * (run.output is None)}{run.seconds:.1f}", f"{run.megabytes:.0f}"]


@click.command()
@_only
@_method
@click.option("--seeds", default=200, show_default=True)
@click.option("--rel-error", default=0.05, show_default=True)
def coverage(only: str, method: str, seeds: int, rel_error: float) -> None:
    """How many 95% intervals hold the exact value, over seeds 1 to SEEDS."""
    warm_up()
    head("case", "intervals that hold", "not converged")
    names = [name for name in CASES if only in name]
    held = 0
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for name, job in [(name, pool.submit(_count, name, method, seeds, rel_error)) for name in names]:
            hits, unconverged = job.result()
            held += hits
            row(name, f"{hits / seeds:.1%}", unconverged)
    row("all", f"{held / (seeds * len(names)):.2%}", "")


def _count(name: str, method: str, seeds: int, rel_error: float) -> tuple[int, int]:
    with saved(CASES[name]) as path:
        truth, model = true_value(path), ftres.load(path)
    results = [
        ftres.analyze(model, method=method, rel_error=rel_error, seed=seed + 1, threads=1)[0] for seed in range(seeds)
    ]
    return sum((each.low or 0) <= truth <= (each.high or 0) for each in results), sum(
        not each.converged for each in results
    )
