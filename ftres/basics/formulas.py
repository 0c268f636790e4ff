"""Expressions and laws of time, written for a reader."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from galileo.delay import Delay
from semantics.expressions import Expression, Number, Operation, Tokens
from semantics.net import Add, Assign, Case, Together, Update

_MOST_PIECES = 400
_BINDING = {"or": 1, "and": 2, **dict.fromkeys(["=", "!=", "<", "<=", ">", ">="], 3), "+": 4, "-": 4, "*": 5, "/": 5}


def parameter(value: float) -> str:
    """All the digits that a person would have written, without the noise of arithmetic."""
    return f"{value:.12g}"


def law(delay: Delay) -> str:
    return delay.distribution.wording.format(parameter(delay.first), parameter(delay.second))


def formula(expression: Expression) -> str:
    """A very long one is cut short."""
    pieces = _pieces(expression, 0)
    return "".join(islice(pieces, _MOST_PIECES)) + (" …" if next(pieces, None) is not None else "")


def updates(steps: Iterable[Update]) -> str:
    return "; ".join(map(_update, steps))


def _update(update: Update) -> str:
    match update:
        case Add(place, amount):
            return f"{place} += {amount}"
        case Assign(place, value):
            return f"{place} = {formula(value)}"
        case Together(assignments):
            return " and ".join(map(_update, assignments))
        case Case(selector, branches):
            return f"by {formula(selector)}: ({' | '.join(map(updates, branches))})"
    return f"{update.element} {update.action}"


def _pieces(expression: Expression, outer: int) -> Iterator[str]:
    match expression:
        case Number(value):
            yield parameter(value)
        case Tokens(place):
            yield place
        case Operation(operator, operands):
            binding = _BINDING.get(operator, 0)
            opening, closing = (f"{operator}(", ")") if not binding else ("(", ")") if binding < outer else ("", "")
            yield opening
            for position, operand in enumerate(operands):
                if position:
                    yield f" {operator} " if binding else ", "
                # a - (b - c) needs its brackets, and so does (a < b) = c.
                yield from _pieces(operand, binding + (bool(position) or binding == _BINDING["="]) if binding else 0)
            yield closing
