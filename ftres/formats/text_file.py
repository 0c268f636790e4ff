"""A text file that is read by tokens, and how errors in it reach the user."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ftres.basics.errors import InputError, LimitError
from ftres.formats.expression_tokens import ExpressionError, Token
from galileo import decoding
from galileo.problems import Diagnostics, Position


class TooLargeError(ExpressionError):
    """The text is sound, but what it describes is past a limit."""


@dataclass(frozen=True)
class TextFile:
    text: str
    diagnostics: Diagnostics

    @staticmethod
    def of(text: str, source: str = "<text>") -> TextFile:
        return TextFile(decoding.plain(text), Diagnostics(source))

    @property
    def source(self) -> str:
        return self.diagnostics.source

    def warn(self, name: Token, text: str) -> None:
        self.diagnostics.warn(Position.at(self.text, name.offset).line, name.text, text)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Turns an error at a token into one that names the file, line and column."""
        try:
            yield
        except ExpressionError as error:
            where = Position.at(self.text, error.column - 1)
            kind = LimitError if isinstance(error, TooLargeError) else InputError
            raise kind(f"{self.source}:{where.line}:{where.column}: {error}") from None
