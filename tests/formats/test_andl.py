import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftres.basics.errors import InputError, LimitError
from ftres.formats.andl import read_andl
from ftres.formats.request import Request
from ftres.formats.text_file import TextFile
from semantics.delays import Delay, Schedule
from semantics.expressions import Number, value_of
from semantics.net import Add, Assign

FULL = """/* A store */ xspn [my store, v2.1]
{
constants:
valuesets[Main:Busy]
rates:
  double total = k * N;
  double k = [0.5:2];
sizes:
  int N = 4;
functions:
  double scaled(x, double by) = x * by;
places:
discrete:
  a = N; b = 0; source {fix} = 2;
continuous:
transitions:
  pair : : [a - 2] & [b + 1] : MassAction(k);
  feed : [1 <= b < 3] & [a] : [source - 1] & [a + b] : scaled(a, total);
immediate:
  flush : [b = 3] : [b = 1] : 2;
deterministic:
  age : [a >= 1] : : 1.5;
scheduled:
  audit : : [a + 1] : _SimStart, 10, _SimEnd;
observers:
place:
  stock = a + 2 * b;
}
"""


def read(text, **constants):
    return read_andl(TextFile.of(text, "m.andl"), Request(constants))


def net(transitions, head=""):
    return f"spn [t] {{ {head} places: a = 5; b = 4; c = 3;\ntransitions: {transitions} }}"


def test_every_section():
    model = read(FULL)
    assert model.constants == {"total": 2, "k": 0.5, "N": 4}
    assert [(place.name, place.initial) for place in model.net.places] == [("a", 4), ("b", 0), ("source", 2)]
    pair, feed = model.net.timed
    assert pair.updates == (Add("a", -2), Add("b", 1))
    assert [value_of(feed.guard, {"b": b, "source": 2}) for b in range(4)] == [0, 1, 1, 0]
    assert value_of(feed.guard, {"b": 1, "source": 0}) == 0
    assert value_of(feed.rate, {"a": 3}) == 6
    (update,) = feed.updates
    assert (update.place, value_of(update.value, {"a": 3, "b": 2})) == ("a", 5)
    (flush,) = model.net.immediate
    assert (flush.updates, flush.weight) == ((Assign("b", Number(1)),), Number(2))
    assert [step.delay for step in model.net.general] == [Delay("dirac", 1.5), Schedule(0, 10, math.inf)]
    assert value_of(model.net.labels["stock"], {"a": 1, "b": 2}) == 5
    assert model.warnings == ("m.andl:4: Main: the first value set is used; choose other values with --const",)


def test_a_given_constant_reaches_those_that_depend_on_it():
    assert read(FULL, N=10, k=3).constants == {"total": 30, "k": 3, "N": 10}
    assert read(net("", "constants: int N;"), N=2).constants == {"N": 2}


def test_an_int_quotient_is_cut_with_a_warning():
    model = read(net("", "constants: int half = 7 / 2; int seven = 0.07 * 100;"))
    assert model.constants == {"half": 3, "seven": 7}
    assert "3.5 is cut to 3" in model.warnings[0]


@pytest.mark.parametrize(
    ("arcs", "pattern", "rate"),
    [
        (": [a - 3] & [b - 1] & [c + 1]", "MassAction(2)", 2 * math.comb(5, 3) * 4),
        (": [a - 1] & [a - 1] & [a + 2]", "MassAction(1)", math.comb(5, 2)),
        ("[b >= 2] : [a - 1]", "MassAction(1)", 5 * math.comb(4, 2)),
        ("[b < 9] & [c] : [a + 1]", "MassAction(7)", 7),
        (": [a - 1] & [b - 1]", "LevelInterpretation(3, 10)", 3 * 10 * 0.5 * 0.4),
    ],
)
def test_rate_patterns(arcs, pattern, rate):
    (step,) = read(net(f"t : {arcs} : {pattern};")).net.timed
    assert value_of(step.rate, {"a": 5, "b": 4, "c": 3}) == pytest.approx(rate)


