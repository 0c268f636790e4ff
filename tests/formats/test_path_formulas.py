import math
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftres.basics.errors import InputError
from ftres.formats.query import parse_condition, parse_quantity, parse_query
from semantics.expressions import TRUE, Expression, Number, Tokens, all_of, any_of, calculate, compare, negate, value_of
from semantics.net import Place
from semantics.paths import ANY, Both, Either, Next, Not, Reaches, Window
from semantics.properties import LongRunShare, PathChance, Property, Rewards, Until
from tests.reading import read_text


def net_with(places):
    declared = " ".join(f"{place} = 0;" for place in places)
    text = f"spn [q] {{ constants: double t = 5; places: {declared} transitions: go : : [a + 1] : 1; }}"
    return read_text(text)


MODEL, LETTERED = net_with("abc"), net_with("abcFGXUWRPST")
REWARDS = {"cost": Rewards(Tokens("a")), "time": Rewards(Number(1))}
A, B, C = compare("a", "=", 1), compare("b", ">", 2), compare("c", "<", 3)
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=300)


def chance(formula, model=MODEL, head="P=?"):
    return parse_query(f"{head} [ {formula} ]", model, REWARDS).quantity


def path_of(quantity):
    if isinstance(quantity, PathChance):
        return quantity.path
    until = Reaches(quantity.holds, quantity.goal, Window(quantity.opens, quantity.closes))
    return Not(until) if quantity.negated else until


def finally_(goal, *windows):
    return Reaches(TRUE, goal, *windows)


@pytest.mark.parametrize("model", [MODEL, LETTERED])
@pytest.mark.parametrize(
    ("formula", "until"),
    [
        ("F [a = 1]", Until(A)),
        ("G [0,1] [a = 1]", Until(negate(A), closes=1, negated=True)),
        ("true U[10,10] [a = 1 & ![b > 2 & c < 3]]", Until(all_of([A, negate(all_of([B, C]))]), TRUE, 10, 10)),
        ("[ a=1 U [b>2] ]", Until(B, A)),
        ("F a=1 & b>2", Until(all_of([A, B]))),
        ("F [a=1] | [b>2]", Until(any_of([A, B]))),
        ("F a=1 -> b>2", Until(any_of([negate(A), B]))),
        ("!(a=1 U<=t b>2)", Until(B, A, closes=5, negated=True)),
        ("!a=1 U b>2", Until(B, negate(A))),
        ("![G a=1]", Until(negate(A))),
        ("!!F a=1", Until(A)),
        ("t>1 & (F a=1)", Until(A)),
        ("a=1 R<=2 b>2", Until(negate(B), negate(A), closes=2, negated=True)),
        ("F^{0,t} a=1", Until(A, closes=5)),
        ("F^{time<=2} a=1", Until(A, closes=2)),
        ("F[1,2][0,oo] a=1", Until(A, TRUE, 1, 2)),
    ],
)
def test_plain_formulas_go_to_the_exact_solvers(model, formula, until):
    assert chance(formula, model) == until


@pytest.mark.parametrize("model", [MODEL, LETTERED])
@pytest.mark.parametrize(
    ("formula", "path"),
    [
        ("a=1", A),
        ("X[1,2] a=1", Next(A, Window(1, 2))),
        ("F G a=1", finally_(Not(finally_(negate(A))))),
        ("G (a=1 => F<=t b>2)", Not(finally_(Not(Either(negate(A), finally_(B, Window(0, 5))))))),
        ("F a=1 & F b>2", finally_(Both(A, finally_(B)))),
        ("F (a=1) & (F b>2)", finally_(Both(A, finally_(B)))),
        ("[F [a=1]] & [F [b>2]]", Both(finally_(A), finally_(B))),
        ("F a=1 U X b>2", Reaches(finally_(A), Next(B))),
        ("a=1 & (X b>2) & c<3", Both(all_of([A, C]), Next(B))),
        ("a=1 U [ [b>2] U[1,2] c<3 ]", Reaches(A, Reaches(B, C, Window(1, 2)))),
        ("F [ X[1,2] a=1 ]", finally_(Next(A, Window(1, 2)))),
    ],
)
def test_other_formulas(model, formula, path):
    assert chance(formula, model) == PathChance(path)


@pytest.mark.parametrize(
    ("formula", "path"),
    [
        ("F F>0", finally_(compare("F", ">", 0))),
        ("F<=5 R>0", finally_(compare("R", ">", 0), Window(0, 5))),
        ("F>=1 U>0", finally_(compare("U", ">", 0), Window(1))),
        ("F>1 U G>1", Reaches(compare("F", ">", 1), compare("G", ">", 1))),
        ("X>1 U>=2 U>3", Reaches(compare("X", ">", 1), compare("U", ">", 3), Window(2))),
        ("F>1 U -a<0", Reaches(compare("F", ">", 1), compare(calculate("-", Number(0), Tokens("a")), "<", 0))),
        ("F -a<0", finally_(compare(calculate("-", Number(0), Tokens("a")), "<", 0))),
        ("F+a>0 U a=1", Reaches(compare(calculate("+", Tokens("F"), Tokens("a")), ">", 0), A)),
        ("X X=1 and P>2", Next(all_of([compare("X", "=", 1), compare("P", ">", 2)]))),
        ("F>1", compare("F", ">", 1)),
    ],
)
def test_places_named_like_operators(formula, path):
    assert path_of(chance(formula, LETTERED)) == path


