"""What a model does over time: single runs, their means, and distributions of tokens."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import Literal

from ftres.basics.errors import FtresError, InputError, LimitError
from ftres.basics.limits import Deadline
from ftres.basics.result import DISTRUST
from ftres.model import Model
from ftres.questions.options import APPROXIMATE, DEFAULT_CONFIDENCE, LEAPING, Options
from ftres.traces.trace import Trace, TraceInterrupted

__all__ = ["Trace", "simulate"]

_DEFAULT_POINTS, _RUNS_FOR_A_DISTRIBUTION = 100, {"transient": 1000, "steady": 100}
_BATCHES = 64


def simulate(
    model: Model,
    until: float,
    *,
    runs: int | None = None,
    points: int | None = None,
    observe: Sequence[str] = (),
    firings: bool = False,
    distribution: Literal["transient", "steady"] | None = None,
    engine: str | None = None,
    delta: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    time_limit: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    resolve: str | None = None,
) -> Trace:
    """Simulates the model over time, without rare-event methods.

    Args:
        model: From `load`.
        until: The time at which each run ends.
        runs: More than one give means. The default is 1, or 1000 for a transient and 100 for a steady distribution.
        points: The number of evenly spaced times after 0 to record. The default is 100; one run records every step.
        observe: Expressions to record. The default is a net's places and labels, or a tree's top and basic events.
        firings: Adds how often each transition fired since the row before.
        distribution: Gives the probability of each value, over time ("transient") or in the long run ("steady").
        time_limit: Seconds after which the runs so far are returned. The default is no limit.
        engine, delta, confidence, seed, threads, resolve: As in `analyze`.

    Raises:
        FtresError: The request is wrong, the model has a race, or no run ended in time. Ctrl-C raises `Interrupted`.
    """
    from ftres.sampling.recording import batch_sizes
    from ftres.traces.observers import Observers
    from ftres.traces.summaries import summary_for

    if not isinstance(model, Model) or isinstance(observe, str):
        raise TypeError("simulate takes a model from ftres.load, then a time; observe is a list of expressions")
    _check(until, points, distribution, firings)
    options = Options.of(
        runs=_RUNS_FOR_A_DISTRIBUTION.get(distribution or "", 1) if runs is None else runs,
        engine=engine,
        delta=delta,
        confidence=confidence,
        time_limit=time_limit,
        seed=seed,
        threads=threads,
        resolve=resolve,
    )
    wanted, deadline = options.runs or 1, Deadline(options.seconds)
    if distribution and wanted < 2:
        raise InputError("a distribution needs --runs 2 or more")
    if (delta or 0.0) > until:
        raise InputError(f"--delta is longer than the time {until:g}, so no leap would be made")
    kind = distribution or ("mean" if wanted > 1 else "single" if points or firings or engine in LEAPING else "steps")
    done = steps = 0
    try:
        observers = Observers(model, [observe] if isinstance(observe, str) else observe, options)
        plan = observers.plan(kind, until, points or _DEFAULT_POINTS, firings)
        summary, size = summary_for(kind, plan, options.confidence), min(plan.most_runs, -(-wanted // _BATCHES))
        ending = "the time limit was reached"
        try:
            with closing(plan.batches(batch_sizes(wanted, size))) as batches:
                for batch in batches:
                    if batch is not None:
                        summary.add(batch.rows)
                        done, steps = done + len(batch.rows), steps + batch.steps
                    if deadline.has_passed():
                        break
        except KeyboardInterrupt:
            ending = "it was interrupted"
            if not done:
                raise
        if not done:
            raise LimitError(f"no run had reached time {until:g} when {ending}")
    except FtresError as error:
        raise type(error)(f"{model.path}: {error}") from None
    header, columns, doubts = summary.table()
    doubts += [f"only {done:,} of {wanted:,} runs were made, since {ending}"] * (done < wanted)
    doubts += [f"{DISTRUST}: one run shows no spread"] * (done == 1 < wanted)
    trace = Trace(
        kind=kind,
        header=tuple(header),
        columns=tuple(columns),
        runs=done,
        steps=steps,
        seed=options.seed,
        seconds=deadline.elapsed,
        warnings=tuple(doubts),
    )
    if engine in LEAPING:
        trace = replace(trace, approximate=True, warnings=(*trace.warnings, APPROXIMATE.format(engine)))
    if ending == "it was interrupted":
        raise TraceInterrupted(trace)
    return trace


def _check(until: float, points: int | None, distribution: str | None, firings: bool) -> None:
    if not 0 < until < math.inf:
        raise InputError(f"--until must be a finite time above 0, not {until:g}")
    if points is not None and not 0 < points <= 10**7:
        raise InputError(f"--points must be between 1 and 10,000,000, not {points}")
    if distribution not in (None, *_RUNS_FOR_A_DISTRIBUTION):
        raise InputError(f"--distribution must be transient or steady, not {distribution}")
    if distribution and firings:
        raise InputError("--firings are given for traces, not for a distribution")
