"""An expression over a tree's parameters that is kept, to be evaluated again for other values or for arrays of them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from galileo.arithmetic import NEGATE, Reference, Step
from galileo.structure import reachable

_BINARY: Mapping[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
# For each parameter, its place in an order in which it follows those that it uses, and its steps.
Definitions = Mapping[str, tuple[int, tuple[Step, ...]]]


@dataclass(frozen=True)
class PostfixFormula:
    """A `Formula`. Arithmetic on formulas and numbers gives a formula."""

    steps: tuple[Step, ...]
    definitions: Definitions = field(repr=False, compare=False)  # shared by all formulas of a tree

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(reachable(_names(self.steps), lambda name: _names(self.definitions[name][1])))

    def __call__(self, values: Mapping[str, Any]) -> Any:
        known: dict[str, Any] = {}
        for name in sorted(self.names, key=lambda name: self.definitions[name][0]):
            known[name] = values[name] if name in values else _run(self.definitions[name][1], known)
        return _run(self.steps, known)

    @cached_property
    def resolved(self) -> tuple[Step, ...]:
        """The steps, with each parameter that is only another name for a second one replaced by that."""

        def original(step: Step) -> Step:
            while isinstance(step, Reference) and len(steps := self.definitions[step.parameter][1]) == 1:
                if not isinstance(steps[0], Reference):
                    break
                step = steps[0]
            return step

        return tuple(map(original, self.steps))

    def __add__(self, other: Term) -> PostfixFormula:
        return self._joined(self, other, "+")

    def __radd__(self, other: float) -> PostfixFormula:
        return self._joined(other, self, "+")

    def __rsub__(self, other: float) -> PostfixFormula:
        return self._joined(other, self, "-")

    def __mul__(self, other: Term) -> PostfixFormula:
        return self._joined(self, other, "*")

    def __rmul__(self, other: float) -> PostfixFormula:
        return self._joined(other, self, "*")

    def __truediv__(self, other: Term) -> PostfixFormula:
        return self._joined(self, other, "/")

    def __rtruediv__(self, other: float) -> PostfixFormula:
        return self._joined(other, self, "/")

    def _joined(self, left: Term, right: Term, symbol: str) -> PostfixFormula:
        first, second = (each.steps if isinstance(each, PostfixFormula) else (float(each),) for each in (left, right))
        return PostfixFormula((*first, *second, symbol), self.definitions)


Term = PostfixFormula | float


def _names(steps: tuple[Step, ...]) -> Iterator[str]:
    return (step.parameter for step in steps if isinstance(step, Reference))


def _run(steps: tuple[Step, ...], known: Mapping[str, Any]) -> Any:
    stack: list[Any] = []
    for step in steps:
        if isinstance(step, Reference):
            stack.append(known[step.parameter])
        elif isinstance(step, str):
            right = stack.pop()
            stack.append(-right if step == NEGATE else _BINARY[step](stack.pop(), right))
        else:
            stack.append(step)
    return stack[0]
