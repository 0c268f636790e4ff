"""Rate dependencies, corrective repair and imperfect inspections, against closed forms and the plain chain."""

import math

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

import galileo
from ftres import (
    MTTF,
    AmbiguousModelError,
    FailureFrequency,
    InputError,
    LimitError,
    Unavailability,
    UnavailabilityAt,
    Unreliability,
)
from ftres.exact.chains.measuring import counts_failures
from ftres.exact.dates.routes import TimeRoutes
from tests.estimates import assert_holds
from tests.maintained import maintained_trees
from tests.trees import budget, close, exact, plain, seeded, wired


def test_factors_multiply_while_their_triggers_are_down():
    text = "toplevel A; A lambda=2 phases=3; X prob=1; Y prob=1; Z prob=0; L rdep=5 X A; M rdep=0.5 Y A; N rdep=9 Z A;"
    assert exact(text, MTTF()) == close(3 / (2 * 5 * 0.5))


def test_load_sharing():
    text = "toplevel T; T and A B; A lambda=1; B lambda=1; L rdep=3 A B; M rdep=3 B A;"
    assert exact(text, MTTF()) == close(1 / 2 + 1 / 3)


def test_an_or_gate_as_a_trigger_is_kept_when_branches_are_split():
    text = "toplevel T; T or G H; G or A B; H and C D; L rdep=9 G C;" + "".join(
        f"{n} lambda=1 repair=2;" for n in "ABCD"
    )
    assert exact(text, Unreliability(1)) == close(plain(text, Unreliability(1)))


def test_a_general_law_ages_faster(answer):
    text = "toplevel A; A EXT_failPDF=weibull(2, 10); X prob=1; L rdep=4 X A;"
    assert_holds(answer(text, Unreliability(1), method="mc", rel_error=0.03), -math.expm1(-(0.4**2)))


def test_corrective_repair_does_not_wait_for_the_inspection():
    text = "toplevel A; A lambda=1 interval=1 corrective=50{}; I 1insp3 A;"
    assert exact(text.format(""), Unavailability()) == close(1 / (1 + 50 + 3))
    assert exact(text.format(" repair=7"), Unavailability()) == close(1 / (1 + 50))


def test_a_crew_makes_the_corrective_repairs():
    text = "toplevel T; T and A B; A lambda=1 corrective=4; B lambda=1 corrective=4; C ru A B;"
    assert exact(text, Unavailability()) == close((1 / 8) / (1 + 1 / 2 + 1 / 8))


def test_a_missed_failure_waits_for_the_next_date():
    text, survives = "toplevel A; A lambda=0.1 interval=1; I insp1 detect=0.7 A;", math.exp(-0.1)
    assert exact(text, UnavailabilityAt(1)) == close((1 - survives) * 0.3)
    assert exact(text.replace("0.7", "0"), Unavailability()) == close(1)


@pytest.mark.parametrize(("each", "stays"), [("each=1", lambda q: 0.3), ("", lambda q: 0.3 * (1 - 0.7 * q))])
def test_one_find_repairs_all_unless_each_is_alone(each, stays):
    text = f"toplevel A; A lambda=1 interval=1; B lambda=2 interval=1; I insp1 {each} detect=0.7 A B;"
    assert exact(text, UnavailabilityAt(1)) == close(-math.expm1(-1) * stays(-math.expm1(-2)))


def test_a_find_in_a_member_repairs_its_common_cause_too():
    """A is down after the date if all that had failed, itself or the cause, was missed."""
    text, q = "toplevel A; A lambda=2 interval=1; B lambda=2; C ccf=0.5 A B; I insp1 detect=0.7 A;", -math.expm1(-1)
    assert exact(text, UnavailabilityAt(1)) == close(2 * q * (1 - q) * 0.3 + (q * 0.3) ** 2)


