"""The reachable states of a model, with exponential moves, at most one general clock in each, and jumps at dates."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from casestudies.hunt.laws import Distribution

Array = NDArray[Any]
State = TypeVar("State", bound=Hashable)

MOST_STATES = 400  # dense matrices of this size take a few tenths of a second


class NotComputable(Exception):
    """The model is too large for this solver, outside its theory, or possibly a race."""


class Clock(NamedTuple):
    """A general delay. It keeps its age over a move to a state with a clock of the same name."""

    name: str
    law: Distribution
    speed: float = 1.0


class Dates(NamedTuple):
    """The dates offset + k period for k = 0, 1, ..., without time 0. The offset is less than the period."""

    period: int
    offset: int = 0


class Process(Protocol, Generic[State]):
    schedules: Sequence[Dates]

    def start(self) -> Iterable[tuple[float, State]]:
        """The states at time 0, each after its probability."""

    def moves(self, state: State) -> Iterable[tuple[float, State]]:
        """The exponential moves, each after its rate."""

    def clocks(self, state: State) -> Sequence[Clock]:
        """The general delays that run or are held."""

    def expire(self, state: State) -> Iterable[tuple[float, State]]:
        """The states after the one general delay has ended, each after its probability."""

    def jump(self, state: State, index: int) -> State:
        """The state after a date of `schedules[index]`."""

    def outputs(self, state: State) -> tuple[bool, ...]:
        """What is down."""


@dataclass(frozen=True)
class ReferenceChain:
    """`rates` has a zero diagonal; `expiry` and the `jumps`, each after its schedule, hold probabilities."""

    start: Array
    rates: Array
    clocks: list[Clock | None]
    expiry: Array
    jumps: list[tuple[Dates, Array]]
    outputs: list[tuple[bool, ...]]


def explore(process: Process[State], absorbing: bool = False) -> ReferenceChain:
    """Breadth-first search. If `absorbing`, the states whose one output is down become state 0, which is never left."""
    states: list[State] = []
    numbers: dict[State, int] = {}
    offset = int(absorbing)

    def number(state: State) -> int:
        if state not in numbers:
            if absorbing and process.outputs(state)[0]:
                return 0
            if len(states) + offset == MOST_STATES:
                raise NotComputable("too many states")
            numbers[state] = len(states) + offset
            states.append(state)
        return numbers[state]

    def add(row: Array, weighted: Iterable[tuple[float, State]]) -> None:
        for weight, state in weighted:
            if weight:
                row[number(state)] += weight

    start = np.zeros(MOST_STATES)
    rates, expiry, *jumps = np.zeros((2 + len(process.schedules), MOST_STATES, MOST_STATES))
    clocks: list[Clock | None] = [None] * offset
    for jump in jumps:
        jump[0, 0] = offset
    add(start, process.start())
    for i, state in enumerate(states, offset):
        running = process.clocks(state)
        if len(running) + bool(jumps) > 1:
            raise NotComputable("a general delay runs beside another, or beside dates")
        clocks.append(running[0] if running else None)
        add(rates[i], process.moves(state))
        if running and running[0].speed:
            add(expiry[i], process.expire(state))
        for index, jump in enumerate(jumps):
            jump[i, number(process.jump(state, index))] = 1
    np.fill_diagonal(rates, 0)
    n = len(clocks)
    return ReferenceChain(
        start[:n],
        rates[:n, :n].copy(),
        clocks,
        expiry[:n, :n],
        [(schedule, jump[:n, :n].copy()) for schedule, jump in zip(process.schedules, jumps, strict=True)],
        [(True,)] * offset + [process.outputs(state) for state in states],
    )
