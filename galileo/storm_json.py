"""Storm's JSON form of a fault tree: a list of nodes that refer to each other by id."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from galileo.decoding import plain
from galileo.draft import (
    BrokenDefinition,
    Definition,
    EventDefinition,
    GateDefinition,
    KeyValue,
    ParameterDefinition,
    TreeDraft,
    Word,
)
from galileo.lexer import DOUBLE_QUOTES
from galileo.problems import WHOLE_FILE, Diagnostics, Position
from galileo.suggestions import Vocabulary

_START = Position(1, 1)
_PLAIN_GATES = ("and", "or", "spare", "seq", "mutex", "fdep")
_TYPES = Vocabulary((*_PLAIN_GATES, "vot", "pand", "por", "pdep", "be", "be_exp", "compound"))

# The fields that a distribution needs, each with its name in Galileo.
_DISTRIBUTIONS = {
    "exponential": {"rate": "lambda"},
    "exp": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "weibull": {"rate": "rate", "shape": "shape"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
    "probability": {"prob": "prob"},
}
_OPTIONAL_FIELDS = ("dorm", "repair", "res", "interval", "prio", "transient", "cov", "repl")
_UNQUOTABLE = re.compile(f"[{DOUBLE_QUOTES}\x00-\x1f\ud800-\udfff]")


class _BadNode(Exception):
    pass


@dataclass(frozen=True)
class _JsonNode:
    data: Mapping[str, object]
    position: Position

    def word(self, text: str) -> Word:
        return Word(text, self.position.line, self.position.column)

    def text(self, field: str, default: str | None = None) -> str:
        value = self.data.get(field, default)
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, str):
            return value.strip()
        raise _BadNode(f'"{field}" is missing' if value is None else f'"{field}" must be a string or a number')

    def flag(self, field: str, default: str | None = None) -> bool:
        text = self.text(field, default).lower()
        if text not in ("true", "false"):
            raise _BadNode(f'"{field}" must be true or false')
        return text == "true"


def parse_json(text: str, diagnostics: Diagnostics) -> TreeDraft:
    document = _load(text, diagnostics)
    if not isinstance(document, dict) or not isinstance(document.get("nodes"), list):
        diagnostics.fail(_START, 'this JSON is not a fault tree: expected an object with "toplevel" and "nodes"')
    nodes = _nodes_by_id(document["nodes"], _key_positions(text, "data"), diagnostics)
    names = _names(nodes, diagnostics)
    definitions: list[Definition] = []
    for identifier, node in nodes.items():
        name = node.word(names[identifier])
        try:
            definitions.append(_definition(name, node, names))
        except _BadNode as error:
            diagnostics.error(name, f"{name.text} (node {identifier}): {error}")
            definitions.append(BrokenDefinition(name))
    root = _JsonNode(document, [*_key_positions(text, "toplevel"), _START][0])
    top = document.get("toplevel")
    if not isinstance(top, str) or top.strip() not in names:
        diagnostics.fail(root.position, f'"toplevel" must be the id of a node{_id_hint(top, names)}')
    parameters = _parameters(_JsonNode(document, [*_key_positions(text, "parameters"), _START][0]), diagnostics)
    return TreeDraft((root.word(names[top.strip()]),), parameters, tuple(definitions))


def _load(text: str, diagnostics: Diagnostics) -> object:
    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            owner = fields.get("name")
            diagnostics.error(
                WHOLE_FILE, f'"{key}" is given twice in {owner if isinstance(owner, str) else "one object"}'
            )
        return fields

    try:
        # Numbers stay as written, to be checked like those of Galileo text.
        return json.loads(text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        diagnostics.fail(Position(error.lineno, error.colno), f"not valid JSON: {error.msg}")
    except RecursionError:
        diagnostics.fail(_START, "this JSON is nested too deeply to be a fault tree")


def _key_positions(text: str, key: str) -> list[Position]:
    """Where `key` is used. The json module keeps no positions."""
    pattern = re.compile(rf'"{key}"\s*:')
    return [
        Position(number, match.start() + 1)
        for number, line in enumerate(text.split("\n"), start=1)
        for match in pattern.finditer(line)
    ]


def _nodes_by_id(entries: list[object], positions: list[Position], diagnostics: Diagnostics) -> dict[str, _JsonNode]:
    if len(positions) != len(entries):
        positions = [_START] * len(entries)
    nodes: dict[str, _JsonNode] = {}
    for number, (entry, position) in enumerate(zip(entries, positions, strict=True), start=1):
        data = entry.get("data") if isinstance(entry, dict) else None
        if not isinstance(data, dict) or not isinstance(data.get("id"), str):
            diagnostics.error(position, f'entry {number} of "nodes" needs a "data" object with an "id"')
        elif data["id"].strip() in nodes:
            diagnostics.error(position, f'entry {number} of "nodes" repeats the id {data["id"]}')
        elif data.get("type") != "compound":  # a box around other nodes in Storm's editor
            nodes[data["id"].strip()] = _JsonNode(data, position)
    diagnostics.stop_on_errors()
    return nodes


def _names(nodes: Mapping[str, _JsonNode], diagnostics: Diagnostics) -> dict[str, str]:
    """A different name for each id, which Galileo text can hold as well."""

    def quotable(name: object) -> str:
        return " ".join(_UNQUOTABLE.sub(" ", plain(name)).split()) if isinstance(name, str) else ""

    names = {key: quotable(node.data.get("name")) or quotable(f"node {key}") for key, node in nodes.items()}
    uses = Counter(names.values())
    for identifier, name in names.items():
        if uses[name] > 1:
            names[identifier] = quotable(f"{name}_{identifier}")
            text = "several nodes have this name; they stay different elements, named NAME_ID"
            diagnostics.warn(nodes[identifier].position.line, name, text)
    return names


def _parameters(root: _JsonNode, diagnostics: Diagnostics) -> tuple[ParameterDefinition, ...]:
    declared = root.data.get("parameters") or []
    # Older files hold an object with the names as its keys.
    if not isinstance(declared, list | dict) or not all(isinstance(name, str) for name in declared):
        diagnostics.fail(root.position, '"parameters" must be a list of names')
    return tuple(ParameterDefinition(root.word(name)) for name in declared)


def _definition(name: Word, node: _JsonNode, names: Mapping[str, str]) -> Definition:
    kind = node.text("type").lower()
    if kind in ("be", "be_exp"):
        attributes = (KeyValue(node.word(key), node.word(value)) for key, value in _attributes(node).items())
        return EventDefinition(name, tuple(attributes))
    keyword = _keyword(kind, node)
    children = node.data.get("children", [])
    if not isinstance(children, list) or not all(isinstance(child, str) for child in children):
        raise _BadNode('"children" must be a list of ids')
    for child in children:
        if child.strip() not in names:
            raise _BadNode(f"its child {child} is not the id of a node")
    return GateDefinition(name, node.word(keyword), tuple(node.word(names[c.strip()]) for c in children))


def _keyword(kind: str, node: _JsonNode) -> str:
    if kind in _PLAIN_GATES:
        return kind
    if kind in ("pand", "por"):
        return f"{kind}-incl" if node.flag("inclusive", "true") else f"{kind}-excl"
    if kind == "vot":
        threshold = node.text("voting")
        return f"vot{threshold}" if threshold.isdecimal() else f"vot({threshold})"
    if kind == "pdep":
        is_old = "prob" in node.data and "probability" not in node.data
        return f"pdep={node.text('prob' if is_old else 'probability')}"
    raise _BadNode(f"unknown type {kind}{_TYPES.hint(kind)}")


def _attributes(node: _JsonNode) -> dict[str, str]:
    distribution = node.text("distribution", "exponential").lower()
    if distribution == "const":
        return {"prob": "1"} if node.flag("failed") else {"lambda": "0"}
    if distribution not in _DISTRIBUTIONS:
        known = "exponential, erlang, weibull, lognormal, probability or const"
        raise _BadNode(f"the distribution {distribution} is not supported; use {known}")
    attributes = {key: node.text(field) for field, key in _DISTRIBUTIONS[distribution].items()}
    return attributes | {key: node.text(key) for key in _OPTIONAL_FIELDS if node.data.get(key) not in (None, "")}


def _id_hint(name: object, names: Mapping[str, str]) -> str:
    return next((f"; the id of {name} is {key}" for key, known in names.items() if known == name), "")
