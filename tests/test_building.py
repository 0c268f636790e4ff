"""Trees from a string and from code."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ftres
from galileo.decoding import plain


def test_a_tree_in_code_has_its_closed_form():
    tree = ftres.TreeBuilder(time_unit="hours", title="Pair")
    wear = tree.parameter("wear", law="lognormal(mean=2000 FIT, ef=3)")
    pumps = [tree.event(f"Pump {k}", failure_rate=f"{k} * {wear}", description="A pump") for k in (1, 2)]
    tree.gate("Top", "or", tree.gate("Both", "and", *pumps), tree.event("Grid", probability=1e-3))
    (result,) = ftres.analyze(tree.build("Top"), ftres.Unreliability(1e4))
    assert result.value == pytest.approx(1e-3 + 0.999 * math.expm1(-0.02) * math.expm1(-0.04), rel=1e-12)
    assert ftres.parse(tree.text("Top"))._source.tree == tree.build("Top")._source.tree


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.text("ab \"'\u201c;=/*~\n\xe9", max_size=12), st.sampled_from(["A", "param", "a;b", 'x"y', "h", "unit", "//"])
)
def test_text_stays_text(text, name):
    tree = ftres.TreeBuilder(time_unit="years", author=text)
    tree.gate("I", "insp6 months", tree.event(name, failure_rate=1, source=text), attributes={"cost": 5})
    built, expected = tree.build(name)._source.tree, " ".join(plain(text).split())
    assert (built.author, built.inspections[0].events) == (expected, (name,))
    assert [note.source for note in built.annotations.values()] == [expected] * bool(expected)


@pytest.mark.parametrize(
    ("add", "words"),
    [
        (lambda tree: tree.event("A", probability=2), "A: prob=2 must be between 0 and 1"),
        (lambda tree: tree.event("A", probability=math.nan), "finite"),
        (lambda tree: tree.event("A", probability="1; B prob=1"), "must not hold a semicolon"),
        (lambda tree: tree.event("A", attributes={"lamda": 1}), "did you mean lambda"),
        (lambda tree: tree.gate("A", "or", "B"), "B is not defined"),
        (lambda tree: tree.gate("A", "or B"), "no gate type"),
    ],
)
def test_it_is_checked_like_a_file(add, words):
    tree = ftres.TreeBuilder()
    with pytest.raises(ftres.InputError, match=words):
        add(tree)
        tree.build("A")


def test_a_string_can_hold_a_net():
    net = (
        "spn [n] { constants: all: double r = 1; places: discrete: p = 1; transitions: stochastic: t : : [p - 1] : r; }"
    )
    (result,) = ftres.analyze(ftres.parse(net, constants={"r": 4}), ftres.Query("T=? [ F p = 0 ]"))
    assert result.value == 0.25
    with pytest.raises(ftres.InputError, match="a net has no units"):
        ftres.parse(net, constants={"r": "4/h"})
    with pytest.raises(ftres.InputError, match=r"use ftres\.load"):
        ftres.parse(__file__)
