"""The static gates and dependencies above the independent parts, as a circuit of Shannon decompositions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.modules.part_distributions import PatternProbabilities
from ftres.exact.modules.parts import Part
from ftres.exact.modules.shannon import (
    COMBINING,
    WORK_PER_CALL,
    WORK_PER_POINT,
    State,
    choose,
    grid_of,
    through_diagram,
)
from ftres.structure.circuit import build_circuit
from ftres.structure.formula import FALSE, TRUE, Formula, tree_formula
from semantics.wiring import Wiring

if TYPE_CHECKING:
    from ftres.structure.bdd import BDD

GRID_POINTS = 3_000_000
TOO_MANY_CLOCKS = "too many inspection clocks act on the same module"
_DIAGRAM_NODES = 4_000_000
_LARGE_DIAGRAM = 2_000
_MANY_COINS = 50
_WORK_WITH_MANY_COINS = 4.5e10  # enough for the largest diagram, unless most of its gates are still to come
_LEAST_DIVISOR = 1e-280  # a rate over a smaller probability could overflow, and has no weight anyway
# Terms this many times as large as their sum leave it 9 of the 16 digits of a floating-point number.
MOST_CANCELLATION = 1e7

# By node: the roots of the modules that end with it, each with an axis that is averaged away there.
Closing = dict[int, list[tuple[int, Hashable]]]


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


class PartCircuit:
    def __init__(
        self, wiring: Wiring, parts: list[Part], patterns: list[list[int]], budget: Budget, with_drift: bool
    ) -> None:
        self._with_drift = with_drift
        formula, root = part_formula(wiring, parts, patterns)
        # A simulation throws every coin anew in each run, and with many of them is dearer than a diagram.
        coins = sum(0 < event.probability < 1 for event in wiring.tree.events.values())
        allowed = replace(budget, work=max(budget.work, _WORK_WITH_MANY_COINS)) if coins > _MANY_COINS else budget
        self._circuit = build_circuit(
            formula, root, _DIAGRAM_NODES, budget=allowed, smallest=not wiring.tree.is_timeless
        )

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

    def evaluate(
        self,
        leaf: Callable[[Selector], State],
        closing: Closing,
        average: Callable[[Hashable, State], State],
        budget: Budget,
        *,
        gross: bool = False,
        down_only: bool = False,
    ) -> State:
        """With `down_only`, the chance to be up may be NaN."""
        circuit = self._circuit
        last_use = {operand: step.node for step in self._plan for operand in step.operands}
        zero, one = np.zeros(1), np.ones(1)
        states = {FALSE: State(zero, one, zero), TRUE: State(one, zero, zero)}
        for node, operands, diagram in self._plan:
            key = circuit.leaves.get(node)
            if isinstance(key, Coin):
                states[node] = State(key.chance * one, (1 - key.chance) * one, zero)
            elif isinstance(key, Selector):
                states[node] = leaf(key)
            else:
                below = [states[operand] for operand in operands]
                states[node] = self._combine(below, diagram, gross, budget, down_only and node == circuit.root)
                for operand in set(operands):
                    if last_use[operand] == node and operand > TRUE and operand != circuit.root:
                        del states[operand]
            for root, axis in closing.get(node, ()):
                states[root] = average(axis, states[root])
        return states[circuit.root]

    def _combine(
        self, operands: list[State], diagram: BDD | None, gross: bool, budget: Budget, down_only: bool
    ) -> State:
        points = math.prod(grid_of(operands))
        if points > GRID_POINTS:
            raise LimitError(TOO_MANY_CLOCKS)
        if diagram:
            return through_diagram(diagram, operands, self._with_drift, gross, budget, down_only)
        budget.spend(WORK_PER_POINT * points + WORK_PER_CALL, COMBINING)
        condition, high, low = operands
        return choose(condition, high, low, self._with_drift, gross)

    def closing_points(self, axes_of: Callable[[int], Iterable[Hashable]]) -> Closing:
        """Given the axes of each part: each axis closes at the smallest module with all its parts."""
        leaves = defaultdict(list)
        for node, key in self._circuit.leaves.items():
            for axis in axes_of(key.part) if isinstance(key, Selector) else ():
                leaves[axis].append(node)
        by_last = defaultdict(list)
        for span, root in self._circuit.modules:
            by_last[span.stop - 1].append((span.start, root))
        closing: Closing = defaultdict(list)
        for axis, nodes in leaves.items():
            last = nodes[-1]
            while not (roots := [root for first, root in by_last.get(last, ()) if first <= nodes[0]]):
                last += 1
            closing[last].append((roots[0], axis))
        return closing


def part_formula(wiring: Wiring, parts: list[Part], patterns: list[list[int]]) -> tuple[Formula, int]:
    """The top event as a formula whose leaves are selectors and coins, and its root."""
    formula = Formula()
    outputs: dict[str, int] = {}
    for number, (part, own) in enumerate(zip(parts, patterns, strict=True)):
        outputs |= {name: _output(formula, number, own, bit) for bit, name in enumerate(part.outputs)}
    # Events whose dependencies stay in the static structure still have to be looked into.
    open_events = {
        name
        for part in parts
        for name in part.outputs
        if name in wiring.causes and not any(name in each.dependents for each in part.tree.dependencies)
    }
    return formula, tree_formula(
        formula,
        wiring,
        lambda name, _: outputs[name],
        lambda dependency: formula.leaf(Coin(dependency.probability, dependency.name)),
        given={name: node for name, node in outputs.items() if name not in open_events},
    )


def check_cancellation(gross: float, drift: float) -> None:
    if gross > MOST_CANCELLATION * drift:
        raise LimitError("the failure frequency is a small difference of large rates")


def _output(formula: Formula, part: int, patterns: list[int], bit: int) -> int:
    """An output as a function of the part's selectors, which are independent."""
    node = patterns[-1] >> bit & 1
    for position in reversed(range(len(patterns) - 1)):
        selector = formula.leaf(Selector(part, position))
        if patterns[position] >> bit & 1:
            node = formula.any_of([selector, node])
        else:
            node = formula.all_of([formula.negate(selector), node])
    return node


def selectors(spread: PatternProbabilities, gross: bool) -> list[State]:
    if len(spread.chance) == 2:
        return [State(spread.chance[0], spread.chance[1], (spread.gross if gross else spread.drift)[0])]
    remaining = np.cumsum(spread.chance[::-1], axis=0)[::-1]
    # The drifts sum to zero, so those of the later patterns follow from the earlier ones, which are mostly rarer.
    drift = spread.gross if gross else spread.drift
    later_drift = -np.cumsum(drift, axis=0)
    states = []
    for position in range(len(remaining) - 1):
        possible = remaining[position] > 0
        total = np.where(possible, remaining[position], 1.0)
        down, up = spread.chance[position] / total, np.where(possible, remaining[position + 1] / total, 1.0)
        flow = drift[position] * up - later_drift[position] * down
        states.append(State(down, up, flow / np.maximum(total, _LEAST_DIVISOR)))
    return states
