"""The distribution over time of a part that is a chain between its dates, and the measures of a whole such chain."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.measures import LONG_RUN, MTTF, Measure, Unreliability
from ftres.exact.chains.dense import PRODUCT_WORK
from ftres.exact.chains.first_passage import first_passage
from ftres.exact.chains.measuring import of_state, unknown
from ftres.exact.chains.steady_state import long_run
from ftres.exact.chains.uniformization import Uniformization
from ftres.exact.dates.calendar import Moments, SinceDates, decimal
from ftres.exact.dates.dated_chain import DatedChain
from ftres.exact.dates.exponential import FOLLOWING, require_room
from ftres.exact.dates.stretches import DOWN_TIME, FAILURES, UP_TIME, Stretches
from ftres.exact.modules.part_distributions import ChainDistribution, PatternProbabilities
from ftres.kernel.compilation.records import Floats, Longs

_MOST_VALUES = 2_000_000  # of states times columns times moments that are worked on at once
# One product for all dates and ages is so many times quicker, for each pair, than one for each moment.
_TABLE_SPEED = 20


class ChainCourse:
    """The rewards r at the age a after a date with the distribution π have the mean π exp(Q a) r."""

    def __init__(self, dated: DatedChain, with_drift: bool) -> None:
        self.calendars, self.stretches = dated.calendars, Stretches(dated)
        self._outputs = ChainDistribution(dated.chain, with_drift)
        self.patterns = self._outputs.patterns
        self._stationary: Floats | None = None
        self._latest = 0, self.stretches.initial
        labels = dated.chain.labels
        steps = (jump.nonzero() for jump in dated.jumps if with_drift)
        if any((labels[target] & ~labels[source]).any() for source, target in steps):
            raise LimitError("an inspection can bring a part down")

    def over(self, moments: Moments, budget: Budget) -> PatternProbabilities:
        stretches, rewards, since = self.stretches, self._outputs.rewards, moments.since(self.calendars)
        shift = stretches.origin + stretches.period if moments.settled else 0
        calendars = (each.settled if moments.settled else each for each in self.calendars)
        in_ticks = [(shift + int(first / stretches.tick), int(period / stretches.tick)) for first, period in calendars]
        ticks = [0 if clock < 0 else in_ticks[clock][0] + count * in_ticks[clock][1] for clock, count in since.dates]
        dense = moments.settled or stretches.is_dense(float(moments.base.max()), budget)
        found = np.empty((len(since.age), rewards.shape[1]))
        tick, law = self._start(ticks[0], moments.settled, budget)
        # So many dates at once that their laws, and their values at all ages, stay small.
        at_once = max(_MOST_VALUES // max(len(law), len(since.ages) * rewards.shape[1]), 1) if dense else 1
        for first in range(0, len(ticks), at_once):
            laws = []
            for date in ticks[first : first + at_once]:
                tick, law = date, stretches.carry(law, tick, date, budget, dense=dense)
                laws.append(law)
            batch = np.flatnonzero((first <= since.date) & (since.date < first + at_once))
            if dense:
                found[batch] = self._from_laws(np.array(laws), since, batch, first, budget)
            else:
                transient = Uniformization(replace(stretches.chain, initial=law), rewards)
                found[batch] = transient.at(since.ages[since.age[batch]], budget)
        if not moments.settled:
            self._latest = tick, law
        return self._outputs.spread(found.T)

    def _from_laws(self, laws: Floats, since: SinceDates, batch: Longs, first: int, budget: Budget) -> Floats:
        """The mean rewards at these moments. `laws` are those at their dates, from number `first` on."""
        rewards, found = self._outputs.rewards, np.empty((len(batch), self._outputs.rewards.shape[1]))
        used, age = np.unique(since.age[batch], return_inverse=True)
        at_once = max(_MOST_VALUES // rewards.size, 1)
        for begin in range(0, len(used), at_once):
            means = self.stretches.exponential.means(rewards, since.ages[used[begin : begin + at_once]], budget)
            some = np.flatnonzero((begin <= age) & (age < begin + at_once))
            date, column = since.date[batch[some]] - first, age[some] - begin
            if len(laws) * means.shape[1] < _TABLE_SPEED * len(some):
                budget.spend(PRODUCT_WORK * len(laws) * means.size, FOLLOWING)
                table = (laws @ means.reshape(len(means), -1)).reshape(len(laws), -1, rewards.shape[1])
                found[some] = table[date, column]
            else:
                budget.spend(2.0 * len(some) * rewards.size, FOLLOWING)
                for piece in np.array_split(np.arange(len(some)), math.ceil(len(some) / at_once)):
                    found[some[piece]] = np.einsum("ms,smr->mr", laws[date[piece]], means[:, column[piece]])
        return found

    def _start(self, first_tick: int, settled: bool, budget: Budget) -> tuple[int, Floats]:
        """A tick up to the first one, and the distribution there. In the long run it is stationary over a period."""
        if not settled:
            return self._latest if self._latest[0] <= first_tick else (0, self.stretches.initial)
        if self._stationary is None:
            chain, states, _, _ = self.stretches.by_periods(budget)
            require_room(10 * chain.size**2, budget)
            stationary = np.zeros(self.stretches.chain.size)
            stationary[states] = long_run(chain, np.eye(chain.size), budget)
            self._stationary = stationary
        return self.stretches.origin, self._stationary


def of_dated_chain(measure: Measure, stretches: Stretches, budget: Budget) -> float:
    """A long-run or first-failure measure. For the latter, the chain must stop where the system is down."""
    if isinstance(measure, Unreliability) and measure.time < math.inf:
        return min(float(stretches.up_to(decimal(measure.time), budget)[0] @ (stretches.chain.labels & 1)), 1.0)
    chain, _, earned, before = stretches.by_periods(budget)
    if isinstance(measure, LONG_RUN):
        rates = long_run(chain, earned[:, [DOWN_TIME, FAILURES]], budget) / float(stretches.period * stretches.tick)
        return of_state(measure, *map(float, rates))
    passage = first_passage(chain, budget, earned[:, [UP_TIME]])
    if isinstance(measure, MTTF):
        return float(before[UP_TIME] + passage.mean[0])
    if isinstance(measure, Unreliability):
        return min(passage.reached, 1.0)
    raise unknown(measure)
