import csv
import json
import math
import re
import shlex
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

import ftres
from ftres.cli.main import main
from ftres.cli.ranges import parse_range
from ftres.simulation.estimate import Estimate
from tests.simulations import PAIR
from tests.trees import close, seeded

ROOT = Path(__file__).parents[2]


@pytest.fixture
def swept(capsys, saved, tmp_path):
    """The status and the output, the rows of the CSV, and the words of the plot."""

    def run(text, *words):
        table, plot = tmp_path / "points.csv", tmp_path / "points.svg"
        status = main(["sweep", str(saved(text)), "--csv", str(table), "--plot", str(plot), "--seed", "1", *words])
        with table.open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        return status, capsys.readouterr().out, rows, [each.text for each in etree.parse(plot).iter("{*}text")]

    return run


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("x=1, 2,5e-1", (1, 2, 0.5)),
        ("x=7", (7,)),
        ("x=0:0.5:6", (0, 0.1, 0.2, 0.3, 0.4, 0.5)),
        ("x=0.2:-0.1:4", (0.2, 0.1, 0, -0.1)),
        ("x=1e-9:1e-6:4:log", (1e-9, 1e-8, 1e-7, 1e-6)),
        ("x=1:16:5:LOG", (1, 2, 4, 8, 16)),
    ],
)
def test_ranges_give_the_numbers_that_one_would_type(text, values):
    assert parse_range(text).values == values


@pytest.mark.parametrize(
    "text",
    ["x", "=1", "x=", "x=1,,2", "x=inf", "x=1:2", "x=1:2:0.1", "x=1:2:1", "x=1:2:1e9", "x=0:1:3:log", "x=1:2:3:y"],
)
def test_bad_ranges(text):
    with pytest.raises(ftres.InputError, match=re.escape(f"--vary {text}: ")):
        parse_range(text)


@seeded(50)
@given(st.floats(1e-150, 1e150), st.floats(1e-150, 1e150), st.integers(2, 20))
def test_a_logarithmic_range_has_one_ratio(first, last, count):
    values = parse_range(f"x={first!r}:{last!r}:{count}:log").values
    assert (values[0], values[-1], len(values)) == (first, last, count)
    assert [high / low for low, high in pairwise(values)] == close([(last / first) ** (1 / (count - 1))] * (count - 1))


def test_json_and_csv_hold_every_point(swept):
    status, out, rows, _ = swept(PAIR, "--vary", "A.lambda=3,-1,1", "--json")
    document = json.loads(out)
    assert (status, document["format"], document["seed"], document["vary"]) == (2, 1, 1, "A.lambda")
    first, failed, last = document["points"]
    assert (first["at"], first["error"], first["results"][0]["value"]) == (3, None, close(0.1))
    assert (failed["results"], failed["error"]) == ([], rows[1]["error"])
    assert (float(rows[2]["value"]), rows[2]["converged"]) == (last["results"][0]["value"], "true")


def test_unconverged_points_are_marked_everywhere(swept):
    words = ("--vary", "A.lambda=1,0.002", "--method", "mc", "--rel-error", "0.02", "--runs", "100000")
    status, out, rows, drawn = swept(PAIR, *words)
    assert status == 0
    assert ["NOT CONVERGED" in line for line in out.splitlines()[1:3]] == [False, True]
    assert "at 0.002: warning: the relative error" in out
    assert [(row["converged"], bool(row["warnings"])) for row in rows] == [("true", False), ("false", True)]
    assert "unavailability, NOT CONVERGED" in drawn


@pytest.mark.parametrize(("name", "cell"), [("=1+1", "'=1+1"), ('a"b', 'a"b'), ("<script>$x^$", "<script>$x^$")])
def test_names_stay_text(swept, name, cell):
    status, out, rows, drawn = swept(f"toplevel '{name}'; '{name}' lambda=1;", "--vary", f"{name}.lambda=1:2:2:log")
    assert (status, out.split()[0]) == (0, f"{name}.lambda")
    assert [(row[f"{cell}.lambda"], float(row["value"])) for row in rows] == [("1.0", close(1)), ("2.0", close(0.5))]
    assert f"{name}.lambda" in drawn


