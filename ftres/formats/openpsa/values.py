"""What an expression evaluates to, and the units of its numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NoReturn

from ftres.basics.errors import InputError
from ftres.formats.openpsa.varying import within
from ftres.formats.xml.document import XmlNode
from galileo import BasicEvent

HOURS_A_YEAR = 8760.0
# The built-in laws take hours and hourly rates; these are the factors that lead there.
TIME_UNITS = {"hours": 1.0, "years": HOURS_A_YEAR}
RATE_UNITS = {"hours-1": 1.0, "years-1": 1 / HOURS_A_YEAR, "fit": 1e-9}
UNITS = {unit: unit for unit in (*TIME_UNITS, *RATE_UNITS)} | dict.fromkeys(("bool", "int", "float", "demands"), "")
# Arithmetic on a number that is not in hours may or may not have converted it.
UNKNOWN_UNIT = "unknown"

_LEAST = 1e-100
_FIX_THE_TIME = (
    "so it has a value at one time only; ask for one --unavailability-at T and no other measure, "
    "or fix the time with --const system-mission-time=HOURS"
)


class FixedTimeNeededError(InputError):
    """The model can be read only with its mission time fixed."""


@dataclass(frozen=True)
class Quantity:
    value: float
    unit: str = ""
    is_per_hour: bool = False  # it stands for `value` times the mission time

    @property
    def is_converted(self) -> bool:
        return (TIME_UNITS | RATE_UNITS).get(self.unit, 1.0) != 1


@dataclass(frozen=True)
class TimeDependent:
    """A probability that varies with the mission time: that of this nameless event being down."""

    event: BasicEvent
    test_period: float | None = None
    first_test: float | None = None  # None: after one period
    shift: float = 0.0  # the time at which it begins to age

    def scaled(self, factor: float) -> TimeDependent:
        return replace(self, event=replace(self.event, probability=factor * self.event.probability))


Value = Quantity | TimeDependent


def refuse_time(node: XmlNode, why: str = "depends on the mission time in a way that is not supported") -> NoReturn:
    raise FixedTimeNeededError(node.locate(f"<{node.tag}> {why}, {_FIX_THE_TIME}"))


def constant(value: Value, node: XmlNode) -> Quantity:
    """`node` is the operation that needs a value that does not vary."""
    if isinstance(value, TimeDependent) or value.is_per_hour:
        refuse_time(node)
    return value


def in_hours(quantity: Quantity, units: dict[str, float], node: XmlNode, role: str) -> float:
    """A rate or a time as the built-in laws take it."""
    if quantity.unit == UNKNOWN_UNIT:
        node.fail(
            f"the {role} of <{node.tag}> is computed from years or FIT, so its unit is unclear; "
            "define it as a parameter with a unit"
        )
    if quantity.unit and quantity.unit not in units:
        node.fail(f"the {role} of <{node.tag}> cannot be in {quantity.unit}")
    if quantity.value < 0:
        node.fail(f"the {role} of <{node.tag}> must be 0 or more, not {quantity.value:g}")
    if quantity.value and not _LEAST <= quantity.value <= 1e100:
        node.fail(f"the {role} of <{node.tag}> must be 0 or from 1e-100 to 1e100, not {quantity.value:g}")
    if quantity.is_converted:
        node.warn(
            quantity.unit, "converted to hours, at 8,760 a year; every other time, given or reported, is in hours"
        )
    # In a tree, a tested part without a repair rate is repaired at once.
    least = _LEAST if role == "repair rate" else 0.0
    subject = f"the {role} of <{node.tag}> on line {node.line}"
    return within(quantity.value, least, math.inf, subject) * units.get(quantity.unit, 1.0)


def share(value: float, node: XmlNode, role: str) -> float:
    if not 0 <= value <= 1:
        node.fail(f"{role} must be from 0 to 1, not {value:g}")
    return within(value, 0.0, 1.0, f"{role} on line {node.line}")
