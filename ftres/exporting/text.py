"""Arithmetic as the target formats spell it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal

from ftres.basics.errors import InputError
from ftres.basics.wording import listing
from semantics.expressions import Expression, Number, Operation, Tokens
from semantics.net import Net

_INFIX = ("+", "-", "*", "/")


class InexpressibleError(Exception):
    """The message names the construct that the format lacks."""


@contextmanager
def naming(element: str, target: str) -> Iterator[None]:
    try:
        yield
    except InexpressibleError as error:
        raise InputError(f"cannot export {element} to {target}: the format has no {error}") from None


def refuse_clocks(net: Net, target: str) -> None:
    if net.general:
        names = listing(step.element for step in net.general)
        raise InputError(f"cannot export {names} to {target}: a Markov model has only exponential delays")


@dataclass(frozen=True)
class Spelling:
    place: str  # a template for the name
    functions: tuple[str, ...]
    has_exponents: bool

    def text(self, expression: Expression) -> str:
        if isinstance(expression, Number):
            return self._number(expression.value)
        if isinstance(expression, Tokens):
            return self.place.format(expression.place)
        operator, operands = expression.operator, expression.operands
        if operator in _INFIX:
            return f" {operator} ".join(map(self.operand, operands))
        if operator in ("mod", "pow") and len(operands) > 2:
            return self.text(Operation(operator, (Operation(operator, operands[:-1]), operands[-1])))
        if operator == "mod":
            dividend, divisor = map(self.operand, operands)
            return f"{dividend} - {divisor} * floor({dividend} / {divisor})"
        if operator not in self.functions:
            raise InexpressibleError(f"'{operator}' in expressions")
        if len(operands) > 2:
            halves = operands[: len(operands) // 2], operands[len(operands) // 2 :]
            operands = tuple(Operation(operator, half) if len(half) > 1 else half[0] for half in halves)
        return f"{operator}({', '.join(map(self.text, operands))})"

    def operand(self, expression: Expression) -> str:
        is_compound = isinstance(expression, Operation) and expression.operator in (*_INFIX, "mod")
        return f"({self.text(expression)})" if is_compound else self.text(expression)

    def _number(self, value: float) -> str:
        if not math.isfinite(value):
            raise InexpressibleError(f"number {value}")
        digits = repr(abs(float(value)))
        digits = (digits if self.has_exponents else f"{Decimal(digits):f}").removesuffix(".0")
        return f"(0 - {digits})" if value < 0 else digits
