"""The statements of Galileo text."""

from __future__ import annotations

from collections.abc import Iterator, Set
from itertools import takewhile

from galileo import lexer
from galileo.draft import (
    BrokenDefinition,
    Definition,
    EventDefinition,
    GateDefinition,
    KeyValue,
    TreeDraft,
    Word,
)
from galileo.gates import GATE_ATTRIBUTES, is_gate_keyword
from galileo.lexer import Item
from galileo.problems import Diagnostics, Position
from galileo.suggestions import Vocabulary

_DECLARATIONS = ("toplevel", "param")
_KEYWORDS_WITH_VALUE = ("pdep", "rdep", "ccf")


def parse_galileo(text: str, diagnostics: Diagnostics) -> TreeDraft:
    written = lexer.statements(text, diagnostics)
    names = {_first_word(items[0]).text for items in written}
    declared: dict[str, list[Word]] = {keyword: [] for keyword in _DECLARATIONS}
    definitions: list[Definition] = []
    for run in written:
        for items in _split_at_missing_semicolons(run, names, diagnostics):
            head = items[0]
            if isinstance(head, KeyValue):
                diagnostics.error(head.key, f"expected a name before {head.key.text}=, and no ; between them")
            elif _is_declaration(head):
                declared[head.text.lower()] += _declared_name(head, items[1:], diagnostics)
            else:
                definitions.append(_definition(head, items[1:], diagnostics))
    return TreeDraft(tuple(declared["toplevel"]), tuple(declared["param"]), tuple(definitions))


def _declared_name(keyword: Word, rest: list[Item], diagnostics: Diagnostics) -> list[Word]:
    if rest and isinstance(rest[0], KeyValue) and keyword.text.lower() == "param":
        name, value = rest[0].key.text, rest[0].value.text
        diagnostics.error(keyword, f"write `param {name};` and give its value with --const {name}={value}")
    elif len(rest) != 1 or isinstance(rest[0], KeyValue):
        diagnostics.error(keyword, f"{keyword.text} takes one name, in quotes if it has spaces, and then a ;")
    return [_first_word(item) for item in rest[:1]]


def _definition(name: Word, rest: list[Item], diagnostics: Diagnostics) -> Definition:
    def broken(where: Word, message: str) -> BrokenDefinition:
        diagnostics.error(where, f"{name.text}: {message}")
        return BrokenDefinition(name)

    if not name.text.strip():
        diagnostics.error(name, "a name cannot be empty")
        return BrokenDefinition(name)
    if not rest:
        return broken(name, "expected a gate type such as `and`, or an attribute such as lambda=")
    first = rest[0]
    if isinstance(first, KeyValue) and first.key.text.lower() in _KEYWORDS_WITH_VALUE:
        first = Word(f"{first.key.text}={first.value.text}", first.key.line, first.key.column)
    words = [item for item in rest[1:] if isinstance(item, Word)]
    attributes = [item for item in rest if isinstance(item, KeyValue)]
    if isinstance(first, KeyValue):
        if words:
            return broken(words[0], f"expected attribute=value or a semicolon, found {words[0].text}")
        return EventDefinition(name, tuple(attributes))
    if first.is_quoted:
        if not name.is_quoted and not words and not attributes:
            return broken(name, "expected `toplevel` or `param` before a single name")
        return broken(first, f'expected a gate type such as `and` before "{first.text}"')
    pairs = [item for item in rest[1:] if isinstance(item, KeyValue)]
    leading = tuple(takewhile(lambda pair: pair.key.text.lower() in GATE_ATTRIBUTES, pairs))
    if leading != tuple(rest[1 : len(leading) + 1]):
        return broken(leading[-1].key, f"{leading[-1].key.text}= must stand between {first.text} and its inputs")
    if stray := next((pair.key for pair in pairs[len(leading) :]), None):
        if is_gate_keyword(first.text):
            advice = Vocabulary(GATE_ATTRIBUTES).hint(stray.text.lower()) or "; is a semicolon missing?"
            return broken(stray, f"a gate takes no attribute such as {stray.text}={advice}")
        return broken(first, f"expected attribute=value, found {first.text}; a name with spaces needs quotes")
    if comma := next((word for word in words if word.text == "," and not word.is_quoted), None):
        return broken(comma, "inputs are separated by spaces, not commas")
    return GateDefinition(name, first, tuple(words), leading)


def _split_at_missing_semicolons(items: list[Item], names: Set[str], diagnostics: Diagnostics) -> Iterator[list[Item]]:
    start = 0
    for index in range(2, len(items)):
        if index >= start + 2 and _starts_statement(items, index, names):
            last = _last_word(items[index - 1])
            diagnostics.error(
                Position(last.line, last.column + len(last.text) + 2 * last.is_quoted),
                f"missing semicolon: a new statement starts at {_first_word(items[index]).text}",
            )
            yield items[start:index]
            start = index
    yield items[start:]


def _starts_statement(items: list[Item], index: int, names: Set[str]) -> bool:
    word = items[index]
    if not isinstance(word, Word) or index + 1 == len(items):
        return False
    if _is_declaration(word):
        return word.text not in names or _last_word(items[index - 1]).line < word.line
    following = items[index + 1]
    if isinstance(following, KeyValue):
        return word.is_quoted or _last_word(items[index - 1]).line < word.line
    # An element may well be called `spare`, and be listed without quotes.
    is_keyword = not following.is_quoted and following.text not in names and is_gate_keyword(following.text)
    return is_keyword and index + 2 < len(items)


def _is_declaration(word: Word) -> bool:
    return not word.is_quoted and word.text.lower() in _DECLARATIONS


def _first_word(item: Item) -> Word:
    return item if isinstance(item, Word) else item.key


def _last_word(item: Item) -> Word:
    return item if isinstance(item, Word) else item.value
