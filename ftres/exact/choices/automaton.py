"""A Markov automaton (Eisentraut, Hermanns and Zhang 2010): a Markov chain in which some states are open choices."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.chains.chain import explore_space
from ftres.kernel.compilation.records import Bytes, Floats, Ints, Longs
from ftres.kernel.exploration.rows import CHOICE, DRAW, TIMED
from ftres.kernel.exploration.state_space import StateSpace
from ftres.kernel.machine.loader import LoadedNet

Mask: TypeAlias = NDArray[np.bool_]

_BYTES_PER_STATE, _BYTES_PER_STEP, _LEAST_ROOM = 500, 80, 1e9


@dataclass(frozen=True)
class Automaton:
    """A row of `steps` holds the rates of a timed state, the probabilities of a draw, or the options of a choice.

    No step leads from a state to itself. A state without steps is timed, and stays for ever. Choices earn nothing.
    """

    steps: sparse.csr_array
    kind: Bytes
    labels: Longs
    steady: Floats  # the reward rate of a timed state
    impulsive: Floats  # the rate of its impulses, or the mean impulse of a draw
    start: int = 0

    @classmethod
    def of(cls, loaded: LoadedNet, budget: Budget) -> Automaton:
        chain = explore_space(space := StateSpace(loaded, budget.deadline, keeps_choices=True), budget)
        if _BYTES_PER_STATE * chain.size + _BYTES_PER_STEP * chain.rates.nnz > max(budget.memory, _LEAST_ROOM):
            raise LimitError(f"solving an automaton of {chain.size:,} states needs too much memory")
        kind, nothing = space.instant, np.zeros(chain.size)
        kind[np.diff(chain.rates.indptr) == 0] = TIMED
        steady, impulsive = (chain.earnings.steady, chain.earnings.impulsive) if chain.earnings else (nothing, nothing)
        raw = cls(chain.rates, kind, chain.labels, steady * (kind == TIMED), impulsive)
        return raw.rewired(raw.sources, raw.targets, raw.steps.data)

    @property
    def size(self) -> int:
        return len(self.kind)

    @property
    def targets(self) -> Ints:
        return self.steps.indices  # type: ignore[no-any-return]

    @cached_property
    def sources(self) -> Ints:
        return np.repeat(np.arange(self.size, dtype=np.int32), self.degree)

    @cached_property
    def degree(self) -> Ints:
        return np.asarray(np.diff(self.steps.indptr))

    @cached_property
    def is_choice(self) -> Mask:
        return np.asarray(self.kind == CHOICE)

    @cached_property
    def is_timed(self) -> Mask:
        return np.asarray(self.kind == TIMED)

    def has(self, bit: int) -> Mask:
        return self.labels & bit > 0

    def rewired(self, sources: Ints, targets: Ints, weights: Floats) -> Automaton:
        """The same states with these steps. A draw whose only step is to itself has none left: a time lock."""
        moves = sources != targets
        steps = sparse.csr_array((weights[moves], (sources[moves], targets[moves])), shape=(self.size, self.size))
        total = np.where(self.kind == DRAW, steps @ np.ones(self.size), 1.0)
        total[total == 0] = 1.0
        steps.data /= np.repeat(total, np.diff(steps.indptr))
        steps.data[np.repeat(self.is_choice, np.diff(steps.indptr))] = 1.0
        return replace(self, steps=steps, impulsive=self.impulsive / total)

    def with_steps(self, kept: Mask) -> Automaton:
        """A state that loses all its steps becomes a timed one."""
        steps = only(self.steps, kept)
        return replace(self, steps=steps, kind=np.where(np.diff(steps.indptr) > 0, self.kind, np.uint8(TIMED)))

    def stopped(self, states: Mask) -> Automaton:
        return replace(self.with_steps(~states[self.sources]), impulsive=self.impulsive * ~states)

    def among(self, states: Longs) -> Automaton:
        """These states in this order. None of their steps may lead to another."""
        number = np.zeros(self.size, np.int32)
        number[states] = np.arange(len(states))
        rows = self.steps[states]
        steps = sparse.csr_array((rows.data, number[rows.indices], rows.indptr), shape=(len(states), len(states)))
        columns = (each[states] for each in (self.kind, self.labels, self.steady, self.impulsive))
        return Automaton(steps, *columns, start=int(number[self.start]))  # type: ignore[misc, arg-type]

    def with_states(self, count: int, kind: int) -> Automaton:
        """With that many more states at the end, which have no steps, labels or rewards."""
        size, steps = self.size + count, self.steps
        return Automaton(
            sparse.csr_array((steps.data, steps.indices, np.pad(steps.indptr, (0, count), "edge")), shape=(size, size)),
            np.pad(self.kind, (0, count), constant_values=kind),
            np.pad(self.labels, (0, count)),
            np.pad(self.steady, (0, count)),
            np.pad(self.impulsive, (0, count)),
            self.start,
        )

    def following(self, policy: Longs) -> Automaton:
        """Each choice is left with the step that has its number in `policy`."""
        kept = ~self.is_choice[self.sources]
        kept[policy[self.is_choice]] = True
        return self.with_steps(kept)


def only(steps: sparse.csr_array, kept: Mask) -> sparse.csr_array:
    pointers = np.append(0, np.cumsum(kept))[steps.indptr].astype(np.int32)
    return sparse.csr_array((steps.data[kept], steps.indices[kept], pointers), shape=steps.shape)
