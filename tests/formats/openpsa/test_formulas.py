"""Formulas against truth tables; names, top events and what is refused."""

import math
from functools import reduce
from itertools import product
from operator import eq, ne
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ftres
from ftres import InputError
from tests.formats.openpsa.models import TIME, chance, define, element, model, one_event, read, use
from tests.trees import close, seeded

CHANCES = {"A": 0.1, "B": 0.25, "C": 0.6, "D": 1e-7}
EVENTS = [define("basic-event", name, value) for name, value in CHANCES.items()]
HOUSES = [define("house-event", "ON", element("constant", value="true")), define("house-event", "OFF")]
ROWS = [dict(zip(CHANCES, row, strict=True), ON=True, OFF=False) for row in product([False, True], repeat=4)]
MEANINGS = {
    "and": all,
    "or": any,
    "nand": lambda values: not all(values),
    "nor": lambda values: not any(values),
    "xor": lambda values: reduce(ne, values),
    "iff": lambda values: reduce(eq, values),
    "not": lambda values: not values[0],
    "imply": lambda values: not values[0] or values[1],
}


def random_formula(dice, tables, depth):
    """Its text and its truth table. `tables` has those of the names that it may use."""
    tag = dice.choice([*MEANINGS, "atleast", "cardinality"])
    parts = []
    for name in dice.sample(sorted(tables), {"not": 1, "imply": 2}.get(tag) or dice.randint(1, 4)):
        kind = dice.random()
        if kind < 0.1:
            parts.append((element("constant", value=str(kind < 0.05).lower()), [kind < 0.05] * len(ROWS)))
        elif kind < 0.4 and depth:
            text, table = random_formula(dice, tables, depth - 1)
            parts.append((element("or", text), table))
        else:
            parts.append((use(name), tables[name]))
    least = dice.randint(0, len(parts))
    most = dice.randint(least, 5) if tag == "cardinality" else len(parts)
    bounds = {"atleast": {"min": least}, "cardinality": {"min": least, "max": most}}.get(tag, {})
    meaning = MEANINGS.get(tag, lambda values: least <= sum(values) <= most)
    texts, columns = zip(*parts, strict=True)
    return element(tag, *texts, **bounds), [meaning(values) for values in zip(*columns, strict=True)]


@seeded(150)
@given(st.integers(0, 2**32).map(Random))
def test_a_formula_has_the_probability_of_its_truth_table(dice):
    tables, gates = {name: [row[name] for row in ROWS] for name in ROWS[0]}, []
    for name in ("G", "H", "T"):
        text, tables[name] = random_formula(dice, tables, 2)
        gates.append(define("gate", name, text))
    weights = (math.prod(p if row[name] else 1 - p for name, p in CHANCES.items()) for row in ROWS)
    expected = math.fsum(weight for weight, true in zip(weights, tables["T"], strict=True) if true)
    assert chance(model(*gates, *EVENTS, *HOUSES), top="T") == close(expected, 1e-12)


def test_a_house_event_is_set_by_a_constant():
    text = model(define("gate", "T", element("or", use("A"), element("and", use("OFF"), use("B")))), *EVENTS, *HOUSES)
    assert list(read(text).events) == ["A"]
    assert chance(text, constants={"OFF": 1}) == close(1 - 0.9 * 0.75)
    with pytest.raises(InputError, match="0 or 1"):
        read(text, {"OFF": 0.5})
    with pytest.raises(InputError, match=r"OF\b.*did you mean OFF"):
        read(text, {"OF": 1})


def test_private_names_and_paths():
    def train(name, value):
        inner = define("component", "Inner", define("basic-event", "Valve", value / 10))
        pump = define("gate", "Lost", element("and", use("Pump"), use("Inner.Valve")))
        return define("component", name, pump, define("basic-event", "Pump", value), inner, role="private")

    top = define("gate", "T", element("and", use("Left.Lost"), use("FT.Right.Lost", "gate"), use("Pump")))
    text = model(top, train("Left", 0.1), train("Right", 0.2), define("basic-event", "Pump", 0.5))
    assert chance(text) == close(0.1 * 0.01 * 0.2 * 0.02 * 0.5)
    assert {"Pump", "FT.Left.Pump", "FT.Right.Inner.Valve"} < set(read(text).events)
    with pytest.raises(InputError, match=r"not visible here; write its full path, FT\.Left\.Lost"):
        read(text.replace('"Left.Lost"', '"Lost"'))


def test_several_top_events_need_a_choice():
    text = model(define("gate", "One", use("A")), define("gate", "Two", use("B")), *EVENTS)
    with pytest.raises(InputError, match=r"model.xml:3: .*One and Two.*--top-event"):
        read(text)
    assert chance(text, top="Two") == chance(text, top="FT.Two") == close(0.25)
    with pytest.raises(InputError, match="no gate Tow; did you mean Two"):
        read(text, top="Tow")


def test_a_deep_tree_is_read():
    gates = [define("gate", f"G{n}", element("not", use(f"G{n + 1}" if n < 3000 else "A"))) for n in range(3001)]
    assert chance(model(*gates, *EVENTS)) == close(0.9)


@pytest.mark.parametrize(
    ("definition", "warning"),
    [
        (define("basic-event", "A", 0.5), "A: defined more than once"),
        (define("event-tree", "Leak"), "the event trees cannot be read"),
        (define("basic-event", "A", element("GLM", 0, 1, 1, TIME)), "mission time T is --unavailability-at T"),
    ],
)
def test_warnings(definition, warning):
    assert not read(one_event(0.1, element("label", "Pumps"))).warnings
    assert warning in "".join(read(one_event(0.1, definition)).warnings)


@pytest.mark.parametrize(
    ("formula", "beside", "cause"),
    [
        (use("A"), element("include", file="more.xml"), "not a file in a folder"),
        (use("A"), define("substitution", "S"), "<define-substitution> is not supported"),
        (use("A"), define("alignment", "S"), "<define-alignment> is not supported"),
        (use("A"), define("gaet", "S"), "<define-gaet>"),
        (use("A"), define("house-event", "A"), "A is defined as a"),
        (use("G"), define("gate", "G", use("T")), "cycle: T -> G -> T"),
        (use("A", "gate"), "", "used as a gate, but is defined as a basic-event"),
        (use("Z"), "", "Z is not defined"),
        (use("A") + use("B"), "", "needs one formula"),
        (element("pand", use("A")), "", "<pand> is not supported"),
        (element("not", use("A"), use("B")), "", "<not> takes 1"),
        (element("atleast", use("A"), use("B"), min=3), "", "from 0 to 2"),
        (element("atleast", use("A"), use("A"), use("B"), min=2), "", "A is listed twice"),
        (element("event", name="A", negated="true"), "", "attribute negated"),
    ],
)
def test_refusals(formula, beside, cause):
    with pytest.raises(InputError, match=rf"model.xml:\d+: .*{cause}"):
        read(model(define("gate", "T", formula), beside, *EVENTS))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_of_any_name_and_encoding_is_loaded(tmp_path, encoding):
    text = one_event(0.125).replace('"A"', '"Kühler"').replace("\n", "\r\n")
    (path := tmp_path / "tree.txt").write_bytes(text.encode(encoding))
    assert ftres.analyze(ftres.load(path), ftres.Unreliability(1))[0].value == 0.125
