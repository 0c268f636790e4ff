"""The expressions of one file: its named definitions, the values given for them, and their checks."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from ftres.basics.errors import UnknownConstantError
from ftres.basics.wording import listing
from ftres.formats.expression_syntax import MOST_NESTING, Parser, Syntax
from ftres.formats.expression_text import Scope
from ftres.formats.expression_tokens import ExpressionError, TokenStream
from ftres.formats.xml.document import Node
from galileo.suggestions import Vocabulary
from semantics.expressions import Expression, Number, Operation
from semantics.net import MOST_TOKENS

_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_MOST_TERMS = 100_000


@dataclass(frozen=True)
class Definition:
    """One with no `text` needs a value from the user, and `advice` ends the message that says so."""

    name: str
    node: Node
    text: str
    whole: bool = False
    advice: str = ""


class Formulas(Scope):
    """`places` gives the tokens of each place by the name that the file's expressions use.

    In each reading method, `what` is the value's role in the words of a message: `the rate of T`.
    """

    def __init__(self, root: Node, definitions: Iterable[Definition], given: Mapping[str, float]) -> None:
        self.places: dict[str, Expression] = {}
        self.definitions: dict[str, Definition] = {}
        super().__init__(self._defined, self.definitions)
        for definition in definitions:
            if self.definitions.setdefault(definition.name, definition) is not definition:
                definition.node.fail(f"{definition.name} is defined twice")
        self._values: dict[str, Expression] = {}
        self._open: list[str] = []
        for name, value in given.items():
            if name not in self.definitions:
                known = f"; it has {listing(self.definitions)}" if self.definitions else ""
                hint = Vocabulary(self.definitions).hint(name) or known
                raise UnknownConstantError(root.locate(f"--const {name}: the net has no such constant{hint}"), [name])
            definition = self.definitions[name]
            if not math.isfinite(value) or (definition.whole and value % 1):
                kind = "whole" if definition.whole else "finite"
                definition.node.fail(f"--const {name} must be a {kind} number, not {value:g}")
            self._values[name] = Number(value)
        missing = [each for each in self.definitions.values() if not each.text and each.name not in given]
        if missing:
            options = " ".join(f"--const {each.name}=VALUE" for each in missing)
            names = listing(each.name for each in missing)
            missing[0].node.fail(f"no value for {names}: give {options}{missing[0].advice}")

    def constants(self) -> dict[str, float]:
        """Reads every definition, used or not, and gives those that do not depend on the marking."""
        values = {name: self._defined(name) for name in self.definitions}
        return {name: value.value for name, value in values.items() if isinstance(value, Number)}

    def parser(self, text: str) -> Parser:
        return Parser(TokenStream(text))

    def parse(self, node: Node, text: str, what: str) -> Syntax:
        if not text:
            node.fail(f"{what} is empty")
        if _DECIMAL_COMMA.fullmatch(text):
            _refuse_thousands(node, text, what)
            text = text.replace(",", ".")
        with located(node, what):
            parser = self.parser(text)
            syntax = parser.expression()
            parser.tokens.finish("an operator")
        return syntax

    def read(self, node: Node, text: str | Syntax, what: str, *, whole: bool = False) -> Expression:
        """`whole` says that the tool reads an integer expression here."""
        syntax = self.parse(node, text, what) if isinstance(text, str) else text
        with located(node, what):
            return self.meaning(syntax)

    def number(self, node: Node, text: str | Syntax, what: str, *, whole: bool = False) -> float:
        value = self.read(node, text, what, whole=whole)
        if not isinstance(value, Number):
            node.fail(f"{what} depends on the marking, which is not supported")
        return value.value

    def amount(self, node: Node, text: str | Syntax, what: str) -> Expression:
        """A rate, a mean delay or a weight."""
        value = self.read(node, text, what)
        if isinstance(value, Number) and not 0 <= value.value < math.inf:
            node.fail(f"{what} must be finite and 0 or more, not {value.value:g}")
        return value

    def mean_delay(self, node: Node, text: str | Syntax, what: str) -> Expression:
        value = self.read(node, text, what)
        if isinstance(value, Number) and not sys.float_info.min <= value.value < math.inf:
            node.fail(f"{what} must be finite and above 0, not {value.value:g}")
        return value

    def count(self, node: Node, text: str | Syntax, what: str, least: int = 0) -> int:
        _refuse_thousands(node, text, what)
        return _whole(node, self.number(node, text, what, whole=True), what, least)

    def multiplicity(self, node: Node, text: str, what: str, least: int = 0) -> Expression:
        """A count that may depend on the marking."""
        _refuse_thousands(node, text, what)
        value = self.read(node, text, what, whole=True)
        return Number(_whole(node, value.value, what, least)) if isinstance(value, Number) else value

    def name(self, syntax: Syntax) -> Expression:
        name = syntax.text
        if syntax.token.kind != "place" and (name in self.definitions or name not in self.places):
            return super().name(syntax)
        if name not in self.places:
            syntax.token.fail(f"unknown place {syntax.token}{Vocabulary(self.places).hint(name)}")
        return self.places[name]

    def _defined(self, name: str) -> Expression | None:
        if name in self._values or name not in self.definitions:
            return self._values.get(name)
        definition = self.definitions[name]
        node = definition.node
        if name in self._open:
            circle = " -> ".join([*self._open[self._open.index(name) :], name])
            node.fail(f"{name} is defined in terms of itself: {circle}")
        self._open.append(name)
        value = self.read(node, definition.text, f"the value of {name}", whole=definition.whole)
        self._open.pop()
        if isinstance(value, Number) and not math.isfinite(value.value):
            node.fail(f"the value of {name} is undefined or too large")
        if isinstance(value, Number) and definition.whole and value.value % 1:
            node.fail(f"{name} is declared an integer, but its value is {value.value:g}")
        if _is_too_large(value):
            node.fail(f"{name} is too long or too deeply nested once the definitions in it are written out")
        self._values[name] = value
        return value


@contextmanager
def located(node: Node, what: str) -> Iterator[None]:
    try:
        yield
    except ExpressionError as error:
        node.fail(f"in {what}: {error}")


def _whole(node: Node, value: float, what: str, least: int) -> int:
    if not least <= value <= MOST_TOKENS or value % 1:
        node.fail(f"{what} must be a whole number from {least} to {MOST_TOKENS:,}, not {value:.12g}")
    return int(value)


def _refuse_thousands(node: Node, text: str | Syntax, what: str) -> None:
    if isinstance(text, str) and _THOUSANDS.fullmatch(text):
        large, small = re.sub("[.,]", "", text), float(text.replace(",", "."))
        node.fail(f"{what}, {text}, may mean {large} or {small:g}; write the one that is meant")


def _is_too_large(expression: Expression) -> bool:
    pending = [(expression, 0)]
    for _ in range(_MOST_TERMS):
        if not pending:
            return False
        part, depth = pending.pop()
        if depth > 2 * MOST_NESTING:
            break
        if isinstance(part, Operation):
            pending += [(operand, depth + 1) for operand in part.operands]
    return True
