"""The steps that a model can take from each state, as parts of a failure sequence."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.wording import listing
from ftres.kernel.compilation.records import Longs
from ftres.kernel.exploration.state_space import StateSpace
from ftres.kernel.machine.loader import load_net
from ftres.questions.question import AVOID_BIT, GOAL_BIT, Question
from galileo.tree import FaultTree
from semantics.automaton import place_name
from semantics.elements.basic_event import FAILS_ON_DEMAND, wear_action
from semantics.net import Immediate, Step, Timed, footprint

START = 0
_MOST_BYTES = 400_000_000
_MOST_MOVES = 1_000_000
_QUICK_STEPS = 4_000_000


class SequenceStep(NamedTuple):
    """Only a sequence that names the `owner` may take it; without one, any. It shows if it has `words`."""

    words: str
    owner: str
    rate: float  # a weight, in a state that takes no time
    target: int


class Row(NamedTuple):
    moves: list[SequenceStep]
    ticks: list[SequenceStep]  # of inspection clocks, which change no event
    lost: float  # the rate of the steps that no sequence takes
    total: float
    is_instant: bool


class Moves:
    """In a `tree`, a sequence has no repair and only events of the `pool`. In a net, it never returns to the start."""

    def __init__(self, question: Question, tree: FaultTree | None = None, pool: Collection[str] = ()) -> None:
        net = question.net
        if net.general:
            raise LimitError(f"the times of {listing(step.element for step in net.general)} are not exponential")
        self._tree = tree
        passed_over = set(tree.events).difference(pool) if tree else set()
        # Only their rates count, so they need not lead to new states.
        timed = tuple(replace(step, updates=()) if step.element in passed_over else step for step in net.timed)
        labels = [question.goal, question.avoid]
        self._loaded = load_net(replace(net, timed=timed), labels, absorbing=GOAL_BIT, left_first=question.left_first)
        self._space = StateSpace(self._loaded)
        self._is_idle = np.array(
            [not step.updates and step.element in passed_over for step in self._loaded.transitions]
        )
        self._rows: dict[int, Row] = {}
        self._moves = 0
        # About how many rows can be built in a second or two.
        self.quick_rows = _QUICK_STEPS // (len(timed) + 500)
        program = self._loaded.program
        self._phase_mask = np.zeros(program.width, np.int64)
        for name in tree.events if tree else ():
            place = self._loaded.place_index[place_name(name, "phase")]
            self._phase_mask[program.bit[place] >> 6] |= program.field_mask[place] << (program.bit[place] & 63)

    def is_goal(self, state: int) -> bool:
        return bool(self._space.rows.label[state] & GOAL_BIT)

    def is_taboo(self, state: int) -> bool:
        return bool(self._space.rows.label[state] & (GOAL_BIT | AVOID_BIT) == AVOID_BIT)

    def row(self, state: int) -> Row:
        if state not in self._rows:
            if self._space.memory > _MOST_BYTES or self._moves > _MOST_MOVES:
                raise LimitError("the search has met too many states")
            self._space.expand(np.array([state]))
            rows, count = self._space.rows, self._space.rows.option_count
            rates, is_idle = rows.option_rates[:count], self._is_idle[rows.options[:count]]
            options = (each[:count][~is_idle].tolist() for each in (rows.options, rates, rows.option_targets))
            moves, ticks, lost = [], [], float(rates[is_idle].sum())
            for number, rate, target in zip(*options, strict=True):
                step = self._loaded.transitions[number]
                if (told := self._told(step, state, target, is_only=count == 1)) is None:
                    lost += rate
                elif told == ("", "") and isinstance(step, Timed):
                    ticks.append(SequenceStep(*told, rate, target))
                else:
                    moves.append(SequenceStep(*told, rate, target))
            self._moves += len(moves) + 1
            self._rows[state] = Row(moves, ticks, lost, float(rates.sum()), bool(rows.instant[state]))
        return self._rows[state]

    def _told(self, step: Step, state: int, target: int, *, is_only: bool) -> tuple[str, str] | None:
        """The step's words and owner, or None if no sequence takes it."""
        name, tree = step.element, self._tree
        if tree is None:
            is_barred = target in (START, state) or self.is_taboo(target)
            return None if is_barred else (f"{name} {step.action}".strip(), name)
        event = tree.events.get(name)
        if step.action == FAILS_ON_DEMAND:
            return f"{name} {step.action}", name
        if isinstance(step, Immediate):
            only_allows = (
                event and event.failure_rate is not None and place_name(name, "coin") in footprint(step).writes
            )
            if step.action != "is hit" or is_only or only_allows:
                return "", ""
            return f"{name} {'is down from the start' if event else 'strikes'}", name
        if event is None:
            changed = (self._words(state) ^ self._words(target)) & self._phase_mask
            return None if changed.any() else ("", "")
        if step.action != wear_action(event):
            return None
        return f"{name} fails" if self._phase(name, target) == event.phases else "", name

    def _words(self, state: int) -> Longs:
        width = self._loaded.program.width
        return self._space.rows.states.keys[state * width : (state + 1) * width]

    def _phase(self, name: str, state: int) -> int:
        program, place = self._loaded.program, self._loaded.place_index[place_name(name, "phase")]
        bit = int(program.bit[place])
        return int(self._words(state)[bit >> 6] >> (bit & 63) & program.field_mask[place])
