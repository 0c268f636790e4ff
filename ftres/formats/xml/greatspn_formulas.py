"""What GreatSPN's expressions add to the common ones: when/ever, Fract, and densities of delays."""

from __future__ import annotations

from ftres.formats.expression_syntax import FUNCTIONS, Parser, Syntax, branch
from ftres.formats.expression_tokens import Token, TokenStream
from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import clocked
from ftres.formats.xml.integers import TypedFormulas
from semantics.expressions import Expression
from semantics.petri import Clocked

_DENSITIES = "I[time], Uniform[low, high], Triangular[low, high], Erlang[rate, stages], Pareto[scale, shape]"
_PARAMETERS = {"I": 1, "Uniform": 2, "Triangular": 2, "Erlang": 2, "Pareto": 2}


class _GreatSpnParser(Parser):
    def operand(self) -> Syntax:
        tokens = self.tokens
        if tokens.at("<"):
            tokens.peek().fail("tuples of colours are not supported")
        cases = []
        while word := tokens.accept("when"):
            condition = self.expression()
            tokens.expect(":", "after the condition")
            cases.append((word, condition, self.expression()))
            tokens.expect(";", "after the value")
        if not cases:
            return super().operand()
        tokens.expect("ever", "and the value for all other markings")
        result = self.expression()
        tokens.accept(";")
        for word, condition, value in reversed(cases):
            result = branch("operator", "if", word, (condition, value, result))
        return result

    def is_call(self, name: Token) -> bool:
        return self.tokens.at("(", "[")


class GreatSpnFormulas(TypedFormulas):
    def parser(self, text: str) -> Parser:
        return _GreatSpnParser(TokenStream(text))

    def call(self, syntax: Syntax) -> Expression:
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
