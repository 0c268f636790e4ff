"""From a model and one measure to its explanation."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from ftres.basics.errors import InputError
from ftres.basics.limits import Deadline
from ftres.basics.measures import (
    COUNTS_FAILURES,
    MTTF,
    Cost,
    CostRate,
    ExpectedFailures,
    Measure,
    Query,
    Reach,
    Unavailability,
    Unreliability,
)
from ftres.basics.result import Result
from ftres.causes.findings import Explanation, ExplanationInterrupted
from ftres.model import Model
from ftres.questions.options import DEFAULT_CONFIDENCE, DEFAULT_TIME_LIMIT, fresh_seed, is_left_first
from semantics.wiring import Wiring

if TYPE_CHECKING:
    from ftres.causes.solver import Solver

METHODS = ("auto", "exact", "simulate")


def explain(
    model: Model,
    measure: Measure | None = None,
    *,
    top: int = 10,
    max_order: int | None = None,
    cutoff: float = 0.0,
    method: str = "auto",
    rel_error: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    time_limit: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    resolve: str | None = None,
) -> Explanation:
    """Finds the likeliest minimal cut sets and failure sequences, and the importance of every basic event.

    Args:
        model: From `load`. A net has failure sequences only.
        measure: The default is the model's `default_measure`.
        top: How many cut sets, and how many sequences, to list.
        max_order: Lists only cut sets of at most this many events.
        cutoff: Lists only cut sets of at least this probability.
        method: "auto", "exact" or "simulate".
        rel_error: The target of each simulation, as in `analyze`.
        confidence: The level of each figure's confidence interval.
        time_limit: Seconds for the whole call, 600 by default. What does not fit is left out, with a warning.
        seed, threads, resolve: As in `analyze`.

    Raises:
        FtresError: The request is wrong, or the model has no single answer. Ctrl-C raises `Interrupted`.
    """
    if not isinstance(model, Model) or not isinstance(measure, Measure | None):
        raise TypeError("explain takes a model from ftres.load, then one measure such as ftres.Unavailability()")
    for name, value, holds, allowed in (
        ("top", top, top >= 0, "0 or more"),
        ("max-order", max_order, max_order is None or max_order >= 0, "0 or more"),
        ("cutoff", cutoff, 0 <= cutoff <= 1, "between 0 and 1"),
        ("method", method, method in METHODS, f"one of {', '.join(METHODS)}"),
        ("confidence", confidence, 0 < confidence <= 1 - 1e-11, "between 0 and 1 - 1e-11"),
        ("time-limit", time_limit, time_limit is None or time_limit > 0, "above 0"),
    ):
        if not holds:
            raise InputError(f"--{name} must be {allowed}, not {value}")
    from ftres.causes.cut_sets import Selection
    from ftres.causes.solver import Solver
    from ftres.causes.trees import explain_tree

    source = model._source
    measure = measure or model.default_measure
    is_about_tree = isinstance(source, Wiring) and not isinstance(measure, Query | Reach)
    options = {
        "method": method,
        "rel_error": rel_error,
        # A figure rests on two estimates. If each misses half as often as allowed, the two together are in bounds.
        "confidence": (1 + confidence) / 2 if is_about_tree else confidence,
        "seed": fresh_seed() if seed is None else seed,
        "threads": threads,
        "resolve": resolve if is_left_first(resolve, "explain") else None,
    }
    solver = Solver(model, Deadline(time_limit or DEFAULT_TIME_LIMIT), options)
    if isinstance(source, Wiring) and is_about_tree:
        found = explain_tree(source, _as_probability(measure, solver), Selection(top, max_order, cutoff), solver)
    else:
        found = _explain_goal(solver.result(measure, 0.5), top, solver)
    found = replace(found, warnings=solver.warnings)
    if solver.is_interrupted:
        raise ExplanationInterrupted(found)
    return found


def _as_probability(measure: Measure, solver: Solver) -> Measure:
    """The MTTF, a cost, the long-run failure frequency and the mean down time are replaced by a related measure."""
    instead, why = measure, ""
    if isinstance(measure, Cost):
        instead = ExpectedFailures(measure.time)
    elif isinstance(measure, (*COUNTS_FAILURES, CostRate)):
        instead = Unavailability()
    elif isinstance(measure, MTTF):
        mean = solver.result(measure, 0.25).value
        instead = Unreliability(math.inf if mean is None else float(f"{mean:.3g}"))
        why = ", which is about that mean" if mean is not None and mean < math.inf else ""
    if instead != measure:
        solver.warn(f"the {measure} is no probability, so this explains the {instead}{why}")
    return instead


def _explain_goal(result: Result, top: int, solver: Solver) -> Explanation:
    from ftres.causes.sequences import net_sequences

    solver.warn("only the top event of a fault tree has cut sets and importances")
    question = solver.question(result.measure)
    return Explanation(result, sequences=net_sequences(question, top, solver) if top else ())
