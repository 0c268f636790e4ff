"""A Markov automaton whose choices all fall on dates, as one without dates with the same long run and first passage.

Each stretch between two dates gets a copy of the states. There, a timed state takes one step, with the stretch's length
for its mean time, to where the chain is at the next date. The copies of the last common period form a cycle.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy import sparse

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.chains.chain import Chain, StateRewards, without_instant_states
from ftres.exact.chains.uniformization import Uniformization
from ftres.exact.choices.automaton import Automaton
from ftres.exact.choices.building import due_clock
from ftres.exact.choices.end_components import attractor
from ftres.exact.dates.calendar import common_period, decimal
from ftres.kernel.compilation.records import Floats
from ftres.kernel.exploration.rows import DRAW
from semantics.delays import Schedule

_MOST_STEPS = 20_000_000  # over all copies
_MOST_DATES = 10_000


def by_periods(
    automaton: Automaton, schedules: list[Schedule], reward: Floats, budget: Budget
) -> tuple[Automaton, Floats]:
    """The new automaton, and the reward in it."""
    due, size, timed = due_clock(automaton), automaton.size, np.flatnonzero(automaton.is_timed)
    dates, again = _dates(schedules)
    if len(dates) * (len(timed) ** 2 + automaton.steps.nnz) > _MOST_STEPS:
        raise LimitError(f"{len(timed):,} states and {len(dates):,} dates are too many for a long run")
    chain = _between_dates(automaton.with_steps(due == 0), reward, budget)
    assert chain.earnings
    transient, stretches = Uniformization(chain, np.ones((chain.size, 1))), dict[Fraction, tuple[Floats, Floats]]()
    at_once, goes_on = ~automaton.is_timed[automaton.sources], automaton.degree[timed] > 0
    steps, kinds, rewards = [], [], []
    for copy, ((before, _), (date, clock)) in enumerate(pairwise([(Fraction(0), 0), *dates])):
        if (length := date - before) not in stretches:
            law, spent = transient.after(np.eye(chain.size), np.array([float(length)]), np.ones(1), budget)
            stretches[length] = law.T * goes_on[:, None], (chain.earnings.steady + chain.earnings.impulsive) @ spent
        law, earned = stretches[length]
        at_date = np.arange(size)
        at_date[automaton.sources[due == clock]] = automaton.targets[due == clock]
        (start, end), here, then = law.nonzero(), copy * size, (copy + 1 if copy + 1 < len(dates) else again) * size
        steps += [
            (here + automaton.sources[at_once], here + automaton.targets[at_once], automaton.steps.data[at_once]),
            (here + timed[start], then + at_date[timed[end]], law[start, end] / float(length or 1)),
        ]
        kinds.append(automaton.kind.copy())
        kinds[-1][timed[goes_on & (length == 0)]] = DRAW
        rewards.append(reward.copy())
        rewards[-1][timed[goes_on]] = earned[goes_on] / float(length or 1)
    total = size * len(dates)
    empty = sparse.csr_array((total, total))
    labels = np.tile(automaton.labels, len(dates))
    found = Automaton(empty, np.concatenate(kinds), labels, np.zeros(total), np.concatenate(rewards), automaton.start)
    found = found.rewired(*map(np.concatenate, zip(*steps, strict=True)))
    return found, found.impulsive


def _between_dates(automaton: Automaton, reward: Floats, budget: Budget) -> Chain:
    """The Markov chain on the timed states."""
    if attractor(automaton.steps, automaton.is_choice).states[automaton.is_timed].any():
        raise LimitError("it has fixed dates and choices between them, so only measures with a time bound have one")
    earnings = StateRewards(np.zeros(automaton.size), reward)
    chain = Chain(automaton.steps, automaton.labels, np.zeros(automaton.size), earnings)
    return without_instant_states(chain, ~automaton.is_timed, budget)


def _dates(schedules: list[Schedule]) -> tuple[list[tuple[Fraction, int]], int]:
    """Each date and its clock, up to one common period after all clocks have begun; and the first of that period."""
    if not all(each.period and each.end == math.inf for each in schedules):
        raise LimitError("some dates do not repeat for ever, so only measures with a time bound have one")
    calendars = [(decimal(each.start), decimal(each.period)) for each in schedules]
    begun = max(first for first, _ in calendars)
    end = begun + common_period(period for _, period in calendars)
    counts = [(end - first) // period + 1 for first, period in calendars]
    if sum(counts) > _MOST_DATES:
        raise LimitError(f"the common period of the clocks has more than {_MOST_DATES:,} dates")
    dates = sorted(
        (first + number * period, clock)
        for clock, ((first, period), count) in enumerate(zip(calendars, counts, strict=True), 1)
        for number in range(count)
    )
    return dates, sum(date <= begun for date, _ in dates)
