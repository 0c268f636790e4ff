"""Descriptions and sources, from labels and attributes."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from ftres.formats.xml.document import XmlNode
from galileo import FaultTree
from galileo.annotations import Annotation

# The standard leaves the names of attributes open.
_SOURCES = ("source", "data-source", "reference")
_REVISIONS = ("revision", "version")


def annotation_of(node: XmlNode) -> Annotation:
    label = " ".join(word for each in node.all("label") for word in each.text.split())
    return Annotation(label or _attribute(node, ["description"]), _attribute(node, _SOURCES))


def with_remarks(tree: FaultTree, root: XmlNode, holders: Iterable[tuple[str, XmlNode]]) -> FaultTree:
    """`holders` has the definition of each name. The title is the model's label, or that of its one fault tree."""
    notes = ((name, annotation_of(node)) for name, node in holders if name in tree.events or name in tree.gates)
    fault_trees = root.all("define-fault-tree")
    whole = [root, *(fault_trees if len(fault_trees) == 1 else ())]
    return replace(
        tree,
        annotations={name: note for name, note in notes if note != Annotation()},
        title=_first(annotation_of(each).description for each in whole),
        author=_first(_attribute(each, ["author"]) for each in whole),
        revision=_first(_attribute(each, _REVISIONS) for each in whole),
    )


def _attribute(node: XmlNode, names: Collection[str]) -> str:
    """The values of all attributes with one of these names, in any letter case."""
    listed = (each for holder in node.all("attributes") for each in holder.all("attribute"))
    own = (each for each in listed if each.get("name").lower().replace("_", "-").replace(" ", "-") in names)
    return "; ".join(filter(None, (" ".join(each.get("value").split()) for each in own)))


def _first(texts: Iterable[str]) -> str:
    return next(filter(None, texts), "")