def test_back_takes_phases_off_a_part_that_is_up():
    """After the date, it has two phases to go if it had passed 3 of 4, and is new if it had failed."""
    text, t = "toplevel A; A lambda=1 phases=4; I rep1 back=1 A;", 0.5
    passed = [math.exp(-1) / math.factorial(count) for count in range(4)]
    left = {2: passed[3], 3: passed[2], 4: 1 - passed[2] - passed[3]}
    within = {k: 1 - sum(math.exp(-t) * t**n / math.factorial(n) for n in range(k)) for k in left}
    assert exact(text, UnavailabilityAt(1 + t)) == close(sum(left[k] * within[k] for k in left))


@pytest.mark.parametrize(
    ("clocks", "is_renewed"), [("I insp1 B; J insp1 A B;", False), ("J insp1 A B; I insp1 B;", True)]
)
def test_clocks_that_are_due_together_act_as_written(clocks, is_renewed):
    """B has surely failed by the date. If I renews it first, J finds nothing unless A has failed too."""
    text = f"toplevel A; A lambda=1 phases=2 interval=2; B lambda=1000 interval=1; {clocks}"
    worn = 0 if is_renewed else math.exp(-1)
    expected = worn * -math.expm1(-0.5) + (1 - worn) * (1 - 1.5 * math.exp(-0.5))
    assert exact(text, UnavailabilityAt(1.5)) == close(expected)


def test_each_keeps_many_events_apart():
    names = [f"E{number}" for number in range(60)]
    events = "".join(f"{name} lambda=0.1 phases=3 interval=2 corrective=90;" for name in names)
    whole = f"toplevel T; T or {' '.join(names)}; {events} I insp1 each=1 detect=0.9 {' '.join(names)};"
    one = exact(whole.replace("toplevel T", "toplevel E0"), Unreliability(5))
    assert exact(whole, Unreliability(5)) == close(1 - (1 - one) ** 60)


@pytest.mark.parametrize("period", ["(1/0.7)", "(10/7)", "(10/3)", "(1/12)"])
def test_a_computed_period_means_its_fraction(period):
    assert exact(f"toplevel A; A lambda=1; I rep{period} A;", UnavailabilityAt(10)) == 0


@seeded(60)
@given(maintained_trees(), st.sampled_from([Unavailability(), FailureFrequency(), Unreliability(1.3), MTTF()]))
def test_every_route_agrees_with_the_plain_chain(text, measure):
    try:
        expected = plain(text, measure)
    except AmbiguousModelError:
        reject()
    assert exact(text, measure) == pytest.approx(expected, rel=1e-7, abs=1e-13 * counts_failures(measure))


@seeded(25)
@given(maintained_trees(dated=True).filter(lambda text: galileo.parse(text).inspections))
def test_parts_between_dates_agree_with_one_chain(text):
    wiring = wired(text)
    try:
        expected = TimeRoutes(wiring, wiring, False).by_chain(Unavailability(), budget()).value
    except (AmbiguousModelError, LimitError):
        reject()
    assert exact(text, Unavailability()) == close(expected, 1e-7)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("L rdep=2 A T;", "T is a gate, and only basic events wear"),
        ("L rdep=2 A A;", "its own trigger"),
        ("L rdep=0 A B;", "must be above 0"),
        ("L rdep=2 A;", "needs a trigger and at least one event"),
        ("I rep1 each=1 A;", "each= needs an inspection"),
        ("I insp1 detect=1.5 A;", "between 0 and 1"),
        ("I insp1 cost=-5 A;", "must be a cost of 0 or more"),
        ("I insp1 downcost=5 A;", "downcost= needs a gate"),
        ("I insp1 detct=0.5 A;", "did you mean detect"),
        ("I insp1 back=1 W; W EXT_failPDF=weibull(2, 1) cost=1;", "back= is not supported for W"),
        ("C lambda=1 repair=1 corrective=2 cost=1;", "two laws for one repair"),
        ("G or downcost=1 B;", "a cost must not change when B is in use"),
    ],
)
def test_what_has_no_meaning_is_refused_with_its_line(answer, more, message):
    with pytest.raises(InputError, match=f"model.dft:2:.*{message}"):
        answer(f"toplevel T; T csp A B; A lambda=1; B lambda=1;\n{more}")
