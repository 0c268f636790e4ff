"""Units of time and of rates. A year has 8,760 hours, as in IEC 61508 and Open-PSA, and a month is a twelfth of it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

HOURS_A_YEAR = 8760

# The units that a model can count its time in, each with its length in hours.
TIME_UNITS: Mapping[str, Fraction] = {
    "seconds": Fraction(1, 3600),
    "minutes": Fraction(1, 60),
    "hours": Fraction(1),
    "days": Fraction(24),
    "weeks": Fraction(168),
    "months": Fraction(HOURS_A_YEAR, 12),
    "years": Fraction(HOURS_A_YEAR),
}
_RATE_UNITS = {"fit": Fraction(1, 10**9), "fpmh": Fraction(1, 10**6)}  # failures in 1e9 and in 1e6 hours
# Only in lower case, since D, H, S and Y are common names of elements.
_SYMBOLS = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days", "y": "years"}
_SPELLINGS = {"hr": "hours", "hrs": "hours", "yr": "years", "yrs": "years", "sec": "seconds"} | {
    spelling: name for name in TIME_UNITS for spelling in (name, name[:-1])
}
UNIT_NAMES = (*TIME_UNITS, "FIT", "FPMH")


class Unit(NamedTuple):
    size: Fraction  # in hours, or per hour
    dimension: int  # the power of time

    def in_terms_of(self, time_unit: str) -> Fraction:
        return self.size / TIME_UNITS[time_unit] ** self.dimension


def time_unit_named(word: str) -> str | None:
    """The key of `TIME_UNITS` that the word stands for."""
    return _SYMBOLS.get(word) or _SPELLINGS.get(word.lower())


def unit_named(word: str) -> Unit | None:
    if name := time_unit_named(word):
        return Unit(TIME_UNITS[name], 1)
    return Unit(size, -1) if (size := _RATE_UNITS.get(word.lower())) else None


def is_unit_word(word: str) -> bool:
    """Whether it can follow a number, as in `6 months`, `0.5 per year` and `5 %`."""
    return word.lower() in ("per", "%") or unit_named(word.partition("/")[0].partition("*")[0]) is not None


def units_in(text: str) -> list[str]:
    return [word for word in re.findall(r"[^\W\d]+|%", text) if word == "%" or unit_named(word)]


def has_unit(text: str) -> bool:
    return bool(units_in(text))


def foreign_unit(units: Iterable[str], time_unit: str | None) -> str:
    """The first unit of time or of a rate that is not the model's own; empty if there is none."""
    return next((word for word in units if word != "%" and time_unit_named(word) != time_unit), "")


def dimension_name(dimension: float) -> str:
    names: Mapping[float, str] = {0: "a pure number", 1: "a time", -1: "a rate"}
    return names.get(dimension, f"a time to the power {dimension:g}")
