"""A Net as flat arrays, and the instruction set in which they are written.

Transitions share one numbering: immediate ones first, in the order in which they are tried, then exponential
ones, then, from `transitions` on, the general ones with their clocks.
"""

from __future__ import annotations

from ftres.kernel.compilation.records import Bytes, Floats, Ints, Longs, Record
from ftres.kernel.machine.hazards import DelayLaws
from ftres.kernel.machine.lists import Lists

# Every instruction is four numbers: an opcode and up to three operands.
WIDTH = 4

# Expressions run on a stack.
RETURN = 0
NUMBER = 1  # index of the number
TOKENS = 2  # place
WITHIN = 3  # place, lowest, highest: whether its tokens lie in that range
JUMP = 4  # address
JUMP_IF_FALSE = 5  # address; pops
JUMP_IF_TRUE = 6  # address; pops
NOT = 7
FLOOR, CEIL, ABS, SQRT, EXP, LOG = range(8, 14)
PLUS, MINUS, TIMES, DIVIDE, EQUAL, LESS, AT_MOST, MIN, MAX, POWER, MODULO = range(14, 25)
TIMES_TOKENS = 25  # place; for mass action

# Updates also use RETURN and JUMP.
ADD = 30  # place, amount
SET = 31  # place, value
ASSIGN = 32  # place, address of an expression
CASE = 33  # address of an expression, number of branches; one JUMP for each branch follows
STASH = 34  # slot, address of an expression
UNSTASH = 35  # place, slot

# What kind of immediate transition.
COMMUTING = 0
OPEN = 1  # every order is searched
OPEN_REDUCIBLE = 2  # only the orders within a stubborn set are searched
WEIGHTED = 3


class Code(Record):
    instructions: Ints
    numbers: Floats


class Program(Record):
    code: Code
    stack_size: int
    # By place. A place's tokens sit in the packed marking from bit `bit` on, counted across words.
    places: int
    limit: Ints
    bit: Ints
    field_mask: Longs
    place_at_bit: Ints
    width: int
    initial: Longs
    woken: Lists  # immediate transitions whose guard reads the place
    # Exponential transitions that read it, each with the lowest and highest tokens that their guard asks of it,
    # or -1 twice if they read it in any other way.
    affected: Lists
    # By transition.
    immediates: int
    transitions: int
    guard: Lists  # addresses of its conjuncts
    amount: Ints  # address of its rate, weight or speed
    impulse: Ints  # address, or -1
    update: Ints
    kind: Bytes
    level: Ints  # equal for equal priorities
    conflicts: Lists
    enablers: Lists  # by position in `guard.items`: who can make that conjunct true
    # By clock.
    clocks: int
    laws: DelayLaws
    keeps_age: Bytes
    restart: Ints  # a place, or -1
    clock_readers: Lists  # by place
    # Addresses, or -1. Without a reward, being down earns 1 per unit of time.
    reward: int
    importance: int
    # Bit i of a marking's label says whether expression i holds. Bit 0 is the goal: the system is down.
    labels: Ints
    label_count: int
    observed: Ints  # addresses of what a monitor or a recorder looks at
    observed_count: int
    # Outcomes of a race agree if they all have one of these label bits, since nothing after them counts.
    absorbing: int
    # Groups of interchangeable blocks of places, inner groups first: block size, then all their places.
    symmetries: Lists
    symmetry_count: int
