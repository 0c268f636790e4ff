"""Cuts Galileo text into statements, and each statement into words and attributes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from galileo.draft import KeyValue, Word
from galileo.problems import Diagnostics, Origin, Position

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
OPERATORS = tuple("+-*/^")

TEXT_KEYS = ("description", "source")
_TEXT_HEADS = ("title", "author", "revision")
# Prose between straight marks may hold marks of any other kind, and "" for a straight one.
_PROSE = re.compile(r'(?P<prose>"(?:[^"\n]|"")*+")')


def statements(text: str, diagnostics: Diagnostics, origin: Origin | None = None) -> list[list[Item]]:
    """What stands between the semicolons; empty statements are left out."""
    found = [_pair_up(words) for words in _split(text, diagnostics, origin) if words]
    # Past an unclosed quote or comment, names and keywords can no longer be told apart.
    diagnostics.stop_on_errors()
    return found


def _split(text: str, diagnostics: Diagnostics, origin: Origin | None) -> Iterator[list[Word]]:
    words: list[Word] = []
    line, line_start, position = 1, 0, 0
    while token := _TOKEN.match(text, position):
        if text[position] == '"' and _wants_prose(words):
            token = _PROSE.match(text, position) or token
        kind, spelling = token.lastgroup, token[0]
        column, position = position - line_start + 1, token.end()
        if kind == "skipped":
            if "\n" in spelling:
                line += spelling.count("\n")
                line_start = token.start() + spelling.rindex("\n") + 1
        elif kind == "bare":
            words.append(Word(spelling, line, column, False, origin))
        elif kind == "quoted":
            words.append(Word(spelling[1:-1], line, column, True, origin))
        elif kind == "prose":
            words.append(Word(spelling[1:-1].replace('""', '"'), line, column, True, origin))
        elif kind == "end":
            yield words
            words = []
        elif kind == "open_comment":
            diagnostics.error(Position(line, column, origin), "this comment is never closed with */")
        else:
            diagnostics.error(Position(line, column, origin), "a quotation mark is missing on this line")
    yield words


def _wants_prose(words: list[Word]) -> bool:
    if len(words) == 1:
        return not words[0].is_quoted and words[0].text.lower() in _TEXT_HEADS
    return len(words) > 2 and words[-1].text == "=" and words[-2].text.lower() in TEXT_KEYS


def _pair_up(words: list[Word]) -> list[Item]:
    is_uncertain = _mark_law(words)
    items: list[Item] = []
    index = 0
    while index < len(words):
        word = words[index]
        if _is_key(words, index):
            is_law = is_uncertain and index == 1
            is_call = is_law or word.text.lower().endswith(("pdf", "ccf"))
            is_prose = word.text.lower() in TEXT_KEYS and any(each.is_quoted for each in words[index + 2 : index + 3])
            end = index + 3 if is_prose else _end_of_value(words, index + 2, is_call=is_call, has_keys=is_law)
            parts = words[index + 2 : end]
            value = parts[0] if len(parts) == 1 else replace([*parts, word][0], text=" ".join(p.text for p in parts))
            items.append(KeyValue(word, value, is_law))
            index = end
        else:
            items.append(word)
            index += 1
    return items


def _mark_law(words: list[Word]) -> bool:
    """Turns the ~ of `param NAME ~ LAW`, with or without spaces, into a = of its own. Whether there is one."""
    if words[0].is_quoted or words[0].text.lower() != "param":
        return False
    for index, word in enumerate(words[1:3], 1):
        name, sign, law = word.text.partition("~")
        if sign and not word.is_quoted and bool(name) == (index == 1):
            after = replace(word, text=law, column=word.column + len(name) + 1)
            parts = replace(word, text=name), replace(word, text="="), after
            words[index : index + 1] = [part for part in parts if part.text]
            return True
    return False


def _is_key(words: list[Word], index: int) -> bool:
    return index + 1 < len(words) and words[index + 1].text == "=" and not words[index + 1].is_quoted


def _end_of_value(words: list[Word], start: int, *, is_call: bool, has_keys: bool) -> int:
    """A value runs over spaces for as long as an operator or a parenthesis joins its parts."""
    end, depth = start, 0
    while end < len(words) and (not _is_key(words, end) or (has_keys and (depth > 0 or "(" in words[end].text))):
        word = words[end]
        if end > start:
            is_joined = depth > 0 or words[end - 1].text.endswith(OPERATORS)
            opens_call = is_call and end == start + 1 and word.text.startswith("(")
            if word.is_quoted or not (is_joined or opens_call or word.text.startswith(OPERATORS)):
                break
        depth += word.text.count("(") - word.text.count(")")
        end += 1
    return end
