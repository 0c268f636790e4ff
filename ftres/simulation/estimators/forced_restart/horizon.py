"""Populations for a measure up to a time T.

Let h(s, t) be the score still to come from state s with the time t left. The population R = h(s, t) / h(start, T) gives
every score the weight of the answer. h comes from implicit Euler steps on the surrogate chain's backward equations.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from ftres.basics.limits import Deadline
from ftres.kernel.compilation.records import Floats
from ftres.kernel.walks.forced_restart import Design
from ftres.sampling.sampler import known_denominator
from ftres.simulation.estimators.forced_restart.equations import solve
from ftres.simulation.estimators.forced_restart.surrogate import Splitting, Surrogate, populations
from semantics.delays import Schedule

# Where the answer fades with time by a large factor, what is rare is that something does not happen. That takes more.
_EVEN_PHASES, _FINE_PHASES, _FADED = 6, 60, 30
_SHRINKING, _MOST_SHORT_PHASES = 4.0, 14  # of the phases towards the end
_LAST_DATES, _MOST_DATES = 3, 12  # of each schedule, and of all, that are jumps and not rates
_LAUNCH_STEPS = 4  # the work of a retrial that ends at once


def plan_to_horizon(chain: Surrogate, deadline: Deadline, phases: int = _EVEN_PHASES) -> Splitting:
    """One phase gives a rough and quick look at the chain."""
    question, size = chain.question, chain.size
    is_point, accumulates = (question.measure.scope == scope for scope in ("at a time", "up to a time"))
    counts = accumulates and question.measure.ratio[0] == "failures"
    earning, impulse = (0 * chain.earning, 1.0 * chain.fails) if counts else (chain.earning, chain.impulse)
    jumps, as_jumps_until = _last_dates(chain)
    times = sorted({0.0, *_times_left(chain, is_point, phases), *jumps})
    times += [0.0] * (len(times) == 1)
    # The columns are the score, the probability to leave the explored markings, and the steps of a plain path.
    values = np.column_stack([np.zeros(size) if accumulates else chain.earning, chain.is_frontier, np.zeros(size)])
    values[chain.is_frontier, 0] = 0.0
    importance, steps = [], []
    for left, earlier in pairwise(times):
        values, highest = _across_date(chain, values, jumps.pop(left, []), accumulates * impulse, deadline)
        rate = np.where(np.append(as_jumps_until, -1.0)[np.maximum(chain.clock, -1)] >= earlier, 0.0, chain.rate)
        ending = np.where(chain.is_instant & (chain.by_state(rate) > 0), 0.0, 1 / max(earlier - left, 1e-100))
        total = chain.by_state(rate) + ending
        constants = ending[:, None] * values
        constants[:, 0] += accumulates * (earning * ~chain.is_instant + chain.by_state(rate * impulse))
        constants[:, 2] += total - ending
        before = solve(
            chain.matrix(rate / total[chain.source]), constants / total[:, None], ending / total, [0], deadline
        )
        importance.append(np.maximum(before[:, 0], highest) + counts * chain.is_counted)
        steps.append(before[0, 2])
        values = before
    if is_point and phases == _EVEN_PHASES and max(each[0] for each in importance) > _FADED * values[0, 0] > 0:
        return plan_to_horizon(chain, deadline, _FINE_PHASES)
    answer = _across_date(chain, values, jumps.get(times[-1], []), accumulates * impulse, deadline)[1][0]
    answer += counts * chain.is_counted[0]
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        wanted = _boosted(np.array(importance), np.array(steps), is_point, phases) / answer
        outside = values[0, 1] * max(chain.earning.max() if is_point else 0.0, np.max(importance)) / answer
    ends = question.horizon - np.array(times[-2::-1])
    is_open = (
        chain.can_reach(chain.is_goal | chain.is_frontier) if question.stops_at_failure else np.ones(size, np.bool_)
    )
    nothing = np.zeros(0)
    design = Design(
        graph=chain.graph,
        population=populations(wanted[::-1], chain.is_frontier),
        is_final=(~is_open).astype(np.uint8),
        phase_end=ends,
        last_phase=len(ends) - 1,
        node_state=nothing.astype(np.int32),
        node_of=nothing.astype(np.int32),
        legs=nothing,
        influence=nothing,
    )
    outside = float(outside) if answer else math.inf if chain.is_frontier.any() else 0.0
    return Splitting(design, answer / known_denominator(question), outside, leaving=values[0, 1])


def _across_date(
    chain: Surrogate, values: Floats, clocks: list[int], impulse: Floats, deadline: Deadline
) -> tuple[Floats, Floats]:
    """The values just before these clocks run out together, and each state's highest score on the way.

    The weighted choices that follow a clock are made on its date, also if that is the horizon.
    """
    values, highest = values.copy(), values[:, 0]
    choice = chain.rate * chain.is_instant[chain.source]
    lasts = 1.0 * (chain.by_state(choice) == 0)

    def settled(known: Floats) -> Floats:
        constants = lasts[:, None] * known
        constants[:, 0] += chain.by_state(choice * impulse)
        return known if lasts.all() else solve(chain.matrix(choice), constants, lasts, [0], deadline)

    for clock in reversed(clocks):
        values, edges = settled(values), np.flatnonzero(chain.clock == clock)
        highest = np.maximum(highest, values[:, 0])
        values[chain.source[edges]] = values[chain.target[edges]] + np.outer(impulse[edges], [1, 0, 0])
    values = settled(values) if clocks else values
    return values, np.maximum(highest, values[:, 0])


def _boosted(importance: Floats, steps: Floats, is_point: bool, phases: int) -> Floats:
    """A plain path takes many steps, so what is decided within few of them is given more retrials, for as much work.

    Row k of both arrays is for the k-th phase from the end.
    """
    if is_point:
        own = np.diff(steps, prepend=0.0)
        return np.asarray(importance * np.maximum(steps[-1] / (phases * (own + _LAUNCH_STEPS)), 1.0)[:, None])
    boost = np.maximum(steps[-1] / (2 * (steps + _LAUNCH_STEPS)), 1.0)
    return np.asarray(np.maximum(importance, np.maximum.accumulate(importance * (boost * (boost > 1))[:, None])))


def _times_left(chain: Surrogate, is_point: bool, phases: int) -> list[float]:
    """At the ends of the phases. They get shorter towards the horizon, down to the shortest time that matters."""
    horizon, total = chain.question.horizon, chain.by_state(chain.rate) * ~chain.is_instant
    likeliest = np.argsort(np.where(chain.is_instant, math.inf, chain.graph.cost[: chain.size]), kind="stable")[0]
    pace = total.max() if is_point else total[likeliest]
    times = [horizon * (count / phases) for count in range(phases, 0, -1)]
    while phases > 1 and times[-1] * pace > 1 and len(times) < phases + _MOST_SHORT_PHASES:
        times.append(times[-1] / _SHRINKING)
    return times


def _last_dates(chain: Surrogate) -> tuple[dict[float, list[int]], Floats]:
    """By the time left, the clocks that have a date then. And by clock, the time left up to which all are listed."""
    horizon, general = chain.question.horizon, chain.question.loaded.net.general
    schedules = {clock: step.delay for clock, step in enumerate(general) if isinstance(step.delay, Schedule)}
    kept = max(1, min(_LAST_DATES, _MOST_DATES // max(len(set(schedules.values())), 1)))
    jumps, until = defaultdict(list), np.full(len(general), -1.0)
    for clock, dates in schedules.items():
        span = min(horizon, dates.end) * (1 + 1e-12) - dates.start
        count = 0 if span < 0 else int(span / dates.period) + 1 if dates.period else 1
        left = [horizon - (dates.start + number * dates.period) for number in range(max(count - kept, 0), count)]
        left = [time if time > 1e-12 * horizon else 0.0 for time in left]
        for time in left:
            jumps[time].append(clock)
        until[clock] = horizon if count <= kept else left[0]
    return jumps, until