def test_a_strict_bound_of_an_inner_operator_leaves_out_its_end():
    outer = chance("F<2 X<1 a=1").path
    assert outer.time.high == 2 and 1 - 1e-9 < outer.goal.time.high < 1


@pytest.mark.parametrize("model", [MODEL, LETTERED])
@pytest.mark.parametrize(
    ("head", "formula"),
    [
        ('P{"time"}=?', "true U[0,10][0,1] a=1"),
        ("P{2}>0.5", "F<=10 [0,1] [a=1]"),
        ("P{time}=?", "true U^{0,10}_{0,1} a=1"),
        ('P{"time"}=?', "true U_{0,1}^{0,10} a=1"),
        ("P=?", 'F^{rew{"time"}<=1,time<=10} a=1'),
        ("P=?", 'F{"time"}<=1,<=10 a=1'),
        ("P=?", 'true Urew{"time"}<=1,time<=10 a=1'),
        ('P{"time"}=?', '[F<=10,{"time"}[0,1] a=1]'),
    ],
)
def test_spellings_of_a_reward_bound(model, head, formula):
    assert chance(formula, model, head) == PathChance(finally_(A, Window(0, 10), Window(0, 1)), REWARDS["time"])


def test_an_unnamed_reward_is_the_first():
    assert chance("!X[0,inf][1,2] a=1") == PathChance(Not(Next(A, ANY, Window(1, 2))), REWARDS["cost"])


def test_free_variables():
    x, y = Tokens("$x"), Tokens("$y")
    goal = all_of([compare("a", "=", y), compare("b", ">", calculate("+", x, y))])
    assert parse_query("P=? [ F a=$y & b>$x+$y ]", MODEL, {}) == Property(
        PathChance(finally_(goal)), None, ("$y", "$x")
    )
    assert parse_query("S=? [ a=$x ]", MODEL, {}) == Property(LongRunShare(compare("a", "=", x)), None, ("$x",))


def test_a_place_is_never_taken_for_a_variable():
    model = replace(MODEL, net=replace(MODEL.net, places=(*MODEL.net.places, Place("$x", "", 1))))
    assert parse_query('S=? [ "$x">0 ]', model, {}).variables == ()
    with pytest.raises(InputError, match="no place starts with"):
        parse_query('S=? [ "$x"=$y ]', model, {})
    for spelling in ('"$x"', "#($x)"):
        with pytest.raises(InputError, match="unknown name"):
            parse_query(f"S=? [ a=$x & b={spelling} ]", MODEL, {})


