"""Rules a goal out by the net's structure: by which places can still gain or lose tokens from a marking on."""

from __future__ import annotations

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Bytes
from ftres.kernel.machine import program as op
from ftres.kernel.machine.interpreter import evaluate
from ftres.kernel.machine.state import Machine

_RISES, _FALLS = 1, 2


@compiled
def is_confined(machine: Machine, goal: int, moves: Bytes, may_fire: Bytes) -> bool:
    """True only if the condition at `goal` stays false. The arrays are room, by place and by transition."""
    program = machine.program
    for place in range(program.places):
        moves[place] = 0
    for transition in range(program.transitions + program.clocks):
        may_fire[transition] = 0
    has_grown = True
    while has_grown:
        if _may_hold(machine, goal, moves):
            return False
        has_grown = False
        for transition in range(program.transitions + program.clocks):
            if not may_fire[transition] and _may_be_enabled(machine, transition, moves):
                may_fire[transition] = has_grown = True
                _note_moves(machine, transition, moves)
    return True


@compiled
def _may_be_enabled(machine: Machine, transition: int, moves: Bytes) -> bool:
    guard = machine.program.guard
    for position in range(guard.start[transition], guard.start[transition + 1]):
        if not _may_hold(machine, guard.items[position], moves):
            return False
    return True


@compiled
def _may_hold(machine: Machine, start: int, moves: Bytes) -> bool:
    """Whether it holds now, or anything that it reads may change."""
    code, address = machine.program.code.instructions, start
    while code[address] != op.RETURN:
        place = code[address + 1]
        if (code[address] == op.TOKENS or code[address] == op.TIMES_TOKENS) and moves[place]:
            return True
        if code[address] == op.WITHIN:
            tokens, lowest, highest = machine.tokens[place], code[address + 2], code[address + 3]
            if moves[place] & _RISES and (tokens < lowest or tokens <= highest < machine.program.limit[place]):
                return True
            if moves[place] & _FALLS and (tokens > highest or tokens >= lowest > 0):
                return True
        address += op.WIDTH
    return evaluate(machine, start) != 0


@compiled
def _note_moves(machine: Machine, transition: int, moves: Bytes) -> None:
    code, address = machine.program.code.instructions, machine.program.update[transition]
    while code[address] != op.RETURN:
        if code[address] == op.ADD:
            moves[code[address + 1]] |= _RISES if code[address + 2] > 0 else _FALLS
        elif code[address] == op.SET or code[address] == op.ASSIGN or code[address] == op.UNSTASH:
            moves[code[address + 1]] = _RISES | _FALLS
        address += op.WIDTH
