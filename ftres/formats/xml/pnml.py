"""PNML place/transition nets, as the standard, PIPE, Storm, ProM and PM4Py write them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ftres.formats.net_file import NetFile
from ftres.formats.request import Request
from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import NetDraft, arc_ends, check_unfolded_size, total
from ftres.formats.xml.pipe_tokens import PipeFormulas
from ftres.formats.xml.pnml_pages import HIGH_LEVEL, Pages, flag, join_pages, label, tool_data, visible_names
from ftres.formats.xml.pnml_timing import PIPE_LABELS, parameter, read_timing
from ftres.formats.xml.prom import PROM_SWITCH, PromTiming
from semantics.expressions import FALSE, TRUE, Expression, Number, all_of, calculate, compare
from semantics.petri import Arc, PetriTransition

Kind = Literal["input", "output", "read", "inhibit", "reset"]

_COMMON = ("name", "graphics", "toolspecific")
_SPECIAL_ARCS: dict[str, Kind] = {
    "inhibitor": "inhibit",
    "inhibition": "inhibit",
    "read": "read",
    "test": "read",
    "reset": "reset",
}


@dataclass(frozen=True)
class _ColouredArc:
    node: XmlNode
    place: str
    kind: Kind
    weights: Mapping[str, Expression]


def read_pnml(root: XmlNode, request: Request) -> NetFile:
    pages = join_pages(root)
    check_unfolded_size(pages.net, len(pages.places) * len(pages.all("token")), "places")
    formulas = PipeFormulas(pages, {name: value for name, value in request.constants.items() if name != PROM_SWITCH})
    prom = PromTiming(root, pages, formulas, request.constants.get(PROM_SWITCH))
    values = formulas.constants()
    is_pipe = pages.net.get("type") == "P/T net" or formulas.has_token_types
    draft = NetDraft(pages.net)
    sources = _default_marking(pages) if prom.is_prom else ()
    for key, node in pages.places.items():
        _add_place(draft, node, key, formulas, key in sources)
    arcs = defaultdict(list)
    for node in pages.all("arc"):
        transition, arc = _arc(node, pages, formulas)
        arcs[transition].append(arc)
    transitions = []
    for key, name in visible_names(pages.transitions).items():
        node = pages.transitions[key]
        node.allow_children((*_COMMON, *PIPE_LABELS, "orientation"), HIGH_LEVEL)
        node.allow_attributes(("id", "invisible"))
        unfolded = [
            Arc(formulas.unfolded(arc.place, colour), arc.kind, weight)
            for arc in arcs[key]
            for colour, weight in arc.weights.items()
        ]
        guards = _shared_capacities(arcs[key], formulas) if len(formulas.colours) > 1 else []
        guards += _sources_not_empty(name, arcs[key], formulas) if is_pipe else []
        timing = read_timing(node, name, unfolded, formulas, prom)
        transitions.append((node, PetriTransition(name, timing, unfolded, all_of(guards))))
    prom.add_transitions(draft, transitions)
    return draft.finish("PIPE" if is_pipe else "PNML", values)


def _default_marking(pages: Pages) -> set[str]:
    """The places that ProM gives a token where the file gives none."""
    if any(label(node, "initialMarking") not in (None, "", "0") for node in pages.places.values()):
        return set()
    targets = (arc.need("target") for arc in pages.all("arc"))
    return pages.places.keys() - {pages.targets.get(target, target) for target in targets}


def _add_place(draft: NetDraft, node: XmlNode, key: str, formulas: PipeFormulas, is_start: bool) -> None:
    node.allow_children((*_COMMON, "initialMarking", "capacity", "tagged"), {**HIGH_LEVEL, "type": "typed places"})
    node.allow_attributes(("id",))
    name = formulas.names[key]
    if flag(node, "tagged"):
        node.fail(f"place {name} has a tagged token; tagged tokens are not supported")
    what = f"the marking of {name}"
    defined = parameter(tool_data(node, "PIPE").get("PIPE"), "markingDefinition", formulas)
    if is_start:
        node.warn(name, "the net has no tokens, so as in ProM each place that no arc leads to starts with one")
        defined = "1"
    texts = formulas.by_colour(node, defined or label(node, "initialMarking") or "0", what)
    tokens = {
        formulas.unfolded(key, colour): formulas.count(node, texts.get(colour, "0"), what)
        for colour in formulas.colours
    }
    capacity = formulas.capacity(key) or None
    if len(tokens) > 1:
        draft.add_coloured_place(node, name, tokens, capacity)
    else:
        draft.add_place(node, name, tokens[name], capacity)


def _arc(node: XmlNode, pages: Pages, formulas: PipeFormulas) -> tuple[str, _ColouredArc]:
    node.allow_children((*_COMMON, "inscription", "type", "arctype", "tagged", "arcpath"), HIGH_LEVEL)
    node.allow_attributes(("id", "source", "target", "type"))
    tool_data(node)
    source, target = (pages.targets.get(end, end) for end in (node.need("source"), node.need("target")))
    place, transition, direction = arc_ends(node, source, target, pages.places, pages.transitions)
    title = f"the arc from {source} to {target}"
    if flag(node, "tagged"):
        node.fail(f"{title} is tagged; tagged arcs are not supported")
    kind = _kind(node, title, direction)
    text, what = label(node, "inscription"), f"the weight of {title}"
    if not text and kind in ("inhibit", "reset"):
        return transition, _ColouredArc(node, place, kind, dict.fromkeys(formulas.colours, TRUE))
    if text == "":
        node.warn(title, "the inscription is empty, so weight 1 is assumed")
    texts = formulas.by_colour(node, text or "1", what)
    weights = {colour: formulas.multiplicity(node, each, what) for colour, each in texts.items()}
    weights = {colour: weight for colour, weight in weights.items() if weight != FALSE}
    if kind in ("inhibit", "reset") and not weights:
        node.fail(f"{title} has weight 0, which tools read differently; give it a weight or remove it")
    if kind == "inhibit" and formulas.has_token_types and weights != dict.fromkeys(formulas.colours, TRUE):
        node.warn(title, "the inhibitor's weights count, as in PIPE 4; PIPE 5 wants the place empty")
    return transition, _ColouredArc(node, place, kind, weights)


def _kind(node: XmlNode, title: str, direction: Kind) -> Kind:
    words = {word for word in (label(node, "type"), label(node, "arctype"), node.get("type")) if word}
    if len(words) > 1:
        node.fail(f"{title} has more than one type")
    word = "".join(words) or "normal"
    if word == "normal":
        return direction
    if word not in _SPECIAL_ARCS:
        node.fail(f"{title} has the type {word}, which is not supported")
    if direction == "output":
        node.fail(f"{title} has the type {word}, so it must lead from a place to a transition")
    return _SPECIAL_ARCS[word]


def _shared_capacities(arcs: list[_ColouredArc], formulas: PipeFormulas) -> list[Expression]:
    guards = []
    for place in dict.fromkeys(arc.place for arc in arcs if arc.kind == "output"):
        if capacity := formulas.capacity(place):
            weights: dict[Kind, list[Expression]] = defaultdict(list)
            for arc in arcs:
                if arc.place == place:
                    if arc.kind == "reset":
                        arc.node.fail("a reset arc on a coloured place with a capacity is not supported")
                    weights[arc.kind] += arc.weights.values()
            change = calculate("-", total(weights["output"]), total(weights["input"]))
            guards.append(compare(calculate("+", formulas.tokens(place), change), "<=", capacity))
    return guards


def _sources_not_empty(name: str, arcs: list[_ColouredArc], formulas: PipeFormulas) -> list[Expression]:
    """PIPE 5 wants a token in each input place, even where the arc's weight comes to 0."""
    guards = []
    for arc in arcs:
        if arc.kind == "input" and not any(isinstance(weight, Number) for weight in arc.weights.values()):
            arc.node.warn(name, "as in PIPE 5, an empty input place disables this even at arc weight 0")
            guards.append(compare(formulas.tokens(arc.place), ">", 0))
    return guards
