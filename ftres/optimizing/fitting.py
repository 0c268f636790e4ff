"""Narrows a real range to the values that the model, or its exact solution, can take."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ftres.basics.errors import FtresError
from ftres.basics.result import Measure
from ftres.exact.modules.parts import split
from ftres.optimizing.axes import Axis, Between, ListedAxis, RealAxis, axis_of
from ftres.sweeping.variation import Variation
from semantics.wiring import Wiring

_ORDINARY = 0.4871  # a position at which a value is unlikely to be round
_DECADES = 3  # below its upper end, for a range of periods that starts at 0


def whole_if_need_be(variation: Variation, axes: Sequence[Axis], axis: Axis) -> Axis:
    """A quantity is whole, like `phases`, if the model takes some whole value but refuses a fraction beside it."""
    if not isinstance(axis, RealAxis) or math.ceil(axis.low) > axis.high or max(-axis.low, axis.high) > 2**40:
        return axis

    def takes(value: float, others: float) -> bool:
        try:
            return bool(variation.model_at(_values(axes, others) | {axis.name: value}))
        except FtresError:
            return False

    first, last = math.ceil(axis.low), math.floor(axis.high)
    for others in (0.0, 1.0):
        for whole in (first, min(first + 1, last), last):
            if takes(whole, others):
                is_real = takes(whole + 2**-10, others) or takes(whole - 2**-10, others)
                return axis if is_real else axis_of(axis.name, Between(axis.low, axis.high, whole=True))
    return axis


def short_periods(variation: Variation, axes: Sequence[Axis], measures: Sequence[Measure]) -> dict[str, Axis]:
    """Axes of two digits for the quantities that set a period of a part with several dated clocks.

    Its long run is solved over their common period, which grows tenfold with each digit.
    """
    scopes = {getattr(each, "scope", "") for each in measures if getattr(each, "time", math.inf) == math.inf} - {""}

    def tied_periods(changed: Mapping[str, float]) -> list[set[float]]:
        try:
            wiring = variation.model_at(_values(axes, _ORDINARY) | dict(changed))._source
        except FtresError:
            return []
        if not isinstance(wiring, Wiring):
            return []
        trees = [wiring.tree] if "until failure" in scopes else [part.tree for part in split(wiring, by_dates=True)]
        periods = ({clock.period for clock in tree.inspections if clock.period} for tree in trees)
        return [each for each in periods if len(each) > 1]

    if not (scopes and (usual := tied_periods({}))):
        return {}
    setting = (axis for axis in axes if axis.count == math.inf and tied_periods({axis.name: axis.high}) != usual)
    return {axis.name: ListedAxis(axis.name, values) for axis in setting if len(values := _two_digits(axis)) > 1}


def _values(axes: Sequence[Axis], position: float) -> dict[str, float]:
    return {axis.name: axis.value(position) for axis in axes}


def _two_digits(axis: Axis) -> list[float]:
    if axis.high <= 0:
        return []
    last = math.floor(math.log10(axis.high))
    first = math.floor(math.log10(axis.low)) if axis.low > 0 else last - _DECADES
    values = (float(f"{digits}e{power - 1}") for power in range(first, last + 1) for digits in range(10, 100))
    return [value for value in values if axis.low <= value <= axis.high]