@pytest.mark.parametrize("parse", [parse_condition, parse_quantity])
@pytest.mark.parametrize(("text", "message"), [("a=$x", "free variable"), ("a=1 U b=1", "path operator U")])
def test_goals_are_about_one_marking(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text, MODEL)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("P=? [ F [a=1] & G [b=1] ]", "column 7: it is unclear how far F reaches"),
        ("P=? [ (F a=1) + 1 > 0 ]", "column 8: the path operator F"),
        ("P=? [ a=1 ? (F b=1) : c=1 ]", "the path operator F"),
        ("P=? [ F>0 a=1 ]", "the bound >0"),
        ("P=? [ F F[0,1][0,1] a=1 ]", "column 15: a reward bound is supported only"),
        ("P=? [ (X[0,1][0,1] a=1) U b=1 ]", "no other path operator encloses"),
        ("P=? [ a=1 W[0,1][0,1] b=1 ]", "not on W"),
        ("P=? [ F[0,1][-1,1] a=1 ]", "a reward must be 0 or more"),
        ("P=? [ F[0,1][2,1] a=1 ]", "after its end"),
        ("P=? [ F[0,1][0,1][0,1] a=1 ]", "only one reward bound"),
        ("P=? [ F^{steps<=2} a=1 ]", "number of steps"),
        ('P{"cost"}=? [ F{"time"}<=1 a=1 ]', "one reward structure"),
        ('P=? [ (F{"time"}<=1 a=1) & (F[0,1][0,1] a=1) ]', "one reward structure"),
        ('P{"cots"}=? [ F a=1 ]', "did you mean cost?"),
        ("P>0.5 [ F a=$x ]", "column 13: the free variable $x"),
        ("P>$x [ F a=1 ]", "free variable"),
        ("P=? [ F<=$x a=1 ]", "free variable"),
        ("P=? [ F[0,1][0,$x] a=1 ]", "free variable"),
        ("T=? [ F a=$x ]", "free variable"),
        ("R=? [ C<=$x ]", "free variable"),
        ("P=? [ F $x ]", "expected a condition"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_query(text, MODEL, REWARDS)


def printed(path, brackets):
    def inner(part):
        return brackets[0] + printed(part, brackets) + brackets[1]

    match path:
        case Not(operand):
            return f"!{inner(operand)}"
        case Both(left, right) | Either(left, right):
            return f"{inner(left)} {'&' if isinstance(path, Both) else '|'} {inner(right)}"
        case Next(operand, time):
            return f"X[{time.low},{time.high}] {inner(operand)}"
        case Reaches(holds, goal, time):
            return f"{'F' if holds == TRUE else inner(holds) + ' U'}[{time.low},{time.high}] {inner(goal)}"
    return {A: "a=1", B: "b>2", C: "c<3"}[path]


def is_tidy(path):
    """The parser joins conditions, and drops double negations."""
    if isinstance(path, Not):
        return not isinstance(path.operand, Expression | Not)
    return not (
        isinstance(path, Both | Either) and isinstance(path.left, Expression) and isinstance(path.right, Expression)
    )


WINDOWS = st.builds(Window, st.sampled_from([0.0, 0.5, 1.0]), st.sampled_from([1.0, 2.5, math.inf]))


@st.composite
def paths(draw, depth=4):
    kind = draw(st.sampled_from([None, Not, Both, Either, Next, Reaches, finally_])) if depth else None
    if kind is None:
        return draw(st.sampled_from([A, B, C]))
    operands = [draw(paths(depth - 1)) for _ in range(2 if kind in (Both, Either, Reaches) else 1)]
    path = kind(*operands) if kind in (Not, Both, Either) else kind(*operands, draw(WINDOWS))
    return path if is_tidy(path) else operands[0]


@settings(SEEDED, max_examples=150)
@given(paths(), st.sampled_from(["()", "[]"]), st.sampled_from([MODEL, LETTERED]))
def test_a_printed_formula_reads_back(path, brackets, model):
    assert path_of(chance(printed(path, brackets), model)) == path


def holds(path, trace, now=0):
    """On a trace with one marking for each whole time, whose last lasts. The reward is the time."""
    match path:
        case Not(operand):
            return not holds(operand, trace, now)
        case Both(left, right):
            return holds(left, trace, now) and holds(right, trace, now)
        case Either(left, right):
            return holds(left, trace, now) or holds(right, trace, now)
        case Reaches(before, goal, time, earned):
            return any(
                holds(goal, trace, then) and all(holds(before, trace, each) for each in range(now, then))
                for then in range(now, now + len(trace) + 4)
                if time.low <= then - now <= time.high and earned.low <= then <= earned.high
            )
    return bool(value_of(path, trace[min(now, len(trace) - 1)]))


TRACES = st.lists(st.fixed_dictionaries({"a": st.integers(0, 1), "b": st.integers(0, 1)}), min_size=1, max_size=5)


@settings(SEEDED, max_examples=60)
@given(TRACES)
def test_derived_operators_keep_their_laws(trace):
    def is_true(formula):
        return holds(path_of(chance(formula)), trace)

    for bound in ("", "<=2"):
        assert is_true(f"a=1 W{bound} b=1") == (is_true(f"a=1 U{bound} b=1") or is_true(f"G{bound} a=1"))
        assert is_true(f"a=1 R{bound} b=1") == is_true(f"b=1 W{bound} a=1 & b=1")
    assert is_true("(F a=1) <=> (G b=1)") == (is_true("F a=1") == is_true("G b=1"))
    assert is_true("(F a=1) => (G b=1)") == (is_true("F a=1") <= is_true("G b=1"))
    for earned, same_as in [
        ("[1,3]", "G[1,3] a=1"),
        ("[2,3]", "G[2,3] a=1"),
        ("[0,2]", "G[1,2] a=1"),
        ("[0,0]", "true"),
    ]:
        assert is_true(f"G[1,3]{earned} a=1") == is_true(same_as)


WORDS = [*"PSRFGXUW[]{}()^_,?:<=!&-01at", "<=", "=>", "<=>", "a=1", "b>2", "[0,1]", '"cost"', "$x", "rew", "inf", "=?"]


@SEEDED
@given(st.lists(st.sampled_from(WORDS), max_size=10), st.sampled_from([MODEL, LETTERED]))
def test_token_soup_is_read_or_refused_at_a_column(words, model):
    try:
        assert isinstance(chance(" ".join(words), model), Until | PathChance)
    except InputError as error:
        assert re.match(r"column \d+: ", str(error))


@pytest.mark.parametrize("model", [MODEL, LETTERED])
@pytest.mark.parametrize(
    "frame",
    ["F {}", "G [{}]", "!{}", "({})", "a=1 U ({})", "({}) W X a=1", "(X a=1) <=> ({})", "a=1 => X {}", "F<({}) a=1"],
)
def test_deep_nesting_is_read_or_refused(model, frame):
    before, after = frame.split("{}")
    for depth in (24, 49, 98):
        try:
            assert hash(chance(before * depth + "a=1" + after * depth, model)) is not None
        except InputError as error:
            assert re.match(r"column \d+: ", str(error))
    with pytest.raises(InputError):
        chance(before * 1000 + "a=1" + after * 1000, model)


def test_a_long_row_of_operators_is_refused():
    with pytest.raises(InputError, match="more than 100 path operators"):
        chance(" & ".join(["(F a=1)"] * 2000))
