"""PIPE's token colours, its lists such as `Default,1,Red,2`, and its ways to ask about places."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ftres.basics.wording import listing
from ftres.formats.expression_syntax import Syntax
from ftres.formats.xml.document import Node
from ftres.formats.xml.draft import by_key, total
from ftres.formats.xml.formulas import Definition, Formulas
from ftres.formats.xml.pnml_pages import Pages, label, visible_names
from semantics.expressions import Expression, Number, Tokens

_DEFAULT = "Default"
_SEPARATOR = re.compile(r",(?![^()]*\))")


class PipeFormulas(Formulas):
    """A net that has one colour, as every standard PNML net does, keeps the names of its places."""

    def __init__(self, pages: Pages, constants: Mapping[str, float]) -> None:
        super().__init__(pages.net, map(_definition, pages.all("definition")), constants)
        tokens = by_key(pages.all("token"), "id")
        self.has_token_types = bool(tokens)
        self._disabled = {key for key, token in tokens.items() if token.get("enabled") == "false"}
        self.colours = [key for key in tokens if key not in self._disabled] or [_DEFAULT]
        self.names = visible_names(pages.places)
        self._nodes = pages.places
        # PIPE looks a place up by its id, so an id wins over another place's name.
        self._ids = {name: key for key, name in self.names.items()} | {key: key for key in self.names}
        self.places.update((name, self.tokens(key)) for name, key in self._ids.items())
        self._drawn = set(self.names.values())

    def unfolded(self, place: str, colour: str) -> str:
        return f"{self.names[place]}_{colour}" if len(self.colours) > 1 else self.names[place]

    def tokens(self, place: str) -> Expression:
        return total(Tokens(self.unfolded(place, colour)) for colour in self.colours)

    def capacity(self, place: str) -> int:
        """0 is no limit."""
        node = self._nodes[place]
        text = (label(node, "capacity") or "0").removeprefix(f"{_DEFAULT},")
        if "cap" in text:
            node.fail(f"the capacity of {self.names[place]} must be a number")
        return self.count(node, text, f"the capacity of {self.names[place]}")

    def by_colour(self, node: Node, text: str, what: str) -> dict[str, str]:
        items = [item.strip().replace("@", ",") for item in _SEPARATOR.split(text)]
        if len(items) == 1 or (items[0].isdigit() and items[0] not in self.colours):
            items = [self.colours[0] if len(self.colours) == 1 else _DEFAULT, text.replace("@", ",")]
        if len(items) % 2:
            node.fail(f"{what} must be a number, or colours and numbers in turn, not {text}")
        amounts: dict[str, str] = {}
        for colour, amount in zip(items[::2], items[1::2], strict=True):
            if colour in amounts:
                node.fail(f"{what} lists the colour {colour} twice")
            if colour in self.colours:
                amounts[colour] = amount
            elif amount != "0":
                state = "disabled" if colour in self._disabled else "not declared"
                node.fail(f"{what} has the colour {colour}, which is {state}; use {listing(self.colours)}")
        return amounts

    def name(self, syntax: Syntax) -> Expression:
        if syntax.token.kind != "place":
            return super().name(syntax)
        place, comma, colour = (part.strip() for part in syntax.text.partition(","))
        key = self._id(place, syntax)
        if comma and colour not in self.colours:
            syntax.token.fail(f"unknown token colour '{colour}'")
        return Tokens(self.unfolded(key, colour)) if comma else self.places[key]

    def call(self, syntax: Syntax) -> Expression:
        if syntax.text != "cap":
            return super().call(syntax)
        if len(syntax.parts) != 1 or syntax.parts[0].form != "name":
            syntax.token.fail("cap takes the name of one place")
        return Number(self.capacity(self._id(syntax.parts[0].text, syntax)))

    def _id(self, place: str, syntax: Syntax) -> str:
        if place not in self._ids:
            syntax.token.fail(f"unknown place '{place}'")
        key = self._ids[place]
        if self.names[key] != place and place in self._drawn:
            self._nodes[key].warn(place, "in an expression this is the place with that id, not that name")
        return key


def _definition(node: Node) -> Definition:
    node.allow_children(("graphics",))
    name = node.get("id") or node.need("name")
    return Definition(name, node, node.get("expression").replace("@", ","), node.get("type") == "marking")
