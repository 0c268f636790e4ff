"""TimeNET's extended deterministic and stochastic Petri nets."""

from __future__ import annotations

from collections.abc import Sequence

from ftres.formats.expression_syntax import CHOICE, Parser, Syntax, branch
from ftres.formats.expression_text import truth
from ftres.formats.expression_tokens import TokenStream
from ftres.formats.net_file import NetFile
from ftres.formats.request import Request
from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import NetDraft, clocked
from ftres.formats.xml.formulas import Formulas, NamedFormula
from ftres.formats.xml.timenet import IS_INFINITE_SERVER, Connector, read_drawing
from semantics.delays import Law
from semantics.expressions import TRUE, Expression, Tokens, calculate
from semantics.petri import Arc, Clocked, Exponential, Instant, PetriTransition, enabling_degree

_TIMED = ("delay", "serverType", "preemptionPolicy")
_ATTRIBUTES = {
    "exponentialTransition": _TIMED,
    "deterministicTransition": _TIMED,
    "generalTransition": _TIMED,
    "immediateTransition": ("priority", "weight"),
}
# DTSPNpriority counts only in TimeNET's analysis in discrete time.
_ON_ANY_TRANSITION = ("id", "type", "enablingFunction", "DTSPNpriority")
_KEEPS_AGE = {"PRD": False, "PRS": True}
_LAWS: dict[tuple[str, int], Law] = {("UNIFORM", 2): "uniform", ("DETERMINISTIC", 1): "dirac"}


class _EdspnParser(Parser):
    """Adds `IF condition: value IF condition: value ELSE value`."""

    def expression(self, loosest: int = CHOICE) -> Syntax:
        tokens = self.tokens
        cases = []
        while loosest == CHOICE and (word := tokens.accept("IF")):
            condition = super().expression()
            tokens.expect(":", "after the condition")
            cases.append((word, condition, super().expression()))
            tokens.accept(";")
        if cases:
            tokens.expect("ELSE", "and the value for all other markings")
        result = super().expression(loosest)
        for word, condition, value in reversed(cases):
            result = branch("operator", "if", word, (condition, value, result))
        return result


class _EdspnFormulas(Formulas):
    def parser(self, text: str) -> Parser:
        return _EdspnParser(TokenStream(text.rstrip("; ")))

    def call(self, syntax: Syntax) -> Expression:
        if syntax.text.lower() == "exp":
            syntax.token.fail("EXP(mean) can only be the whole delay of an exponential transition")
        return super().call(syntax)


def read_edspn(root: XmlNode, request: Request) -> NetFile:
    root.allow_children(("place", *_ATTRIBUTES, "arc", "inhibit", "definition", "measure", "comment", "graphics"))
    drawing = read_drawing(root, _ATTRIBUTES, "1")
    formulas = _EdspnFormulas(root, map(_definition, root.all("definition")), request.constants)
    formulas.places.update((name, Tokens(name)) for name in drawing.places)
    values = formulas.constants()
    for name, definition in formulas.definitions.items():
        is_int = definition.node.choice("defType", {"int": True, "real": False}, "int")
        if is_int and name not in request.constants and values.get(name, 0) % 1:
            definition.node.warn(name, "declared int but not whole; the fraction is kept")
    draft = NetDraft(root)
    for name, node in drawing.places.items():
        node.allow_attributes(("id", "type", "initialMarking"))
        tokens = formulas.count(node, node.get("initialMarking") or "0", f"the marking of {name}")
        draft.add_place(node, name, tokens)
    for name, node in drawing.transitions.items():
        node.allow_attributes((*_ON_ANY_TRANSITION, *_ATTRIBUTES[node.tag]))
        arcs = [_arc(connector, formulas) for connector in drawing.arcs[name]]
        guard = formulas.read(node, node.get("enablingFunction") or "1", f"the enabling function of {name}")
        draft.add_transition(node, PetriTransition(name, _timing(node, name, arcs, formulas), arcs, truth(guard)))
    return draft.finish("TimeNET eDSPN", values)


def _definition(node: XmlNode) -> NamedFormula:
    node.allow_attributes(("id", "type", "name", "expression", "defType"))
    return NamedFormula(node.need("name"), node, node.get("expression"))


def _arc(connector: Connector, formulas: Formulas) -> Arc:
    what, least = f"the multiplicity of {connector.title}", int(connector.kind == "inhibit")
    weight = formulas.multiplicity(connector.node, connector.inscription or "1", what, least)
    return Arc(connector.place, connector.kind, weight)


def _timing(node: XmlNode, name: str, arcs: Sequence[Arc], formulas: Formulas) -> Exponential | Instant | Clocked:
    if node.tag == "immediateTransition":
        weight = formulas.amount(node, node.get("weight", "1"), f"the weight of {name}")
        return Instant(weight, formulas.count(node, node.get("priority", "1"), f"the priority of {name}"))
    infinite = node.choice("serverType", IS_INFINITE_SERVER, "ExclusiveServer")
    keeps_age = node.choice("preemptionPolicy", _KEEPS_AGE, "PRD")
    what = f"the delay of {name}"
    text = node.get("delay", "UNIFORM(0.0,1.0);" if node.tag == "generalTransition" else "1.0")
    delay = formulas.parse(node, text, what)
    call = (delay.text, len(delay.parts)) if delay.form == "call" else None
    if node.tag == "exponentialTransition":
        mean = formulas.mean_delay(node, delay.parts[0] if call == ("EXP", 1) else delay, what)
        return Exponential(calculate("/", enabling_degree(arcs) if infinite else TRUE, mean))
    if infinite:
        node.fail(f"transition {name} is not exponential, so InfiniteServer is not supported on it")
    if node.tag == "deterministicTransition":
        return clocked(node, name, "dirac", [formulas.number(node, delay, what)], keeps_age)
    if call is None or call not in _LAWS:
        node.fail(f"{what}, {text}, is not supported; use UNIFORM(low, high) or DETERMINISTIC(time)")
    parameters = [formulas.number(node, part, what) for part in delay.parts]
    return clocked(node, name, _LAWS[call], parameters, keeps_age)
