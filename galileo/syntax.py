"""The statements of Galileo text."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Sequence, Set
from dataclasses import replace
from itertools import takewhile

from galileo.declarations import KEYWORDS, RESERVED, Declarations, keyword_of, split_annotation
from galileo.draft import (
    BrokenDefinition,
    Copy,
    Definition,
    EventDefinition,
    GateDefinition,
    KeyValue,
    TreeDraft,
    Word,
)
from galileo.gates import GATE_ATTRIBUTES, is_gate_keyword
from galileo.lexer import OPERATORS, Item
from galileo.modules import expand
from galileo.problems import Diagnostics, Position
from galileo.suggestions import Vocabulary
from galileo.units import is_unit_word

_KEYWORDS_WITH_VALUE = ("pdep", "rdep", "ccf")
_ENDS_IN_VALUE = re.compile(r"\d*(insp|rep)[-\d.(]|vot\(", re.IGNORECASE)


def parse_galileo(written: Sequence[list[Item]], described: Set[str], diagnostics: Diagnostics) -> TreeDraft:
    """Of the statements of a file and those that it includes. `described` are the names in its data sheets."""
    declared = [(keyword_of(items), items) for items in written]
    modules = {_first_word(item).text for keyword, items in declared if keyword == "module" for item in items[1:2]}
    declared = [(keyword and keyword_of(items, modules), items) for keyword, items in declared]
    names = {_first_word(items[0]).text for keyword, items in declared if keyword in (None, *RESERVED)}
    inputs = {_first_word(item).text for keyword, items in declared if keyword == "input" for item in items[1:]}
    elements, has_unit = {*names, *inputs, *described}, any(keyword == "unit" for keyword, _ in declared)
    found = Declarations(diagnostics)
    for _, run in declared:
        run, annotation = split_annotation(_with_units(run, elements, has_unit, diagnostics), diagnostics)
        for items in _split_at_missing_semicolons(run, names, diagnostics):
            head = items[0]
            if isinstance(head, KeyValue):
                diagnostics.error(head.key, f"expected a name before {head.key.text}=, and no ; between them")
            elif keyword := keyword_of(items, modules):
                found.add(keyword, head, items[1:], annotation)
            else:
                found.block.definitions.append(_element(head, items[1:], modules, diagnostics))
                found.block.annotations.update({head.text: annotation} if annotation else {})
    settings = found.finish()
    return replace(expand(found.body, found.modules, diagnostics), settings=settings)


def _with_units(items: list[Item], elements: Container[str], has_unit: bool, diagnostics: Diagnostics) -> list[Item]:
    """Joins to each value the words that go on with it, as in `lambda=200 FIT` and `insp6 months`."""
    joined = items[:2]
    if len(items) < 3:
        return joined
    first = items[1]
    has_inputs = isinstance(first, Word) or first.key.text.lower() in _KEYWORDS_WITH_VALUE
    is_open = isinstance(first, KeyValue) or bool(_ENDS_IN_VALUE.match(first.text))
    parts = [_last_word(first).text]
    depth = parts[0].count("(") - parts[0].count(")")
    for item in items[2:]:
        if is_open and isinstance(item, Word) and not item.is_quoted and not _last_word(joined[-1]).is_quoted:
            is_unit = is_unit_word(item.text) and item.line == _last_word(joined[-1]).line
            is_linked = depth > 0 or item.text.startswith(OPERATORS) or parts[-1].endswith((*OPERATORS, "per"))
            if (is_unit or (is_linked and (len(parts) > 1 or isinstance(joined[-1], Word)))) and not (
                has_inputs and depth <= 0 and item.text in elements
            ):
                parts.append(item.text)
                depth += item.text.count("(") - item.text.count(")")
                continue
            if is_unit and has_unit:
                advice = f'write "{item.text}" in quotes for the element, or no space before the unit'
                diagnostics.error(item, f"{item.text} could be a unit or an element here; {advice}")
        joined[-1:] = _with_text(joined[-1], parts), item
        is_open, parts, depth = isinstance(item, KeyValue), [_last_word(item).text], 0
    return [*joined[:-1], _with_text(joined[-1], parts)]


def _with_text(item: Item, parts: Sequence[str]) -> Item:
    if len(parts) == 1:
        return item
    word = replace(_last_word(item), text=" ".join(parts))
    return word if isinstance(item, Word) else replace(item, value=word)


def _element(name: Word, rest: list[Item], modules: Set[str], diagnostics: Diagnostics) -> Definition | Copy:
    kind = rest[0] if rest else None
    if not isinstance(kind, Word) or kind.is_quoted or not name.text.strip():
        return _definition(name, rest, diagnostics)
    if kind.text in modules:
        attributes = tuple(item for item in rest[1:] if isinstance(item, KeyValue))
        return Copy(name, kind, tuple(item for item in rest[1:] if isinstance(item, Word)), attributes)
    may_be_module = modules and not diagnostics.is_full and not is_gate_keyword(kind.text)
    if may_be_module and (hint := Vocabulary(modules).hint(kind.text)):
        diagnostics.error(kind, f"{name.text}: unknown gate type or module {kind.text}{hint}")
        return BrokenDefinition(name)
    return _definition(name, rest, diagnostics)


def _definition(name: Word, rest: list[Item], diagnostics: Diagnostics) -> Definition:
    def broken(where: Word, message: str) -> BrokenDefinition:
        diagnostics.error(where, f"{name.text}: {message}")
        return BrokenDefinition(name)

    if not name.text.strip():
        diagnostics.error(name, "a name cannot be empty")
        return BrokenDefinition(name)
    if not rest:
        return EventDefinition(name, ())  # a data sheet may give its attributes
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
            hint = "" if diagnostics.is_full else KEYWORDS.hint(name.text)
            return broken(name, f"expected `toplevel` or `param` before a single name{hint}")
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
                Position(last.line, last.column + len(last.text) + 2 * last.is_quoted, last.origin),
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
    return not word.is_quoted and word.text.lower() in RESERVED


def _first_word(item: Item) -> Word:
    return item if isinstance(item, Word) else item.key


def _last_word(item: Item) -> Word:
    return item if isinstance(item, Word) else item.value
