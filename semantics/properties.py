"""What a query asks of a net."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from semantics.expressions import TRUE, Expression
from semantics.paths import Path

# A free variable stands in a condition as a place whose name starts with this.
VARIABLE = "$"

Optimum: TypeAlias = Literal["min", "max"]


@dataclass(frozen=True)
class Until:
    """The chance that `goal` holds at some time from `opens` to `closes`, and `holds` at all times before."""

    goal: Expression
    holds: Expression = TRUE
    opens: float = 0.0
    closes: float = math.inf
    negated: bool = False  # the chance that it does not: G x is the negation of F !x
    spares_start: bool = False  # the initial marking need not satisfy `holds`


@dataclass(frozen=True)
class LongRunShare:
    condition: Expression


@dataclass(frozen=True)
class TimeTo:
    """The mean time until `goal` first holds."""

    goal: Expression


@dataclass(frozen=True)
class Rewards:
    """`rate` is earned per unit of time, and an impulse each time its transition fires, valued before the firing."""

    rate: Expression
    impulses: tuple[tuple[str, Expression], ...] = ()  # by the transition's element; each at most once


@dataclass(frozen=True)
class Reward:
    """The mean reward: in total up to `time` or until `goal`, its rate at `time`, or its long-run rate."""

    rewards: Rewards
    kind: Literal["cumulative", "instant", "until", "long-run"]
    time: float = math.inf
    goal: Expression = TRUE


@dataclass(frozen=True)
class PathChance:
    """The chance of a path formula that is no plain `Until`. `rewards` is what its reward bounds speak of."""

    path: Path
    rewards: Rewards | None = None


Quantity: TypeAlias = Until | PathChance | LongRunShare | TimeTo | Reward


@dataclass(frozen=True)
class Bound:
    comparison: Literal["<", "<=", ">", ">="]
    threshold: float


@dataclass(frozen=True)
class Property:
    """A quantity, and perhaps a bound that it is claimed to keep. `variables` are its free ones, as first named."""

    quantity: Quantity
    bound: Bound | None = None
    variables: tuple[str, ...] = ()
    optimum: Optimum | None = None  # of the quantity as asked, a `negated` one too, over all ways to choose
