"""Expressions, built-in laws and common-cause groups against the standard's formulas."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import ftres
from ftres import InputError
from ftres.formats.openpsa.built_ins import BUILT_INS
from ftres.formats.openpsa.operations import DEVIATES, OPERATIONS
from tests.estimates import assert_holds
from tests.formats.openpsa.models import TIME, chance, define, element, model, one_event, read, use
from tests.trees import close, seeded

E = element
RATE = use("rate", "parameter")
AT_100 = {"system-mission-time": 100}


def glm(gamma, failure, repair, time):
    both = failure + repair
    return failure / both - (failure - gamma * both) / both * math.exp(-both * time)


def periodically_tested(failure, repair, period, first, time):
    """Up, failed unseen, and in repair; a test moves the second to the third."""
    rates = np.array([[-failure, failure, 0], [0, 0, 0], [repair, 0, -repair]])
    state, now = np.array([1.0, 0, 0]), 0.0
    for date in np.arange(first, time, period):
        up, unseen, in_repair = state @ expm(rates * (date - now))
        state, now = np.array([up, 0, unseen + in_repair]), date
    return (state @ expm(rates * (time - now)))[1:].sum()


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (E("exponential", 1e-15, TIME), 1e-13),
        (E("exponential", 1e-3, E("div", TIME, 2)), -math.expm1(-0.05)),
        (E("exponential", 1e-3, 24), -math.expm1(-0.024)),
        (E("sub", 1, E("exp", E("mul", E("neg", 1e-15), TIME))), 1e-13),
        (E("mul", 0.1, E("exponential", 0.01, TIME)), -0.1 * math.expm1(-1)),
        *((E("GLM", *law, TIME), glm(*law, 100)) for law in product([0, 0.2, 1], [0.003], [0, 0.01])),
        (E("GLM", 0.2, 0, 0.01, TIME), 0.2 / math.e),
        (E("GLM", 0.2, 0, 0, TIME), 0.2),
        (E("mul", 0.5, E("GLM", 0.2, 0.003, 0.01, TIME)), 0.5 * glm(0.2, 0.003, 0.01, 100)),
        (E("Weibull", 400, 2.5, 0, TIME), -math.expm1(-(0.25**2.5))),
        (E("Weibull", 400, 1, 0, TIME), -math.expm1(-0.25)),
        (E("periodic-test", 1e-3, 30, 30, TIME), -math.expm1(-0.01)),
        (E("periodic-test", 1e-3, 30, 0, E("mul", 2, TIME)), -math.expm1(-0.02)),
        (E("periodic-test", 1e-3, 30, 15, TIME), -math.expm1(-0.025)),
        (E("periodic-test", 1e-3, 30, 150, TIME), -math.expm1(-0.1)),
        *(
            (E("periodic-test", 0.02, mu, 30, 5, TIME), periodically_tested(0.02, mu, 30, 5, 100))
            for mu in (0.01, 0.02, 0.5)
        ),
        (E("div", E("sub", 10, 3, 2), E("pow", 2, 3), E("max", 1, E("mod", 8, 3))), 5 / 16),
        (E("mean", E("cos", E("pi")), E("log10", 100), E("ceil", -0.5)), 1 / 3),
        (E("ite", E("and", E("lt", 1, 2), E("not", E("bool", value="false"))), 0.3, E("log", 0)), 0.3),
        (E("switch", E("case", E("df", 1, 1), 0.1), E("case", E("geq", 2, E("int", value=2)), 0.2), 0.3), 0.2),
    ],
)
def test_a_probability_at_the_mission_time_whether_that_is_open_or_fixed(expression, expected):
    assert chance(one_event(expression), 100) == close(expected)
    assert chance(one_event(expression), 7, AT_100) == close(expected)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (E("mul", 1e-5, TIME), 1e-3),
        (E("min", 0.5, E("exponential", 1, TIME)), 0.5),
    ],
)
def test_what_needs_a_fixed_time(expression, expected):
    with pytest.raises(InputError, match="--const system-mission-time="):
        read(one_event(expression))
    assert chance(one_event(expression), 0, AT_100) == close(expected)


def test_a_tested_part_whose_repair_takes_time(answer):
    text = one_event(E("periodic-test", 0.02, 0.5, 0.05, 30, 30, 0, 0, 1, 1, 0, TIME))
    result = answer(text, ftres.UnavailabilityAt(100), method="mc", rel_error=0.02)
    assert_holds(result, periodically_tested(0.02, 0.05, 30, 30, 100))


@pytest.mark.parametrize(
    ("deviate", "mean"),
    [
        (E("uniform-deviate", 0.1, 0.2), 0.15),
        (E("normal-deviate", 0.1, 0.01), 0.1),
        (E("lognormal-deviate", 1e-3, 3, 0.95), 1e-3),
        (E("lognormal-deviate", -5, 2), math.exp(-3)),
        (E("gamma-deviate", 2, 0.01), 0.02),
        (E("beta-deviate", 1, 9), 0.1),
        (E("histogram", 10, E("bin", 11, 0.1), E("bin", 14, 0.5)), 0.4),
    ],
)
def test_a_deviate_is_its_mean_with_a_warning(deviate, mean):
    assert chance(one_event(deviate)) == close(mean)
    assert "A: uncertain, so the mean is used" in read(one_event(deviate)).warnings[0]


@pytest.mark.parametrize(("unit", "value"), [("hours-1", 1e-6), ("fit", 1000), ("years-1", 8.76e-3)])
@pytest.mark.parametrize("time", [TIME, E("system-mission-time", unit="years")])
def test_units_and_constants(unit, value, time):
    text = one_event(E("exponential", RATE, time), define("parameter", "rate", value, unit=unit))
    assert chance(text, 100) == close(-math.expm1(-1e-4))
    assert chance(text, 100, {"rate": 2 * value}) == close(-math.expm1(-2e-4))


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        (1.5, "probability of A must be from 0 to 1"),
        (E("mul", 2, E("exponential", 1, TIME)), "probability of A must be from 0 to 1"),
        (E("float", value="0,1"), "decimal point"),
        (E("float", value="1e-400"), "does not fit"),
        (E("div", 1, 0), "undefined"),
        (E("exponential", -1, TIME), "failure rate of <exponential> must be 0 or more"),
        (E("exponential", 1, RATE), "time of <exponential> cannot be in fit"),
        (E("exponential", E("mul", RATE, 1e-9), TIME), "unit is unclear"),
        (E("exponential", E("parameter", name="rate", unit="hours-1"), TIME), "in hours-1 here"),
        (E("GLM", 1, 2, TIME), "takes 4 arguments"),
        (E("periodic-test", 1, 1, 1, 9, 9, 0, 0, 1, 0.9, 0, TIME), "with a sigma"),
        (E("periodic-test", 1, 1, 1, 9, 9, 0, 10, 1, 1, 0, 5), "must not exceed its test interval"),
        (E("periodic-test", 1, 1, 1, 9, 9, 2, 0, 1, 1, 0, 5), "gamma of <periodic-test> must be from 0 to 1"),
        (E("extern-function", name="f"), "<extern-function> is not supported"),
        (use("loop", "parameter"), "loop depends on itself"),
    ],
)
def test_refusals(expression, cause):
    parameters = define("parameter", "rate", 50, unit="fit"), define("parameter", "loop", use("loop", "parameter"))
    with pytest.raises(InputError, match=rf"model.xml:\d+: .*{cause}"):
        read(one_event(expression, *parameters))


ATOMS = st.sampled_from([TIME, E("system-mission-time", unit="years"), 0, 1, -1, 0.5, 1e308, 5e-324, 1e-99, 1e99])
LAWS = st.builds(
    lambda tag, numbers, time: E(tag, *numbers[: min(BUILT_INS[tag][0]) - 1], time),
    st.sampled_from([*BUILT_INS]),
    st.lists(st.sampled_from([0, 1, 30, 1e-99, 1e99]), min_size=3, max_size=3),
    ATOMS,
)
EXPRESSIONS = st.recursive(
    ATOMS | LAWS,
    lambda parts: st.builds(
        lambda tag, operands: E(tag, *operands),
        st.sampled_from([*OPERATIONS, *DEVIATES, "ite", "switch", "case", "bin"]) | st.sampled_from([*BUILT_INS]),
        st.lists(parts, max_size=5),
    ),
    max_leaves=8,
)


@seeded(300)
@given(EXPRESSIONS, st.sampled_from([None, AT_100]))
def test_any_expression_is_a_probability_or_an_input_error(expression, constants):
    try:
        found = chance(one_event(expression), 1, constants)
    except InputError as error:
        assert str(error).startswith("model.xml:")
    else:
        assert 0 <= found <= 1


def group_of_three(kind, factors, distribution):
    levels = E("factors", *(E("factor", value, level=level) for level, value in factors.items()))
    members = E("members", *(use(name, "basic-event") for name in "ABC"))
    group = define("CCF-group", "Pumps", members, E("distribution", distribution), levels, model=kind)
    return model(define("gate", "T", E("atleast", *map(use, "ABC"), min=2)), group)


@pytest.mark.parametrize(
    ("kind", "factors", "shares"),
    [
        ("beta-factor", {3: 0.1}, (0.9, 0, 0.1)),
        ("MGL", {2: 0.1, 3: 0.3}, (0.9, 0.1 * 0.7 / 2, 0.1 * 0.3)),
        ("MGL", {2: 0.1}, (0.9, 0.05, 0)),
        ("alpha-factor", {3: 0.05, 1: 0.8, 2: 0.15}, (0.8 / 1.25, 0.15 / 1.25, 0.15 / 1.25)),
        ("phi-factor", {1: 0.7, 2: 0.2, 3: 0.1}, (0.7, 0.2, 0.1)),
    ],
)
@pytest.mark.parametrize(("distribution", "whole"), [(0.2, 0.2), (E("exponential", 0.01, TIME), -math.expm1(-1))])
def test_common_cause_groups(kind, factors, shares, distribution, whole):
    one, two, three = (share * whole for share in shares)
    at_most_one_down = (1 - three) * (1 - two) ** 3 * ((1 - one) ** 3 + 3 * one * (1 - one) ** 2)
    assert chance(group_of_three(kind, factors, distribution), 100) == close(1 - at_most_one_down)


@pytest.mark.parametrize(
    ("kind", "factors", "cause"),
    [
        ("MGL", {3: 0.1}, "no factor for level 2"),
        ("beta-factor", {2: 0.1}, 'level="2"'),
        ("beta-factor", {3: 1.1}, "from 0 to 1"),
        ("alpha-factor", {1: 0}, "all 0"),
        ("binomial", {1: 1}, 'model="binomial"'),
    ],
)
def test_faulty_groups(kind, factors, cause):
    with pytest.raises(InputError, match=cause):
        read(group_of_three(kind, factors, 0.1))
