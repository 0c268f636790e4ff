"""A network of Markov automata, which synchronise on signals and interleave their exponential transitions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

TOP = "failed"

# A label, and which of its targets is meant where a state has several. So each action is deterministic.
Action: TypeAlias = tuple[str, int]
Moves: TypeAlias = Mapping[int, int]  # from state to state


@dataclass(frozen=True)
class MarkovAutomaton:
    name: str
    initial: int
    moves: Mapping[Action, Moves]
    rates: Mapping[int, Mapping[int, float]]  # by source and target
    down: frozenset[int] | None = None  # the states in which it counts as failed, if the top event depends on that

    def states(self) -> set[int]:
        moves = self.moves.values()
        return {self.initial}.union(*moves, *(each.values() for each in moves), self.rates, *self.rates.values())

    def ways_out(self) -> dict[int, list[tuple[Action, int]]]:
        found = defaultdict(list)
        for action, moves in self.moves.items():
            for source, target in moves.items():
                found[source].append((action, target))
        return found


@dataclass(frozen=True)
class Signal:
    """It can pass once each of its `parts`, an automaton's position and an action, is possible."""

    name: str
    parts: tuple[tuple[int, Action], ...]
    period: float | None = None  # it passes at the multiples of this time, instead of at once
    is_impossible: bool = False  # it says that an automaton has had an input that it was not made for


@dataclass(frozen=True)
class Vote:
    """That at least `threshold` of the inputs are down. A name is that of an automaton."""

    threshold: int
    inputs: tuple[Vote | str, ...]


@dataclass(frozen=True)
class Network:
    """`top` says when the system is down. In a network as it was read, it names the last automaton."""

    automata: tuple[MarkovAutomaton, ...]
    signals: tuple[Signal, ...]
    top: Vote | str | None

    def moves(self, signal: Signal) -> list[Moves]:
        return [self.automata[position].moves[action] for position, action in signal.parts]

    def users(self) -> dict[tuple[int, Action], list[Signal]]:
        found = defaultdict(list)
        for signal in self.signals:
            for part in signal.parts:
                found[part].append(signal)
        return found

    def error_states(self) -> list[set[int]]:
        """Those in which an automaton says, alone, that the impossible has happened. The analysis stops there."""
        found: list[set[int]] = [set() for _ in self.automata]
        for signal in self.signals:
            if signal.is_impossible and len(signal.parts) == 1:
                found[signal.parts[0][0]].update(*self.moves(signal))
        return found


def top_automaton(moves: Mapping[Action, Moves]) -> MarkovAutomaton:
    """It is in state 1 while the system is down."""
    return MarkovAutomaton("the top event", 0, moves, {}, frozenset([1]))
