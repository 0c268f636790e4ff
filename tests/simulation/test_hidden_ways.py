"""Models with a second way to fail that plain or steered runs do not see, against closed forms."""

import math
from dataclasses import replace

import pytest
from scipy import integrate, stats

import ftres
from casestudies import plant
from casestudies.hunt.cases import case
from casestudies.hunt.runner import Settings, run
from ftres.cli.main import main
from ftres.kernel.walks.experiment import FAILURES, TIME
from ftres.simulation.estimators import mc
from tests.estimates import assert_holds, net

YEAR = 8760
U, MTTF = ftres.Unavailability(), ftres.MTTF()


def down(rate, repair):
    return rate / (rate + repair)


def hidden(rate, period):
    """The mean of 1 - exp(-rate * t) over one period."""
    return 1 + math.expm1(-rate * period) / (rate * period)


def two_periods(one, other):
    """The mean product of the ages of two clocks, whose periods share the divisor g."""
    return one * other / 4 + math.gcd(one, other) ** 2 / 12


def tree(text):
    return f"toplevel T; {text}"


LOGNORMAL = stats.lognorm(1.8, scale=math.e**0.5)
SHOCK = net(
    "n = 0;",
    "stochastic: wear : [n < 5] : [n + 1] : 1e-5; shock : [n < 5] : [n = 5] : 3e-12;"
    "deterministic: mend : : [n - 1] : 4;",
)
CASES = {
    "rare long outage": (
        tree("T or F H; F lambda=2e-3 repair=20; H lambda=2e-8 interval=1; I insp4380 H;"),
        U,
        1 - (1 - down(2e-3, 20)) * (1 - hidden(2e-8, 4380)),
    ),
    "failure on demand": (
        tree("T or G R; G and D V; V prob=3e-6; D lambda=2e-5 EXT_repairPDF=dirac(5); R lambda=2e-11 repair=1;"),
        ftres.Unreliability(1e5),
        1 - (1 - 3e-6 * -math.expm1(-2)) * math.exp(-2e-6),
    ),
    "two periods": (
        tree("T and A B; A lambda=1e-8 interval=1; B lambda=2e-8 interval=1; I insp720 A; J insp744 B;"),
        U,
        2e-16 * two_periods(720, 744),
    ),
    "periods that never fall together": (
        tree("T and A B; A lambda=1e-6 interval=1; B lambda=2e-6 interval=1; I insp700 A; J insp(1000*2^0.5) B;"),
        U,
        hidden(1e-6, 700) * hidden(2e-6, 1000 * 2**0.5),
    ),
    "a coin in the long run": (
        tree("T and V S; V prob=2e-4; S lambda=3e-6 interval=1; I insp2000 S;"),
        U,
        2e-4 * hidden(3e-6, 2000),
    ),
    "an unrepaired primary in the long run": (
        tree("T csp P S; P lambda=1e-9; S lambda=1e-4 repair=2 dorm=0;"),
        U,
        down(1e-4, 2),
    ),
    "the order of unrepaired events in the long run": (
        tree("T pand A B; A lambda=1e-9; B lambda=1e-3;"),
        U,
        1e-9 / (1e-9 + 1e-3),
    ),
    "a mean time beside dated tests": (
        tree("T and A B; A lambda=2e-7 interval=1; B lambda=5e-8 interval=1; I insp4000 A B;"),
        MTTF,
        4000 / (math.expm1(-8e-4) * math.expm1(-2e-4)),
    ),
    "a late time": (
        tree("T wsp A B; A lambda=2e-6 EXT_repairPDF=dirac(6); B lambda=3e-6 EXT_repairPDF=dirac(2) dorm=1;"),
        ftres.UnavailabilityAt(40 * YEAR),
        down(2e-6, 1 / 6) * down(3e-6, 1 / 2),
    ),
    "something does not happen for long": (
        tree("T por A B; A lambda=1 interval=1; B lambda=1e-3; I insp1000 A;"),
        ftres.UnavailabilityAt(15_500),
        math.exp(-15) / 1.001,
    ),
    "a heavy-tailed repair": (
        tree("T and A B; A lambda=1e-8 EXT_repairPDF=lognormal(0.5, 1.8); B lambda=1e-8 repair=1e3; C ru A B;"),
        U,
        1e-16 * LOGNORMAL.moment(2) / 2,
    ),
    "a life that passes only in use": (
        tree("T csp P S; P lambda=1e-7 repair=0.5; S EXT_failPDF=weibull(3, 2e4) repair=0.25 dorm=0;"),
        U,
        down(1e-7, 0.5) / (2e4 * math.gamma(4 / 3)) / 0.75,
    ),
    "a shock": (SHOCK, "P=? [ F<=1000 n >= 5 ]", 3e-9),
    "the mean time to a shock": (SHOCK, "T=? [ F n >= 5 ]", 1 / 3e-12),
    "a net that never returns": (
        net(
            "s = 1; a = 0; b = 0;",
            "stochastic: l : : [s - 1] & [a + 1] : 1e-7; r : : [s - 1] : 1; f : : [a - 1] & [b + 1] : 0.01;"
            "deterministic: m : : [b - 1] & [a + 1] : 25;",
        ),
        "S=? [ b = 1 ]",
        1e-7 * 25 / 125,
    ),
    "a timer that is nearly always cancelled": (
        net(
            "up = 1; off = 0; lost = 0;",
            "stochastic: f : : [up - 1] & [off + 1] : 1e-3; r : : [off - 1] & [up + 1] : 2;"
            "deterministic: t : : [off - 1] & [lost + 1] : 10;",
        ),
        "T=? [ F lost = 1 ]",
        (1000 + 0.5) / math.exp(-20),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_simulate_finds_every_way(answer, name):
    """The mean of three runs is held to its own interval, which shows a smaller bias than one run would."""
    text, measure, truth = CASES[name]
    results = [answer(text, measure, method="simulate", rel_error=0.05, seed=seed) for seed in (1, 2, 3)]
    assert all(result.converged and result.method != "exact" for result in results)
    width = math.hypot(*(result.high - result.low for result in results))
    assert abs(sum(result.value - truth for result in results)) <= width


@pytest.mark.parametrize("name", ["rare long outage", "failure on demand", "two periods"])
def test_guided_is_right_or_flagged(answer, name):
    text, measure, truth = CASES[name]
    result = answer(text, measure, method="guided", rel_error=0.05, time_limit=3)
    assert not result.converged or abs(result.value - truth) <= result.high - result.low


def test_restart_is_flagged_where_it_misses_a_rare_jump(answer):
    """There is no exact answer to audit it with. Wear alone gives less than a tenth of the shock's 3e-7."""
    text = SHOCK.replace("1e-5", "2e-3").replace("3e-12", "3e-9")
    result = answer(text, "P=? [ F<=100 n >= 5 ]", method="restart", rel_error=0.2)
    assert result.value < 1e-7
    assert not result.converged
    assert "the audit against forced-restart gives 3." in result.warnings[0]


def test_a_wrong_estimator_gives_way_to_another(answer, monkeypatch):
    """The planner's first choice is made to count failures in place of down time."""
    text, plain = tree("T wsp A B; A lambda=1 repair=3; B lambda=1 repair=4 dorm=1;"), mc.mc

    monkeypatch.setattr(mc, "mc", lambda setting: replace(plain(setting), columns=(FAILURES, TIME)))
    named = answer(text, method="mc", rel_error=0.05)
    assert not named.converged
    assert "the exact value gives 0.05," in named.warnings[0]
    monkeypatch.setattr("ftres.simulation.planner._AUDIT_WORK", 0)
    assert_holds(answer(text, method="simulate", rel_error=0.05), 0.05, "forced-restart")


def test_a_long_life_is_averaged_only_where_its_law_cannot_matter(answer):
    """Two shocks within one repair are far rarer with regular gaps between them than in a Poisson process."""
    text = net(
        "a = 1; b = 0; n = 0;",
        "stochastic: f : : [a - 1] & [b + 1] : 1; g : : [b - 1] & [a + 1] : 1; mend : : [n - 1] : 0.1;"
        "deterministic: shock : [n < 3] : [n + 1] : 1000;",
    )
    twice = answer(text, "S=? [ n >= 2 ]", method="forced-restart", time_limit=2)
    assert not twice.converged or twice.high < 1e-40
    assert not any("only their means count" in warning for warning in twice.warnings)
    text, measure, _ = CASES["a life that passes only in use"]
    assert "only their means count" in answer(text, measure, method="simulate", rel_error=0.05).warnings[0]


def test_wear_under_an_irregular_replacement(answer):
    """The parts fail together in the rare long intervals."""
    text = tree("T and A B; R 1rep0.001 A B;" + "".join(f"{e} EXT_failPDF=weibull(3, 1e6);" for e in "AB"))
    truth = integrate.quad(lambda age: math.expm1(-((age / 1e3) ** 3)) ** 2 * math.exp(-age), 0, 80, epsabs=0)[0]
    assert_holds(answer(text, method="simulate", rel_error=0.05), truth)


def test_guided_windows_count_nothing_that_starts_with_the_coins_of_time_0(answer):
    names = " ".join(f"E{number}" for number in range(6))
    text = tree(f"T or G H; G 3of6 {names}; H and V E0; V prob=0; R ru {names};") + "".join(
        f"{name} lambda=1e-4 repair=1;" for name in names.split()
    )
    weights = [math.perm(6, count) * 1e-4**count for count in range(7)]
    result = answer(text, method="guided", rel_error=0.03)
    assert result.details["run"] == "window"
    assert_holds(result, sum(weights[3:]) / sum(weights))


def test_a_large_tree_is_conditioned_on_its_coins(answer):
    names = [f"E{number}" for number in range(16)]
    text = tree(f"T or G H; G 3of16 {' '.join(names)}; H and V E0; V prob=3e-5; R ru {' '.join(names)};") + "".join(
        f"{name} lambda=1e-4 repair=1;" for name in names
    )
    weights = [math.perm(16, count) * 1e-4**count for count in range(17)]
    one_down = sum(count * weight for count, weight in enumerate(weights)) / 16
    result = answer(text, method="simulate", rel_error=0.05)
    assert_holds(result, (sum(weights[3:]) + 3e-5 * one_down) / sum(weights))
    assert result.details["parts"] == 2


def test_runs_are_shared_among_the_parts(answer):
    text, measure, _ = CASES["rare long outage"]
    result = answer(text, measure, method="simulate", runs=1001)
    assert (result.runs, result.details["parts"]) == (1001, 2)


def test_auto_simulates_only_the_module_that_it_cannot_solve(answer):
    text = tree(
        "T or G H; G wsp A B; A lambda=1e-5 EXT_repairPDF=dirac(6); B lambda=2e-5 EXT_repairPDF=dirac(2) dorm=1;"
        "H lambda=1e-9 repair=1;"
    )
    result = answer(text, ftres.UnavailabilityAt(1e4), rel_error=0.05)
    assert_holds(result, 1e-9 + 6e-5 * 4e-5)
    assert "1 independent part estimated apart, beside 1 solved exactly" in result.reason


def test_the_time_limit_stops_a_pilot(answer, monkeypatch):
    monkeypatch.setattr("ftres.sampling.pilot._PILOT_STEPS", 10**15)
    result = answer(plant.generate(20, "one-crew"), ftres.Unreliability(1e12), method="mc", time_limit=0.3)
    assert (result.value, result.converged) == (None, False)
    assert "while running a pilot" in result.warnings[0]


def test_one_run_gives_no_interval_and_no_crash(saved, capsys):
    path = saved(tree("T and A B; A lambda=1e-5 interval=1; B lambda=1e-5 interval=1; I insp500 A B;"))
    assert main(["analyze", str(path), "--failure-frequency", "--method", "guided", "--runs", "1", "--seed", "1"]) == 0
    assert "too few runs for an interval" in capsys.readouterr().out


def test_a_quick_hunt():
    """Honest 95% intervals hold fewer than 33 of 40 times once in 1,400."""
    trials = [run(case(seed), Settings(time_limit=60)) for seed in range(40)]
    assert all(trial.converged and abs(trial.error) < 2.5 for trial in trials)
    assert sum(abs(trial.error) <= 1 for trial in trials) >= 33
