"""Two designs side by side, against closed forms."""

import json
import math
from dataclasses import astuple, replace
from random import Random

import pytest

import ftres
from ftres.basics.result import exact_result
from ftres.cli.main import main
from ftres.comparing import diff
from ftres.comparing.display import tables
from ftres.comparing.measure_changes import measure_change
from ftres.comparing.model_changes import model_changes
from tests.trees import close

SINGLE = "toplevel T; T or P V; P lambda=1 repair=9; V lambda=1 repair=99;"
DOUBLE = "toplevel T; T or G V; G and P Q; P lambda=1 repair=9; Q lambda=1 repair=9; V lambda=2 repair=98;"


@pytest.fixture
def loaded(saved):
    return lambda *texts: [ftres.load(saved(text, f"{number}.dft")) for number, text in enumerate(texts)]


def test_what_changed_in_the_model_in_the_measure_and_in_the_causes(loaded):
    found = diff(*loaded(SINGLE, DOUBLE))
    assert {astuple(each) for each in found.changes} == {
        ("changed", "gate", "T", "inputs", "P, V", "G, V"),
        ("changed", "event", "V", "lambda", "1", "2"),
        ("changed", "event", "V", "repair", "99", "98"),
        ("added", "gate", "G", "", None, "kind and; inputs P, Q"),
        ("added", "event", "Q", "", None, "lambda 1; repair 9"),
    }
    a, b = 1 - 0.9 * 0.99, 1 - 0.99 * 0.98
    (change,) = found.measures
    assert (change.verdict, change.difference, change.ratio) == ("lower", close(b - a), close(b / a))
    sets = {
        "".join(sorted(each.events)): (each.a.value if each.a else each.in_a, each.b.value if each.b else each.in_b)
        for each in found.cut_sets
    }
    assert sets == {"P": (close(0.1), "no cut set"), "V": (close(0.01), close(0.02)), "PQ": ("no cut set", close(0.01))}
    shares = {each.event: (each.a and each.a.value, each.b.value) for each in found.importances}
    assert (shares["V"], shares["Q"]) == ((close(1 - 0.1 / a), close(1 - 0.01 / b)), (None, close(1 - 0.02 / b)))


def test_another_spelling_of_the_same_tree_is_no_change(loaded):
    found = diff(*loaded(SINGLE, "toplevel T; V repair=99 lambda=1; P lambda=2/2 repair=9; T or V P;"))
    assert (found.changes, found.measures[0].verdict) == ((), "equal")


def test_the_order_of_a_dynamic_gate_and_a_default_count(loaded):
    text = "toplevel T; T pand {}; A lambda=1 {}; B lambda=1;"
    changes = model_changes(*loaded(text.format("A B", ""), text.format("B A", "phases=2")))
    assert [astuple(each)[3:] for each in changes] == [("inputs", "A, B", "B, A"), ("phases", "1", "2")]


def test_both_designs_are_explained_at_the_same_time(loaded):
    found = diff(*loaded("toplevel A; A lambda=1;", "toplevel A; A lambda=0.1;"), ftres.MTTF())
    assert (found.explained, found.cut_sets[0].b.value) == (ftres.Unreliability(1), close(-math.expm1(-0.1)))


def test_two_simulations_of_one_model_cannot_be_told_apart(loaded):
    found = diff(*loaded(SINGLE, SINGLE), method="mc", rel_error=0.05, confidence=0.9999, seed=1, top=0)
    (change,) = found.measures
    assert (change.verdict, change.a.seed, change.b.seed) == ("indistinguishable", 1, 2)
    assert change.difference != 0
    assert "cannot be told apart" in "".join(map(str, tables(found)))


def estimate_of(value, half_width):
    result = exact_result(ftres.MTTF(), value, "")
    return replace(result, low=value - half_width, high=value + half_width, confidence=0.95, runs=1000)


