"""Writes a net as PIPE's PNML, which has normal and inhibitor arcs only."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from lxml import etree

from ftres.exporting.names import Names, alphanumeric_names
from ftres.exporting.plain import PlainNet, Target, plain_net
from ftres.exporting.text import InexpressibleError, Spelling, naming
from semantics.expressions import FALSE, TRUE, Expression, Number, Operation, Tokens, calculate
from semantics.net import MOST_TOKENS, Net, Place
from semantics.petri import Arc, Exponential, Instant, PetriTransition, enabling_degree

_TARGET = Target("PNML", has_priorities=True, has_resets=False, has_clocks=False)
_SPELLING = Spelling("#({})", ("floor", "ceil"), has_exponents=False)
_TOKENS = re.compile(r"#\((\w+)\)")
_COLUMNS, _SPACING = 12, 120


def write_pnml(net: Net) -> str:
    plain = plain_net(net, _TARGET)
    complements = _complements(plain)
    places = [*plain.places, *complements.values()]
    nodes = [*(place.name for place in places), *(transition.name for transition in plain.transitions)]
    spots = {name: divmod(index, _COLUMNS) for index, name in enumerate(nodes, _COLUMNS)}
    root = etree.Element("pnml")
    page = etree.SubElement(root, "net", id="Net-One", type="P/T net")
    etree.SubElement(page, "token", id="Default", enabled="true", red="0", green="0", blue="0")
    notes = [*plain.notes, *(f"The observer {name} is left out: PNML has none." for name in plain.observers)]
    if notes:
        note = etree.SubElement(page, "labels", x="20", y="10", width="900", height="90", border="true")
        etree.SubElement(note, "text").text = "\n".join(notes)
    for place in places:
        _node(page, "place", place.name, spots, {"initialMarking": f"Default,{place.initial}", "capacity": "0"})
    drawn = []
    for transition in plain.transitions:
        with naming(transition.name, _TARGET.name):
            arcs = _pipe_arcs(transition.arcs, complements)
            _node(page, "transition", transition.name, spots, _timing(transition, arcs))
            drawn += [(transition.name, arc, _SPELLING.text(arc.weight)) for arc in arcs]
    for name, arc, weight in drawn:
        _arc(page, name, arc, weight, spots)
    _use_readable_ids(page, nodes)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True).decode()


def _use_readable_ids(page: etree._Element, names: Sequence[str]) -> None:
    """PIPE 5 finds the place of #(P) by its id, and reads only letters and digits there. The drawn name stays."""
    values = [value for value in page.iter("value") if "#(" in (value.text or "")]
    ids = alphanumeric_names((name for value in values for name in _TOKENS.findall(value.text or "")), names)
    for value in values:
        value.text = _TOKENS.sub(lambda found: f"#({ids[found[1]]})", value.text or "")
    for node in page.iter("place", "arc"):
        for attribute in ("id", "source", "target"):
            if (name := node.get(attribute, "")) in ids:
                node.set(attribute, ids[name])


def _complements(plain: PlainNet) -> dict[str, Place]:
    """PIPE 5 ignores an inhibitor's weight. A bounded place gets a second one that counts its free room."""
    arcs = [arc for transition in plain.transitions for arc in transition.arcs]
    wanted = {arc.place for arc in arcs if arc.kind == "equal" or (arc.kind == "inhibit" and arc.weight != TRUE)}
    wanted -= {arc.place for arc in arcs if arc.kind == "reset" or not isinstance(arc.weight, Number)}
    names = Names([*(place.name for place in plain.places), *(each.name for each in plain.transitions)])
    return {
        place.name: Place(names.claim(f"{place.name}_room"), place.element, place.limit, place.limit - place.initial)
        for place in plain.places
        if place.name in wanted and place.limit < MOST_TOKENS
    }


