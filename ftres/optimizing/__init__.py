"""The policy that minimises or maximises a measure, within bounds on other measures."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Literal

from ftres.basics.errors import InputError
from ftres.basics.result import Measure
from ftres.formats.request import Request
from ftres.loading import Files, ModelPaths
from ftres.optimizing.axes import Between, axis_of
from ftres.optimizing.optimum import Optimum
from ftres.questions.options import DEFAULT_CONFIDENCE, DEFAULT_MAX_STATES, Options
from ftres.requirements import Requirement, read_requirements
from ftres.sweeping.point import Point
from ftres.sweeping.variation import Variation
from galileo.units import has_unit

__all__ = ["Between", "Optimum", "optimize"]

DEFAULT_WITHIN = 0.01


def optimize(
    path: ModelPaths,
    vary: Mapping[str, Between | Iterable[float]],
    measure: Measure,
    *,
    maximize: bool = False,
    require: str | Requirement | Iterable[str | Requirement] = (),
    risk: Measure | None = None,
    within: float = DEFAULT_WITHIN,
    constants: Mapping[str, float | str] | None = None,
    data: ModelPaths | None = None,
    dialect: Literal["dftcalc", "storm"] | None = None,
    top_event: str | None = None,
    rewards: str | os.PathLike[str] | None = None,
    queries: str | os.PathLike[str] | None = None,
    method: str = "auto",
    rel_error: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    time_limit: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    resolve: str | None = None,
    max_states: int = DEFAULT_MAX_STATES,
    cluster: str | None = None,
    progress: Callable[[int, Point], None] | None = None,
) -> Optimum:
    """Searches for the values of some quantities of a model that give the least, or the greatest, value of a measure.

    Args:
        path: The model's file.
        vary: For each quantity, named as in `sweep`, a `Between` or a list of the values that it may take.
        measure: What to minimise.
        maximize: Seek the greatest value instead.
        require: Bounds that the policy must meet, as `Requirement`s or as texts such as "pfd-avg(8760)<1e-3".
        risk: For the trade-off, a measure to compute for a spread of the policies. The default is the first required.
        within: The share by which the measure may be worse in the ranges that show how flat the optimum is.
        constants, data, dialect, top_event, rewards, queries: As in `load`.
        method, rel_error, confidence, runs, seed, threads, resolve, max_states, cluster: As in `analyze`.
        time_limit: Seconds for the whole search. The default is 600, or no limit with `runs`.
        progress: Called after each policy with the number tried, and the best so far.

    Returns:
        The best policy found. Check `feasible`: if nothing meets the requirements, it is the nearest policy.

    Raises:
        FtresError: The request is wrong, or no policy has an answer.
        Interrupted: On Ctrl-C. Its `optimum` has the best policy so far.
    """
    if not isinstance(vary, Mapping) or not isinstance(measure, Measure) or not isinstance(risk, Measure | None):
        raise TypeError('optimize takes a path, ranges such as {"x": ftres.Between(1, 2)}, then one measure')
    if not vary:
        raise InputError("there is nothing to choose; give --vary NAME=FROM:TO")
    if not 0 < within < math.inf:
        raise InputError(f"--within must be a share above 0, such as 0.01, not {within:g}")
    options = Options.of(
        method=method,
        rel_error=rel_error,
        confidence=confidence,
        time_limit=time_limit,
        runs=runs,
        seed=seed,
        threads=threads,
        resolve=resolve,
        max_states=max_states,
    )
    axes = [axis_of(name, allowed) for name, allowed in vary.items()]
    source = Files.read(path, Request.of(constants, dialect, top_event), rewards, queries, data)
    variation = Variation(source, {axis.name: (axis.low, axis.high) for axis in axes})
    listed = [require] if isinstance(require, str | Requirement) else list(require)
    texts = [each for each in listed if isinstance(each, str)]
    tree = variation.tree_at({axis.name: axis.value(0.5) for axis in axes}) if any(map(has_unit, texts)) else None
    read = read_requirements(texts, [measure], tree.time_unit if tree else None)
    requirements = (*read, *(each for each in listed if not isinstance(each, str)))
    risk = risk or next((each.measure for each in requirements if each.measure != measure), None)
    from ftres.optimizing.running import optimum_of  # SciPy's optimisers are slow to import
    from ftres.optimizing.trials import Goal, Trials

    with ExitStack() as stack:
        if cluster is not None:
            from ftres.cluster.connection import connected

            options = replace(options, cluster=stack.enter_context(connected(cluster, options.threads)))
        goal = Goal(measure, maximize, requirements, risk)
        return optimum_of(Trials(variation, axes, goal, options, progress), within)
