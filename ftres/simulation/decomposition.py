"""Splits a tree into independent modules, so that each is solved or estimated alone and none hides behind another.

Static gates combine the modules' probabilities Q. Their failure frequencies w combine as the sum of w times the
module's Birnbaum importance. A large module is also conditioned on its events with `prob=`, whose outcomes keep their
true weights.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ftres.basics.measures import (
    COUNTS_FAILURES,
    LONG_RUN,
    TIMED,
    FailureFrequency,
    MeanDownTime,
    Measure,
    Unavailability,
    Unreliability,
)
from ftres.basics.result import CostKind
from ftres.basics.wording import counted
from ftres.exact.modules.parts import connected, subtree, ties, tying_clocks
from ftres.exact.modules.shannon import State, choose
from ftres.kernel.compilation.records import Floats
from ftres.questions.question import Question
from ftres.simulation.restating import for_simulation
from ftres.simulation.stopping_rule import Combination
from ftres.structure.formula import Node
from ftres.structure.gates import as_choices
from galileo.structure import elements_of
from galileo.tree import BasicEvent, FaultTree, Gate, GateKind
from semantics import expressions
from semantics.composition import compose
from semantics.wiring import Wiring

Module = Callable[[Floats], State]  # from a row of values for each part

_LARGE_BITS = 14  # a module with more bits of state may be too large for forced-restart, which conditions by itself
_MOST_COINS = 4
_DEEPEST = 100


@dataclass(frozen=True)
class Decomposition:
    parts: tuple[Question, ...]
    combine: Combination | None = None
    reason: str = ""
    costs: Mapping[tuple[CostKind, str], Combination] = field(default_factory=dict)  # by kind and element


class _TooManyPartsError(Exception):
    pass


def by_modules(question: Question, solve: Callable[[Question, bool], float | None], most_parts: int) -> Decomposition:
    """`solve` may give the exact value of a module, and is told whether that cannot be split any further."""
    assert question.wiring
    splitter = _Splitter(question, solve, most_parts)
    try:
        top = splitter.split(question.wiring, 0)
    except _TooManyPartsError:
        top = None
    if top is None:
        return Decomposition((question,))

    def combine(values: Floats) -> Floats:
        down, _, frequency = (np.broadcast_to(each, values.shape[1:]) for each in top(values))
        if isinstance(question.measure, MeanDownTime):
            return np.asarray(down / frequency)
        return np.asarray(frequency if isinstance(question.measure, FailureFrequency) else down)

    parts = tuple(splitter.parts)
    solved = f", beside {splitter.solved:,} solved exactly" if splitter.solved else ""
    return Decomposition(parts, combine, f"{counted(len(parts), 'independent part')} estimated apart{solved}")


class _Splitter:
    def __init__(self, question: Question, solve: Callable[[Question, bool], float | None], most_parts: int) -> None:
        self._question, self._solve, self._most_parts = question, solve, most_parts
        self._is_long_run = isinstance(question.measure, LONG_RUN)
        self._counts_failures = isinstance(question.measure, COUNTS_FAILURES)
        # A mean over time of a product is not the product of the means.
        self._combines = self._is_long_run or isinstance(question.measure, TIMED)
        self._known: dict[str, Module] = {}
        self.parts: list[Question] = []
        self.solved = 0

    def split(self, wiring: Wiring, depth: int, coins: int = 0) -> Module | None:
        """None if the tree stays whole. `coins` have been conditioned on so far."""
        tree = wiring.tree
        if depth < _DEEPEST and (inputs := self._independent_inputs(wiring)):
            gate, modules = tree.gates[tree.top], [self._module(each, wiring, depth, coins) for each in inputs]
            threshold = len(modules) if gate.kind is GateKind.AND else gate.threshold
            return partial(self._through_gate, threshold, modules)
        if tree.is_timeless or state_bits(tree) <= _LARGE_BITS:
            return None
        if self._is_long_run and (lasting := _failed_for_good(wiring)):
            return self._module(replace(tree, events={**tree.events, **lasting}), wiring, depth, coins)
        drawn = [event for event in tree.events.values() if 0 < event.probability < 1]
        if not drawn or coins == _MOST_COINS:
            return None
        coin = min(drawn, key=lambda event: event.probability)
        outcomes = (replace(tree, events={**tree.events, coin.name: replace(coin, probability=p)}) for p in (1.0, 0.0))
        hit, spared = (self._module(each, wiring, depth, coins + 1) for each in outcomes)
        return lambda values: choose(_state(coin.probability), hit(values), spared(values), self._counts_failures)

    def _module(self, tree: FaultTree, whole: Wiring, depth: int, coins: int) -> Module:
        """Identical modules share one estimate."""
        wiring = Wiring(tree, whole=whole)
        if (key := _identity(wiring)) not in self._known:
            found = self._exactly(wiring, False) or self.split(wiring, depth + 1, coins)
            self._known[key] = found or self._exactly(wiring, True) or self._estimated(wiring)
        return self._known[key]

    def _questions(self, wiring: Wiring) -> list[Question]:
        measures: list[Measure] = (
            [Unavailability(), FailureFrequency()] if self._counts_failures else [self._question.measure]
        )
        own = replace(
            self._question, make_net=partial(compose, wiring), goal=wiring.down(wiring.tree.top), wiring=wiring
        )
        return [
            for_simulation(replace(own, measure=measure, bound=None, uncounted=expressions.FALSE, stands_for=None))
            for measure in measures
        ]

    def _exactly(self, wiring: Wiring, is_last: bool) -> Module | None:
        values = []
        for question in self._questions(wiring):
            if (value := self._solve(question, is_last)) is None:
                return None
            values.append(value)
        self.solved += 1
        return lambda _: _state(*values)

    def _estimated(self, wiring: Wiring) -> Module:
        first = len(self.parts)
        self.parts += self._questions(wiring)
        if (end := len(self.parts)) > self._most_parts:
            raise _TooManyPartsError
        return lambda values: _state(*values[first:end])

    def _through_gate(self, threshold: int, modules: list[Module], values: Floats) -> State:
        states = [module(values) for module in modules]
        gate, choice = (
            Node(threshold or 1, tuple(range(len(states)))),
            partial(choose, with_drift=self._counts_failures),
        )
        found = as_choices(gate, dict(enumerate(states)), choice, _state(0.0), _state(1.0))
        # A gate that is down while no input is goes down, in the long run, as often as its opposite does.
        return found if threshold else State(found.up, found.down, found.drift)

    def _independent_inputs(self, wiring: Wiring) -> list[FaultTree]:
        """The trees whose states the top gate combines. Inputs of an AND or OR that share anything stay together."""
        tree, measure = wiring.tree, self._question.measure
        top = tree.gates.get(tree.top)
        if top is None or top.kind.traits.counts not in ("threshold", "none") or not self._combines:
            return []
        # The first failure of any other gate depends on when its inputs are down, unless they stay down.
        if (
            isinstance(measure, Unreliability)
            and top.kind is not GateKind.OR
            and (wiring.repairable or not tree.is_coherent)
        ):
            return []
        if not top.threshold and self._counts_failures and any(event.enabler for event in tree.events.values()):
            return []
        users = Counter(source for name in wiring.order for source in wiring.sources(name))
        users.update([tree.top, *wiring.singled_out])
        merges = top.kind in (GateKind.AND, GateKind.OR)

        def dissolves(name: str) -> bool:
            is_like_top = name == tree.top or (merges and name in tree.gates and tree.gates[name].kind is top.kind)
            return is_like_top and users[name] == 1

        if not dissolves(tree.top):
            return []
        reached = set(wiring.walk([tree.top], lambda name: wiring.inputs(name) if dissolves(name) else ())[0])
        others = [name for name in wiring.order if not (name in reached and dissolves(name))]
        links = [*((name, *wiring.sources(name)) for name in others), *ties(wiring, tying_clocks(wiring))]
        groups = connected(others, [*links, _on_the_calendar(wiring) if self._is_long_run else ()])
        found = [tree for names in groups for tree in _branch(wiring, top, names, reached)]
        is_split = len(found) > 1 if merges else len(found) == len(top.inputs)
        return found if is_split or (len(found) == 1 and found[0].top != tree.top) else []


def _branch(wiring: Wiring, top: Gate, names: list[str], reached: set[str]) -> Iterator[FaultTree]:
    inputs = tuple(name for name in names if name in reached)
    if len(inputs) == 1:
        yield subtree(wiring, names, inputs[0])
    elif inputs:
        branch = subtree(wiring, names, top.name)
        own = replace(top, inputs=inputs, threshold=len(inputs) if top.kind is GateKind.AND else top.threshold)
        yield replace(branch, gates={**branch.gates, top.name: own})


def _on_the_calendar(wiring: Wiring) -> list[str]:
    """In the long run, events that follow fixed dates keep step with each other."""
    return [
        event.name
        for event in wiring.tree.events.values()
        if any(clock.is_periodic for clock in wiring.inspections.get(event.name, ()))
        or (event.failure_delay and event.failure_delay.law == "dirac")
    ]


def _failed_for_good(wiring: Wiring) -> dict[str, BasicEvent]:
    """The unrepaired events for which the long run does not depend on when they fail, as failed from the start."""
    tree = wiring.tree
    dynamic = [name for name, gate in tree.gates.items() if not gate.is_static]
    triggers = (each.trigger for each in tree.rate_dependencies)
    in_order = set(wiring.walk([*dynamic, *wiring.restrictions, *triggers], wiring.sources)[0]).union(
        wiring.inspections, wiring.crew
    )
    return {
        name: BasicEvent(name, probability=event.probability)
        for name, event in tree.events.items()
        if event.failure_rate and event.restoration < 1 and not event.has_timed_repair and name not in in_order
        if wiring.active(name) == expressions.TRUE
    }


def state_bits(tree: FaultTree) -> float:
    return sum(math.log2(event.phases + 1) for event in tree.events.values())


def _state(down: float | Floats, frequency: float | Floats = 0.0) -> State:
    return State(np.atleast_1d(down), 1 - np.atleast_1d(down), np.atleast_1d(frequency))


def _identity(wiring: Wiring) -> str:
    """The tree with numbers for names."""

    def nameless(value: object) -> object:
        if isinstance(value, tuple):
            return [*map(nameless, value)]
        return wiring.rank.get(value) if isinstance(value, str) else value

    fields = ((getattr(each, "kind", None), vars(each) | {"line": 0}) for each in elements_of(wiring.tree))
    return repr([(kind, [*map(nameless, held.values())]) for kind, held in fields])
