"""The continuous-time Markov chain of a net, built state by state."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftres.basics.errors import InputError, LimitError
from ftres.basics.limits import Budget, announce
from ftres.basics.wording import counted
from ftres.exact.chains.vanishing import bypass, normalised
from ftres.kernel.compilation.records import Floats, Longs
from ftres.kernel.exploration import rows
from ftres.kernel.exploration.state_space import StateSpace
from ftres.kernel.machine.loader import LoadedNet

_WORK_PER_STEP = 500
# A step of the chain may take thousands in the search over the orders of its signals. Each unpacks a whole marking.
_WORK_PER_SEARCH_STEP = 3000


@dataclass(frozen=True)
class StateRewards:
    """By state: its reward rate, and the rate at which it earns impulses. `at_start` is earned before time passes."""

    steady: Floats
    impulsive: Floats
    at_start: float = 0.0


@dataclass(frozen=True)
class Embedding:
    """A Markov chain on the regeneration states, with the same long run and first passage as the whole process.

    `occupancy` has a row for each of them and a column for each state of the whole: the share of the time until
    the next regeneration that is spent there, or for a firing state its mean number of visits per unit of that time.
    """

    chain: Chain
    occupancy: sparse.csr_array
    is_firing: NDArray[np.bool_]


@dataclass(frozen=True)
class Chain:
    """A state with an absorbing label has no steps. Steps from a state to itself may be present.

    With an `embedding` it is only the graph of a process with general delays. A delay ends in a firing state,
    which takes no time and whose rates are probabilities.
    """

    rates: sparse.csr_array
    labels: Longs
    initial: Floats
    earnings: StateRewards | None = None
    embedding: Embedding | None = None
    counted: sparse.csr_array | None = None

    @property
    def counted_rates(self) -> sparse.csr_array:
        """The rates without the failures of enablers: the steps that count if they bring the system down."""
        return self.rates if self.counted is None else self.counted

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def summary(self) -> str:
        size = (self.embedding.chain if self.embedding else self).size
        return f"one {'embedded ' if self.embedding else ''}chain of {counted(size, 'state')}"

    @property
    def lasting(self) -> Floats:
        """1 for each state in which time passes, else 0: the factor for a reward per unit of time."""
        return (~self.embedding.is_firing).astype(np.float64) if self.embedding else np.ones(self.size)

    def markovian(self, rewards: Floats) -> tuple[Chain, Floats]:
        """The chain and the rewards to solve for the long run or a first passage."""
        return (self.embedding.chain, self.embedding.occupancy @ rewards) if self.embedding else (self, rewards)


def build_chain(loaded: LoadedNet, budget: Budget) -> Chain:
    return without_instant_states(*explore(loaded, budget), budget)


def explore(
    loaded: LoadedNet, budget: Budget, inspect: Callable[[Longs], None] | None = None
) -> tuple[Chain, NDArray[np.bool_]]:
    """The chain with its states of weighted choices still in it, and which those are.

    `inspect` gets the labels of the stable states as they are found, so that it can refuse the net early.
    """
    chain = explore_space(space := StateSpace(loaded, budget.deadline), budget, inspect)
    return chain, (space.instant > 0) & (chain.labels & loaded.program.absorbing == 0)


def explore_space(space: StateSpace, budget: Budget, inspect: Callable[[Longs], None] | None = None) -> Chain:
    """Expands all states. The rows of the instant ones hold weights."""
    is_open, work, seen = True, 0, 0
    while is_open:
        is_open = space.expand_next(min(space.stride, seen + 1) if inspect else space.stride)
        if inspect:
            new, seen = slice(seen, space.size), space.size
            inspect(space.rows.label[new][space.rows.instant[new] == 0])
        if space.size > budget.states:
            raise LimitError(f"the chain has more than {budget.states:,} states")
        if space.memory > budget.memory:
            raise LimitError(f"the chain needs more than {budget.memory / 1e9:.2g} GB after {space.size:,} states")
        announce(f"building the chain: {space.size:,} states")
        before, work = work, _WORK_PER_STEP * space.machine.steps + _WORK_PER_SEARCH_STEP * space.machine.search.steps
        budget.spend(work - before, "building the chain")
    budget.states_used += space.size
    initial = np.zeros(space.size)
    initial[0] = 1.0
    return Chain(space.rates(), space.labels, initial, _earnings(space) if space.loaded.program.reward >= 0 else None)


def _earnings(space: StateSpace) -> StateRewards:
    found = rows.Earnings(steady=np.zeros(space.size), impulsive=np.zeros(space.size))
    rows.list_earnings(space.machine, space.rows, found)
    if not np.isfinite(found.steady + found.impulsive).all():
        raise InputError("in some marking a reward is not a finite number")
    return StateRewards(found.steady, found.impulsive)


def without_instant_states(chain: Chain, instant: NDArray[np.bool_], budget: Budget | None = None) -> Chain:
    """Every step into a state of weighted choices goes straight to where the choices lead."""
    if not instant.any():
        return chain
    timed = np.flatnonzero(~instant)
    choices, weights = normalised(sparse.csr_array(sparse.diags_array(instant.astype(np.float64)) @ chain.rates))
    each_visit = np.zeros(chain.size)
    if chain.earnings:
        each_visit[instant] = chain.earnings.impulsive[instant] / weights[instant]
    leads_to, on_the_way = bypass(choices, instant[choices.indices], each_visit, budget)
    leads_to = sparse.csr_array(leads_to + sparse.diags_array((~instant).astype(np.float64)))[:, timed]
    rates = chain.rates[timed]
    earnings = chain.earnings and StateRewards(
        chain.earnings.steady[timed],
        chain.earnings.impulsive[timed] + rates @ on_the_way,
        float(on_the_way[0]),
    )
    return Chain(rates @ leads_to, chain.labels[timed], chain.initial @ leads_to, earnings)
