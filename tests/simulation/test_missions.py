"""The measures of a safety case by simulation, against closed forms."""

import math

import pytest

import ftres
from tests.estimates import assert_holds

RATE, PERIOD = 2e-3, 100.0
FAILS = -math.expm1(-RATE * PERIOD)  # within one period
MEAN = 1 - FAILS / (RATE * PERIOD)
TESTED = f"toplevel A; A lambda={RATE} test={PERIOD};"
# B fails and is repaired so quickly that it is down with the probability 0.01 at any time that counts.
GUARDED = f"toplevel T; T and A B; A lambda={RATE} test={PERIOD} {{}}; B lambda=0.1 repair=9.9 {{}};"


@pytest.mark.parametrize("method", ["mc", "guided", "restart", "forced-restart", "simulate"])
@pytest.mark.parametrize(
    ("measure", "truth"),
    [
        (ftres.MeanUnavailability(500), MEAN),
        (ftres.ExpectedFailures(500), 5 * FAILS),
        (ftres.MeanFailureFrequency(500), FAILS / PERIOD),
        (ftres.UnavailabilityBefore(300), FAILS),
    ],
    ids=str,
)
def test_a_tested_part(answer, method, measure, truth):
    assert_holds(answer(TESTED, measure, method=method, rel_error=0.02), truth)


@pytest.mark.parametrize("method", ["guided", "forced-restart"])
def test_rare_staggered_tests(answer, method):
    """The mean product of the two ages is 5/24 of the period squared, once both have been tested."""
    text = "toplevel T; T and A B; A lambda=1e-9 test=1000; B lambda=1e-9 test=1000 first=500;"
    first_half = 1e-12 * (1 / 2) ** 3 / 3
    truth = (first_half + 19 * 1e-12 * 5 / 48) / 10
    assert_holds(answer(text, ftres.MeanUnavailability(10_000), method=method, rel_error=0.03), truth, method)


@pytest.mark.parametrize("method", ["mc", "guided", "simulate"])
@pytest.mark.parametrize("measure", [ftres.MeanFailureFrequency(1000), ftres.FailureFrequency()], ids=str)
def test_failures_that_an_enabler_sets_off_are_not_counted(answer, method, measure):
    by_a = FAILS / PERIOD * 0.01
    assert_holds(answer(GUARDED.format("", "enabler=1"), measure, method=method, rel_error=0.1), by_a)


def test_the_ends_of_flights(answer):
    """The monitor is checked every fourth flight, so its age at their ends is 1 to 4 flights."""
    text = "toplevel T; T and A M; A lambda=1e-6 test=10; M lambda=1e-7 test=40;"
    truth = 1e-5 * 1e-7 * 25 / 10
    assert_holds(answer(text, ftres.PerFlightHour(10), method="simulate", rel_error=0.02), truth)


@pytest.mark.parametrize("method", ["path-zva", "zone-is", "bfb", "cross-entropy"])
def test_methods_that_stop_at_the_first_failure_refuse_a_mission(answer, method):
    with pytest.raises(ftres.InputError, match="not at all of a mission"):
        answer("toplevel A; A lambda=1e-3 repair=1;", ftres.ExpectedFailures(10), method=method)


@pytest.mark.parametrize("method", ["simulate", "mc"])
@pytest.mark.parametrize(
    ("measure", "truth"),
    [
        (ftres.ExpectedFailures(4), 2 * -math.expm1(-2)),
        (ftres.FailureFrequency(), -math.expm1(-2) / 2),
        (ftres.Unreliability(2), 1 - (1 + math.expm1(-2) / 2) ** 2),
    ],
    ids=str,
)
def test_the_states_between_two_clocks_of_one_date_are_no_failures(answer, measure, truth, method):
    """In each period, G goes down if B fails before A. The first clock makes it so for an instant if both are down."""
    text = "toplevel G; G and N B; N not A; A lambda=1; B lambda=1; I rep1 A; J rep1 B;"
    assert_holds(answer(text, measure, method=method, rel_error=0.02), truth)


def test_a_fixed_life_that_ends_on_its_replacement_is_not_counted(answer):
    text = "toplevel G; G or A B; A EXT_failPDF=dirac(1); B lambda=1; I rep1 A B;"
    assert_holds(answer(text, ftres.ExpectedFailures(4), rel_error=0.02), 4 * -math.expm1(-1))
