"""Numbers that depend on uncertain parameters. Each is its value at their means, and remembers its formula.

Arithmetic keeps the formula. Any other use must go through `derived`, or through `fixed`, which gives the formula up.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

from galileo.uncertain import Draws, quantile
from semantics.wiring import Wiring

PARAMETER, WITHIN, QUANTILE, BIN = "parameter", "within", "quantile", "bin"
_IN_NUMPY = {
    **{"neg": "negative", "sub": "subtract", "mul": "multiply", "div": "divide", "mod": "fmod", "pow": "float_power"},
    **{"min": "minimum", "max": "maximum", "acos": "arccos", "asin": "arcsin", "atan": "arctan"},
    **{"not": "logical_not", "and": "logical_and", "or": "logical_or", "eq": "equal", "df": "not_equal"},
    **{"lt": "less", "gt": "greater", "leq": "less_equal", "geq": "greater_equal"},
}


@dataclass(frozen=True, eq=False)
class MefFormula:
    """A `Formula`: an operation of the standard, or one of the four above, of which `subject` tells more."""

    operation: str
    operands: tuple[MefFormula | float, ...]
    names: frozenset[str]
    subject: str = ""

    def __call__(self, values: Mapping[str, Any]) -> Any:
        def below(formula: Any) -> list[Any]:
            return [each for each in formula.operands if isinstance(each, MefFormula)]

        known: dict[Any, Any] = {}
        order: list[Any] = Wiring.walk([self], below)[0]  # type: ignore[list-item]
        for formula in order:
            known[formula] = formula._applied([known.get(each, each) for each in formula.operands], values)
        return known[self]

    def _applied(self, operands: list[Any], values: Mapping[str, Any]) -> Any:
        import numpy as np

        first, *others = operands
        if self.operation == PARAMETER:
            return values.get(self.subject, first)
        if self.operation == WITHIN:
            draws = values if isinstance(values, Draws) else Draws({})
            return draws.held_within(np.asarray(first), others[0], others[1], self.subject)
        if self.operation == QUANTILE:
            return quantile(self.subject, first, *others)
        if self.operation == BIN:
            return np.select([first <= bound for bound in others[::2]], others[1::2], others[-1])
        if self.operation == "mean":
            return sum(operands) / len(operands)
        function = getattr(np, _IN_NUMPY.get(self.operation, self.operation))
        if self.operation in ("and", "or"):
            operands = [first, *operands]
        return np.asarray(function(first) if function.nin == 1 else reduce(function, operands), np.float64)


def _arithmetic(operation: str, function: Callable[[float, float], float]) -> tuple[Any, Any]:
    def forwards(left: float, right: float) -> float:
        return derived(function(float(left), float(right)), operation, left, right)

    return forwards, lambda right, left: forwards(left, right)


class Varying(float):
    """`opaque` is shared by all of a model's numbers. It collects the parameters whose formulas were given up."""

    formula: MefFormula
    opaque: set[str]

    @classmethod
    def of(cls, value: float, formula: MefFormula, opaque: set[str]) -> Varying:
        made = cls(value)
        made.formula, made.opaque = formula, opaque
        return made

    @classmethod
    def parameter(cls, name: str, value: float, opaque: set[str]) -> Varying:
        return cls.of(value, MefFormula(PARAMETER, (value,), frozenset([name]), name), opaque)

    __add__, __radd__ = _arithmetic("add", operator.add)
    __sub__, __rsub__ = _arithmetic("sub", operator.sub)
    __mul__, __rmul__ = _arithmetic("mul", operator.mul)
    __truediv__, __rtruediv__ = _arithmetic("div", operator.truediv)

    def __neg__(self) -> float:
        return derived(-float(self), "neg", self)

    def __bool__(self) -> bool:
        """What is 0 at the means is mostly left out of the tree, and with it its formula."""
        return bool(float(self) or fixed(self))


def derived(value: float, operation: str, *operands: float, subject: str = "") -> float:
    """The value, with the formula of this operation if an operand has one."""
    if not (varying := [each for each in operands if isinstance(each, Varying)]):
        return value
    terms = tuple(each.formula if isinstance(each, Varying) else float(each) for each in operands)
    names = frozenset[str]().union(*(each.formula.names for each in varying))
    return Varying.of(value, MefFormula(operation, terms, names, subject), varying[0].opaque)


def within(value: float, low: float, high: float, subject: str) -> float:
    """Its draws are held in this range."""
    return derived(value, WITHIN, value, low, high, subject=subject)


def fixed(value: float) -> float:
    """The plain number. The model must then be read again for each value of its parameters."""
    if isinstance(value, Varying):
        value.opaque.update(value.formula.names)
    return float(value)
