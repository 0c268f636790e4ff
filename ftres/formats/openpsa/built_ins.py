"""The built-in laws. Each gives an event if its time is the mission time, and a probability if that is fixed."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from ftres.basics.wording import listing
from ftres.formats.openpsa.periodic_test import PeriodicTest
from ftres.formats.openpsa.values import (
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
from ftres.formats.openpsa.varying import Varying, derived, fixed
from ftres.formats.xml.document import XmlNode
from galileo import BasicEvent, Delay

_ON_A_TEST_DATE = (
    "at the very time of a test, the value is that just before it; in Galileo, the test would count as done"
)
_MOST_TESTS = 1e12
_BAD_RESTART = "it applies after a repair, as in the standard's Markov graph, and not after a test that finds nothing"


def decay(exponent: float, is_per_hour: bool) -> Value:
    """1 - exp(-exponent), where the exponent may be per hour of the mission."""
    return TimeDependent(BasicEvent("", exponent)) if is_per_hour else Quantity(_decayed(exponent))


def _decayed(exponent: float) -> float:
    return -derived(math.expm1(-exponent), "expm1", -exponent)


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
    down = on_demand * derived(math.exp(-pace), "exp", -pace) + failure / pace * _decayed(pace)
    return Quantity(derived(min(down, 1.0), "min", down, 1.0))


def _weibull(node: XmlNode, arguments: Sequence[Value]) -> Value:
    scale, shape = _duration(node, arguments[0], "scale"), constant(arguments[1], node).value
    shift, (time, varies) = _duration(node, arguments[2], "time shift"), _time(node, arguments[3])
    if not (scale and 1e-100 < shape < 1e100):
        node.fail("the scale and the shape of <Weibull> must be above 0, and below 1e100")
    if not varies:
        age = derived(max(time - shift, 0.0), "max", time - shift, 0.0) / scale
        exponent = math.exp(min(shape * math.log(age), 700)) if age > 0 else 0.0
        return decay(derived(exponent, "pow", age, shape), False)
    scale, shape, shift, time = map(fixed, (scale, shape, shift, time))
    if shape == 1:
        return TimeDependent(BasicEvent("", time / scale), shift=shift / time)
    delay = Delay("weibull", shape, scale / time)
    if not 1e-300 < delay.mean < 1e300:
        node.fail("the mean life of <Weibull> does not fit a floating-point number")
    return TimeDependent(BasicEvent("", 1 / delay.mean, failure_delay=delay), shift=shift / time)


def _periodic_test(node: XmlNode, arguments: Sequence[Value]) -> Value:
    test, (time, varies) = _test_of(node, arguments), _time(node, arguments[-1])
    # Only the two rates of a perfect test, over time, keep their formulas.
    kept = ("failure_rate", "repair_rate") if varies else ()
    plain = {key: fixed(each) for key, each in vars(test).items() if isinstance(each, Varying) and key not in kept}
    test, time = replace(test, **plain), fixed(time)  # type: ignore[arg-type]
    if not (test.repair_rate or test.imperfections):
        return decay(test.failure_rate * time, varies)
    if not test.imperfections:
        node.warn("<periodic-test>", _ON_A_TEST_DATE)
    if not varies:
        if time > _MOST_TESTS * test.period:
            node.fail(f"<periodic-test> has more than {_MOST_TESTS:g} tests")
        if test.bad_restart:
            node.warn("omega of <periodic-test>", _BAD_RESTART)
        return Quantity(test.unavailability(time))
    if test.imperfections:
        refuse_time(node, f"with {listing(test.imperfections)} is no law over time")
    repair_rate = None if test.repair_rate == math.inf else test.repair_rate * time
    event = BasicEvent("", test.failure_rate * time, repair_rate=repair_rate, interval=1)
    # A test at time 0 finds nothing.
    return TimeDependent(event, test.period / time, None if test.first in (0, test.period) else test.first / time)


def _test_of(node: XmlNode, arguments: Sequence[Value]) -> PeriodicTest:
    def chance(position: int, name: str) -> float:
        return share(constant(arguments[position], node).value, node, f"the {name} of <periodic-test>")

    at = {4: 1, 5: 2, 11: 3}[len(arguments)]  # the position of the test interval
    test = PeriodicTest(
        _rate(node, arguments[0]),
        _rate(node, arguments[at - 1], "repair rate") if at > 1 else math.inf,
        _duration(node, arguments[at], "test interval"),
        _duration(node, arguments[at + 1], "first test"),
    )
    if not test.period:
        node.fail("the test interval of <periodic-test> must be above 0")
    if len(arguments) < 11:
        return test
    if (duration := _duration(node, arguments[6], "test duration")) > test.period:
        node.fail("the test duration of <periodic-test> must not exceed its test interval")
    return replace(
        test,
        failure_rate_in_test=_rate(node, arguments[1], "failure rate under test"),
        failure_by_test=chance(5, "gamma"),
        duration=duration,
        is_available_in_test=bool(fixed(constant(arguments[7], node).value)),
        coverage=chance(8, "sigma"),
        bad_restart=chance(9, "omega"),
    )


BUILT_INS: dict[str, tuple[Collection[int], Callable[[XmlNode, Sequence[Value]], Value]]] = {
    "exponential": ([2], _exponential),
    "GLM": ([4], _repairable),
    "Weibull": ([4], _weibull),
    "periodic-test": ([4, 5, 11], _periodic_test),
}
