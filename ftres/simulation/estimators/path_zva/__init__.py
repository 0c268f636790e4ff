"""Path-ZVA (Reijsbergen et al. 2018): zero-variance approximation on explored states.

A step from s to t is drawn with probability p(s, t) v(t) / Σ p(s, u) v(u), where v approximates the probability to fail
before the cycle ends. With the true v, every run would give the answer.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from ftres.kernel.compilation.records import ABSENT, Floats
from ftres.kernel.numerics.scc import graph_of
from ftres.kernel.walks.biased_cycles import ChangeOfMeasure, CycleWalk, Region, run_region
from ftres.sampling.sampler import Layout, Sampler, Worker, new_experiment
from ftres.sampling.setting import Setting
from ftres.simulation.estimators.biased_cycles import in_cycles, require_cycles
from ftres.simulation.estimators.path_zva.region import EPSILON, Explored, explore_region
from ftres.simulation.estimators.path_zva.relaxation import relax

_MOST_EDGES = 30_000_000
_LONG_STAY = 100  # times the mean cycle length


def path_zva(setting: Setting, edge_limit: int | None = None) -> Sampler:
    question, options = in_cycles(setting.question), setting.options
    require_cycles(question, "path-zva")
    explored = explore_region(question, options, setting.deadline, edge_limit or _MOST_EDGES)
    steps = explored.steps
    value = explored.value if options.zva == "all-paths" else _by_orders(explored, options.zva == "dominant")

    def measure(values: Floats) -> ChangeOfMeasure:
        return ChangeOfMeasure(value=values, row_sum=steps @ values)

    plain = measure(np.ones(len(value)))
    region = Region(
        rows=explored.space.rows,
        graph=graph_of(steps),
        probability=steps.data,
        hold=explored.hold,
        plain=plain,
        to_failure=measure(value),
        for_length=plain if (longer := _favour_long_cycles(explored)) is None else measure(longer),
    )

    def new_worker() -> Worker:
        experiment = new_experiment(question, Layout(True, question.horizon))
        tracker = CycleWalk(experiment=experiment, region=region, steering=ABSENT, needs_length=not question.is_ever)
        return Worker(question, experiment, lambda: run_region(tracker))

    details: dict[str, float | str] = {
        "variant": options.zva,
        "states": explored.space.size,
        "unexplored_share": explored.outside_share,
    }
    return Sampler(
        "path-zva",
        new_worker,
        500_000,
        details=details,
        unexplored_share=explored.outside_share,
        doubts=("some of the explored states are left too slowly for their bias to be worked out",)
        * explored.is_sluggish,
    )


def _by_orders(explored: Explored, dominant: bool) -> Floats:
    """Epsilon to the power of each state's distance to failure, or the probability of its dominant paths."""
    from scipy.sparse.csgraph import dijkstra

    steps, size = explored.steps, len(explored.value)
    source = np.repeat(np.arange(size), np.diff(steps.indptr))
    orders = _order(steps.data / steps.max(axis=1).toarray().ravel()[source])
    ends = np.flatnonzero(explored.is_end & (explored.value > 0))
    # Searched backwards from one extra node, to which the goal and the frontier lead. Nothing passes through home.
    onward = steps.indices != 0
    heads = np.concatenate([steps.indices[onward], np.full(len(ends), size)])
    tails = np.concatenate([source[onward], ends])
    lengths = np.concatenate([orders[onward], _order(explored.value[ends])])
    distance = dijkstra(sparse.csr_array((lengths, (heads, tails)), shape=(size + 1, size + 1)), indices=size)[:size]
    if dominant:
        on_path = onward & (distance[source] == orders + distance[steps.indices])
        kept = sparse.csr_array((steps.data * on_path, steps.indices, steps.indptr), shape=steps.shape)
        value = relax(kept, np.where(explored.is_end, explored.value, 0.0))
    else:
        value = EPSILON**distance
    return np.asarray(np.maximum(value, 1e-6 * explored.value) * (explored.value > 0))


def _order(probability: Floats) -> Floats:
    return np.asarray(np.floor(np.log(probability) / math.log(EPSILON) + 1e-9))


def _favour_long_cycles(explored: Explored) -> Floats | None:
    """Values that bias the cycle length too, where a rare, very long stay makes up much of its mean."""
    if explored.has_deadline:
        return None
    time = relax(explored.steps, np.zeros(len(explored.hold)), np.where(explored.is_end, 0.0, explored.hold))
    mean = explored.hold[0] + float((explored.steps[[0]] @ time)[0])
    return time + mean if time.max() > _LONG_STAY * mean else None
