import json
import subprocess
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

import ftres
from ftres.checkpoints import Checkpoint, document
from ftres.cli.main import main
from ftres.sampling.batches import Batches
from ftres.simulation.estimators import mc
from tests.estimates import assert_holds, queue
from tests.simulations import CASES, PAIR, case, digits


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs.json"


@pytest.fixture
def pair(saved):
    return ftres.load(saved(PAIR))


@pytest.fixture
def drawn(monkeypatch):
    """The numbers of the batches that are drawn."""
    numbers, draw = [], Batches.draw
    monkeypatch.setattr(Batches, "draw", lambda *given: numbers.append(given[2]) or draw(*given))
    return numbers


@pytest.mark.parametrize("name", CASES)
def test_the_same_digits_from_wherever_it_was_killed(saved, path, monkeypatch, caplog, name):
    run, states = case(name, saved), {}
    with monkeypatch.context() as patch:
        save = Checkpoint.save

        def copying(checkpoint):
            save(checkpoint)
            states[tuple(entry.batches for entry in checkpoint.entries.values())] = path.read_bytes()

        patch.setattr("ftres.checkpoints.bookmark._SAVE_SECONDS", 0)
        patch.setattr(Checkpoint, "save", copying)
        whole = digits(run(checkpoint=path))
    last = list(states)[-1]
    assert len(last) == (2 if name in ("measures", "modules", "items", "warm-up") else 1)
    if name != "warm-up":  # which takes longest
        assert whole == digits(run())
    caplog.set_level("INFO", "ftres")
    near_the_end_of_each = [(*last[:stage], max(batches - 2, 1)) for stage, batches in enumerate(last)]
    if name == "modules":  # whose parts take turns
        near_the_end_of_each = [next(iter(states)), list(states)[len(states) // 2]]
    for state in dict.fromkeys([*near_the_end_of_each, last]):
        path.write_bytes(states[state])
        caplog.clear()
        assert digits(run(checkpoint=path, seed=None, threads=1 + len(state))) == whole
        assert caplog.text.count("going on from") == len(state)


def test_a_process_that_is_killed_and_had_no_seed(pair, path, capsys):
    words = ["analyze", pair.path, "--method", "mc", "--json", "--checkpoint", str(path)]
    with subprocess.Popen([sys.executable, "-m", "ftres", *words, "--rel-error", "0"]) as process:
        while process.poll() is None and not (path.exists() and document.read(path).entries):
            time.sleep(0.01)
        process.kill()
    stored = document.read(path)
    runs = stored.entries[0].sums.tally.runs + 100_000
    assert main([*words, "--runs", str(runs)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["seed"] == stored.subject.seed
    assert printed["results"][0]["low"] == ftres.analyze(pair, method="mc", seed=printed["seed"], runs=runs)[0].low


def test_ctrl_c_saves_all_and_no_batch_but_the_first_is_drawn_again(pair, path, drawn):
    def interrupt(result):
        if result.runs >= 5 << 16:
            raise KeyboardInterrupt

    asked = {"method": "mc", "seed": 1, "runs": 8 << 16}
    with pytest.raises(ftres.Interrupted):
        ftres.analyze(pair, checkpoint=path, progress=interrupt, **asked)
    drawn.clear()
    results = ftres.analyze(pair, checkpoint=path, **asked)
    assert sorted(drawn)[:2] == [0, 5]
    assert digits(results) == digits(ftres.analyze(pair, **asked))


@pytest.mark.parametrize(
    ("first", "then"),
    [
        ({"rel_error": 0.01}, {"rel_error": 0.005, "confidence": 0.99}),
        ({"runs": 100}, {"runs": 70_000}),
        ({"runs": 70_000}, {"runs": 200_000}),
    ],
)
def test_going_on_gives_what_one_run_would(pair, path, first, then):
    ftres.analyze(pair, method="mc", seed=1, checkpoint=path, **first)
    results = ftres.analyze(pair, method="mc", checkpoint=path, **then)
    assert digits(results) == digits(ftres.analyze(pair, method="mc", seed=1, **then))
    assert results[0].runs == then.get("runs", results[0].runs)


def test_asking_for_less_keeps_all_runs(pair, path):
    ftres.analyze(pair, method="mc", runs=2 << 16, checkpoint=path)
    assert ftres.analyze(pair, method="mc", runs=10, checkpoint=path)[0].runs == 2 << 16


def test_a_smaller_error_keeps_the_estimator_that_the_larger_one_chose(saved, path):
    model, asked = ftres.load(saved(queue(0.2))), ftres.Query("P=? [ F<=0.5 q >= 2 ]")
    (rough,) = ftres.analyze(model, asked, method="simulate", seed=1, rel_error=0.2, checkpoint=path)
    (fine,) = ftres.analyze(model, asked, method="simulate", rel_error=0.01, checkpoint=path)
    assert ftres.analyze(model, asked, method="simulate", seed=1, rel_error=0.01)[0].method != rough.method
    assert_holds(fine, ftres.analyze(model, asked)[0].value, rough.method)
    assert not fine.warnings


def test_an_estimator_that_cannot_reach_the_smaller_error_is_planned_again(pair, path, monkeypatch):
    plain = mc.mc

    def planned(setting):
        target = setting.options.target
        return replace(plain(setting), unexplored_share=target / 4, batch_steps=int(1000 / target))

    monkeypatch.setattr(mc, "mc", planned)
    ftres.analyze(pair, method="mc", seed=1, rel_error=0.1, checkpoint=path)
    (result,) = ftres.analyze(pair, method="mc", rel_error=0.01, checkpoint=path)
    assert_holds(result, 0.05)
    assert "are left out" in result.warnings[0]


def test_the_time_limit_counts_the_stored_runs(pair, path):
    (first,) = ftres.analyze(pair, method="mc", seed=1, runs=1 << 16, checkpoint=path)
    stored = document.read(path)
    document.write(path, replace(stored, entries=(replace(stored.entries[0], seconds=1000.0),)))
    asked = {"method": "mc", "rel_error": 0.005, "checkpoint": path}
    (spent,) = ftres.analyze(pair, time_limit=900, **asked)
    assert (spent.runs, spent.converged, spent.seconds > 1000) == (first.runs, False, True)
    assert "time limit" in spent.warnings[0]
    assert_holds(ftres.analyze(pair, time_limit=2000, **asked)[0], 0.05)


def test_other_samples_are_never_mixed_in_and_the_old_ones_stay(pair, path, monkeypatch):
    asked = {"method": "mc", "seed": 1}
    old = ftres.analyze(pair, runs=3 << 16, checkpoint=path, **asked)
    with monkeypatch.context() as patch:
        patch.setattr("ftres.sampling.batches.Stream", SimpleNamespace(MAIN=9))  # as a later release might
        (result,) = ftres.analyze(pair, runs=4 << 16, checkpoint=path, **asked)
        assert result.value == ftres.analyze(pair, runs=4 << 16, **asked)[0].value
        assert "the 196,608 runs of mc" in result.warnings[0]
    assert digits(ftres.analyze(pair, runs=1, checkpoint=path, **asked)) == digits(old)


def test_an_infinite_mean_and_an_exact_answer(saved, path):
    model = ftres.load(saved("toplevel A; A lambda=1 prob=0.5;"))
    for method in ("mc", "exact"):
        for _ in range(2):
            assert ftres.analyze(model, method=method, checkpoint=path)[0].value == float("inf")
        path.unlink()


def test_a_disk_that_fills_up_does_not_end_the_run(pair, tmp_path, caplog):
    folder = tmp_path / "folder"
    folder.mkdir()

    def take_away(_):
        if folder.exists():
            folder.rename(tmp_path / "elsewhere")

    (result,) = ftres.analyze(pair, method="mc", seed=1, checkpoint=folder / "runs.json", progress=take_away)
    assert_holds(result, 0.05)
    assert caplog.text.count("cannot be written") == 1
