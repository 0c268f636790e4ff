"""Results as text and as JSON."""

from __future__ import annotations

import json
import math
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from typing import Any

from ftres import Measure, Model, Result, __version__
from ftres.basics.limits import observed
from ftres.basics.wording import cost_estimate, estimate, remarks, titled
from ftres.cli.streams import echo

_FORMAT = 1
_QUIET_SECONDS = 1.0
_MOST_COSTS = 8  # of one kind, in text
_DERIVED = ("peak", "peak_time", "worst_flight", "sil_bands", "costs_by_kind")  # the properties of a result


def print_text(model: Model | None, results: Sequence[Result]) -> None:
    """Leaves out the warnings of the `model`, which were shown when it was read."""
    for result in results:
        flag = "" if result.converged else "  NOT CONVERGED"
        echo(f"{titled(result.measure, result.time_unit)}: {estimate(result)}{flag}")
        runs = "" if result.runs is None else f", {result.runs:,} runs, seed {result.seed}"
        reason = f": {result.reason}" if result.reason else ""
        echo(f"  {result.method}{runs}, {result.seconds:.1f} s{reason}")
        for remark in remarks(result):
            echo(f"  {remark}")
        for kind, total in result.costs_by_kind.items():
            _print_costs(result, kind, total)
        for outcome in result.distribution:
            values = ", ".join(f"{name} = {value}" for name, value in outcome.values.items())
            own = replace(result, value=outcome.probability, low=outcome.low, high=outcome.high)
            echo(f"  {values}: {estimate(own)}")
        for warning in result.warnings:
            if model is None or warning not in model.warnings:
                echo(f"  warning: {warning}")


def _print_costs(result: Result, kind: str, total: float) -> None:
    echo(f"  {kind}: {total:.6g}" + (f" ({total / result.value:.1%})" if result.value else ""))
    items = sorted((item for item in result.costs if item.kind == kind), key=lambda item: -(item.value or 0.0))
    for item in items[:_MOST_COSTS]:
        echo(f"    {item.element}: {cost_estimate(result, item)}")
    if rest := items[_MOST_COSTS:]:
        echo(f"    {len(rest):,} more, which --json lists: {sum(item.value or 0.0 for item in rest):.6g}")


def is_unanswered(result: Result) -> bool:
    return result.value is None and result.verdict not in ("true", "false")


def measure_fields(measure: Measure) -> dict[str, Any]:
    return {"measure": measure.name, **asdict(measure)}


def result_fields(result: Result) -> dict[str, Any]:
    return asdict(result) | measure_fields(result.measure) | {key: getattr(result, key) for key in _DERIVED}


def print_json(path: str, **fields: Any) -> None:
    document = {"format": _FORMAT, "version": __version__, "model": path, **fields}
    echo(json.dumps(_spell_infinity(document), indent=2, allow_nan=False))


def _spell_infinity(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _spell_infinity(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_spell_infinity(each) for each in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def _running(result: Result) -> str:
    return f"{result.method}, {result.runs:,} runs: {estimate(result)}"


@contextmanager
def progress_line(describe: Callable[..., str] = _running) -> Iterator[Callable[..., None] | None]:
    """Shows the running estimate, or what `describe` makes of its arguments, on a terminal and nowhere else.

    While there is none, it shows the step that an exact calculation is at.
    """
    began = shown_at = described_at = time.monotonic()
    width = shutil.get_terminal_size().columns - 1

    def write(line: Callable[[], str]) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > 0.2:
            shown_at = time.monotonic()
            echo(f"\r{line()[:width]:<{width}}", nl=False, err=True)

    def show(*state: object) -> None:
        nonlocal described_at
        described_at = time.monotonic()
        write(lambda: describe(*state))

    def show_task(task: str) -> None:
        if time.monotonic() - described_at > _QUIET_SECONDS:
            write(lambda: f"{time.monotonic() - began:.0f} s, {task}")

    try:
        with observed(show_task) if sys.stderr.isatty() else nullcontext():
            yield show if sys.stderr.isatty() else None
    finally:
        if sys.stderr.isatty():
            echo(f"\r{'':<{width}}\r", nl=False, err=True)
