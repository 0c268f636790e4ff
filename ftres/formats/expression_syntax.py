"""The grammar of expressions: from tokens to a tree in which names have no meaning yet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from ftres.formats.expression_tokens import Token, TokenStream

MOST_NESTING = 100
TOO_DEEP = f"this expression is nested more than {MOST_NESTING} levels deep"

# The least and the greatest number of arguments; None is any number.
FUNCTIONS: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys(["min", "max", "sum", "prod"], (1, None)),
    **dict.fromkeys(["floor", "ceil", "round", "abs", "sqrt", "sqr", "exp", "ln", "log10"], (1, 1)),
    "log": (1, 2),
    "pow": (2, 2),
    "mod": (2, 2),
    "if": (3, 3),
}

CHOICE, IMPLICATION, EQUIVALENCE, DISJUNCTION, CONJUNCTION, COMPARISON, SUM, PRODUCT, POWER = range(9)
_BINARY = {
    **dict.fromkeys(["=>", "->"], ("=>", IMPLICATION)),
    **dict.fromkeys(["<=>", "<->"], ("<=>", EQUIVALENCE)),
    **dict.fromkeys(["|", "||", "or"], ("or", DISJUNCTION)),
    **dict.fromkeys(["&", "&&", "and"], ("and", CONJUNCTION)),
    **dict.fromkeys(["=", "=="], ("=", COMPARISON)),
    **dict.fromkeys(["!=", "<>", "/="], ("!=", COMPARISON)),
    **{sign: (sign, COMPARISON) for sign in ("<", "<=", ">", ">=")},
    "+": ("+", SUM),
    "-": ("-", SUM),
    "*": ("*", PRODUCT),
    "/": ("/", PRODUCT),
    "%": ("mod", PRODUCT),
    "^": ("pow", POWER),
}
_CLOSERS = {"(": ")", "[": "]"}

Form = Literal["number", "name", "call", "operator", "tuple"]


@dataclass(frozen=True, slots=True)
class Syntax:
    """`text` is the number, the name, or the operator in one spelling.

    The signs of -x and +x are `neg` and `pos`; a term that a longer sum takes away is `subtracted`.
    """

    form: Form
    text: str
    token: Token
    parts: tuple[Syntax, ...] = ()
    depth: int = 0


def branch(form: Form, text: str, token: Token, parts: Sequence[Syntax]) -> Syntax:
    depth = 1 + max((part.depth for part in parts), default=0)
    if depth > MOST_NESTING:
        token.fail(TOO_DEEP)
    return Syntax(form, text, token, tuple(parts), depth)


def names_in(*trees: Syntax) -> Iterator[Syntax]:
    pending = list(trees)
    while pending:
        syntax = pending.pop()
        if syntax.form == "name":
            yield syntax
        pending += syntax.parts


class Parser:
    """Reads the longest expression at the stream's position, by precedence climbing."""

    groups_right: tuple[int, ...] = (POWER, IMPLICATION)

    def __init__(self, tokens: TokenStream) -> None:
        self.tokens = tokens
        self._nesting = 0

    def expression(self, loosest: int = CHOICE) -> Syntax:
        """An operator that binds more loosely than `loosest` ends the expression."""
        self._nesting += 1
        if self._nesting > MOST_NESTING:
            self.tokens.peek().fail(TOO_DEEP)
        left = self.operand()
        while (level := self._binary()[1]) >= loosest:
            left = self._chain(left, level)
        if loosest == CHOICE and (mark := self.tokens.accept("?")):
            then = self.expression()
            self.tokens.expect(":", "between the two values after '?'")
            left = branch("operator", "if", mark, (left, then, self.expression()))
        self._nesting -= 1
        return left

    def operand(self) -> Syntax:
        tokens = self.tokens
        token = tokens.peek()
        if tokens.accept("-", "+"):
            return branch("operator", "neg" if token.text == "-" else "pos", token, [self.expression(POWER)])
        if tokens.at("!") or (token.kind == "name" and token.text.lower() == "not"):
            return branch("operator", "not", tokens.take(), [self.expression(COMPARISON)])
        if tokens.at("(", "["):
            parts = self._bracketed()
            if not parts:
                token.fail("these brackets are empty")
            return parts[0] if len(parts) == 1 else branch("tuple", ",", token, parts)
        if token.kind in ("sign", "end"):
            tokens.unexpected("a number or a name")
        tokens.take()
        if token.kind == "name" and self.is_call(token):
            return branch("call", token.text, token, self._bracketed())
        return Syntax("number" if token.kind == "number" else "name", token.text, token)

    def is_call(self, name: Token) -> bool:
        return self.tokens.at("(") or (self.tokens.at("[") and name.text.lower() in FUNCTIONS)

    def enclosed(self) -> Syntax:
        """What may stand between brackets."""
        return self.expression()

    def _bracketed(self) -> list[Syntax]:
        opener = self.tokens.take()
        closer = _CLOSERS[opener.text]
        parts = [] if self.tokens.at(closer) else [self.enclosed()]
        while self.tokens.accept(","):
            parts.append(self.enclosed())
        self.tokens.expect(closer, f"to close {opener}")
        return parts

    def _binary(self) -> tuple[str, int]:
        token = self.tokens.peek()
        return _BINARY.get(token.text.lower() if token.kind in ("sign", "name") else "", ("", -1))

    def _chain(self, first: Syntax, level: int) -> Syntax:
        """A run of operators of one precedence, as flat as its meaning allows."""
        steps: list[tuple[str, Token]] = []
        operands = [first]
        while (found := self._binary())[1] == level:
            steps.append((found[0], self.tokens.take()))
            operands.append(self.expression(level if level in self.groups_right else level + 1))
        operators = {operator for operator, _ in steps}
        if level in (COMPARISON, EQUIVALENCE) and len(steps) > 1:
            if not (operators <= {"<", "<="} or operators <= {">", ">="}):
                steps[1][1].fail("these comparisons cannot be chained; join them with & or add parentheses")
            links = [branch("operator", *step, operands[at : at + 2]) for at, step in enumerate(steps)]
            return branch("operator", "and", steps[0][1], links)
        if operators == {"+", "-"}:
            terms = [
                term if operator == "+" else branch("operator", "subtracted", token, [term])
                for (operator, token), term in zip(steps, operands[1:], strict=True)
            ]
            return branch("operator", "+", steps[0][1], [first, *terms])
        run, current = [first], steps[0]
        for step, operand in zip(steps, operands[1:], strict=True):
            if step[0] != current[0] or (level == IMPLICATION and len(run) == 2):
                run, current = [branch("operator", *current, run)], step
            run.append(operand)
        return branch("operator", *current, run)
