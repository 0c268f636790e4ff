"""Free variables in a formula: putting numbers in their place, and telling how large those need to be."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from typing import get_args

from semantics.expressions import FALSE, Comparison, Expression, Number, Operation, Tokens, calculate, places_in
from semantics.paths import Path, Window, conditions_in
from semantics.properties import VARIABLE


def with_values(path: Path, values: Mapping[str, float]) -> Path:
    return _mapped(path, lambda condition: filled(condition, values))


def filled(expression: Expression, values: Mapping[str, float]) -> Expression:
    if isinstance(expression, Operation):
        return calculate(expression.operator, *(filled(operand, values) for operand in expression.operands))
    if isinstance(expression, Tokens) and expression.place in values:
        return Number(values[expression.place])
    return expression


def is_gaugeable(path: Path) -> bool:
    """Whether each comparison is linear in at most one variable, so that `gauge` tells which values matter."""
    return all(_degree(condition) == 0 for condition in conditions_in(path))


def _degree(expression: Expression) -> int:
    """0 without a variable outside a gaugeable comparison, 1 if it is linear in its variables, else more."""
    if not isinstance(expression, Operation):
        return int(isinstance(expression, Tokens) and expression.place.startswith(VARIABLE))
    degrees = [_degree(operand) for operand in expression.operands]
    if expression.operator in get_args(Comparison):
        variables = {place for place in places_in(expression) if place.startswith(VARIABLE)}
        return 0 if max(degrees) == 0 or max(degrees) == len(variables) == 1 else 2
    if expression.operator in ("+", "-"):
        return max(degrees)
    if expression.operator == "*" or (expression.operator == "/" and not any(degrees[1:])):
        return sum(degrees)
    return 2 * max(degrees)


def gauge(path: Path) -> Expression:
    """The largest of the numbers that the variables are compared with."""
    sides = dict.fromkeys(side for condition in conditions_in(path) for side in _compared(condition))
    return calculate("max", FALSE, *(calculate("abs", side) for side in sides))


def _compared(expression: Expression) -> Iterator[Expression]:
    variables = [place for place in places_in(expression) if place.startswith(VARIABLE)]
    if isinstance(expression, Operation) and variables:
        if expression.operator in get_args(Comparison):
            yield from _crossings(expression, variables)
        for operand in expression.operands:
            if expression.operator in get_args(Comparison):
                yield filled(operand, dict.fromkeys(variables, 0))
            yield from _compared(operand)


def _crossings(comparison: Operation, variables: list[str]) -> Iterator[Expression]:
    """Where the sides meet if a variable is shifted or scaled, as in n = $x / 10 - 5."""
    if any(isinstance(side, Operation) and set(places_in(side)) & set(variables) for side in comparison.operands):
        gap, zeros = calculate("-", *comparison.operands), dict.fromkeys(variables, 0)
        at_zero = filled(gap, zeros)
        for variable in variables:
            slope = calculate("-", filled(gap, zeros | {variable: 1}), at_zero)
            is_sloped = calculate(">", calculate("abs", slope), FALSE)
            yield calculate("if", is_sloped, calculate("/", at_zero, slope), FALSE)


def _mapped(path: Path, change: Callable[[Expression], Expression]) -> Path:
    if isinstance(path, Number | Tokens | Operation):
        return change(path)
    parts = {field.name: getattr(path, field.name) for field in fields(path)}
    changed = {name: _mapped(part, change) for name, part in parts.items() if not isinstance(part, Window)}
    return replace(path, **changed)  # type: ignore[arg-type]
