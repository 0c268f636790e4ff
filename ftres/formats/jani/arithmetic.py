"""Builds expressions in the forms that the kernel runs fastest, and finds the range of their values."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Iterator, Mapping
from typing import TypeAlias, cast

from ftres.formats.expression_text import is_condition
from semantics.expressions import (
    FALSE,
    TRUE,
    Comparison,
    Expression,
    Number,
    Operation,
    Operator,
    Tokens,
    calculate,
    conjuncts,
    negate,
)

Range: TypeAlias = tuple[float, float]

MIRRORED: Mapping[str, Comparison] = {"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_OPPOSITE: Mapping[str, Comparison] = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_ANY = (-math.inf, math.inf)


def shifted(place: str, amount: float) -> Expression:
    return Operation("+", (Tokens(place), Number(amount))) if amount else Tokens(place)


def as_shift(expression: Expression) -> tuple[str, float] | None:
    """The place and the whole number, if the expression is their sum."""
    match expression:
        case Tokens(place):
            return place, 0
        case Operation("+", (Tokens(place), Number(amount))) if amount % 1 == 0:
            return place, amount
    return None


def combined(operator: str, left: Expression, right: Expression) -> Expression:
    """A binary operation. Whole numbers that are added to a place are gathered, and moved across a comparison."""
    if isinstance(left, Number) and not isinstance(right, Number) and operator in ("+", "*", *MIRRORED):
        operator, left, right = MIRRORED.get(operator, operator), right, left
    if isinstance(right, Number):
        if (operator, right.value) in (("+", 0), ("-", 0), ("*", 1), ("/", 1)):
            return left
        if (shift := as_shift(left)) and right.value % 1 == 0 and abs(right.value) < 2**40:
            if operator in MIRRORED:
                return Operation(cast(Operator, operator), (Tokens(shift[0]), Number(right.value - shift[1])))
            if operator in ("+", "-"):
                return shifted(shift[0], shift[1] + (right.value if operator == "+" else -right.value))
    if operator in ("+", "*") and isinstance(left, Operation) and left.operator == operator:
        return Operation(left.operator, (*left.operands, right))
    return calculate(cast(Operator, operator), left, right)


def negated(condition: Expression) -> Expression:
    match condition:
        case Operation("not", (inner,)):
            return inner
        case Operation(operator, (Tokens(), Number())) if operator in _OPPOSITE:
            return Operation(_OPPOSITE[operator], condition.operands)
    return negate(condition)


def addends(expression: Expression) -> Iterator[Expression]:
    if isinstance(expression, Operation) and expression.operator == "+":
        for operand in expression.operands:
            yield from addends(operand)
    else:
        yield expression


def narrowed(condition: Expression, ranges: Mapping[str, Range]) -> dict[str, Range]:
    """The ranges of those places that the condition compares with a number, in the markings where it holds."""
    found: dict[str, Range] = {}
    for conjunct in conjuncts(condition):
        match conjunct:
            case Operation(operator, (Tokens(place), Number(bound))) if operator in MIRRORED:
                low, high = found.get(place, ranges[place])
                if operator == "!=":
                    low, high = low + (low == bound), high - (high == bound)
                if operator in ("=", ">=", ">"):
                    low = max(low, math.floor(bound) + 1 if operator == ">" else math.ceil(bound))
                if operator in ("=", "<=", "<"):
                    high = min(high, math.ceil(bound) - 1 if operator == "<" else math.floor(bound))
                found[place] = low, high
    return found


def may_hold(condition: Expression, ranges: Mapping[str, Range]) -> bool:
    """False only if no marking within the ranges satisfies the condition."""
    found = narrowed(condition, ranges)
    if any(low > high for low, high in found.values()):
        return False
    return range_of(condition, ChainMap(found, cast("dict[str, Range]", ranges))) != (0, 0)


def range_of(expression: Expression, ranges: Mapping[str, Range]) -> Range:
    """Interval arithmetic: no value lies outside the result."""
    if isinstance(expression, Number):
        return expression.value, expression.value
    if isinstance(expression, Tokens):
        return ranges[expression.place]
    operator, found = expression.operator, [range_of(each, ranges) for each in expression.operands]
    lows, highs = zip(*found, strict=True)
    if operator in MIRRORED:
        return _comparison(operator, *found)
    if operator in ("+", "and", "min", "or", "max"):
        join = sum if operator == "+" else min if operator in ("and", "min") else max
        return join(lows), join(highs)
    if operator in ("not", "-"):
        first = (1, 1) if operator == "not" else found[0]
        return first[0] - highs[-1], first[1] - lows[-1]
    if operator == "if":
        taken = [each for truth, each in ((1, found[1]), (0, found[2])) if truth in found[0]]
        return min(low for low, _ in taken), max(high for _, high in taken)
    if operator in ("*", "/") and (0, 0) in (found if operator == "*" else found[:1]):
        return 0, 0
    if operator == "mod" and lows[1] > 0:
        return 0, highs[1]
    if operator == "abs" or (min(lows) >= 0 and operator in ("*", "/", "pow", "floor", "ceil")):
        return 0, math.inf
    return (0, 1) if is_condition(expression) else _ANY


def _comparison(operator: str, left: Range, right: Range) -> Range:
    if operator in ("!=", ">=", "<="):
        low, high = _comparison(_OPPOSITE[operator], left, right)
        return 1 - high, 1 - low
    if operator == "=":
        return left[0] == left[1] == right[0] == right[1], not (left[1] < right[0] or right[1] < left[0])
    small, large = (left, right) if operator == "<" else (right, left)
    return small[1] < large[0], not small[0] >= large[1]


def as_number(value: bool | float) -> Number:
    return TRUE if value is True else FALSE if value is False else Number(float(value))
