"""The limits of docs/limits.md."""

import pytest

import ftres
from ftres.cli.main import main
from ftres.structure.formula import Formula
from ftres.structure.gates import as_choices
from galileo import decoding
from semantics.net import MOST_TOKENS
from tests.formats.samples import GALILEO


def chain(kinds, depth):
    gates = (f"g{n} {kinds[n % len(kinds)]} e{n} g{n + 1}; e{n} lambda=1;" for n in range(depth))
    return f"toplevel g0; {' '.join(gates)} g{depth} lambda=1;"


def net(places, transitions):
    return f"gspn [n] {{ places: {places} goal = 0; transitions: win : [goal < 1] : [goal + 1] : 1e-3; {transitions} }}"


def coloured(sets, transitions=""):
    return f"colspn [n] {{ colorsets: {sets} variables: C : x, y; places: C p = 1`all; transitions: {transitions} }}"


@pytest.mark.parametrize(("limit", "words"), [("MAX_FILE_SIZE", "larger than"), ("MAX_WORDS", "words and signs")])
def test_a_large_file(saved, monkeypatch, limit, words):
    monkeypatch.setattr(decoding, limit, 50)
    assert ftres.load(saved('toplevel "Pump"; "Pump" lambda=1;' + " " * 10)).summary()["basic_events"] == 1
    with pytest.raises(ftres.InputError, match=words):
        ftres.load(saved(GALILEO))


def test_no_memory_to_read(saved, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(decoding, "clean", exhausted)
    with pytest.raises(ftres.LimitError, match="not enough memory to read"):
        ftres.load(saved(GALILEO))


REFUSED = {
    "dynamic gates are nested more than 500": (4, chain(["pand", "or"], 1001)),
    "nested more than 256": (2, "<pnml>" + "<page>" * 300 + "</page>" * 300 + "</pnml>"),
    "more than 1,000 attributes": (2, "<pnml " + " ".join(f'a{n}=""' for n in range(1001)) + "/>"),
    "nested more than 100": (2, net("", f"t : : : {'(' * 101}1{')' * 101};")),
    "from 1 to 10000": (2, "toplevel A; A lambda=1 phases=10001;"),
    "more than 200,000 colours": (4, coloured("C = {1..2000000000};")),
    "more than 200,000 bindings": (4, coloured("C = {1..500};", "t : : [p - {x}] & [p + {y}] : 1;")),
    "more than 2,000,000 arcs": (4, coloured("C = {1..5000};", "t : : [p - {x}] & [p + {all}] : 1;")),
    "not 2147483647": (2, net("p = 2147483647;", "")),
    "not 4294967297": (2, net("p = 0;", "t : : [p + 4294967297] : 1;")),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals(saved, capsys, words):
    status, text = REFUSED[words]
    assert main(["check", str(saved(text))]) == status
    assert words in capsys.readouterr().err


def test_limits_on_a_whole_unfolding(saved, monkeypatch):
    monkeypatch.setattr("ftres.formats.andl.definitions.MOST_COLOURS", 15)
    monkeypatch.setattr("ftres.formats.andl.bindings._MOST_TRIED_IN_ALL", 150)
    guarded = [f"t{n} {{[x + y = 3]}} : : [p - {{x}}] & [p + {{y}}] : 1;" for n in range(2)]
    assert ftres.load(saved(coloured("C = {1..10};", guarded[0]))).summary()["exponential_transitions"] == 2
    with pytest.raises(ftres.LimitError, match="more than 150 bindings to try"):
        ftres.load(saved(coloured("C = {1..10};", " ".join(guarded))))
    with pytest.raises(ftres.LimitError, match="more than 15 colours in all"):
        ftres.load(saved(coloured("C = {1..10}; D = {1..10};")))


def test_static_gates_nest_deeper_than_the_stack(saved, answer, tmp_path):
    text = f"toplevel g0; {' '.join(f'g{n} or g{n + 1};' for n in range(1500))} g1500 lambda=1 repair=3;"
    assert answer(text).value == pytest.approx(1 / 4)
    for command, *options in (["draw"], ["export"], ["export", "--to", "galileo"]):
        assert main([command, str(saved(text)), *options]) == 0
    assert ftres.load(saved(chain(["pand", "or"], 1000))).summary()["dynamic_gates"] == 500


def test_a_wide_vote_is_refused_before_it_is_built():
    formula = Formula()
    gate = formula.nodes[formula.at_least(2000, map(formula.leaf, range(4000)))]
    with pytest.raises(ftres.LimitError, match="a vote of 2,000 out of 4,000"):
        as_choices(gate, dict.fromkeys(gate.inputs, 0), pytest.fail, 0, 1)


FULL, BAD = "place p would not hold a whole number", "the rate or weight of bad is negative or not a finite number"
FAULTS = {
    "last token": (FULL, net(f"p = {MOST_TOKENS - 1};", "t : : [p + 1] : 1;")),
    "2^32 in parts": (FULL, net("p = 0;", f"t : : [p + {MOST_TOKENS}] & [p + {MOST_TOKENS}] & [p + 4] : 1;")),
    "2^64": (FULL, net("p = 65536;", "t : : [p + p * p * p * p] : 1;")),
    "negative rate": (BAD, net("p = 0;", "bad : : [p + 1] : 2.5 - p;")),
    "undefined rate": (BAD, net("p = 0;", "bad : : [p + 1] : sqrt(2.5 - p);")),
    "undefined part": (BAD, net("p = 0;", "bad : : [p + 1] : max(1, sqrt(2.5 - p));")),
    "weight": (BAD, net("p = 0; q = 0;", "t : [p < 5] : [p + 1] & [q + 1] : 1; immediate: bad : : [q - 1] : 2.5 - p;")),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("method", ["exact", "simulate", None])
def test_faults_of_a_marking(saved, capsys, fault, method):
    words, text = FAULTS[fault]
    analysis = ["analyze", "--query", "P=? [ F<=100 goal = 1 ]", "--method", method]
    assert main([*(analysis if method else ["simulate", "--until", "100"]), str(saved(text)), "--seed", "1"]) == 2
    assert words in capsys.readouterr().err
