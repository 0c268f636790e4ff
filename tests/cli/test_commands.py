import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ftres
from casestudies import tandem
from ftres.cli.main import main
from ftres.simulation.estimate import Estimate
from tests.estimates import queue

ROOT = Path(__file__).parents[2]
PAIR = "toplevel T; T and A B; A lambda=1 repair=3; B lambda=1 repair=4;"
RACE = "toplevel T; T pand A B; F fdep P A B; A lambda=1; B lambda=1; P lambda=1;"


@pytest.fixture
def run(capsys):
    def call(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return call


def test_the_json_object(run, saved):
    path = saved(PAIR)
    status, out, _ = run(
        "analyze", path, "--json", "--seed", 5, "--unavailability", "--unreliability", 1, "--unreliability", "inf"
    )
    document = json.loads(out)
    assert (status, document["format"], document["version"], document["model"], document["seed"]) == (
        0,
        1,
        ftres.__version__,
        str(path),
        5,
    )
    first, second, third = document["results"]
    assert (first["measure"], first["method"], first["converged"], first["warnings"]) == (
        "unavailability",
        "exact",
        True,
        [],
    )
    assert first["low"] == first["value"] == first["high"] == pytest.approx(0.05)
    assert (second["measure"], second["time"], third["time"], third["value"]) == (
        "unreliability",
        1,
        "inf",
        pytest.approx(1),
    )


def test_an_infinite_mean_is_a_string(run, saved):
    _, out, _ = run("analyze", saved("toplevel A; A lambda=1 prob=0.5;"), "--json")
    assert json.loads(out)["results"][0]["value"] == "inf"


def test_text_names_the_method_and_the_seed(run, saved):
    status, out, _ = run("analyze", saved(PAIR), "--method", "mc", "--seed", 3)
    assert status == 0
    assert re.match(r"unavailability: [45]\.\d+e-02, 95% interval \[.*\].*\n  mc, [\d,]+ runs, seed 3", out)


@pytest.mark.parametrize(
    ("text", "words", "status", "said"),
    [
        ("toplevel T; T or Pmup; Pump lambda=1;", [], 2, "model.dft:1:18: .*Pump"),
        (PAIR, ["--rel-error", "2"], 2, "--rel-error must be"),
        (PAIR, ["--rel-error", "nan"], 2, "--rel-error must be"),
        (PAIR, ["--unreliability", "-1"], 2, "0 or more"),
        (PAIR, ["--unreliability", "1,5"], 2, "decimal mark"),
        (PAIR, ["--const", "x"], 2, "NAME=NUMBER"),
        (PAIR, ["--avoid", "A"], 2, "needs --reach"),
        (PAIR, ["--query", "S=? [ Q ]"], 2, "Q"),
        (queue(), [], 2, "--query"),
        (queue(), ["--mttf"], 2, "no top event"),
        (RACE, [], 3, "A and B .* P fails.* T"),
        (RACE, ["--method", "mc"], 3, "A and B .* P fails.* T"),
        (
            queue(),
            ["--query", "S=? [ q > 1 ]", "--method", "exact", "--max-states", "1000"],
            4,
            "more than 1,000 states",
        ),
    ],
)
def test_refusals(run, saved, text, words, status, said):
    found, out, err = run("analyze", saved(text), *words)
    assert (found, out) == (status, "")
    assert re.search(said, err)


def test_a_resolved_race_says_so(run, saved):
    _, out, _ = run("analyze", saved(RACE), "--unreliability", "inf", "--resolve", "left-first", "--json")
    (result,) = json.loads(out)["results"]
    assert result["value"] == pytest.approx(2 / 3)
    assert "left-first" in result["warnings"][-1]


def test_no_estimate_is_status_4(run, saved):
    status, out, _ = run("analyze", saved(PAIR.replace("lambda=1", "lambda=1e-9")), "--method", "mc", "--runs", 100)
    assert status == 4
    assert "no estimate" in out


def test_answers_before_a_refusal_are_kept(run, saved):
    path = saved("toplevel T; T and A B; A lambda=1 repair=1; B lambda=1;")
    status, out, err = run("analyze", path, "--method", "mc", "--unreliability", 1, "--failure-frequency", "--json")
    assert (status, len(json.loads(out)["results"])) == (2, 1)
    assert "never returns" in err


def test_ctrl_c_prints_the_estimate_so_far(run, saved, monkeypatch):
    add = Estimate.add

    def interrupted(verdict, samples):
        add(verdict, samples)
        raise KeyboardInterrupt

    monkeypatch.setattr("ftres.simulation.estimate.Estimate.add", interrupted)
    status, out, _ = run("analyze", saved(PAIR), "--method", "mc", "--rel-error", 1e-6, "--seed", 1, "--json")
    (result,) = json.loads(out)["results"]
    assert (status, result["converged"]) == (130, False)
    assert result["value"] == pytest.approx(0.05, rel=0.1)


def test_a_time_limit_ends_a_run_unconverged(run, saved):
    status, out, _ = run("analyze", saved(PAIR), "--method", "mc", "--rel-error", 1e-9, "--time-limit", 2, "--json")
    (result,) = json.loads(out)["results"]
    assert (status, result["converged"]) == (0, False)
    assert "time limit" in result["warnings"][0]


def test_progress_reports_the_running_estimate(saved):
    seen = []
    (final,) = ftres.analyze(ftres.load(saved(PAIR)), method="mc", runs=500_000, progress=seen.append)
    assert 0 < max(each.runs for each in seen) < final.runs


def test_the_flags_of_dftres(run, saved):
    path = saved("param x;" + PAIR.replace("lambda=1", "lambda=x"))
    _, old, _ = run("-a", "-r", 2, "--zvad", "-n", 900, "-s", 4, "-p", 1, "--def", "x", 1, "--json", path)
    words = "--unavailability --unreliability 2 --method path-zva --zva distance --runs 900 --seed 4 --const x=1 --json"
    _, new, _ = run("analyze", path, *words.split())
    values = [[result["value"] for result in json.loads(out)["results"]] for out in (old, new)]
    assert values[0] == values[1]
    assert len(values[0]) == 2


def test_help_and_check_import_no_numerics(saved):
    script = "import sys; from ftres.cli.main import main; main(['--help']); main(sys.argv[1:]); print(*sys.modules)"
    out = subprocess.run(
        [sys.executable, "-c", script, "check", saved(PAIR)], capture_output=True, text=True, check=True
    ).stdout
    assert "basic events: 2" in out
    assert not {"numba", "llvmlite", "numpy"} & set(out.split())


def test_compare(run, saved):
    status, out, _ = run("compare", saved(PAIR), "--seed", 1, "--json")
    (comparison,) = json.loads(out)["comparisons"]
    assert (status, comparison["agree"], set(comparison["answers"])) == (0, True, {"exact", "simulate"})
    assert comparison["measure"] == "unavailability"


def test_compare_shows_the_seed_and_the_warnings(run, saved):
    _, out, _ = run("compare", saved(RACE), "--unreliability", 1, "--resolve", "left-first", "--seed", 77)
    assert "seed 77" in out and out.count("another order may give another answer") == 1


def test_a_sweep_of_a_bare_element_says_what_to_write(run, saved):
    status, _, err = run("sweep", saved(PAIR), "--vary", "A=1,2")
    assert status == 2 and "--vary A" in err and "EVENT.lambda" in err


def test_a_path_and_a_model_are_not_mixed_up(saved):
    with pytest.raises(TypeError, match="takes a model"):
        ftres.simulate(saved(PAIR), 1)
    with pytest.raises(TypeError, match="takes a path"):
        ftres.sweep(ftres.load(saved(PAIR)), "A.lambda", [1])


def test_compare_reports_a_disagreement(run, saved, monkeypatch):
    monkeypatch.setattr("ftres.cli.commands.compare.ask_storm", lambda *_: 0.7)
    status, out, _ = run("compare", saved("toplevel A; A lambda=2;"), "--seed", 1)
    assert status == 1
    assert "THEY DISAGREE" in out


def test_zones_are_listed_and_drawn(run, saved, tmp_path):
    picture = tmp_path / "zones.svg"
    status, out, _ = run(
        "zones",
        saved(tandem.generate(5, 0.01)),
        "--reach",
        tandem.goal(5),
        "--avoid",
        tandem.taboo(),
        "--plot",
        picture,
    )
    assert status == 0
    assert "queue2 >= 5" in out
    assert "<svg" in picture.read_text("utf-8")


@pytest.mark.parametrize("suffix", ["andl", "pnml"])
def test_an_exported_tree_gives_the_same_answer(run, saved, tmp_path, suffix):
    exported = tmp_path / f"net.{suffix}"
    assert run("export", saved(PAIR), "-o", exported)[0] == 0
    _, out, _ = run("analyze", exported, "--query", "S=? [ T = 1 ]", "--json")
    assert json.loads(out)["results"][0]["value"] == pytest.approx(0.05)


def test_export_refuses_a_race_and_keeps_the_model(run, saved):
    status, _, err = run("export", saved(RACE))
    assert (status, "--resolve" in err) == (3, False)
    path = saved(PAIR)
    assert run("export", path, "-o", path)[0] == 2
    assert path.read_text() == PAIR
