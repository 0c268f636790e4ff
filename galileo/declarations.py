"""The statements of Galileo text that define no element: settings, parameters, and the bounds of modules.

Only `toplevel` and `param` are reserved. Any other of these words is the name of an element where a gate type or an
attribute follows it.
"""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence

from galileo.annotations import Annotation
from galileo.draft import Block, KeyValue, ParameterDefinition, Word
from galileo.gates import is_gate_keyword
from galileo.lexer import TEXT_KEYS, Item
from galileo.problems import Diagnostics
from galileo.suggestions import Vocabulary
from galileo.units import TIME_UNITS, time_unit_named

RESERVED = ("toplevel", "param")
SETTINGS = ("unit", "title", "author", "revision")
_USAGE: Mapping[str, str] = {
    "toplevel": "one name, in quotes if it has spaces",
    "param": "one name, or NAME = VALUE, or NAME ~ LAW(...)",
    "unit": "one word, such as hours",
    "title": "one text in quotes",
    "author": "one text in quotes",
    "revision": "one text in quotes",
    "include": "one file name in quotes",
    "module": "one name",
    "input": "one or more names",
    "endmodule": "nothing",
}
KEYWORDS = Vocabulary(_USAGE)


def keyword_of(items: Sequence[Item], modules: Container[str] = ()) -> str | None:
    """That of a declaration. None for the definition of an element."""
    head, following = items[0], items[1] if len(items) > 1 else None
    if not isinstance(head, Word) or head.is_quoted or (keyword := head.text.lower()) not in _USAGE:
        return None
    if keyword in RESERVED or following is None:
        return keyword
    if isinstance(following, KeyValue):
        return None
    if keyword != "module" and following.text in modules and not following.is_quoted:
        return None
    return None if len(items) > 2 and not following.is_quoted and is_gate_keyword(following.text) else keyword


def split_annotation(items: Sequence[Item], diagnostics: Diagnostics) -> tuple[list[Item], Annotation | None]:
    """The statement without `description=` and `source=`, and what those say."""
    kept, texts = [items[0]], dict[str, str]()
    for item in items[1:]:
        if not isinstance(item, KeyValue) or (key := item.key.text.lower()) not in TEXT_KEYS:
            kept.append(item)
        elif len(kept) == 1 and keyword_of(kept) == "param":
            kept.append(item)  # a parameter of that name
        elif key in texts:
            diagnostics.error(item.key, f"{key}= is given twice; is a semicolon missing?")
        else:
            texts[key] = " ".join(item.value.text.split())
            if not item.value.is_quoted:
                diagnostics.error(item.value, f'{key}= needs its text in quotes, as in {key}="some words"')
    return kept, Annotation(**texts) if texts else None


class Declarations:
    """`block` is where the next statement belongs: the body of the model, or the module that is open."""

    def __init__(self, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self.block = self.body = Block()
        self.modules: dict[str, Block] = {}
        self._settings: dict[str, list[Word]] = {keyword: [] for keyword in SETTINGS}

    def add(self, keyword: str, head: Word, rest: Sequence[Item], annotation: Annotation | None) -> None:
        error = self._diagnostics.error
        words = [item if isinstance(item, Word) else item.key for item in rest]
        count = {"endmodule": 0, "input": max(len(rest), 1)}.get(keyword, 1)
        if len(rest) != count or (keyword != "param" and any(isinstance(item, KeyValue) for item in rest)):
            error(head, f"{head.text} takes {_USAGE[keyword]}, and then a ;")
        if annotation and keyword != "param":
            error(head, f"{head.text} takes no description or source; give them to an element or a parameter")
        in_module = self.block is not self.body
        if keyword not in RESERVED and in_module != (keyword in ("input", "endmodule")):
            place = "inside a module; is an `endmodule;` missing?" if in_module else "outside a module"
            self._diagnostics.fail(head, f"{head.text} cannot stand {place}")
        if keyword == "endmodule":
            self._close(head)
        elif keyword == "input":
            self.block.inputs += words
        elif words:
            self._add_named(keyword, words[0], rest[0], annotation or Annotation())

    def _add_named(self, keyword: str, name: Word, item: Item, annotation: Annotation) -> None:
        if keyword == "toplevel":
            self.block.toplevels.append(name)
        elif keyword == "param" and isinstance(item, KeyValue):
            self.block.parameters.append(ParameterDefinition(name, item.value, item.is_law, annotation))
        elif keyword == "param":
            self.block.parameters.append(ParameterDefinition(name, annotation=annotation))
        elif keyword == "module":
            self._open(name)
        elif keyword in SETTINGS:
            self._settings[keyword].append(name)

    def _open(self, name: Word) -> None:
        self.block = Block(name)
        if is_gate_keyword(name.text):
            self._diagnostics.fail(name, f"{name.text} is a gate type, so a module needs another name")
        if name.is_quoted or not name.text.replace("-", "_").isidentifier():
            self._diagnostics.fail(name, "a module needs a name of letters, digits and _, without quotes, and then a ;")
        if (first := self.modules.setdefault(name.text, self.block).name) and first is not name:
            place = self._diagnostics.place(first, name)
            self._diagnostics.error(name, f"the module {name.text} is defined twice, first on {place}")

    def _close(self, end: Word | None) -> None:
        if (name := self.block.name) and (end is None or end.origin is not name.origin):
            self._diagnostics.fail(name, f"the module {name.text} is never closed with `endmodule;`")
        self.block = self.body

    def finish(self) -> dict[str, str]:
        """The settings. The model's own file comes before those that it includes, for the top event too."""
        self._close(None)
        self.body.toplevels = _own(self.body.toplevels) or self.body.toplevels
        found = {}
        for keyword, words in self._settings.items():
            own = _own(words)
            for word in own[1:]:
                self._diagnostics.error(word, f"a second {keyword}, after that on line {own[0].line}")
            found[keyword] = " ".join(own[0].text.split()) if own else ""
        return found | {"unit": self._time_unit(self._settings["unit"])}

    def _time_unit(self, words: Sequence[Word]) -> str:
        """Numbers without a unit must mean the same in all files."""
        unit = next((time_unit_named(word.text) for word in _own(words)), None)
        for word in words:
            if not (stated := time_unit_named(word.text)):
                advice = Vocabulary(TIME_UNITS).hint(word.text) or f"; the units are {', '.join(TIME_UNITS)}"
                self._diagnostics.fail(word, f"{word.text} is no unit of time{advice}")
            if stated != unit and word.origin:
                text = f"this file counts time in {stated}, so {self._diagnostics.source} needs `unit {stated};` too"
                self._diagnostics.fail(word, f"{text}; or remove this line, and write the unit after each value")
        return unit or ""


def _own(words: Sequence[Word]) -> list[Word]:
    return [word for word in words if word.origin is None]
