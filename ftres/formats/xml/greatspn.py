"""Projects of the GreatSPN editor (.PNPRO)."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from ftres.basics.wording import listing
from ftres.formats.expression_text import truth
from ftres.formats.net_file import NetFile
from ftres.formats.request import Request
from ftres.formats.xml.document import Node
from ftres.formats.xml.draft import Draft, arc_ends, by_key
from ftres.formats.xml.formulas import Definition
from ftres.formats.xml.greatspn_formulas import GreatSpnFormulas
from semantics.expressions import TRUE, Number, Tokens, calculate
from semantics.petri import Arc, Clocked, Exponential, Instant, PetriTransition, enabling_degree

# Besides the drawing, these cover the tags for composing pages and the hints for solvers.
_LAYOUT = re.compile(
    r"([\w-]+-)?[xyk]|width|height|rotation|magnets|(head|tail)-magnet|broken"
    r"|alt-name-fn|shown-as|text-size|superposition-tags|partition"
)
_PAGE = "gspn_page"
_NOT_NETS = ("measures", "dta", "resource-list")
_COLOURS = {"color-class": "colour classes", "color-var": "colour variables"}
_IS_INTEGER = {"INTEGER": True, "REAL": False}
_TIMING_ATTRIBUTES = {"EXP": ("delay", "nservers"), "IMM": ("weight", "priority"), "GEN": ("delay",)}


def read_greatspn(project: Node, request: Request) -> NetFile:
    page = _chosen_page(project, request.constants.get(_PAGE))
    given = {name: value for name, value in request.constants.items() if name != _PAGE}
    page.allow_children(("nodes", "edges"))
    nodes = page.child("nodes") or page.fail("the net has no places")
    nodes.allow_children(("place", "transition", "constant", "template", "text-box"), _COLOURS)
    named = by_key(nodes.all("place", "transition", "constant", "template"), "name")
    for node in named.values():
        node.allow_children(())
        if node.get("domain"):
            node.fail(f"{node.get('name')} has the colour domain {node.get('domain')}; colours are not supported")
        if node.get("type") in ("CONTINUOUS", "CONT"):
            node.fail(f"{node.get('name')} is a continuous {node.tag}; fluid nets are not supported")
    places, transitions = (by_key(nodes.all(tag), "name") for tag in ("place", "transition"))
    definitions = [_definition(node, project, page) for node in nodes.all("constant", "template")]
    formulas = GreatSpnFormulas(page, definitions, given)
    formulas.places.update((name, Tokens(name)) for name in places)
    values = formulas.constants()
    draft = Draft(page)
    for name, node in places.items():
        node.allow_attributes(("name", "marking", "type", "domain"), _LAYOUT)
        node.choice("type", {"DISCRETE": None}, "DISCRETE")
        draft.add_place(node, name, formulas.count(node, node.get("marking") or "0", f"the marking of {name}"))
    arcs = _arcs(page, places, transitions, formulas)
    for name, node in transitions.items():
        guard = truth(formulas.read(node, node.get("guard") or "True", f"the guard of {name}", whole=True))
        timing = _timing(node, name, arcs[name], formulas)
        draft.add_transition(node, PetriTransition(name, timing, arcs[name], guard))
    return draft.finish("GreatSPN", values)


def _chosen_page(project: Node, number: float | None) -> Node:
    pages = [page for page in project.children if page.tag not in _NOT_NETS]
    if not project.all("gspn"):
        project.fail("this <project> has no Petri net (<gspn>)")
    if number is None and len(pages) == 1:
        return pages[0]
    if number is None or number not in range(1, len(pages) + 1):
        names = listing((f"{at} for '{page.get('name')}'" for at, page in enumerate(pages, 1)), most=20)
        project.fail(f"choose one of the project's nets with --const {_PAGE}=NUMBER: {names}")
    page = pages[int(number) - 1]
    if page.tag != "gspn":
        page.fail(f"pages made from other pages (<{page.tag}>) are not supported; save it as a plain net")
    return page


def _definition(node: Node, project: Node, page: Node) -> Definition:
    name = node.need("name")
    if node.tag == "constant":
        node.allow_attributes(("name", "consttype", "value", "domain"), _LAYOUT)
        return Definition(name, node, node.get("value"), node.choice("consttype", _IS_INTEGER))
    node.allow_attributes(("name", "type", "last-binding"), _LAYOUT)
    bindings = {
        assignment.get("single-val") if assignment.get("bind-model") == "SINGLE_VALUE" else ""
        for measures in project.all("measures")
        if measures.get("gspn-name") == page.get("name")
        for assignments in measures.all("assignments")
        for assignment in assignments.all("assignment")
        if assignment.get("varname") == name
    }
    last = node.get("last-binding")
    advice = f" (the editor last used {name}={last})" if last else ""
    text = bindings.pop() if len(bindings) == 1 else ""
    return Definition(name, node, text, node.choice("type", _IS_INTEGER), advice)


def _arcs(
    page: Node, places: Collection[str], transitions: Collection[str], formulas: GreatSpnFormulas
) -> dict[str, list[Arc]]:
    arcs: dict[str, list[Arc]] = defaultdict(list)
    edges = page.child("edges")
    if edges is None:
        return arcs
    edges.allow_children(("arc",))
    for node in edges.children:
        # Projects of the first versions have the longer spellings.
        kind_key = "kind" if "kind" in node.attributes else "type"
        weight_key = "mult" if "mult" in node.attributes else "multiplicity"
        node.allow_attributes(("head", "tail", kind_key, weight_key), _LAYOUT)
        node.allow_children(("point",))
        tail, head = node.need("tail"), node.need("head")
        place, transition, direction = arc_ends(node, tail, head, places, transitions)
        if direction != node.choice(kind_key, {"INPUT": "input", "OUTPUT": "output", "INHIBITOR": "input"}):
            node.fail(f"an {node.get(kind_key)} arc cannot lead from {tail} to {head}")
        inhibits = node.get(kind_key) == "INHIBITOR"
        what = f"the multiplicity of the arc from {tail} to {head}"
        weight = formulas.multiplicity(node, node.get(weight_key) or "1", what, least=int(inhibits))
        arcs[transition].append(Arc(place, "inhibit" if inhibits else direction, weight))
    return arcs


def _timing(node: Node, name: str, arcs: Sequence[Arc], formulas: GreatSpnFormulas) -> Exponential | Instant | Clocked:
    node.allow_attributes(("name", "type", "guard", *node.choice("type", _TIMING_ATTRIBUTES)), _LAYOUT)
    if node.get("type") == "IMM":
        weight = formulas.amount(node, node.get("weight", "1"), f"the weight of {name}")
        return Instant(weight, formulas.count(node, node.get("priority", "1"), f"the priority of {name}"))
    if node.get("type") == "GEN":
        return formulas.density(node, node.get("delay", "1.0"), name)
    rate = formulas.amount(node, node.get("delay", "1"), f"the rate of {name}")
    busy = enabling_degree(arcs)
    if (text := node.get("nservers", "Infinite")) != "Infinite":
        what = f"the number of servers of {name}"
        servers = formulas.multiplicity(node, "1" if text == "Single" else text, what, least=1)
        busy = TRUE if servers == TRUE else calculate("min", busy, servers)
    if busy == TRUE:
        return Exponential(rate)
    if not isinstance(rate, Number):
        node.warn(name, 'the marking-dependent rate is that of each busy server; set nservers="1" if it is not')
    return Exponential(calculate("*", rate, busy))
