"""The ranges and dimensions of values."""

from __future__ import annotations

import math
from dataclasses import dataclass


class BadValue(Exception):
    """Its text continues a sentence that begins with the value as written."""


@dataclass(frozen=True)
class ValueRange:
    low: float
    high: float
    description: str
    is_whole: bool = False
    dimension: int | None = 0  # the power of time: 1 for a time, -1 for a rate, None for any

    def check(self, value: float) -> float:
        if not self.low <= value <= self.high or (self.is_whole and not value.is_integer()):
            raise BadValue(f"must be {self.description}")
        return value


MAX_PHASES = 10_000
RATE = ValueRange(0, math.inf, "a rate of 0 or more", dimension=-1)
NOT_NEGATIVE = ValueRange(0, math.inf, "0 or more")
COST = ValueRange(0, math.inf, "a cost of 0 or more")
COST_RATE = ValueRange(0, math.inf, "a cost of 0 or more", dimension=-1)
FLAG = ValueRange(0, 1, "0 or 1", is_whole=True)
PERIOD = ValueRange(1e-300, math.inf, "above 0", dimension=1)  # one over it must be a number too
POSITIVE = ValueRange(math.ulp(0), math.inf, "above 0")
DATE = ValueRange(0, math.inf, "0 or more", dimension=1)
DURATION = ValueRange(math.ulp(0), math.inf, "above 0", dimension=1)
POSITIVE_RATE = ValueRange(math.ulp(0), math.inf, "above 0", dimension=-1)
ANY_NUMBER = ValueRange(-math.inf, math.inf, "a number")
SHARE = ValueRange(0, 1, "between 0 and 1")
PHASES = ValueRange(1, MAX_PHASES, f"a whole number from 1 to {MAX_PHASES}", is_whole=True)
