"""Approximate importances for a large static tree under one crew, from the M/G/1 queue of its repairs.

Simulation cannot rank hundreds of events: what one event changes is less than the error of an estimate.

Repairs are first come, first served. So if the event under repair, h, failed a time a ago, the others that are down
are those that have failed since, each independently with p(a) = 1 - exp(-λ a). With f_h(a) the density of that state,

    Q = Σ_h ∫ f_h(a) P(top | h down, p(a)) da,      f_h' = -μ_h f_h + λ_h Σ_{k≠h} f_k,      f_h(0) = λ_h P(idle).

The approximation is that an event can fail again while it waits ahead of h. That is a share of about λ a.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ftres.basics.limits import Deadline
from ftres.causes.sensitivity import Chance, responses
from ftres.kernel.compilation.records import Floats
from ftres.structure.circuit import Circuit
from galileo.tree import BasicEvent
from semantics.expressions import TRUE
from semantics.wiring import Wiring

_MOST_LOAD = 0.7  # the share of the time that the crew works
_MOST_EVENTS = 3_000  # the work grows with their square
_MOST_SECOND_FAILURES = 0.03  # λ a, for the age a that is typical of a system failure
_LOG_STEP, _STEPS_PER_AGE = 0.05, 7  # the queue is followed in finer steps of log a than the tree is evaluated in
_YOUNGEST, _OLDEST = 1e-3, 80.0  # in units of the quickest repair, and of the slowest decay of f
_NUDGE = 1e-5  # of a probability, for a derivative


class Outcomes(NamedTuple):
    """The unavailability as it is, and by event with that event never failing and with it down for good."""

    now: float
    if_never: dict[str, float]
    if_down: dict[str, float]


def is_plain_queue(wiring: Wiring) -> bool:
    """Whether a static, coherent tree has only exponential events, all in one queue."""
    tree = wiring.tree
    others = tree.dependencies, tree.restrictions, tree.inspections, tree.rate_dependencies, tree.transient_events
    if any(others) or len(tree.crews) != 1 or not (tree.is_coherent and all(g.is_static for g in tree.gates.values())):
        return False
    has_priorities = tree.crews[0].by_priority and len({event.priority for event in tree.events.values()}) > 1
    if has_priorities or len(tree.events) > _MOST_EVENTS:
        return False
    return all(
        event.failure_rate
        and event.repair_rate
        and name in wiring.crew
        and wiring.active(name) == TRUE
        and replace(event, dormancy=1.0, priority=0, repair_cost=0.0, cost=0.0, down_cost=0.0)
        == BasicEvent(name, event.failure_rate, repair_rate=event.repair_rate)
        for name, event in tree.events.items()
    )


def queue_outcomes(wiring: Wiring, circuit: Circuit, deadline: Deadline) -> Outcomes | None:
    """For a tree that `is_plain_queue`, whose circuit has its events as leaves. None where the error may be large."""
    names = list(wiring.tree.events)
    failure, repair = np.array([(e.failure_rate, e.repair_rate) for e in wiring.tree.events.values()]).T
    if (load := float((failure / repair).sum())) > _MOST_LOAD:
        return None
    youngest, oldest = _YOUNGEST / repair.max(), _OLDEST / (repair.min() * (1 - load))
    ages = youngest * np.exp(_LOG_STEP * np.arange(math.ceil(math.log(oldest / youngest) / _LOG_STEP)))
    # Row 0 is the queue as it is, and row i + 1 that without event i. Densities are relative to P(idle).
    arrivals = failure * np.vstack([np.ones(len(names)), 1 - np.eye(len(names))])
    density, busy = arrivals, np.zeros(len(arrivals))
    now = aged = 0.0
    if_up, if_down = _outcomes_at(circuit, names, np.zeros(len(names)))  # while the crew is idle
    for number, (age, step) in enumerate(zip(ages, np.diff(ages, prepend=0.0), strict=True)):
        deadline.check()
        density = _aged(density, arrivals, repair, step)
        if number % _STEPS_PER_AGE:
            continue
        # The trapezoidal rule in log a, which converges quickly for such smooth integrands.
        weights = density * (age * _LOG_STEP * _STEPS_PER_AGE)
        busy += weights.sum(axis=1)
        given_head, with_up, with_down = _over_heads(circuit, names, -np.expm1(-failure * age), weights[0])
        totals = weights @ given_head
        others = totals[0] - weights[0] * given_head
        # Without an event, the other repairs wait less.
        relief = np.divide(totals[1:], others, out=np.ones(len(names)), where=others > _NUDGE * totals[0])
        now, aged = now + totals[0], aged + age * totals[0]
        if_up, if_down = if_up + relief * with_up, if_down + relief * with_down
    if not now or failure.max() * aged / now > _MOST_SECOND_FAILURES:
        return None
    idle = 1 / (1 + busy)
    by_name = (dict(zip(names, (idle[1:] * each).tolist(), strict=True)) for each in (if_up, if_down))
    return Outcomes(float(idle[0] * now), *by_name)


def _aged(density: Floats, arrivals: Floats, repair: Floats, step: float) -> Floats:
    """One step of the equations for f: exact for the repairs, with Σ f linear in between."""
    decay = repair * step
    whole = -np.expm1(-decay) / repair
    late = np.where(decay > 1e-4, (step - whole) / decay, step / 2)  # the weight of Σ f at the end of the step
    ahead = density.sum(axis=1, keepdims=True) - density
    known, gain = density * np.exp(-decay) + arrivals * (whole - late) * ahead, arrivals * late
    known, gain = known / (1 + gain), gain / (1 + gain)
    return np.asarray(known + gain * (known.sum(axis=1) / (1 - gain.sum(axis=1)))[:, None])


def _over_heads(circuit: Circuit, names: list[str], down: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """P(top | h down) by h; and by i, Σ_{h≠i} weight(h) P(top | h down) with i up, and with i down.

    P(top | h down) = P(top) + (1 - p_h) ∂P(top)/∂p_h, so those sums are derivatives in one direction.
    """
    if_up, if_down = _outcomes_at(circuit, names, down)
    direction = weights * (1 - down)
    if not (pace := float((direction / down).max())):
        return if_down, weights.sum() * if_up, weights.sum() * if_down
    nudged = _outcomes_at(circuit, names, down + direction * (_NUDGE / pace))
    with_up, with_down = (
        (weights.sum() - weights) * before + np.maximum(after - before, 0.0) * (pace / _NUDGE)
        for before, after in zip((if_up, if_down), nudged, strict=True)
    )
    return if_down, with_up, with_down


def _outcomes_at(circuit: Circuit, names: list[str], down: Floats) -> tuple[Floats, Floats]:
    """By event, P(top) with it up and with it down, if the others are independent."""
    found = responses(circuit, {name: Chance(p, 1 - p) for name, p in zip(names, down.tolist(), strict=True)})
    if_up, if_down = np.array([(found[name].if_up, found[name].if_down) for name in names]).T
    return if_up, if_down
