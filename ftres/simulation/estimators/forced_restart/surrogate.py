"""A Markov chain on the likeliest markings of a net, in which exponential stand-ins take the place of its clocks.

It only decides how many paths each state gets, so its errors cost time and add no bias.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftres.basics.limits import Deadline
from ftres.kernel.compilation.records import Floats
from ftres.kernel.exploration.marking_graph import MASKED_CLOCKS, STAGES, MarkingGraph, expand_likeliest
from ftres.kernel.machine.diagnosis import fault
from ftres.kernel.machine.hazards import DIRAC, SCHEDULE
from ftres.kernel.machine.marking_table import new_table
from ftres.kernel.machine.state import RUNNING, new_machine
from ftres.kernel.numerics.scc import Components, Graph, decompose, graph_of
from ftres.kernel.walks.experiment import UNCOUNTED
from ftres.kernel.walks.forced_restart import Design, ForcedWalk
from ftres.questions.question import GOAL_BIT, Question
from ftres.sampling.pilot import initial_marking
from ftres.simulation.estimators.forced_restart.stages import racing_stages, stage_tables, tail_stages
from semantics.delays import Delay
from semantics.expressions import value_of

Mask = NDArray[np.bool_]

_COST_STEP = 2  # states whose probabilities differ by less than e to this power are expanded in one pass
_MOST_COST = 700  # beyond it a probability underflows
_STEPS_PER_LOOK = 100_000  # at the deadline
_STAGE_COMBINATIONS = 1300  # of the clocks that race, since the states multiply
_MOST_WORDS = 20_000_000


_LARGEST_POPULATION = 1e290


@dataclass(frozen=True)
class Splitting:
    design: Design
    value: float  # of the measure, in the surrogate chain
    outside_share: float = 0.0  # of that value, at most so much is decided outside the explored markings
    # From the totals of the legs, by group: the estimate and its relative standard error.
    estimator: Callable[[Floats], tuple[float | None, float]] | None = None
    leaving: float = 0.0  # the probability that a plain run leaves the explored markings
    may_miss: bool = False  # a mean until the goal is infinite if a path can really take a way that the graph has


def populations(wanted: Floats, is_frontier: np.ndarray) -> Floats:
    """A row for each phase or node."""
    return np.where(is_frontier, 0.0, np.clip(np.nan_to_num(wanted), 1.0, _LARGEST_POPULATION))


class Surrogate:
    """Arrays by edge are in the order of the graph's edges. `rate` is a probability where the source is instant."""

    def __init__(self, question: Question, graph: MarkingGraph) -> None:
        self.question, self.graph = question, graph
        self.program = program = question.loaded.program
        self.size = size = graph.states.size
        start, edges = graph.edges.start[:size], graph.edge_count
        lengths = graph.edges.stop[:size] - start
        self._pointers = np.concatenate([[0], np.cumsum(lengths)])
        self._by_source = np.repeat(start - self._pointers[:-1], lengths) + np.arange(edges)
        self.source = np.empty(edges, np.int32)
        self.source[self._by_source] = np.repeat(np.arange(size), lengths)
        self.target, self.transition = graph.edges.target[:edges], graph.transition[:edges]
        self.speed, self.impulse = graph.rate[:edges], np.abs(graph.impulse[:edges])
        self.is_instant, self.earning = graph.instant[:size] > 0, np.abs(graph.earning[:size])
        self.is_goal = graph.label[:size] & GOAL_BIT > 0
        self.is_counted = graph.label[:size] & (GOAL_BIT | UNCOUNTED) == GOAL_BIT
        self.is_absorbing = graph.label[:size] & program.absorbing > 0
        self.is_frontier = (graph.expanded[:size] == 0) & ~self.is_absorbing
        self.fails = self.is_counted[self.target] & ~self.is_goal[self.source]
        self.stage_words = graph.states.keys[program.width :: program.width + 1][:size]
        self.clock = np.where(self.transition < 0, -1 - self.transition, self.transition - program.transitions)
        self._clocked = np.flatnonzero(self.clock >= 0)
        clock = self.clock[self._clocked]
        shift = graph.stage_shift[clock]
        stage = np.where(shift >= 0, self.stage_words[self.source[self._clocked]] >> np.maximum(shift, 0), 0) % STAGES
        ages = self.transition[self._clocked] < 0
        self._stand_in = STAGES * clock + stage + ages * len(graph.firing_rate)
        self._has_density = ~ages & ~np.isin(program.laws.kind[clock], (DIRAC, SCHEDULE))
        self.is_random = self.clock < 0
        self.is_random[self._clocked] = self._has_density
        self.rate = self.speed.copy()
        self.rate[self._clocked] *= np.append(graph.firing_rate, graph.ageing_rate)[self._stand_in]
        self._nominal = self.rate[self._clocked]

    def matrix(self, values: Floats) -> sparse.csr_array:
        """With a value for each edge."""
        entries = values[self._by_source], self.target[self._by_source], self._pointers.copy()
        return sparse.csr_array(entries, shape=(self.size, self.size))

    def by_state(self, values: Floats) -> Floats:
        """The sum over each state's edges."""
        return np.bincount(self.source, values, self.size).astype(np.float64)

    @cached_property
    def components(self) -> Components:
        """The strongly connected components."""
        return decompose(graph_of(self.matrix(self.rate)))

    def can_reach(self, wanted: Mask) -> Mask:
        """With one more marking, which the wanted ones lead to and which leads to all, they are its component."""
        if not wanted.any():
            return wanted
        steps = self.matrix(np.ones(len(self.rate)))
        into, out = sparse.csr_array(wanted[:, None]), sparse.csr_array(np.ones((1, len(wanted))))
        component = decompose(graph_of(sparse.block_array([[steps, into], [out, None]], format="csr"))).component
        return np.asarray(component[: len(wanted)] == component[len(wanted)])

    def stands_still(self, clock: int) -> bool:
        """Whether it holds its age in some marking in which it does not run."""
        is_enabled = self.graph.enabled_clocks[: self.size] >> clock & 1 > 0
        return bool((is_enabled & (self.by_state(1.0 * (self.clock == clock)) == 0)).any())

    def cancels(self, clock: int) -> Mask:
        """The edges that set the clock back before it has fired."""
        enabled, bit = self.graph.enabled_clocks, 1 << clock
        is_known = (self.graph.expanded[self.target] > 0) & ~self.is_instant[self.target]
        is_reset = (is_known & (enabled[self.target] & bit == 0)) | (self.graph.restarts[: len(self.rate)] & bit > 0)
        return np.asarray(is_reset & (enabled[self.source] & bit > 0) & (self.clock != clock))

    def calibrate(self, walk: ForcedWalk) -> None:
        """Gives each clock's edge the rate that a pilot measured: its firings over the time spent in its source.

        One imagined stay keeps a rate positive. It has the rate of the same clock elsewhere if that is known.
        """
        edges, stand_in = self._clocked, self._stand_in
        stays, fired = walk.stays[self.source[edges]], walk.firings[edges]
        time = walk.dwell[self.source[edges]]
        firings, running, seen = (
            np.bincount(stand_in, each)[stand_in] for each in (fired, time * self.speed[edges], stays)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            pooled = np.where(firings > 0, self.speed[edges] * firings / running, self._nominal / (1 + seen))
            prior = np.where(self._has_density, pooled, self._nominal)
            measured = (stays * fired / time + prior) / (stays + 1)
        unseen = np.where(self._has_density & (firings > 0), prior, self.rate[edges])
        self.rate[edges] = np.maximum(np.where(time > 0, measured, unseen), 1e-100 * self._nominal)


def explore(question: Question, most_steps: int, deadline: Deadline) -> Surrogate:
    """The markings in the order of their likeliest paths, as far as so many steps of the machine go."""
    general = question.loaded.net.general
    start = initial_marking(question) if general else {}
    # The tail of a life is left alone: what it adds is in proportion to its length, not to a power of that.
    ends = [[] if value_of(step.guard, start) else tail_stages(step.delay) for step in general]
    found = _explore(question, ends, most_steps, deadline)
    refined = _refined_stages(found, ends)
    return found if refined == ends else _explore(question, refined, most_steps, deadline)


def _refined_stages(chain: Surrogate, ends: list[list[float]]) -> list[list[float]]:
    """With those that only the graph shows a need for."""
    delays = [step.delay for step in chain.question.loaded.net.general[:MASKED_CLOCKS]]
    cancelling = {
        clock: (delay, float(chain.by_state(chain.rate * chain.is_random * chain.cancels(clock)).max()))
        for clock, delay in enumerate(delays)
        if isinstance(delay, Delay)
    }
    racing = [clock for clock, each in cancelling.items() if racing_stages(*each, 1)]
    most, refined = min(int(_STAGE_COMBINATIONS ** (1 / max(len(racing), 1))), STAGES) - 1, list(ends)
    for clock, (delay, rate) in cancelling.items():
        refined[clock] = racing_stages(delay, rate, most) or ends[clock]
        if chain.question.horizon == math.inf and chain.stands_still(clock):
            refined[clock] = [0.0, *refined[clock][: STAGES - 2]]
    return refined


def _explore(question: Question, ends: Sequence[Sequence[float]], most_steps: int, deadline: Deadline) -> Surrogate:
    loaded = question.loaded
    program, machine = loaded.program, new_machine(loaded.program)
    room = program.transitions + 2 * program.clocks + 1
    edges, states = most_steps + room, min(most_steps // 2, _MOST_WORDS // program.width) + room
    graph = MarkingGraph(
        states=new_table(program.width + 1, states),
        edges=Graph(
            start=np.zeros(states, np.int64), stop=np.zeros(states, np.int64), target=np.zeros(edges, np.int32), size=0
        ),
        edge_capacity=edges,
        transition=np.zeros(edges, np.int32),
        rate=np.zeros(edges),
        impulse=np.zeros(edges),
        restarts=np.zeros(edges, np.int64),
        label=np.zeros(states, np.int64),
        instant=np.zeros(states, np.uint8),
        expanded=np.zeros(states, np.uint8),
        earning=np.zeros(states),
        enabled_clocks=np.zeros(states, np.int64),
        cost=np.zeros(states),
        **stage_tables(loaded.net.general, ends, question.horizon),
    )
    key, cost = new_table(program.width + 1, 1), 0.0
    while cost <= _MOST_COST and machine.steps < most_steps:
        deadline.check("exploring the markings")
        steps = min(machine.steps + _STEPS_PER_LOOK // program.width, most_steps)
        is_done = expand_likeliest(machine, graph, key, int(cost) + _COST_STEP, steps)
        if machine.status != RUNNING:
            raise fault(machine, loaded)
        if is_done:
            cost = graph.cost[: graph.states.size][graph.expanded[: graph.states.size] == 0].min(initial=math.inf)
        elif machine.steps < steps:
            break
    return Surrogate(question, graph)
