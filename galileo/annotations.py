"""What a tree keeps of its file besides its elements: descriptions, sources, parameters, and what depends on them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from galileo.uncertain import UncertainLaw

MEAN_TAKEN = "uncertain, so the mean is used; ftres uncertainty gives the spread of the result"


@dataclass(frozen=True)
class Annotation:
    description: str = ""
    source: str = ""  # where the data comes from

    def over(self, other: Annotation) -> Annotation:
        """With the other's texts where it has none."""
        return Annotation(self.description or other.description, self.source or other.source)


class Formula(Protocol):
    """How a number follows from parameters. It can be pickled."""

    @property
    def names(self) -> frozenset[str]:
        """The parameters that it uses, also through other parameters."""

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """Its value for these numbers or arrays, in or out of range. Other parameters stay as they are defined."""


@dataclass(frozen=True)
class Parameter:
    value: float  # in the model's time unit; the mean, if it has a law
    law: UncertainLaw | None = None
    description: str = ""
    source: str = ""
    line: int = 0
    formula: Formula | None = None  # if it follows from other parameters
    dimension: float | None = None  # the power of time, if a unit tells it: 1 for a time and -1 for a rate
    unit: str = ""  # that its default is written in, if that is not the model's own
