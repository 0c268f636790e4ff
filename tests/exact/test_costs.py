"""Costs, against closed forms and against rewards on the whole tree."""

import json
import math
from dataclasses import replace

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

import ftres
from ftres import AmbiguousModelError, Cost, CostRate, InputError, LimitError
from ftres.cli.main import main
from ftres.exact.costs.items import Amount
from ftres.exact.costs.solving import answer_cost, as_reward
from semantics.wiring import Wiring
from tests.estimates import assert_holds
from tests.maintained import maintained_trees
from tests.trees import budget, close, seeded

PUMP = "toplevel P; P lambda=2 corrective=8 cost=100 downcost=30 repaircost=7;"
BEARING = """toplevel T; T or cost=900 downcost=4000 A B; Load rdep=4 Oil B; Oil lambda=1 interval=1 repaircost=5;
A lambda=1 phases=3 interval=2 corrective=80 repaircost=40;
B lambda=0.5 phases=4 interval=2 corrective=60 repaircost=70;
Round {} each=1 detect=0.8 back=2 cost=10 A B Oil;"""


def items(result):
    return {(item.kind, item.element): item.value for item in result.costs}


@pytest.mark.parametrize("discount", [0, 0.3])
def test_a_part_with_two_states(answer, discount):
    """Q(t) = (1 - exp(-10 t)) / 5."""

    def integral(rate):
        return -math.expm1(-rate * 3) / rate if rate else 3

    down = (integral(discount) - integral(discount + 10)) / 5
    expected = {"repairs": 7 * 8 * down, "failures": 100 * 2 * (integral(discount) - down), "down time": 30 * down}
    result = answer(PUMP, Cost(3, discount), method="exact")
    assert result.costs_by_kind == pytest.approx(expected, rel=1e-9)
    assert result.value == close(sum(expected.values()))


def test_the_cost_rate(answer):
    assert answer(PUMP, CostRate()).value == close(1.6 * (100 + 7) + 30 / 5)


@pytest.mark.parametrize(
    ("clock", "measure", "runs"),
    [
        ("rep0.1", Cost(0.3), 3),
        ("rep(1/12)", Cost(5), 60),
        ("rep2 first=0", Cost(5), 3),
        ("rep2 first=7", Cost(5), 0),
        ("rep2 first=1", Cost(5, 0.1), sum(math.exp(-0.1 * date) for date in (1, 3, 5))),
        ("1rep3", Cost(5e6), 15e6),
        ("1rep3", Cost(5, 0.1), 3 * -math.expm1(-0.5) / 0.1),
        ("2rep3", Cost(5), 3 * 5 / 2 + math.expm1(-2 * 3 * 5) / 4),
        ("2rep3", CostRate(), 1.5),
    ],
)
def test_a_clock_is_paid_each_time_that_it_runs_out(answer, clock, measure, runs):
    assert answer(f"toplevel A; A lambda=1; I {clock} cost=2 A;", measure).value == close(2 * runs)


def test_a_part_that_is_as_new_costs_nothing(answer):
    text = "toplevel A; A lambda=1 phases=3 repaircost=1; I rep0.5 A; J rep1 A;"
    assert answer(text, Cost(2)).value == close(4 * -math.expm1(-0.5))
    assert answer(text, CostRate()).value == close(2 * -math.expm1(-0.5))


def test_a_part_with_a_general_law_is_paid_once_a_date(answer):
    text = "toplevel A; A EXT_failPDF=weibull(2, 1) repaircost=1; I rep0.5 first=0 A; J rep1 A;"
    assert_holds(answer(text, Cost(2), rel_error=0.02), 4)


def test_a_failure_that_lasts_no_time_is_not_paid(answer):
    text = "toplevel T; T and cost=1 A N; N not B; A lambda=1; B lambda=1e6; I rep1 B; J rep1 A;"
    assert answer(text, Cost(3, 0.01), method="exact").value < 1e-5


def test_an_enabler_and_a_failure_at_time_0_are_paid(answer):
    assert answer("toplevel T; T or cost=1 A B; A lambda=1 enabler=1; B prob=0.5;", Cost(1)).value == close(
        1 - 0.5 * math.exp(-1)
    )


def test_a_cost_counts_without_influence_on_the_top_event(answer):
    result = answer(
        "toplevel A; A lambda=1; B lambda=2 corrective=8 repaircost=1; C lambda=1; I rep2 cost=3 C;", CostRate()
    )
    assert items(result) == pytest.approx({("repairs", "B"): 1.6, ("inspections", "I"): 1.5}, rel=1e-9)


