"""The hunt's generator, its solver against closed forms and the exact engine, and its way of judging."""

import math
import pickle
from dataclasses import replace
from random import Random

import pytest
from click.testing import CliRunner
from scipy import integrate, stats

import ftres
from casestudies.hunt import HuntCase, case
from casestudies.hunt.__main__ import main
from casestudies.hunt.cases import KINDS, asked, load, written
from casestudies.hunt.laws import Distribution, exponential, fixed
from casestudies.hunt.net import SmallNet, Transition
from casestudies.hunt.random_nets import FAMILIES
from casestudies.hunt.random_trees import random_tree
from casestudies.hunt.runner import Summary, Trial
from casestudies.hunt.tree import Element, Event, Tree
from casestudies.hunt.truth import NotComputable, true_value
from ftres import MTTF, FailureFrequency, MeanDownTime, Unavailability, UnavailabilityAt, Unreliability

MEASURES = (Unavailability(), UnavailabilityAt(5000), Unreliability(8760), MTTF(), FailureFrequency(), MeanDownTime())
LAWS = (
    fixed(8),
    Distribution("uniform", (2, 9)),
    Distribution("lognormal", (1, 2)),
    Distribution("weibull", (0.7, 5)),
    Distribution("gamma", (2.5, 3)),
    Distribution("gamma", (3, 3)),
    Distribution("pareto", (2.5, 4)),
)


def close(value):
    return pytest.approx(value, rel=1e-5, abs=0)


def mean(law):
    return law.shift + (law.excess.mean() if law.excess else 0)


def tree(kind, events, *others):
    named = dict(zip("ABCDEF", events, strict=False))
    return Tree("T", named, {"T": Element(kind, tuple(named))}, list(others))


def exact(model, measure):
    return ftres.analyze(load(*written(model)), asked(model, measure), method="exact")[0].value


@pytest.mark.parametrize("kind", KINDS)
def test_the_solver_agrees_with_the_exact_engine(kind):
    compared = 0
    for seed in range(60):
        rng, measure = Random(seed), MEASURES[seed % 6]
        if kind == "net":
            model, measure = rng.choice(FAMILIES)(rng), MEASURES[(0, 2, 3)[seed % 3]]
        else:
            model = random_tree(rng, kind, rng.randint(2, 4), measure == MeanDownTime())
        try:
            expected = exact(model, measure)
            value = true_value(model, measure)
        except (ftres.LimitError, ftres.AmbiguousModelError, NotComputable):
            continue
        if value > 1e-30:
            assert value == close(expected), f"{measure}\n{model}"
            compared += 1
    assert compared >= 5


def test_tiny_values_keep_their_digits():
    model = tree("and", [Event(exponential(1e-9), exponential(10))] * 3, Element("ru", ("A", "B", "C")))
    assert true_value(model, Unavailability()) == close(6e-30)
    assert true_value(model, UnavailabilityAt(262_800)) == close(6e-30)
    assert true_value(model, MTTF()) == close(1e29 / 6)


def test_the_mttf_is_infinite_if_failure_is_not_certain():
    assert true_value(tree("pand", [Event(exponential(1e-3)), Event(exponential(1e-9))]), MTTF()) == math.inf


def test_a_race_is_not_solved():
    model = tree("pand", [Event(exponential(1e-3))] * 2, Element("fdep", ("C", "A", "B")))
    model.events["C"] = Event(exponential(1e-3))
    with pytest.raises(NotComputable, match="at once"):
        true_value(model, Unreliability(10))


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_one_part_depends_only_on_its_mean_repair_time(law):
    model, cycle = tree("or", [Event(exponential(1e-4), law)]), 1e4 + mean(law)
    assert true_value(model, Unavailability()) == close(mean(law) / cycle)
    assert true_value(model, FailureFrequency()) == close(1 / cycle)
    assert true_value(model, MeanDownTime()) == close(mean(law))


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_cold_standby_with_a_general_repair(law):
    """MTTF = (1 + 1/p) / rate, where p = P(the second unit fails during a repair), which is rate * mean here."""
    rate = 1e-13
    transitions = [Transition("fail", rate, {"down": 1}), Transition("repair", law, {"down": -1})]
    net = SmallNet("standby", {"down": 0}, transitions, {"down": 2})
    assert true_value(net, MTTF()) == close(1 / (rate * rate * mean(law)))


def test_a_general_repair_at_a_given_time():
    """A part that seldom fails is down at t with probability rate * E[min(repair time, t)]."""
    law = Distribution("lognormal", (3, 2))
    expected = 1e-12 * integrate.quad(law.excess.sf, 0, 1000)[0]
    assert true_value(tree("or", [Event(exponential(1e-12), law)]), UnavailabilityAt(1000)) == close(expected)
    assert true_value(tree("or", [Event(exponential(1e-12), fixed(4))]), UnavailabilityAt(87_600)) == close(4e-12)


@pytest.mark.parametrize("measure", MEASURES, ids=str)
@pytest.mark.parametrize("dorm", [0, 0.2])
def test_a_held_clock_agrees_with_phases(measure, dorm):
    """A shape that is nearly whole takes the route of general clocks, and a whole one that of phases."""

    def value(shape):
        spare = Event(Distribution("gamma", (shape, 5e4)), exponential(0.1), dorm=dorm)
        return true_value(tree("wsp", [Event(exponential(1e-5), exponential(0.02)), spare]), measure)

    assert value(2 + 1e-9) == close(value(2))


