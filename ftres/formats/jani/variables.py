"""What a name in a JANI expression can stand for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

from semantics.expressions import FALSE, Expression

Value: TypeAlias = "Expression | tuple[Value, ...]"  # an array is a tuple


@dataclass(frozen=True)
class ScalarType:
    kind: Literal["bool", "int", "real"]
    lower: float = -math.inf
    upper: float = math.inf


@dataclass(eq=False)
class Cell:
    """A scalar variable, an element of an array, or the location of an automaton.

    One that has a place holds `offset` more than the tokens of the place. `value` is how a state's expressions see it.
    """

    name: str
    type: ScalarType
    initial: float | None
    is_transient: bool = False
    place: str | None = None
    offset: float = 0
    value: Expression = FALSE


Cells: TypeAlias = "Cell | tuple[Cells, ...]"


@dataclass(frozen=True)
class Variable:
    cells: Cells


@dataclass(frozen=True)
class Constant:
    """It is worked out on first use, since one that only a property needs may have no value."""

    value: Callable[[], Value]


def flattened(cells: Cells) -> Iterator[Cell]:
    if isinstance(cells, Cell):
        yield cells
    else:
        for each in cells:
            yield from flattened(each)
