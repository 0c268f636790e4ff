"""The measures of a safety case in each command, against closed forms."""

import csv
import json
import math

import pytest
from scipy.integrate import quad

import ftres
from ftres.basics.wording import remarks
from ftres.cli.main import main

# The top event is C, or A and B. Each is tested every 100, so ten whole periods give the figures of one.
RATES = {"A": 1e-3, "B": 2e-3, "C": 1e-5}
TREE = "toplevel T; T or C G; G and A B;" + "".join(f"{name} lambda={rate} test=100;" for name, rate in RATES.items())


def down(age, **forced):
    a, b, c = (forced.get(name, -math.expm1(-rate * age)) for name, rate in RATES.items())
    return c + (1 - c) * a * b


# By option: its time, and its value with some events' probabilities forced.
MEASURES = {
    "--unavailability-before": (1000, lambda **forced: down(100, **forced)),
    "--mean-unavailability": (1000, lambda **forced: quad(lambda age: down(age, **forced), 0, 100)[0] / 100),
    "--expected-failures": (1000, lambda **forced: 10 * down(100, **forced)),
    "--mean-failure-frequency": (1000, lambda **forced: down(100, **forced) / 100),
    "--per-flight-hour": (50, lambda **forced: (down(50, **forced) + down(100, **forced)) / 2 / 50),
}
each_measure = pytest.mark.parametrize(("option", "time", "truth"), [(key, *each) for key, each in MEASURES.items()])


def close(value):
    return pytest.approx(value, rel=1e-6, abs=0)


@pytest.fixture
def run(saved, capsys):
    def call(command, *words, text=TREE, status=0):
        assert main([command, str(saved(text)), *map(str, words)]) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in words else err if status else out

    return call


@each_measure
def test_explain(run, option, time, truth):
    found = run("explain", option, time, "--json")
    assert (found["result"]["measure"], found["result"]["value"]) == (option[2:], close(truth()))
    cut_sets = {"".join(each["events"]): each["probability"]["value"] for each in found["cut_sets"]}
    assert cut_sets == {"AB": close(truth(C=0)), "C": close(truth(A=0))}
    assert len(found["importances"]) == 3
    for each in found["importances"]:
        never, always = (truth(**{each["event"]: state}) for state in (0, 1))
        assert each["fussell_vesely"]["value"] == close(1 - never / truth())
        assert each["reduction"]["value"] == close(truth() / never)
        if "failure" in option:
            assert each["birnbaum"] is each["achievement"] is None
        else:
            assert each["birnbaum"]["value"] == close(always - never)
            assert each["achievement"]["value"] == close(always / truth())


def test_explain_with_flights_under_an_hour(run):
    found = run("explain", "--per-flight-hour", 0.5, "--json", text="toplevel T; T and A B; A prob=0.9; B prob=0.8;")
    birnbaum = {each["event"]: each["birnbaum"] for each in found["importances"]}["B"]
    assert birnbaum["low"] == birnbaum["value"] == close(0.9 / 0.5)


def test_explain_does_not_count_what_an_enabler_sets_off(run):
    text = "toplevel T; T or A D; A lambda=1e-6 test=100; D lambda=1e-3 repair=1 enabler=1;"
    found = run("explain", "--pfh", 1000, "--json", text=text)
    cut_sets = [(each["events"], each["probability"]["value"]) for each in found["cut_sets"]]
    assert cut_sets == [(["A"], close(-math.expm1(-1e-4) / 100)), (["D"], 0)]
    assert (found["importances"][0]["event"], found["importances"][0]["fussell_vesely"]["value"]) == ("A", 1)


@each_measure
def test_sweep(run, option, time, truth):
    points = run("sweep", "--vary", "C.lambda=1e-5,0", option, time, "--json")["points"]
    assert [point["results"][0]["value"] for point in points] == [close(truth()), close(truth(C=0))]


@each_measure
def test_compare(run, option, time, truth):
    (found,) = run("compare", option, time, "--json", "--seed", 1, "--rel-error", 0.05)["comparisons"]
    assert (found["agree"], found["answers"]["exact"]["value"]) == (True, close(truth()))
    assert found["missing"]["storm"].startswith("Storm has no ")
    assert found["answers"]["simulate"]["peak"] is found["answers"]["simulate"]["worst_flight"] is None


