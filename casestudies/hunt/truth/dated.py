"""A Markov chain between dates, with a jump at each date."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, reduce

import numpy as np

from casestudies.hunt.truth.chain import Array, NotComputable, ReferenceChain
from casestudies.hunt.truth.markov import DISCOUNT, generator, gth_solve, propagate

_MOST_DATES = 10_000
_MOST_WORK = 2e9  # multiplications in the products of matrices: a few tenths of a second


def _stretches(chain: ReferenceChain, end: float) -> Iterator[tuple[Array, Array, Array]]:
    """For each stretch from one date to the next up to `end`: exp(Q length), its integral, and the jump after it."""
    schedules = [schedule for schedule, _ in chain.jumps]
    if sum(end / period for period, _ in schedules) > _MOST_DATES:
        raise NotComputable("too many dates")
    dates = sorted({date for period, offset in schedules for date in range(offset or period, int(end) + 1, period)})
    lengths = np.diff([0, *dates])
    if 2 * len(set(lengths)) * len(chain.start) ** 3 > _MOST_WORK:
        raise NotComputable("too many stretches")
    q, unit, identity = generator(chain.rates), math.gcd(*lengths), np.eye(len(chain.start))

    @cache
    def over(units: int) -> tuple[Array, Array]:
        if units == 1:
            return propagate(q, unit)
        (p, s), (later_p, later_s) = over(units // 2), over(units - units // 2)
        return p @ later_p, s + p @ later_s

    @cache
    def jump(*due: int) -> Array:
        return reduce(np.matmul, (chain.jumps[index][1] for index in due))

    for date, length in zip(dates, lengths, strict=True):
        due = (index for index, (period, offset) in enumerate(schedules) if date % period == offset)
        yield *over(length // unit), jump(*due)
    if rest := end - max(dates, default=0):
        yield *propagate(q, rest), identity


def transient(chain: ReferenceChain, time: float) -> Array:
    """The distribution at `time`, after the jumps that are due then."""
    x = chain.start
    for p, _, jump in _stretches(chain, time):
        x = x @ p @ jump
    return x


def occupation(chain: ReferenceChain) -> tuple[Array, Array]:
    """The discounted time in each state, and number of moves between each two, over all time.

    With M the transition matrix of the common period, the visits at its starts are x = start (I - M)^-1.
    """
    period = math.lcm(*(schedule.period for schedule, _ in chain.jumps))
    stretches = list(_stretches(chain, period))
    n = len(chain.start)
    if 2 * len(stretches) * n**3 > _MOST_WORK:
        raise NotComputable("too many stretches")
    whole = reduce(np.matmul, (p @ jump for p, _, jump in stretches))
    (x,) = gth_solve(whole, np.full(n, DISCOUNT * period), chain.start[None])
    times, moves = np.zeros(n), np.zeros((n, n))
    for p, integral, jump in stretches:
        times += x @ integral
        x = x @ p
        moves += x[:, None] * jump
        x = x @ jump
    return times, moves + times[:, None] * chain.rates
