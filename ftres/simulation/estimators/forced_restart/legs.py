"""Populations for the measures without a horizon, whose samples are legs between nodes.

On a leg from node i, the importance of state s is I_i(s) = sum over columns c of |d log(answer) / d total_ic| times
what the rest of the leg adds to column c. The population is R = I_i(s) / I_i(i), and a node's share of the legs is in
proportion to I_i(i) over the root of their cost.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ftres.basics.limits import Deadline
from ftres.basics.measures import MTTF
from ftres.kernel.compilation.records import Floats
from ftres.kernel.exploration.marking_graph import MASKED_CLOCKS, STAGES
from ftres.kernel.machine.hazards import SCHEDULE
from ftres.kernel.walks.experiment import DOWN, FAILURES, TIME
from ftres.kernel.walks.forced_restart import ARRIVALS, ENDED, FINAL_FAILURES, FINAL_REWARD, MISSED, Design, ForcedWalk
from ftres.sampling.calendar import Calendar
from ftres.sampling.pilot import WARM_UP, WINDOW
from ftres.simulation.estimators.forced_restart.equations import solve
from ftres.simulation.estimators.forced_restart.node_chain import LegEstimator, NodeChain
from ftres.simulation.estimators.forced_restart.nodes import choose_nodes, relaxation_time
from ftres.simulation.estimators.forced_restart.surrogate import Splitting, Surrogate, populations

# By scope, the column that stands for each total of a measure once all nodes are eliminated.
_COLUMNS = {
    "long run": {"down": FINAL_REWARD, "failures": FINAL_FAILURES, "time": ENDED},
    "until failure": {"time": TIME, "failures": FAILURES, "runs": ENDED},
}
STEPS, _OUTSIDE = -2, -1  # two more columns in planning: the work, and the probability to leave the graph
_EXITS_PER_LEG = 0.2  # so that the way out of every node is seen, whatever it seems to matter
_SOON = 8  # steps; what is decided within so few gets more retrials on a long leg
_SPARE_WORK = 1.9  # of a sample, over that of one leg from each node
_STAY_PER_ERROR = 10  # a component has windows only if that adds a bias below a tenth of the error asked for


class Expectations(NamedTuple):
    """Of the surrogate chain, cut where legs end."""

    jumps: Floats  # by edge, its probability
    steps: sparse.csr_array  # those within a leg
    leak: Floats  # by state, the probability that the leg ends with the stay
    stay: Floats
    adds: Floats  # by state and column: what the stay adds to the totals
    on_leaving: Floats  # and what the rest of the leg does, from the start of the stay on


class Legs:
    def __init__(self, chain: Surrogate, deadline: Deadline, *, stops_at_once: bool = False) -> None:
        """`stops_at_once` is for a first look at the chain, before a pilot has shown how long legs are."""
        self._chain, self._deadline, question = chain, deadline, chain.question
        self._is_mean_until = isinstance(question.measure, MTTF)
        above, below = (_COLUMNS[question.measure.scope][total] for total in question.measure.ratio)
        self._ratio = (DOWN if question.is_reward else above, ENDED) if self._is_mean_until else (above, below)
        if question.stops_at_failure:
            self._is_final = ~chain.can_reach(chain.is_goal | chain.is_frontier)
        else:
            changes = (chain.graph.earning[chain.source] != chain.graph.earning[chain.target]) | (chain.impulse > 0)
            self._is_final = ~chain.can_reach(chain.is_frontier | (chain.by_state(changes.astype(np.float64)) > 0))
        self._is_end = self._is_final | chain.is_absorbing | chain.is_frontier
        self.nodes = choose_nodes(chain, self._is_end, deadline)
        self._period, self._window = Calendar.of(question.loaded.net).period, 0.0
        may_be_old = (chain.program.laws.kind != SCHEDULE) & (chain.graph.stage_end[::STAGES] > 0)
        random_clocks = sum(1 << int(c) for c in np.flatnonzero(may_be_old[:MASKED_CLOCKS]))
        # A leg stops at these on arrival. At the others it has to wait for new clocks, which is taken as a rate.
        self._at_once = (chain.graph.enabled_clocks[self.nodes] & random_clocks == 0) & (self._period == 0)
        self._at_once |= stops_at_once
        self._stopping = np.zeros(len(self.nodes))

    @property
    def stops_at_once(self) -> bool:
        return bool(self._at_once.all())

    def calibrate(self, walk: ForcedWalk) -> None:
        if not self._window:
            nodes = self.nodes
            unit = walk.visits[nodes] / np.maximum(walk.stays[nodes], 1)
            self._stopping = (walk.stops[nodes] + unit / 2) / np.maximum(walk.dwell[nodes], 1e-300) * ~self._at_once

    def use_windows(self, stretch: float, rel_error: float) -> None:
        """Where the clocks are never all new, each strongly connected component that lasts long keeps one node."""
        self.keep_one_for_each_component()
        _, steps, _, stay, _, on_leaving = self.expectations()
        scale = relaxation_time(self._chain, steps, self.nodes, stay, on_leaving[:, [TIME, DOWN, FAILURES]]) * stretch
        rows = on_leaving[self.nodes, :STEPS]
        rows[np.arange(len(rows)), ARRIVALS + np.arange(len(rows))] = 0.0
        leaving = rows[:, ENDED] + rows[:, ARRIVALS:].sum(axis=1)
        # A window ends at any state. As a rate at the node alone, that has to make up for the time spent elsewhere.
        self._at_once[:], self._stopping = False, rows[:, TIME] / stay[self.nodes] / ((WARM_UP + WINDOW) * scale)
        self._keep(np.flatnonzero(rows[:, TIME] * rel_error > _STAY_PER_ERROR * scale * leaving))
        self._period, self._window = 0.0, scale

    def keep_one_for_each_component(self) -> None:
        self._keep(np.sort(np.unique(self._chain.components.component[self.nodes], return_index=True)[1]))
        self._at_once[:], self._stopping[:] = True, 0.0

    def _keep(self, kept: np.ndarray) -> None:
        self.nodes, self._at_once, self._stopping = self.nodes[kept], self._at_once[kept], self._stopping[kept]

    def plain(self) -> Design:
        """One leg from each node, without splitting."""
        rows = len(self.nodes) + 1
        return self._design(np.ones((rows, self._chain.size)), np.ones(rows), np.zeros((rows, ARRIVALS + rows - 1)))

    def _on_arrival(self, on_leaving: Floats) -> Floats:
        on_arrival, stops = on_leaving.copy(), np.flatnonzero(self._at_once)
        on_arrival[self.nodes[stops]] = 0.0
        on_arrival[self.nodes[stops], ARRIVALS + stops] = 1.0
        on_arrival[:, FAILURES] += self._chain.is_goal & self._chain.is_absorbing
        return on_arrival

    def time_shares(self, cut: Expectations) -> tuple[Floats, float]:
        """By node, the share of a mean time that its legs take, and that mean. In the long run all count alike."""
        totals = np.vstack([self._on_arrival(cut.on_leaving)[0], cut.on_leaving[self.nodes]])[:, :STEPS]
        solved = NodeChain(totals)
        if not self._is_mean_until or not (mean := solved.value((TIME, ENDED))):
            return np.ones(len(self.nodes)), math.inf
        return (solved.gradient((TIME, ENDED)) * totals)[1:, TIME], mean

    def plan(self) -> Splitting:
        chain, cut = self._chain, self.expectations()
        on_arrival = self._on_arrival(cut.on_leaving)
        rows = np.vstack([on_arrival[0], cut.on_leaving[self.nodes]])
        totals, cost, solved = rows[:, :STEPS], rows[:, STEPS] + 2, NodeChain(rows[:, :STEPS])
        cost[0] = 2.0 if self._window else cost[0]  # the first leg stops at once at any node
        may_miss = self._is_mean_until and bool(solved.expected[MISSED] > 0)
        if (value := solved.value(self._ratio)) is None:
            is_endless = may_miss or (self._ratio[1] != ENDED and solved.expected[self._ratio[0]] > 0)
            return Splitting(
                self.plain(), math.inf if is_endless else 0.0, math.inf if chain.is_frontier.any() else 0.0
            )
        aims = {(column, ENDED) for column in (*self._ratio, *[MISSED] * may_miss) if column != ENDED}
        influence = sum((np.abs(solved.gradient(aim)) for aim in aims if solved.value(aim)), np.zeros_like(totals))
        base = np.einsum("nc,nc->n", influence, totals)
        exits = np.zeros_like(totals)
        exits[:, ENDED], exits[:, ARRIVALS:] = 1.0, 1 - np.eye(len(rows))[:, 1:]
        on_arrival[:, FAILURES] += chain.is_counted & ~chain.is_absorbing
        importance = influence @ on_arrival[:, :STEPS].T
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            wanted = np.nan_to_num(importance / base[:, None])
            if (boost := cost / (4 * _SOON)).max() > 1:
                soon = influence[:, [DOWN, FAILURES]] @ self._soon(cut).T
                wanted = np.maximum(wanted, np.nan_to_num(soon * (boost / base)[:, None]))
            leaving = np.einsum("nc,nc->n", exits, totals)[:, None]
            wanted += np.where(leaving > 0, _EXITS_PER_LEG * (exits @ on_arrival[:, :STEPS].T) / leaving, 0.0)
        shares = base / np.sqrt(cost)
        legs = np.maximum(np.floor(_SPARE_WORK * cost.sum() * shares / (shares @ cost or 1.0)), 1.0)
        design = self._design(wanted, legs, influence)
        outside = float(rows[:, _OUTSIDE] @ importance.max(axis=1))
        return Splitting(design, value, outside, self._estimator(), rows[np.argmax(base), _OUTSIDE], may_miss)

    def _estimator(self) -> LegEstimator:
        found = self._chain.components
        component = found.component[self.nodes]
        # The way out of a component that reaches the frontier is not known, and it may well have none.
        # Nor is a marking a way out if all that is known of it leads to the frontier.
        chain = self._chain
        lasts = (self._is_end & ~chain.is_frontier) | ~chain.can_reach(chain.is_frontier)
        lasts[self.nodes] = True
        inner = found.component[chain.source], found.component[chain.target]
        is_left = np.isin(component, inner[0][(inner[0] != inner[1]) & chain.can_reach(lasts)[chain.target]])
        is_left |= self._chain.question.stops_at_failure
        return LegEstimator(self._ratio, self._is_mean_until, np.append(-1, np.where(is_left, -1, component)))

    def expectations(self) -> Expectations:
        chain, nodes, is_end = self._chain, self.nodes, self._is_end
        rate = chain.rate * ~is_end[chain.source]
        total = chain.by_state(rate)
        total[nodes] += self._stopping
        total[total == 0] = 1.0
        jumps, stay = rate / total[chain.source], ~(chain.is_instant | is_end) / total
        adds = np.zeros((chain.size, ARRIVALS + len(nodes) + 2))
        adds[:, TIME], adds[:, STEPS], adds[:, _OUTSIDE] = stay, ~is_end, chain.is_frontier
        adds[:, DOWN] = stay * chain.earning + chain.by_state(jumps * chain.impulse)
        adds[:, FAILURES] = chain.by_state(jumps * chain.fails)
        adds[:, ENDED] = is_end & ~chain.is_frontier
        adds[:, FINAL_REWARD], adds[:, MISSED] = adds[:, ENDED] * chain.earning, adds[:, ENDED] * ~chain.is_goal
        adds[nodes, ARRIVALS + np.arange(len(nodes))] = self._stopping / total[nodes]
        column = np.zeros(chain.size, np.int64)
        column[nodes[self._at_once]] = ARRIVALS + np.flatnonzero(self._at_once)
        stops = column[chain.target] > 0
        np.add.at(adds, (chain.source[stops], column[chain.target[stops]]), jumps[stops])
        steps, leak = chain.matrix(jumps * ~stops), is_end + adds[:, ARRIVALS:STEPS].sum(axis=1)
        return Expectations(jumps, steps, leak, stay, adds, solve(steps, adds, leak, [0, *nodes], self._deadline))

    def _soon(self, cut: Expectations) -> Floats:
        """The down time and the failures within about `_SOON` steps."""
        kept, leak = cut.steps * (1 - 1 / _SOON), cut.leak * (1 - 1 / _SOON) + 1 / _SOON
        found = solve(kept, cut.adds[:, [DOWN, FAILURES]], leak, [0], self._deadline)
        found[:, 1] += self._chain.is_counted
        return found

    def _design(self, wanted: Floats, legs: Floats, influence: Floats) -> Design:
        node_of = np.zeros(self._chain.size, np.int32)
        node_of[self.nodes] = np.arange(1, len(legs))
        ends = self._window * (WARM_UP + WINDOW * np.array([0, 0.5, 1])) if self._window else []
        return Design(
            graph=self._chain.graph,
            population=populations(wanted, self._chain.is_frontier),
            is_final=self._is_final.astype(np.uint8),
            phase_end=np.append(ends, math.inf),
            last_phase=2,
            nodes=len(legs),
            node_state=np.append(0, self.nodes),
            node_of=node_of,
            legs=legs,
            influence=influence,
            period=self._period,
            in_windows=self._window > 0,
        )
