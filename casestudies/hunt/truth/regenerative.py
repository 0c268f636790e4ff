"""A Markov regenerative process: at most one general clock at a time, which may run slowly or be held.

The process starts afresh whenever a clock starts or ends. All is computed from the Laplace transform of the state
probabilities, L(s) = integral of exp(-s t) p(t) dt.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import binom

from casestudies.hunt.laws import Distribution
from casestudies.hunt.truth.chain import Array, NotComputable, ReferenceChain
from casestudies.hunt.truth.markov import DISCOUNT, generator, gth_solve, propagate, squared

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_NODES, _WEIGHTS = (_NODES + 3) / 2, _WEIGHTS / 2  # Gauss's rule on [1, 2]
_TAIL = 1e-40  # the probability beyond the last node
_NEAR_ZERO = 1e-5  # the first node, as a share of the shortest time scale
_MOST_UNDER_A_CLOCK = 60  # states, for one value of s
_MOST_INVERTED, _MOST_INVERTED_UNDER_A_CLOCK = 80, 12  # states, for the 64 values of s of an inversion
_AGREEMENT = 2e-5  # of two inversions with different errors


def _integrals(q: Array, law: Distribution) -> tuple[Array, Array]:
    """E[exp(Q X)] and E[integral of exp(Q x) over 0 < x < X], for X of this law. The last state of Q absorbs.

    Gauss's rule is applied to each octave [h, 2h], whose matrices are the squares of those of the octave before.
    """
    shifted, before = propagate(q, law.shift) if law.shift else (np.eye(len(q)), np.zeros(q.shape))
    if law.excess is None:
        return shifted, before
    last = law.excess.isf(_TAIL)
    octaves = math.ceil(math.log2(last / _NEAR_ZERO * max(np.abs(q).max(), 1 / law.excess.isf(0.5))))
    h = last / 2.0 ** np.arange(octaves, 0, -1)
    x, weights = np.outer(h, _NODES), np.outer(h, _WEIGHTS)
    weights = np.stack([law.excess.pdf(x) * weights, law.excess.sf(x) * weights], axis=1)
    identity, small = np.eye(len(q)), x[0, :, None, None] * q
    p = identity + small + small @ small / 2
    total = np.multiply.outer([law.excess.cdf(h[0]), h[0]], identity + q * h[0] / 2)
    for octave in weights:
        total += (octave @ p.reshape(len(p), -1)).reshape(total.shape)
        p = squared(p)
        if np.abs(p[0, :, :-1]).max() < _TAIL:
            break
    return shifted @ total[0], before + shifted @ total[1]


def _one_clock(rates: Array, leak: Array, speeds: Array, law: Distribution) -> tuple[Array, Array]:
    """From each state with a new clock: the time in each state, and the probability that the clock ends there.

    `leak` is the rate at which the clock is given up. The held states H are eliminated with N = (D - R_HH)^-1, and
    the rates of the running states A are divided by their speeds, which gives a chain whose time is the clock's age.
    """
    a, h = np.flatnonzero(speeds), np.flatnonzero(speeds == 0)
    to_held, to_running = rates[np.ix_(a, h)], rates[np.ix_(h, a)]
    held = gth_solve(rates[np.ix_(h, h)], leak[h] + to_running.sum(axis=1), np.eye(len(h)))
    censored = np.zeros((len(a) + 1, len(a) + 1), leak.dtype)
    censored[:-1, :-1] = rates[np.ix_(a, a)] + to_held @ held @ to_running
    censored[:-1, -1] = leak[a] + to_held @ held @ leak[h]
    censored[:-1] /= speeds[a, None]
    at_end, ages = _integrals(generator(censored), law)
    entry = np.eye(len(leak), dtype=leak.dtype)[:, a]
    entry[h] = held @ to_running
    times, ends = np.zeros((2, *rates.shape), leak.dtype)
    times[:, a], ends[:, a] = entry @ ages[:-1, :-1] / speeds[a], entry @ at_end[:-1, :-1]
    times[:, h] = times[:, a] @ to_held @ held
    times[np.ix_(h, h)] += held
    return times, ends


def _transform(chain: ReferenceChain, s: complex, most: int) -> tuple[Array, Array]:
    """L(s), and the discounted number of times that a clock ends in each state.

    With T the times until the next fresh start and K the kernel from one to the next, L = start (I - K)^-1 T.
    """
    times = np.diag(1 / (s + chain.rates.sum(axis=1)))
    ends, leaving = np.zeros_like(times), chain.rates.copy()
    for name, law in dict.fromkeys(clock[:2] for clock in chain.clocks if clock):
        speeds = {i: clock.speed for i, clock in enumerate(chain.clocks) if clock and clock.name == name}
        if np.count_nonzero(list(speeds.values())) > most:
            raise NotComputable("too many states under one clock")
        block = np.ix_(list(speeds), list(speeds))
        leaving[block] = 0
        leak = s + leaving[list(speeds)].sum(axis=1)
        times[block], ends[block] = _one_clock(chain.rates[block], leak, np.array(list(speeds.values())), law)
    (starts,) = gth_solve(times @ leaving + ends @ chain.expiry, s * times.sum(axis=1), chain.start[None])
    return starts @ times, starts @ ends


def occupation(chain: ReferenceChain) -> tuple[Array, Array]:
    """The discounted time in each state, and number of moves between each two, over all time."""
    times, ends = _transform(chain, DISCOUNT, _MOST_UNDER_A_CLOCK)
    return times, times[:, None] * chain.rates + ends[:, None] * chain.expiry


def _euler(chain: ReferenceChain, time: float, a: float, terms: int, averaged: int = 11) -> Array:
    """Abate and Whitt's inversion: p(t) = exp(a/2) / t * sum of (-1)^k Re L((a + 2 k pi i) / 2t), with half of term 0.

    The last partial sums are averaged with binomial weights. The sum is too large by about exp(-a) p(3t).
    """
    points = (a + 2j * math.pi * np.arange(terms + averaged + 1)) / (2 * time)
    series = np.array([(-1) ** k * _transform(chain, s, _MOST_INVERTED_UNDER_A_CLOCK)[0] for k, s in enumerate(points)])
    sums = np.cumsum(series.real, axis=0) - series[0].real / 2
    weights = binom(averaged, np.arange(averaged + 1)) / 2**averaged
    return np.asarray(math.exp(a / 2) / time * weights @ sums[terms:])


def transient(chain: ReferenceChain, time: float, groups: Array) -> Array:
    """The probability at `time` of each set of states, given as a column of `groups`."""
    if len(chain.start) > _MOST_INVERTED:
        raise NotComputable("too many states for an inversion")
    rough, fine = _euler(chain, time, 18, 15) @ groups, _euler(chain, time, 21, 25) @ groups
    if not np.allclose(rough, fine, rtol=_AGREEMENT, atol=0):
        raise NotComputable("the inversion does not settle")
    return np.asarray(fine)
