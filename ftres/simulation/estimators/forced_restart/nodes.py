"""Chooses the markings at which legs start and end, and how long a window has to be."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ftres.basics.limits import Deadline
from ftres.kernel.compilation.records import Floats, Ints
from ftres.kernel.exploration.marking_graph import MASKED_CLOCKS
from ftres.kernel.numerics.gauss_seidel import gauss_seidel
from ftres.sampling.time_scales import time_to_forget
from ftres.simulation.estimators.forced_restart.equations import factored, iteration
from ftres.simulation.estimators.forced_restart.surrogate import Mask, Surrogate
from semantics.delays import Delay

_SWEEPS = 24
_STUCK = 0.5  # a state is stuck if, after those sweeps, less than this share of its paths has ended
_MOST_NODES, _MOST_NODE_EDGES = 96, 2e7
_MATTERS = 1e-3  # the least share of the time or of the score whose time scale a warm-up waits for


def choose_nodes(chain: Surrogate, is_end: Mask, deadline: Deadline) -> Ints:
    """One marking for each set of states that paths stay in for many steps, the likeliest sets first."""
    total = chain.by_state(chain.rate)
    jumps = chain.rate / total[chain.source]
    stay = np.where(chain.is_instant | (chain.stage_words != 0), 0.0, 1 / np.maximum(total, 1e-300))
    ends, nodes = is_end.copy(), list[int]()
    is_stuck = ~is_end
    for _ in range(int(min(_MOST_NODES, max(8, _MOST_NODE_EDGES / (len(jumps) + 1))))):
        deadline.check("choosing where legs end")
        steps = chain.matrix(jumps * (is_stuck & ~ends)[chain.source])
        steps.eliminate_zeros()
        ended = iteration(steps, (ends | ~is_stuck).astype(np.float64))
        gauss_seidel(ended, _SWEEPS)
        if not (is_stuck := is_stuck & (ended.values < _STUCK)).any():
            break
        likeliest = np.flatnonzero(is_stuck)[np.argmin(chain.graph.cost[: chain.size][is_stuck])]
        visits = iteration(sparse.csr_array(steps.T), (np.arange(chain.size) == likeliest).astype(np.float64))
        gauss_seidel(visits, 2 * _SWEEPS)
        early = visits.values.copy()
        gauss_seidel(visits, 2 * _SWEEPS)
        # A state that is only far from an end needs no node: its paths are gone by now.
        time = (visits.values - early) * stay * is_stuck
        if is_node := time.any() and visits.values.sum() > (1 + _STUCK) * early.sum():
            nodes.append(int(np.argmax(time)))
        ends[nodes[-1] if is_node else likeliest] = True
    return np.array(nodes, np.int32)


def relaxation_time(chain: Surrogate, steps: sparse.csr_array, nodes: Ints, stay: Floats, until_node: Floats) -> float:
    """How long the net takes to forget that it started new at one of the nodes, each of which has its own component.

    `steps` are cut at the nodes. `until_node` has, by state, the time and the scores that come before the next node.
    """
    source = np.isin(np.arange(chain.size), nodes).astype(np.float64)
    backwards = sparse.csr_array(steps.T)
    if (visits := factored(backwards, source)) is None:
        gauss_seidel(system := iteration(backwards, source), 8 * _SWEEPS)
        visits = system.values
    component, slowest = chain.components.component[: chain.size], 0.0
    for node in nodes:
        own = visits * (component == component[node])
        matters = (own[:, None] * until_node > _MATTERS * until_node[node]).any(axis=1)
        matters[node] = False
        slowest = max(slowest, until_node[matters, 0].max(initial=0.0))
        flow = (own * stay / (own @ stay))[chain.source]
        for clock, step in enumerate(chain.question.loaded.net.general[:MASKED_CLOCKS]):
            if isinstance(delay := step.delay, Delay) and chain.graph.enabled_clocks[node] >> clock & 1:
                # Its age passes at its mean speed, until it fires or something sets it back.
                speed = flow @ (chain.speed * (chain.transition == chain.program.transitions + clock))
                ending = speed / time_to_forget(delay.mean, delay.variability) + flow @ (
                    chain.rate * chain.cancels(clock)
                )
                slowest = max(slowest, 1 / ending if ending else 0.0)
    return slowest or float(until_node[nodes, 0].max(initial=1.0))
