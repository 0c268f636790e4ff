"""Translates expressions and updates into the kernel's instructions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ftres.kernel.machine import program as op
from semantics.expressions import Expression, Number, Operation, Tokens
from semantics.net import Add, Assign, Case, Together, Update

_MOST = 2**31 - 1
_BINARY = {
    "+": op.PLUS,
    "-": op.MINUS,
    "*": op.TIMES,
    "/": op.DIVIDE,
    "=": op.EQUAL,
    "<": op.LESS,
    "<=": op.AT_MOST,
    "min": op.MIN,
    "max": op.MAX,
    "pow": op.POWER,
    "mod": op.MODULO,
}
_UNARY = {
    "not": op.NOT,
    "floor": op.FLOOR,
    "ceil": op.CEIL,
    "abs": op.ABS,
    "sqrt": op.SQRT,
    "exp": op.EXP,
    "log": op.LOG,
}
_OPPOSITE = {"!=": "=", ">=": "<", ">": "<="}


class Assembler:
    def __init__(self, place_index: Mapping[str, int]) -> None:
        self._place = place_index
        self._code: list[list[int]] = []
        self._numbers: dict[float, int] = {}
        self._known: dict[Expression, int] = {}
        self.stack_size = 1

    def finish(self) -> op.Code:
        instructions = np.array(self._code, np.int32).ravel()
        return op.Code(instructions=instructions, numbers=np.array(list(self._numbers), np.float64))

    def expression(self, expression: Expression) -> int:
        """The address of code that evaluates the expression."""
        address = self._known.get(expression)
        if address is None:
            address = self._known[expression] = self._here()
            self._push(expression, 1)
            self._emit(op.RETURN)
        return address

    def updates(self, updates: Iterable[Update]) -> int:
        """The address of code that runs the updates."""
        address = self._here()
        operands: list[tuple[list[int], int, Expression]] = []
        self._run(updates, operands)
        self._emit(op.RETURN)
        for instruction, position, expression in operands:
            instruction[position] = self.expression(expression)
        return address

    def _here(self) -> int:
        return op.WIDTH * len(self._code)

    def _emit(self, opcode: int, a: int = 0, b: int = 0, c: int = 0) -> list[int]:
        self._code.append(instruction := [opcode, a, b, c])
        return instruction

    def _land(self, *jumps: list[int]) -> None:
        for jump in jumps:
            jump[1] = self._here()

    def _run(self, updates: Iterable[Update], operands: list[tuple[list[int], int, Expression]]) -> None:
        for update in updates:
            match update:
                case Add(place, amount):
                    self._emit(op.ADD, self._place[place], amount)
                case Assign(place, Number(value)) if 0 <= value <= _MOST and value == int(value):
                    self._emit(op.SET, self._place[place], int(value))
                case Assign(place, value):
                    operands.append((self._emit(op.ASSIGN, self._place[place]), 2, value))
                case Together(assignments):
                    for slot, each in enumerate(assignments):
                        operands.append((self._emit(op.STASH, slot), 2, each.value))
                    for slot, each in enumerate(assignments):
                        self._emit(op.UNSTASH, self._place[each.place], slot)
                case Case(selector, branches):
                    operands.append((self._emit(op.CASE, 0, len(branches)), 1, selector))
                    exits = []
                    table = [self._emit(op.JUMP) for _ in branches]
                    for jump, branch in zip(table, branches, strict=True):
                        if not branch:
                            exits.append(jump)
                            continue
                        self._land(jump)
                        self._run(branch, operands)
                        if jump is not table[-1]:
                            exits.append(self._emit(op.JUMP))
                    self._land(*exits)
                case _:
                    raise ValueError(f"{update} was not composed away")

    def _push(self, expression: Expression, depth: int) -> None:
        self.stack_size = max(self.stack_size, depth)
        if isinstance(expression, Number):
            self._emit(op.NUMBER, self._numbers.setdefault(expression.value, len(self._numbers)))
        elif isinstance(expression, Tokens):
            self._emit(op.TOKENS, self._place[expression.place])
        elif token_range := as_range(expression):
            self._emit(op.WITHIN, self._place[token_range[0]], *token_range[1:])
        else:
            self._operate(expression, depth)

    def _operate(self, operation: Operation, depth: int) -> None:
        operator, operands = operation.operator, operation.operands
        if operator in _UNARY:
            self._push(operands[0], depth)
            self._emit(_UNARY[operator])
        elif operator == "if":
            self._select([(operands[0], operands[1])], operands[2], op.JUMP_IF_FALSE, depth)
        elif operator == "first":
            options = [(operand, Number(position)) for position, operand in enumerate(operands, 1)]
            self._select(options, Number(0), op.JUMP_IF_FALSE, depth)
        elif operator == "or":
            self._select([(operand, Number(1)) for operand in operands], Number(0), op.JUMP_IF_FALSE, depth)
        elif operator == "and":
            self._select([(operand, Number(0)) for operand in operands], Number(1), op.JUMP_IF_TRUE, depth)
        else:
            self._push(operands[0], depth)
            for operand in operands[1:]:
                if operator == "*" and isinstance(operand, Tokens):
                    self._emit(op.TIMES_TOKENS, self._place[operand.place])
                    continue
                self._push(operand, depth + 1)
                self._emit(_BINARY[_OPPOSITE.get(operator, operator)])
            if operator in _OPPOSITE:
                self._emit(op.NOT)

    def _select(
        self, options: Iterable[tuple[Expression, Expression]], otherwise: Expression, skip: int, depth: int
    ) -> None:
        """Pushes the value of the first option whose condition does not make `skip` jump."""
        exits = []
        for condition, value in options:
            self._push(condition, depth)
            passed_over = self._emit(skip)
            self._push(value, depth)
            exits.append(self._emit(op.JUMP))
            self._land(passed_over)
        self._push(otherwise, depth)
        self._land(*exits)


def as_range(operation: Operation) -> tuple[str, int, int] | None:
    """The place and the range of its tokens, where the operation asks no more than that."""
    match operation:
        case Operation("not", (Operation() as inner,)) if (found := as_range(inner)) and found[1] <= 0:
            return (found[0], found[2] + 1, _MOST) if found[2] < _MOST else None
        case Operation("not", (Operation() as inner,)) if (found := as_range(inner)) and found[2] == _MOST:
            return found[0], 0, found[1] - 1
        case Operation(operator, (Tokens(place), Number(bound))) if abs(bound) < _MOST - 1:
            floor, ceiling = math.floor(bound), math.ceil(bound)
            ranges = {
                "=": (ceiling, floor),
                "<": (0, ceiling - 1),
                "<=": (0, floor),
                ">": (floor + 1, _MOST),
                ">=": (ceiling, _MOST),
            }
            return (place, *ranges[operator]) if operator in ranges else None
    return None
