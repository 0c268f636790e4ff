"""A net as guarded edges with no priorities, no open order and no sequences: a Markov automaton.

One variable says whose turn it is. Time passes in turn 0. After a step, a single edge finds the first round of
immediate transitions that is enabled, so no guard has to deny all those above it, and the size stays linear.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ftres.exporting.order import Rounds
from ftres.exporting.simultaneous import selected, simultaneous
from ftres.formats.expression_text import truth
from semantics.expressions import (
    FALSE,
    TRUE,
    Expression,
    Number,
    Operation,
    all_of,
    any_of,
    calculate,
    choose,
    compare,
    negate,
)
from semantics.net import Case, Immediate, Net, Place, Update

TURN = "\0turn"
# A draw among more transitions than this goes through groups, since every chance repeats the sum of all weights.
_WIDEST_DRAW = 6
# DFTRES reads only constant rates, so a rate that is a choice between a few values gets an edge for each.
_RATE_SPLITS = 3


@dataclass(frozen=True)
class Destination:
    chance: Expression
    values: Mapping[str, Expression]


@dataclass(frozen=True)
class Edge:
    title: str
    guard: Expression
    outcomes: Sequence[Destination]
    rate: Expression | None = None


class Edges:
    """`turn` is none if the net is a Markov chain as it stands."""

    def __init__(self, net: Net) -> None:
        self._rounds = rounds = Rounds(net.immediate)
        self._choosing = self._last = len(rounds.steps) + 1 if rounds.steps else 0
        self._unfinished: list[tuple[int, str, Sequence[Update], int]] = []
        self.all: list[Edge] = []
        self.splits_updates = False
        for step in net.timed:
            then = self._choosing if rounds.after(step.updates) < len(rounds.steps) else 0
            title = f"{step.element} {step.action}"
            outcome = Destination(TRUE, self._run(title, step.updates, then))
            for case, rate in _rate_cases(step.rate, _RATE_SPLITS):
                guard = all_of([compare(TURN, "=", 0), step.guard, case, calculate(">", rate, FALSE)])
                self.all += [] if guard == FALSE else [Edge(title, guard, [outcome], rate)]
        if rounds.steps:
            self._add_rounds()
        while self._unfinished:
            turn, title, updates, then = self._unfinished.pop()
            self._add(turn, f"{title}, continued", [Destination(TRUE, self._run(title, updates, then))])
        first = 0 if rounds.first_enabled(net.places) == len(rounds.steps) else self._choosing
        self.turn = Place(TURN, "", self._last, first) if self._last else None

    def _add_rounds(self) -> None:
        turns: list[Expression] = [FALSE]
        for turn, steps in enumerate(reversed(self._rounds.steps), 1):
            turns.append(choose(any_of(step.guard for step in steps), Number(turn), FALSE))
            self._draw(turn, steps)
        first = Destination(TRUE, {TURN: calculate("max", *turns)})
        self._add(self._choosing, "the enabled step of the highest priority is next", [first])

    def _draw(self, turn: int, steps: Sequence[Immediate]) -> None:
        size = -(-len(steps) // _WIDEST_DRAW)
        outcomes = []
        for group in (steps[start : start + size] for start in range(0, len(steps), size)):
            chance = calculate("/", _weight(group), _weight(steps)) if len(steps) > 1 else TRUE
            if len(group) == 1:
                outcomes.append(Destination(chance, self._run(_title(group), group[0].updates, self._choosing)))
            else:
                self._last = inner = self._last + 1
                outcomes.append(Destination(chance, {TURN: Number(inner)}))
                self._draw(inner, group)
        self._add(turn, _title(steps), outcomes)

    def _run(self, title: str, updates: Sequence[Update], then: int) -> dict[str, Expression]:
        """What one edge can do of the updates. Further edges do the rest, and then give the turn to `then`."""
        values, left = simultaneous(updates)
        if left and not values and isinstance(case := left[0], Case):
            join = self._later(title, left[1:], then)
            return {TURN: selected(case.selector, [Number(self._later(title, each, join)) for each in case.branches])}
        return values | {TURN: Number(self._later(title, left, then))}

    def _later(self, title: str, updates: Sequence[Update], then: int) -> int:
        if not updates:
            return then
        self._last += 1
        self.splits_updates = True
        self._unfinished.append((self._last, title, updates, then))
        return self._last

    def _add(self, turn: int, title: str, outcomes: Sequence[Destination]) -> None:
        self.all.append(Edge(title, compare(TURN, "=", turn), outcomes))


def _rate_cases(rate: Expression, splits: int) -> list[tuple[Expression, Expression]]:
    if not (splits and isinstance(rate, Operation) and rate.operator == "if"):
        return [(TRUE, rate)]
    test, then, otherwise = rate.operands
    return [
        (all_of([holds, case]), value)
        for holds, branch in ((truth(test), then), (negate(test), otherwise))
        for case, value in _rate_cases(branch, splits - 1)
    ]


def _weight(steps: Sequence[Immediate]) -> Expression:
    weights = [choose(step.guard, step.weight or TRUE, FALSE) for step in steps]
    return calculate("+", *weights) if len(weights) > 1 else weights[0]


def _title(steps: Sequence[Immediate]) -> str:
    first = f"{steps[0].element} {steps[0].action}"
    return first if len(steps) == 1 else f"a draw among {len(steps)} steps: {first}, ..."
