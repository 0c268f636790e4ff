"""Reads `--vary NAME=RANGE`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal

from ftres.basics.errors import InputError

_MOST_POINTS = 10_000
_FORMS = "write a list such as 1,2,5, or FROM:TO:COUNT, or FROM:TO:COUNT:log"


@dataclass(frozen=True)
class SweepRange:
    name: str
    values: tuple[float, ...]
    is_logarithmic: bool = False


def parse_range(text: str) -> SweepRange:
    name, _, written = text.rpartition("=")  # an element's name may hold anything

    def refusal(cause: str) -> InputError:
        return InputError(f"--vary {text}: {cause}")

    def number(word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise refusal(f"{word.strip()!r} is not a finite number; {_FORMS}")
        return value

    if not name.strip():
        raise refusal("it must be NAME=RANGE, such as pump.lambda=1e-4:1e-2:5:log")
    if ":" not in written:
        return SweepRange(name.strip(), tuple(map(number, written.split(","))))
    words = [word.strip().lower() for word in written.split(":")]
    if len(words) < 3 or words[3:] not in ([], ["log"]):
        raise refusal(_FORMS)
    first, last, count = map(number, words[:3])
    if not (count.is_integer() and 2 <= count <= _MOST_POINTS):
        raise refusal(f"the third number counts the points, so it must be whole and from 2 to {_MOST_POINTS:,}")
    if (is_logarithmic := len(words) == 4) and min(first, last) <= 0:
        raise refusal("both ends of a logarithmic range must be above 0")
    return SweepRange(
        name.strip(), (first, *_between(first, last, int(count) - 1, is_logarithmic), last), is_logarithmic
    )


def _between(first: float, last: float, steps: int, is_logarithmic: bool) -> list[float]:
    """In decimal arithmetic, so that the values are those that one would type: 0.3, and a whole number of phases."""
    start, end = Decimal(repr(first)), Decimal(repr(last))
    if is_logarithmic:
        values = [start * (end / start) ** (Decimal(step) / steps) for step in range(1, steps)]
    else:
        values = [(start * (steps - step) + end * step) / steps for step in range(1, steps)]
    return [float(f"{value:.15g}") for value in values]
