"""Integrals whose mass lies far out in the tail of a clock."""

import math

import numpy as np
import pytest
from scipy import stats

from ftres import MTTF, Unavailability, UnavailabilityAt, Unreliability
from tests.trees import close, exact

AGES = np.linspace(0, 800, 400_001)


def integral(values):
    """The integrands vanish with all derivatives at both ends, where the trapezoid rule is exact to rounding."""
    return values.sum() * AGES[1]


@pytest.mark.parametrize(
    ("written", "law"),
    [
        ("lognormal(6,0.2)", stats.lognorm(0.2, scale=math.exp(6))),
        ("weibull(30,500)", stats.weibull_min(30, scale=500)),
        ("gamma(200,2)", stats.gamma(200, scale=2)),
    ],
)
def test_wear_out_long_after_the_usual_replacement(written, law):
    text = f"toplevel T; T and A B; A EXT_failPDF={written}; B EXT_failPDF={written}; R 3rep1 A B;"
    down, clock = law.cdf(AGES) ** 2, stats.gamma(3)
    share = integral(down * clock.sf(AGES)) / 3
    assert [exact(text, Unavailability()), exact(text, UnavailabilityAt(2000))] == close([share, share])
    assert exact(text, MTTF()) == close(3 / integral(down * clock.pdf(AGES)))


def test_many_phases_between_two_replacements():
    text, in_one = "toplevel A; A lambda=0.2 phases=300; R 1rep1 A;", (0.2 / 1.2) ** 300
    assert [exact(text, Unavailability()), exact(text, MTTF())] == close([in_one, 1 / in_one])
    assert exact(text, Unreliability(1e12)) == close(1e12 * in_one, 1e-7)
