"""Missions, flights and dates: against closed forms, and against a plain walk from date to date."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.special import gammainc

import ftres
import galileo
from ftres.basics.errors import AmbiguousModelError, LimitError
from ftres.basics.measures import (
    MTTF,
    ExpectedFailures,
    FailureFrequency,
    MeanFailureFrequency,
    MeanUnavailability,
    PerFlightHour,
    Reach,
    Unavailability,
    UnavailabilityAt,
    UnavailabilityBefore,
    Unreliability,
)
from ftres.exact.chains.measuring import chain_answer
from ftres.exact.dates.dated_chain import dated_chain
from ftres.exact.dates.stretches import Stretches
from ftres.exact.engine import TreeSolver
from semantics.wiring import Wiring
from tests.networks import write_network
from tests.trees import EVERY_GATE, NEGATING, budget, close, exact, plain_chain, random_tree, wired

PAIR = "toplevel T; T and A B; "


def answer(text, measure):
    return TreeSolver(wired(text), False).answer(measure, budget())


def down_by(rate, time):
    return -math.expm1(-rate * time)


def walk(wiring, end, *, stops=False, marks=()):
    """By date or mark: Q just before and at it, and the time down and the failures by then."""
    chain, calendars, jumps, _ = dated_chain(wiring, budget(400), stops=stops, left_first=False)
    down, size = (chain.labels & 1) * 1.0, chain.size
    generator = np.zeros((size + 2, size + 2))
    generator[:size, :size] = chain.rates.toarray() - np.diag(chain.rates.sum(axis=1))
    generator[:size, size:] = np.column_stack([down, (chain.counted_rates @ down) * (1 - down)])
    dates = [{first + k * period for k in range(int(end / period) + 1)} for first, period in calendars]
    law, found, steps = np.append(chain.initial, [0, 0]), {}, {}
    for begin, time in pairwise([0, *sorted(each for each in {0, end, *marks}.union(*dates) if each <= end)]):
        if time - begin not in steps:
            steps[time - begin] = expm(generator * float(time - begin))
        law = law @ steps[time - begin]
        before, was_up = law[:size] @ down, law[:size] * (1 - down if time else 1)
        for jump in (jump for jump, own in zip(jumps, dates, strict=True) if time in own):
            law[:size], was_up = law[:size] @ jump, was_up @ jump
        law[-1] += was_up @ down
        found[time] = np.array([before, law[:size] @ down, *law[size:]])
    return found


def dated_tree(seed):
    dice = Random(seed)
    gates = NEGATING if seed % 4 == 0 else EVERY_GATE
    tree = galileo.parse(random_tree(dice, upkeeps=("renewal", "mixed", "mixed", "own", "none"), gates=gates, events=4))
    clocks = [
        replace(clock, phases=1, rate=1 / period, period=period, first=dice.choice([None, 0.0, 0.25, 3.5]))
        if (period := dice.choice([0.5, 0.75, 1.0, 1.5, None]))
        else clock
        for clock in tree.inspections
    ]
    events = {name: replace(event, enabler=dice.random() < 0.2) for name, event in tree.events.items()}
    return Wiring(replace(tree, inspections=tuple(clocks), events=events))


@pytest.mark.parametrize("seed", range(60))
def test_every_measure_agrees_with_a_walk_through_the_dates(seed):
    wiring, end = dated_tree(seed), Fraction(6)
    flights = [Fraction(3 * k, 8) for k in range(4000, 4008)]
    try:
        mission, first = walk(wiring, end), walk(wiring, Fraction(1500), stops=True, marks=[end])
        late = walk(wiring, Fraction(1503), marks=[1497, *flights])
    except (LimitError, AmbiguousModelError):
        pytest.skip("the whole chain is too large, or has a race")
    expected = {
        UnavailabilityBefore(6): mission[end][0],
        UnavailabilityAt(6): mission[end][1],
        MeanUnavailability(6): mission[end][2] / 6,
        ExpectedFailures(6): mission[end][3],
        Unreliability(6): first[end][1],
    }
    if np.allclose(late[1503] - late[1500], late[1500] - late[1497], rtol=1e-9, atol=1e-12):
        expected[Unavailability()], expected[FailureFrequency()] = (late[1503] - late[1500])[2:] / 3
        expected[PerFlightHour(0.375)] = np.mean([late[time][0] for time in flights]) / 0.375
    if first[1500][1] > 1 - 1e-12:
        expected[MTTF()] = 1500 - first[1500][2]
    solver = TreeSolver(wiring, False)
    for measure, value in expected.items():
        try:
            found = solver.answer(measure, budget()).value
        except LimitError as refusal:
            assert "on the date of another" in str(refusal) or "not exponential" in str(refusal)
        else:
            assert found == pytest.approx(value, rel=1e-7, abs=1e-9), measure
    peak = solver.answer(MeanUnavailability(6), budget()).details["peak"]
    assert peak >= max(max(values[:2]) for time, values in mission.items() if time) - 1e-12


@pytest.mark.parametrize("rate", [1e-100, 1e-6, 1e-3])
def test_the_sawtooth_of_a_tested_event(rate):
    text = f"toplevel T; T or A; A lambda={rate} test=1000 first=250;"
    result = answer(text, MeanUnavailability(2250))
    first, later = (quad(lambda t: down_by(rate, t), 0, end, epsabs=0)[0] for end in (250, 1000))
    assert result.value == close((first + 2 * later) / 2250)
    assert [result.details["peak"], result.details["peak_time"]] == close([down_by(rate, 1000), 1250])
    assert exact(text, ExpectedFailures(2250)) == close(down_by(rate, 250) + 2 * down_by(rate, 1000))
    before, at = TreeSolver(wired(text), False).curve([0, 250, 300, 1250], budget())
    assert [*before] == close([down_by(rate, age) for age in (0, 250, 50, 1000)])
    assert [*at] == close([down_by(rate, age) for age in (0, 0, 50, 0)])


def test_decimal_dates_fall_together():
    text = PAIR + "A lambda=1 test=0.1; B lambda=1 test=0.3;"
    assert exact(text, UnavailabilityBefore(0.3)) == close(down_by(1, 0.1) * down_by(1, 0.3))
    assert exact(text, UnavailabilityAt(0.3)) == 0


def test_a_peak_between_dates():
    result = answer(PAIR + "A lambda=1; B not C; C lambda=1;", MeanUnavailability(5))
    assert result.details["peak"] == close(0.25)
    assert result.details["peak_time"] == close(math.log(2), 1e-5)


def test_a_system_that_is_down_from_the_start_has_failed_once():
    assert exact(PAIR + "A prob=0.1; B prob=0.2;", ExpectedFailures(7)) == close(0.02)
    text = "toplevel T; T or A B; A prob=0.1; B lambda=1 repair=1;"
    assert exact(text, ExpectedFailures(7)) == close(0.1 + 0.9 * (3.5 + down_by(2, 7) / 4))


@pytest.mark.parametrize("crew", ["", "C ru A B;"])
def test_the_failures_of_an_enabler_are_not_counted(crew):
    text = PAIR + "A lambda=1 repair=3 {}; B lambda=1 repair=3;" + crew
    for measure in (FailureFrequency(), MeanFailureFrequency(4)):
        assert exact(text.format("enabler=1"), measure) == close(exact(text.format(""), measure) / 2)


def test_flights_beside_checks_whose_common_period_is_too_long_to_walk():
    periods = {"A": 5 * 1009, "B": 5 * 1013, "C": 5 * 1019, "D": 5 * 1021}
    text = "toplevel T; T and A B C D;" + "".join(f"{name} lambda=1e-6 test={each};" for name, each in periods.items())
    means = (np.mean([down_by(1e-6, age) for age in range(5, period + 1, 5)]) for period in periods.values())
    assert exact(text, PerFlightHour(5)) == close(math.prod(means) / 5)


def test_the_long_run_by_digits_agrees_with_a_mission_of_one_common_period():
    text = """toplevel T; T or G H; G and A B; H 2of3 B C D;
        A lambda=1e-3 test=4; B lambda=2e-3 test=360; C lambda=1e-3 test=154 first=1; D lambda=3e-3 test=440;"""

    def in_second_period(kind):
        return 2 * exact(text, kind(2 * 27_720)) - exact(text, kind(27_720))

    assert exact(text, Unavailability()) == close(in_second_period(MeanUnavailability))
    assert exact(text, FailureFrequency()) == close(in_second_period(MeanFailureFrequency))


def test_the_worst_flight_is_the_last_before_the_check():
    result = answer(PAIR + "A lambda=1e-5 test=5; B lambda=1e-7 test=100000;", PerFlightHour(5))
    assert result.details["worst_flight"] == close(down_by(1e-5, 5) * down_by(1e-7, 1e5) / 5)


def test_mttf_with_short_flights_and_a_rare_check():
    text = "toplevel T; T pand B A; A lambda=1e-5 test=5; B lambda=1e-7 test=100000;"
    # A failed flight needs B down at its start, or B and then A within it.
    a, b = 1e-5, 1e-7
    within = quad(lambda t: a * math.exp(-a * t) * down_by(b, t), 0, 5, epsabs=0)[0]
    step = np.array(
        [[math.exp(-5 * b), down_by(b, 5) - within, within], [0, math.exp(-5 * a), down_by(a, 5)], [0, 0, 1]]
    )
    chance = np.linalg.matrix_power(step, 20_000)[0, 2]
    assert exact(text, Unreliability(1e7)) == close(-math.expm1(100 * math.log1p(-chance)))
    assert exact(text, MTTF()) == close(1e5 / chance, chance)


def test_many_tests_on_the_same_dates_renew_the_tree():
    events = [f"E{number}" for number in range(40)]
    text = f"toplevel T; T 2of40 {' '.join(events)};" + "".join(f"{name} lambda=1e-3 test=10;" for name in events)
    survives = math.exp(-0.4) + 40 * down_by(1e-3, 10) * math.exp(-0.39)
    assert exact(text, Unreliability(30)) == close(1 - survives**3)


def test_sparse_steps_agree_with_dense_matrices(monkeypatch):
    text = "toplevel T; T wsp A B; A lambda=0.1 test=2 repair=1; B lambda=0.2 dorm=0.5 test=3 first=1 repair=2;"
    measures = (Unreliability(10.5), MeanUnavailability(10.5), ExpectedFailures(10.5), UnavailabilityBefore(10))
    dense = [exact(text, measure) for measure in measures]
    monkeypatch.setattr(Stretches, "is_dense", lambda *_: False)
    assert [exact(text, measure) for measure in measures] == close(dense)


def test_a_large_erlang_inspection_is_averaged_over_its_age():
    names = " ".join(events := [f"E{number}" for number in range(12)])
    text = f"toplevel T; T or {names}; I 2insp1 {names};"
    text += "".join(f"{name} lambda={number + 1}e-3;" for number, name in enumerate(events))
    alone = plain_chain("toplevel T; T or A; I 2insp1 A; A lambda=78e-3;")
    for measure in (MeanUnavailability(10), ExpectedFailures(10)):
        assert exact(text, measure) == close(chain_answer(measure, alone, budget()).value)


@pytest.mark.parametrize("shape", [0.5, 3])
def test_a_replaced_weibull_life_fails_at_most_once_in_a_period(shape):
    text = f"toplevel T; T or A; A EXT_failPDF=weibull({shape},100); R rep10 A;"
    assert exact(text, ExpectedFailures(25)) == close(2 * down_by(1, 0.1**shape) + down_by(1, 0.05**shape), 1e-7)


@pytest.mark.parametrize("time", [1e-3, 3, 4, 9, 50])
def test_a_fixed_repair_time(time):
    def failures(t):
        return sum(gammainc(k + 1, 0.3 * (t - 4 * k)) for k in range(20) if t > 4 * k)

    text = "toplevel T; T or A; A lambda=0.3 EXT_repairPDF=dirac(4);"
    assert exact(text, UnavailabilityAt(time)) == close(failures(time) - failures(time - 4))
    assert exact(text, ExpectedFailures(time)) == close(failures(time))


@pytest.mark.parametrize("law", ["lognormal(1,1.5)", "weibull(0.7,3)", "uniform(2,5)", "gamma(30,0.1)"])
def test_a_general_repair_time_tends_to_its_long_run(law):
    text = f"toplevel T; T or A; A lambda=1e-3 EXT_repairPDF={law};"
    assert exact(text, UnavailabilityAt(1e7)) == close(exact(text, Unavailability()))


def test_an_exponential_repair_time_written_as_a_general_one():
    text = "toplevel T; T or A; A lambda=0.2 {};"
    for measure in (UnavailabilityAt(1.5), MeanUnavailability(20)):
        assert exact(text.format("EXT_repairPDF=weibull(1,2)"), measure) == close(
            exact(text.format("repair=0.5"), measure)
        )


@pytest.mark.parametrize("measure", [Unavailability(), FailureFrequency(), MTTF()], ids=str)
@pytest.mark.parametrize("top", ["T csp A B;", "T and A B; S seq A B;"])
def test_a_paused_clock_keeps_its_age(top, measure):
    text = f"toplevel T; {top} A lambda=0.5 repair=2; B {{}} repair=1;"
    if "seq" in top:
        assert exact(text.format("EXT_failPDF=weibull(1,2)"), measure) == close(
            exact(text.format("lambda=0.5"), measure)
        )
    else:
        phases = text.format("lambda=2 phases=3")
        assert exact(text.format("EXT_failPDF=gamma(3,0.5)"), measure) == close(exact(phases, measure))


def test_the_mission_of_a_network_is_the_integral_of_its_curve(tmp_path):
    model = ftres.load(write_network(tmp_path, [1, 2], threshold=2, inspection="rate 3"))

    def value(measure):
        return ftres.analyze(model, measure, method="exact")[0].value

    assert value(MeanUnavailability(4)) == close(quad(lambda time: value(UnavailabilityBefore(time)), 0, 4)[0] / 4)
    assert value(MeanFailureFrequency(1e10)) == close(value(FailureFrequency()))
    assert value(PerFlightHour(2)) == close(value(Unavailability()) / 2)


def test_an_unknown_measure_is_refused():
    with pytest.raises(LimitError, match="no exact route"):
        exact(PAIR + "A lambda=1; B lambda=1;", Reach("A"))
