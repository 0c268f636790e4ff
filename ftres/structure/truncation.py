"""Proven bounds on the probability of a formula whose binary decision diagram is too large.

Each module gets two truncated diagrams: one that implies it, and one that it implies. Negations are pushed down to the
parts, so every gate is monotone and a bound on its inputs gives a bound on the gate. A part that is itself only known
to have a probability in [p, q] lies between x and (x OR y), for independent x and y with P(x) = p and P(x OR y) = q.

The thresholds depend on counts of nodes alone, so only a deadline can change the digits.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event
from typing import NamedTuple

import numpy as np

from ftres.basics.limits import Deadline, announce
from ftres.kernel.numerics.truncated_apply import FULL, combine, new_diagrams, variable
from ftres.structure.formula import FALSE, LEAF, NOT, TRUE, Formula, Node
from ftres.structure.gates import as_choices
from ftres.structure.modules import Module, find_modules, module_at
from ftres.structure.orders import variable_orders
from ftres.structure.simplifying import simplified

LOWER, UPPER = 0, 1
_EXACT_NODES = 200_000  # a module that needs no more is not truncated at all
_MOST_NODES = 20_000_000  # of one bound, about 0.8 GB
_PAIRS_PER_NODE = 0.4  # the room for one operation
_FIRST_CUT = 1e-3  # a path is cut if its error may be this share of the probability of its gate
_FINER, _HARDLY_FINER = 0.1, 0.6  # the least and the greatest factor from one cut to the next
_LAST_CUT = 1e-12  # after it, nothing is cut
_TASK = "bounding the probability"


class Chance(NamedTuple):
    """The probabilities of false and of true, each computed without the other."""

    false: float
    true: float

    def is_below(self, other: Chance) -> bool:
        return (self.true, other.false) < (other.true, self.false)


Interval = tuple[Chance, Chance]  # by LOWER and UPPER
_CONSTANTS = Chance(1.0, 0.0), Chance(0.0, 1.0)


def probability_bounds(
    formula: Formula,
    root: int,
    chance_of: Callable[[Hashable], Chance],
    target: float,
    deadline: Deadline,
    threads: int,
) -> Interval:
    """Each module is refined until its half-width is `target` times its probability, or its room or time runs out."""
    formula, root = simplified(formula, root)
    order, modules = find_modules(formula, root)
    known: dict[int, Interval] = {value: (_CONSTANTS[value], _CONSTANTS[value]) for value in (FALSE, TRUE)}
    for number in sorted(modules - known.keys()):
        node = formula.nodes[number]
        if node.threshold == LEAF:
            known[number] = (chance := chance_of(node.key)), chance
        elif (module := module_at(formula, number, modules, order)).shares_parts:
            known[number] = _of_module(module, known, target, deadline, threads)
        else:
            known[number] = _of_gate(node, known)
    return known[root]


def _of_gate(node: Node, known: Mapping[int, Interval]) -> Interval:
    """Its inputs are independent."""

    def choose(condition: Chance, high: Chance, low: Chance) -> Chance:
        return Chance(*(condition.true * one + condition.false * other for one, other in zip(high, low, strict=True)))

    low, high = (
        as_choices(node, {each: known[each][side] for each in node.inputs}, choose, *_CONSTANTS)
        for side in (LOWER, UPPER)
    )
    return (high, low) if node.threshold == NOT else (low, high)


class _Bound(NamedTuple):
    chance: Chance
    order: list[int]
    cut: float
    steps: int


def _of_module(
    module: Module, known: Mapping[int, Interval], target: float, deadline: Deadline, threads: int
) -> Interval:
    cancelled = Event()
    low, high = (_Side(module, known, side, deadline, cancelled) for side in (LOWER, UPPER))
    if (least := low.bound(module.parts, 0.0, _EXACT_NODES)) and (most := high.bound(module.parts, 0.0, _EXACT_NODES)):
        return least.chance, most.chance

    def is_close() -> bool:
        return all(abs(one - other) <= target * (one + other) for one, other in zip(low.best, high.best, strict=True))

    with ThreadPoolExecutor(min(threads, 2)) as pool:
        try:
            for order in variable_orders(module):
                list(pool.map(_Side.try_order, (low, high), (order, order)))
                if is_close() or deadline.has_passed():
                    break
            while not is_close() and any(list(pool.map(_Side.refine, (low, high)))):
                pass
        finally:
            cancelled.set()
    return low.best, high.best


class _NoRoomError(Exception):
    pass


@dataclass
class _Side:
    """The search for a lower or an upper bound on a module."""

    module: Module
    known: Mapping[int, Interval]
    side: int
    deadline: Deadline
    cancelled: Event

    def __post_init__(self) -> None:
        self.best = _CONSTANTS[self.side]
        self._last: _Bound | None = None

    def try_order(self, order: list[int]) -> None:
        """The order with the best first bound is the one to refine."""
        if (found := self.bound(order, _FIRST_CUT, _MOST_NODES)) and (self._keep(found) or not self._last):
            self._last = found

    def refine(self) -> bool:
        """False if that is not possible. The work grows no faster than the cut shrinks, as a rule."""
        last = self._last
        if last is None or not last.cut or (factor := max(_FINER, last.steps / _MOST_NODES)) > _HARDLY_FINER:
            return False
        if found := self.bound(last.order, last.cut * factor * (last.cut > _LAST_CUT), _MOST_NODES):
            self._keep(found)
        self._last = found if factor == _FINER else None
        return True

    def _keep(self, found: _Bound) -> bool:
        is_better = found.chance.is_below(self.best) if self.side == UPPER else self.best.is_below(found.chance)
        if is_better:
            self.best = found.chance
        return is_better

    def bound(self, order: list[int], cut: float, room: int) -> _Bound | None:
        """None if the room, the memory or the time runs out."""
        try:
            return self._bound(order, cut, room)
        except (_NoRoomError, MemoryError):
            return None

    def _bound(self, order: list[int], cut: float, room: int) -> _Bound:
        chances: list[Chance] = []
        levels = {}
        for part in order:
            low, high = self.known[part]
            levels[part] = len(chances)
            chances.append(low)
            if low != high:
                gap = high.true - low.true if high.true < low.false else low.false - high.false
                chances.append(Chance(high.false / low.false, max(gap, 0.0) / low.false) if low.false else low)
        room += 2 * len(chances)
        store = new_diagrams(np.array(chances), room, int(_PAIRS_PER_NODE * room))

        def joined(left: int, right: int, decisive: int) -> int:
            one, other = store.chances[left], store.chances[right]
            as_if_independent = one[1] + one[0] * other[1] if decisive == TRUE else one[1] * other[1]
            announce(_TASK)
            store.threshold = cut * as_if_independent
            node = combine(store, left, right, decisive, self.side)
            if node == FULL or self.cancelled.is_set() or self.deadline.has_passed():
                raise _NoRoomError
            return node

        def choose(condition: int, high: int, low: int) -> int:
            """In a monotone gate, `low` implies `high`."""
            return joined(joined(condition, high, FALSE), low, TRUE)

        # By value: the bounds on "the node has this value".
        bounds: tuple[dict[int, int], dict[int, int]] = {}, {}
        for part, level in levels.items():
            for value in (FALSE, TRUE):
                bounds[value][part] = variable(store, level, value)
                if value == self.side and len(set(self.known[part])) > 1:
                    bounds[value][part] = combine(
                        store, bounds[value][part], variable(store, level + 1, value), value, value
                    )
        for gate, value in _needed(self.module):
            node = self.module.formula.nodes[gate]
            if node.threshold == NOT:
                bounds[value][gate] = bounds[TRUE - value][node.inputs[0]]
            else:
                threshold = node.threshold if value == TRUE else len(node.inputs) + 1 - node.threshold
                bounds[value][gate] = as_choices(Node(threshold, node.inputs), bounds[value], choose, FALSE, TRUE)
        return _Bound(Chance(*store.chances[bounds[TRUE][self.module.gates[-1]]].tolist()), order, cut, store.steps)


def _needed(module: Module) -> list[tuple[int, int]]:
    """The gates from the bottom up, each with the values that it must be known to have for the root to be true."""
    wanted, found = {(module.gates[-1], TRUE)}, []
    for gate in reversed(module.gates):
        for value in (FALSE, TRUE):
            if (gate, value) in wanted:
                found.append((gate, value))
                below = TRUE - value if module.formula.nodes[gate].threshold == NOT else value
                wanted.update((each, below) for each in module.inputs(gate))
    return found[::-1]
