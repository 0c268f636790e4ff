"""Runs a program's expressions and updates on a machine's marking."""

from __future__ import annotations

import math

import numpy as np

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.machine import program as op
from ftres.kernel.machine.program import Code
from ftres.kernel.machine.state import Machine, write


@compiled
def evaluate(machine: Machine, address: int) -> float:
    return evaluate_in(machine, machine.program.code, address)


@compiled
def evaluate_in(machine: Machine, source: Code, address: int) -> float:
    code = source.instructions
    if code[address + op.WIDTH] == op.RETURN:
        if code[address] == op.WITHIN:
            return 1.0 if code[address + 2] <= machine.tokens[code[address + 1]] <= code[address + 3] else 0.0
        if code[address] == op.NUMBER:
            return source.numbers[code[address + 1]]
    return _interpret(machine, source, address)


@compiled
def _interpret(machine: Machine, source: Code, address: int) -> float:
    code, stack, tokens = source.instructions, machine.stack, machine.tokens
    top = 0
    while True:
        opcode, operand = code[address], code[address + 1]
        address += op.WIDTH
        if opcode == op.RETURN:
            return stack[top]
        if opcode == op.WITHIN:
            top += 1
            stack[top] = 1.0 if code[address - 2] <= tokens[operand] <= code[address - 1] else 0.0
        elif opcode == op.NUMBER:
            top += 1
            stack[top] = source.numbers[operand]
        elif opcode == op.TIMES_TOKENS:
            stack[top] *= tokens[operand]
        elif opcode == op.TOKENS:
            top += 1
            stack[top] = tokens[operand]
        elif opcode == op.JUMP:
            address = operand
        elif opcode == op.JUMP_IF_FALSE or opcode == op.JUMP_IF_TRUE:
            if (stack[top] != 0) == (opcode == op.JUMP_IF_TRUE):
                address = operand
            top -= 1
        elif opcode < op.PLUS:
            stack[top] = _apply(opcode, stack[top])
        else:
            top -= 1
            stack[top] = _combine(opcode, stack[top], stack[top + 1])


@compiled
def _apply(opcode: int, value: float) -> float:
    if opcode == op.NOT:
        return 1.0 if value == 0 else 0.0
    if opcode == op.FLOOR:
        return float(np.floor(value))
    if opcode == op.CEIL:
        return float(np.ceil(value))
    if opcode == op.ABS:
        return abs(value)
    if opcode == op.SQRT:
        return math.sqrt(value)
    return math.exp(value) if opcode == op.EXP else math.log(value)


@compiled
def _combine(opcode: int, left: float, right: float) -> float:
    if opcode == op.PLUS:
        return left + right
    if opcode == op.MINUS:
        return left - right
    if opcode == op.TIMES:
        return left * right
    if opcode == op.DIVIDE:
        return left / right
    if opcode == op.EQUAL:
        return 1.0 if left == right else 0.0
    if opcode == op.LESS:
        return 1.0 if left < right else 0.0
    if opcode == op.AT_MOST:
        return 1.0 if left <= right else 0.0
    # Both pass a NaN on, so that an undefined rate is found.
    if opcode == op.MIN:
        return left if left < right or math.isnan(left) else right
    if opcode == op.MAX:
        return left if left > right or math.isnan(left) else right
    return math.pow(left, right) if opcode == op.POWER else left % right


@compiled
def false_conjunct(machine: Machine, transition: int) -> int:
    """The position of the first part of the guard that is false, or -1 if the transition is enabled."""
    guard = machine.program.guard
    for position in range(guard.start[transition], guard.start[transition + 1]):
        if evaluate(machine, guard.items[position]) == 0:
            return position
    return -1


@compiled
def label(machine: Machine) -> int:
    bits = 0
    for index in range(machine.program.label_count):
        if evaluate(machine, machine.program.labels[index]) != 0:
            bits |= 1 << index
    return bits


@compiled
def fire(machine: Machine, transition: int) -> None:
    code, address = machine.program.code.instructions, machine.program.update[transition]
    while code[address] != op.RETURN:
        opcode, first, second = code[address], code[address + 1], code[address + 2]
        address += op.WIDTH
        if opcode == op.CASE:
            address = code[address + op.WIDTH * int(evaluate(machine, first)) + 1]
        elif opcode == op.JUMP:
            address = first
        elif opcode == op.STASH:
            machine.stash[first] = evaluate(machine, second)
        else:
            value = second
            if opcode == op.ADD:
                value = machine.tokens[first] + second
            elif opcode != op.SET:
                exact = evaluate(machine, second) if opcode == op.ASSIGN else machine.stash[second]
                value = int(exact) if 0 <= exact < 2.0**31 and int(exact) == exact else -1
            write(machine, first, value, True)
