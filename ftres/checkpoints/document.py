"""The checkpoint file, as docs/long-runs.md describes it. Every later release must read what this one writes."""

from __future__ import annotations

import hashlib
import json
import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from ftres.basics.errors import InputError
from ftres.basics.files import write_file
from ftres.checkpoints.subject import Subject
from ftres.kernel.compilation.records import Floats
from ftres.sampling.ratio_estimator import RatioEstimator, Sums, WeightSums
from ftres.version import __version__

FORMAT = 1
_KIND = "ftres checkpoint"
_MOST_BYTES = 1 << 27
_WAY_OUT = "name another file, or delete this one"


@dataclass(frozen=True, kw_only=True)
class Entry:
    """The first `batches` batches of one simulation."""

    measure: int
    seed: int
    first_batch: str
    method: str
    planned_for: float
    batches: int
    seconds: float
    sums: Sums

    @property
    def key(self) -> tuple[int, int, str]:
        return self.measure, self.seed, self.first_batch


@dataclass(frozen=True)
class CheckpointFile:
    subject: Subject
    entries: tuple[Entry, ...] = ()


def write(path: str | os.PathLike[str], document: CheckpointFile) -> None:
    subject = document.subject
    content = {
        "kind": _KIND,
        "format": FORMAT,
        "version": __version__,
        "model": subject.model,
        "constants": subject.constants,
        "rewards": subject.rewards,
        "measures": subject.measures,
        "settings": subject.settings,
        "seed": str(subject.seed),
        "simulations": [_entry_fields(entry) for entry in document.entries],
    }
    write_file(path, json.dumps(content | {"checksum": _checksum(content)}, allow_nan=False) + "\n")


def read(path: str | os.PathLike[str]) -> CheckpointFile | None:
    """None if there is no such file."""
    if not os.path.exists(path):
        return None
    name = os.fspath(path)
    content = _content(name)
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        raise InputError(
            f"{name}: this checkpoint has format {content['format']}, and ftres {__version__} reads up to {FORMAT}; "
            f"go on with the newer ftres that wrote it ({content.get('version')})"
        )
    if content.pop("checksum", None) != _checksum(content):
        raise InputError(f"{name}: the checkpoint is damaged, as its checksum does not match; {_WAY_OUT}")
    try:
        subject = Subject(
            model=content["model"],
            constants=dict(content["constants"]),
            rewards=content["rewards"],
            measures=[dict(each) for each in content["measures"]],
            settings=dict(content["settings"]),
            seed=int(content["seed"]),
        )
        return CheckpointFile(subject, tuple(map(_entry, content["simulations"])))
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{name}: the checkpoint is damaged, as a field is missing or wrong; {_WAY_OUT}") from None


def _content(name: str) -> dict[str, Any]:
    if not os.path.isfile(name):
        raise InputError(f"{name}: a checkpoint must be an ordinary file")
    try:
        with open(name, "rb") as file:
            data = file.read(_MOST_BYTES)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        if f'"{_KIND}"'.encode() in data[:100]:
            raise InputError(f"{name}: the checkpoint is damaged, as it is not whole JSON; {_WAY_OUT}") from None
        content = None
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise InputError(f"{name}: this {'' if data else 'empty '}file is not a checkpoint of ftres; name another")
    return content


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _entry_fields(entry: Entry) -> dict[str, Any]:
    return {
        "measure": entry.measure,
        "seed": str(entry.seed),
        "first_batch": entry.first_batch,
        "method": entry.method,
        "planned_for": float(entry.planned_for),
        "batches": entry.batches,
        "seconds": entry.seconds,
        "time": _number(entry.sums.time),
        "given_up": entry.sums.guessed,
        "late": entry.sums.late,
        "tally": _tally_fields(entry.sums.tally),
        "halves": _tally_fields(entry.sums.halves),
    } | ({"totals": _sparse(entry.sums.totals)} if entry.sums.totals.size else {})


def _entry(held: dict[str, Any]) -> Entry:
    return Entry(
        measure=int(held["measure"]),
        seed=int(held["seed"]),
        first_batch=str(held["first_batch"]),
        method=str(held["method"]),
        planned_for=float(held["planned_for"]),
        batches=int(held["batches"]),
        seconds=float(held["seconds"]),
        sums=Sums(
            _tally(held["tally"]),
            _tally(held["halves"]),
            float(held["time"]),
            int(held["given_up"]),
            int(held["late"]),
            _dense(held["totals"]) if "totals" in held else np.zeros(0),
        ),
    )


def _sparse(totals: Floats) -> dict[str, Any]:
    return {"shape": totals.shape, "positions": np.flatnonzero(totals).tolist(), "values": totals[totals != 0].tolist()}


def _dense(held: dict[str, Any]) -> Floats:
    if not 0 <= math.prod(map(int, held["shape"])) <= _MOST_BYTES // 8:
        raise ValueError
    totals = np.zeros(held["shape"])
    totals.flat[held["positions"]] = held["values"]
    return totals


def _tally_fields(tally: RatioEstimator) -> dict[str, Any]:
    def column(weights: WeightSums) -> dict[str, Any]:
        sums = {"total": weights.total, "size": weights.size, "squares": weights.squares}
        return {"scale": _number(weights.scale), **sums, "largest": weights.largest.tolist()}

    columns = {"numerator": column(tally.numerator), "denominator": column(tally.denominator)}
    return {"runs": tally.runs, "products": tally.products, **columns}


def _tally(held: dict[str, Any]) -> RatioEstimator:
    def column(sums: dict[str, Any]) -> WeightSums:
        scale, total, size, squares = (float(sums[name]) for name in ("scale", "total", "size", "squares"))
        return WeightSums(scale, total, size, squares, np.array([float(each) for each in sums["largest"]]))

    return RatioEstimator(
        int(held["runs"]), column(held["numerator"]), column(held["denominator"]), float(held["products"])
    )


def _number(value: float) -> float | str:
    return value if math.isfinite(value) else str(value)