def test_a_delay_of_zero_yields_to_immediate_transitions():
    late, early = read(net("deterministic: d : : [a - 1] : 0; immediate: i : : [a - 1] : 1;")).net.immediate
    assert late.priority < early.priority


def test_a_transition_may_be_named_like_a_heading():
    steps = read(net("immediate : : [a - 1] : 1; places : [a < 1] : : 2;")).net.timed
    assert [step.element for step in steps] == ["immediate", "places"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cpn [x] { }", "m.andl:1:1: cpn is a continuous net"),
        ("colhpn [x] { }", "a hybrid net"),
        ("pn [x] { }", "a qualitative net"),
        (net("t : : [aa - 1] : 1;"), "m.andl:2:21: transition t: unknown place 'aa'; did you mean a?"),
        (net("t : : [a - 1] : 1 - 2;"), "transition t: the rate is -1"),
        (net("t : : [a - 1] : sqrt(-1);"), "transition t: 'sqrt' is undefined"),
        (net("t : : [a - 1] : MassAction(-1);"), "transition t: the rate is -1"),
        (net("t : : [a - 1] : MassActon(1);"), "did you mean MassAction?"),
        (net("t : : [a - b] : MassAction(1);"), "depends on the marking"),
        (net("t : : [a - 0.5] : 1;"), "whole numbers"),
        (net("t : : [a - 1] : 0,5;"), "decimals with a point"),
        (net("t : : [a - 1];"), "t has no rate"),
        (net("t : [a - 1] : : 1;"), "expected a condition"),
        (net("t : : [a = 1] & [a = 2] : 1;"), "a is set twice"),
        (net("t : : : 1; t : : : 2;"), "declared twice"),
        (net("t {rev} : : [a - 1] : 1;"), "t is reversible"),
        (net("continuous: t : : [a - 1] : 1;"), "continuous transitions are not supported"),
        (net("immediat: t : : [a - 1] : 1;"), "did you mean immediate?"),
        (net("deterministic: t : : [a - 1] : b;"), "a delay that depends on the marking"),
        (net("scheduled: t : : : 5, 1, 2;"), "start <= end"),
        (net("observers: transition: o = t;"), "transition observers are not supported"),
        (net("", "constants: int N;"), "--const N=VALUE"),
        (net("", "constants: int N = 2.5;"), "whole number"),
        (net("", "constants: int N = M; int M = N;"), "N -> M -> N"),
        (net("", "constants: int a = 1;"), "both a constant and a place"),
        (net("", "constants: int N = a;"), "a is a place, which cannot be used here"),
        (net("t : : : f(1);", "functions: f(x) = f(x);"), "recursive functions"),
        (net("") + " spn [second] { }", "expected the end of the file"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(
    ("constants", "message"),
    [({"n": 1}, "--const n: .* did you mean N"), ({"N": 1.5}, "whole number"), ({"k": math.nan}, "finite")],
)
def test_bad_given_constants(constants, message):
    with pytest.raises(InputError, match=message):
        read(FULL, **constants)


@pytest.mark.parametrize("body", ["f{0}(x) + f{0}(x)", "f{0}(f{0}(x))", "1 + f{0}(x)"])
def test_functions_cannot_grow_without_measure(body):
    functions = "".join(f"f{n + 1}(x) = {body.format(n)};" for n in range(120))
    with pytest.raises(InputError, match="more than"):
        read(net("t : : : f120(a);", f"functions: f0(x) = x * x; {functions}"))


WORDS = re.findall(r"\w+|\s+|.", FULL)


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.lists(st.tuples(st.integers(0, len(WORDS) - 1), st.sampled_from(["", *WORDS])), max_size=2))
def test_a_damaged_file_is_read_or_refused_with_its_place(changes):
    words = list(WORDS)
    for position, word in changes:
        words[position] = word
    try:
        assert read("".join(words)).net.places
    except (InputError, LimitError) as error:
        assert re.match(r"m\.andl:\d+:\d+: ", str(error))
