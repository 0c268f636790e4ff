"""The frame of a file: its class, its sections, and the headings within them."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import cast, get_args

from ftres.formats.andl.declarations import TYPES, Declarations
from ftres.formats.andl.document import Kind, NetDeclarations
from ftres.formats.expression_tokens import Token, TokenStream
from galileo.suggestions import Vocabulary

_CLASSES = ("spn", "gspn", "xspn")
_OTHER_CLASSES = {
    **dict.fromkeys(["pn", "qpn", "xpn", "epn"], "a qualitative net, which has no rates"),
    "cpn": "a continuous net",
    **dict.fromkeys(["hpn", "ghpn"], "a hybrid net"),
    **dict.fromkeys(["fspn", "fcpn", "fhpn"], "a fuzzy net"),
    "tpn": "a time Petri net",
}
_COLOURED_SECTIONS = ("colorsets", "variables", "colorfunctions")
_SECTIONS = ("constants", "functions", "places", "transitions", "observers", *_COLOURED_SECTIONS)
_HEADINGS = {"places": ("discrete",), "transitions": get_args(Kind), "observers": ("place",)}
_HEADER = re.compile(r"(?:\s|//[^\n]*|/\*.*?\*/)*+([A-Za-z]+)\s*(?:\[([^\]\n]*)\])?", re.DOTALL)


def parse_document(text: str) -> NetDeclarations:
    header = _HEADER.match(text)
    if header and header[2]:
        # The net's name is free text, and nothing refers to it.
        text = text[: header.start(2)] + " " * len(header[2]) + text[header.end(2) :]
    elif header and not header[1].lower().endswith("pn"):
        _check_class(Token("name", header[1], header.start(1)))
    coloured = header is not None and header[1].lower().startswith("col")
    tokens = TokenStream(text, multisets=coloured)
    document = NetDeclarations(tokens.name("the net's class, such as spn"), coloured)
    _check_class(document.net_class)
    if tokens.accept("["):
        tokens.expect("]", "after the net's name")
    tokens.expect("{", "to open the net")
    _read_sections(tokens, document)
    tokens.finish("the end of the file after the net's closing brace")
    return document


def _check_class(word: Token) -> None:
    plain = word.text.lower().removeprefix("col")
    if plain in _OTHER_CLASSES:
        word.fail(f"{word.text} is {_OTHER_CLASSES[plain]}; only spn, gspn and xspn can be analysed")
    if plain not in _CLASSES:
        hint = Vocabulary([*_CLASSES, *(f"col{name}" for name in _CLASSES)]).hint(word.text)
        word.fail(f"unknown net class {word}{hint or '; a net starts with spn, gspn or xspn'}")


def _read_sections(tokens: TokenStream, document: NetDeclarations) -> None:
    read = Declarations(tokens, document.coloured)
    section, heading = "", ""
    while not tokens.accept("}"):
        word = tokens.name("a declaration, or '}' to close the net")
        if _is_heading(tokens, word, section):
            tokens.take()
            # A group of constants may be called Places.
            if not (section == "constants" and tokens.at(*TYPES) and tokens.at("=", ";", ahead=2)):
                word = replace(word, text=word.text.lower())
            if word.text in _SECTIONS:
                section, heading = word.text, ""
                if section in _COLOURED_SECTIONS and not document.coloured:
                    word.fail(f"{section} belong to a coloured net; write col{document.net_class.text}")
            else:
                heading = word.text
                _check_heading(tokens, word, section)
            continue
        tokens.position -= 1
        match section:
            case "constants" if word.text == "valuesets":
                document.value_sets.extend(read.value_sets())
            case "constants":
                document.constants.append(read.constant())
            case "functions" | "colorfunctions":
                document.functions.append(read.function())
            case "colorsets":
                document.colour_sets.append(read.colour_set())
            case "variables":
                document.variables.extend(read.variables())
            case "places":
                document.places.append(read.place())
            case "transitions":
                document.transitions.append(read.transition(cast(Kind, heading or "stochastic")))
            case "observers":
                document.observers.append(read.observer())
            case _:
                tokens.unexpected("a section such as 'places:'")


def _is_heading(tokens: TokenStream, word: Token, section: str) -> bool:
    """A variable's declaration and a transition also start with a word and a colon."""
    if not tokens.at(":"):
        return False
    if section == "variables":
        return word.text in _SECTIONS or not tokens.at(";", ",", ahead=2)
    if section == "transitions":
        is_known = word.text in (*_SECTIONS, *get_args(Kind), "continuous")
        is_followed_by_name = tokens.peek(1).kind == "name" and tokens.at(":", "{", ahead=2)
        return not tokens.at(":", "[", ahead=1) and (is_known or is_followed_by_name)
    return True


def _check_heading(tokens: TokenStream, word: Token, section: str) -> None:
    known = _HEADINGS.get(section, ())
    if section == "constants" or word.text in known:
        return
    if word.text == "continuous":
        # Snoopy writes the heading even where nothing follows it.
        if tokens.at("}") or (
            tokens.at(*_SECTIONS, *known) and tokens.at(":", ahead=1) and not tokens.at(":", "[", ahead=2)
        ):
            return
        word.fail(f"continuous {section} are not supported")
    if section == "observers":
        word.fail(f"{word.text} observers are not supported; observe places, or use a reward file")
    word.fail(f"unknown section {word}{Vocabulary([*_SECTIONS, *known]).hint(word.text)}")
