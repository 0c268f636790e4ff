"""An event that cannot fail does not cost a tree its exact answer."""

import math

import pytest

from ftres import MTTF, Unavailability, Unreliability
from tests.trees import close, exact, plain

INERT = [
    "lambda=0",
    "lambda=0 repair=3",
    "lambda=0 phases=3 EXT_repairPDF=dirac(2)",
    "lambda=2 prob=0",
    "lambda=2 res=1",
    "lambda=2 res=1 phases=2",
    "EXT_failPDF=uniform(1,2) prob=0",
]


@pytest.mark.parametrize("inert", INERT)
@pytest.mark.parametrize("clocks", ["I insp2 A Z;", "I rep2 A; J insp3 Z;"])
def test_under_dated_clocks(inert, clocks):
    text = f"toplevel T; T or A Z; A lambda=0.5 interval=1; Z {inert} interval=1; {clocks}"
    found = [exact(text, measure) for measure in (Unavailability(), MTTF(), Unreliability(5))]
    assert found == close([math.exp(-1), 2, -math.expm1(-2.5)])


@pytest.mark.parametrize("inert", INERT)
@pytest.mark.parametrize("gates", ["T or A Z;", "T and A N; N not Z;"])
def test_beside_a_general_law(inert, gates):
    text = f"toplevel T; {gates} A EXT_failPDF=weibull(2,3); Z {inert};"
    assert [exact(text, Unreliability(3)), exact(text, MTTF())] == close([-math.expm1(-1), 1.5 * math.sqrt(math.pi)])


def test_in_a_crew():
    text = "toplevel T; T or A Z; A EXT_failPDF=uniform(1,5) repair=1; Z lambda=0 repair=1; Crew ru A Z;"
    assert exact(text, Unavailability()) == close(0.25)


def test_wear_that_heals_still_sets_off_an_inspection():
    text = "toplevel T; T or A Z; A lambda=1 phases=3 interval=3; Z lambda=2 res=1 phases=2 interval=1; I 1insp2 A Z;"
    assert exact(text, Unavailability()) == close(plain(text, Unavailability()))
