"""GreatSPN's transitions, one for each binding of their variables. One without variables has a single binding."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ftres.basics.errors import LimitError
from ftres.formats.andl.bindings import bindings, conjuncts_of
from ftres.formats.andl.colours import spelled
from ftres.formats.andl.scope import Binding
from ftres.formats.expression_syntax import Syntax, names_in
from ftres.formats.expression_text import truth
from ftres.formats.expression_tokens import Token
from ftres.formats.net_file import MOST_ARCS
from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import NetDraft, check_unfolded_size
from ftres.formats.xml.formulas import located
from ftres.formats.xml.greatspn_colours import instance_name
from ftres.formats.xml.greatspn_formulas import GreatSpnFormulas
from semantics.expressions import FALSE, TRUE, Number, calculate
from semantics.petri import Arc, ArcKind, Clocked, Exponential, Instant, PetriTransition, enabling_degree

TIMING_ATTRIBUTES = {"EXP": ("delay", "nservers"), "IMM": ("weight", "priority"), "GEN": ("delay",)}

_ONE_SERVER = "as in GreatSPN's solvers, a rate that depends on the marking has one server, whatever nservers says"
_COMPUTED_RATE = (
    "each busy server has this rate, but GreatSPN's solvers give one server to a rate that is neither a number nor "
    'a real constant; set nservers="1" for their result'
)


@dataclass(frozen=True)
class DrawnArc:
    node: XmlNode
    place: str
    kind: ArcKind
    text: str
    syntax: Syntax
    what: str


def add_transitions(
    draft: NetDraft, nodes: Mapping[str, XmlNode], arcs: Mapping[str, list[DrawnArc]], formulas: GreatSpnFormulas
) -> None:
    """The bindings are counted before any transition is built, so that a net too large is refused early."""
    scope, found, count = formulas.colours, {}, 0
    for name, node in nodes.items():
        found[name] = _bindings(node, name, arcs[name], formulas) if scope.variables else [{}]
        check_unfolded_size(node, count := count + len(found[name]), "transitions")
        if not found[name]:
            node.warn(name, "no binding satisfies the guard, so it never fires")
    count = 0
    for name, node in nodes.items():
        instances = []
        for scope.binding in found[name]:
            instances.append("_".join([name, *(spelled(colour) for colour, _ in scope.binding.values())]))
            unfolded = [each for arc in arcs[name] for each in _unfolded(arc, formulas)]
            if (count := count + len(unfolded)) > MOST_ARCS:
                raise LimitError(node.locate(f"the net unfolds into more than {MOST_ARCS:,} arcs"))
            guard = truth(formulas.read(node, node.get("guard") or "True", f"the guard of {name}", whole=True))
            timing = _timing(node, name, unfolded, formulas)
            draft.add_transition(node, PetriTransition(instances[-1], timing, unfolded, guard))
        if scope.variables:
            draft.groups[name] = tuple(instances)


def _bindings(node: XmlNode, name: str, arcs: Sequence[DrawnArc], formulas: GreatSpnFormulas) -> list[Binding]:
    what = f"the guard of {name}"
    guard = formulas.parse(node, node.get("guard") or "True", what)
    on_colours = [each for each in conjuncts_of([guard]) if not any(n.text in formulas.places for n in names_in(each))]
    timing = [
        formulas.parse(node, text, f"the {attribute} of {name}")
        for attribute in TIMING_ATTRIBUTES[node.get("type")]
        if (text := node.get(attribute)) and not text.startswith("FN:")
    ]
    with located(node, what):
        uses = [guard, *timing, *(arc.syntax for arc in arcs)]
        return bindings(Token("name", name, 0), on_colours, uses, formulas.colours)


def _unfolded(arc: DrawnArc, formulas: GreatSpnFormulas) -> list[Arc]:
    if (domain := formulas.colours.multisets.get(arc.place)) is None:
        least = int(arc.kind == "inhibit")
        return [Arc(arc.place, arc.kind, formulas.multiplicity(arc.node, arc.text, arc.what, least))]
    with located(arc.node, arc.what):
        tokens = formulas.colours.tokens(arc.syntax, domain)
    return [Arc(instance_name(arc.place, colour), arc.kind, n) for colour, n in tokens.items() if n != FALSE]


def _timing(
    node: XmlNode, name: str, arcs: Sequence[Arc], formulas: GreatSpnFormulas
) -> Exponential | Instant | Clocked:
    if node.get("type") == "IMM":
        weight = formulas.amount(node, node.get("weight", "1"), f"the weight of {name}")
        return Instant(weight, formulas.count(node, node.get("priority", "1"), f"the priority of {name}"))
    if node.get("type") == "GEN":
        return formulas.density(node, node.get("delay", "1.0"), name)
    delay = node.get("delay", "1")
    rate = formulas.amount(node, delay, f"the rate of {name}")
    busy = enabling_degree(arcs)
    if (text := node.get("nservers", "Infinite")) != "Infinite":
        what = f"the number of servers of {name}"
        servers = formulas.multiplicity(node, "1" if text == "Single" else text, what, least=1)
        busy = TRUE if servers == TRUE else calculate("min", busy, servers)
    if busy == TRUE:
        return Exponential(rate)
    if not isinstance(rate, Number):
        node.warn(name, _ONE_SERVER)
        return Exponential(rate)
    constant = formulas.definitions.get(delay)
    if constant.whole if constant else not re.fullmatch(r"[0-9.,]+([eE][-+]?[0-9]+)?", delay):
        node.warn(name, _COMPUTED_RATE)
    return Exponential(calculate("*", rate, busy))
