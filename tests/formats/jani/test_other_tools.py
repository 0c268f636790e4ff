"""Our own exports read back, and Storm is asked the right questions."""

import json

import pytest

import ftres
from ftres.basics.measures import NamedProperty
from ftres.cli.main import main
from ftres.exporting import export
from ftres.exporting.jani_question import from_net
from ftres.storm import solve_jani_in_storm
from tests.formats.jani.writing import asking, automaton, bounded, edge, model, variable
from tests.trees import first_trees

NET = """gspn [n] { places: a = 3; b = 0; c = 0; transitions:
stochastic: wear : : [a - 1] & [b + 1] : 0.5 * a; mend : : [c - 1] & [a + 1] : 2;
immediate: slight : : [b - 1] & [a + 1] : 1; bad : : [b - 1] & [c + 1] : 1 + c;
observers: low = a < 2; }"""


def values(loaded, *measures):
    return [each.value for each in ftres.analyze(loaded, *measures, method="exact")]


def read_back(path, **constants):
    export(ftres.load(path), path.with_suffix(".jani"))
    return ftres.load(path.with_suffix(".jani"), constants=constants)


def test_exported_trees_read_back(saved):
    measures = ftres.Unavailability(), ftres.Unreliability(2), ftres.MTTF()
    count = 0
    for text in first_trees(8):
        try:
            expected, back = values(ftres.load(saved(text)), *measures), read_back(saved(text), mission_time=2)
        except ftres.AmbiguousModelError:
            continue
        count += 1
        assert values(back, *measures) == pytest.approx(expected, rel=1e-7)
        assert values(back, *map(NamedProperty, back.properties)) == pytest.approx(expected, rel=1e-7)
    assert count > 4


def test_an_exported_net_reads_back(saved):
    queries = list(map(ftres.Query, ["S=? [ low ]", "P=? [ F<=2 c = 3 ]", "T=? [ F b = 1 & c = 1 ]"]))
    assert values(read_back(saved(NET)), *queries) == pytest.approx(values(ftres.load(saved(NET)), *queries), rel=1e-9)


@pytest.mark.parametrize(
    "query", ["S=? [ low ]", "P=? [ c < 2 U<=2 a = 0 ]", "T=? [ F c = 3 ]", "R=? [ F c = 3 ]", "R=? [ S ]"]
)
def test_storm_is_asked_the_same_question_about_a_net(saved, query):
    pytest.importorskip("stormpy")
    loaded = ftres.load(saved(NET), rewards=saved("rewards c > 0 : 2; [wear] true : a; endrewards", "rewards"))
    found = solve_jani_in_storm(str(saved(from_net(loaded._question(ftres.Query(query))), "storm.jani")))[0]
    assert values(loaded, ftres.Query(query)) == pytest.approx([found], rel=1e-5)


def test_compare_gives_storm_the_file_itself(saved, capsys):
    pytest.importorskip("stormpy")
    asked = asking("<", left=asking("Pmin", exp=asking("F", exp="x == 1", time_bounds={"upper": "T"})), right=0.9)
    constants = [variable("T", "real"), variable("unused", "int")]
    text = model(
        "ctmc",
        [variable("x", bounded(0, 1), 0)],
        automaton("A", edge("x = 1", rate=2)),
        asked=asked,
        constants=constants,
    )
    words = ["compare", str(saved(text)), "--property", "p", "--const", "T=0.5", "--seed", "1", "--json"]
    assert main(words) == 0
    (comparison,) = json.loads(capsys.readouterr().out)["comparisons"]
    assert comparison["agree"] and set(comparison["answers"]) == {"exact", "simulate", "storm"}
