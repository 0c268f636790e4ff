"""From the rows of runs to a table. Memory does not grow with the number of runs."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ftres.basics.errors import LimitError
from ftres.basics.wording import listing
from ftres.kernel.compilation.records import Floats
from ftres.sampling.moments import Moments, wilson
from ftres.traces.observers import Plan

# The headings, the columns, and the warnings.
Table = tuple[list[str], list[NDArray[Any]], list[str]]

_MOST_CELLS = 5_000_000
_DRIFT_CHANCE = 0.001


class TraceSummary(Protocol):
    def add(self, rows: Floats) -> None: ...

    def table(self) -> Table: ...


def summary_for(kind: str, plan: Plan, confidence: float) -> TraceSummary:
    if kind in ("steps", "single"):
        return _Single(plan, kind == "steps")
    if kind == "mean":
        return _Means(plan, confidence)
    return _Transient(plan, confidence) if kind == "transient" else _Steady(plan, confidence)


class _Single:
    def __init__(self, plan: Plan, names_steps: bool) -> None:
        self._plan, self._names_steps, self._rows = plan, names_steps, np.zeros((0, 0))

    def add(self, rows: Floats) -> None:
        self._rows = rows[0]

    def table(self) -> Table:
        time, step, *values = self._rows.T
        if not self._names_steps:
            return ["time", *self._plan.names], [time, *values], []
        steps = np.array([*self._plan.step_names, ""], object)[np.maximum(step.astype(int), -1)]
        return ["time", "step", *self._plan.names], [time, steps, *values], []


class _Means:
    def __init__(self, plan: Plan, confidence: float) -> None:
        self._plan, self._confidence = plan, confidence
        self._moments: Moments | None = None
        self._is_binary = np.ones(len(plan.names), np.bool_)

    def add(self, rows: Floats) -> None:
        values = rows[:, :, 2:]
        self._moments = self._moments + Moments.of(values) if self._moments else Moments.of(values)
        self._is_binary &= ((values == 0) | (values == 1)).all(axis=(0, 1))

    def table(self) -> Table:
        assert self._moments
        moments, names = self._moments, self._plan.names
        binomial = wilson(np.clip(moments.mean, 0, 1), moments.runs, self._confidence)
        low, high = np.where(self._is_binary, binomial, moments.interval(self._confidence))
        columns = np.stack([moments.mean, moments.deviation, low, high], axis=2).reshape(len(low), -1).T
        header = [f"{name}{suffix}" for name in names for suffix in ("", " sd", " low", " high")]
        unseen = [names[column] for column in np.flatnonzero(~moments.mean.any(axis=0))]
        warnings = [f"{listing(unseen)} stayed 0 in every run; for a rare event, use ftres analyze"] * bool(unseen)
        agrees = (moments.deviation <= 1e-12 * np.abs(moments.mean)).all(axis=0) & ~self._is_binary
        if alike := [names[column] for column in np.flatnonzero(agrees)]:
            warnings.append(f"all runs agree on {listing(alike)}; an interval of no width does not cover a rare event")
        return ["time", *header], [self._plan.times, *columns], warnings


class _Counter:
    """Sums by key, where a key is a cell's number and a value, held as the two parts of a complex number."""

    def __init__(self, sums: int) -> None:
        self.keys, self.sums = np.zeros(0, np.complex128), np.zeros((sums, 0))

    def add(self, keys: NDArray[np.complex128], *amounts: Floats) -> None:
        self.keys, position = np.unique(np.concatenate([self.keys, keys]), return_inverse=True)
        self.sums = np.array([np.bincount(position, each) for each in np.hstack([self.sums, amounts])])
        if len(self.keys) > _MOST_CELLS:
            raise LimitError(f"the distribution has more than {_MOST_CELLS:,} rows; lower --points, or give --observe")


def _counted(values: Floats) -> tuple[NDArray[np.complex128], Floats]:
    """A histogram of the values in each column."""
    ranked = np.sort(values.T, axis=1)
    starts = np.flatnonzero(np.diff(ranked, axis=1, prepend=np.nan) != 0)
    return starts // len(values) + 1j * ranked.ravel()[starts], np.diff(starts, append=ranked.size).astype(np.float64)


class _Transient:
    def __init__(self, plan: Plan, confidence: float) -> None:
        self._plan, self._confidence, self._runs, self._counter = plan, confidence, 0, _Counter(1)

    def add(self, rows: Floats) -> None:
        self._runs += len(rows)
        self._counter.add(*_counted(rows[:, :, 2:].reshape(len(rows), -1)))

    def table(self) -> Table:
        keys, share = self._counter.keys, self._counter.sums[0] / self._runs
        point, column = np.divmod(keys.real.astype(int), len(self._plan.names))
        low, high = wilson(share, self._runs, self._confidence)
        columns = [self._plan.times[point], np.array(self._plan.names, object)[column], keys.imag, share, low, high]
        return ["time", "observer", "value", "probability", "low", "high"], columns, []


class _Steady:
    """Each run gives the shares of the later half of its time; runs are independent, so they give the interval."""

    def __init__(self, plan: Plan, confidence: float) -> None:
        self._plan, self._confidence, self._counter = plan, confidence, _Counter(2)
        self._drift: Moments | None = None

    def add(self, rows: Floats) -> None:
        values = rows[:, :, 2:]
        keys, counts = _counted(values.transpose(1, 0, 2).reshape(values.shape[1], -1))
        shares = counts / values.shape[1]
        self._counter.add(keys.real % values.shape[2] + 1j * keys.imag, shares, shares**2)
        early, later = np.split(values, 2, axis=1)
        drift = Moments.of((later - early).mean(axis=1))
        self._drift = self._drift + drift if self._drift else drift

    def table(self) -> Table:
        assert self._drift
        runs, keys, (total, squares), names = self._drift.runs, self._counter.keys, self._counter.sums, self._plan.names
        shares = Moments(runs, total / runs, np.maximum(squares - total**2 / runs, 0.0))
        low, high = self._drift.interval(1 - _DRIFT_CHANCE / len(names))
        drifting = [name for name, moves in zip(names, (low > 1e-12) | (high < -1e-12), strict=True) if moves]
        warnings = [f"NOT STEADY: {listing(drifting)} still drifted; give a later --until"] * bool(drifting)
        warnings.append("the long run is read from the later half of each run, and rests on a test for drift")
        columns = [np.array(names, object)[keys.real.astype(int)], keys.imag, shares.mean]
        header = ["observer", "value", "probability", "low", "high"]
        return header, [*columns, *shares.share_interval(self._confidence)], warnings
