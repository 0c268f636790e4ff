"""The best inspection intervals of parts whose costs have a closed form."""

import numpy as np
import pytest
from scipy.special import lambertw

import ftres
from ftres import Between, optimize
from ftres.basics.result import exact_result
from ftres.optimizing import trials

PARTS = """toplevel T; T and A B;
A lambda=0.2 interval=1 downcost=900 repaircost=50; VisitA insp1 cost=30 A;
B lambda=0.05 interval=1 downcost=400; VisitB insp1 cost=70 B;"""
A, B, YEARS = (0.2, 900, 50, 30), (0.05, 400, 0, 70), 10


def cost(periods, rate, down_cost, repair_cost, visit_cost):
    def down(time):
        return time + np.expm1(-rate * time) / rate

    visits, rest = np.divmod(YEARS * (1 + 1e-14), periods)
    each = visit_cost - repair_cost * np.expm1(-rate * periods) + down_cost * down(periods)
    return visits * each + down_cost * down(rest)


def grid(low, high):
    """Every period of five digits, which is all that the search can choose from."""
    periods = np.concatenate([np.arange(10_000, 100_000) / scale for scale in (1e5, 1e4)])
    return periods[(low <= periods) & (periods <= high)]


def test_the_least_cost_rate(saved):
    """With x = rate * period it is where (1 + x) exp(-x) = 1 - rate * cost / downcost."""
    path = saved("toplevel A; A lambda=0.05 interval=1 downcost=400; Visit insp1 cost=70 A;")
    x = -1 - lambertw(-(1 - 0.05 * 70 / 400) / np.e, -1).real
    best = optimize(path, {"Visit.period": Between(0.1, 50)}, ftres.CostRate()).best
    assert best.at == pytest.approx(x / 0.05, rel=1e-3)
    assert best.results[0].value == pytest.approx(-400 * np.expm1(-x), rel=1e-7)


def test_one_interval_against_every_period(saved):
    periods = grid(0.1, 9)
    costs = cost(periods, *A) + cost(1, *B)
    optimum = optimize(saved(PARTS), {"VisitA.period": Between(0.1, 9)}, ftres.Cost(YEARS), within=0.03)
    assert optimum.best.at == periods[costs.argmin()]
    assert optimum.best.results[0].value == pytest.approx(costs.min(), rel=1e-7)
    low, high = optimum.flat["VisitA.period"]
    assert costs[(low <= periods) & (periods <= high)].max() <= 1.03 * costs.min()
    assert costs[(0.95 * low <= periods) & (periods < low)].max() > 1.03 * costs.min()
    assert costs[(high < periods) & (periods <= 1.05 * high)].max() > 1.03 * costs.min()


def figures(a, b):
    """The cost, and a risk that grows with both periods."""
    return cost(a, *A) + cost(b, *B), (cost(a, A[0], 1, 0, 0) + cost(b, B[0], 1, 0, 0)) / YEARS


def stand_in(monkeypatch, closed_form):
    """Replaces the solver, where a test needs hundreds of trials."""

    def analysed(values, analysis, _):
        pairs = zip(analysis.questions, closed_form(*values.values()), strict=True)
        return ftres.Point.of(values, [exact_result(each.asked, float(value), "") for each, value in pairs])

    monkeypatch.setattr(trials, "analysed", analysed)


@pytest.mark.parametrize("visit_cost", [1.7, 2, 2.3, 2.6])
def test_no_tooth_in_a_flat_range_is_too_high(saved, monkeypatch, visit_cost):
    """With some 65 visits, a tooth is nearly as high as the 1% that the range allows."""
    part, periods = (0.2, 900, 50, visit_cost), grid(0.1, 9)
    stand_in(monkeypatch, lambda period: [cost(period, *part)])
    low, high = optimize(saved(PARTS), {"VisitA.period": Between(0.03, 9)}, ftres.Cost(YEARS)).flat["VisitA.period"]
    costs = cost(periods, *part)
    assert costs[(low <= periods) & (periods <= high)].max() <= 1.01 * costs.min()


def test_two_intervals_under_a_requirement_against_a_grid(saved, monkeypatch):
    stand_in(monkeypatch, figures)
    costs, risks = figures(grid(0.1, 2)[::40, None], grid(0.5, 6)[::40])
    ranges = {"VisitA.period": Between(0.1, 2), "VisitB.period": Between(0.5, 6)}
    optimum = optimize(saved(PARTS), ranges, ftres.Cost(YEARS), require="pfd-avg(10)<0.07")
    assert optimum.feasible
    assert 1.01 * costs.min() < optimum.best.results[0].value <= costs[risks < 0.07].min()


def test_periods_get_two_digits_where_more_would_need_a_long_common_period(saved):
    path = saved("toplevel A; A lambda=1 phases=3 interval=2 downcost=90; I insp1 cost=5 A; R rep8 cost=5 A;")
    optimum = optimize(path, {"I.period": Between(0.5, 0.56)}, ftres.CostRate(), method="exact")
    assert sorted(point.at for point in optimum.tried) == [0.5, 0.51, 0.52, 0.53, 0.54, 0.55, 0.56]
    assert "two digits" in optimum.notes[0]
