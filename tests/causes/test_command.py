import csv
import json
import math
from dataclasses import replace

import pytest

import ftres
from ftres.causes import Figure, solver
from ftres.causes.display import as_csv
from ftres.causes.importance import _importance
from ftres.causes.modules import as_one_module
from ftres.cli.main import main
from tests.causes.asking import explained
from tests.trees import close, wired

PAIR = "toplevel T; T and A B; Crew ru A B; A lambda=0.1 repair=1; B lambda=0.2 repair=1;"
HOSTILE = ["<script>", "=1+1", 'a"b', "x,y"]


@pytest.fixture
def run(saved, capsys):
    def explain(text, *words):
        status = main(["explain", str(saved(text)), *map(str, words)])
        return status, *capsys.readouterr()

    return explain


def test_text_has_every_table(run):
    status, out, err = run("toplevel T; T and A B; A lambda=1 repair=3; B lambda=1 repair=1;")
    rows = [line.split() for line in out.splitlines()]
    assert (status, err) == (0, "")
    assert ["1", "minimal", "cut", "set"] in rows
    assert ["0.125", "2", "A,", "B"] in rows
    assert ["0.25", "B", "fails", ">", "A", "fails"] in rows
    assert ["A", "0.5", "1", "4", "inf", "1"] in rows


def test_json_holds_the_figures(run):
    document = json.loads(run("toplevel T; T and A B; A prob=0.5; B prob=0.25;", "--unreliability", 1, "--json")[1])
    point = {"value": 0.125, "low": 0.125, "high": 0.125, "converged": True}
    assert (document["result"]["measure"], document["result"]["time"]) == ("unreliability", 1)
    assert (document["cut_set_count"], document["counts_by_order"]) == (1, {"2": 1})
    assert document["cut_sets"] == [{"events": ["A", "B"], "probability": point}]
    assert [(each["event"], each["reduction"]["value"]) for each in document["importances"]] == [
        ("B", "inf"),
        ("A", "inf"),
    ]


def test_names_stay_text_in_csv(run, tmp_path):
    names = [name.replace("<", "&lt;").replace('"', "&quot;") for name in HOSTILE]
    inputs = "".join(f'<basic-event name="{name}"/>' for name in names)
    events = "".join(f'<define-basic-event name="{name}"><float value="0.5"/></define-basic-event>' for name in names)
    tree = f'<define-fault-tree name="t"><define-gate name="T"><and>{inputs}</and></define-gate>{events}'
    assert run(f"<opsa-mef>{tree}</define-fault-tree></opsa-mef>", "--csv", tmp_path / "out.csv")[0] == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").open(encoding="utf-8")))
    wanted = ["<script>", "'=1+1", 'a"b', "x,y"]
    cut_set = next(row for row in rows if row["kind"] == "cut_set")
    assert [cut_set[f"item{number}"] for number in range(1, 5)] == wanted
    assert float(cut_set["value"]) == 1 / 16
    assert [row["item1"] for row in rows if row["figure"] == "birnbaum"] == wanted


def test_csv_leaves_a_missing_figure_empty():
    found = explained(PAIR)
    found = replace(found, cut_sets=(replace(found.cut_sets[0], probability=None),))
    assert "cut_set,1,2,probability,,,,,A,B" in as_csv(found).splitlines()


def test_a_mean_time_is_explained_by_the_unreliability_then():
    found = explained("toplevel T; T or A B; A lambda=0.1; B lambda=0.4;")
    assert found.result.measure == ftres.Unreliability(2)
    assert found.result.value == close(-math.expm1(-1))
    assert "this explains the unreliability at 2" in found.warnings[0]


def test_an_estimate_that_may_be_zero_opens_the_intervals():
    module = as_one_module(wired(PAIR), ftres.Unavailability(), Figure(0.25, 0.0, 0.5, converged=False))[0]
    found = _importance("A", module, if_down=Figure(0.5, 0.4, 0.6), if_never=Figure(0.1, 0.05, 0.15))
    assert (found.birnbaum.low, found.birnbaum.high) == close([0.25, 0.55])
    assert (found.fussell_vesely.low, found.fussell_vesely.high) == close([-math.inf, 0.9])
    assert (found.achievement.low, found.achievement.high) == close([0.8, math.inf])
    assert (found.birnbaum.converged, found.reduction.converged) == (True, False)


def test_modules_give_the_result_if_the_time_is_up_after_them(monkeypatch):
    def refuse(*given, **named):
        raise ftres.LimitError("the time limit was reached")

    monkeypatch.setattr(solver, "analyze", refuse)
    assert explained("toplevel T; T and A B; A prob=0.5; B prob=0.25;").result.value == 0.125


def test_an_interrupt_prints_what_was_found(run, monkeypatch):
    def analyze(model, *measures, **options):
        if model._source.tree.top != "T":
            raise ftres.Interrupted([])
        return ftres.analyze(model, *measures, **options)

    monkeypatch.setattr(solver, "analyze", analyze)
    status, out, err = run(PAIR)
    assert status == 130
    assert "1 minimal cut set" in out
    assert "importances are left out for A and B: the run was interrupted" in err


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["--top", -1], 2, "--top must be 0 or more"),
        (["--cutoff", "nan"], 2, "--cutoff must be between 0 and 1"),
        (["--confidence", 0], 2, "--confidence must be between"),
        (["--seed", -1], 2, "--seed must be"),
        (["--unavailability", "--unreliability", 1], 2, "one measure"),
        (["--csv", "no/such/folder.csv"], 2, "cannot be written"),
        (["--time-limit", 1e-9], 4, "the time limit was reached"),
    ],
)
def test_refusals(run, words, status, message):
    found, _, err = run(PAIR, *words)
    assert found == status
    assert message in err
