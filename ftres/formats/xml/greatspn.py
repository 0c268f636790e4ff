"""Projects of the GreatSPN editor (.PNPRO)."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from functools import cache, partial

from ftres.basics.errors import InputError
from ftres.formats.andl.colours import ColourSet, Value
from ftres.formats.net_file import NetFile
from ftres.formats.request import Request
from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import NetDraft, arc_ends, by_key, total
from ftres.formats.xml.formulas import NamedFormula, located
from ftres.formats.xml.greatspn_colours import instance_name
from ftres.formats.xml.greatspn_formulas import GreatSpnFormulas
from ftres.formats.xml.greatspn_syntax import GreatSpnParser
from ftres.formats.xml.greatspn_transitions import TIMING_ATTRIBUTES, DrawnArc, add_transitions
from galileo.suggestions import Vocabulary
from semantics.expressions import FALSE, Expression, Number, Tokens, value_of

# Besides the drawing, these cover the tags for composing pages and the hints for solvers.
_LAYOUT = re.compile(
    r"([\w-]+-)?[xyk]|width|height|rotation|magnets|(head|tail)-magnet|broken"
    r"|alt-name-fn|shown-as|text-size|superposition-tags|partition"
)
_PAGE = "gspn_page"
_NOT_NETS = ("measures", "dta", "resource-list")
_NAMED = ("place", "transition", "constant", "template", "color-class", "color-var")
_IS_INTEGER = {"INTEGER": True, "REAL": False}


def read_greatspn(project: XmlNode, request: Request) -> NetFile:
    page = _chosen_page(project, request.constants.get(_PAGE))
    given = {name: value for name, value in request.constants.items() if name != _PAGE}
    page.allow_children(("nodes", "edges"))
    nodes = page.child("nodes") or page.fail("the net has no places")
    nodes.allow_children((*_NAMED, "text-box"))
    named = by_key(nodes.all(*_NAMED), "name")
    for node in named.values():
        node.allow_children(())
        if node.get("type") in ("CONTINUOUS", "CONT"):
            node.fail(f"{node.get('name')} is a continuous {node.tag}; fluid nets are not supported")
    places, transitions = (by_key(nodes.all(tag), "name") for tag in ("place", "transition"))
    definitions = [
        _definition(node, project, page) for node in nodes.all("constant", "template") if not node.get("domain")
    ]
    formulas = GreatSpnFormulas(page, definitions, given, has_colours=bool(nodes.all("color-class")))
    formulas.places.update((name, Tokens(name)) for name, node in places.items() if not node.get("domain"))
    _define_colours(nodes, formulas)
    values = formulas.constants()
    draft = NetDraft(page)
    for name, node in places.items():
        _add_place(draft, node, name, formulas)
    for node in transitions.values():
        node.allow_attributes(("name", "type", "guard", *node.choice("type", TIMING_ATTRIBUTES)), _LAYOUT)
    add_transitions(draft, transitions, _arcs(page, places, transitions, formulas), formulas)
    return draft.finish("GreatSPN", values)


def _chosen_page(project: XmlNode, number: float | None) -> XmlNode:
    pages = [page for page in project.children if page.tag not in _NOT_NETS]
    nets = {at: page for at, page in enumerate(pages, 1) if page.tag == "gspn"}
    if not nets:
        project.fail("this <project> has no Petri net (<gspn>)")
    # A page that only unfolds another is not a second model.
    if number is None and len(nets) == 1 and all(page.tag in ("gspn", "unfolding") for page in pages):
        (number,) = nets
    if number is not None and number in nets:
        return nets[int(number)]
    derived = pages[int(number) - 1] if number is not None and number in range(1, len(pages) + 1) else None
    if derived:
        derived.fail(f"pages made from other pages (<{derived.tag}>) are not supported; save it as a plain net")
    # One line for each, since no page may be left out of the list.
    names = "".join(f"\n  {at} for '{' '.join(page.get('name').split())[:100]}'" for at, page in nets.items())
    raise InputError(project.locate(f"choose one of the project's nets with --const {_PAGE}=NUMBER:") + names)


def _define_colours(nodes: XmlNode, formulas: GreatSpnFormulas) -> None:
    scope = formulas.colours
    for node in sorted(nodes.all("color-class"), key=lambda node: "*" in node.get("definition")):
        node.allow_attributes(("name", "definition"), _LAYOUT)
        what = f"the colour class {node.get('name')}"
        definition = formulas.parse_as(GreatSpnParser.colour_class, node, node.need("definition"), what)
        with located(node, what):
            scope.define_class(node.get("name"), definition, partial(formulas.count, node, what=f"a bound of {what}"))
    for node in nodes.all("color-var", "place", "constant"):
        name, domain = node.get("name"), node.need("domain") if node.tag == "color-var" else node.get("domain")
        if not domain:
            continue
        if domain not in scope.colour_sets:
            node.fail(f"{name} has the unknown colour domain {domain}{Vocabulary(scope.colour_sets).hint(domain)}")
        colours = scope.colour_sets[domain]
        if node.tag == "color-var":
            node.allow_attributes(("name", "domain"), _LAYOUT)
            if colours.components:
                node.fail(f"the variable {name} needs a colour class, but {domain} is a product")
            scope.variables[name] = colours
            continue
        scope.multisets[name] = colours
        if node.tag == "constant":
            node.allow_attributes(("name", "consttype", "value", "domain"), _LAYOUT)
            scope.constants[name] = cache(partial(_tokens, node, "value", colours, formulas))


def _tokens(node: XmlNode, attribute: str, domain: ColourSet, formulas: GreatSpnFormulas) -> dict[Value, Expression]:
    what, scope = f"the {attribute} of {node.get('name')}", formulas.colours
    if node.get(attribute) in ("", "0"):
        return {}
    syntax = formulas.parse_as(GreatSpnParser.multiset, node, node.get(attribute), what)
    outer, scope.binding = scope.binding, {}
    with located(node, what):
        tokens = scope.tokens(syntax, domain)
    scope.binding = outer
    if not all(isinstance(count, Number) for count in tokens.values()):
        node.fail(f"{what} depends on the marking, which is not supported")
    return tokens


def _add_place(draft: NetDraft, node: XmlNode, name: str, formulas: GreatSpnFormulas) -> None:
    node.allow_attributes(("name", "marking", "type", "domain"), _LAYOUT)
    node.choice("type", {"DISCRETE": None}, "DISCRETE")
    if (domain := formulas.colours.multisets.get(name)) is None:
        draft.add_place(node, name, formulas.count(node, node.get("marking") or "0", f"the marking of {name}"))
        return
    marked = _tokens(node, "marking", domain, formulas)
    tokens = {instance_name(name, colour): int(value_of(marked.get(colour, FALSE), {})) for colour in domain.colours}
    if len(tokens) < len(domain.colours):
        node.fail(f"two colours of {name} would get one name")
    draft.add_coloured_place(node, name, tokens, None)
    formulas.places[name] = total(map(Tokens, tokens))


def _definition(node: XmlNode, project: XmlNode, page: XmlNode) -> NamedFormula:
    name = node.need("name")
    if node.tag == "constant":
        node.allow_attributes(("name", "consttype", "value", "domain"), _LAYOUT)
        return NamedFormula(name, node, node.get("value"), node.choice("consttype", _IS_INTEGER))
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
    return NamedFormula(name, node, text, node.choice("type", _IS_INTEGER), advice)


def _arcs(
    page: XmlNode, places: Collection[str], transitions: Collection[str], formulas: GreatSpnFormulas
) -> dict[str, list[DrawnArc]]:
    arcs: dict[str, list[DrawnArc]] = defaultdict(list)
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
        text, domain = node.get(weight_key) or "1", formulas.colours.multisets.get(place)
        syntax = (
            formulas.parse_as(GreatSpnParser.multiset, node, text, what) if domain else formulas.parse(node, text, what)
        )
        arcs[transition].append(DrawnArc(node, place, "inhibit" if inhibits else direction, text, syntax, what))
    return arcs
