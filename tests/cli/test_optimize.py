import csv
import json

import pytest
from lxml import etree

from ftres.cli.main import main
from ftres.optimizing.trials import Trials

TESTED = "toplevel '$A<'; '$A<' lambda=1e-3 test=1;"
LONGEST = ("--vary", "$A<.test=0.1:10", "--unavailability-at", "20", "--maximize")


@pytest.fixture
def run(capsys, saved):
    return lambda *words: (main(["optimize", str(saved(TESTED)), *map(str, words)]), *capsys.readouterr())


def test_the_printed_policy_gives_the_printed_value(run, saved, capsys):
    status, out, _ = run(*LONGEST, "--pfd-avg", "20", "--require", "pfd-avg<2e-3")
    policy, figure = out.splitlines()[:2]
    assert (status, policy) == (0, "best policy: $A<.test=4.0001")
    main(["analyze", str(saved(TESTED.replace("test=1", "test=4.0001"))), "--unavailability-at", "20"])
    assert capsys.readouterr().out.splitlines()[0] == figure
    assert "note: do not round $A<.test: at 4 the unavailability at 20 jumps to 0," in out


def test_json_csv_and_plot(run, tmp_path):
    table, plot = tmp_path / "tried.csv", tmp_path / "plot.svg"
    status, out, _ = run(*LONGEST, "--risk", "pfd-avg(20)", "--json", "--csv", table, "--plot", plot)
    document = json.loads(out)
    assert (status, document["feasible"], document["stopped"]) == (0, True, None)
    assert document["objective"] == {"measure": "unavailability-at", "time": 20}
    assert document["best"]["results"][0]["value"] == max(each["results"][0]["value"] for each in document["tried"])
    with table.open(encoding="utf-8", newline="") as file:
        assert len(list(csv.DictReader(file))) == len(document["tried"]) + 24
    drawn = {each.text for each in etree.parse(plot).iter("{*}text")}
    assert {"$A<.test", "unavailability at 20", "mean unavailability over 20", "best"} <= drawn


def test_a_bound_that_nothing_meets(run):
    status, out, err = run(*LONGEST, "--require", "pfd-avg(20)<1e-6")
    assert (status, out.splitlines()[0]) == (1, "nearest policy: $A<.test=0.1")
    assert "no policy found in these ranges meets mean unavailability over 20 < 1e-06" in err


def test_ctrl_c_marks_the_best_so_far(run, monkeypatch):
    analysed = Trials.analysed

    def interrupted(trials, *arguments):
        if len(trials.tried) == 3:
            raise KeyboardInterrupt
        return analysed(trials, *arguments)

    monkeypatch.setattr(Trials, "analysed", interrupted)
    status, out, _ = run(*LONGEST)
    assert status == 130
    assert out.startswith("best policy so far: ")
    assert "NOT FINISHED: it was interrupted" in out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--vary *.test=2:1 --mttf", "is empty"),
        ("--vary *.test=1:2:x --mttf", "FROM:TO:whole"),
        ("--vary *.test=1:2 --require mttf>1", "give one measure"),
        ("--vary *.test=1e-300:1e300 --mttf", "the ends must lie between"),
        ("--vary *.test=1:2 --mttf --unavailability", "give one measure"),
        ("--vary *.test=1:2 --vary *.test=3 --mttf", "twice"),
        ("--vary *.test=1:2 --mttf --risk pfh", "--risk pfh: pfh needs its time"),
        ("--vary *.test=1:2 --mttf --within 0", "--within must be"),
    ],
)
def test_wrong_requests(run, words, cause):
    status, out, err = run(*words.split())
    assert (status, out) == (2, "")
    assert cause in err
