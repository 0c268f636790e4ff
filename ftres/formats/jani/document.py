"""A JANI file as JSON: checked access to its parts, and errors that say where in the file they are."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn, TypeAlias

from ftres.basics.errors import InputError, LimitError
from ftres.formats.text_file import TextFile
from galileo.problems import Position
from galileo.suggestions import Vocabulary

Json: TypeAlias = Any
Node: TypeAlias = dict[str, Json]
_Path: TypeAlias = Sequence[str | int]

_BETWEEN = re.compile(r"[\s,:]*")
_STEPS_SHOWN = 8
_KINDS = {str: "a name in quotes", bool: "true or false", int: "a whole number", list: "a list", dict: "an object"}


class JaniError(Exception):
    """The fault is in the object `node`, under `key` if there is one."""

    def __init__(self, text: str, node: Node, key: str | None = None) -> None:
        super().__init__(text)
        self.node, self.key = node, key


class TooLargeError(JaniError):
    """The file is sound, but the model is past a limit."""


def fail(node: Node, key: str | None, text: str) -> NoReturn:
    raise JaniError(text, node, key)


def shown(value: Json) -> str:
    if isinstance(value, dict | list):
        return _KINDS[type(value)]
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:60]}..."


def expect(node: Node, required: str, optional: str = "") -> Node:
    """Checks the keys. One that is not known may change the meaning, unless it starts with x-, as JANI lays down."""
    allowed = [*required.split(), *optional.split(), "comment"]
    for key in node:
        if key not in allowed and not key.startswith("x-"):
            fail(node, key, f"{shown(key)} is not supported here{Vocabulary(allowed).hint(key)}")
    for key in required.split():
        if key not in node:
            fail(node, None, f'"{key}" is missing')
    return node


def part(node: Node, key: str, kind: type, default: Json = None) -> Json:
    """The value under a key, which must be of this type."""
    if key not in node:
        return default
    if type(node[key]) is not kind:
        fail(node, key, f"expected {_KINDS[kind]}, found {shown(node[key])}")
    return node[key]


def parts(node: Node, key: str, kind: type = dict) -> list[Json]:
    """The entries of the list under a key, if there is one."""
    entries: list[Json] = part(node, key, list, [])
    for entry in entries:
        if type(entry) is not kind:
            fail(node, key, f"each entry must be {_KINDS[kind]}, not {shown(entry)}")
    return entries


def by_name(node: Node, key: str, required: str = "", optional: str = "") -> dict[str, Node]:
    found: dict[str, Node] = {}
    for entry in parts(node, key):
        name = part(expect(entry, f"name {required}", optional), "name", str)
        if not name.isprintable() or not name:
            fail(entry, "name", f"{json.dumps(name)[:60]} is empty or has characters that cannot be printed")
        if found.setdefault(name, entry) is not entry:
            fail(entry, "name", f"{name} is declared twice")
    return found


def wrapped(node: Node, key: str) -> Node | None:
    """The object under a key whose "exp" is a guard, a rate or a probability."""
    return expect(part(node, key, dict), "exp") if key in node else None


class Document:
    def __init__(self, file: TextFile) -> None:
        self._file = file
        self._repeated: list[JaniError] = []
        try:
            self.root: Node = json.loads(file.text, object_pairs_hook=self._object, parse_float=_real)
        except json.JSONDecodeError as error:
            hint = "; was the file cut short?" if not file.text[error.pos :].strip() else ""
            raise InputError(f"{file.source}:{error.lineno}:{error.colno}: not valid JSON: {error.msg}{hint}") from None
        except ValueError:
            raise InputError(f"{file.source}:1: a number has too many digits") from None
        if self._repeated:
            raise InputError(self.located(self._repeated[0]))

    def _object(self, pairs: list[tuple[str, Json]]) -> Node:
        node = dict(pairs)
        if len(node) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            self._repeated.insert(0, JaniError(f"{shown(key)} is given twice", node))
        return node

    @contextmanager
    def locating(self) -> Iterator[None]:
        try:
            yield
        except JaniError as error:
            raise (LimitError if isinstance(error, TooLargeError) else InputError)(self.located(error)) from None

    def located(self, error: JaniError) -> str:
        """The file, line and column, then the way through the JSON, since a whole model may be on one line."""
        path = [*self._path_to(error.node), *([error.key] if error.key in error.node else [])]
        where = Position.at(self._file.text, self._offset(path))
        steps = [f"[{step}]" if isinstance(step, int) else f".{step}" for step in path[:_STEPS_SHOWN]]
        way = "".join(steps).removeprefix(".") + "..." * (len(path) > _STEPS_SHOWN)
        return f"{self._file.source}:{where.line}:{where.column}: {way and f'{way}: '}{error}"

    def _path_to(self, wanted: Node) -> _Path:
        pending: list[tuple[Json, _Path]] = [(self.root, ())]
        while pending:
            value, path = pending.pop()
            if value is wanted:
                return path
            entries = value.items() if isinstance(value, dict) else enumerate(value)
            pending += ((each, (*path, step)) for step, each in entries if isinstance(each, dict | list))
        return ()

    def _offset(self, path: _Path) -> int:
        """The json module keeps no positions, so the values before each step of the path are read again."""
        text, read = self._file.text, json.JSONDecoder().raw_decode

        def next_value(offset: int) -> int:
            return _BETWEEN.match(text, offset).end()  # type: ignore[union-attr]

        at = next_value(0)
        for step in path:
            at = next_value(at + 1)
            if isinstance(step, int):
                for _ in range(step):
                    at = next_value(read(text, at)[1])
                continue
            while (key := read(text, at))[0] != step:
                at = next_value(read(text, next_value(key[1]))[1])
            at = next_value(key[1])
            if self._repeated:
                break
        return at


def _real(digits: str) -> float:
    """A number that would round to 0 is made undefined, so that it is refused where it is used."""
    value = float(digits)
    return float("nan") if value == 0 and digits.lower().partition("e")[0].strip("-0.") else value
