"""An input/output interactive Markov chain (I/O-IMC; Boudali, Crouzen and Stoelinga 2010), its state in places."""

from __future__ import annotations

from dataclasses import dataclass, field

from semantics.expressions import FALSE, TRUE, Expression, Number, all_of, compare, negate
from semantics.net import Assign, Emit, General, Immediate, Place, Step, Timed, Update

# Priorities of immediate steps. Each band has room below it for a rank of its own per element.
_BAND = 10**8
DETECTION_COIN = 2 * _BAND
START_COIN = _BAND
SIGNAL = 0
SETTLED_GATE = -1
DEPENDENCY_COIN = -_BAND
LATE_DEPENDENCY = -2 * _BAND
DEMAND_COIN = LATE_DEPENDENCY - 1
CREW = -3 * _BAND
NON_MONOTONE_GATE = -4 * _BAND
END_OF_INSTANT = -5 * _BAND + 1
FORGET = -5 * _BAND
PAYMENT = -6 * _BAND

HEADS, TAILS = 1, 2


@dataclass(frozen=True)
class IOIMC:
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


def coin_steps(
    coin: Place, chance: float, priority: int, *, guard: Expression = TRUE, on_heads: tuple[Update, ...] = ()
) -> tuple[Immediate, ...]:
    """A random draw that takes no time. The coin's place is 0 until it is thrown."""
    due = all_of([compare(coin.name, "=", 0), guard])
    sides = (("is hit", HEADS, chance, on_heads), ("is spared", TAILS, 1 - chance, ()))
    return tuple(
        Immediate(coin.element, action, due, (Assign(coin.name, Number(side)), *more), priority, Number(weight))
        for action, side, weight, more in sides
        if weight > 0
    )


def output_steps(
    down: Place,
    condition: Expression,
    *,
    also: tuple[Update, ...] = (),
    actions: tuple[str, str] = ("fails", "recovers"),
    priority: int = SIGNAL,
) -> tuple[Immediate, Immediate]:
    """Steps that bring `down` in line with `condition`, tell the gates above, and run `also`."""

    def step(action: str, was: int, needed: Expression) -> Immediate:
        guard = all_of([compare(down.name, "=", was), needed])
        updates = (*also, Assign(down.name, FALSE if was else TRUE), Emit(down.element, action))
        return Immediate(down.element, action, guard, updates, priority)

    return step(actions[0], 0, condition), step(actions[1], 1, negate(condition))
