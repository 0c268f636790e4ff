"""General delays against SciPy's laws and closed forms."""

import math

import pytest
from scipy import integrate, stats

import ftres
from ftres.exact.distribution_functions import chance_within
from galileo.delay import Delay
from tests.estimates import assert_holds, net
from tests.trees import close

LAWS = {
    "weibull(2.5, 3)": (Delay("weibull", 2.5, 3), stats.weibull_min(2.5, scale=3)),
    "weibull(0.7, 3)": (Delay("weibull", 0.7, 3), stats.weibull_min(0.7, scale=3)),
    "lognormal(1, 0.6)": (Delay("lognormal", 1, 0.6), stats.lognorm(0.6, scale=math.e)),
    "gamma(2.5, 1.2)": (Delay("gamma", 2.5, 1.2), stats.gamma(2.5, scale=1.2)),
    "normal(2, 1.5)": (Delay("normal", 2, 1.5), stats.truncnorm(-2 / 1.5, math.inf, 2, 1.5)),
    "uniform(0, 6)": (Delay("uniform", 0, 6), stats.uniform(0, 6)),
}
OTHERS = [(Delay("triangular", 1, 5), stats.triang(0.5, 1, 4)), (Delay("pareto", 3, 2), stats.pareto(3, scale=2))]


@pytest.mark.parametrize(("delay", "law"), [*LAWS.values(), *OTHERS])
def test_distribution_functions_and_moments(delay, law):
    times = [0.01, 1.5, 2.5, 4.0, 20.0]
    ended, running = chance_within(delay, times)
    assert list(ended) == pytest.approx(list(law.cdf(times)), rel=1e-9, abs=1e-300)
    assert list(running) == pytest.approx(list(law.sf(times)), rel=1e-9, abs=1e-300)
    assert (delay.mean, delay.variability) == close([law.mean(), law.var() / law.mean() ** 2])


@pytest.mark.parametrize("text", LAWS)
@pytest.mark.parametrize(("method", "time"), [("mc", 1.5), ("mc", 5), ("guided", 0.3)])
def test_drawn_delays_and_hazards_follow_their_law(answer, text, method, time):
    tree = f"toplevel A; A EXT_failPDF={text};"
    assert_holds(answer(tree, ftres.Unreliability(time), method=method), LAWS[text][1].cdf(time), method)


@pytest.mark.parametrize("method", ["mc", "guided", "restart"])
def test_a_cold_spare_starts_to_age_when_it_is_switched_in(answer, method):
    law = stats.weibull_min(2, scale=4)
    truth = integrate.quad(lambda first: law.pdf(first) * law.cdf(2 - first), 0, 2)[0]
    tree = "toplevel T; T csp A B; A rate=4 shape=2; B rate=4 shape=2;"
    assert_holds(answer(tree, ftres.Unreliability(2), method=method, rel_error=0.03), truth, method)


def test_a_warm_spare_keeps_the_age_that_it_gathered_while_unused(answer):
    law = stats.weibull_min(3, scale=50)
    truth = integrate.quad(lambda first: 1e-3 * math.exp(-1e-3 * first) * law.cdf(5 - 0.6 * first), 0, 5)[0]
    tree = "toplevel T; T wsp A B; A lambda=1e-3; B rate=50 shape=3 dorm=0.4;"
    assert_holds(answer(tree, ftres.Unreliability(5), method="guided", rel_error=0.02), truth)


def test_a_law_of_its_own_while_unused(answer):
    unused, used = stats.weibull_min(2, scale=300), stats.weibull_min(2, scale=200)

    def fails_after(first):
        return 1e-4 * math.exp(-1e-4 * first) * (unused.cdf(first) + unused.sf(first) * used.cdf(5 - first))

    tree = "toplevel T; T wsp A B; A lambda=1e-4; B EXT_failPDF=weibull(2,200) EXT_dormPDF=weibull(2,300);"
    truth = integrate.quad(fails_after, 0, 5)[0]
    assert_holds(answer(tree, ftres.Unreliability(5), method="guided", rel_error=0.02), truth)


