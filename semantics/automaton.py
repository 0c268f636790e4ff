"""An input/output interactive Markov chain that keeps its state in places."""

from __future__ import annotations

from dataclasses import dataclass, field

from semantics.expressions import FALSE, Expression
from semantics.net import Emit, General, Immediate, Place, Step, Timed, Update

# Priorities of immediate steps. Each band has room below it for a rank of its own per element.
_BAND = 10**8
START_COIN = _BAND
SIGNAL = 0
SETTLED_GATE = -1
DEPENDENCY_COIN = -_BAND
LATE_DEPENDENCY = -2 * _BAND
CREW = -3 * _BAND
NON_MONOTONE_GATE = -4 * _BAND
END_OF_INSTANT = -5 * _BAND + 1
FORGET = -5 * _BAND


@dataclass(frozen=True)
class Automaton:
    """Steps emit outputs; `reactions` are the inputs, and may pass further outputs on.

    A listener's memory of the last signal from an element equals that element's own `output` place,
    so guards read that place and keep no copy.
    """

    element: str
    places: tuple[Place, ...]
    timed: tuple[Timed | General, ...] = ()
    immediate: tuple[Immediate, ...] = ()
    reactions: dict[Emit, tuple[Update, ...]] = field(default_factory=dict)
    # Whether its state can depend on the order of the signals of one instant.
    order_sensitive: bool = False
    output: str | None = None
    # Without repair, the output never changes again once this holds.
    final: Expression = FALSE

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*self.timed, *self.immediate)


def place_name(element: str, variable: str) -> str:
    return f"{element}.{variable}"


def variable(element: str, name: str, limit: int) -> Place:
    return Place(place_name(element, name), element, limit)