def test_two_quantities_give_a_grid_and_a_heat_map(swept):
    text, words = "toplevel A; A lambda=1 repair=1;", ("--vary", "A.lambda=1,3,-1", "--vary", "A.repair=1:9:3:log")
    status, out, rows, drawn = swept(text, *words)
    assert status == 2
    assert [line.split() for line in out.splitlines()[1:5]] == [
        ["A.lambda", "\\", "A.repair", "1", "3", "9"],
        ["1", "0.5", "0.25", "0.1"],
        ["3", "0.75", "0.5", "0.25"],
        ["-1", "FAILED", "FAILED", "FAILED"],
    ]
    assert "at (-1, 1), (-1, 3) and (-1, 9): error" in out
    assert (rows[2]["A.lambda"], rows[2]["A.repair"], float(rows[2]["value"])) == ("1.0", "9.0", close(0.1))
    assert {"A.lambda", "A.repair", "unavailability"} <= set(drawn)
    document = json.loads(swept(text, *words, "--json")[1])
    assert (document["vary"], document["points"][2]["at"]) == (["A.lambda", "A.repair"], [1, 9])


def test_a_grid_marks_what_has_not_converged(swept):
    words = ("--vary", "A.lambda=1,0.002", "--vary", "B.lambda=1", "--method", "mc", "--rel-error", "0.02")
    _, out, _, drawn = swept(PAIR, *words, "--runs", "100000")
    assert ["NOT CONVERGED" in line for line in out.splitlines()[2:4]] == [False, True]
    assert "x: NOT CONVERGED" in drawn


@pytest.mark.parametrize("more", [(), ("--vary", "A.lambda=1e-6")])
def test_a_mean_comes_with_its_peak_and_band(swept, more):
    _, out, rows, _ = swept("toplevel A; A lambda=1e-6 test=1;", "--vary", "A.test=1e3,1e4", "--pfd-avg", "1e4", *more)
    peaks = [-math.expm1(-1e-3), -math.expm1(-1e-2)]
    assert [(float(row["peak"]), row["sil_bands"]) for row in rows] == [(close(peaks[0]), "3"), (close(peaks[1]), "2")]
    assert all(text in out for text in (f"{peaks[0]:.6g}", f"{peaks[1]:.6g}", "SIL 3", "SIL 2"))


def test_the_csv_splits_a_cost_by_kind(swept):
    text = "toplevel A; A lambda=1 interval=1 cost=10; I insp1 cost=3 A;"
    (row,) = swept(text, "--vary", "I.period=2", "--cost", "4")[2]
    assert (float(row["cost_of_inspections"]), float(row["cost_of_failures"])) == (6, close(-20 * math.expm1(-2)))


def test_ctrl_c_keeps_the_points_so_far(swept, monkeypatch):
    add, seen = Estimate.add, []

    def interrupted(verdict, sums):
        add(verdict, sums)
        seen.append(verdict)
        if verdict is not seen[0]:
            raise KeyboardInterrupt

    monkeypatch.setattr(Estimate, "add", interrupted)
    status, out, rows, _ = swept(PAIR, "--vary", "A.lambda=1,0.1,3", "--method", "mc")
    assert (status, [(row["A.lambda"], row["converged"]) for row in rows]) == (130, [("1.0", "true"), ("0.1", "false")])
    assert "it was interrupted" in out


def test_bad_outputs_are_refused_before_any_work(saved, tmp_path, capsys):
    path, svg = str(saved(PAIR)), str(tmp_path / "a.svg")
    for words in (["--csv", path], ["--plot", svg + "x"], ["--csv", svg, "--plot", svg], ["--vary", "*.lambda=1"]):
        assert main(["sweep", path, "--vary", "A.lambda=1", *words]) == 2
        assert not capsys.readouterr().out
    assert [each.read_text() for each in tmp_path.iterdir()] == [PAIR]


@pytest.mark.parametrize(
    "line", re.findall(r"^ftres (sweep casestudies.*)$", (ROOT / "docs/sweep.md").read_text("utf-8"), re.M)
)
def test_the_commands_of_the_manual(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([str(ROOT / word) if word.startswith("casestudies") else word for word in shlex.split(line)]) == 0
    assert "exact" in capsys.readouterr().out
