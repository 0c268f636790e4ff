"""Readers of fault trees, Petri nets, networks, JANI, queries and rewards. The content tells the format."""

from __future__ import annotations

import re
from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from ftres.basics.errors import InputError
from ftres.formats.net_file import NetFile

if TYPE_CHECKING:
    from ftres.formats.request import Request
    from ftres.formats.text_file import TextFile
    from galileo import FaultTree

_COMMENTS = r"(?:\s|//[^\n]*|/\*.*?\*/)*+"
# No Galileo statement has a bracket after its first word, or a word like spn before a brace.
_ANDL = re.compile(rf"{_COMMENTS}(?:[A-Za-z]+{_COMMENTS}\[|[A-Za-z]*[Pp][Nn]{_COMMENTS}\{{)", re.DOTALL)
_ANDL_BELOW_A_TITLE = re.compile(r"\b(?:col)?[gx]?spn[ \t]*+\[[^\]\n]{0,200}\]\s*+\{", re.IGNORECASE)
_AUT = re.compile(r"^[ \t]*+des[ \t]*+\(", re.MULTILINE | re.IGNORECASE)
_EXP = re.compile(r"(?:\s|--[^\n]*)*+(?:\(\*|(?:(?:total|gate)\s+)?(?:hide|rename)\s|(?:label\s+)?par\s)")
_OPEN_PSA = re.compile(r"</(?:[\w.-]+:)?(?:opsa-mef|open-psa)\s*>|<opsa-mef\s*/>")
_JANI = re.compile(r'\s*\{(?=.*?"(?:jani-version|automata)"\s*:)', re.DOTALL)
_TOPLEVEL = re.compile(r"^[ \t]*toplevel\b", re.MULTILINE | re.IGNORECASE)

# A test on the text, and a function of a `TextFile` and a `Request`, which is imported once a file needs it.
FORMATS: tuple[tuple[Callable[[str], object], str], ...] = (
    (re.compile(r"\s*<").match, "xml:read_xml"),
    (_JANI.match, "jani:read_jani"),
    (_ANDL.match, "andl:read_andl"),
    (_TOPLEVEL.search, "trees:read_galileo"),
    (_ANDL_BELOW_A_TITLE.search, "andl:read_andl"),
    (re.compile(r"</[\w:.-]+>\s*\Z").search, "xml:read_xml"),  # with something before it
    (_EXP.match, "network:read_network"),
    (_AUT.search, "network:read_automaton"),
    (bool, "trees:read_galileo"),  # Storm's JSON, and whatever else needs to be told what is wrong with it
)


def read_model(file: TextFile, request: Request) -> NetFile | FaultTree:
    reader = next(reader for fits, reader in FORMATS if fits(file.text))
    if request.other_files and not _OPEN_PSA.search(file.text):
        extra = request.other_files[0].source
        raise InputError(f"{file.source}: only an Open-PSA model can be in several files, so {extra} is one too many")
    try:
        model: NetFile | FaultTree = resolve_name(f"{__name__}.{reader}")(file, request)
    except RecursionError:
        raise InputError(f"{file.source}:1: definitions or expressions are nested too deeply") from None
    if isinstance(model, NetFile) and request.top_event is not None:
        raise InputError(f"{file.source}: --top-event names a gate of a fault tree, but this is a net")
    return model
