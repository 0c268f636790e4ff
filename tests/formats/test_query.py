import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftres.basics.errors import InputError
from ftres.formats.query import parse_condition, parse_quantity, parse_query
from semantics.expressions import Number, Tokens, compare, negate, value_of
from semantics.properties import Bound, LongRunShare, Property, Reward, Rewards, TimeTo, Until
from tests.reading import read_text

TEXT = """spn [q] { constants: double T = 5; places: a = 1; b = 0; P = 0; F = 0;
transitions: t : : [a - 1] : b; observers: full = a > 2; total = a + b; }"""
MODEL = read_text(TEXT)
REWARDS = {"cost": Rewards(Tokens("a")), "time": Rewards(Number(1))}
A, B = compare("a", "=", 1), compare("b", ">", 2)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("P=? [ a=1 U b>2 ]", Until(B, A)),
        ("Pmax=?[a=1 U[1,2*T] b>2];", Until(B, A, 1, 10)),
        ("P=? [ F<=T (b>2) ]", Until(B, closes=5)),
        ("P=? [ F<T+1 b>2 ]", Until(B, closes=6)),
        ("P=? [ F>=2 b>2 ]", Until(B, opens=2)),
        ("P=? [ F=2 b>2 ]", Until(B, opens=2, closes=2)),
        ("P=? [ F[2,inf] b>2 ]", Until(B, opens=2)),
        ("P=? [ F [b>2] ]", Until(B)),
        ("P=? [ G<=1e3 a=1 ]", Until(negate(A), closes=1000, negated=True)),
        ("P=? [ F>0 U P>=1 ]", Until(compare("P", ">=", 1), compare("F", ">", 0))),
        ('"named": S=? [ "full" ]', LongRunShare(compare("a", ">", 2))),
        ("Tmin=? [ F b>2 ]", TimeTo(B)),
        ("R=? [ C<=T ]", Reward(REWARDS["cost"], "cumulative", 5)),
        ('R{"time"}=? [ I=2 ]', Reward(REWARDS["time"], "instant", 2)),
        ("R{2}min=? [ F b>2 ]", Reward(REWARDS["time"], "until", goal=B)),
        ('R{"cost"}=? [ S ]', Reward(REWARDS["cost"], "long-run")),
    ],
)
def test_queries(text, meaning):
    optimum = re.search("min|max", text)
    assert parse_query(text, MODEL, REWARDS) == Property(meaning, optimum=optimum and optimum[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("P=0.5 [ F a=1 ]", "column 2: expected P=? or a bound"),
        ("P>=1.01 [ F a=1 ]", "column 4: a bound on a probability must be from 0 to 1, not 1.01"),
        ("S<-0.1 [ a=1 ]", "from 0 to 1"),
        ("T<-1 [ F a=1 ]", "0 or more"),
        ("P>a [ F a=1 ]", "a bound cannot depend on the marking"),
        ("P=? [ F S>1-1/T [ a=1 ] ]", "column 9: nested S"),
        ('P=? [ G R{"cost"}<1 [ S ] ]', "column 9: nested R"),
        ("P=? [ F a=1 {b=0}{min} ]", "filters"),
        ("P=? [ F P>0.5 [ F a=1 ] ]", "column 9: nested P"),
        ("S=? [ G a=1 ]", "column 7: the path operator G"),
        ("T=? [ F a=1 U b=1 ]", "column 13: the path operator U"),
        ("P=? [ a=1 U b=1 U a=2 ]", "column 17: U and U cannot be chained"),
        ("P=? [ F a ]", "column 9: expected a condition, found a number"),
        ("S=? [ a=1 & total ]", "found a number"),
        ("S=? [ 1 ]", "found a number"),
        ("S=? [ ful ]", "did you mean full?"),
        ("P=? [ F<=a b=1 ]", "cannot depend on the marking"),
        ("P=? [ F[3,2] b=1 ]", "after its end"),
        ("P=? [ F<=-1 b=1 ]", "0 or more"),
        ("T=? [ F<=2 b=1 ]", "only in P=?"),
        ('R{"cots"}=? [ S ]', "did you mean cost?"),
        ("R=? [ C ]", "total reward"),
        ("S=? [ a=1 ] + 1", "the end of the query"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_query(text, MODEL, REWARDS)


@pytest.mark.parametrize(
    ("text", "quantity", "bound"),
    [
        ("P>=0.99 [ F b>2 ]", Until(B), Bound(">=", 0.99)),
        ("Pmin<1/T [F b>2]", Until(B), Bound("<", 0.2)),
        ("S>0 [ a=1 ]", LongRunShare(A), Bound(">", 0)),
        ("T<=T [ F b>2 ]", TimeTo(B), Bound("<=", 5)),
        ('R{"time"}>-2*T [ S ]', Reward(REWARDS["time"], "long-run"), Bound(">", -10)),
    ],
)
def test_bounds(text, quantity, bound):
    assert parse_query(text, MODEL, REWARDS) == Property(quantity, bound, optimum="min" if "min" in text else None)


def test_rewards_must_be_given():
    with pytest.raises(InputError, match="--rewards"):
        parse_query("R=? [ S ]", MODEL, {})


def test_a_strict_bound_leaves_out_a_delay_that_ends_on_it():
    clocked = read_text(TEXT.replace("observers:", "deterministic: d : : : 2; observers:"))
    assert 2 - 1e-9 < parse_query("P=? [ F<2 b>2 ]", clocked, {}).quantity.closes < 2 - 1e-11


def test_a_transition_with_rate_zero_does_not_prevent_deadlock():
    deadlock = parse_condition('"deadlock"', MODEL)
    assert [value_of(deadlock, {"a": a, "b": b}) for a, b in [(1, 1), (1, 0), (0, 1)]] == [0, 1, 1]


def test_conditions_and_quantities():
    assert value_of(parse_quantity("total * T + (a > 0)", MODEL), {"a": 1, "b": 2}) == 16
    with pytest.raises(InputError) as caught:
        parse_condition("a > 0 & b", MODEL)
    assert str(caught.value).splitlines()[1:] == ["  a > 0 & b", "          ^"]


WORDS = [*"PSTRFGUCI[]{}(),?=<1a", "<=", "a=1", '"cost"', "=?", ""]


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.sampled_from(["P=? [", "R=? [", "T=? [", ""]), st.lists(st.sampled_from(WORDS), max_size=6))
def test_any_text_is_read_or_refused_at_a_column(start, words):
    try:
        assert isinstance(parse_query(f"{start} {' '.join(words)} ]", MODEL, REWARDS), Property)
    except InputError as error:
        assert re.match(r"column \d+: ", str(error))