@pytest.mark.parametrize("measure", [*MEASURES, Unreliability(4380), UnavailabilityAt(100_000)], ids=str)
@pytest.mark.parametrize("clock", ["insp", "rep"])
def test_renewal_cycles_agree_with_phases(measure, clock):
    def value(shape):
        events = [Event(Distribution("gamma", (shape, scale))) for scale in (3e3, 1e5, 1e9)]
        return true_value(tree("and", events, Element(clock, ("A", "B", "C"), 2190)), measure)

    assert value(2 + 1e-9) == close(value(2))


def test_a_cold_spare_ages_only_in_use():
    model = tree("csp", [Event(Distribution("weibull", (2, 1000))), Event(Distribution("lognormal", (7, 1)), dorm=0)])
    first, second = stats.weibull_min(2, scale=1000), stats.lognorm(1, scale=math.exp(7))
    assert true_value(model, MTTF()) == close(first.mean() + second.mean())
    convolution = integrate.quad(lambda x: first.pdf(x) * second.cdf(100 - x), 0, 100, epsabs=0)[0]
    assert true_value(model, Unreliability(100)) == close(convolution)


def test_two_periods_are_tied_by_their_common_divisor():
    """Within each day the ages of both clocks grow together, which adds 24^2 / 12 to the mean of their product."""
    model = tree("and", [Event(exponential(1e-12))] * 2, Element("insp", ("A",), 8760), Element("insp", ("B",), 8736))
    assert true_value(model, Unavailability()) == close(1e-24 * (8760 * 8736 / 4 + 48))
    assert true_value(model, UnavailabilityAt(8759)) == close(1e-24 * 8759 * 23)
    assert true_value(model, UnavailabilityAt(8760)) == 0


def test_a_fixed_repair_after_a_test():
    model = tree("or", [Event(exponential(1e-12), fixed(24))], Element("insp", ("A",), 720))
    assert true_value(model, MeanDownTime()) == close(360 + 24)
    assert true_value(model, UnavailabilityAt(743)) == close(743e-12)
    assert true_value(model, UnavailabilityAt(744)) == close(24e-12)


def test_a_grace_timer_races_a_repair():
    """Each failure trips with p = exp(-repair * grace), after a mean time of 1/rate + (1 - p)/repair."""
    transitions = [
        Transition("fail", 1e-6, {"down": 1}, below={"down": 1}),
        Transition("repair", 2, {"down": -1}),
        Transition("trip", fixed(20), {"down": -1, "tripped": 1}),
    ]
    net = SmallNet("grace", {"down": 0, "tripped": 0}, transitions, {"tripped": 1})
    assert true_value(net, MTTF()) == close((1e6 + 0.5) * math.exp(40))
    assert true_value(net, Unreliability(8760)) == close(1e-6 * 8740 * math.exp(-40))


def test_cases_repeat_pickle_and_load():
    cases = [case(seed) for seed in range(16)]
    assert {drawn.kind for drawn in cases} == set(KINDS)
    assert pickle.loads(pickle.dumps(cases[:4])) == [case(seed) for seed in range(4)]
    for drawn in cases:
        assert 1e-30 <= drawn.truth <= 1e30
        load(drawn.text, drawn.suffix)


def trial(value, method="mc", converged=True):
    """The truth is 1, and the half-width 0.1."""
    width = 0 if method == "exact" else 0.1
    result = ftres.Result(
        measure=MTTF(), method=method, value=value, low=value - width, high=value + width, converged=converged
    )
    return Trial(HuntCase(0, "markov", "", ".dft", MTTF(), 1, "solver"), 0, result)


@pytest.mark.parametrize(
    ("odd", "status", "tolerated"),
    [
        (trial(1.2), "missed", 6),
        (trial(0.69), "WRONG", 0),
        (trial(1.001, "exact"), "WRONG", 0),
        (trial(5, converged=False), "flagged", 3),
        (replace(trial(1), result=None), "refused", 3),
    ],
)
def test_how_many_of_a_hundred_may_go_wrong(odd, status, tolerated):
    assert odd.status == status
    passed = [Summary.of([odd] * n + [trial(1.09)] * (100 - n)).passed for n in (tolerated, tolerated + 1)]
    assert passed == [True, False]


def test_a_refused_case_is_kept_with_its_command(tmp_path, monkeypatch):
    transitions = [Transition("fail", 1e-3, {"down": 1}), Transition("repair", LAWS[1], {"down": -1})]
    net = SmallNet("standby", {"down": 0}, transitions, {"down": 2})
    refused = HuntCase(7, "net", *written(net), ftres.Query("T=? [ F missing >= 2 ]"), 1, "solver")
    monkeypatch.setattr("casestudies.hunt.__main__.case", lambda seed: refused)
    outcome = CliRunner().invoke(main, ["--first", "7", "--count", "1", "--keep", str(tmp_path)])
    assert (outcome.exit_code, "refused InputError" in outcome.output) == (1, True)
    kept = tmp_path / "7.pnpro"
    assert f"ftres analyze {kept} --query 'T=? [ F missing >= 2 ]' --method simulate" in kept.read_text()
    ftres.load(kept)
