"""Every estimator against the exact engine."""

import math
from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ftres
import galileo
from casestudies import cabinets, ftpp, hecs, plant
from ftres.simulation.estimators.guided import tree_guide
from ftres.structure.certainty import can_fail
from ftres.structure.formula import Formula
from tests.estimates import assert_holds
from tests.trees import seeded, trees

PAIR = "toplevel T; T and A B; A lambda=1e-4 repair=0.5; B lambda=3e-4 repair=0.2;"
PAIR_DOWN = 1e-4 / 0.5001 * 3e-4 / 0.2003
MEASURES = [
    ftres.Unavailability(),
    ftres.MTTF(),
    ftres.Unreliability(0.1),
    ftres.Unreliability(20),
    ftres.UnavailabilityAt(3),
    ftres.FailureFrequency(),
    ftres.MeanDownTime(),
]
RARE_TREES = {
    "spare": "T wsp A B; A lambda=1e-5 repair=1; B lambda=2e-5 dorm=0.3 repair=0.3;",
    "pand": "T pand A B C; A lambda=1e-5 repair=1; B lambda=1e-4 repair=0.3; C lambda=1e-6 repair=2;",
    "crew": "T 2of3 A B C; R ru_p A B C; A lambda=1e-6 repair=1 prio=1;"
    "B lambda=1e-5 repair=0.1; C lambda=1e-5 repair=2;",
    "two clocks": "T and A B; I 2insp4 A; J 3rep1 B; A lambda=1e-3 phases=2 interval=1; B lambda=1e-7;",
    "common cause": "T or G H; G and A B C; H and D E; F fdep P A B C; P lambda=1e-9 repair=1;"
    + "".join(f"{name} lambda=3e-5 repair=1;" for name in "ABCDE"),
    "slow and fast": "T or G H; G and A B; H and B C; A lambda=1e-7 repair=0.01;"
    "B lambda=1e-5 repair=2; C lambda=2e-5 repair=1;",
    "shared spare": "T and P Q; P csp A S; Q csp B S; I 2insp4 A B S;"
    + "".join(f"{name} lambda=1e-5 interval=1;" for name in "ABS"),
}


def compare(answer, text, measure, method, rel_error=0.04, **options):
    truth = answer(text, measure, method="exact").value
    assert_holds(
        answer(text, measure, method=method, rel_error=rel_error, **options),
        truth,
        None if method == "simulate" else method,
    )


@pytest.mark.parametrize("method", ["guided", "path-zva", "zone-is", "bfb", "restart", "forced-restart", "simulate"])
def test_a_closed_form(answer, method):
    result = answer(PAIR, method=method, rel_error=0.03)
    assert_holds(result, PAIR_DOWN, None if method == "simulate" else method)
    assert result.high - result.low <= 0.06 * result.value


@pytest.mark.parametrize("measure", MEASURES, ids=str)
@pytest.mark.parametrize("name", RARE_TREES)
def test_every_measure_of_rare_trees(answer, name, measure):
    compare(answer, "toplevel T;" + RARE_TREES[name], measure, "guided")
    if not isinstance(measure, ftres.UnavailabilityAt):
        compare(answer, "toplevel T;" + RARE_TREES[name], measure, "path-zva")


@seeded(25)
@given(
    trees(rates=(0.1, 0.3, 1.0), events=4),
    st.sampled_from(["mc", "guided", "path-zva", "restart", "forced-restart"]),
    st.integers(0, 3),
)
def test_random_trees(answer, text, method, which):
    measure = [ftres.Unreliability(2), ftres.Unreliability(0.5), ftres.Unavailability(), ftres.FailureFrequency()][
        which
    ]
    try:
        assume(answer(text, measure, method="exact").value > 1e-3)
    except ftres.AmbiguousModelError:
        assume(False)
    events = galileo.parse(text)
    inspected = {name for clock in events.inspections for name in clock.events}
    # Only forced-restart simulates the long run of a tree that is never again as it was when new.
    lasting = [
        event
        for event in events.events.values()
        if can_fail(event)
        if event.probability < 1 or (event.failure_rate and not (event.repair_rate or event.name in inspected))
    ]
    starts_down = which == 3 and any(event.failure_rate is None for event in events.events.values())
    if which >= 2 and (lasting or starts_down) and method != "forced-restart":
        with pytest.raises(ftres.InputError, match=r"never returns|down while"):
            answer(text, measure, method=method)
    else:
        compare(answer, text, measure, method, 0.05)


@pytest.mark.parametrize(
    "text", [cabinets.generate(4, 3), ftpp.generate(2, 2), hecs.generate(4, 1)], ids=["cabinets", "ftpp", "hecs"]
)
def test_the_hardest_case_studies(answer, text):
    compare(answer, text, None, "simulate", 0.02)


@pytest.mark.parametrize("zva", ["all-paths", "dominant", "distance"])
@pytest.mark.parametrize("text", [cabinets.generate(2, 2), ftpp.generate(1, 2)], ids=["cabinets", "ftpp"])
def test_the_variants_of_path_zva(answer, text, zva):
    compare(answer, text, None, "path-zva", 0.02, zva=zva)


@pytest.mark.parametrize("zva", ["all-paths", "dominant", "distance"])
def test_a_high_probability_cycle_is_bypassed(answer, zva):
    """Unnoticed wear lasts ten million ticks of the clock, and half of all time."""
    text = "toplevel A; I 2insp4 A; A lambda=4e-7 phases=3 interval=2;"
    compare(answer, text, None, "path-zva", 0.02, zva=zva)