@each_measure
def test_report(run, tmp_path, option, time, truth):
    printed = run("analyze", option, time, "--report", tmp_path / "report.html").splitlines()
    page = (tmp_path / "report.html").read_text("utf-8")
    measure, value = printed[0].split(": ")
    assert float(value) == close(truth())
    assert f"the causes of {measure}." in page
    assert "A vertical step is a test date" in page
    assert "Left out." not in page
    assert all(remark.strip() in page for remark in printed[2:])


def test_the_peak_and_the_worst_flight(run):
    mean, flights = run("analyze", "--pfd-avg", 150, "--per-flight-hour", 50, "--json")["results"]
    assert (mean["peak"], mean["peak_time"], mean["sil_bands"]) == (close(down(100)), close(100), [2])
    assert (flights["worst_flight"], flights["peak"], flights["sil_bands"]) == (close(down(100) / 50), None, [])
    simulated = run("analyze", "--pfd-avg", 150, "--per-flight-hour", 50, "--method", "simulate", "--rel-error", 0.1)
    assert simulated.count("not available from a simulation") == 2


@pytest.mark.parametrize(
    ("measure", "low", "high", "converged", "bands", "words"),
    [
        (ftres.MeanUnavailability(1), 2e-4, 3e-4, True, (3,), "band of SIL 3; a SIL also needs"),
        (ftres.MeanUnavailability(1), 9e-4, 2e-3, True, (2, 3), "SIL 2 or in the band of SIL 3"),
        (ftres.MeanUnavailability(1), 1e-3 - 1e-15, 1e-3 - 1e-15, True, (2, 3), "SIL 2 or"),
        (ftres.MeanUnavailability(1), 0.2, 0.2, True, (0,), "too high for SIL 1"),
        (ftres.MeanUnavailability(1), 2e-4, 3e-4, False, (), "no SIL band"),
        (ftres.MeanFailureFrequency(1), 2e-7, 2e-7, True, (2,), "if time is in hours"),
        (ftres.MeanFailureFrequency(1), 0, 0, True, (4,), "SIL 4"),
        (ftres.Unavailability(), 2e-4, 2e-4, True, (), ""),
    ],
)
def test_sil_bands(measure, low, high, converged, bands, words):
    result = ftres.Result(measure=measure, method="mc", value=low, low=low, high=high, converged=converged)
    assert result.sil_bands == bands
    assert words in " ".join(remarks(result))


def rows_of(table):
    header, *rows = csv.reader(table.splitlines())
    assert header == ["time", "unavailability"]
    return [tuple(map(float, row)) for row in rows]


def test_the_curve_has_both_values_at_each_date(run):
    ages = [(0, 0), (100, 100), (100, 0), (125, 25), (200, 100), (200, 0), (250, 50)]
    assert rows_of(run("curve", "--until", 250, "--points", 2)) == [(time, close(down(age))) for time, age in ages]


def test_the_curve_with_dates_that_floats_round(run, tmp_path):
    text = "toplevel T; T or A B; A lambda=1 test=0.1; B lambda=2 test=0.3 first=0.2;"
    run("curve", "--until", 0.3, "--points", 1, "--csv", tmp_path / "q.csv", "--plot", tmp_path / "q.svg", text=text)
    hazards = [(0, 0), (0.1, 0.3), (0.1, 0.2), (0.2, 0.5), (0.2, 0), (0.3, 0.3), (0.3, 0.2)]
    assert rows_of((tmp_path / "q.csv").read_text()) == [(time, close(-math.expm1(-each))) for time, each in hazards]
    assert "unavailability" in (tmp_path / "q.svg").read_text()


def test_the_curve_shows_the_repair_after_a_test(run):
    rows = rows_of(run("curve", "--until", 150, "--points", 1, text="toplevel A; A lambda=1e-3 repair=0.5 test=100;"))
    assert [time for time, _ in rows] == [0, 100, 100, 102, 110, 150]
    assert rows[1][1] == close(rows[2][1])


def test_curves_that_are_refused(run):
    assert "finite and above 0" in run("curve", "--until", "inf", status=2)
    assert "test dates" in run("curve", "--until", 1e300, status=4)
    net = "spn [n] { places: p = 0; transitions: t : : [p + 1] : 1; }"
    assert "only a fault tree" in run("curve", "--until", 1, text=net, status=2)
