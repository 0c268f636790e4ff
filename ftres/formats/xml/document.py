"""From the text of an XML file to elements that know their line and can refuse what they hold."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NoReturn, TypeVar

from lxml import etree

from ftres.basics.errors import InputError
from ftres.formats.text_file import TextFile
from galileo.problems import Diagnostics

Meaning = TypeVar("Meaning")

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_DTD_DECLARATION = re.compile(r"<!(ENTITY|ATTLIST)\b")
_LONGEST_MESSAGE = 500
_MOST_ATTRIBUTES = 1000


@dataclass(frozen=True, eq=False)
class Node:
    """An element without its namespace. Text and attribute values are trimmed."""

    tag: str
    attributes: Mapping[str, str]
    text: str
    children: tuple[Node, ...]
    line: int
    diagnostics: Diagnostics

    def locate(self, message: str) -> str:
        if len(message) > _LONGEST_MESSAGE:
            message = f"{message[: _LONGEST_MESSAGE // 2]} ... {message[-_LONGEST_MESSAGE // 2 :]}"
        return f"{self.diagnostics.source}:{self.line}: {' '.join(message.split())}"

    def fail(self, message: str) -> NoReturn:
        raise InputError(self.locate(message))

    def warn(self, name: str, text: str) -> None:
        """Elements that are given the same text share one warning."""
        self.diagnostics.warn(self.line, name, text)

    def get(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, default)

    def need(self, attribute: str) -> str:
        return self.get(attribute) or self.fail(f"<{self.tag}> has no {attribute}")

    def choice(self, attribute: str, meanings: Mapping[str, Meaning], default: str = "") -> Meaning:
        word = self.get(attribute, default) or self.need(attribute)
        if word not in meanings:
            self.fail(f'{attribute}="{word}" is not supported on <{self.tag}>; use {" or ".join(meanings)}')
        return meanings[word]

    def all(self, *tags: str) -> list[Node]:
        return [child for child in self.children if child.tag in tags]

    def child(self, *tags: str) -> Node | None:
        found = self.all(*tags)
        if len(found) > 1:
            found[1].fail(f"<{self.tag}> has more than one <{found[1].tag}>")
        return found[0] if found else None

    def allow_children(self, tags: Collection[str], refusals: Mapping[str, str] | None = None) -> None:
        """`refusals` gives, in the plural, the user's word for elements that are known but not read."""
        for child in self.children:
            if refusals and child.tag in refusals:
                child.fail(f"{refusals[child.tag]} (<{child.tag}>) are not supported")
            if child.tag not in tags:
                child.fail(f"<{child.tag}> in <{self.tag}> is not supported")

    def allow_attributes(self, names: Collection[str], layout: re.Pattern[str] | None = None) -> None:
        for name in self.attributes:
            if name not in names and not (layout and layout.fullmatch(name)):
                self.fail(f"the attribute {name} of <{self.tag}> is not supported")


def parse_document(file: TextFile) -> Node:
    source = file.source
    # The text is decoded, so its declaration no longer holds; its lines still count.
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), file.text)
    if found := _DTD_DECLARATION.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"{source}:{line}: {found[1]} declarations are not supported; write the values out")
    parser = etree.XMLParser(
        resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        if error.code == etree.ErrorTypes.ERR_NO_MEMORY:
            raise MemoryError from None
        if "XML_PARSE_HUGE" in error.msg:
            cause = "elements are nested more than 256 deep" if "depth" in error.msg else "a text is longer than 10 MB"
            raise InputError(f"{source}:{error.lineno or 1}: {cause}") from None
        cause = " ".join(re.sub(r", line \d+, column \d+$", "", error.msg).split())
        raise InputError(f"{source}:{error.lineno or 1}: this is not well-formed XML: {cause}") from None
    # Where a DTD is named, the parser drops an unknown entity with no more than a warning.
    for entry in parser.error_log:
        if "ENTITY" in entry.type_name:
            raise InputError(f"{source}:{entry.line}: {entry.message.strip()}; write its value out")
    return _node(root, file.diagnostics)


def _node(element: etree._Element, diagnostics: Diagnostics) -> Node:
    if len(element.attrib) > _MOST_ATTRIBUTES:
        where = f"{diagnostics.source}:{element.sourceline}"
        raise InputError(f"{where}: this element has more than {_MOST_ATTRIBUTES:,} attributes")
    # Attributes in a namespace, such as xsi:schemaLocation, are addressed to XML tools.
    attributes = {name: value.strip() for name, value in element.items() if not name.startswith("{")}
    text = "".join([element.text or "", *(child.tail or "" for child in element)]).strip()
    children = tuple(_node(child, diagnostics) for child in element)
    tag = str(element.tag).rpartition("}")[2]
    return Node(tag, attributes, text, children, element.sourceline or 1, diagnostics)
