"""TimeNET's stochastic coloured Petri nets, unfolded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ftres.formats.expression_syntax import Syntax
from ftres.formats.net_file import NetFile
from ftres.formats.request import Request
from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import NetDraft
from ftres.formats.xml.formulas import located
from ftres.formats.xml.scpn_closure import ColouredPlace, ColouredTransition, Given, Taken, close
from ftres.formats.xml.scpn_colours import Colour, TokenTypes, spelling
from ftres.formats.xml.scpn_firing import Unfolder
from ftres.formats.xml.scpn_formulas import ScpnFormulas
from ftres.formats.xml.scpn_syntax import multiset, scpn_parser
from ftres.formats.xml.timenet import Connector, read_drawing

_ATTRIBUTES = {"timedTransition": ("timeFunction",), "immediateTransition": ("priority", "weight")}
_ON_ANY_TRANSITION = (
    *("globalGuard", "localGuard", "takeFirst", "serverType", "timeGuard", "specType", "manualCode"),
    *("logfileName", "logfileDescription", "logfileExpression", "displayExpression"),
)
_ON_ANY_NODE = ("id", "type", "watch", "path")
_OTHER_ELEMENTS = ("arc", "definition", "parameter", "recordTokentype", "measure", "comment", "graphics")
_ORDERED = ("FIFO", "LIFO")
_REFUSALS = {
    "substitutionTransition": "hierarchical nets",
    "module": "modules",
    "moduleInstance": "modules",
    "modulePin": "modules",
    "libImport": "imported libraries",
}


def read_scpn(root: XmlNode, request: Request) -> NetFile:
    root.allow_children(("place", *_ATTRIBUTES, *_OTHER_ELEMENTS), _REFUSALS)
    drawing = read_drawing(root, _ATTRIBUTES, "x")
    formulas, types = ScpnFormulas(root, request.constants), TokenTypes(root)
    places = {name: _place(node, name, types, formulas) for name, node in drawing.places.items()}
    transitions = [_transition(node, name, drawing.arcs[name], formulas) for name, node in drawing.transitions.items()]
    closure = close(places, transitions, formulas)
    names = {
        name: {colour: f"{name}_{spelling(colour)}" for colour in colours} for name, colours in closure.colours.items()
    }
    formulas.set_colours(names)
    draft = NetDraft(root)
    for name, place in places.items():
        if place.node.get("queue") in _ORDERED:
            _check_queue(place.node, name, len(names[name]), transitions)
        tokens = {unfolded: place.tokens.get(colour, 0) for colour, unfolded in names[name].items()}
        if len(tokens) < len(names[name]):
            place.node.fail(f"two colours of {name} differ only in punctuation, so they would get one name")
        draft.add_coloured_place(place.node, name, tokens, place.capacity)
    priorities = (
        formulas.count(each.node, each.node.get("priority", "1"), f"the priority of {each.name}", least=1)
        for each in transitions
    )
    unfolder = Unfolder(draft, formulas, places, names, 1 + max(priorities, default=0))
    for transition in transitions:
        unfolder.add(transition, closure.bindings[transition.name])
    return draft.finish("TimeNET SCPN", formulas.constants())


def _place(node: XmlNode, name: str, types: TokenTypes, formulas: ScpnFormulas) -> ColouredPlace:
    node.allow_attributes((*_ON_ANY_NODE, "queue", "capacity", "initialMarking", "tokentype"))
    if (queue := node.get("queue") or "Random") not in ("Random", *_ORDERED):
        node.fail(f"place {name} is a {queue} queue, which is not supported")
    default = types.default(node, node.need("tokentype"))
    tokens, what = Counter[Colour](), f"the marking of {name}"
    for count, token in _terms(node, node.get("initialMarking"), what, formulas, least=0):
        with located(node, what):
            tokens[formulas.colour(node, token, default, what)] += count
    capacity = formulas.count(node, node.get("capacity") or "0", f"the capacity of {name}")
    return ColouredPlace(node, default, tokens, capacity or None)


def _check_queue(node: XmlNode, name: str, colours: int, transitions: Sequence[ColouredTransition]) -> None:
    """The order of a queue cannot matter if its tokens are alike and are served one at a time."""
    queue = f"place {name} is a {node.get('queue')} queue"
    if colours > 1:
        node.fail(f'{queue} of {colours:,} colours; queues are supported with one colour only, or use queue="Random"')
    for transition in transitions:
        is_infinite = transition.node.get("serverType") == "InfiniteServer"
        if is_infinite and any(taken.arc.place == name for taken in transition.inputs):
            node.fail(f'{queue} that feeds the infinite server {transition.name}; this needs queue="Random"')


def _transition(node: XmlNode, name: str, arcs: Sequence[Connector], formulas: ScpnFormulas) -> ColouredTransition:
    node.allow_attributes((*_ON_ANY_NODE, *_ON_ANY_TRANSITION, *_ATTRIBUTES[node.tag]))
    node.choice("takeFirst", {"true": None, "false": None}, "false")
    if node.get("timeGuard"):
        node.fail(f"transition {name} has a time guard; time guards are not supported")
    if node.choice("specType", {"Automatic": False, "Manual": True}, "Automatic") or node.get("manualCode"):
        node.fail(f"transition {name} has manual code, which is not supported")
    inputs: dict[str, Taken] = {}
    outputs = []
    for arc in arcs:
        terms = _terms(arc.node, arc.inscription, arc.title, formulas, least=1)
        if len(terms) != 1:
            arc.node.fail(f"{arc.title} needs one inscription, such as x, 2'x or new(0)")
        ((count, token),) = terms
        if arc.kind == "output":
            outputs.append(Given(arc, count, token))
            continue
        if token.form != "name" or token.token.kind != "name" or not token.text.isidentifier():
            arc.node.fail(f"{arc.title} is an input arc, so it needs a variable, not {arc.inscription}")
        if token.text in inputs:
            arc.node.fail(f"two input arcs of {name} use the variable {token.text}; give each its own")
        inputs[token.text] = Taken(arc, count, token.text)
    for output in outputs:
        source = inputs.get(output.token.text) if output.token.token.kind == "name" else None
        if source and source.count > 1 and source.count != output.count:
            output.arc.node.fail(
                f"{source.variable} stands for {source.count} tokens, but {output.arc.title} "
                f"gives {output.count}; write {source.count}'{source.variable} or make new tokens"
            )
    text = node.get("localGuard")
    guard = formulas.parse(node, text, f"the local guard of {name}") if text else None
    return ColouredTransition(name, node, list(inputs.values()), outputs, guard)


def _terms(node: XmlNode, text: str, what: str, formulas: ScpnFormulas, least: int) -> list[tuple[int, Syntax]]:
    with located(node, what):
        terms = multiset(scpn_parser(text))
    return [
        (formulas.count(node, count, f"the multiplicity in {what}", least) if count else 1, token)
        for count, token in terms
    ]
