"""What GreatSPN's expressions mean: their types, their own functions, and densities of delays."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import get_args

from ftres.formats.expression_syntax import FUNCTIONS, Syntax
from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import clocked
from ftres.formats.xml.formulas import NamedFormula, located
from ftres.formats.xml.greatspn_colours import SymmetricScope
from ftres.formats.xml.greatspn_syntax import GreatSpnParser
from ftres.formats.xml.integers import TypedFormulas
from semantics.expressions import TRUE, Comparison, Expression, Number, calculate
from semantics.petri import Clocked

_DENSITIES = "I[time], Uniform[low, high], Triangular[low, high], Erlang[rate, stages], Pareto[scale, shape]"
_PARAMETERS = {"I": 1, "Uniform": 2, "Triangular": 2, "Erlang": 2, "Pareto": 2}
_ROUNDINGS = ("ceil", "floor", "round")
_COUNTS = ("Binomial", "Factorial", "CN", "Card")
_MOST_FACTORS = 100


class GreatSpnFormulas(TypedFormulas):
    """Reads under the binding that `colours` holds."""

    def __init__(
        self, page: XmlNode, definitions: Iterable[NamedFormula], given: Mapping[str, float], has_colours: bool
    ) -> None:
        super().__init__(page, definitions, given)
        self.colours = SymmetricScope(page.diagnostics, self._whole_meaning)
        self.colours.values.update(dict.fromkeys(self.definitions, TRUE))  # a constant hides a colour of its name
        self._has_colours = has_colours
        self._parsed: dict[str, Syntax] = {}

    def parser(self, text: str) -> GreatSpnParser:
        return GreatSpnParser(text, self._has_colours, self.definitions, self.colours.multisets)

    def parse(self, node: XmlNode, text: str, what: str) -> Syntax:
        """Once for all the bindings of a transition."""
        if text not in self._parsed:
            self._parsed[text] = super().parse(node, text, what)
        return self._parsed[text]

    def parse_as(self, rule: Callable[[GreatSpnParser], Syntax], node: XmlNode, text: str, what: str) -> Syntax:
        with located(node, what):
            parser = self.parser(text)
            syntax = rule(parser)
            parser.tokens.finish()
        return syntax

    def meaning(self, syntax: Syntax) -> Expression:
        """Ceil, Floor and Round take a real, Binomial integers, and a comparison integers if both sides are."""
        outer = self._divides_whole
        if syntax.form == "call" and (syntax.text in _COUNTS or syntax.text.lower() in _ROUNDINGS):
            self._divides_whole = syntax.text in _COUNTS
        elif syntax.form == "operator" and syntax.text in get_args(Comparison):
            self._divides_whole = all(map(self.is_integer, syntax.parts))
        try:
            return (self._has_colours and self.colours.about_colours(syntax)) or super().meaning(syntax)
        finally:
            self._divides_whole = outer

    def is_integer(self, syntax: Syntax) -> bool:
        return (syntax.form == "call" and syntax.text in _COUNTS) or super().is_integer(syntax)

    def call(self, syntax: Syntax) -> Expression:
        if (syntax.text, len(syntax.parts)) in (("Binomial", 2), ("Factorial", 1)):
            return self._combinations(syntax)
        if syntax.text.lower() == "log" and len(syntax.parts) > 1:
            syntax.token.fail("Log with a base is not supported; write Log[x] / Log[base]")
        if syntax.text.lower() not in FUNCTIONS:
            syntax.token.fail(f"the function {syntax.token} is not supported here")
        return super().call(syntax)

    def density(self, node: XmlNode, text: str, name: str) -> Clocked:
        what = f"the delay of {name}"
        syntax = None if text.startswith("FN:") else self.parse(node, text, what)
        if syntax is None or syntax.form != "call" or _PARAMETERS.get(syntax.text) != len(syntax.parts):
            node.fail(f"the density {text} of transition {name} is not supported; use one of {_DENSITIES}")
        values = [self.number(node, part, what) for part in syntax.parts]
        match syntax.text:
            case "Erlang":
                rate, stages = values
                if rate <= 0 or stages < 1 or stages % 1:
                    node.fail(f"{what}: Erlang takes a rate above 0, then a whole number of stages")
                return clocked(node, name, "gamma", (stages, 1 / rate))
            case "Pareto":
                return clocked(node, name, "pareto", values[::-1])
            case "Uniform":
                return clocked(node, name, "uniform", values)
            case "Triangular":
                return clocked(node, name, "triangular", values)
        return clocked(node, name, "dirac", values)

    def _whole_meaning(self, syntax: Syntax) -> Expression:
        outer, self._divides_whole = self._divides_whole, True
        try:
            return self.meaning(syntax)
        finally:
            self._divides_whole = outer

    def _combinations(self, call: Syntax) -> Expression:
        """k! and n (n - 1) ... (n - k + 1) / k!, which is 0 for 0 <= n < k."""
        *above, k = map(self.meaning, call.parts)
        if not all(map(self.is_integer, call.parts)):
            call.token.fail(f"{call.text} takes integers")
        if not isinstance(k, Number) or not 0 <= k.value <= _MOST_FACTORS:
            call.token.fail(f"the last argument of {call.text} must be a constant from 0 to {_MOST_FACTORS}")
        if not above or not k.value:
            return Number(float(math.factorial(int(k.value))))
        factors = (calculate("/", calculate("-", above[0], Number(i)), Number(i + 1)) for i in range(int(k.value)))
        return calculate("floor", calculate("+", calculate("*", TRUE, *factors), Number(0.5)))
