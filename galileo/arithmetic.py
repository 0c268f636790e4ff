"""Arithmetic over numbers, units and named parameters. Dijkstra's shunting yard reads it, which nests to any depth."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from galileo.units import UNIT_NAMES, Unit, dimension_name, has_unit, unit_named
from galileo.values import BadValue

PARAMETER_NAME = re.compile(r"[^\W\d]\w*")
NEGATE = "negate"
# A parameter that was given without a unit may be of any dimension, and so may a product with it.
ANY_DIMENSION = math.nan

_TOKEN = re.compile(rf"(?P<number>[0-9.,]+(?:[eE][-+]?[0-9]+)?)|(?P<name>{PARAMETER_NAME.pattern})|(?P<sign>\S)")
_NUMBER = re.compile(r"(?P<digits>[0-9]+(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)(?:[eE].+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_TYPESET_SIGNS = str.maketrans("\u2212\u2013\u2010\u2011\xd7\xb7", "----**")

_PRECEDENCE = {"(": 0, "+": 1, "-": 1, "*": 2, "/": 2, NEGATE: 3, "^": 4}
_BINARY: Mapping[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
_MALFORMED = "is not a number or an arithmetic expression"


class UnboundName(Exception):
    """Its text is a name in the value that stands for no number."""


class Reference(NamedTuple):
    parameter: str


Step = float | Reference | str  # of an expression in postfix order; a string is an operator


class Quantity(NamedTuple):
    value: float  # in the model's time unit
    dimension: float | None = None  # the power of time; None for numbers without any unit, which fit every purpose
    steps: tuple[Step, ...] = ()  # how it follows from parameters; empty if it does not

    @property
    def known_dimension(self) -> float | None:
        return None if self.dimension is None or math.isnan(self.dimension) else self.dimension

    def of_dimension(self, wanted: float | None) -> float:
        """The value, or `BadValue` if its units contradict `wanted`."""
        if wanted is None or (found := self.known_dimension) is None or found == wanted:
            return self.value
        advice = "; take one over it, as in 1/(8 hours)" if found == -wanted else ""
        if not found and wanted == -1:
            advice = "; add its unit of time, as in 4%/year, or write a plain number such as 0.04"
        raise BadValue(f"is {dimension_name(found)}, but must be {dimension_name(wanted)}{advice}")


LookUp = Callable[[str], Quantity | None]


def evaluate(text: str, look_up: LookUp = lambda name: None, time_unit: str | None = None) -> Quantity:
    """The finite value of `text`. `look_up` gives a parameter, with its `Reference` as the one step."""
    if _NUMBER.fullmatch(text) and _TOKEN.fullmatch(text):
        return Quantity(_literal(text))
    stack = _Stack(time_unit)
    previous = ""
    for kind, symbol in _tokens(text):
        if kind == "number":
            stack.push(Quantity(_literal(symbol)))
        elif kind == "name":
            stack.push(look_up(symbol) or stack.one(_unit_as_divisor(symbol, previous)))
        elif kind == "unit":
            stack.apply_unit(symbol)
        elif kind == "prefix":
            stack.pending += {"-": [NEGATE], "(": ["("], "+": []}[symbol]
        elif kind == "binary":
            # Powers group from the right, so one does not complete the power before it.
            stack.reduce(_PRECEDENCE[symbol] + (symbol == "^"))
            stack.pending.append(symbol)
        else:
            stack.reduce(1)
            if not stack.pending:
                raise BadValue(_MALFORMED)
            stack.pending.pop()
        previous = symbol
    return stack.result()


def number_with_unit(text: str, time_unit: str | None, dimension: float | None = None) -> float:
    """For a text outside a model: a number as Python reads it, or one with a unit. Raises `BadValue`."""
    try:
        return evaluate(text, time_unit=time_unit).of_dimension(dimension) if has_unit(text) else float(text)
    except (UnboundName, ValueError):
        raise BadValue("is not a number, with or without a unit") from None


def names_in(text: str) -> list[str]:
    """The names that may be parameters. Of a malformed text, none."""
    try:
        return [symbol for kind, symbol in _tokens(text) if kind == "name"]
    except BadValue:
        return []


def _tokens(text: str) -> Iterator[tuple[str, str]]:
    """Each with its role, which depends on whether an operand or an operator is due."""
    wants_operand = True
    for token in _TOKEN.finditer(text.translate(_TYPESET_SIGNS)):
        symbol = token[0]
        if wants_operand and token.lastgroup != "sign":
            yield token.lastgroup or "", symbol
            wants_operand = False
        elif wants_operand and symbol in "(-+":
            yield "prefix", symbol
        elif not wants_operand and (symbol in _BINARY or symbol.lower() == "per"):
            yield "binary", symbol if symbol in _BINARY else "/"
            wants_operand = True
        elif not wants_operand and (symbol in ")%" or token["name"]):
            yield "close" if symbol == ")" else "unit", symbol
        else:
            raise BadValue(_MALFORMED)
    if wants_operand:
        raise BadValue(_MALFORMED if text.strip() else "has no value")


class _Stack:
    def __init__(self, time_unit: str | None) -> None:
        self.pending: list[str] = []
        self._time_unit = time_unit
        self._operands: list[Quantity] = []
        self._steps: list[Step] = []

    def push(self, operand: Quantity) -> None:
        self._operands.append(operand)
        self._steps += operand.steps or [operand.value]

    def one(self, unit: Unit) -> Quantity:
        return Quantity(float(self._size(unit)), unit.dimension)

    def apply_unit(self, word: str) -> None:
        """A unit binds tighter than a product or a quotient, so 1/8 hours is a rate; but 10^5 hours is a time."""
        unit = Unit(Fraction(1, 100), 0) if word == "%" else unit_named(word)
        if unit is None:
            raise BadValue(f"{_MALFORMED}: {word} is no unit; the units are {', '.join(UNIT_NAMES)}")
        self.reduce(_PRECEDENCE[NEGATE])
        operand, size = self._operands.pop(), self._size(unit)
        if operand.known_dimension:
            raise BadValue(f"puts {word} after a value that has a unit already")
        # Rounded once, from the decimal digits, so that 200 FIT is 2e-7 and 12 months fall on the date of 1 year.
        try:
            value = float(Fraction(repr(operand.value)) * size)
        except OverflowError:
            value = math.inf
        self._operands.append(Quantity(_representable(value, is_nonzero=operand.value != 0), unit.dimension))
        self._steps += [float(size), "*"]

    def reduce(self, precedence: int) -> None:
        while self.pending and _PRECEDENCE[self.pending[-1]] >= precedence:
            symbol, right = self.pending.pop(), self._operands.pop()
            if symbol == NEGATE:
                self._operands.append(Quantity(-right.value, right.dimension))
            else:
                left = self._operands.pop()
                self._operands.append(
                    Quantity(_apply(symbol, left.value, right.value), _dimension(symbol, left, right))
                )
            self._steps.append(symbol)

    def result(self) -> Quantity:
        if "(" in self.pending:
            raise BadValue(_MALFORMED)
        self.reduce(1)
        value, dimension, _ = self._operands[0]
        varies = any(isinstance(step, Reference) for step in self._steps)
        return Quantity(value + 0.0, dimension, tuple(self._steps) if varies else ())  # turns -0.0 into 0.0

    def _size(self, unit: Unit) -> Fraction:
        if not unit.dimension:
            return unit.size
        if self._time_unit is None:
            raise BadValue("has a unit, but the model states no time unit; add a line such as `unit hours;` to it")
        return unit.in_terms_of(self._time_unit)


def _dimension(symbol: str, left: Quantity, right: Quantity) -> float | None:
    if left.dimension is None and right.dimension is None:
        return None
    first, second = left.dimension or 0, right.dimension or 0
    if symbol in "*/":
        return first + second if symbol == "*" else first - second
    if symbol == "^":
        if right.known_dimension:
            raise BadValue("has a unit in an exponent")
        return ANY_DIMENSION if left.dimension is None else first * right.value
    if math.isnan(first) or math.isnan(second):
        return right.known_dimension or left.known_dimension or ANY_DIMENSION
    if first != second:
        raise BadValue(f"adds {dimension_name(first)} and {dimension_name(second)}; give each term its unit")
    return first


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


def _unit_as_divisor(name: str, previous: str) -> Unit:
    """What a name that is no parameter stands for, as `year` does in 0.5/year."""
    if previous == "/" and (unit := unit_named(name)):
        return unit
    if name.lower() in ("inf", "infinity", "nan"):
        raise BadValue("must be a finite number")
    raise UnboundName(name)
