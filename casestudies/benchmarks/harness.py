"""Runs whole processes with a stopwatch, and prints tables."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click


@dataclass(frozen=True)
class TimedRun:
    output: str | None  # None if the time ran out
    seconds: float
    megabytes: float  # at its peak; NaN where the system does not tell

    @property
    def result(self) -> dict[str, Any]:
        """Of `ftres analyze --json`; empty if there is none."""
        return dict(json.loads(self.output)["results"][0]) if self.output else {}


def run_process(command: Sequence[str], timeout: float, folder: Path | None = None) -> TimedRun:
    with tempfile.TemporaryFile() as output:
        began, megabytes = time.perf_counter(), float("nan")
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, cwd=folder)
        stopwatch = threading.Timer(timeout, process.kill)
        stopwatch.start()
        if sys.platform == "linux":
            megabytes = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
        process.wait()
        stopwatch.cancel()
        seconds = time.perf_counter() - began
        output.seek(0)
        return TimedRun(output.read().decode(errors="replace") if seconds < timeout else None, seconds, megabytes)


def run_ftres(model: Path, *arguments: object, timeout: float = 120) -> TimedRun:
    """With seed 1 and two threads, unless the arguments say otherwise."""
    words = ["analyze", str(model), "--json", "--seed", "1", "--threads", "2", *map(str, arguments)]
    return run_process([sys.executable, "-m", "ftres", *words], timeout)


@contextmanager
def saved(text: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.dft")
        path.write_text(text, encoding="utf-8")
        yield path


def warm_up() -> None:
    """Compiles the kernel, if that is still to be done, outside any measurement."""
    run_ftres(ready_model("cabinets.dft"), "--method", "mc", "--runs", 1, timeout=600)


def ready_model(name: str) -> Path:
    return Path(__file__).parents[1] / "models" / name


def head(*columns: str) -> None:
    row(*columns)
    click.echo("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    click.echo(f"| {' | '.join(map(str, cells))} |")


def estimate(result: dict[str, Any]) -> str:
    if not result.get("value"):
        return "none"
    error = (result["high"] - result["low"]) / 2 / result["value"]
    return f"{result['value']:.3e} ± {error:.1%}" + ("" if result["converged"] else ", not converged")
