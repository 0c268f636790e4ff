"""Puts the statements of each included file in the place of its `include`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, MutableMapping, Sequence
from pathlib import Path

from galileo import decoding, lexer
from galileo.draft import Word
from galileo.lexer import Item
from galileo.problems import Diagnostics, Origin
from galileo.writer import STORM_MARK

MOST_INCLUSIONS = 1000
_DEEPEST = 50
_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|[/\\]{2}")


def local_file(name: str, trail: Sequence[str], if_outside: str) -> str:
    """The real path of a file to include, or a `ValueError`.

    `trail` has the real paths from the model's own file to the one that includes it. A model may come from anyone, so
    it can read only what lies below its own folder; `if_outside` ends that message.
    """
    if _ADDRESS.match(name) or not name.isprintable():
        raise ValueError(f"{name!r} is not the path of a local file; addresses are never opened")
    path = os.path.realpath(os.path.join(os.path.dirname(trail[-1]), name))
    if not Path(path).is_relative_to(os.path.dirname(trail[0])):
        raise ValueError(f"{name} is outside the model's folder, so it is not included{if_outside}")
    if not os.path.isfile(path):
        raise ValueError(f"there is no file {name} to include")
    return path


class Includer:
    """`saved` has the bytes of each file by its real path, so that a model that is read again stays the same."""

    def __init__(self, diagnostics: Diagnostics, saved: MutableMapping[str, bytes], *, is_storm: bool) -> None:
        self._diagnostics = diagnostics
        self._saved = saved
        self._is_storm = is_storm
        self._shown: dict[str, str] = {}
        self._size = 0

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple(self._shown.values())

    def statements(self, text: str) -> list[list[Item]]:
        return list(self._expanded(text, None, ()))

    def _expanded(self, text: str, origin: Origin | None, trail: tuple[str, ...]) -> Iterator[list[Item]]:
        for items in lexer.statements(text, self._diagnostics, origin):
            yield items
            match items:
                case [Word(head, is_quoted=False), Word() as name] if head.lower() == "include":
                    yield from self._included(name, trail or (os.path.realpath(self._diagnostics.source),))

    def _included(self, name: Word, trail: tuple[str, ...]) -> Iterator[list[Item]]:
        fail = self._diagnostics.fail
        written = name.text.replace("\\", "/")  # so that a model from Windows reads the same elsewhere
        try:
            path = local_file(written, trail, "; move it there, or the model further up")
        except ValueError as error:
            fail(name, str(error))
        if path in trail:
            cycle = " -> ".join(map(os.path.basename, [*trail[trail.index(path) :], path]))
            fail(name, f"the files include each other in a cycle: {cycle}")
        if path in self._shown:
            return
        if len(self._shown) >= MOST_INCLUSIONS or len(trail) > _DEEPEST:
            fail(name, f"a model may include at most {MOST_INCLUSIONS:,} files, nested at most {_DEEPEST} deep")
        includer = name.origin.file if name.origin else self._diagnostics.source
        shown = os.path.normpath(os.path.join(os.path.dirname(includer), written))
        origin = Origin(shown if os.path.realpath(shown) == path else path)  # they differ behind a link
        self._shown[path] = origin.file
        diagnostics = self._diagnostics.about(origin.file)
        if path not in self._saved:
            self._saved[path] = decoding.load(path, diagnostics)
        self._size += len(self._saved[path])
        if self._size > decoding.MAX_FILE_SIZE:
            fail(name, f"the included files are larger than {decoding.MAX_FILE_SIZE >> 20} MB in all")
        text = decoding.clean(decoding.decode(self._saved[path], diagnostics), diagnostics)
        first_line = text.lstrip().partition("\n")[0].rstrip()
        if first_line.startswith(("<", "{", "[")):
            fail(name, f"{name.text} looks like XML or JSON, and only Galileo text can be included")
        if first_line == STORM_MARK and not self._is_storm:
            diagnostics.warn(1, STORM_MARK, "has no effect in an included file; the model's dialect is dftcalc")
        yield from self._expanded(text, origin, (*trail, path))
