"""Reads `--vary NAME=RANGE`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

from ftres.basics.errors import InputError
from ftres.cli.model_context import in_model_units
from galileo.units import has_unit

if TYPE_CHECKING:
    from ftres.optimizing.axes import Between

_MOST_POINTS = 10_000
_DIMENSIONS = dict.fromkeys(("period", "test", "first"), 1) | dict.fromkeys(("lambda", "repair", "corrective"), -1)
_FORMS = "write a list such as 1,2,5, or FROM:TO:COUNT, or FROM:TO:COUNT:log"
_CHOICE_FORMS = "write FROM:TO, or FROM:TO:whole, or a list such as 1,2,5, or FROM:TO:COUNT, or FROM:TO:COUNT:log"


@dataclass(frozen=True)
class SweepRange:
    name: str
    values: tuple[float, ...]
    is_logarithmic: bool = False


def parse_range(text: str) -> SweepRange:
    """The values of a sweep."""
    return _listed(_Option(text, _FORMS))


def parse_choice(text: str) -> tuple[str, Between | list[float]]:
    """The values among which `optimize` chooses: all between two ends, or those of a sweep."""
    from ftres.optimizing.axes import Between

    option = _Option(text, _CHOICE_FORMS)
    if len(option.words) > 1 and option.words[2:] in ([], ["log"], ["whole"]):
        low, high = map(option.number, option.words[:2])
        return option.name, Between(low, high, whole=option.words[2:] == ["whole"])
    return option.name, list(_listed(option).values)


class _Option:
    def __init__(self, text: str, forms: str) -> None:
        name, _, written = text.rpartition("=")  # an element's name may hold anything
        self.text, self.forms, self.name = text, forms, name.strip()
        self.words = [word.strip() if at < 2 else word.strip().lower() for at, word in enumerate(written.split(":"))]
        if not self.name:
            raise self.refusal("it must be NAME=RANGE, such as pump.lambda=1e-4:1e-2:5:log")

    def refusal(self, cause: str) -> InputError:
        return InputError(f"--vary {self.text}: {cause}")

    def number(self, word: str) -> float:
        try:
            dimension = _DIMENSIONS.get(self.name.rpartition(".")[2].lower()) if "." in self.name else None
            value = in_model_units(word, "--vary", dimension) if has_unit(word) else float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.refusal(f"{word.strip()!r} is not a finite number; {self.forms}")
        return value


def _listed(option: _Option) -> SweepRange:
    words, refusal = option.words, option.refusal
    if len(words) == 1:
        return SweepRange(option.name, tuple(map(option.number, words[0].split(","))))
    if len(words) < 3 or words[3:] not in ([], ["log"]):
        raise refusal(option.forms)
    first, last, count = map(option.number, words[:3])
    if not (count.is_integer() and 2 <= count <= _MOST_POINTS):
        raise refusal(f"the third number counts the points, so it must be whole and from 2 to {_MOST_POINTS:,}")
    if (is_logarithmic := len(words) == 4) and min(first, last) <= 0:
        raise refusal("both ends of a logarithmic range must be above 0")
    return SweepRange(
        option.name, (first, *_between(first, last, int(count) - 1, is_logarithmic), last), is_logarithmic
    )


def _between(first: float, last: float, steps: int, is_logarithmic: bool) -> list[float]:
    """In decimal arithmetic, so that the values are those that one would type: 0.3, and a whole number of phases."""
    start, end = Decimal(repr(first)), Decimal(repr(last))
    if is_logarithmic:
        values = [start * (end / start) ** (Decimal(step) / steps) for step in range(1, steps)]
    else:
        values = [(start * (steps - step) + end * step) / steps for step in range(1, steps)]
    return [float(f"{value:.15g}") for value in values]
