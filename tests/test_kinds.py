"""Every kind of gate and distribution goes through every table, so that one that is missing somewhere fails."""

import math
from typing import get_args

import pytest

import galileo
from ftres import Unreliability
from ftres.basics.formulas import law as wording
from ftres.causes.static_approximation import outline
from ftres.exact.distribution_functions import FUNCTIONS, chance_within, scipy_distribution
from ftres.kernel.machine import hazards
from ftres.report.drawing.nodes import nodes_of
from ftres.report.drawing.symbols import SYMBOLS
from ftres.simulation.estimators.guided.guide_formula import guide_formula
from ftres.storm import StormUnavailable, storm_text
from galileo.delay import DISTRIBUTIONS, Delay, Law
from galileo.gate_kinds import GATE_TRAITS, GateKind, GateTraits
from semantics.composition import compose
from semantics.elements import GATES
from semantics.expressions import Tokens
from tests.trees import close, exact, plain, wired


def test_the_tables_have_the_same_kinds():
    assert set(GateKind) == set(GATE_TRAITS) == set(GATES)
    assert set(get_args(Law)) == set(DISTRIBUTIONS) == set(FUNCTIONS) == set(hazards.CODES)
    assert len({*hazards.CODES.values(), hazards.SCHEDULE}) == len(DISTRIBUTIONS) + 1


def test_unknown_kinds_are_rejected():
    with pytest.raises(ValueError, match="unknown distribution cauchy"):
        Delay("cauchy", 1, 2)
    with pytest.raises(ValueError, match="either `counts` or `needs`"):
        GateTraits("new", None, "", ("", "", ""))
    laws = hazards.pack_laws([Delay("triangular", 1, 3)])
    laws.kind[0] = 200
    assert math.isnan(hazards.cumulative_hazard(laws, 0, 2.0))
    assert math.isnan(hazards.hazard(laws, 0, 2.0))


def tree_of(kind, inputs="lambda=1", head=""):
    names = "A" if kind.traits.is_unary else "ABC"
    events = "".join(f"{name} {inputs} dorm=1;" for name in names)
    return f"{head}toplevel T; T {kind.traits.keyword.format(k=2, n=3)} {' '.join(names)}; {events}"


@pytest.mark.parametrize("head", ["", "// dialect: storm\n"], ids=["dftcalc", "storm"])
@pytest.mark.parametrize("kind", GateKind)
def test_a_gate_is_known_everywhere(kind, head):
    wiring = wired(text := tree_of(kind, head=head))
    tree = wiring.tree
    assert tree.gates["T"].kind is kind
    assert galileo.parse(galileo.write(tree)) == tree
    assert SYMBOLS[nodes_of(tree)["T"].symbol].meaning
    assert kind.traits.counts or kind.traits.assumption
    assert exact(text, Unreliability(1)) == close(plain(text, Unreliability(1)))
    assert outline(wiring)[1]
    places = {place.name for place in compose(wiring).places}
    read = [getattr(node.key, "index", None) for node in guide_formula(wiring)[0].nodes]
    assert {each.place for each in read if isinstance(each, Tokens)} <= places
    if kind.traits.storm:
        assert galileo.parse(storm_text(tree)).gates
    else:
        with pytest.raises(StormUnavailable, match=kind.value):
            storm_text(tree)


@pytest.mark.parametrize("kind", [kind for kind in GateKind if kind.traits.needs])
@pytest.mark.parametrize("name", "ABC")
def test_a_dynamic_gate_needs_the_inputs_that_it_names(kind, name):
    text = tree_of(kind).replace(f"{name} lambda=1", f"{name} lambda=0")
    assert (plain(text, Unreliability(1)) == 0) == (name in wired(text).tree.gates["T"].needed_inputs)


@pytest.mark.parametrize("law", DISTRIBUTIONS)
def test_a_distribution_is_the_same_everywhere(law):
    delay = Delay(law, *(2.5, 4.0)[: len(DISTRIBUTIONS[law].parameters)])
    reference, laws = scipy_distribution(delay), hazards.pack_laws([delay])
    assert "2.5" in wording(delay)
    assert [delay.mean, delay.variability] == close([reference.mean(), reference.var() / reference.mean() ** 2])
    assert delay.least_time == reference.support()[0]
    assert 0.1 < delay.typical_scale / reference.median() < 10
    if delay.distribution.in_galileo:
        tree = galileo.FaultTree("A", {"A": galileo.BasicEvent("A", 1 / delay.mean, failure_delay=delay)}, {})
        assert galileo.parse(galileo.write(tree)) == tree
    for share in (0.01, 0.3, 0.9):
        age = float(reference.ppf(share))
        assert list(chance_within(delay, age)) == close([reference.cdf(age), reference.sf(age)])
        assert hazards.lifetime(laws, 0, 0.0, 1 - share) == close(age)
        if delay.variability:
            assert hazards.cumulative_hazard(laws, 0, age) == close(-math.log1p(-share))
            assert hazards.hazard(laws, 0, age) == close(reference.pdf(age) / (1 - share))