@pytest.mark.parametrize("method", ["exact", "guided"])
@pytest.mark.parametrize(
    ("tree", "measure", "truth"),
    [
        (  # Only the means count where up and down times alternate.
            "toplevel T; T and A B; A rate=900 shape=2 EXT_repairPDF=uniform(1,3);"
            "B lambda=1e-3 EXT_repairPDF=dirac(4);",
            ftres.Unavailability(),
            2 / (2 + 450 * math.sqrt(math.pi)) * 4 / 1004,
        ),
        (  # A replacement makes a part new even if it is up.
            "toplevel A; R rep2 A; A rate=100 shape=2.5;",
            ftres.Unavailability(),
            integrate.quad(stats.weibull_min(2.5, scale=100).cdf, 0, 2)[0] / 2,
        ),
        (  # Periods 2 and 3 keep step; the ages are not independent.
            "toplevel T; T and A B; I insp2 A; J insp3 B; A lambda=1e-3 interval=1; B lambda=2e-3 interval=1;",
            ftres.Unavailability(),
            integrate.quad(lambda t: math.expm1(-1e-3 * (t % 2)) * math.expm1(-2e-3 * (t % 3)), 0, 6, points=[2, 3, 4])[
                0
            ]
            / 6,
        ),
        (
            "toplevel T; T and A B; I insp2 A B; A lambda=1e-3 interval=1; B lambda=1e-3 interval=1;",
            ftres.Unreliability(5),
            1 - (1 - math.expm1(-2e-3) ** 2) ** 2 * (1 - math.expm1(-1e-3) ** 2),
        ),
        (
            "toplevel T; T and A B; I insp2 A B; A lambda=1e-3 interval=1; B lambda=1e-3 interval=1;",
            ftres.UnavailabilityAt(5.5),
            math.expm1(-1.5e-3) ** 2,
        ),
    ],
)
def test_closed_forms_of_general_trees(answer, method, tree, measure, truth):
    result = answer(tree, measure, method=method, rel_error=0.03)
    if method == "exact":
        assert result.value == close(truth, 1e-7)
    else:
        assert_holds(result, truth, method)


def test_mean_lives_of_general_trees(answer):
    assert answer("toplevel T; T or A B; A rate=3 shape=2; B rate=4 shape=2;").value == close(1.2 * math.sqrt(math.pi))
    assert answer("toplevel A; A EXT_failPDF=lognormal(1,1.5);").value == close(math.exp(1 + 1.125))
    renewed = "toplevel A; I insp2 A; A lambda=0.01 interval=1;"
    assert answer(renewed, ftres.MTTF()).value == close(100)


def test_an_inspection_that_finds_nothing_leaves_the_age_alone(answer):
    """The part is down from its failure to the next whole time, so a cycle lasts the rounded-up life."""
    law = stats.weibull_min(2, scale=5)
    truth = 1 - law.mean() / sum(law.sf(whole) for whole in range(100))
    tree = "toplevel A; I insp1 A; A rate=5 shape=2 interval=1;"
    assert answer(tree, rel_error=0.02).method != "exact"
    assert_holds(answer(tree, method="guided", rel_error=0.02), truth)


def test_a_dynamic_part_with_a_general_law_has_no_exact_answer_at_a_time(answer):
    with pytest.raises(ftres.LimitError, match="not exponential"):
        answer("toplevel T; T csp A B; A rate=4 shape=2; B lambda=1;", ftres.Unreliability(1), method="exact")


def test_a_disabled_clock_is_forgotten(answer):
    """The delay has to run through without the gate closing, which it does at rate 1 and for good half the time."""
    gate = net(
        "open = 1; shut = 0; done = 0;",
        "close : : [open - 1] & [shut + 1] : 0.5; lock : : [open - 1] : 0.5; reopen : : [shut - 1] & [open + 1] : 9;"
        "deterministic: finish : : [open - 1] & [done + 1] : 1;",
    )
    through = math.exp(-1)
    assert_holds(answer(gate, "P=? [ F done = 1 ]", method="mc"), through / (1 - (1 - through) / 2), "mc")


@pytest.mark.parametrize(
    ("query", "happens"),
    [("F<=3 n = 3", True), ("F<3 n = 3", False), ("F[3,3] n = 3", True), ("F<=99 n = 4", False), ("F<=9 b = 1", False)],
)
def test_dates_and_ties(answer, query, happens):
    dates = net(
        "n = 0; token = 1; a = 0; b = 0;",
        "deterministic: first : : [token - 1] & [a + 1] : 2; second : : [token - 1] & [b + 1] : 2;"
        "scheduled: tick : : [n + 1] : 1, 1, 3;",
    )
    assert answer(dates, f"P=? [ {query} ]", method="mc", runs=200).value == (1 if happens else None)
