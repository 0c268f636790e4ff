"""The structure of a PNML document: its one net, its pages, reference nodes, labels and names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ftres.basics.wording import listing
from ftres.formats.xml.document import Node
from ftres.formats.xml.draft import by_key

HIGH_LEVEL = {
    "declaration": "the declarations of symmetric and high-level nets",
    "hlinitialMarking": "the markings of symmetric and high-level nets",
    "hlinscription": "the inscriptions of symmetric and high-level nets",
    "condition": "the conditions of symmetric and high-level nets",
}
_PLAIN_TYPE = re.compile(r"(.*/)?(ptnet|ptnetb|pnmlcoremodel|(gspn|spn)|ptnet\.pntd)|p/t net|", flags=re.IGNORECASE)
_REFUSED_TYPES = {"symmetric": "symmetric nets", "highlevel": "high-level nets", "hlpn": "high-level nets"}
_OBJECTS = ("place", "transition", "arc", "referencePlace", "referenceTransition", "token", "definition")
# PIPE's notes and state groups, and the end markings of process miners, do not change what fires.
_REMARKS = ("name", "graphics", "labels", "stategroup", "finalmarkings", "toolspecific")
_DRAWING_TOOLS = ("org.pnml.tool", "nupn", "GreatSPN-tags", "ProM")


@dataclass(frozen=True)
class Pages:
    """All pages as one. Nodes are by id, and `targets` leads from a reference's id to a node's."""

    net: Node
    objects: tuple[Node, ...]
    places: Mapping[str, Node]
    transitions: Mapping[str, Node]
    targets: Mapping[str, str]

    def all(self, tag: str) -> list[Node]:
        return [node for node in self.objects if node.tag == tag]


def join_pages(root: Node) -> Pages:
    root.allow_children(("net", "name", "toolspecific"))
    nets = root.all("net")
    if len(nets) > 1:
        names = listing(net.get("id") for net in nets)
        nets[1].fail(f"the file has {len(nets)} nets ({names}); save the one to analyse on its own")
    net = nets[0] if nets else root.fail("<pnml> has no <net>")
    kind = net.get("type")
    if not _PLAIN_TYPE.fullmatch(kind):
        refused = next((name for word, name in _REFUSED_TYPES.items() if word in kind.lower()), "such nets")
        net.fail(f"the net's type is {kind}; {refused} are not supported, only place/transition nets")
    objects = tuple(_objects(net))
    nodes = by_key((node for node in objects if node.tag not in ("arc", "token", "definition")), "id")
    places = {key: node for key, node in nodes.items() if node.tag == "place"}
    transitions = {key: node for key, node in nodes.items() if node.tag == "transition"}
    return Pages(net, objects, places, transitions, _targets(nodes))


def label(node: Node, tag: str) -> str | None:
    """The text of a label, which the standard keeps in <text> and PIPE in <value>."""
    found = node.child(tag)
    if found is None:
        return None
    found.allow_children(("text", "value", "graphics", "toolspecific"))
    found.allow_attributes(("value",))
    tool_data(found)
    inner = found.child("text", "value")
    if inner:
        inner.allow_children(())
    texts = {inner.text if inner else "", found.text, found.get("value")} - {""}
    if len(texts) > 1:
        found.fail(f"<{tag}> has two values: {listing(sorted(texts))}")
    return "".join(texts)


def flag(node: Node, tag: str) -> bool | None:
    text = label(node, tag)
    if text and text.lower() not in ("true", "false"):
        node.fail(f"<{tag}> must be true or false, not {text}")
    return text.lower() == "true" if text else None


def tool_data(node: Node, *tools: str) -> dict[str, Node]:
    """The data of these tools. That of an unknown tool may hold timing, so it is refused."""
    found = [each for each in node.all("toolspecific") if each.get("tool") not in _DRAWING_TOOLS]
    for data in found:
        if data.need("tool") not in tools:
            data.fail(
                f"<toolspecific> data of {data.get('tool')} on <{node.tag}> is not supported; "
                "remove it if it does not change how the net behaves"
            )
    return by_key(found, "tool")


def visible_names(nodes: Mapping[str, Node]) -> dict[str, str]:
    """For each id, the name in the drawing if no other node has it, and otherwise the id."""
    drawn = {key: " ".join((label(node, "name") or key).split()) for key, node in nodes.items()}
    uses = Counter(drawn.values())
    names = {key: name if uses[name] == 1 else key for key, name in drawn.items()}
    if len(set(names.values())) < len(names):
        names = {key: key for key in nodes}
    for key, node in nodes.items():
        if names[key] != drawn[key]:
            node.warn(key, f"names of {node.tag}s are not unique, so these go by their ids")
    return names


def _objects(page: Node) -> Iterator[Node]:
    page.allow_children(("page", *_OBJECTS, *_REMARKS), HIGH_LEVEL)
    for node in page.children:
        if node.tag == "page":
            yield from _objects(node)
        elif node.tag in _OBJECTS:
            yield node
        elif node.tag == "toolspecific" and node.get("tool") not in _DRAWING_TOOLS:
            node.warn(node.get("tool"), "this tool's data on the net as a whole is not read")


def _targets(nodes: Mapping[str, Node]) -> dict[str, str]:
    targets: dict[str, str] = {}
    for start, reference in nodes.items():
        if not reference.tag.startswith("reference"):
            continue
        reference.allow_children(("name", "graphics", "toolspecific"))
        tool_data(reference)
        wanted = reference.tag.removeprefix("reference").lower()
        key, passed = start, set()
        while nodes[key].tag != wanted:
            passed.add(key)
            key = targets.get(key) or nodes[key].need("ref")
            if key in passed:
                reference.fail(f"the reference {start} leads in a circle")
            if key not in nodes or nodes[key].tag not in (wanted, reference.tag):
                reference.fail(f"the reference {start} leads to {key}, which is not a {wanted}")
        targets.update(dict.fromkeys(passed, key))
    return targets
