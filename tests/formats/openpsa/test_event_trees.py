import json
import math
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftres.basics.errors import InputError, LimitError
from ftres.cli.main import main
from tests.formats.openpsa.models import chance, define, element, read, use
from tests.trees import close

E = element
PLANT = (
    define("gate", "Cooling", E("and", use("A"), use("Backup"))),
    define("gate", "Backup", E("or", use("B"), use("Blackout"))),
    define("house-event", "Blackout"),
    define("basic-event", "A", 0.1),
    define("basic-event", "B", 0.2),
)


def plant(*start, beside=(), inside=()):
    ends = define("functional-event", "F"), define("sequence", "Good"), define("sequence", "Bad")
    tree = define("event-tree", "Leak", *ends, *inside, E("initial-state", *start))
    first = define("initiating-event", "Start", **{"event-tree": "Leak"})
    return E("opsa-mef", first, tree, define("fault-tree", "FT", *PLANT), *beside)


def fork(works, fails):
    return E("fork", E("path", *works, state="works"), E("path", *fails, state="fails"), **{"functional-event": "F"})


def collect(name, holds=True):
    return E("collect-formula", use(name) if holds else E("not", use(name)))


def blackout(state):
    return E("set-house-event", E("constant", value=str(state).lower()), name="Blackout")


GOOD, BAD = use("Good", "sequence"), use("Bad", "sequence")
COOLING = fork([collect("Cooling", False), GOOD], [collect("Cooling"), BAD])


def test_analyze_lists_every_sequence(saved, capsys):
    assert main(["analyze", str(saved(plant(blackout(True), COOLING))), "--json"]) == 0
    results = json.loads(capsys.readouterr().out)["results"]
    assert {each["sequence"]: each["value"] for each in results} == {"Good": close(0.9), "Bad": close(0.1)}


def test_a_gate_is_still_a_top_event():
    text = plant(blackout(True), COOLING)
    assert chance(text, top="Cooling") == chance(text) == close(0.02)
    assert read(text).sequences == ("Good", "Bad")
    assert "end in Good and Bad" in read(text).warnings[0]


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.lists(st.tuples(st.booleans(), st.sampled_from(["Cooling", "Backup", "A"]), st.booleans()), max_size=4))
def test_each_formula_has_the_house_events_of_its_place_on_the_path(steps):
    def occurs(a, b):
        return all(
            {"A": a, "Backup": b or out, "Cooling": a and (b or out)}[name] == holds for out, name, holds in steps
        )

    expected = sum(
        (0.1 if a else 0.9) * (0.2 if b else 0.8) for a, b in product([False, True], repeat=2) if occurs(a, b)
    )
    text = plant(*(blackout(out) + collect(name, holds) for out, name, holds in steps), BAD)
    assert chance(text, top="Bad") == close(expected)


def test_expressions_rules_branches_and_tests():
    failed = E("test-functional-event", name="F", state="fails")
    rule = define(
        "rule", "R", E("if", failed, E("collect-expression", 0.25), E("block", E("collect-expression", 0.75)))
    )
    branch = define("branch", "On", use("R", "rule"), E("collect-expression", E("ite", failed, 0.5, 0.1)), BAD)
    text = plant(fork([use("On", "branch")], [use("On", "branch")]), beside=[rule], inside=[branch])
    assert chance(text, top="Bad") == close(0.25 * 0.5 + 0.75 * 0.1)


def test_a_link_and_a_second_initiating_event():
    link = define("sequence", "Link", use("Leak", "event-tree"))
    before = define("event-tree", "Storm", link, E("initial-state", blackout(True), use("Link", "sequence")))
    text = plant(COOLING, beside=[before, define("initiating-event", "Wind", **{"event-tree": "Storm"})])
    assert (chance(text, top="Start/Bad"), chance(text, top="Wind/Bad")) == (close(0.02), close(0.1))


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (use("Loop", "branch"), "Loop leads back to itself"),
        (use("Worse", "sequence"), "the sequence Worse is not defined"),
        (E("set-parameter", 1, name="p") + BAD, "<set-parameter> is not supported"),
        (collect("A") + E("collect-expression", 0.5) + BAD, "both formulas and expressions"),
        (collect("A"), "must end in"),
    ],
)
def test_refusals(start, cause):
    with pytest.raises(InputError, match=rf"model.xml:\d+: .*{cause}"):
        read(plant(start, inside=[define("branch", "Loop", use("Loop", "branch"))]), top="Bad")


def test_the_number_of_paths_is_limited(monkeypatch):
    monkeypatch.setattr("ftres.formats.openpsa.event_trees._MOST_STEPS", 1000)
    ends = [*(use(f"B{n}", "branch") for n in range(40)), BAD]
    branches = [define("branch", f"B{n}", fork([ends[n + 1]], [ends[n + 1]])) for n in range(40)]
    with pytest.raises(LimitError, match="steps"):
        read(plant(ends[0], inside=branches), top="Bad")


def test_a_sequence_that_varies_with_time_needs_a_time(saved, capsys):
    path = str(saved(plant(COOLING).replace('<float value="0.1"/>', E("exponential", 0.1, "<mission-time/>"))))
    assert main(["analyze", path]) == 2
    assert "give --unavailability-at" in capsys.readouterr().err
    assert main(["analyze", path, "--unavailability-at", "10", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["results"][1]["value"] == close(-0.2 * math.expm1(-1))
