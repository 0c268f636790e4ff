import re
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from ftres.basics.formulas import formula
from ftres.formats.expression_text import parse_expression
from ftres.graphs.transitions import transitions_of
from ftres.report.drawing import svg
from ftres.report.drawing.net_sheets import net_drawing
from semantics.delays import Delay
from semantics.expressions import TRUE, Number, Operation, Tokens, calculate, compare, value_of
from semantics.net import Add, Together, flatten
from semantics.petri import Arc, Clocked, Exponential, Instant, PetriPlace, PetriTransition, to_net
from tests.trees import seeded

PLACES = [PetriPlace("a", 1), PetriPlace("b", 0, 3)]
WEIGHTS = [TRUE, Number(2), Number(3), Tokens("a"), calculate("+", Tokens("b"), TRUE)]
KINDS = ["input", "input", "output", "output", "read", "inhibit", "equal", "reset"]
ARCS = st.lists(st.builds(Arc, st.sampled_from("ab"), st.sampled_from(KINDS), st.sampled_from(WEIGHTS)), max_size=5)
GUARDS = st.sampled_from([TRUE, compare("a", "!=", 2), compare("b", "<=", 1)])


def net_of(arcs, guard=TRUE):
    return to_net(PLACES, [PetriTransition("t", Exponential(TRUE), arcs, guard)])


def fired(net, marking):
    (step,) = net.timed
    if not value_of(step.guard, marking):
        return None
    after = dict(marking)
    for update in flatten(step.updates):
        if not isinstance(update, Together):
            is_added = isinstance(update, Add)
            after[update.place] = marking[update.place] + update.amount if is_added else value_of(update.value, marking)
    return after


@seeded(300)
@given(ARCS, GUARDS)
def test_the_drawn_arcs_fire_as_the_written_ones_do(arcs, guard):
    written = net_of(arcs, guard)
    (drawn,) = transitions_of(written)
    assert not drawn.changes
    for a, b in product(range(6), range(4)):
        assert fired(net_of(drawn.arcs, drawn.guard), {"a": a, "b": b}) == fired(written, {"a": a, "b": b})


@pytest.mark.parametrize(
    "arcs",
    [
        [Arc("a", "input", Number(2)), Arc("b", "output")],
        [Arc("a", "input", Number(3)), Arc("a", "output")],
        [Arc("a", "read", Number(2)), Arc("b", "inhibit", Number(3))],
        [Arc("a", "input"), Arc("a", "read", Number(3))],
        [Arc("a", "input", Tokens("b")), Arc("b", "reset")],
    ],
)
def test_ordinary_arcs_come_back_as_written(arcs):
    (drawn,) = transitions_of(net_of(arcs))
    assert set(drawn.arcs) == set(arcs)
    assert drawn.guard == TRUE or arcs[1].kind == "reset"


def test_a_large_net_is_cut_into_sheets_that_hold_every_arc():
    places = [PetriPlace(f"p{at}", at % 7) for at in range(150)] + [PetriPlace("hub"), PetriPlace("alone")]
    timings = [Exponential(Number(2)), Instant(), Clocked(Delay("dirac", 3))]
    transitions = [
        PetriTransition(
            f"t{at}", timings[at % 3], [Arc(f"p{at}", "input"), Arc(f"p{at + 1}", "output"), Arc("hub", "inhibit")]
        )
        for at in range(149)
    ]
    drawing = net_drawing(to_net(places, transitions), svg.PAGE)
    assert set(drawing.sheets_of) == {each.name for each in (*places, *transitions)}
    for each in transitions:
        (number,) = drawing.sheets_of[each.name]
        assert all(number in drawing.sheets_of[arc.place] for arc in each.arcs)
    assert sum(sheet.picture.body.count("scale(1 ") for sheet in drawing.sheets) == 3 * len(transitions)
    for sheet in drawing.sheets:
        nodes = etree.fromstring(f"<g>{sheet.picture.body}</g>").iterfind("g[title]")
        centres = [tuple(map(float, re.findall(r"[-\d.]+", node.get("transform")))) for node in nodes]
        assert len(set(centres)) == len(centres) > 0
        assert all(0 < x < sheet.picture.width <= svg.PAGE.width and 0 < y < svg.PAGE.height for x, y in centres)


EXPRESSIONS = st.recursive(
    st.sampled_from([Tokens("a"), Tokens("b"), Tokens("c"), Number(2)]),
    lambda inner: st.builds(Operation, st.sampled_from(["+", "-", "*", "min", "<", "="]), st.tuples(inner, inner)),
    max_leaves=8,
)


@seeded(200)
@given(EXPRESSIONS)
def test_a_formula_reads_back_with_its_value(expression):
    marking = {"a": 3, "b": 7, "c": 1}
    assert value_of(parse_expression(formula(expression), Tokens), marking) == value_of(expression, marking)