def test_simulate_skips_the_waiting_where_plain_paths_are_too_slow(answer):
    text = "toplevel A; I 2insp4 A; A lambda=4e-7 phases=3 interval=2;"
    assert_holds(answer(text, method="simulate"), answer(text, method="exact").value, "forced-restart")
    guided = answer(text, method="guided", runs=20_000)
    assert not guided.converged
    assert "slowest process" in guided.warnings[0]


def test_a_tree_that_is_seldom_new_is_sampled_in_windows(answer):
    text = plant.generate(20, "own-repair", failure_rate=0.01)
    result = answer(text, method="guided", rel_error=0.05)
    assert result.details["run"] == "window"
    assert_holds(result, answer(text, method="exact").value)


@pytest.mark.parametrize("upkeep", ["own-repair", "three-inspections"])
def test_large_trees(answer, upkeep):
    compare(answer, plant.generate(30, upkeep), None, "guided", 0.03)


def test_a_crew_too_large_for_the_exact_engine(answer):
    """With equal repair rates, a set of k events is down with a chance proportional to k! times their loads."""
    names, load = [f"E{number}" for number in range(40)], 1e-3
    text = f"toplevel T; T 4of40 {' '.join(names)}; R ru {' '.join(names)};" + "".join(
        f"{name} lambda={load} repair=1;" for name in names
    )
    weights = [math.perm(40, down) * load**down for down in range(41)]
    assert_holds(answer(text, rel_error=0.03), sum(weights[4:]) / sum(weights), "guided")


@pytest.mark.parametrize("method", ["guided", "path-zva"])
@pytest.mark.parametrize(
    "text",
    [
        "toplevel T; T or G C; G and A B; A lambda=1e-5; B prob=1e-4; C lambda=1e-9;",
        "toplevel T; T and A B; F pdep=1e-3 P A B; A lambda=1e-5; B lambda=1e-5; P lambda=1e-7;",
        hecs.generate(2, 1, inspected=False),
    ],
    ids=["prob", "pdep", "hecs"],
)
def test_rare_failures_without_repair(answer, text, method):
    compare(answer, text, ftres.Unreliability(1), method)


def test_the_estimate_stays_unbiased_under_a_wrong_guide(answer, monkeypatch):
    def only_b(wiring):
        formula = Formula()
        return formula, formula.leaf("B")

    monkeypatch.setattr(tree_guide, "guide_formula", only_b)
    compare(answer, PAIR.replace("e-4", "e-2"), None, "guided", 0.02)


@pytest.mark.parametrize("method", ["guided", "path-zva"])
def test_intervals_hold_as_often_as_they_say(answer, method):
    """Honest 95% intervals fall below 88 of 100 once in 700 times."""
    text = "toplevel T;" + RARE_TREES["two clocks"]
    truth = answer(text, method="exact").value
    results = [answer(text, method=method, rel_error=0.05, seed=seed) for seed in range(100)]
    assert sum(result.low <= truth <= result.high for result in results) >= 88


@pytest.mark.parametrize(
    "method", ["mc", "guided", "path-zva", "zone-is", "bfb", "restart", "forced-restart", "simulate"]
)
def test_threads_do_not_change_the_digits(answer, method):
    text = PAIR.replace("e-4", "e-2")
    one, three, other = (
        replace(answer(text, method=method, runs=150_000, threads=threads, seed=seed), seconds=0)
        for threads, seed in ((1, 1), (3, 1), (3, 2))
    )
    assert one == three
    assert one.runs == 150_000
    assert one.value != other.value


def test_no_failure_gives_a_bound_or_no_estimate(answer):
    bounded = answer(PAIR, ftres.Unreliability(1), method="mc", runs=1000)
    assert (bounded.value, bounded.low, bounded.converged) == (None, 0, False)
    assert bounded.high == pytest.approx(1.959964**2 / (1000 + 1.959964**2))  # Wilson's
    unbounded = answer(PAIR.replace("e-4", "e-9"), method="mc", runs=1000)
    assert (unbounded.value, unbounded.high, unbounded.converged) == (None, None, False)


def test_an_impossible_top_event_is_said_to_be_so(answer):
    result = answer("toplevel T; T and A B; A lambda=0; B lambda=1 repair=1;", method="simulate")
    assert (result.method, result.value) == ("exact", 0)


def test_unrepaired_events_are_named(answer):
    with pytest.raises(ftres.InputError, match=r"never returns.*Valve"):
        answer("toplevel T; T and A Valve; A lambda=1 repair=1; Valve lambda=1;", method="guided")


@pytest.mark.parametrize("method", ["simulate", "mc"])
@pytest.mark.parametrize("life", ["lambda=1e-12", "EXT_failPDF=weibull(2, 1e6)"])
def test_the_mean_life_of_a_tree_that_may_never_fail_is_infinite(answer, method, life):
    result = answer(f"toplevel T; T pand A B; A EXT_failPDF=weibull(2, 1); B {life};", method=method, runs=1000)
    assert (result.value, result.converged) == (math.inf, True)


def test_path_zva_says_when_its_region_is_too_small(answer, monkeypatch):
    monkeypatch.setattr("ftres.simulation.estimators.path_zva.region._MEMORY", 12_000_000)
    result = answer(cabinets.generate(4, 3), method="path-zva", runs=100_000, rel_error=0.05)
    assert not result.converged
    assert any("outside the explored states" in warning for warning in result.warnings)
