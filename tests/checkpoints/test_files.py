"""The files `*.format-1.json` stand for those that users keep. Never write them again."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ftres
from ftres.checkpoints import document
from tests.estimates import assert_holds
from tests.trees import seeded

HERE = Path(__file__).parent
TREE, NET = (HERE / "pair.dft").read_text(), (HERE / "queue.andl").read_text()
STORED = (HERE / "pair.format-1.json").read_bytes()
QUERY = ftres.Query("S=? [ q >= 2 ]")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs.json"


def assert_refused(path, cause, model, *measures, **options):
    before = path.read_bytes()
    with pytest.raises(ftres.InputError, match=cause) as refusal:
        ftres.analyze(model, *measures, checkpoint=path, **{"method": "mc", **options})
    assert str(refusal.value).startswith(str(path))
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "constants", "measures", "truth"),
    [("pair.dft", {}, [], 0.05), ("queue.andl", {"load": 0.5}, [QUERY], 255 / 1023)],
)
def test_format_1_opens(path, name, constants, measures, truth):
    shutil.copy((HERE / name).with_suffix(".format-1.json"), path)
    (entry,) = document.read(path).entries
    assert entry.sums.tally.estimate == pytest.approx(truth, rel=0.03)
    model = ftres.load(HERE / name, constants=constants)
    (result,) = ftres.analyze(model, *measures, method="mc", runs=5000, rel_error=0.5, checkpoint=path)
    assert_holds(result, truth)
    assert result.seed == 7
    # A release that draws other digits must say so.
    assert result.value == entry.sums.tally.estimate or "are left out" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "measure", "method"),
    [
        ("wear.dft", ftres.Unreliability(1), "mc"),
        ("service.andl", ftres.Query("P=? [ F<=5 q >= 3 ]"), "mc"),
        ("standby.dft", ftres.Unavailability(), "guided"),
    ],
)
def test_runs_of_the_release_are_kept(path, caplog, name, measure, method):
    shutil.copy((HERE / name).with_suffix(".format-1.json"), path)
    (stored,) = document.read(path).entries
    runs = stored.sums.tally.runs
    with caplog.at_level("INFO", "ftres"):
        (result,) = ftres.analyze(ftres.load(HERE / name), measure, method=method, runs=3 * runs, checkpoint=path)
    assert f"going on from {runs:,} runs" in caplog.text
    assert (result.seed, result.runs) == (7, 3 * runs)
    (resumed,) = document.read(path).entries
    assert resumed.key == stored.key
    assert resumed.batches > stored.batches


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_neither_file_minds_how_it_was_saved(path, saved, encoding):
    path.write_text(json.dumps(json.loads(STORED), indent=1), encoding, newline="\r\n")
    model = ftres.load(saved("// a remark\n" + TREE.replace("=3", "=3.0"), "moved.txt"))
    assert ftres.analyze(model, method="mc", runs=1, checkpoint=path)[0].seed == 7


@pytest.mark.parametrize(
    ("text", "measures", "options", "cause"),
    [
        (TREE.replace("=4", "=4.000001"), [], {}, "another model"),
        (TREE.replace("and", "pand"), [], {}, "another model"),
        (TREE, [ftres.MTTF()], {}, r"other measures \(unavailability\)"),
        (TREE, [ftres.Unavailability(), ftres.MTTF()], {}, "other measures"),
        (TREE, [], {"seed": 8}, r"another seed \(7\)"),
        (TREE, [], {"method": "auto"}, r"another method \(--method mc\)"),
        (TREE, [], {"resolve": "left-first"}, "another method"),
    ],
)
def test_that_of_another_analysis_is_refused(path, saved, text, measures, options, cause):
    path.write_bytes(STORED)
    assert_refused(path, cause, ftres.load(saved(text)), *measures, **options)


def test_other_nets_constants_and_rewards_are_refused(path, saved):
    shutil.copy(HERE / "queue.format-1.json", path)
    half = {"load": 0.5}
    assert_refused(path, r"other constants \(load=0.5\)", ftres.load(saved(NET)), QUERY)
    assert_refused(path, "another model", ftres.load(saved(NET.replace("< 9", "< 8")), constants=half), QUERY)
    rewards = saved("rewards [r] { true : q; }", "rewards")
    assert_refused(path, "other rewards", ftres.load(saved(NET), constants=half, rewards=rewards), QUERY)


def test_what_a_file_of_queries_defines_belongs_to_the_model(path, saved):
    def loaded(limit):
        return ftres.load(saved(NET), queries=saved(f"const int k = {limit};\nS=? [ q >= k ]\n", "queries"))

    ftres.analyze(loaded(2), *loaded(2).queries, method="mc", runs=10, checkpoint=path)
    assert_refused(path, "another model", loaded(3), *loaded(3).queries)


def resealed(**changes):
    content = json.loads(STORED) | changes
    del content["checksum"]
    return json.dumps(content | {"checksum": document._checksum(content)}).encode()


BAD_FILES = {
    "cut short": (STORED[:2000], "damaged"),
    "a digit": (STORED.replace(b'"batches": 2', b'"batches": 3'), "damaged"),
    "a field": (resealed(simulations=[{}]), "damaged"),
    "newer": (b'{"kind": "ftres checkpoint", "format": 2, "version": "9.0"}', r"format 2.*newer ftres.*9\.0"),
    "empty": (b"", "empty file is not a checkpoint"),
    "a result": (b'{"format": 1, "results": []}', "not a checkpoint"),
    "a tree": (TREE.encode(), "not a checkpoint"),
    "binary": (bytes(range(256)), "not a checkpoint"),
    "deep": (b"[" * 100_000, "not a checkpoint"),
}


@pytest.mark.parametrize("name", BAD_FILES)
@pytest.mark.parametrize("seed", [None, 7])
def test_a_bad_file_is_refused(path, saved, name, seed):
    path.write_bytes(BAD_FILES[name][0])
    assert_refused(path, BAD_FILES[name][1], ftres.load(saved(TREE)), seed=seed)


@seeded(100)
@given(st.integers(0, len(STORED) - 1), st.binary(max_size=2))
def test_any_damage_is_refused_or_changes_nothing(tmp_path_factory, position, patch):
    path = tmp_path_factory.getbasetemp() / "damaged.json"
    path.write_bytes(STORED[:position] + patch + STORED[position + 1 :])
    try:
        document.read(path)
    except ftres.InputError:
        return
    assert json.loads(path.read_bytes()) == json.loads(STORED)


def test_paths_that_cannot_hold_one(saved, tmp_path):
    model = ftres.load(saved(TREE))
    for path, cause in ((tmp_path, "folder"), (tmp_path / "no" / "runs", "no folder"), (model.path, "model itself")):
        with pytest.raises(ftres.InputError, match=cause):
            ftres.analyze(model, seed=1, checkpoint=path)


def test_a_command_that_fails_leaves_no_file_in_the_way_of_the_next(path, saved):
    with pytest.raises(ftres.InputError, match="fault tree"):
        ftres.analyze(ftres.load(saved(NET)), QUERY, method="guided", checkpoint=path)
    assert not path.exists()
