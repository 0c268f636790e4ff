"""Numbers, and arithmetic over named parameters."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

PARAMETER_NAME = re.compile(r"[^\W\d]\w*")

_TOKEN = re.compile(rf"(?P<number>[0-9.,]+(?:[eE][-+]?[0-9]+)?)|(?P<name>{PARAMETER_NAME.pattern})|(?P<sign>\S)")
_NUMBER = re.compile(r"(?P<digits>[0-9]+(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)(?:[eE].+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_TYPESET_SIGNS = str.maketrans("\u2212\u2013\u2010\u2011\xd7\xb7", "----**")

_NEGATE = "negate"
_PRECEDENCE = {"(": 0, "+": 1, "-": 1, "*": 2, "/": 2, _NEGATE: 3, "^": 4}
_BINARY: Mapping[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
_MALFORMED = "is not a number or an arithmetic expression"


class BadValue(Exception):
    """Its text continues a sentence that begins with the value as written."""


class UnboundName(Exception):
    """Its text is a name in the value that stands for no number."""


@dataclass(frozen=True)
class ValueRange:
    low: float
    high: float
    description: str
    is_whole: bool = False

    def check(self, value: float) -> float:
        if not self.low <= value <= self.high or (self.is_whole and not value.is_integer()):
            raise BadValue(f"must be {self.description}")
        return value


MAX_PHASES = 10_000
RATE = ValueRange(0, math.inf, "a rate of 0 or more")
NOT_NEGATIVE = ValueRange(0, math.inf, "0 or more")
COST = ValueRange(0, math.inf, "a cost of 0 or more")
FLAG = ValueRange(0, 1, "0 or 1", is_whole=True)
PERIOD = ValueRange(1e-300, math.inf, "above 0")  # one over it must be a number too
POSITIVE = ValueRange(math.ulp(0), math.inf, "above 0")
ANY_NUMBER = ValueRange(-math.inf, math.inf, "a number")
SHARE = ValueRange(0, 1, "between 0 and 1")
PHASES = ValueRange(1, MAX_PHASES, f"a whole number from 1 to {MAX_PHASES}", is_whole=True)


def evaluate(text: str, parameters: Mapping[str, float]) -> float:
    """The finite value of `text`, by Dijkstra's shunting yard, which nests to any depth."""
    if _NUMBER.fullmatch(text) and _TOKEN.fullmatch(text):
        return _literal(text)
    operands: list[float] = []
    pending: list[str] = []
    wants_operand = True
    for token in _TOKEN.finditer(text.translate(_TYPESET_SIGNS)):
        symbol = token[0]
        if wants_operand:
            if token.lastgroup != "sign":
                operands.append(_literal(symbol) if token["number"] else _parameter(symbol, parameters))
                wants_operand = False
            elif symbol in "(-":
                pending.append(_NEGATE if symbol == "-" else symbol)
            elif symbol != "+":
                raise BadValue(_MALFORMED)
        elif symbol in _BINARY:
            # Powers group from the right, so one does not complete the power before it.
            _reduce(operands, pending, _PRECEDENCE[symbol] + (symbol == "^"))
            pending.append(symbol)
            wants_operand = True
        elif symbol == ")":
            _reduce(operands, pending, 1)
            if not pending:
                raise BadValue(_MALFORMED)
            pending.pop()
        else:
            raise BadValue(_MALFORMED)
    if wants_operand or "(" in pending:
        raise BadValue(_MALFORMED if text.strip() else "has no value")
    _reduce(operands, pending, 1)
    return operands[0] + 0.0  # turns -0.0 into 0.0


def _reduce(operands: list[float], pending: list[str], precedence: int) -> None:
    while pending and _PRECEDENCE[pending[-1]] >= precedence:
        symbol, right = pending.pop(), operands.pop()
        operands.append(-right if symbol == _NEGATE else _apply(symbol, operands.pop(), right))


def _apply(symbol: str, left: float, right: float) -> float:
    try:
        result = _BINARY[symbol](left, right)
    except ZeroDivisionError:
        raise BadValue("divides by zero") from None
    except ValueError:
        raise BadValue("has a power with no real value") from None
    except OverflowError:
        result = math.inf
    return _representable(result, is_nonzero=symbol in "*/^" and left != 0 and right != 0)


def _literal(text: str) -> float:
    number = _NUMBER.fullmatch(text)
    if not number:
        raise BadValue("is not a number: write it with one decimal point, and no comma after or inside it")
    if _THOUSANDS.fullmatch(text):
        raise BadValue(f"is ambiguous: write {text.replace(',', '')} or {text.replace(',', '.')}")
    return _representable(float(text.replace(",", ".")), is_nonzero=bool(number["digits"].strip("0.,")))


def _representable(value: float, *, is_nonzero: bool) -> float:
    if math.isinf(value):
        raise BadValue("is too large for a floating-point number")
    if is_nonzero and value == 0:
        raise BadValue("is too small for a floating-point number: it would be read as 0")
    return value


def _parameter(name: str, parameters: Mapping[str, float]) -> float:
    if name in parameters:
        return parameters[name]
    if name.lower() in ("inf", "infinity", "nan"):
        raise BadValue("must be a finite number")
    raise UnboundName(name)
