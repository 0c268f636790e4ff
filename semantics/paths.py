"""Statements about one path of a net: linear temporal logic with time bounds.

A path is seen at every moment, and each window counts from the moment at which its operator is judged.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from semantics.expressions import Expression


@dataclass(frozen=True)
class Window:
    """Both ends belong to it."""

    low: float = 0.0
    high: float = math.inf


ANY = Window()


@dataclass(frozen=True)
class Not:
    operand: Path


@dataclass(frozen=True)
class Both:
    left: Path
    right: Path


@dataclass(frozen=True)
class Either:
    left: Path
    right: Path


@dataclass(frozen=True)
class Next:
    """The next step comes within `time`, and `operand` holds right after it."""

    operand: Path
    time: Window = ANY
    earned: Window = ANY  # the reward since the start; only where no other temporal operator encloses this one


@dataclass(frozen=True)
class Reaches:
    """`goal` holds at some moment within `time`, and `holds` at all moments before. F and G are written with it."""

    holds: Path
    goal: Path
    time: Window = ANY
    earned: Window = ANY  # as for Next


# A condition on the marking is a path formula too.
Path: TypeAlias = Expression | Not | Both | Either | Next | Reaches


def conditions_in(path: Path) -> Iterator[Expression]:
    match path:
        case Not(operand) | Next(operand):
            yield from conditions_in(operand)
        case Both(left, right) | Either(left, right) | Reaches(left, right):
            yield from conditions_in(left)
            yield from conditions_in(right)
        case _:
            yield path
