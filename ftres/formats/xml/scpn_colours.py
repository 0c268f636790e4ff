"""The token types of TimeNET's coloured nets, and their values."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import by_key

_MOST_ATTRIBUTES = 1000


@dataclass(frozen=True)
class RecordColour:
    type_name: str
    fields: tuple[tuple[str, Colour], ...]


Colour: TypeAlias = bool | int | str | RecordColour

_DEFAULTS: dict[str, Colour] = {"bool": False, "int": 0, "string": ""}


class TokenTypes:
    """A type is given by its default value, whose shape says all about it."""

    def __init__(self, root: XmlNode) -> None:
        self._declared = by_key(root.all("recordTokentype"), "name")
        self._defaults = dict(_DEFAULTS)
        self._open: set[str] = set()

    def default(self, node: XmlNode, name: str) -> Colour:
        if name in ("real", "DateTime"):
            node.fail(f"tokens and attributes of type {name} are not supported; use int, bool or string")
        if name not in self._defaults:
            self._defaults[name] = self._record(node, name)
        return self._defaults[name]

    def _record(self, user: XmlNode, name: str) -> RecordColour:
        if name not in self._declared:
            user.fail(f"the token type {name} is not declared")
        node = self._declared[name]
        if name in self._open:
            node.fail(f"the token type {name} contains itself")
        self._open.add(name)
        node.allow_children(("attribute", "graphics"))
        attributes = by_key(node.all("attribute"), "name").items()
        record = RecordColour(name, tuple((key, self.default(each, each.need("dataType"))) for key, each in attributes))
        if len(_leaves(record)) > _MOST_ATTRIBUTES:
            node.fail(f"the token type {name} has more than {_MOST_ATTRIBUTES:,} attributes")
        return record


def type_name(colour: Colour) -> str:
    if isinstance(colour, RecordColour):
        return colour.type_name
    return "bool" if isinstance(colour, bool) else "int" if isinstance(colour, int) else "string"


def attribute(variables: Mapping[str, Colour], path: str) -> Colour | None:
    """The value of `x` or `x.part.size`."""
    variable, *steps = path.split(".")
    value = variables.get(variable)
    for step in steps:
        value = dict(value.fields).get(step) if isinstance(value, RecordColour) else None
    return value


def spelling(colour: Colour) -> str:
    """As part of a name that a query can use without quotes."""
    words = (
        re.sub(r"\W", "_", leaf) if isinstance(leaf, str) else str(leaf).lower().replace("-", "m")
        for leaf in _leaves(colour)
    )
    return "_".join(words)


def _leaves(colour: Colour) -> list[bool | int | str]:
    if not isinstance(colour, RecordColour):
        return [colour]
    return [leaf for _, value in colour.fields for leaf in _leaves(value)] or ["token"]
