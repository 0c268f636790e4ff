"""Modular analysis: the unavailability and failure frequency of a tree from those of its independent parts."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.wording import counted
from ftres.exact.modules.part_distributions import PartDistribution, PatternProbabilities, laws_of
from ftres.exact.modules.parts import split
from ftres.exact.modules.quadrature import Rule, age_law, pace, periodic_ages, refine
from ftres.exact.modules.shannon import (
    COMBINING,
    WORK_PER_CALL,
    WORK_PER_POINT,
    State,
    choose,
    grid_of,
    through_diagram,
)
from ftres.kernel.compilation.records import Floats
from ftres.structure.circuit import build_circuit
from ftres.structure.formula import FALSE, TRUE, Formula, tree_formula
from galileo.tree import Inspection
from semantics.wiring import Wiring

if TYPE_CHECKING:
    from ftres.structure.bdd import BDD

_DIAGRAM_NODES = 4_000_000
_LARGE_DIAGRAM = 2_000
_GRID_POINTS = 3_000_000
_MOST_CLOCKS = 24
_MANY_COINS = 50
# Gauss-Laguerre rules that agree have seen ages up to about 60 mean phases of a clock. A way to fail that lies wholly
# beyond takes more steps than this, and is rarer than this. Only then are all ages searched.
_UNSEEN_STEPS, _UNSEEN = 60, 1e-40
# Terms this many times as large as their sum leave it 9 of the 16 digits of a floating-point number.
_MOST_CANCELLATION = 1e7
_TOO_MANY_CLOCKS = "too many inspection clocks act on the same module"


class Selector(NamedTuple):
    """Whether a part shows the pattern at `position`, given that it shows none of those before."""

    part: int
    position: int


class Coin(NamedTuple):
    chance: float
    name: str


class EvaluationStep(NamedTuple):
    """How a node is computed: as a leaf, as one choice, or as the root of a large diagram over its operands."""

    node: int
    operands: Sequence[int]
    diagram: BDD | None = None


class Modular:
    def __init__(
        self,
        wiring: Wiring,
        budget: Budget,
        *,
        with_drift: bool = False,
        left_first: bool = False,
        long_run: bool = False,
    ) -> None:
        """With `long_run`, only an infinite time may be asked for, and parts with general delays can be solved."""
        self.budget = budget
        self._with_drift = with_drift
        self._parts = split(wiring)
        self._laws = laws_of(
            self._parts, wiring, budget, with_drift=with_drift, left_first=left_first, long_run=long_run
        )
        formula = Formula()
        outputs: dict[str, int] = {}
        for number, (part, law) in enumerate(zip(self._parts, self._laws, strict=True)):
            outputs |= {name: _output(formula, number, law, bit) for bit, name in enumerate(part.outputs)}
        # Events whose dependencies stay in the static structure still have to be looked into.
        open_events = {
            name
            for part in self._parts
            for name in part.outputs
            if name in wiring.causes and not any(name in each.dependents for each in part.tree.dependencies)
        }
        root = tree_formula(
            formula,
            wiring,
            lambda name, _: outputs[name],
            lambda dependency: formula.leaf(Coin(dependency.probability, dependency.name)),
            given={name: node for name, node in outputs.items() if name not in open_events},
        )
        # A simulation throws every coin anew in each run, and with many of them is dearer than any diagram.
        coins = sum(0 < event.probability < 1 for event in wiring.tree.events.values())
        allowed = replace(budget, work=math.inf) if coins > _MANY_COINS else budget
        self._circuit = build_circuit(formula, root, _DIAGRAM_NODES, budget=allowed)
        self.clocks = {part.clock.name: part.clock for part in self._parts if part.clock}
        events = [event for part in self._parts for event in part.tree.events.values()]
        phases = sum(event.phases for event in events)
        # By clock, the `steps` of `oldest_age`.
        self.steps: dict[str, float] = dict.fromkeys(self.clocks, phases)
        self.steps |= {part.clock.name: math.inf for part in self._parts if part.clock and part.tree.general_elements}

    @cached_property
    def fastest(self) -> dict[str, float]:
        """By clock, the summed pace of its events."""
        paces = dict.fromkeys(self.clocks, 0.0)
        for part in self._parts:
            if part.clock:
                paces[part.clock.name] += sum(map(pace, part.tree.events.values()))
        return paces

    @cached_property
    def _plan(self) -> list[EvaluationStep]:
        circuit, plan, node = self._circuit, [], 2
        while node < len(circuit.choices):
            if (found := circuit.diagrams.get(node)) and found[0].root > _LARGE_DIAGRAM:
                plan.append(EvaluationStep(node + found[0].root - 2, found[1], found[0]))
            else:
                plan.append(EvaluationStep(node, circuit.choices[node]))
            node = plan[-1].node + 1
        return plan

    def summary(self) -> str:
        clocks = f", averaged over the age of {counted(len(self.clocks), 'clock')}" if self.clocks else ""
        return counted(len(self._parts), "independent part") + clocks

    def unrenewed(self, times: Floats) -> State:
        """The state at each time if no renewing clock runs out before. An infinite time comes alone."""
        found = self._evaluate(lambda clock: (times, None), times)
        return State(*(np.broadcast_to(np.ravel(each), times.shape) for each in found))

    def over_ages(self, at_level: Callable[[int, dict[str, float]], Floats]) -> Floats:
        """Refines integrals over the ages of the clocks, given their `steps`, of which the first is a probability."""
        found = refine(lambda level: at_level(level, self.steps))
        if found[0] < _UNSEEN and any(_UNSEEN_STEPS < steps < math.inf for steps in self.steps.values()):
            return refine(lambda level: at_level(level, dict.fromkeys(self.steps, math.inf)))
        return found

    def at(self, time: float) -> tuple[float, float]:
        """The chance to be down at a time, which may be infinite, and the rate of going down then.

        That rate is a sum with both signs. Raises LimitError if too many of its digits cancel.
        """
        times = np.array([time])

        def state(level: int, steps: dict[str, float], gross: bool = False) -> State:
            periods = {name: clock.period for name, clock in self.clocks.items() if clock.period}
            fastest = sum(self.fastest[name] for name in periods) if time == math.inf else 0.0
            in_step, weights = periodic_ages([*periods.values()], time, fastest, level) if periods else ([], times)

            def ages(clock: Inspection) -> Rule:
                if clock.period:
                    return in_step[[*periods].index(clock.name)], weights
                return age_law(clock, time, self.fastest[clock.name], steps[clock.name], level, self.budget.deadline)

            return self._evaluate(ages, times, gross)

        def at_level(level: int, steps: dict[str, float]) -> Floats:
            found = state(level, steps)
            return np.array([found.down.item(), found.drift.item() if self._with_drift else 0.0])

        down, drift = self.over_ages(at_level) if self.clocks else at_level(0, {})
        if self._with_drift:
            sizes = state(0, self.steps, gross=True)
            # A system that is always up, or always down, never goes down. A coarse rule for ages cannot show that.
            if not down or not (self.clocks or sizes.up.item()):
                return float(down), 0.0
            if sizes.drift.item() > _MOST_CANCELLATION * drift:
                raise LimitError("the failure frequency is a small difference of large rates")
        return float(down), float(drift)

    def _evaluate(
        self, ages: Callable[[Inspection], tuple[Floats, Floats | None]], times: Floats, gross: bool = False
    ) -> State:
        """Each clock with weights gets an axis, averaged away at the smallest module with all its parts."""
        circuit = self._circuit
        rules = {name: ages(clock) for name, clock in self.clocks.items()}
        selectors: dict[tuple[int, str], list[State]] = {}
        closing = self._closing_points() if any(weights is not None for _, weights in rules.values()) else {}
        axes: dict[str, int] = {}
        last_use = {operand: step.node for step in self._plan for operand in step.operands}
        zero, one = np.zeros(1), np.ones(1)
        states = {FALSE: State(zero, one, zero), TRUE: State(one, zero, zero)}
        for node, operands, diagram in self._plan:
            key = circuit.leaves.get(node)
            if isinstance(key, Coin):
                states[node] = State(key.chance * one, (1 - key.chance) * one, zero)
            elif isinstance(key, Selector):
                law, clock = self._laws[key.part], self._parts[key.part].clock
                name = clock.name if clock else ""
                if (id(law), name) not in selectors:
                    self.budget.deadline.check(COMBINING)
                    points = rules[name][0] if clock else times
                    spread = law.in_the_long_run(self.budget) if points[0] == math.inf else law.at(points, self.budget)
                    selectors[id(law), name] = _selectors(spread, gross)
                if clock and closing and _axis_name(clock) not in axes:
                    axes[_axis_name(clock)] = min(set(range(len(axes) + 1)) - set(axes.values()))
                    if len(axes) > _MOST_CLOCKS:
                        raise LimitError(_TOO_MANY_CLOCKS)
                shape = (-1,) + (1,) * (axes.get(_axis_name(clock), 0) if clock else 0)
                states[node] = State(*(each.reshape(shape) for each in selectors[id(law), name][key.position]))
            else:
                states[node] = self._combine([states[operand] for operand in operands], diagram, gross)
                for operand in set(operands):
                    if last_use[operand] == node and operand > TRUE and operand != circuit.root:
                        del states[operand]
            for root, closed in closing.get(node, ()):
                axis, weights = axes.pop(_axis_name(closed)), rules[closed.name][1]
                states[root] = State(*(_average(each, axis, weights) for each in states[root]))
        return states[circuit.root]

    def _combine(self, operands: list[State], diagram: BDD | None, gross: bool) -> State:
        points = math.prod(grid_of(operands))
        if points > _GRID_POINTS:
            raise LimitError(_TOO_MANY_CLOCKS)
        if diagram:
            return through_diagram(diagram, operands, self._with_drift, gross, self.budget)
        self.budget.spend(WORK_PER_POINT * points + WORK_PER_CALL, COMBINING)
        condition, high, low = operands
        return choose(condition, high, low, self._with_drift, gross)

    def _closing_points(self) -> dict[int, list[tuple[int, Inspection]]]:
        """After which node each clock is averaged, and at which root."""
        leaves = defaultdict(list)
        for node, key in self._circuit.leaves.items():
            if isinstance(key, Selector) and (clock := self._parts[key.part].clock):
                leaves[_axis_name(clock)].append((node, clock))
        by_last = defaultdict(list)
        for span, root in self._circuit.modules:
            by_last[span.stop - 1].append((span.start, root))
        closing = defaultdict(list)
        for found in leaves.values():
            (earliest, clock), last = found[0], found[-1][0]
            while not (roots := [root for first, root in by_last.get(last, ()) if first <= earliest]):
                last += 1
            closing[last].append((roots[0], clock))
        return closing


def _axis_name(clock: Inspection) -> str:
    """Periodic clocks keep step with each other, so their ages share one axis."""
    return "" if clock.period else clock.name


def _output(formula: Formula, part: int, law: PartDistribution, bit: int) -> int:
    """An output as a function of the part's selectors, which are independent."""
    node = law.patterns[-1] >> bit & 1
    for position in reversed(range(len(law.patterns) - 1)):
        selector = formula.leaf(Selector(part, position))
        if law.patterns[position] >> bit & 1:
            node = formula.any_of([selector, node])
        else:
            node = formula.all_of([formula.negate(selector), node])
    return node


def _selectors(spread: PatternProbabilities, gross: bool) -> list[State]:
    remaining = np.cumsum(spread.chance[::-1], axis=0)[::-1]
    # The drifts sum to zero, so those of the later patterns follow from the earlier ones, which are mostly rarer.
    drift = spread.gross if gross else spread.drift
    later_drift = -np.cumsum(drift, axis=0)
    states = []
    for position in range(len(remaining) - 1):
        possible = remaining[position] > 0
        total = np.where(possible, remaining[position], 1.0)
        down, up = spread.chance[position] / total, np.where(possible, remaining[position + 1] / total, 1.0)
        states.append(State(down, up, (drift[position] * up - later_drift[position] * down) / total))
    return states


def _average(values: Floats, axis: int, weights: Floats | None) -> Floats:
    if weights is None or values.ndim <= axis or values.shape[-1 - axis] == 1:
        return values
    return np.asarray((values * weights.reshape((-1,) + (1,) * axis)).sum(axis=-1 - axis, keepdims=True))
