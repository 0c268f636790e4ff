"""Steady-state reward rates of a CTMC, reducible or not.

The chain ends in a bottom strongly connected component (BSCC) B, so the rate is Σ P(reach B) g(B). By the
renewal-reward theorem, the gain g(B) is the mean reward of a cycle through one state of B over its mean length.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftres.basics.limits import Budget
from ftres.exact.chains.absorption import (
    SMALL,
    SWEEP_OVERHEAD,
    SWEEP_WORK,
    TOLERANCE,
    Absorption,
    Sweeps,
    race,
    until_homes,
)
from ftres.exact.chains.chain import Chain
from ftres.exact.chains.krylov import proven_gains
from ftres.exact.chains.sparse_gth import SparseGTH, TrapError
from ftres.kernel.compilation.records import Floats
from ftres.kernel.numerics.gauss_seidel import new_system, sweep
from ftres.kernel.numerics.scc import graph_of

_UNDAMPED_SWEEPS = 60


def long_run(chain: Chain, rewards: Floats, budget: Budget) -> Floats:
    """`rewards` has a row for each state; the answer has one number for each of its columns."""
    chain, rewards = chain.markovian(rewards)
    whole = Absorption(chain.rates, budget)
    classes = np.flatnonzero(whole.components.bottom[: whole.components.count])
    # The last column is time, by which the others are divided.
    rewards = np.column_stack([rewards, np.ones(chain.size)])
    homes = whole.components.order[whole.components.first[classes + 1] - 1]
    cycles = rewards[homes]
    is_large = whole.sizes[classes] > SMALL
    by_cycle = (whole.sizes[classes] > 1) & ~is_large
    if by_cycle.any():
        stopped = ~np.isin(whole.component, classes[by_cycle])
        stopped[homes] = True
        until_home = Absorption(chain.rates, budget, stopped).solve(np.zeros_like(rewards), rewards)
        cycles[by_cycle] += chain.rates[homes[by_cycle]] @ until_home
    for index in np.flatnonzero(is_large | ~np.isfinite(cycles).all(axis=1)):
        cycles[index] = _of_class(chain, rewards, whole.members(classes[index]), budget)
    gains = cycles[:, :-1] / cycles[:, -1:]
    if len(classes) == 1:
        return np.asarray(gains[0])
    values = np.zeros((chain.size, gains.shape[1]))
    values[whole.closed] = gains[np.searchsorted(classes, whole.component[whole.closed])]
    return np.asarray(chain.initial @ whole.solve(values, np.zeros_like(values)))


def _of_class(chain: Chain, rewards: Floats, states: NDArray[np.int32], budget: Budget) -> Floats:
    """Numbers in proportion to the gains of a closed class: by iteration, else the rewards of a cycle."""
    if (gains := proven_gains(chain.rates, states, rewards, budget)) is not None:
        return gains
    home = int(states[0])
    direct = SparseGTH(chain.rates, states[1:], budget)
    gains, homes = race(_sweeps(chain, rewards, states), direct, chain.rates, states, budget)
    if gains is not None:
        return gains
    if count := len(homes):
        among = chain.rates[homes] @ until_homes(chain.rates, states, homes, np.zeros_like(rewards), rewards, budget)
        complement = Chain(sparse.csr_array(among[:, :count]), np.zeros(count, np.int64), np.eye(1, count)[0])
        return long_run(complement, rewards[homes] + among[:, count + 1 :], budget)
    until_home, tried = np.zeros_like(rewards), {home}
    while True:
        try:
            direct.solve(until_home, rewards)
            return np.asarray(rewards[home] + (chain.rates[[home]] @ until_home)[0])
        except TrapError as trap:
            # The length of a cycle overflows. The state that holds the chain is a far likelier home.
            if trap.state in tried:
                raise
            tried.add(home := trap.state)
            direct = SparseGTH(chain.rates, states[states != home], budget)


def _sweeps(chain: Chain, rewards: Floats, states: NDArray[np.int32]) -> Sweeps:
    """Iterates to the gains of a closed class."""
    work = SWEEP_WORK * rewards.shape[1] * float(np.diff(chain.rates.indptr)[states].sum()) + SWEEP_OVERHEAD
    # Sweeping up suits a chain that falls back to its start; if that is slow, one down takes turns with it.
    up, down = _bounds(chain, rewards, states), _bounds(chain, rewards, states[::-1])
    for sweeps in itertools.count():
        yield work
        lowest, highest = next(down if sweeps > _UNDAMPED_SWEEPS and sweeps % 2 else up)
        if np.all(highest - lowest <= TOLERANCE * lowest + 1e-300):
            break
    return (lowest + highest) / 2


def _bounds(chain: Chain, rewards: Floats, order: NDArray[np.int32]) -> Iterator[tuple[Floats, Floats]]:
    """Bounds on the gains, after each Gauss-Seidel sweep.

    A sweep is a stochastic matrix. Applied again and again to the rewards of one sweep, it averages them
    without changing their mean under its stationary law, so each gain lies between the smallest and the
    largest ratio of reward to time over the states.
    """
    values = np.zeros_like(rewards)
    system = new_system(graph_of(chain.rates), chain.rates.data, values, rewards)
    system.order = order
    rows = slice(None) if len(order) == chain.size else order
    for sweeps in itertools.count():
        # Mixing in the last values stops a periodic chain from going round for ever.
        last = values[rows] / 8 if sweeps > _UNDAMPED_SWEEPS else None
        sweep(system, len(order), sweeps == 0)
        if last is not None:
            values[rows] = values[rows] * (7 / 8) + last
        ratios = (values[rows, column] / values[rows, -1] for column in range(values.shape[1]))
        lowest, highest = np.array([(ratio.min(), ratio.max()) for ratio in ratios]).T
        yield lowest, highest