def _pipe_arcs(arcs: Sequence[Arc], complements: Mapping[str, Place]) -> list[Arc]:
    weights: dict[str, dict[str, list[Expression]]] = defaultdict(lambda: defaultdict(list))
    for arc in arcs:
        tests = [("read", arc.weight), ("inhibit", calculate("+", arc.weight, TRUE))]
        for kind, weight in tests if arc.kind == "equal" else [(arc.kind, arc.weight)]:
            room = complements.get(arc.place)
            if room and kind == "inhibit":
                weights[room.name]["read"].append(calculate("-", Number(room.limit + 1), weight))
                continue
            weights[arc.place][kind].append(weight)
            if room and kind in ("input", "output"):
                weights[room.name]["output" if kind == "input" else "input"].append(weight)
    return [arc for place, its in weights.items() for arc in _arcs_at(place, its) if arc.weight != FALSE]


def _arcs_at(place: str, weights: Mapping[str, list[Expression]]) -> list[Arc]:
    """A test for tokens takes them and gives them back."""
    taken = Tokens(place) if weights["reset"] else next(iter(weights["input"]), FALSE)
    given = next(iter(weights["output"]), FALSE)
    needs = {taken, *weights["read"]} - {FALSE}
    varying = {need for need in needs if not isinstance(need, Number)}
    least = max((need.value for need in needs if isinstance(need, Number)), default=0)
    # An arc whose weight depends on the marking always needs one token.
    if len(varying) > 1 or (varying and least != 1):
        raise InexpressibleError(f"way to test {place} beside an arc whose weight depends on the marking")
    if len(weights["inhibit"]) > 1:
        raise InexpressibleError(f"second inhibitor arc from {place}")
    needed = next(iter(varying), Number(least))
    if needed != taken:
        spare = calculate("-", needed, taken) if taken != FALSE else needed
        given = calculate("+", given, spare) if given != FALSE else spare
    inhibitors = [Arc(place, "inhibit", weight) for weight in weights["inhibit"]]
    return [Arc(place, "input", needed), Arc(place, "output", given), *inhibitors]


def _timing(transition: PetriTransition, arcs: Sequence[Arc]) -> dict[str, str]:
    timing = transition.timing
    assert isinstance(timing, Exponential | Instant), "clocks have been refused"
    amount = timing.rate if isinstance(timing, Exponential) else timing.weight
    per_server = _per_server(amount, arcs) if isinstance(timing, Exponential) else None
    return {
        "orientation": "0",
        "rate": _SPELLING.text(per_server or amount),
        "timed": str(isinstance(timing, Exponential)).lower(),
        "infiniteServer": str(per_server is not None).lower(),
        "priority": str(timing.priority if isinstance(timing, Instant) else 1),
    }


def _per_server(rate: Expression, arcs: Sequence[Arc]) -> Expression | None:
    """PIPE has no `min`, but it can multiply a rate by the enabling degree."""
    match rate, enabling_degree(arcs):
        case Operation("*", (each, Operation("min", degrees))), Operation("min", own) if {*degrees} == {*own}:
            return each
    return None


def _position(spot: tuple[int, int]) -> dict[str, str]:
    return {"x": str(_SPACING * spot[1] + 60), "y": str(_SPACING * spot[0] + 30)}


def _label(node: etree._Element, tag: str, text: str) -> None:
    etree.SubElement(etree.SubElement(node, tag), "value").text = text


def _node(
    page: etree._Element, tag: str, name: str, spots: Mapping[str, tuple[int, int]], labels: Mapping[str, str]
) -> None:
    node = etree.SubElement(page, tag, id=name)
    etree.SubElement(etree.SubElement(node, "graphics"), "position", _position(spots[name]))
    for label, text in {"name": name, **labels}.items():
        _label(node, label, text)
    etree.SubElement(etree.SubElement(node[1], "graphics"), "offset", x="0", y="0")


def _arc(page: etree._Element, transition: str, arc: Arc, weight: str, spots: Mapping[str, tuple[int, int]]) -> None:
    source, target = (transition, arc.place) if arc.kind == "output" else (arc.place, transition)
    verb, kind = ("inhibits", "inhibitor") if arc.kind == "inhibit" else ("to", "normal")
    node = etree.SubElement(page, "arc", id=f"{source} {verb} {target}", source=source, target=target)
    _label(node, "inscription", f"Default,{weight}")
    for index, end in enumerate((source, target)):
        etree.SubElement(node, "arcpath", {"id": f"{index:03}", **_position(spots[end]), "curvePoint": "false"})
    etree.SubElement(node, "type", value=kind)
