import math

import numpy as np
import pytest
from scipy import stats

import ftres
from casestudies import erk
from ftres.questions.options import ENGINES, LEAPING
from tests.estimates import assert_holds, net, queue

EXACT = [engine for engine in ENGINES if engine not in LEAPING]


def fit(trace, law):
    """The p-value of the distribution at the last time, with thin tails pooled."""
    last = trace["time"] == trace["time"][-1]
    values, counts = trace["value"][last], trace["probability"][last] * trace.runs
    edges = np.unique(law.ppf(np.linspace(0.02, 0.98, 15)))
    seen = np.bincount(np.searchsorted(edges, values), counts, len(edges) + 1)
    expected = np.diff([0, *law.cdf(edges), 1]) * trace.runs
    assert seen[expected == 0].sum() == 0
    return stats.chisquare(seen[expected > 0], expected[expected > 0]).pvalue


def at_time_1(saved, text, **options):
    model = ftres.load(saved(text))
    return ftres.simulate(model, 1, runs=20_000, points=1, distribution="transient", seed=1, **options)


# One transition alone has no leaping error, so these hold the random numbers to their laws.
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("mean", [0.7, 9, 45])
def test_a_source_gives_a_poisson_number(saved, engine, mean):
    trace = at_time_1(saved, net("n = 0;", f"t : : [n + 1] : {mean};"), engine=engine)
    assert fit(trace, stats.poisson(mean)) > 1e-4


@pytest.mark.parametrize(("tokens", "rate"), [(5, 0.3), (60, 0.4), (60, 2.5), (100_000, 0.1)])
def test_a_delta_leap_gives_a_binomial_number(saved, tokens, rate):
    text = net(f"n = {tokens};", f"t : : [n - 1] : MassAction({rate});")
    assert fit(at_time_1(saved, text, engine="delta-leaping", delta=1), stats.binom(tokens, math.exp(-rate))) > 1e-4


def test_a_burst_draws_exponential_times(saved):
    text = net("n = 1;", "t : : [n - 1] : MassAction(1);")
    trace = ftres.simulate(ftres.load(saved(text)), 9, runs=400_000, points=1, seed=1, confidence=0.9999)
    assert trace["n low"][-1] < math.exp(-9) < trace["n high"][-1]
    text = net("n = 40;", "t : : [n - 1] : MassAction(0.5);")
    assert fit(at_time_1(saved, text), stats.binom(40, math.exp(-0.5))) > 1e-4


@pytest.mark.parametrize("engine", EXACT)
@pytest.mark.parametrize("query", ["P=? [ F<=8 ERK=0 ]", "S=? [ MEKPP>=2 ]", "T=? [ F ERKPP=2 ]"])
def test_exact_engines_agree_with_the_exact_solver(answer, engine, query):
    text = erk.generate(3)
    result = answer(text, query, engine=engine, rel_error=0.03)
    assert_holds(result, answer(text, query).value, "mc")
    assert not result.approximate


@pytest.mark.parametrize("engine", EXACT)
def test_exact_engines_take_clocks_and_choices(answer, engine):
    text = net(
        "q = 0; c = 0;",
        "arrive : : [c + 1] : 1; immediate: keep : : [c - 1] & [q + 1] : 1; drop : : [c - 1] : 1; "
        "deterministic: serve : : [q - 1] : 1;",
    )
    # Pollaczek and Khinchine's mean for M/D/1 at load 0.5.
    result = answer(text, "R=? [ S ]", rewards="rewards [r] { true : q; }", engine=engine, rel_error=0.02)
    assert_holds(result, 0.75)


@pytest.mark.parametrize("engine", LEAPING)
def test_leaping_is_near_and_marked(saved, engine):
    model = ftres.load(saved(erk.generate(20_000)))
    exact, leapt = (ftres.simulate(model, 20, runs=8, points=2, seed=1, engine=each) for each in (None, engine))
    assert leapt.steps < exact.steps / 3
    assert leapt.approximate and "APPROXIMATE" in leapt.warnings[-1] and not exact.approximate
    for place in ("MEKPP", "RKIP", "Raf1Star_RKIP"):
        assert leapt[place] == pytest.approx(exact[place], rel=0.05)
    assert leapt["MEKPP"] + leapt["MEKPP_ERK"] == pytest.approx(20_000)
    (result,) = ftres.analyze(model, ftres.Query("P=? [ F MEKPP<19000 ]"), engine=engine, seed=1, rel_error=0.1)
    assert (result.value, result.approximate) == (1, True)


@pytest.mark.parametrize("engine", LEAPING)
def test_leaping_keeps_to_inhibitor_arcs(saved, engine):
    text = net("n = 0;", "t : [n < 500] : [n + 1] : 10000;")
    assert ftres.simulate(ftres.load(saved(text)), 5, engine=engine, seed=1)["n"].max() == 500


def test_what_cannot_leap_is_refused_by_name(answer):
    with pytest.raises(ftres.InputError, match="unlike serve"):
        answer(net("q = 1;", "deterministic: serve : : [q - 1] : 1;"), "P=? [ F<=2 q=0 ]", engine="tau-leaping")
    with pytest.raises(ftres.InputError, match="plain runs"):
        answer(queue(), "S=? [ q=0 ]", engine="tau-leaping", method="restart")


@pytest.mark.parametrize("engine", ENGINES)
def test_tokens_never_wrap(saved, engine):
    text = net("n = 2147000000;", "t : [n >= 1] : [n + 1000] : MassAction(1);")
    with pytest.raises(ftres.InputError, match="place n would not hold"):
        ftres.simulate(ftres.load(saved(text)), 1, points=1, engine=engine, seed=1)


def test_a_delta_leap_is_short_while_a_fast_transition_waits(saved):
    text = net("n = 0;", "make : : [n + 1] : 1; use : : [n - 1] : MassAction(1000);")
    rewards = saved("rewards [held] { true : n; }", "rewards")
    held = ftres.simulate(
        ftres.load(saved(text), rewards=rewards), 20, engine="delta-leaping", runs=200, points=1, seed=1
    )
    assert held["reward held"][-1] < 0.05
