from dataclasses import replace

import pytest

import ftres
from ftres.basics.result import exact_result
from ftres.report.assumptions import assumptions
from ftres.report.convergence import ConvergenceLog
from ftres.report.curve import over_time, times_up_to
from ftres.report.mission import mission_of

PAIR = "toplevel T; T {} A B; A lambda=1 {}; B lambda=1 {}; {}"


@pytest.mark.parametrize(
    ("parts", "said", "not_said"),
    [
        (("and", "", "", ""), ["Nothing is repaired", "Basic events are independent"], ["spare", "crew", "Otherwise"]),
        (("and", "repair=1", "", ""), ["A failure of A is noticed at once", "no repair of B"], ["crew", "inspection"]),
        (("csp", "", "", ""), ["B cannot fail (cold spare)", "0 under csp"], ["A cannot fail", "warm spare"]),
        (("wsp", "", "dorm=0.3", ""), ["rate of B is scaled"], ["under csp"]),
        (("or", "repair=1", "repair=2", "C ru A B;"), ["waits for a crew"], ["without a wait"]),
        (
            ("or", "phases=2", "interval=1", "I 2insp4 A B;"),
            ["No threshold is written for A,", "I are random"],
            ["at once"],
        ),
        (("or", "", "prob=0.5", "R rep7 A;"), ["replacement renews", "possible at all for B"], ["threshold", "random"]),
        (
            ("or", "phases=3 corrective=5", "", "I insp2 each=1 detect=0.9 back=1 A B; W rdep=2 A B;"),
            [
                "corrective rate",
                "B stays until",
                "with the chance given",
                "only those",
                "only some phases",
                "by a factor",
            ],
            ["misses nothing", "all its parts", "A and B stays", "no repair"],
        ),
    ],
)
def test_only_the_assumptions_of_this_model_are_stated(saved, parts, said, not_said):
    topics = assumptions(ftres.load(saved(PAIR.format(*parts))), [], None)
    text = " ".join(sentence for sentences in topics.values() for sentence in sentences)
    assert [each for each in [*said, *not_said] if each in text] == said


def test_the_recorder_thins_its_estimates_and_forgets_a_false_start():
    recorder, result = ConvergenceLog(), exact_result(ftres.Unavailability(), 0.5, "")
    recorder(replace(result, runs=5000, value=9.0))
    for runs in range(1, 10_000):
        recorder(replace(result, runs=runs))
    trace = recorder.trace(replace(result, runs=10_000))
    assert 50 < len(trace) < 200
    assert ({each.value for each in trace}, trace[0].runs, trace[-1].runs) == ({0.5}, 1, 10_000)


def test_the_times_are_round_and_end_at_the_horizon():
    assert times_up_to(8760) == [10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 8760]


@pytest.mark.parametrize(
    ("text", "seconds", "reason"),
    [
        (PAIR.format("and", "repair=1", "", ""), 0, "0 s allowed"),
        ("toplevel T; T and A B; A prob=0.1; B prob=0.2;", 20, "constant probability"),
        ("toplevel T; T pand A B; F fdep P A B; A lambda=1; B lambda=1; P lambda=1;", 20, "order"),
    ],
)
def test_a_plot_that_is_left_out_says_why(saved, text, seconds, reason):
    model = ftres.load(saved(text))
    assert reason in over_time(model, mission_of(model, []), [], seconds, {"seed": 1}).left_out


def test_the_plot_of_a_tree_without_repair_reaches_past_its_mean_life(saved):
    model = ftres.load(saved("toplevel T; T csp A B C; A lambda=1e-3; B lambda=1e-3; C lambda=1e-3;"))
    results = ftres.analyze(model)
    time, value, _ = over_time(model, mission_of(model, results), results, 20, {"seed": 1}).tables[0].rows[-1]
    assert time == "10000"
    assert float(value) == pytest.approx(1 - 61 * 2.718281828459045**-10)
