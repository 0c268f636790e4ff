import hashlib
import json
import math
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

import ftres
from ftres.report import document
from ftres.report.provenance import _for_posix, _for_windows
from tests.report.samples import AWKWARD, SHOWN, awkward_tree, rows, words

MODELS = Path(__file__).parents[2] / "casestudies" / "models"
PAIR = "toplevel T; T and A B; A lambda=1 repair=3; B lambda=1 repair=4;"
SIMULATED = ("--method", "mc", "--rel-error", "0.004")


def test_a_report_has_the_answer_its_causes_and_its_record(report, saved):
    path = saved("toplevel T; T or A B; A lambda=1 repair=3; B lambda=1 repair=99;")
    status, out, page = report(path, "--seed", 7)
    assert (status, out.splitlines()[0]) == (0, "unavailability: 0.2575")
    assert page.find_class("value")[0].text == "0.2575"
    # Without A, B is down 1% of the time.
    assert rows(page, "causes")[0][:2] == ["A", f"{1 - 0.01 / 0.2575:.3g}"]
    assert "96%" in words(page, "drawing")
    assert rows(page, "parameters")[1][:3] == ["B", "rate 1", "rate 99"]
    for time, value, _ in rows(page, "time"):
        assert float(value) == pytest.approx(-math.expm1(-2 * float(time)), rel=1e-6)
    assert len(rows(page, "time")) == 10
    for fact in (hashlib.sha256(path.read_bytes()).hexdigest(), f"ftres {ftres.__version__}", "Seed7"):
        assert fact in words(page, "record")
    assert "NOT CONVERGED" not in page.text_content()
    assert all(address.startswith(("#", "data:")) for address in page.xpath("//@href | //@src"))


def test_the_command_repeats_the_run_and_the_output_is_unchanged(report, run, saved):
    def untimed(out):
        return [{**result, "seconds": 0} for result in json.loads(out)["results"]]

    _, out, page = report(saved(PAIR, "it's a $model.dft"), *SIMULATED, "--json")
    program, *command = shlex.split(page.get_element_by_id("command").text, posix=os.name != "nt")
    at = command.index("--report")
    assert program == "ftres"
    assert untimed(run(*(word.strip('"') for word in command[:at] + command[at + 2 :]))[1]) == untimed(out)
    assert page.get_element_by_id("convergence").find(".//img") is not None


@pytest.mark.skipif(os.name == "nt" or not shutil.which("bash"), reason="needs bash")
def test_a_shell_reads_the_quoted_words_back():
    typed = [*AWKWARD, "it's\na\\ line", "", "two  spaces"]
    script = "printf '%s\\0' " + " ".join(map(_for_posix, typed))
    assert subprocess.run(["bash", "-c", script], capture_output=True).stdout.decode().split("\0")[:-1] == typed


def test_words_are_quoted_for_windows():
    assert [*map(_for_windows, ["a.dft", "q>=1", 'F "up"', "a&b\\"])] == ["a.dft", '"q>=1"', r'"F \"up\""', r'"a&b\\"']


def test_a_result_that_did_not_converge_is_flagged_everywhere(report, saved):
    _, out, page = report(saved(PAIR), "--method", "mc", "--runs", 200, "--seed", 1)
    assert "NOT CONVERGED" in out
    assert page.findtext(".//title").startswith("NOT CONVERGED")
    assert 'content: "NOT CONVERGED"' in page.findtext(".//style")
    assert all("NOT CONVERGED" in page.find_class(kind)[0].text_content() for kind in ("flag", "alarm", "result"))
    assert "the relative error is" in words(page, "results")


def test_names_stay_text(report, saved):
    _, _, page = report(saved(awkward_tree()), "--unreliability", 10)
    assert not page.findall(".//script")
    assert [row[0] for row in rows(page, "parameters")] == [*SHOWN[1:], SHOWN[0]]
    assert {row[0] for row in rows(page, "causes")} == set(SHOWN[1:])
    assert SHOWN[0] in page.find(".//header").text_content()


def test_a_net_is_reported_with_its_query_over_time(report):
    status, _, page = report(MODELS / "tandem.andl", "--query", "P=? [ F<=1e4 queue1 >= 1 ]")
    assert status == 0
    assert ["transfer", "rate 0.01"] in rows(page, "parameters")
    assert "queue2" in words(page, "drawing")
    assert page.get_element_by_id("causes", None) is None
    found = {float(time): float(value) for time, value, _ in rows(page, "time")}
    assert found == pytest.approx({time: -math.expm1(-1e-4 * time) for time in found}, rel=1e-6)
    assert (min(found), max(found)) == (10, 1e4)


@pytest.mark.parametrize("name", ["missing/out.html", "out.pdf", "model.html", "folder.html", "x" * 300 + ".html"])
def test_a_bad_path_is_refused_before_the_analysis(run, saved, tmp_path, monkeypatch, name):
    monkeypatch.setattr(ftres, "analyze", lambda *_, **__: pytest.fail("the analysis began"))
    (tmp_path / "folder.html").mkdir()
    status, out, err = run("analyze", saved(PAIR, "model.html"), "--report", tmp_path / name)
    assert (status, out, name.split("/")[-1] in err) == (2, "", True)


@pytest.mark.parametrize(("error", "exit_status"), [(ZeroDivisionError(), 0), (KeyboardInterrupt(), 130)])
def test_no_failure_of_an_extra_part_loses_the_answer(report, saved, monkeypatch, error, exit_status):
    def fail(*_):
        raise error

    for part in ("findings", "over_time", "drawing_of", "assumptions", "parameters"):
        monkeypatch.setattr(document, part, fail)
    status, out, page = report(saved(PAIR))
    assert (status, out.splitlines()[0], page.find_class("value")[0].text) == (
        exit_status,
        "unavailability: 0.05",
        "0.05",
    )
    for section in ("causes", "cut-sets", "time", "drawing", "assumptions", "parameters"):
        assert page.get_element_by_id(section).find_class("left-out")


def test_an_analysis_that_ends_early_is_reported_as_incomplete(report, saved):
    status, _, page = report(
        saved("toplevel T; T and A B; A lambda=1; B lambda=1;"), "--mttf", "--failure-frequency", "--method", "mc"
    )
    assert status == 2
    assert "INCOMPLETE The analysis ended early" in words(page, "results")
    assert len(page.find_class("result")) == 1


def test_without_a_result_an_older_report_stays(run, saved):
    older = saved("older", "out.html")
    status, _, err = run("analyze", saved(PAIR), "--query", "nonsense", "--report", older)
    assert (status, older.read_text(), "is not written" in err) == (2, "older", True)


def test_the_automata_of_a_network_are_on_record(report, saved):
    automaton = saved('des (0, 4, 4)\n(0, "rate 1", 1)\n(1, "FAIL", 2)\n(2, "rate 3", 3)\n(3, "ONLINE", 0)\n', "a.aut")
    status, _, page = report(saved('hide b in "a.aut" end hide', "whole.exp"))
    assert status == 0
    assert hashlib.sha256(automaton.read_bytes()).hexdigest() in page.text_content()
