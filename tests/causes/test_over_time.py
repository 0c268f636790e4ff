"""Importances for a mean over time, against closed forms and against solving each changed tree."""

from random import Random

import pytest

import ftres
from ftres.basics.limits import Deadline
from ftres.causes.changes import down_for_good, never_failing
from ftres.causes.over_time import mean_outcomes
from ftres.causes.solver import Solver

LAWS = (
    "lambda={} test=2",
    "lambda={} test=3 first=1 repair=5",
    "lambda={} repair=2",
    "lambda={} phases=2 interval=1 test=2",
    "prob={}",
    "lambda={} corrective=3 test=1",
)


def solver_of(text):
    model = ftres.parse(text)
    return model._source, Solver(model, Deadline(60), {"method": "exact"})


@pytest.mark.parametrize("measure", [ftres.MeanUnavailability(7), ftres.Unavailability()])
@pytest.mark.parametrize("seed", range(4))
def test_they_are_those_of_the_changed_trees(seed, measure):
    random = Random(seed)
    scale = random.choice([0.5, 1e-3, 1e-30])
    events = "".join(f"{name} {random.choice(LAWS).format(scale * random.uniform(0.1, 1))};" for name in "BCDES")
    gates = "toplevel T; T or G H; G 2of3 A B C; H and C D E; F fdep S B D;"
    wiring, solver = solver_of(f"{gates} A lambda={scale} test=2; {events}")
    found = mean_outcomes(wiring, measure, solver)
    assert len(found) >= 4
    for name, outcomes in found.items():
        changed = (change(wiring, name) for change in (down_for_good, never_failing))
        expected = [solver.solved(each, measure, method="exact").value for each in changed]
        assert outcomes == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("tie", ["I insp2 A B;", "I 2insp1 A B;", "W rdep=3 A B;"])
def test_events_that_act_on_each_other_are_left_to_the_changed_trees(tie):
    events = "".join(f"{name} lambda=1 phases=3 interval=2;" for name in "ABC")
    wiring, solver = solver_of(f"toplevel T; T 2of3 A B C; {events} {tie}")
    assert mean_outcomes(wiring, ftres.MeanUnavailability(5), solver) == {}


def test_a_large_tree_has_the_importance_of_every_event():
    """A pair that is tested together is down for λ₁ λ₂ T² / 3 of the time, and for λ₂ T / 2 with the first down."""
    rates = [1e-12 * (k + 1) for k in range(200)]
    pairs = (f"G{k} and A{k} B{k}; A{k} lambda={rate} test=1; B{k} lambda=1e-9 test=1;" for k, rate in enumerate(rates))
    model = ftres.parse(f"toplevel T; T or {' '.join(f'G{k}' for k in range(200))}; {''.join(pairs)}")
    found = {each.event: each for each in ftres.explain(model, ftres.MeanUnavailability(3), top=0).importances}
    for k, rate in enumerate(rates):
        assert found[f"A{k}"].fussell_vesely.value == pytest.approx(rate / sum(rates), rel=1e-6)
        assert found[f"A{k}"].birnbaum.value == pytest.approx(1e-9 / 2, rel=1e-6, abs=0)
