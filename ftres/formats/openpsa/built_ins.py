"""The built-in laws. Each gives an event if its time is the mission time, and a probability if that is fixed."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction

from ftres.formats.openpsa.values import (
    FIX_THE_TIME,
    RATE_UNITS,
    TIME_UNITS,
    Quantity,
    TimeDependent,
    Value,
    constant,
    in_hours,
    refuse_time,
    share,
)
from ftres.formats.xml.document import XmlNode
from galileo import BasicEvent, Delay

_ON_A_TEST_DATE = (
    "at the very time of a test, the value is that just before it; in Galileo, the test would count as done"
)
_MOST_TESTS = 1e12
# By position among the eleven arguments: the value at which each changes nothing.
_IDEAL_TEST = {5: ("gamma", 0), 6: ("pi", 0), 8: ("sigma", 1), 9: ("omega", 0)}


def decay(exponent: float, is_per_hour: bool) -> Value:
    """1 - exp(-exponent), where the exponent may be per hour of the mission."""
    return TimeDependent(BasicEvent("", exponent)) if is_per_hour else Quantity(-math.expm1(-exponent))


def _rate(node: XmlNode, value: Value, role: str = "failure rate") -> float:
    return in_hours(constant(value, node), RATE_UNITS, node, role)


def _duration(node: XmlNode, value: Value, role: str) -> float:
    return in_hours(constant(value, node), TIME_UNITS, node, role)


def _time(node: XmlNode, value: Value) -> tuple[float, bool]:
    """The time, and whether that is per hour of the mission."""
    if isinstance(value, TimeDependent):
        refuse_time(node)
    return in_hours(value, TIME_UNITS, node, "time"), value.is_per_hour and value.value > 0


def _exponential(node: XmlNode, arguments: Sequence[Value]) -> Value:
    time, varies = _time(node, arguments[1])
    return decay(_rate(node, arguments[0]) * time, varies)


def _repairable(node: XmlNode, arguments: Sequence[Value]) -> Value:
    on_demand = share(constant(arguments[0], node).value, node, "the gamma of <GLM>")
    time, varies = _time(node, arguments[3])
    failure, repair = time * _rate(node, arguments[1]), time * _rate(node, arguments[2], "repair rate")
    if not (pace := failure + repair):
        return Quantity(on_demand)
    if varies:
        return TimeDependent(BasicEvent("", failure, repair_rate=repair or None, initially_down=on_demand))
    return Quantity(min(on_demand * math.exp(-pace) - failure / pace * math.expm1(-pace), 1.0))


def _weibull(node: XmlNode, arguments: Sequence[Value]) -> Value:
    scale, shape = _duration(node, arguments[0], "scale"), constant(arguments[1], node).value
    shift, (time, varies) = _duration(node, arguments[2], "time shift"), _time(node, arguments[3])
    if not (scale and 1e-100 < shape < 1e100):
        node.fail("the scale and the shape of <Weibull> must be above 0, and below 1e100")
    if not varies:
        return decay(math.exp(min(shape * math.log((time - shift) / scale), 700)) if time > shift else 0.0, False)
    if shift:
        node.fail(f"<Weibull> with a time shift other than 0 is supported only at a fixed time; {FIX_THE_TIME}")
    if shape == 1:
        return decay(time / scale, True)
    delay = Delay("weibull", shape, scale / time)
    if not 1e-300 < delay.mean < 1e300:
        node.fail("the mean life of <Weibull> does not fit a floating-point number")
    return TimeDependent(BasicEvent("", 1 / delay.mean, failure_delay=delay))


def _periodic_test(node: XmlNode, arguments: Sequence[Value]) -> Value:
    if len(arguments) == 11:
        for position, (name, ideal) in _IDEAL_TEST.items():
            if constant(arguments[position], node).value != ideal:
                node.fail(
                    f"<periodic-test> with a {name} (argument {position + 1}) other than {ideal} is not supported"
                )
        arguments = [arguments[position] for position in (0, 2, 3, 4, 10)]
    failure = _rate(node, arguments[0])
    repair = _rate(node, arguments[1], "repair rate") if len(arguments) == 5 else math.inf
    period, first = _duration(node, arguments[-3], "test interval"), _duration(node, arguments[-2], "first test")
    time, varies = _time(node, arguments[-1])
    if not period:
        node.fail("the test interval of <periodic-test> must be above 0")
    if not repair:
        return decay(failure * time, varies)
    node.warn("<periodic-test>", _ON_A_TEST_DATE)
    if not varies and time > _MOST_TESTS * period:
        node.fail(f"<periodic-test> has more than {_MOST_TESTS:g} tests")
    if not varies:
        return Quantity(_tested_at(time, failure, repair, period, first))
    # A test at time 0 finds nothing.
    if first not in (0, period):
        node.fail(
            "<periodic-test> with a first test at another time than 0 or the test interval is supported only "
            f"at a fixed time; {FIX_THE_TIME}"
        )
    repair_rate = None if repair == math.inf else repair * time
    return TimeDependent(BasicEvent("", failure * time, repair_rate=repair_rate, interval=1), period / time)


def _tested_at(time: float, failure: float, repair: float, period: float, first: float) -> float:
    """The chance to be down, before any test at that time. Just after a test the part is up or in repair."""
    import numpy as np

    def after(span: float) -> list[list[float]]:
        """From up and from in repair: the chances to be up and to be down."""
        from_up = [math.exp(-failure * span), -math.expm1(-failure * span)]
        if repair == math.inf:
            return [from_up, from_up]
        slower, gap = min(failure, repair) * span, abs(repair - failure) * span
        per_gap = -math.expm1(-gap) / gap if gap else 1.0
        # It is up if its repair has ended and it has not failed since.
        up = repair * span * math.exp(-slower) * per_gap
        down = math.exp(-repair * span) + max(-math.expm1(-repair * span) - up, 0.0)
        return [from_up, [up, down]]

    if time <= first:
        return after(time)[0][1]
    # In the decimals as written, so that 0.3 is three times 0.1.
    tests, rest = divmod(Fraction(repr(time)) - Fraction(repr(first)), Fraction(repr(period)))
    if not rest:
        tests, rest = tests - 1, Fraction(period)
    state = np.array(after(first)[0]) @ np.linalg.matrix_power(np.array(after(period)), tests)
    state = state @ np.array(after(float(rest)))
    return float(state[1] / state.sum())


BUILT_INS: dict[str, tuple[Collection[int], Callable[[XmlNode, Sequence[Value]], Value]]] = {
    "exponential": ([2], _exponential),
    "GLM": ([4], _repairable),
    "Weibull": ([4], _weibull),
    "periodic-test": ([4, 5, 11], _periodic_test),
}
