"""Orders of variables, and diagrams too large to evaluate node by node."""

import math
from random import Random

import pytest

from ftres import MTTF, FailureFrequency, LimitError, Unavailability, UnavailabilityAt
from ftres.basics.limits import Budget, Deadline
from ftres.exact.modules import combining
from ftres.exact.modules import shannon as choices
from ftres.structure.circuit import build_circuit
from ftres.structure.formula import Formula
from ftres.structure.modules import find_modules, module_at
from ftres.structure.orders import variable_orders
from tests.structure.test_circuit import random_formula
from tests.trees import close, exact, plain


def pairs_listed_apart(count):
    """Some pair is down. In depth-first order its diagram has 2^count nodes."""
    formula = Formula()
    left, right = ([formula.leaf((side, number)) for number in range(count)] for side in "LR")
    some_pair = formula.any_of(formula.all_of(pair) for pair in zip(left, right, strict=True))
    return formula, formula.all_of([formula.any_of(left), some_pair])


def test_a_bad_order_is_given_up_for_a_better_one():
    circuit = build_circuit(*pairs_listed_apart(30), 1000)
    values, first_leaf, last_leaf = [0.0, 1.0], [math.inf] * 2, [0, 0]
    for node, (condition, high, low) in enumerate(circuit.choices[2:], 2):
        is_leaf = node in circuit.leaves
        values.append(0.1 if is_leaf else values[condition] * values[high] + (1 - values[condition]) * values[low])
        first_leaf.append(node if is_leaf else first_leaf[condition])
        last_leaf.append(node if is_leaf else max(last_leaf[each] for each in (condition, high, low)))
        assert is_leaf or last_leaf[condition] < min(first_leaf[high], first_leaf[low])
    assert values[circuit.root] == close(1 - 0.99**30)


def test_the_search_keeps_to_its_budget():
    with pytest.raises(LimitError, match="time limit"):
        build_circuit(*pairs_listed_apart(30), 1000, budget=Budget(1, 1, math.inf, Deadline(0)))


@pytest.mark.parametrize("seed", range(10))
def test_every_order_has_each_part_once(seed):
    formula, tables = random_formula(Random(seed))
    for root, _ in tables:
        order, modules = find_modules(formula, root)
        if (module := module_at(formula, root, modules, order)).shares_parts:
            assert all(sorted(each) == sorted(module.parts) for each in variable_orders(module))


@pytest.mark.parametrize(
    ("upkeep", "repair", "measure"),
    [
        ("", "", MTTF()),
        ("", "repair=2", FailureFrequency()),
        ("I 2insp1 A B; J 1rep3 C;", "interval=1", Unavailability()),
        ("I 2insp1 A B; J 1rep3 C D;", "interval=1", UnavailabilityAt(0.5)),
    ],
    ids=str,
)
def test_evaluation_by_layers(monkeypatch, upkeep, repair, measure):
    monkeypatch.setattr(combining, "_LARGE_DIAGRAM", 0)
    monkeypatch.setattr(choices, "_MOST_VALUES", 500)
    events = "".join(f"{name} lambda={rate / 10} {repair};" for rate, name in enumerate("ABCD", 1))
    text = f"toplevel T; T or G H; G 2of3 A B C; H and C D; {upkeep} {events}"
    assert exact(text, measure) == close(plain(text, measure), 1e-7)
