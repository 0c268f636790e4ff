"""What TimeNET's net classes share: labelled nodes, and arcs with an inscription."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import arc_ends, by_key

IS_INFINITE_SERVER = {"ExclusiveServer": False, "InfiniteServer": True}


@dataclass(frozen=True)
class Connector:
    node: XmlNode
    place: str
    kind: Literal["input", "output", "inhibit"]
    inscription: str
    title: str


@dataclass(frozen=True)
class TimeNetGraph:
    """Everything is by name, the arcs by that of their transition."""

    places: Mapping[str, XmlNode]
    transitions: Mapping[str, XmlNode]
    arcs: Mapping[str, list[Connector]]


def read_drawing(root: XmlNode, transition_tags: Collection[str], default_inscription: str) -> TimeNetGraph:
    nodes = by_key(root.all("place", *transition_tags), "id")
    names = {key: _name(node) for key, node in nodes.items()}
    places: dict[str, XmlNode] = {}
    transitions: dict[str, XmlNode] = {}
    for key, node in nodes.items():
        name = names[key]
        if other := places.get(name) or transitions.get(name):
            node.fail(f"the name {name} is already used on line {other.line}")
        (places if node.tag == "place" else transitions)[name] = node
    arcs = defaultdict(list)
    for node in root.all("arc", "inhibit"):
        node.allow_children(("inscription", "handle", "graphics"))
        node.allow_attributes(("id", "type", "fromNode", "toNode"))
        for end in ("fromNode", "toNode"):
            if node.need(end) not in names:
                node.fail(f"this arc dangles: no place or transition has the id {node.get(end)}")
        source, target = names[node.get("fromNode")], names[node.get("toNode")]
        place, transition, direction = arc_ends(node, source, target, places, transitions)
        title = f"the arc from {source} to {target}"
        if node.tag == "inhibit" and direction == "output":
            node.fail(f"{title} inhibits, so it must lead from a place to a transition")
        text = default_inscription
        if inscription := node.child("inscription"):
            inscription.allow_attributes(("id", "type", "text"))
            text = inscription.get("text", text)
        arcs[transition].append(Connector(node, place, "inhibit" if node.tag == "inhibit" else direction, text, title))
    return TimeNetGraph(places, transitions, {name: arcs[name] for name in transitions})


def _name(node: XmlNode) -> str:
    node.allow_children(("label", "graphics"))
    label = node.child("label")
    return (label.get("text") if label else "") or node.get("id")
