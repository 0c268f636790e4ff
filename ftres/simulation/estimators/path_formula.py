"""Turns path formulas into the parts of a monitor. Equal parts are shared."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ftres.kernel.compilation.records import Ints, padded
from ftres.kernel.machine.lists import pack_lists
from ftres.kernel.walks import monitor as kind
from ftres.kernel.walks.monitor import Monitor, MonitoredFormula
from semantics.expressions import TRUE, Expression, all_of, negate
from semantics.paths import Both, Either, Next, Not, Path, Reaches, Window

# A fixed delay can end exactly at the end of a window, which therefore moves by more than rounding could.
_SLACK = 1e-11
_SWITCHES = 1 << 22


class _Signal(NamedTuple):
    part: int
    negated: bool = False

    def __invert__(self) -> _Signal:
        return _Signal(self.part, not self.negated)


class _Part(NamedTuple):
    kind: int
    operands: tuple[_Signal, ...] = ()
    first: float = 0.0
    second: float = 0.0
    condition: Expression = TRUE


class PathFormulas:
    """`conditions` are the expressions that the kernel has to be able to evaluate for them."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._parts: list[_Part] = []
        self._numbers: dict[_Part, int] = {}
        self._always = self._add(_Part(kind.CONDITION))
        self._roots = [self._add(_Part(kind.BOTH, (self._always, self._signal(path)))).part for path in paths]
        self._from, self._until = self._needs()
        self._watched = [self._watch(part) for part in self._parts]
        self.conditions = tuple(dict.fromkeys(each for each in self._watched if each is not None))
        self.horizon = max(self._until)

    def _add(self, part: _Part) -> _Signal:
        number = self._numbers.setdefault(part, len(self._parts))
        if number == len(self._parts):
            self._parts.append(part)
        return _Signal(number)

    def _both(self, left: _Signal, right: _Signal) -> _Signal:
        if self._always in (left, right):
            return right if left == self._always else left
        return self._add(_Part(kind.BOTH, (left, right)))

    def _signal(self, path: Path) -> _Signal:
        match path:
            case Not(operand):
                return ~self._signal(operand)
            case Both(left, right):
                return self._both(self._signal(left), self._signal(right))
            case Either(left, right):
                return ~self._both(~self._signal(left), ~self._signal(right))
            case Next(operand, time, earned):
                operands = self._add(_Part(kind.STEPS)), self._both(self._signal(operand), self._within(earned))
                return self._add(_Part(kind.NEXT, operands, time.low * (1 - _SLACK), time.high * (1 + _SLACK)))
            case Reaches(holds, goal, time, earned):
                return self._reaches(
                    self._both(self._signal(holds), self._within(Window(0.0, earned.high))),
                    self._both(self._signal(goal), self._within(earned)),
                    time,
                )
        return self._add(_Part(kind.CONDITION, condition=path))

    def _within(self, earned: Window) -> _Signal:
        def passed(level: float) -> _Signal:
            return self._add(_Part(kind.EARNED, first=level))

        enough = passed(earned.low * (1 - _SLACK)) if earned.low > 0 else self._always
        return self._both(enough, ~passed(earned.high * (1 + _SLACK))) if earned.high < math.inf else enough

    def _reaches(self, holds: _Signal, goal: _Signal, time: Window) -> _Signal:
        """With a window from a on: `holds` lasts until a, and the rest of the formula holds then."""
        opens = time.low * (1 + _SLACK)
        rest = self._add(_Part(kind.UNTIL, (holds, goal), time.high * (1 + 2 * _SLACK) - opens))
        if not opens:
            return rest
        later = self._add(_Part(kind.SHIFT, (self._always, rest), opens))
        if holds == self._always:
            return later
        return self._both(~self._add(_Part(kind.UNTIL, (self._always, ~holds), time.low * (1 - _SLACK))), later)

    def _needs(self) -> tuple[list[float], list[float]]:
        """For each part, the times between which its signal matters."""
        earliest, latest = [math.inf] * len(self._parts), [0.0] * len(self._parts)
        for root in self._roots:
            earliest[root] = 0.0
        for number, part in reversed(list(enumerate(self._parts))):
            for operand, _ in part.operands:
                skipped = part.first if part.kind == kind.SHIFT else 0.0
                earliest[operand] = min(earliest[operand], (earliest[number] + skipped) * (1 - _SLACK))
                latest[operand] = max(latest[operand], latest[number] + max(part.first, part.second))
        return earliest, latest

    def _watch(self, part: _Part) -> Expression | None:
        if part.kind == kind.UNTIL and part.first == math.inf:
            implied = self._implied(part.operands[1])
            return None if implied == TRUE else implied
        return part.condition if part.kind == kind.CONDITION else None

    def _implied(self, signal: _Signal) -> Expression:
        """A condition that holds wherever the signal does."""
        part = self._parts[signal.part]
        if part.kind == kind.CONDITION:
            return negate(part.condition) if signal.negated else part.condition
        return all_of(map(self._implied, part.operands)) if part.kind == kind.BOTH and not signal.negated else TRUE

    def formula(self, addresses: Ints) -> MonitoredFormula:
        """`addresses` are those of the `conditions`."""
        address = dict(zip(self.conditions, addresses, strict=True))
        sources = sorted((n for n, part in enumerate(self._parts) if not part.operands), key=self._from.__getitem__)
        order = sources + [number for number, part in enumerate(self._parts) if part.operands]
        position = {number: index for index, number in enumerate(order)}
        parts = [self._parts[number] for number in order]
        queues = [operand for part in parts for operand in part.operands or (self._always, self._always)]
        readers: list[list[int]] = [[] for _ in parts]
        for queue in range(2 * len(sources), len(queues)):
            readers[position[queues[queue].part]].append(queue)
        return MonitoredFormula(
            parts=len(parts),
            sources=len(sources),
            kind=np.array([part.kind for part in parts], np.uint8),
            first=np.array([part.first for part in parts]),
            second=np.array([part.second for part in parts]),
            address=np.array([-1 if (each := self._watched[n]) is None else address[each] for n in order], np.int32),
            is_plain=np.array([self._parts[each.part].kind == kind.CONDITION for each in queues[1::2]], np.uint8),
            needed_from=np.array(self._from)[order],
            needed_until=np.array(self._until)[order],
            readers=pack_lists(readers),
            writer=np.array([position[operand.part] for operand in queues], np.int32),
            negated=np.array([operand.negated for operand in queues], np.uint8),
            roots=np.array([position[root] for root in self._roots], np.int32),
            root_count=len(self._roots),
        )


def new_monitor(formula: MonitoredFormula) -> Monitor:
    parts = formula.parts
    return Monitor(
        formula=formula,
        value=padded(parts, np.uint8),
        at_start=padded(parts, np.uint8),
        known_time=padded(parts, np.float64),
        known_step=padded(parts, np.int64),
        read_time=padded(parts, np.float64),
        read_step=padded(parts, np.int64),
        current=padded(2 * parts, np.uint8),
        head=padded(2 * parts, np.int32),
        tail=padded(2 * parts, np.int32),
        # Only the pages that get used take memory.
        capacity=_SWITCHES,
        switch_time=np.empty(_SWITCHES),
        switch_step=np.empty(_SWITCHES, np.int64),
        following=np.empty(_SWITCHES, np.int32),
    )
