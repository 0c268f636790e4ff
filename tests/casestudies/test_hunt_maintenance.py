"""The hunt's solver for maintenance and costs against closed forms, and ftres against that solver."""

import math
from dataclasses import replace
from itertools import count, islice
from random import Random

import pytest
from click.testing import CliRunner

import ftres
from casestudies.hunt import maintenance_case
from casestudies.hunt.__main__ import main
from casestudies.hunt.cases import load, maintenance_measures, written
from casestudies.hunt.laws import Distribution, exponential
from casestudies.hunt.random_maintenance import random_maintained_tree
from casestudies.hunt.random_symmetry import random_symmetric_tree
from casestudies.hunt.runner import Settings, run
from casestudies.hunt.tree import Element, Event, Tree
from casestudies.hunt.truth import NotComputable
from casestudies.hunt.truth.reward_chain import chain_for


def close(value):
    return pytest.approx(value, rel=1e-7, abs=1e-40)


def one_part(event, *clocks):
    return Tree("T", {"A": event}, {"T": Element("or", ("A",))}, list(clocks))


def test_an_inspection_that_may_miss():
    """A cycle has 1/p dates up to the one after the failure, and then (1 - detect)/detect more."""
    part = Event(exponential(0.4), options={"repaircost": 7})
    tree = one_part(part, Element("insp", ("A",), 0.5, options={"detect": 0.8, "cost": 3, "first": 4}))
    cycle = 0.5 * (1 / -math.expm1(-0.2) + 0.25)
    chain = chain_for(tree, ftres.CostRate())
    assert chain.costs(ftres.CostRate()) == close({("inspections", "M1"): 6, ("repairs", "A"): 7 / cycle})
    assert chain.value(ftres.Unavailability()) == close(1 - 2.5 / cycle)


def test_discounted_costs_of_a_corrective_repair():
    """Q(t) = (1 - exp(-5t)) / 5, and the part goes down at the rate 1 - Q(t)."""
    tree = one_part(Event(exponential(1), options={"corrective": 4, "cost": 1, "downcost": 1, "repaircost": 1}))
    measure, whole = ftres.Cost(2, discount=0.5), -math.expm1(-1) / 0.5
    down = (whole + math.expm1(-11) / 5.5) / 5
    expected = {("down time", "A"): down, ("failures", "A"): whole - down, ("repairs", "A"): 4 * down}
    assert chain_for(tree, measure).costs(measure) == close(expected)


def test_a_general_law_pays_once_on_each_date_but_not_at_time_0():
    clock = Element("rep", ("A",), 0.1, options={"first": 0})
    tree = one_part(Event(Distribution("gamma", (2, 1e9)), options={"repaircost": 5}), clock, clock)
    assert chain_for(tree, ftres.Cost(0.3)).value(ftres.Cost(0.3)) == close(15)


@pytest.mark.parametrize("kind", ["erlang", "calendar", "alike"])
def test_the_exact_engine_agrees_on_every_measure(kind):
    compared = 0
    for seed in range(5):
        rng = Random(seed)
        tree = random_symmetric_tree(rng) if kind == "alike" else random_maintained_tree(rng, kind, 2)
        model = load(*written(tree))
        for measure in maintenance_measures(rng):
            try:
                chain = chain_for(tree, measure)
                truth = chain.value(measure)
                (result,) = ftres.analyze(model, measure, method="exact")
            except (NotComputable, ftres.LimitError):
                continue
            assert result.value == close(truth), f"{measure}\n{tree}"
            if result.costs:
                costs = {(item.kind, item.element): item.value for item in result.costs if item.value > 1e-40}
                assert costs == close(chain.costs(measure)), f"{measure}\n{tree}"
            compared += 1
    assert compared >= 25


def test_a_quick_hunt_by_simulation():
    """Honest 95% intervals hold fewer than 7 of 10 times once in 1,000. The long run would take too long."""
    missions = (drawn for drawn in map(maintenance_case, count()) if "time" in vars(drawn.measure))
    trials = [run(drawn, Settings(rel_error=0.1, time_limit=60, threads=1)) for drawn in islice(missions, 10)]
    assert all(trial.converged and abs(trial.error) < 2.5 for trial in trials)
    assert sum(abs(trial.error) <= 1 for trial in trials) >= 7


def test_a_wrong_item_makes_an_exact_cost_wrong():
    drawn = next(one for one in map(maintenance_case, range(50)) if one.kind == "erlang" and len(one.costs) > 1)
    swapped = dict(zip(drawn.costs, reversed(drawn.costs.values()), strict=True))
    statuses = [run(one, Settings("exact")).status for one in (drawn, replace(drawn, costs=swapped))]
    assert statuses == ["holds", "WRONG"]


def test_the_command_shows_a_maintained_tree():
    outcome = CliRunner().invoke(main, ["--maintenance", "--show", "1"])
    assert outcome.output.endswith(maintenance_case(1).text)
