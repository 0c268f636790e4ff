"""Reads a fault tree from Galileo text or from Storm's JSON."""

from __future__ import annotations

import os
from collections.abc import MutableMapping, Sequence
from dataclasses import replace
from typing import get_args

from galileo import decoding
from galileo.assembly import assemble
from galileo.data import Row, with_data
from galileo.dependence import used_parameters
from galileo.draft import TreeDraft
from galileo.includes import Includer
from galileo.parameters import Constants
from galileo.problems import WHOLE_FILE, Diagnostics, Position
from galileo.storm_json import parse_json
from galileo.suggestions import Vocabulary
from galileo.syntax import parse_galileo
from galileo.tree import Dialect, FaultTree
from galileo.writer import STORM_MARK


def read(
    path: str | os.PathLike[str],
    *,
    constants: Constants | None = None,
    dialect: Dialect | None = None,
    top: str | None = None,
) -> FaultTree:
    """The tree in a file, in any common encoding. See `parse`."""
    diagnostics = Diagnostics(os.fspath(path))
    text = decoding.decode(decoding.load(path, diagnostics), diagnostics)
    return parse_clean(decoding.clean(text, diagnostics), constants or {}, dialect, top, diagnostics)


def parse(
    text: str,
    *,
    source: str = "<text>",
    constants: Constants | None = None,
    dialect: Dialect | None = None,
    top: str | None = None,
) -> FaultTree:
    """The part of the tree that can influence its top event, or a `GalileoError`.

    `constants` gives the named parameters their values. `source` names the text in messages, and included files are
    found from its folder. The dialect, if not given, is "storm" for JSON and for text whose first line is
    `// dialect: storm`, and "dftcalc" otherwise. `top` names a top event in place of the text's own.
    """
    diagnostics = Diagnostics(source)
    return parse_clean(decoding.clean(text, diagnostics), constants or {}, dialect, top, diagnostics)


def parse_clean(
    text: str,
    constants: Constants,
    dialect: Dialect | None,
    top: str | None,
    diagnostics: Diagnostics,
    rows: Sequence[Row] = (),
    included: MutableMapping[str, bytes] | None = None,
) -> FaultTree:
    """`parse`, for text that has been through `decoding.clean`.

    `rows` are those of its data sheets. `included` keeps the files that it includes, for the next call.
    """
    if dialect is not None and dialect not in get_args(Dialect):
        diagnostics.fail(WHOLE_FILE, f"unknown dialect {dialect}; use {' or '.join(get_args(Dialect))}")
    first_line = text.lstrip().partition("\n")[0].rstrip()
    if first_line.startswith("<"):
        diagnostics.fail(WHOLE_FILE, "this looks like XML, not like Galileo text or Storm's JSON")
    is_json = first_line.startswith(("{", "["))
    if not is_json and '"nodes":' in text and ";" not in text:
        diagnostics.fail(Position(1, 1), "this looks like JSON with text before it; remove all before the {")
    if dialect is None:
        dialect = "storm" if is_json or first_line == STORM_MARK else "dftcalc"
    includer = Includer(diagnostics, {} if included is None else included, is_storm=dialect == "storm")
    if is_json:
        draft = parse_json(text, diagnostics)
    else:
        draft = parse_galileo(includer.statements(text), {row.name.text for row in rows}, diagnostics)
    if rows:
        draft = with_data(draft, rows, diagnostics)
    if top is not None:
        draft = _with_top(draft, decoding.plain(top), diagnostics)
    tree = assemble(draft, constants, dialect, diagnostics)
    for name in sorted(constants.keys() - used_parameters(tree)) if rows and constants else ():
        text = "its value changes nothing, since no element uses it; has a data sheet replaced those that did?"
        diagnostics.warn(0, name, text)
    if is_json and tree.has_storm_rules:
        # These rules make every pand inclusive, so the tree is the same as that of Storm's Galileo text.
        tree = replace(tree, gates={name: replace(gate, inclusive=False) for name, gate in tree.gates.items()})
    return replace(tree, warnings=diagnostics.warnings(), other_files=includer.paths)


def _with_top(draft: TreeDraft, top: str, diagnostics: Diagnostics) -> TreeDraft:
    names = {definition.name.text: definition.name for definition in draft.definitions}
    if top not in names:
        diagnostics.fail(WHOLE_FILE, f"the top event {top} is not defined{Vocabulary(names).hint(top)}")
    return replace(draft, toplevels=(names[top],))
