"""An interpreter of the hunt's Petri nets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from casestudies.hunt.laws import Law
from casestudies.hunt.net import Net, Transition
from casestudies.hunt.truth.chain import Clock

Marking = tuple[int, ...]


class NetProcess:
    periods: Sequence[int] = ()

    def __init__(self, net: Net) -> None:
        self.net = net

    def _enabled(self, marking: Marking, fixed: bool) -> Iterator[tuple[Transition, float, Marking]]:
        """The enabled transitions of one kind, each with its timing and the marking after it."""
        tokens = dict(zip(self.net.places, marking, strict=True))
        for t in self.net.transitions:
            after = tuple(t.assign.get(place, n + t.change.get(place, 0)) for place, n in tokens.items())
            allowed = all(t.least.get(place, 0) <= n < t.below.get(place, n + 1) for place, n in tokens.items())
            if t.fixed == fixed and allowed and min(after) >= 0:
                yield t, t.timing * (tokens[t.per] if t.per else 1), after

    def start(self) -> list[tuple[float, Marking]]:
        return [(1, tuple(self.net.places.values()))]

    def moves(self, state: Marking) -> list[tuple[float, Marking]]:
        return [(rate, after) for _, rate, after in self._enabled(state, fixed=False)]

    def clocks(self, state: Marking) -> list[Clock]:
        return [Clock(t.name, Law("dirac", (delay,))) for t, delay, _ in self._enabled(state, fixed=True)]

    def expire(self, state: Marking) -> list[tuple[float, Marking]]:
        return [(1, after) for _, _, after in self._enabled(state, fixed=True)]

    def jump(self, state: Marking, index: int) -> Marking:
        return state

    def outputs(self, state: Marking) -> tuple[bool, ...]:
        return (any(n >= self.net.goal.get(place, n + 1) for place, n in zip(self.net.places, state, strict=True)),)
