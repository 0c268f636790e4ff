"""`pand-incl`: inputs that fail of one cause count as in order."""

import json
import math
from fractions import Fraction

import pytest
from hypothesis import given, reject

import ftres
import galileo
from ftres import MTTF, AmbiguousModelError, Unavailability, Unreliability
from ftres.cli.main import main
from tests.rational import expected_until, stationary
from tests.trees import STATIC, close, exact, plain, seeded, trees

EVER = Unreliability(math.inf)
SHARED = "toplevel T; T {} G B; G or A B; A lambda=2 {}; B lambda=3 {};"
REPAIRED = SHARED.format("pand-incl", "repair=5", "repair=7")
RATES = "A lambda=2; B lambda=3; C lambda=5;"


@pytest.mark.parametrize("keyword", ["pand-incl", "pand-inc", "PAND<="])
def test_every_spelling_survives_the_writer(keyword):
    tree = galileo.parse(SHARED.format(keyword, "", ""))
    assert not tree.warnings and galileo.parse(galileo.write(tree)) == tree
    assert exact(galileo.write(tree), Unreliability(0.1)) == close(-math.expm1(-0.3))


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("T pand-incl A B;", 2 / 5),
        ("T pand-incl G A; G and A B;", 3 / 5),
        ("T pand-incl G H; G or A C; H or B C;", 7 / 10),
        ("T pand-incl K G C; K or G; G or A C;", 1),
        ("T pand-incl A B; D fdep C A B;", 7 / 10),
        ("T pand-incl A B; D fdep B A;", 1),
        ("T pand-incl A B; D pdep=0.5 B A;", 2 / 5 + 3 / 10),
        ("T pand-incl P B; P pand-incl G B; G or A B;", 1),
        ("T pand-incl S B; S csp A B;", 2 / 5),
        ("T pand-incl X Y; X prob=0.5; Y prob=0.25;", 1 / 8),
    ],
)
def test_without_repair(body, expected):
    assert exact(f"toplevel T; {body} {RATES}", EVER) == close(expected)


def test_with_repair():
    """A state is the set of events that are down, and whether the second input failed out of turn."""
    assert exact(REPAIRED, Unavailability()) == close(3 / 10)
    rates = {("", "A"): 2, ("", "B!"): 3, ("", "C"): 5, ("A", ""): 1, ("A", "AB"): 3, ("A", "AC"): 5}
    rates |= {("B!", "AB!"): 2, ("B!", "BC!"): 5, ("B!", ""): 1, ("C", "AC"): 2, ("C", "BC"): 3, ("C", ""): 1}
    rates |= {("AB", "A"): 1, ("AB", "B!"): 1, ("AB", "ABC"): 5, ("AC", "A"): 1, ("AC", "C"): 1, ("AC", "ABC"): 3}
    rates |= {("BC", "B!"): 1, ("BC", "C"): 1, ("BC", "ABC"): 2, ("ABC", "AB"): 1, ("ABC", "AC"): 1, ("ABC", "BC"): 1}
    rates |= {("AB!", "A"): 1, ("AB!", "B!"): 1, ("AB!", "ABC!"): 5, ("BC!", "B!"): 1, ("BC!", "C!"): 1}
    rates |= {("BC!", "ABC!"): 2, ("ABC!", "AB!"): 1, ("ABC!", "AC!"): 1, ("ABC!", "BC!"): 1, ("C!", ""): 1}
    rates |= {("C!", "AC!"): 2, ("C!", "BC!"): 3, ("AC!", "A"): 1, ("AC!", "C!"): 1, ("AC!", "ABC!"): 3}
    down = {"C", "AB", "AC", "BC", "ABC"}
    text = "toplevel T; T pand-incl G H; G or A C; H or B C;" + RATES.replace(";", " repair=1;")
    assert exact(text, Unavailability()) == close(sum(stationary(rates)[state] for state in down))
    until_down = {step: Fraction(rate) for step, rate in rates.items() if step[0] not in down}
    assert exact(text, MTTF()) == close(expected_until(until_down, reward=1)[""])


@seeded(60)
@given(text=trees(gates=(*STATIC, "pand-incl", "pand-incl", "pand", "wsp"), such_that=lambda text: "-incl" in text))
def test_reductions_keep_its_meaning(text):
    try:
        expected = plain(text, Unreliability(1))
    except AmbiguousModelError:
        reject()
    assert exact(text, Unreliability(1)) == close(expected, 1e-7)


@pytest.mark.parametrize("method", ["mc", "guided", "path-zva", "restart"])
def test_simulated(answer, method):
    result = answer(REPAIRED, Unavailability(), method=method, rel_error=0.02)
    assert abs(result.value - 0.3) < 2 * (result.high - result.low)


@pytest.mark.parametrize("suffix", ["andl", "pnml"])
def test_exported_as_a_net(saved, tmp_path, suffix):
    assert main(["export", str(saved(REPAIRED)), "-o", str(path := tmp_path / f"net.{suffix}")]) == 0
    assert ftres.analyze(ftres.load(path), ftres.Query("S=? [ T_down = 1 ]"))[0].value == close(3 / 10)


def test_storms_json_with_repair():
    nodes = [
        {"name": "T", "type": "pand", "inclusive": True, "children": ["1", "3"]},
        {"name": "G", "type": "or", "children": ["2", "3"]},
        {"name": "A", "type": "be", "rate": "2", "repair": "5"},
        {"name": "B", "type": "be", "rate": "3", "repair": "7"},
    ]
    text = json.dumps({"toplevel": "0", "nodes": [{"data": {"id": str(n), **each}} for n, each in enumerate(nodes)]})
    assert not galileo.parse(text).warnings and exact(text, Unavailability()) == close(3 / 10)


@pytest.mark.parametrize(("mark", "reading", "expected"), [("", "DFTCalc", 2 / 5), ("// dialect: storm\n", "Storm", 1)])
def test_a_plain_pand_says_which_reading_it_took(saved, mark, reading, expected):
    (result,) = ftres.analyze(ftres.load(saved(mark + SHARED.format("pand", "", ""))), EVER)
    (warning,) = result.warnings
    assert result.value == close(expected) and "T: the inputs of this pand share" in warning and reading in warning


@pytest.mark.parametrize(
    ("body", "warns"),
    [("T pand A B; D fdep C A B;", True), ("T or P G; P pand A B; G and A B C;", False), ("T pand A B C;", False)],
)
def test_only_a_shared_cause_is_warned_of(body, warns):
    assert bool(galileo.parse(f"toplevel T; {body} {RATES}").warnings) == warns
