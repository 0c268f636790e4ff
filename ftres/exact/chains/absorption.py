"""Expected rewards until a chain reaches a state without steps.

Strongly connected components are solved from the last to the first: small ones by GTH elimination, large ones
by Gauss-Seidel sweeps as sound value iteration (Quatmann and Katoen 2018), which stops on two-sided relative bounds,
and by sparse GTH elimination where that is slow.
"""

from __future__ import annotations

import itertools
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftres.basics.limits import Budget
from ftres.exact.chains.basins import basin_homes
from ftres.exact.chains.sparse_gth import ELIMINATING, SparseGTH
from ftres.kernel.compilation.records import Floats, Ints
from ftres.kernel.numerics.gauss_seidel import System, new_system, sweep
from ftres.kernel.numerics.gth import eliminate
from ftres.kernel.numerics.scc import Components, Graph, decompose, graph_of

TOLERANCE = 1e-10
SMALL = 500  # states that are eliminated without trying iteration
SWEEP_WORK, SWEEP_OVERHEAD = 4, 50_000  # for each step and column, and for the call
_WORK_AT_ONCE = 2e8  # of small components between two looks at the clock, about a tenth of a second

# An iteration yields the work of each sweep before it makes it, and returns its result.
Sweeps = Generator[float, None, Floats]


class Absorption:
    """A chain in which the `stopped` states have lost their steps. `closed` marks the states of its BSCCs."""

    def __init__(
        self,
        rates: sparse.csr_array,
        budget: Budget,
        stopped: NDArray[np.bool_] | None = None,
        tolerance: float = TOLERANCE,
    ) -> None:
        self._rates, self._budget, self._tolerance = rates, budget, tolerance
        self._graph: Graph = graph_of(rates)
        if stopped is not None:
            self._graph.stop = np.where(stopped, self._graph.start, self._graph.stop)
        self.components: Components = decompose(self._graph)
        self.component = self.components.component[: rates.shape[0]]
        self.sizes = np.diff(self.components.first[: self.components.count + 1])
        self.closed = self.components.bottom[self.component] > 0

    def members(self, component: int) -> NDArray[np.int32]:
        found = self.components
        return np.sort(found.order[found.first[component] : found.first[component + 1]])

    def solve(self, values: Floats, rewards: Floats) -> Floats:
        """For each state and column: the reward earned per unit of time until the end, plus the end's value."""
        columns, count = values.shape[1], self.components.count
        largest = int(self.sizes[self.components.bottom[:count] == 0].max(initial=0))
        if largest > SMALL:
            # Two more columns: the chances that the sweeps so far have not, and have, left the component.
            values, rewards = (np.pad(array, ((0, 0), (0, 2))) for array in (values, rewards))
        system = new_system(self._graph, self._rates.data, values := np.ascontiguousarray(values), rewards)
        system.position = np.empty(len(values), np.int32)
        system.dense = np.empty(min(largest, SMALL) * (min(largest, SMALL) + system.columns + 1))
        work = np.cumsum(np.where(self.sizes <= SMALL, self.sizes**3.0 / 6, 0.0))
        self._budget.spend(float(work[-1]), ELIMINATING)
        done = 0
        while done < count:
            self._budget.deadline.check(ELIMINATING)
            end = int(np.searchsorted(work, work[done] + _WORK_AT_ONCE, side="right"))
            if (done := eliminate(system, self.components, done, end, SMALL)) < end:
                self._solve_large(system, values, rewards, self.members(done))
                done += 1
        return values[:, :columns]

    def _solve_large(self, system: System, values: Floats, rewards: Floats, states: Ints) -> None:
        direct = SparseGTH(self._rates, states, self._budget)
        outcome = race(self._sweeps(system, values, states), direct, self._rates, states, self._budget)
        values, rewards = values[:, :-2], rewards[:, :-2]
        if outcome.values is not None:
            values[states] = outcome.values
        elif count := len(homes := outcome.homes):
            # After the homes comes one state for all that lies outside.
            ends = until_homes(self._rates, states, homes, values, rewards, self._budget, self._tolerance)
            among = self._rates[homes] @ ends
            rates = sparse.csr_array(np.pad(among[:, : count + 1], ((0, 1), (0, 0))))
            earned = np.pad(rewards[homes] + among[:, count + 1 :], ((0, 1), (0, 0)))
            at_homes = Absorption(rates, self._budget).solve(np.zeros_like(earned), earned)[:count]
            values[states] = ends[states, :count] @ at_homes + ends[states, count + 1 :]
        else:
            direct.solve(values, rewards)

    def _sweeps(self, system: System, values: Floats, states: Ints) -> Sweeps:
        values[:, -2:] = 0.0, 1.0
        values[states] = 0.0
        values[states, -2:] = 1.0, 0.0
        work = SWEEP_WORK * system.columns * float((self._graph.stop[states] - self._graph.start[states]).sum())
        for sweeps in itertools.count():
            yield work + SWEEP_OVERHEAD
            system.order = states if sweeps % 2 else states[::-1]
            sweep(system, len(states), True)
            if sweeps % 4 < 3:
                continue
            earned, inside, left = np.split(values[states], [-2, -1], axis=1)
            if left.min() > 0:
                lowest, highest = (earned / left).min(axis=0), (earned / left).max(axis=0)
                if np.all(inside * (highest - lowest) <= self._tolerance * (earned + inside * lowest)):
                    break
        return np.asarray(earned + inside * (lowest + highest) / 2)


class IterationResult(NamedTuple):
    """The `values` of an iteration; else the `homes` to cut paths at; with neither, elimination is quickest."""

    values: Floats | None
    homes: Ints


def race(sweeps: Sweeps, direct: SparseGTH, rates: sparse.csr_array, states: Ints, budget: Budget) -> IterationResult:
    """Runs an iteration on the states until it ends, or another method promises to be quicker."""
    spent, has_looked = 0.0, False
    while not direct.is_quicker_than(spent):
        if not has_looked and direct.is_dear_after(spent):
            has_looked = True
            if len(homes := basin_homes(rates, states, budget)):
                return IterationResult(None, homes)
        try:
            work = next(sweeps)
        except StopIteration as end:
            return IterationResult(end.value, states[:0])
        budget.spend(work, "iterating on a stiff chain")
        spent += work
    return IterationResult(None, states[:0])


def until_homes(
    rates: sparse.csr_array,
    states: Ints,
    homes: Ints,
    values: Floats,
    rewards: Floats,
    budget: Budget,
    tolerance: float = TOLERANCE,
) -> Floats:
    """For paths that end at a home or outside the states, by starting state and in this order of columns:
    the probability of each home, that of the outside, and the rewards plus the `values` of the ends outside.
    """
    count, stopped = len(homes), np.ones(len(values), np.bool_)
    stopped[states] = False
    ends = np.column_stack([np.zeros((len(values), count)), stopped, np.where(stopped[:, None], values, 0.0)])
    ends[homes, np.arange(count)] = stopped[homes] = True
    return Absorption(rates, budget, stopped, tolerance).solve(ends, np.pad(rewards, ((0, 0), (count + 1, 0))))
