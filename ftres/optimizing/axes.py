"""The values that each varied quantity may take. Real ones are short decimals, so what is printed is what was tried."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Context

from ftres.basics.errors import InputError

_DIGITS = 5  # significant ones; a narrow range gets more
_LARGEST = 1e100  # so that the ratio of the ends, and the number of dates in a mission, is a floating-point number
_NEARLY_ZERO = 1e-9  # as a share of a range that holds 0
_SAME = 1e-11  # relative; a computed value this near to a short decimal is that decimal


@dataclass(frozen=True)
class Between:
    """All numbers from `low` to `high`, both included; or only the `whole` ones."""

    low: float
    high: float
    whole: bool = False


class RealAxis:
    """A position runs from 0 to 1 along the range: by equal ratios if it is above 0, else by equal steps."""

    count = math.inf

    def __init__(self, name: str, low: float, high: float) -> None:
        self.name, self.low, self.high = name, low, high
        narrowness = max(abs(low), abs(high)) / (high - low)
        self._decimals = Context(prec=min(_DIGITS + max(int(math.log10(narrowness)), 0), 15))
        self._least = _NEARLY_ZERO * (high - low) if low <= 0 <= high else 0.0

    def position(self, value: float) -> float:
        if self.low > 0:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def unrounded(self, position: float) -> float:
        if not 0 < position < 1:
            return self.low if position <= 0 else self.high
        if self.low > 0:
            return self.low * math.pow(self.high / self.low, position)
        return self.low + float(position) * (self.high - self.low)

    def value(self, position: float) -> float:
        exact = self.unrounded(position)
        if exact in (self.low, self.high):
            return exact
        return min(max(self._rounded(exact), self.low), self.high)

    def beside(self, value: float, side: int) -> float:
        """The nearest allowed value below (-1), at (0) or above (1) any number. It stops at the ends of the range."""
        nearest = self._rounded(value)
        if side and side * (nearest - value) <= max(_SAME * abs(value), self._least):
            step = self._decimals.next_plus if side > 0 else self._decimals.next_minus
            nearest = float(step(self._decimals.create_decimal(repr(nearest))))
            nearest = nearest or side * self._rounded((self.high - self.low) / 10**_DIGITS)
        return min(max(nearest, self.low), self.high)

    def _rounded(self, value: float) -> float:
        return 0.0 if abs(value) < self._least else float(self._decimals.create_decimal(value))


class ListedAxis:
    """A position runs from 0 to 1 along the rising `values`."""

    def __init__(self, name: str, values: Sequence[float]) -> None:
        self.name, self.values, self.count = name, values, len(values)
        self.low, self.high = float(values[0]), float(values[-1])

    def position(self, value: float) -> float:
        return bisect_left(self.values, value) / max(self.count - 1, 1)

    def value(self, position: float) -> float:
        return float(self.values[round(min(max(position, 0), 1) * (self.count - 1))])

    def unrounded(self, position: float) -> float:
        whole, part = divmod(min(max(position, 0), 1) * (self.count - 1), 1)
        below, above = self.values[int(whole)], self.values[min(int(whole) + 1, self.count - 1)]
        return float(below + part * (above - below))

    def beside(self, value: float, side: int) -> float:
        slack = _SAME * abs(value)
        index = bisect_right(self.values, value + slack) if side > 0 else bisect_left(self.values, value - slack) + side
        return float(self.values[min(max(index, 0), self.count - 1)])


Axis = RealAxis | ListedAxis


def axis_of(name: str, allowed: Between | Iterable[float]) -> Axis:
    if isinstance(allowed, tuple) and len(allowed) == 2:
        raise TypeError(f"{name}: write ftres.Between(low, high) for a range, or a list for these two values alone")
    numbers = [allowed.low, allowed.high] if isinstance(allowed, Between) else sorted(set(map(float, allowed)))
    if not numbers or not all(map(math.isfinite, numbers)):
        raise InputError(f"--vary {name} needs one or more values, and all must be finite")
    if not isinstance(allowed, Between):
        return ListedAxis(name, numbers)
    low, high = map(float, numbers)
    if low > high:
        raise InputError(f"--vary {name}: the range from {low:g} to {high:g} is empty; give the lower end first")
    if max(-low, high) > _LARGEST or 0 < low < 1 / _LARGEST or 0 < high - low < 1 / _LARGEST:
        raise InputError(f"--vary {name}: the ends must lie between {1 / _LARGEST:g} and {_LARGEST:g} in size, or be 0")
    if not allowed.whole:
        return RealAxis(name, low, high) if low < high else ListedAxis(name, [low])
    if math.ceil(low) > high:
        raise InputError(f"--vary {name}: the range from {low:g} to {high:g} is empty: it holds no whole number")
    if max(-low, high) > 2**53:
        raise InputError(f"--vary {name}: whole numbers must lie within 2^53 of 0")
    return ListedAxis(name, range(math.ceil(low), math.floor(high) + 1))
