"""Cuts Galileo text into statements, and each statement into words and attributes."""

from __future__ import annotations

import re
from collections.abc import Iterator

from galileo.draft import KeyValue, Word
from galileo.problems import Diagnostics

Item = Word | KeyValue

# Word processors pair quotation marks in every way, so any of a family closes any other.
DOUBLE_QUOTES = '"\u201c\u201d\u201e\u201f\xab\xbb'
SINGLE_QUOTES = "'\u2018\u2019\u201a"

_TOKEN = re.compile(
    rf"""
      (?P<skipped>  \s+ | //[^\n]* | /\*.*?\*/ )
    | (?P<end>      ; )
    | (?P<quoted>   [{DOUBLE_QUOTES}] [^{DOUBLE_QUOTES}\n]* [{DOUBLE_QUOTES}]
                  | [{SINGLE_QUOTES}] [^{SINGLE_QUOTES}\n]* [{SINGLE_QUOTES}] )
    | (?P<open_comment> /\*.* )
    | (?P<open_quote>   [{DOUBLE_QUOTES}] [^\n]* )
    | (?P<bare>     = | (?: [^\s;=/<{DOUBLE_QUOTES}]++ | /(?![/*]) | <=? )++ )
    """,
    re.VERBOSE | re.DOTALL,
)
_OPERATORS = tuple("+-*/^")


def statements(text: str, diagnostics: Diagnostics) -> list[list[Item]]:
    """What stands between the semicolons; empty statements are left out."""
    found = [_pair_up(words) for words in _split(text, diagnostics) if words]
    # Past an unclosed quote or comment, names and keywords can no longer be told apart.
    diagnostics.stop_on_errors()
    return found


def _split(text: str, diagnostics: Diagnostics) -> Iterator[list[Word]]:
    words: list[Word] = []
    line, line_start = 1, 0
    for token in _TOKEN.finditer(text):
        kind, spelling = token.lastgroup, token[0]
        column = token.start() - line_start + 1
        if kind == "skipped":
            if "\n" in spelling:
                line += spelling.count("\n")
                line_start = token.start() + spelling.rindex("\n") + 1
        elif kind == "bare":
            words.append(Word(spelling, line, column))
        elif kind == "quoted":
            words.append(Word(spelling[1:-1], line, column, is_quoted=True))
        elif kind == "end":
            yield words
            words = []
        elif kind == "open_comment":
            diagnostics.error(Word(spelling, line, column), "this comment is never closed with */")
        else:
            diagnostics.error(Word(spelling, line, column), "a quotation mark is missing on this line")
    yield words


def _pair_up(words: list[Word]) -> list[Item]:
    items: list[Item] = []
    index = 0
    while index < len(words):
        word = words[index]
        if _is_key(words, index):
            end = _end_of_value(words, index + 2, is_call=word.text.lower().endswith(("pdf", "ccf")))
            parts = words[index + 2 : end]
            start = parts[0] if parts else word
            items.append(KeyValue(word, Word(" ".join(p.text for p in parts), start.line, start.column)))
            index = end
        else:
            items.append(word)
            index += 1
    return items


def _is_key(words: list[Word], index: int) -> bool:
    return index + 1 < len(words) and words[index + 1].text == "=" and not words[index + 1].is_quoted


def _end_of_value(words: list[Word], start: int, *, is_call: bool) -> int:
    """A value runs over spaces for as long as an operator or a parenthesis joins its parts."""
    end, depth = start, 0
    while end < len(words) and not _is_key(words, end):
        word = words[end]
        if end > start:
            is_joined = depth > 0 or words[end - 1].text.endswith(_OPERATORS)
            opens_call = is_call and end == start + 1 and word.text.startswith("(")
            if word.is_quoted or not (is_joined or opens_call or word.text.startswith(_OPERATORS)):
                break
        depth += word.text.count("(") - word.text.count(")")
        end += 1
    return end
