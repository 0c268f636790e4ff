"""One general delay at a time, against closed forms."""

import math

import pytest
from scipy.special import erfcx

from ftres import MTTF, FailureFrequency, LimitError, MeanDownTime, Unavailability, Unreliability
from tests.trees import close, exact

PAIR = """xspn [pair] {{ places: up = 2; down = 0; transitions:
stochastic: fail : : [up - 1] & [down + 1] : {} * up;
deterministic: mend : [up >= {}] : [down - 1] & [up + 1] : {}; }}"""


@pytest.fixture
def value(answer):
    return lambda *arguments, **options: answer(*arguments, method="exact", **options).value


@pytest.mark.parametrize(("rate", "delay"), [(1e-12, 3), (0.4, 3), (50, 1000)])
def test_a_pair_that_is_lost_for_good(value, rate, delay):
    text, lost = PAIR.format(rate, 1, delay), -math.expm1(-rate * delay)
    assert value(text, "T=? [ F up=0 ]") == close((1 / (2 * rate) + lost / rate) / lost)
    assert [value(text, "S=? [ up=0 ]"), value(text, "P=? [ F up=0 ]")] == close([1, 1])
    assert value(text, "R=? [ F up=0 ]", rewards="rewards [mend] true : 1; endrewards") == close(
        math.exp(-rate * delay) / lost
    )


def test_a_queue_with_fixed_service(value):
    """Pollaczek and Khinchine's mean; 120 places are as good as endless."""
    text = """xspn [q] { places: n = 0; transitions:
    stochastic: come : [n < 120] : [n + 1] : 0.25; deterministic: serve : : [n - 1] : 2; }"""
    assert value(text, "S=? [ n=0 ]") == close(0.5)
    assert value(text, "R=? [ S ]", rewards="rewards true : n; endrewards") == close(0.75)
    assert value(text, "R=? [ S ]", rewards="rewards [serve] true : 3; true : -1; endrewards") == close(-0.25)


def test_a_timeout_decides_between_two_closed_classes(value):
    text = """xspn [t] { places: wait = 1; late = 0; toss = 0; on = 0; off = 0; transitions:
    stochastic: reply : : [wait - 1] & [on + 1] : 20; wake : : [off - 1] & [on + 1] : 1;
    immediate: again : : [toss - 1] & [wait + 1] : 3; quit : : [toss - 1] & [late + 1] : 1;
    deterministic: timeout : : [wait - 1] & [toss + 1] : 5; sleep : : [on - 1] & [off + 1] : 4; }"""
    late = math.exp(-100) / 4
    assert [value(text, "S=? [ late=1 ]"), value(text, "P=? [ F late=1 ]")] == close([late, late])
    assert value(text, "S=? [ off=1 ]") == close(0.2)
    assert value(text, "T=? [ F late=1 ]") == math.inf


def test_a_way_out_that_underflows_is_not_taken_for_none(value):
    text = """xspn [w] { places: wait = 1; busy = 0; transitions:
    stochastic: call : : [wait - 1] & [busy + 1] : 1e3; done : : [busy - 1] & [wait + 1] : 1;
    deterministic: timeout : : [wait - 1] : 5; }"""
    with pytest.raises(LimitError, match="too seldom"):
        value(text, "S=? [ wait + busy = 0 ]")


def test_steps_that_leave_the_clock_running(value):
    """A quick switch flips beside the clock, and a token that is taken and put back in one instant stops nothing."""
    text = """xspn [s] { places: a = 1; b = 0; away = 0; x = 0; transitions:
    stochastic: on : [x < 1] : [x + 1] : 1e4; off : : [x - 1] : 3e4; lift : : [a - 1] & [away + 1] : 1;
    back : : [b - 1] & [a + 1] : 0.01;
    immediate: put : : [away - 1] & [a + 1] : 1; deterministic: go : : [a - 1] & [b + 1] : 900; }"""
    assert value(text, "S=? [ b=1 & x=1 ]") == close(0.1 / 4)


# The mean of each law, and the probability that an exponential time with rate 0.3 is longer.
LAWS = {
    "dirac(2)": (2, math.exp(-0.6)),
    "uniform(1,4)": (2.5, (math.exp(-0.3) - math.exp(-1.2)) / 0.9),
    "gamma(0.5,4)": (2, 2.2**-0.5),
    "weibull(2,3)": (1.5 * math.sqrt(math.pi), 1 - 0.45 * math.sqrt(math.pi) * erfcx(0.45)),
}


def crewed(law, rate=0.3, name=""):
    events = "".join(f"{each}{name} lambda={rate} EXT_repairPDF={law};" for each in "AB")
    return f"T{name} and A{name} B{name}; Crew{name} ru A{name} B{name}; {events}"


def pair_with_one_crew(law):
    """From the start of a repair with the other part up: the unavailability and the failure frequency."""
    mean, in_time = LAWS[law]
    cycle = mean + in_time / 0.6
    return (mean - (1 - in_time) / 0.3) / cycle, (1 - in_time) / cycle


@pytest.mark.parametrize("law", LAWS)
def test_a_tree_with_one_crew(law):
    text, (down, frequency), lost = "toplevel T;" + crewed(law), pair_with_one_crew(law), 1 - LAWS[law][1]
    found = [exact(text, measure) for measure in (Unavailability(), FailureFrequency(), MeanDownTime(), MTTF())]
    assert found == close([down, frequency, down / frequency, (1 / 0.6 + lost / 0.3) / lost])


def test_a_rare_failure_needs_the_moments_of_a_wide_law():
    assert exact("toplevel T;" + crewed("lognormal(1,1.5)", 1e-15), Unavailability()) == close(1e-30 * math.exp(6.5))


def test_independent_crews_are_solved_apart():
    text = "toplevel S; S and T1 T2;" + crewed("dirac(2)", name="1") + crewed("uniform(1,4)", name="2")
    (one, often), (other, seldom) = pair_with_one_crew("dirac(2)"), pair_with_one_crew("uniform(1,4)")
    assert exact(text, Unavailability()) == close(one * other)
    assert exact(text, FailureFrequency()) == close(one * seldom + other * often)


def test_a_periodic_inspection_with_a_threshold():
    """Each interval starts as new or with one phase worn, which the inspection does not notice."""
    text, stays = "toplevel A; A lambda=0.5 phases=2 interval=2; I insp2 A;", math.exp(-1)
    worn = stays  # from either start
    assert exact(text, Unavailability()) == close(worn * stays + (1 - worn) * (3 * stays - 1))


def test_cold_spares_with_general_lives():
    text = "toplevel T; T csp A B; A EXT_failPDF=weibull(2,3); B EXT_failPDF=uniform(1,4);"
    assert exact(text, MTTF()) == close(LAWS["weibull(2,3)"][0] + 2.5)


@pytest.mark.parametrize(
    ("text", "measure", "cause"),
    [
        (crewed("dirac(2)").replace("Crew ru A B;", "").replace("and", "pand"), Unavailability(), "more than one"),
        (crewed("dirac(2)"), Unreliability(5), "not exponential"),
        (
            "T csp A B C; A lambda=1 repair=2; B EXT_failPDF=weibull(2,3); C EXT_failPDF=gamma(2,3);",
            MTTF(),
            "keep its age",
        ),
    ],
)
def test_what_is_not_regenerative_is_refused(text, measure, cause):
    with pytest.raises(LimitError, match=cause):
        exact("toplevel T;" + text, measure)
