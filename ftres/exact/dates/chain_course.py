"""The distribution over time of a part that is a chain between its dates, and the measures of a whole such chain."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.measures import LONG_RUN, MTTF, Measure, Unreliability
from ftres.exact.chains.first_passage import first_passage
from ftres.exact.chains.measuring import of_state, unknown
from ftres.exact.chains.steady_state import long_run
from ftres.exact.chains.uniformization import Uniformization
from ftres.exact.dates.calendar import Moments, decimal
from ftres.exact.dates.dated_chain import DatedChain
from ftres.exact.dates.exponential import FOLLOWING, require_room
from ftres.exact.dates.stretches import DOWN_TIME, FAILURES, UP_TIME, Stretches
from ftres.exact.modules.part_distributions import ChainDistribution, PatternProbabilities
from ftres.kernel.compilation.records import Floats, Longs

_MOST_VALUES = 2_000_000  # of states times columns times moments that are worked on at once
_SAME_AGE = 1e-12  # relative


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
        rewards, (ticks, which, ages) = self._outputs.rewards, self._last_dates(moments)
        dense = moments.settled or self.stretches.is_dense(float(moments.base.max()), budget)
        found, order = np.empty((len(ages), rewards.shape[1])), np.argsort(which, kind="stable")
        tick, law = self._start(ticks[0], moments.settled, budget)
        if dense:
            batches = np.array_split(order, math.ceil(len(order) / max(1, _MOST_VALUES // rewards.size)))
        else:
            batches = np.split(order, np.flatnonzero(np.diff(which[order])) + 1)
        for batch in batches:
            laws = []
            for date in ticks[which[batch[0]] : which[batch[-1]] + 1]:
                tick, law = date, self.stretches.advance(law, tick, date, budget, dense=dense)[0]
                laws.append(law)
            if dense:
                distinct, position = _distinct(ages[batch])
                means = self.stretches.exponential.means(rewards, distinct, budget)
                budget.spend(2.0 * len(batch) * rewards.size, FOLLOWING)
                starts = np.array(laws)[which[batch] - which[batch[0]]]
                found[batch] = np.einsum("ms,smr->mr", starts, means[:, position])
            else:
                transient = Uniformization(replace(self.stretches.chain, initial=law), rewards)
                found[batch] = transient.at(ages[batch], budget)
        if not moments.settled:
            self._latest = tick, law
        return self._outputs.spread(found.T)

    def _last_dates(self, moments: Moments) -> tuple[list[int], Longs, Floats]:
        """The ticks of the last dates, in order; and for each moment, which of them it follows, and by how long."""
        stretches = self.stretches
        calendars = [each.settled if moments.settled else each for each in self.calendars]
        dates = np.full(len(moments.base), -math.inf if moments.settled else 0.0)
        clocks, counts = np.full(len(dates), -1), np.zeros(len(dates), np.int64)
        for number, calendar in enumerate(calendars):
            last = calendar.last(moments.base, moments.before)
            is_later = (last >= 0) & ((own := calendar.dates(last)) > dates)
            dates[is_later], clocks[is_later], counts[is_later] = own[is_later], number, last[is_later]
        _, examples, which = np.unique(dates, return_index=True, return_inverse=True)
        shift = stretches.origin + stretches.period if moments.settled else 0
        in_ticks = [(shift + int(first / stretches.tick), int(period / stretches.tick)) for first, period in calendars]
        pairs = zip(clocks[examples].tolist(), counts[examples].tolist(), strict=True)
        ticks = [0 if clock < 0 else in_ticks[clock][0] + count * in_ticks[clock][1] for clock, count in pairs]
        return ticks, which, moments.base - dates + moments.offset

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


def _distinct(ages: Floats) -> tuple[Floats, Longs]:
    """Ages recur from period to period, but for the rounding of the dates. And which of them each age is."""
    values, position = np.unique(ages, return_inverse=True)
    is_new = np.append(True, np.diff(values) > _SAME_AGE * values[1:])
    return values[is_new], (np.cumsum(is_new) - 1)[position]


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