def test_the_interval_of_a_difference_has_its_level():
    dice = Random(0)
    pairs = ([estimate_of(dice.gauss(100, spread), 1.96 * spread) for spread in (1, 3)] for _ in range(4000))
    told_apart = sum(measure_change(*pair).verdict != "indistinguishable" for pair in pairs)
    assert abs(told_apart - 200) < 4 * math.sqrt(4000 * 0.05 * 0.95)


def test_bounds_that_overlap_decide_nothing():
    a, b = (replace(estimate_of(value, 1), runs=None, confidence=None) for value in (10, 11.9))
    assert measure_change(a, b).verdict == "indistinguishable"


def test_a_result_that_has_not_converged_decides_nothing():
    assert measure_change(estimate_of(1, 0.1), replace(estimate_of(9, 0.1), converged=False)).verdict == "unknown"


def test_two_nets(saved):
    text = "spn [n] {{ places: up = 1; down = 0; transitions: fail : : [up - 1] & [down + 1] : {}; }}"
    models = [ftres.load(saved(text.format(rate), f"{rate}.andl")) for rate in (1, 2)]
    found = diff(*models, ftres.Query("T=? [ F down = 1 ]"))
    assert [astuple(each) for each in found.changes] == [
        ("changed", "transition", "fail", "timing", "rate 1", "rate 2")
    ]
    assert found.measures[0].ratio == close(0.5)


TUNABLE = "param rate = 1; toplevel A; A lambda=rate repair=9;"


def test_the_command_on_one_model_with_two_constants(saved, capsys):
    words = ["diff", str(saved(TUNABLE)), "--const", "rate=3", "--const-b", "rate=1", "--require", "unavailability<0.2"]
    assert main(words) == 0
    out = capsys.readouterr().out
    assert "unavailability: lower in B (B / A = 0.4, B - A = -0.15)" in out
    assert ("A: requirement MISSED" in out, "B: requirement MET" in out) == (True, True)
    assert main([*words[:-1], "unavailability<0.05", "--json"]) == 1
    found = json.loads(capsys.readouterr().out)
    assert [(each["element"], each["a"], each["b"]) for each in found["changes"]] == [
        ("rate", "3", "1"),
        ("A", "3", "1"),
    ]
    (measure,) = found["measures"]
    assert (measure["a"]["value"], measure["b"]["value"], measure["verdict"]) == (close(0.25), close(0.1), "lower")
    assert found["cut_sets"][0]["b"]["value"] == close(0.1)


def test_the_command_on_two_data_sheets_and_on_two_files(saved, capsys):
    old, new = (str(saved(f"name,lambda\nP,{rate}\n", f"{rate}.csv")) for rate in (1, 3))
    assert main(["diff", str(saved(SINGLE)), "--data", old, "--data-b", new, "--mttf", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["measures"][0]["ratio"] == close(0.5)
    assert main(["diff", str(saved(SINGLE)), str(saved(DOUBLE, "b.dft"))]) == 0
    assert "5 changes in the model" in capsys.readouterr().out
    assert main(["diff", str(saved(SINGLE))]) == 2


def test_designs_in_different_units_are_refused(loaded):
    with pytest.raises(ftres.InputError, match="same unit"):
        diff(*loaded(f"unit hours; {SINGLE}", f"unit years; {SINGLE}"))


def test_a_design_without_an_answer_leaves_the_rest_of_the_comparison(saved, capsys):
    plain = "toplevel T; T pand A B; A lambda=1; B lambda=1;"
    paths = [str(saved(plain, "a.dft")), str(saved(plain + "F fdep S A B; S lambda=3;", "b.dft"))]
    words = ["--unreliability", "1", "--require", "unreliability<1"]
    assert main(["diff", *paths, *words]) == 3
    out, err = capsys.readouterr()
    assert "dependency F" in out and "no answer" in out and f"{math.expm1(-1) ** 2 / 2:.8g}" in out
    assert "B: requirement UNDECIDED" in out and "nondeterministic" in err
    with pytest.raises(ftres.AmbiguousModelError):
        diff(ftres.load(paths[1]), ftres.load(paths[1]), ftres.Unreliability(1))
