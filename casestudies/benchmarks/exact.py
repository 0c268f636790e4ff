"""The exact engine: the published table, Storm, and a very large chain."""

from __future__ import annotations

import sys
from pathlib import Path

import click

from casestudies import cabinets, hecs
from casestudies.benchmarks.harness import head, row, run_ftres, run_process, saved, warm_up
from casestudies.benchmarks.table1 import CASES

ASK_STORM = """
import sys, stormpy, stormpy.dft as dft
tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(sys.argv[1]))
print(dft.analyze_dft(tree, [stormpy.parse_properties('Tmin=? [F "failed"]')[0]])[0])
"""


@click.command()
def exact() -> None:
    """The exact unavailability of the 27 cases, whole process."""
    warm_up()
    head("case", "unavailability", "states built", "s")
    for name, text in CASES.items():
        with saved(text) as path:
            run = run_ftres(path, "--method", "exact")
        row(name, f"{run.result['value']:.6e}", run.result["details"]["states"], f"{run.seconds:.1f}")


@click.command()
@click.argument("models", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--timeout", default=30.0, show_default=True)
def storm(models: tuple[Path, ...], timeout: float) -> None:
    """The mean time to failure of MODELS, or of case studies without repair, beside stormpy's."""
    warm_up()
    head("model", "ftres", "s", "Storm", "s")

    def measure(name: str, path: Path) -> None:
        ours = run_ftres(path, "--mttf", "--method", "exact", timeout=timeout)
        theirs = run_process([sys.executable, "-c", ASK_STORM, str(path)], timeout)
        answer = f"{float(theirs.output.split()[-1]):.7g}" if theirs.output else "none"
        late = "> " * (theirs.output is None)
        row(name, f"{ours.result['value']:.7g}", f"{ours.seconds:.1f}", answer, f"{late}{theirs.seconds:.1f}")

    for path in models:
        measure(path.stem, path)
    studies = {
        f"hecs {n}-{k}": hecs.generate(n, k, inspected=False) for n, k in ((4, 1), (4, 2), (4, 4), (5, 5), (8, 1))
    }
    studies["cabinets 4-2"] = cabinets.generate(4, 2, inspected=False)
    for name, text in {} if models else studies.items():
        with saved(text.replace(" interval=1", "").replace(" phases=1", "")) as path:
            measure(name, path)


@click.command()
def chain() -> None:
    """Seven repairable banks of nine parts as one chain of ten million states, against its product form."""
    warm_up()
    banks = range(1, 8)
    places = " ".join(f"down{bank} = 0;" for bank in banks)
    steps = "\n".join(
        f"fail{bank} : [down{bank} < 9] : [down{bank} + 1] : (9 - down{bank}) * {bank}e-4;\n"
        f"mend{bank} : : [down{bank} - 1] : down{bank};"
        for bank in banks
    )
    with saved(f"spn [banks] {{ places: {places}\ntransitions:\n{steps} }}") as path:
        run = run_ftres(path, "--query", "S=? [ down7 = 9 ]", "--method", "exact", timeout=600)
    head("states", "answer", "closed form", "s", "MB")
    answers = f"{run.result['value']:.9e}", f"{(7e-4 / (1 + 7e-4)) ** 9:.9e}"
    row(f"{run.result['details']['states']:,}", *answers, f"{run.seconds:.0f}", f"{run.megabytes:.0f}")
