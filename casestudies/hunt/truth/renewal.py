"""Events with any smooth life, under static gates, which only one dated clock renews, if anything does.

The dates on which the clock acts are renewals of the whole part. At age x after a renewal, let kT be the last date.
No renewal has come since if k = 0 or, for an inspection, if all events were up at kT. So an event with survival
function S counts as up with probability S(x), and as down with S(kT) - S(x), independently of the others.
"""

from __future__ import annotations

import math
from functools import reduce

import numpy as np

from casestudies.hunt.tree import DYNAMIC, NEGATING, Tree
from casestudies.hunt.truth.chain import Array, NotComputable
from casestudies.hunt.truth.markov import DISCOUNT
from casestudies.hunt.truth.solution import Solution
from casestudies.hunt.truth.tree_process import static_gate

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_OCTAVES = 70  # of the first period, towards age 0, where a density may be infinite
_TAIL = 1e-12  # the probability that a renewal cycle is longer than is followed
_MOST_VALUES = 1e7  # ages times combinations of failed events


def applies(part: Tree) -> bool:
    """Whether the part is of this kind, and has a life that a chain cannot hold as phases."""
    lives = [
        event.life
        for event in part.events.values()
        if event.life and event.life.name not in ("dirac", "uniform") and not event.repair and event.prob is None
        if event.life.name != "erlang" or event.interval in (None, event.life.arguments[0])
    ]
    clocks = [clock for clock in part.others if clock.dated and set(clock.inputs) == set(part.events)]
    plain = len(lives) == len(part.events) and len(clocks) == len(part.others) and not part.of_kind(*DYNAMIC)
    return plain and not all(life.phases for life in lives)


class _Cycle:
    """From one renewal to the next. Column c of its arrays is the combination of failed events with the bits of c."""

    def __init__(self, part: Tree, outputs: list[str]) -> None:
        self.lives = [event.life.excess for event in part.events.values() if event.life]
        n = len(self.lives)
        down = dict(zip(part.events, np.indices((2,) * n).reshape(n, -1), strict=True))
        for name, gate in part.gates.items():
            down[name] = static_gate(gate, sum(down[child] for child in gate.inputs))
        self.patterns = np.array([down[name] for name in outputs], bool).T
        self.period = part.others[0].number if part.others else max(life.isf(_TAIL**3) for life in self.lives)
        self.inspected = bool(part.of_kind("insp"))

    def table(self, dates: Array, ages: Array, density_of: int | None = None) -> Array:
        """P(no renewal yet, and this combination) for each age, after its last date; or the density with which one
        event fails out of the combination."""
        if len(ages) * len(self.patterns) > _MOST_VALUES:
            raise NotComputable("too many periods in a renewal cycle")
        factors = []
        for i, life in enumerate(self.lives):
            up = life.sf(ages)
            down = np.where(up > 0.5, life.cdf(ages) - life.cdf(dates), life.sf(dates) - up)
            factors.append(np.stack([life.pdf(ages), 0 * up] if i == density_of else [up, down], axis=1))
        return reduce(lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), -1), factors)

    def ends(self, count: int) -> Array:
        """P(the cycle ends on date k, in this combination), for k from 1 to `count`."""
        dates = self.period * np.arange(count)
        table = self.table(dates, dates + self.period)
        table[(slice(None), 0) if self.inspected else slice(1, None)] = 0
        return table

    def rule(self) -> tuple[int, Array, Array, Array]:
        """The number of periods that a cycle can have, and Gauss's rule for them: last dates, ages and weights."""
        count = math.ceil(min(life.isf(_TAIL) for life in self.lives) / self.period) if self.inspected else 1
        if count * len(_NODES) * len(self.patterns) * len(self.lives) > _MOST_VALUES / 4:
            raise NotComputable("too many periods in a renewal cycle")
        edges = np.concatenate([[0], 2 ** np.arange(-_OCTAVES, 0, 0.5), np.arange(1, count + 1)])
        low, half = edges[:-1, None], np.diff(edges)[:, None] / 2
        columns = np.broadcast_arrays(np.floor(low), low + half * (_NODES + 1), half * _WEIGHTS)
        dates, ages, weights = (self.period * column.ravel() for column in columns)
        return count, dates, ages, weights


def solve(part: Tree, outputs: list[str], time: float | None, absorbing: bool) -> Solution:
    """At `time` or in the long run. If `absorbing`, the one output stays down after its first failure."""
    if absorbing and part.of_kind(*NEGATING):
        raise NotComputable("the top event may come back up within a cycle")
    cycle = _Cycle(part, outputs)
    size = len(cycle.patterns)
    flows, failed = np.zeros((size, size)), cycle.patterns[:, 0] & absorbing
    if time is not None:
        # The probability of a renewal on date n is u(n) = sum over k of u(n - k) P(the cycle ends on date k).
        n = int(time // cycle.period) if part.others else 0
        ends, u = cycle.ends(n + 1)[:n], np.ones(n + 1)
        lengths = ends[:, ~failed].sum(axis=1)
        for date in range(1, n + 1):
            u[date] = u[:date] @ lengths[:date][::-1]
        dates = cycle.period * np.arange(n + 1 if cycle.inspected else 1)
        now = u[::-1][: len(dates)] @ cycle.table(dates, dates + (time - n * cycle.period))
        return Solution(cycle.patterns, now + failed * (np.cumsum(u)[:n][::-1] @ ends), flows)
    if not part.others and not absorbing:
        return Solution(cycle.patterns[-1:], np.ones(1), np.zeros((1, 1)))
    # Renewal reward: a long-run rate is the mean per cycle over the mean length of a cycle.
    count, dates, ages, weights = cycle.rule()
    times, ends = weights @ cycle.table(dates, ages), cycle.ends(count).sum(axis=0)
    if absorbing:
        # Wald's identity: the mean time to failure is the time up in a cycle over its probability of failure.
        fatal = DISCOUNT * times.sum() + ends[failed].sum()
        return Solution(cycle.patterns, np.where(failed, ends, DISCOUNT * times) / fatal, flows)
    flows[:, 0] = ends
    for i in range(len(cycle.lives)):
        combinations = np.arange(size)
        flows[combinations, combinations | size >> i + 1] += weights @ cycle.table(dates, ages, density_of=i)
    return Solution(cycle.patterns, times / times.sum(), flows / times.sum())
