"""Bounds from truncated decision diagrams, against truth tables and the exact engine."""

import itertools
import math
from random import Random

import pytest

import ftres
from ftres.basics.limits import Deadline
from ftres.exact.modules import combining
from ftres.structure import truncation
from ftres.structure.formula import LEAF, NOT, Formula
from ftres.structure.truncation import Chance, probability_bounds


def tangle(formula, random, inputs, gates, negates):
    nodes = list(inputs)
    for _ in range(gates):
        chosen = random.sample(nodes, 3)
        if negates and random.random() < 0.4:
            chosen[0] = formula.negate(chosen[0])
        nodes.append(formula.at_least(random.randint(1, 3), chosen))
    return formula.at_least(2, nodes[-3:])


def by_truth_table(formula, root, chances):
    total = 0.0
    for bits in itertools.product((0, 1), repeat=len(chances)):
        values = [0, 1]
        for node in formula.nodes[2:]:
            count = sum(values[each] for each in node.inputs)
            values.append(
                bits[node.key]
                if node.threshold == LEAF
                else 1 - count
                if node.threshold == NOT
                else count >= node.threshold
            )
        total += values[root] * math.prod(chance[bit] for chance, bit in zip(chances, bits, strict=True))
    return total


def nested(seed):
    """A module with shared parts inside another, so that the outer one has a part that is only bounded."""
    random, formula = Random(seed), Formula()
    leaves = [formula.leaf(number) for number in range(9)]
    inner = tangle(formula, random, leaves[:5], 6, seed % 2)
    root = tangle(formula, random, [inner, *leaves[5:]], 6, seed % 2)
    chances = [Chance(1 - p, p) for p in (random.choice([0.5, 0.9, 0.1, 0.02, 1e-30]) for _ in leaves)]
    return formula, root, chances


def test_coarse_bounds_hold_and_fine_ones_meet(monkeypatch):
    monkeypatch.setattr(truncation, "_EXACT_NODES", 2)
    monkeypatch.setattr(truncation, "_MOST_NODES", 10_000)
    monkeypatch.setattr(truncation, "_FIRST_CUT", 0.3)
    apart = 0
    for seed in range(40):
        formula, root, chances = nested(seed)
        truth = by_truth_table(formula, root, chances)
        low, high = probability_bounds(formula, root, chances.__getitem__, 1.0, Deadline(), 2)
        assert low.true * (1 - 1e-12) <= truth <= high.true * (1 + 1e-12), seed
        apart += low.true < 0.99 * high.true
        for bound in probability_bounds(formula, root, chances.__getitem__, 0.0, Deadline(), 1):
            assert bound.true == pytest.approx(truth, rel=1e-12, abs=0), seed
    assert apart > 10


def test_without_time_the_bounds_still_hold():
    formula, root, chances = nested(3)
    low, high = probability_bounds(formula, root, chances.__getitem__, 0.0, Deadline(0), 1)
    assert low.true < by_truth_table(formula, root, chances) < high.true


def ring(size, attributes):
    """Some three neighbours are down."""
    gates = "".join(f"G{n} and E{n} E{(n + 1) % size} E{(n + 2) % size};" for n in range(size))
    events = "".join(f"E{n} {attributes};" for n in range(size))
    return f"toplevel T; T or {' '.join(f'G{n}' for n in range(size))} P; P pand A B; {gates} {events}"


@pytest.mark.parametrize(
    ("attributes", "measure"),
    [
        ("lambda=0.1", ftres.Unreliability(1)),
        ("lambda=0.1 repair=1", ftres.Unavailability()),
        ("lambda=0.1 repair=1", ftres.UnavailabilityAt(1)),
    ],
    ids=str,
)
def test_auto_gives_bounds_where_the_diagram_is_too_large(monkeypatch, answer, attributes, measure):
    text = ring(30, attributes) + f"A {attributes}; B {attributes};"
    truth = answer(text, measure, method="exact").value
    monkeypatch.setattr(combining, "_DIAGRAM_NODES", 5)
    monkeypatch.setattr(truncation, "_EXACT_NODES", 2)
    result = answer(text, measure)
    assert (result.method, result.converged) == ("bounds", True)
    assert 0.98 * truth < result.low <= truth <= result.high < 1.02 * truth


def test_wide_bounds_are_not_converged(monkeypatch, answer):
    text = ring(30, "prob=0.1") + "A prob=0; B prob=0;"
    truth = answer(text, ftres.Unreliability(1), method="exact").value
    monkeypatch.setattr(combining, "_DIAGRAM_NODES", 5)
    for name, value in {"_EXACT_NODES": 2, "_FIRST_CUT": 0.1, "_HARDLY_FINER": 0}.items():
        monkeypatch.setattr(truncation, name, value)
    result = answer(text, ftres.Unreliability(1))
    assert (result.method, result.converged) == ("bounds", False)
    assert result.low < truth < result.high and "anywhere between" in result.warnings[0]
