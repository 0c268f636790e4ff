"""Lives that span very many steps, in the measures without a horizon.

Over many lives, a clock that nothing sets back fires once for each mean life that it has run, whatever its law. The law
matters only where it fires again while the net still remembers the last time, and during the first lives of a mean
time. Where both are a negligible share of the answer, an exponential time of the same mean takes its place.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ftres.basics.limits import Deadline
from ftres.basics.measures import MTTF
from ftres.kernel.exploration.marking_graph import MASKED_CLOCKS
from ftres.kernel.walks.experiment import DOWN, FAILURES, TIME
from ftres.questions.question import Question
from ftres.simulation.estimators.forced_restart.equations import solve
from ftres.simulation.estimators.forced_restart.legs import STEPS, Legs
from ftres.simulation.estimators.forced_restart.surrogate import Surrogate
from semantics.delays import Delay
from semantics.expressions import Number, calculate
from semantics.net import General, Timed

_LONG_LIFE = 500  # steps; shorter lives are simulated as they are
_MOST_CLASSES = 32


def lives(chain: Surrogate, deadline: Deadline) -> list[General]:
    """The clocks that hold an age where the net rests, and that only their own firing sets back."""
    question = chain.question
    if question.horizon < math.inf or question.is_ever or not chain.program.clocks:
        return []
    at_rest = int(np.bitwise_or.reduce(chain.graph.enabled_clocks[Legs(chain, deadline).nodes]))
    return [
        step
        for clock, step in enumerate(question.loaded.net.general[:MASKED_CLOCKS])
        if at_rest >> clock & 1 and isinstance(step.delay, Delay) and step.delay.mean < math.inf and not step.restart
        if question.wiring or not (chain.is_frontier.any() or chain.cancels(clock).any())
        if step.delay.variability
        or chain.stands_still(clock)  # a fixed time that always runs may keep step with others
    ]


def with_exponential(question: Question, steps: list[General]) -> Question:
    """They become the net's last exponential transitions."""
    net = question.net
    rates = [calculate("/", step.speed, Number(_delay(step).mean)) for step in steps]
    timed = [
        Timed(step.element, step.action, step.guard, rate, step.updates)
        for step, rate in zip(steps, rates, strict=True)
    ]
    changed = replace(net, timed=(*net.timed, *timed), general=tuple(step for step in net.general if step not in steps))
    return replace(question, make_net=lambda: changed)


def errors(chain: Surrogate, steps: list[General], deadline: Deadline) -> list[float]:
    """On the chain of `with_exponential`: by life, the share of the answer that its law may change.

    It is infinite for a life that is short enough to simulate.
    """
    from ftres.exact.distribution_functions import chance_within

    legs, is_mean = Legs(chain, deadline, stops_at_once=True), isinstance(chain.question.measure, MTTF)
    legs.keep_one_for_each_component()
    nodes, cut = legs.nodes, legs.expectations()
    if not len(nodes) or not (is_mean or _has_one_fate(chain)):
        return [math.inf] * len(steps)
    columns, watched = [TIME, DOWN, FAILURES], [0, *nodes]
    goes_on = ~np.isin(chain.target, nodes)
    fails = np.outer(chain.fails, [0.0, 0.0, 1.0])
    time_shares, mean_time = legs.time_shares(cut)
    found = []
    for transition, step in enumerate(steps, chain.program.transitions - len(steps)):
        fires = cut.jumps * (chain.transition == transition)
        others, leak = chain.matrix((cut.jumps - fires) * goes_on), cut.leak + chain.by_state(fires * goes_on)

        def after_firing(scores: np.ndarray, at_once: np.ndarray | float = 0.0) -> np.ndarray:
            """By state, what is scored from the next firing on, in the same leg."""
            edges = fires[:, None] * (scores[chain.target] * goes_on[:, None] + at_once)  # noqa: B023
            return solve(others, np.column_stack([*map(chain.by_state, edges.T)]), leak, watched, deadline)  # noqa: B023

        firing = after_firing(np.zeros((chain.size, 1)), 1.0)
        again = after_firing(firing)[nodes, 0]
        twice = after_firing(after_firing(cut.on_leaving[:, columns], fails))[nodes]
        with np.errstate(divide="ignore", invalid="ignore"):
            # A law with many early ends fires again more often than the exponential one does.
            soon = np.nan_to_num(again / firing[nodes, 0]).max() or 1.0
            excess = max(float(chance_within(_delay(step), soon * _delay(step).mean)[0]) / soon, 1.0)
            share = excess * np.nan_to_num(twice / cut.on_leaving[nodes][:, columns]).max()
            per_life = np.nan_to_num(1 / firing[nodes, 0], posinf=0.0)
        life, work = (time_shares @ (per_life * cut.on_leaving[nodes, column]) for column in (TIME, STEPS))
        found.append(float(share + is_mean * life / mean_time) if work > _LONG_LIFE else math.inf)
    return found


def _has_one_fate(chain: Surrogate) -> bool:
    """Whether the BSCC that a path ends in is decided before time passes."""
    component = chain.components.component[: chain.size]
    bottoms = np.unique(component[(chain.components.bottom[component] > 0) & ~chain.is_frontier])
    if len(bottoms) > _MOST_CLASSES:
        return False
    fates = sum((chain.can_reach(component == each) for each in bottoms), np.zeros(chain.size))
    return bool((fates[~chain.is_instant] <= 1).all())


def _delay(step: General) -> Delay:
    assert isinstance(step.delay, Delay)
    return step.delay
