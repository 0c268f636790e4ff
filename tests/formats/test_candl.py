import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftres.basics.errors import InputError, LimitError
from ftres.formats.andl import read_andl
from ftres.formats.request import Request
from ftres.formats.text_file import TextFile
from semantics.expressions import TRUE, Number, Tokens, value_of

TEMPLATE = """colspn [ring] {
constants: int N = 3;
colorsets:
  Dot = {dot}; Node = {1..N}; enum Kind = {low, high}; Job = PROD(Node, Kind); Odd = Node[x % 2 = 1];
variables:
  Node : x, y; Kind : k;
colorfunctions:
  bool linked(Node a, Node b) { b = +a | b = -a };
  Node both(Node a) { 1`+a ++ 2`-a };
places:
discrete:
  Node p = 2`all -- 1`2; Job job = [x > 1 & k = high] x`(x, k) ++ (1, all); Dot bell = 4; Odd odd = 0`0;
transitions:
  TRANSITIONS
}"""


def read(transitions, **constants):
    return read_andl(TextFile.of(TEMPLATE.replace("TRANSITIONS", transitions), "m.candl"), Request(constants))


def effects(transitions):
    steps = read(transitions).net.timed
    return {step.element: {add.place: add.amount for add in step.updates} for step in steps}


def test_places_and_their_sums():
    model = read("")
    marking = {place.name: place.initial for place in model.net.places}
    assert marking == {
        **{"p_1": 2, "p_2": 1, "p_3": 2, "bell_dot": 4, "odd_1": 0, "odd_3": 0},
        **{"job_1_low": 1, "job_1_high": 1, "job_2_low": 0, "job_2_high": 2, "job_3_low": 0, "job_3_high": 3},
    }
    assert value_of(model.net.labels["job"], marking) == 7


def test_guards_choose_the_bindings():
    model = read("move {[linked(x, y) & x = 1]} : : [p - {x}] & [p + {y}] : 1;", N=5)
    assert model.transition_groups == {"move": ("move_1_2", "move_1_5")}


def test_multisets():
    assert effects("t {[x = 3]} : : [p + {both(x) ++ [x < N] 5`x ++ 3`(1 ++ x)}] : 1;") == {
        "t_3": {"p_1": 4, "p_2": 2, "p_3": 3}
    }
    assert effects("t {[k < high]} : : [job - {(2, +k)}] & [bell + {2`dot}] & [odd + {all()}] : 1;") == {
        "t_low": {"job_2_high": -1, "bell_dot": 2, "odd_1": 1, "odd_3": 1}
    }


def test_a_subtracted_variable_is_not_its_predecessor():
    assert effects("t {[x = 1]} : : [p + {N - x + 1}] : 1;") == {"t_1": {"p_3": 1}}


def test_colours_divide_as_integers():
    assert effects("t {[x = 3]} : : [p + {x / 2}] : 1;") == {"t_3": {"p_1": 1}}
    assert read("t {[x = 3]} : : : x / 2;").net.timed[0].rate == Number(1.5)


def test_a_condition_with_an_empty_multiset_is_dropped():
    first, _, last = read("t : [p = {[x < N] x`1}] : : 1;").net.timed
    assert [value_of(first.guard, {"p_1": tokens}) for tokens in range(3)] == [0, 1, 0]
    assert last.guard == TRUE


def test_a_place_in_a_rate_is_the_colour_on_the_arc():
    steps = read("t : : [p - {-x}] & [p + {x}] : p;").net.timed
    assert [step.rate for step in steps] == [Tokens("p_3"), Tokens("p_1"), Tokens("p_2")]


def test_rates_by_colour():
    steps = read("t : : [p - {x}] : [x = 1] 0.5 ++ [x > 1] MassAction(x);").net.timed
    assert [value_of(step.rate, {"p_2": 5, "p_3": 7}) for step in steps] == [0.5, 10, 21]


@pytest.mark.parametrize(
    ("transitions", "message"),
    [
        ("t : : [p + {x + 1}] : 1;", "transition t_3: colour 4 is not in Node"),
        ("t : : [p + {k}] : 1;", "colour low is not in Node"),
        ("t : : [p + {x -- 2`x}] : 1;", "has -1 tokens"),
        ("t : : [p + {1`x > 1}] : 1;", "found a condition"),
        ("t {[x = low]} : : : 1;", "of different kinds"),
        ("t : : [p + {(x - 2) % N + 1}] : 1;", "remainder of a negative number"),
        ("t : : [p - {x ++ +x}] : p;", "they name p_1 and p_2"),
        ("t : : [p - {x}] : [x = 1] 2;", "but 0 do"),
        ("t : [p >= 1] : : 1;", "p has several colours"),
        ("t : : [p - {x}] : 1; t_1 : : : 1;", "t_1 is the name of transitions from both"),
        ("places: Dot p_1 = 1;", "p_1 is the name of both"),
        ("places: Nod q = 1;", "did you mean Node?"),
        ("colorsets: Any = UNION(Node, Kind);", "UNION colour sets are not supported"),
        ("colorsets: Some = Job[x = 1];", "subset of a product"),
        ("colorsets: Few = {1-5};", "two points"),
    ],
)
def test_refusals(transitions, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(transitions)


@pytest.mark.parametrize(
    ("transitions", "size", "message"),
    [
        ("", 10**14, "Node has more than 200,000 colours"),
        ("t : : [p - {x ++ y}] : 1;", 1000, "t has more than 200,000 bindings"),
        ("t {[x = y]} : : : 1;", 2000, "bindings to try"),
    ],
)
def test_a_huge_unfolding_is_refused(transitions, size, message):
    with pytest.raises(LimitError, match=message):
        read(transitions, N=size)


def test_a_selective_guard_keeps_the_search_small():
    assert read("t {[x = 7 & y = x]} : : : 1;", N=1500).transition_groups == {"t": ("t_7_7",)}


MOVE = "t {[linked(x, y)]} : [job >= {(x, k)}] & [bell {dot}] : [p - {both(x)}] & [odd = {0`1}] : job / x;"
WORDS = re.findall(r"\w+|\s+|.", TEMPLATE.replace("TRANSITIONS", MOVE))


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.lists(st.tuples(st.integers(0, len(WORDS) - 1), st.sampled_from(["", *WORDS])), max_size=2))
def test_a_damaged_file_is_read_or_refused_with_its_place(changes):
    words = list(WORDS)
    for position, word in changes:
        words[position] = word
    try:
        assert read_andl(TextFile.of("".join(words), "m"), Request()).net.places
    except (InputError, LimitError) as error:
        assert re.match(r"m:\d+:\d+: ", str(error))
