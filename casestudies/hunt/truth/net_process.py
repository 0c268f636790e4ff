"""An interpreter of the hunt's Petri nets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from casestudies.hunt.laws import Distribution
from casestudies.hunt.net import SmallNet, Transition
from casestudies.hunt.truth.chain import Clock, Dates

Marking = tuple[int, ...]


class NetProcess:
    schedules: Sequence[Dates] = ()

    def __init__(self, net: SmallNet) -> None:
        self.net = net

    def _enabled(self, marking: Marking) -> Iterator[tuple[Transition, int, Marking]]:
        """The enabled transitions, each with the factor on its rate and the marking after it."""
        tokens = dict(zip(self.net.places, marking, strict=True))
        for t in self.net.transitions:
            after = tuple(t.assign.get(place, n + t.change.get(place, 0)) for place, n in tokens.items())
            allowed = all(t.least.get(place, 0) <= n < t.below.get(place, n + 1) for place, n in tokens.items())
            if allowed and min(after) >= 0:
                yield t, tokens[t.per] if t.per else 1, after

    def start(self) -> list[tuple[float, Marking]]:
        return [(1, tuple(self.net.places.values()))]

    def moves(self, state: Marking) -> list[tuple[float, Marking]]:
        return [(t.timing * n, after) for t, n, after in self._enabled(state) if not isinstance(t.timing, Distribution)]

    def clocks(self, state: Marking) -> list[Clock]:
        return [Clock(t.name, t.timing) for t, _, _ in self._enabled(state) if isinstance(t.timing, Distribution)]

    def expire(self, state: Marking) -> list[tuple[float, Marking]]:
        return [(1, after) for t, _, after in self._enabled(state) if isinstance(t.timing, Distribution)]

    def jump(self, state: Marking, index: int) -> Marking:
        return state

    def outputs(self, state: Marking) -> tuple[bool, ...]:
        return (any(n >= self.net.goal.get(place, n + 1) for place, n in zip(self.net.places, state, strict=True)),)
