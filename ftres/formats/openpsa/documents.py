"""The files of one model: those that were named and those that they include, in the standard's spelling."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from urllib.parse import unquote

from ftres.basics.errors import InputError
from ftres.formats.saved_file import SavedFile
from ftres.formats.xml.document import XmlNode, parse_document
from galileo.includes import local_file

ROOTS = ("opsa-mef", "open-psa")

_XFTA_TAGS = {"mission-time": "system-mission-time"}
_POINTER = re.compile(r"xpointer\(((?:/(?:[\w-]+|\*))+)\)")
# A file counts each time that it is included, so that a few small files cannot multiply without end.
_MOST_INCLUSIONS = 1000
_MOST_INCLUDED_BYTES = 256_000_000


class ModelFiles:
    """`root` holds the definitions of all the files. Each element still knows its own file and line."""

    def __init__(self, first: XmlNode, others: Sequence[SavedFile]) -> None:
        named = {os.path.realpath(first.diagnostics.source): first}
        for file in others:
            root = parse_document(file.text())
            if root.tag not in ROOTS:
                root.fail(f"the root element is <{root.tag}>, but each file of an Open-PSA model has <opsa-mef>")
            named.setdefault(os.path.realpath(file.source), root)
        self._diagnostics = [root.diagnostics for root in named.values()]
        self._included: list[str] = []
        self._bytes = 0
        expanded = {path: self._expanded(root, (path,)) for path, root in named.items()}
        # A file that is both named and included counts once.
        kept = (nodes[0] for path, nodes in expanded.items() if path not in self._included)
        self.root = replace(first, children=tuple(child for root in kept for child in root.children))

    @property
    def other_paths(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.source for each in self._diagnostics[1:]))

    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(text for each in self._diagnostics for text in each.warnings()))

    def _expanded(self, node: XmlNode, trail: tuple[str, ...]) -> list[XmlNode]:
        """`trail` has the real paths from the file that was named to the node's own."""
        if node.tag == "include":
            return self._include(node, trail)
        if node.tag in ("true", "false"):
            return [replace(node, tag="constant", attributes={"value": node.tag})]
        if node.tag in _XFTA_TAGS:
            return [replace(node, tag=_XFTA_TAGS[node.tag])]
        children: list[XmlNode] = []
        for child in node.children:
            children += self._expanded(child, trail)
        return [node if tuple(children) == node.children else replace(node, children=tuple(children))]

    def _include(self, node: XmlNode, trail: tuple[str, ...]) -> list[XmlNode]:
        node.allow_attributes(("href", "file", "xpointer", "parse"))
        node.choice("parse", {"xml": None}, "xml")
        name = node.get("file") or unquote(node.need("href"))
        path = _local_file(node, name, trail)
        if path in trail:
            node.fail(f"{name} includes itself, directly or through other files")
        self._included.append(path)
        try:
            file = SavedFile.read(path)
        except InputError as error:
            node.fail(f"{name} cannot be included: {error}")
        self._bytes += len(file.data)
        if len(self._included) > _MOST_INCLUSIONS or self._bytes > _MOST_INCLUDED_BYTES:
            node.fail(f"a model may include at most {_MOST_INCLUSIONS:,} files, and 256 MB in all")
        shown = os.path.normpath(os.path.join(os.path.dirname(node.diagnostics.source), name))
        root = parse_document(replace(file, source=shown).text())
        self._diagnostics.append(root.diagnostics)
        parts = (part for each in _selected(node, root) for part in (each.children if each.tag in ROOTS else [each]))
        return [each for part in parts for each in self._expanded(part, (*trail, path))]


def _local_file(node: XmlNode, name: str, trail: Sequence[str]) -> str:
    """The real path, which must lie below the folder of the file that was named."""
    if not os.path.isfile(trail[0]):
        node.fail(f"{name} cannot be included, since the model is not a file in a folder")
    try:
        return local_file(name, trail, "; name it after the model instead")
    except ValueError as error:
        node.fail(str(error))


def _selected(node: XmlNode, root: XmlNode) -> list[XmlNode]:
    if not (pointer := node.get("xpointer")):
        return [root]
    steps = _POINTER.fullmatch(pointer) or node.fail(
        f"{pointer} is not supported; use a plain path, such as xpointer(/opsa-mef/*)"
    )
    found = [replace(root, children=(root,))]
    for step in steps[1].split("/")[1:]:
        found = [child for each in found for child in each.children if step in ("*", child.tag)]
    return found or node.fail(f"{pointer} selects nothing in {root.diagnostics.source}")
