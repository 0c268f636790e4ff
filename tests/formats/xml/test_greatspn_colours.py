from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftres.basics.errors import InputError, LimitError
from tests.formats.xml.small_nets import element
from tests.formats.xml.solving import marking, passage, rates, read, refusal

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)
CLASSES = {"Pair": "C * D", "C": "circular c{1..N} is Low + {top} is High", "D": "enum {a, b}"}


def project(*nodes, arcs="", size=2):
    declared = (
        *(element("color-class", name=name, definition=text) for name, text in CLASSES.items()),
        *(element("color-var", name=name, domain=domain) for name, domain in ("xC", "yC", "dD")),
        element("constant", name="N", consttype="INTEGER", value=size),
        element("constant", name="Two", consttype="INTEGER", domain="C", value="2<Low>"),
    )
    return element("project", element("gspn", element("nodes", *declared, *nodes), element("edges", arcs), name="g"))


def marked(text, domain="C"):
    return project(element("place", name="P", domain=domain, marking=text))


def draining(mult="<x>", tokens="<All>", size=2, **timing):
    nodes = (
        element("place", name="P", domain="C", marking=tokens),
        element("transition", name="T", **{"type": "EXP", **timing}),
    )
    return project(*nodes, arcs=element("arc", tail="P", head="T", kind="INPUT", mult=mult), size=size)


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("<All> + 3<top>", [1, 1, 4]),
        ("(N + 1)<c1> - (<c1> + <c1>)", [1, 0, 0]),
        ("Two + <All - c2>", [3, 2, 1]),
        ("N[N > 1]<High> + [N > 2]<C>", [0, 0, 2]),
        ("<top++> + 2<c1--> + 5/2<c2>", [1, 2, 2]),
        ("Card[Two]<Subclass[c2]>[@ != c1]", [0, 4, 0]),
    ],
)
def test_multisets(text, tokens):
    assert marking(read(marked(text))) == dict(zip(["P_c1", "P_c2", "P_top"], tokens, strict=True))


def test_a_product():
    found = marking(read(marked("<Low, b> + <All, All>[@[0] == top && @D == a]", "Pair")))
    assert [name for name, count in found.items() if count] == ["P_c1_b", "P_c2_b", "P_top_a"]


@pytest.mark.parametrize(
    ("guard", "enabled"),
    [
        ("x in Low", "c1 c2"),
        ("x !in Low || x++ == c2", "c1 top"),
        ("x > c1 -> CN[x] == 3", "c1 top"),
        ("x != top && Card[#P] == 3", "c1 c2"),
        ("x < y && y != top", "c1_c2"),
    ],
)
def test_guards(guard, enabled):
    assert list(rates(read(draining(guard=guard)))) == [f"T_{each}" for each in enabled.split()]


def test_each_binding_has_its_own_rate_and_servers():
    assert rates(read(draining(tokens="Two + <top>", delay="If[x == c2, 5, 1]"))) == {"T_c1": 2, "T_c2": 10, "T_top": 1}
    assert passage(read(draining(tokens="2<All>")), "P = 0")[1] == pytest.approx(sum(1 / n for n in range(1, 7)))
    assert passage(read(draining("#P", nservers="1")), "P = 0")[1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (marked("<x>"), "'x' is not a colour of C"),
        (marked("<a>"), "'a' is not a colour of C"),
        (marked("<c1, a>"), "has 1 colour(s), not 2"),
        (marked("<c1> - 2<c1>"), "-1 tokens"),
        (marked("#P"), "depends on the marking"),
        (marked("Two", "D"), "has the domain C"),
        (marked("<b++>", "D"), "D is not circular"),
        (marked("3"), "expected '<'"),
        (draining("<x + y>"), "ambiguous"),
        (draining("<d>"), "'d' is not a colour of C"),
        (draining(delay="x"), "found a colour"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize("text", [draining(size=10**9), draining("<x> + <y>", size=1000)], ids=["colours", "bindings"])
def test_a_net_too_large_is_refused_before_it_is_built(text):
    with pytest.raises(LimitError, match=r"net\.xml:\d+: .*more than 200,000"):
        read(text)


@seeded
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 2), st.integers(-3, 3)), min_size=1, max_size=5))
def test_a_sum_of_shifted_colours(terms):
    names, expected = ["c1", "c2", "top"], [0, 0, 0]
    for count, colour, shift in terms:
        expected[(colour + shift) % 3] += count
    text = " + ".join(f"{n}<{names[colour]}{('++' if shift > 0 else '--') * abs(shift)}>" for n, colour, shift in terms)
    assert list(marking(read(marked(text))).values()) == expected


WORDS = [
    "<",
    ">",
    "<x>",
    "<All>",
    ",",
    "+",
    "-",
    "++",
    "--",
    "[",
    "]",
    "(",
    ")",
    "{",
    "}",
    "..",
    "*",
    "@",
    "x",
    "d",
    "c1",
    "Low",
    "C",
    "Two",
    "#P",
    "N",
    "2",
    "==",
    "in",
    "!",
    "->",
    "is",
    "Card[",
    "CN[",
    "Subclass[",
]


@seeded
@given(st.lists(st.sampled_from(WORDS), max_size=7).map(" ".join))
def test_any_text_is_read_or_refused(text):
    as_class = project(element("color-class", name="E", definition=text), element("place", name="P"))
    for written in (draining(text), draining(guard=text), marked(text, "Pair"), as_class):
        with suppress(InputError):
            read(written)