def test_a_cold_spare_wears_only_in_use(answer):
    result = answer("toplevel T; T csp A B; A lambda=1; B lambda=1 cost=1;", Cost(2))
    assert result.value == close(1 - 3 * math.exp(-2))


def test_a_fixed_repair_time(answer):
    assert answer(
        "toplevel A; A lambda=2 EXT_repairPDF=dirac(1.5) repaircost=1;", CostRate(), method="exact"
    ).value == close(0.5)


@seeded(40)
@given(st.data(), st.booleans(), st.sampled_from([Cost(2), Cost(1.6, 0.4), CostRate()]))
def test_each_item_is_the_same_on_the_whole_tree(data, dated, measure):
    question = ftres.parse(data.draw(maintained_trees(dated=dated, events=3)))._question(measure)
    whole = question.wiring
    try:
        found = answer_cost(question, budget()).costs
        for item in (each for each in found if each.kind != "inspections"):
            wiring = Wiring(replace(whole.tree, top=item.element), [item.element, whole.tree.top], whole)
            amount = Amount(item.kind, wiring, question, is_reward=True)
            element = whole.tree.gates.get(item.element) or whole.tree.events[item.element]
            price = getattr(
                element, {"repairs": "repair_cost", "failures": "cost", "down time": "down_cost"}[item.kind]
            )
            assert item.value == pytest.approx(price * as_reward(amount, budget()), rel=1e-7, abs=1e-13)
    except (AmbiguousModelError, LimitError):
        reject()


@pytest.mark.parametrize(
    ("clock", "measure"),
    [("insp0.5", Cost(10)), ("insp0.5", CostRate()), ("2insp4", Cost(10, 0.1)), ("2insp4", CostRate())],
)
def test_simulated_costs_hold_the_exact_ones(answer, clock, measure):
    truth = answer(BEARING.format(clock), measure, method="exact")
    result = answer(BEARING.format(clock), measure, method="simulate", rel_error=0.03)
    assert_holds(result, truth.value)
    for item in result.costs:
        assert abs(item.value - items(truth)[item.kind, item.element]) <= 1.25 * (item.high - item.low) + 1e-9


@pytest.mark.parametrize("dates", [1, 2, 5])
@pytest.mark.parametrize("clock", ["rep1", "insp1", "insp1 detect=0.999999"])
def test_a_rare_repair_on_the_last_date_is_simulated(answer, clock, dates):
    text = f"toplevel A; A lambda=1e-7 interval=1 repaircost=1; I {clock} A;"
    assert_holds(answer(text, Cost(dates), method="simulate", rel_error=0.03), dates * 1e-7)


def test_a_negligible_item_that_is_never_seen_does_not_hold_up_the_total(answer):
    text = "toplevel T; T or P K; P lambda=2 corrective=8 cost=100; K and cost=1e4 X Y;"
    text += "X lambda=1e-5 repair=9; Y lambda=1e-5 repair=9;"
    result = answer(text, Cost(10), method="mc")
    assert_holds(result, answer(text, Cost(10)).value)
    assert items(result)["failures", "K"] is None
    costly = answer(text.replace("1e4", "1e12"), Cost(10), method="mc", runs=5000)
    assert not costly.converged and costly.high > answer(text.replace("1e4", "1e12"), Cost(10)).value


def test_parts_that_have_not_run_are_not_negligible_because_their_product_is_0(answer):
    text = "toplevel T; T and downcost=7 A B; A lambda=1 repair=4 repaircost=2; B lambda=0.5 repair=5;"
    assert_holds(answer(text, CostRate(), method="simulate"), 2 * 4 / 5 + 7 / 55)


def test_a_simulation_with_nothing_to_estimate(answer):
    result = answer("toplevel A; A lambda=0 cost=9; I rep1 cost=2 A;", Cost(3), method="simulate")
    assert (result.method, items(result)) == ("exact", {("inspections", "I"): 6, ("failures", "A"): 0})


def test_the_command_line(saved, capsys):
    assert main(["analyze", str(saved(PUMP)), "--cost", "3", "--discount", "0.3", "--cost-rate", "--json"]) == 0
    cost, rate = json.loads(capsys.readouterr().out)["results"]
    assert (cost["measure"], cost["time"], cost["discount"]) == ("cost", 3, 0.3)
    assert rate["costs_by_kind"] == pytest.approx({"repairs": 11.2, "failures": 160, "down time": 6})
    assert main(["analyze", str(saved(PUMP)), "--cost-rate", "--discount", "0.3"]) == 2


def test_a_tree_without_costs_is_refused(answer):
    with pytest.raises(InputError, match="the tree has no costs"):
        answer("toplevel A; A lambda=1;", Cost(1))
