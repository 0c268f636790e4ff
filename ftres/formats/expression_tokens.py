"""The words and signs of expressions, of queries and of the net files that are plain text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NoReturn, cast

# A `place` is written #P or #(P). Its text, like that of a `quoted` token, is the bare name.
Kind = Literal["number", "name", "quoted", "place", "variable", "sign", "end"]

_PATTERN = r"""
    (?P<space> \s+ | //[^\n]* | /\*.*?\*/ )
  | (?P<unclosed> /\* )
  | (?P<number> (?: [0-9]+ (?: \.(?!\.) [0-9]* )? | \.[0-9]+ ) (?: [eE][-+]?[0-9]+ )? )
  | (?P<name> OWN_NAMES [^\W\d]\w* )
  OWN_KINDS
  | (?P<quoted> "[^"\n]*" )
  | (?P<place> \#[ ]* (?: \w+ | \([^()\n]*\) ) )
  | (?P<sign> OWN_SIGNS <=> | <= | >= | == | != | <> | /= | => | && | \|\| | \.\.
           | [-+*/%^<>=&|!?:;,()\[\]{}`@] )
  | (?P<stray> . )
"""


def _pattern(*, signs: str = "", names: str = "", kinds: str = "") -> re.Pattern[str]:
    text = _PATTERN.replace("OWN_SIGNS", signs).replace("OWN_NAMES", names).replace("OWN_KINDS", kinds)
    return re.compile(text, re.VERBOSE | re.DOTALL)


_PLAIN = _pattern()
_COLOURED = _pattern(signs=r"\+\+ | -- |")
# A path operator is a word of its own in U_{0,1} and Urew{"cost"}.
_LOGIC = _pattern(signs="<-> | -> |", names=r"[XFGUWR] (?= (?:_|rew) \{ ) |", kinds=r"| (?P<variable> \$\w+ )")
_COLOURED_LOGIC = _pattern(signs=r"\+\+ | -- | <-> | -> |")
# What word processors and PDF files put in place of the characters that were typed.
_TYPESET = {
    "\u2212": "-",
    "\u2013": "-",
    "\u201c": '"',
    "\u201d": '"',
    "\u2018": "`",
    "\u2019": "`",
    "\u2264": "<=",
    "\u2265": ">=",
    "\u2260": "!=",
    "\xd7": "*",
}
_LONGEST_SHOWN = 40


class ExpressionError(ValueError):
    """`column` counts characters from 1, from the start of the whole text."""

    def __init__(self, message: str, column: int) -> None:
        super().__init__(message)
        self.column = column


@dataclass(frozen=True, slots=True)
class Token:
    kind: Kind
    text: str
    offset: int

    def fail(self, message: str) -> NoReturn:
        raise ExpressionError(message, self.offset + 1)

    def __str__(self) -> str:
        if self.kind == "end":
            return "the end"
        return f"'{self.text}'" if len(self.text) <= _LONGEST_SHOWN else f"'{self.text[:_LONGEST_SHOWN]}...'"


class TokenStream:
    """With `multisets`, ++ and -- are signs of their own. With `logic`, so are -> and <->, and $x is a variable."""

    def __init__(self, text: str, *, multisets: bool = False, logic: bool = False) -> None:
        without, with_logic = (_COLOURED, _COLOURED_LOGIC) if multisets else (_PLAIN, _LOGIC)
        self._tokens = list(_scan(text, with_logic if logic else without))
        self.position = 0

    def __iter__(self) -> Iterator[Token]:
        return iter(self._tokens)

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self.position + ahead, len(self._tokens) - 1)]

    def take(self) -> Token:
        token = self.peek()
        self.position += 1
        return token

    def at(self, *texts: str, ahead: int = 0) -> bool:
        """Whether the token is one of these signs or unquoted words."""
        token = self.peek(ahead)
        return token.text in texts and token.kind in ("sign", "name")

    def accept(self, *texts: str) -> Token | None:
        return self.take() if self.at(*texts) else None

    def expect(self, text: str, purpose: str = "") -> Token:
        return self.accept(text) or self.unexpected(f"'{text}' {purpose}".rstrip())

    def name(self, what: str) -> Token:
        return self.take() if self.peek().kind == "name" else self.unexpected(what)

    def finish(self, wanted: str = "the end") -> None:
        if self.peek().kind != "end":
            self.unexpected(wanted)

    def unexpected(self, wanted: str) -> NoReturn:
        token = self.peek()
        follows_number = self.position > 0 and self.peek(-1).kind == "number"
        is_decimal = follows_number and self.at(",") and self.peek(1).kind == "number"
        token.fail(f"expected {wanted}, found {token}{'; write decimals with a point' if is_decimal else ''}")


def on_one_line(text: str) -> str:
    """A query with one blank for each run of spaces and comments."""
    runs = groupby(_LOGIC.finditer(text), lambda match: match.lastgroup == "space")
    return "".join(" " if is_space else "".join(match[0] for match in run) for is_space, run in runs).strip()


def _scan(text: str, pattern: re.Pattern[str]) -> Iterator[Token]:
    for match in pattern.finditer(text):
        kind, word = match.lastgroup, match[0]
        if kind == "space":
            continue
        if kind == "unclosed":
            raise ExpressionError("this comment is never closed with */", match.start() + 1)
        if kind == "stray":
            raise ExpressionError(_stray(word), match.start() + 1)
        if kind == "quoted":
            word = word[1:-1]
        elif kind == "place":
            word = word.strip("#() ")
        yield Token(cast(Kind, kind), word, match.start())
    yield Token("end", "", len(text.rstrip()))


def _stray(character: str) -> str:
    if character == '"':
        return "this quotation mark is never closed"
    hint = f"; write {_TYPESET[character]}" if character in _TYPESET else ""
    return f"unexpected character {character!r}{hint}"
