"""What is wrong or doubtful in a file, gathered so that the user sees all of it at once."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NoReturn, Protocol

MAX_PROBLEMS = 20
_NAMES_SHOWN = 5
_MAX_MESSAGE_LENGTH = 500


@dataclass(frozen=True)
class Problem:
    """Lines and columns count from 1. Both are 0 where the whole file is at fault."""

    file: str
    line: int
    column: int
    message: str
    unknown_constant: str | None = None  # the one that was given, if that is the problem

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}" if self.line else self.file
        return f"{place}: {self.message}"


class GalileoError(Exception):
    """The input is not a fault tree that can be analysed."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a word comes from, if it is in another file than the model's own or in a copy of a module."""

    file: str
    uses: tuple[str, ...] = ()  # each module that it lies in and where that is copied, the innermost first
    parameters: Mapping[str, str] = field(default_factory=dict)  # the full names of those that have a short one here


class Located(Protocol):
    @property
    def origin(self) -> Origin | None: ...

    @property
    def line(self) -> int: ...

    @property
    def column(self) -> int: ...


@dataclass(frozen=True)
class Position:
    line: int
    column: int
    origin: Origin | None = None

    @staticmethod
    def at(text: str, offset: int) -> Position:
        return Position(text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))


WHOLE_FILE = Position(0, 0)


class Diagnostics:
    """Collects the errors and warnings of one file, and of those that it includes."""

    def __init__(self, source: str) -> None:
        self.source = source
        self._problems: list[Problem] = []
        self._left_out = 0
        self._warned: dict[tuple[str, str], list[tuple[int, str]]] = {}
        self._adopted: list[str] = []
        self._in_modules: set[tuple[str, int, int]] = set()
        self.files: dict[str, str] = {}  # of the elements that are defined in another file

    def about(self, source: str) -> Diagnostics:
        """For another file of the same model. Both see all errors and warnings."""
        other = copy.copy(self)
        other.source = source
        return other

    def file_of(self, where: Located) -> str:
        return (where.origin and where.origin.file) or self.source

    def place(self, where: Located, seen_from: Located) -> str:
        """`line 3`, with its file if that is another one."""
        file = self.file_of(where)
        return f"line {where.line}" + (f" of {file}" if file != self.file_of(seen_from) else "")

    @property
    def is_full(self) -> bool:
        """Whether further errors are only counted, so that their wording is not worth any work."""
        return len(self._problems) >= MAX_PROBLEMS

    def error(self, where: Located, message: str, unknown_constant: str | None = None) -> None:
        place = self.file_of(where), where.line, where.column
        if where.origin and (uses := where.origin.uses):
            # One slip in a module would give a message for each copy.
            if place in self._in_modules:
                return
            self._in_modules.add(place)
            message += f" (in the copy of {', in that of '.join(uses)})"
        if self.is_full:
            self._left_out += 1
        else:
            self._problems.append(Problem(*place, _one_line(message), unknown_constant))

    def fail(self, where: Located, message: str) -> NoReturn:
        """Report an error past which nothing can be read."""
        self.error(where, message)
        raise self._exception()

    def stop_on_errors(self) -> None:
        if self._problems:
            raise self._exception()

    def warn(self, line: int, name: str, text: str) -> None:
        """Elements that are given the same text share one warning."""
        self._warned.setdefault((self.files.get(name, self.source), text), []).append((line, name))

    def warn_at(self, where: Located, name: str, text: str) -> None:
        self._warned.setdefault((self.file_of(where), text), []).append((where.line, name))

    def adopt(self, warnings: Sequence[str]) -> None:
        """Those of a file that was decoded on its own."""
        self._adopted += warnings

    def warnings(self) -> tuple[str, ...]:
        warnings = list(self._adopted)
        for (file, text), elements in sorted(self._warned.items(), key=lambda item: min(item[1])):
            elements.sort(key=lambda element: element[0])
            names = list(dict.fromkeys(name for _, name in elements))
            warnings.append(f"{file}:{elements[0][0] or 1}: {first_few(names)}: {text}")
        return tuple(warnings)

    def _exception(self) -> GalileoError:
        problems = sorted(
            self._problems, key=lambda each: (each.file != self.source, each.file, each.line, each.column)
        )
        if self._left_out:
            problems.append(Problem(self.source, 0, 0, f"and {self._left_out} more"))
        return GalileoError(problems)


def first_few(names: Sequence[str]) -> str:
    shown = ", ".join(names[:_NAMES_SHOWN])
    return shown if len(names) <= _NAMES_SHOWN else f"{shown} and {len(names) - _NAMES_SHOWN} more"


def _one_line(message: str) -> str:
    """Messages quote the input, which may be of any length and hold anything."""
    if len(message) > _MAX_MESSAGE_LENGTH:
        half = _MAX_MESSAGE_LENGTH // 2
        message = f"{message[:half]} ... {message[-half:]}"
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)
