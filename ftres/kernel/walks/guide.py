"""The importance function of `guided`: a circuit for the rough probability V that the tree fails from here.

A node is `if condition then high else low` over independent probabilities. Its value is linear in each
leaf, so beside the value it can carry sums over all leaves of a weight times the change they would make.
"""

from __future__ import annotations

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Floats, Ints, Record
from ftres.kernel.machine.agenda import Agenda, pop, push
from ftres.kernel.machine.clocks import speed_of
from ftres.kernel.machine.interpreter import evaluate_in
from ftres.kernel.machine.lists import Lists
from ftres.kernel.machine.program import Code
from ftres.kernel.machine.state import Machine
from ftres.kernel.machine.stepping import rate_of
from ftres.kernel.numerics.random import Random, uniform

# The numbers of a node: its probability; how fast wear raises it; the same with each event's rate times
# its time, which comes to the probability times the steps still needed; how fast repairs lower it; and
# how much of it is due to events that wait for a crew.
VALUE, GAIN, DEPTH, LOSS, QUEUED, CHANNELS = range(6)


class Guide(Record):
    """Nodes come after their operands. Arrays by node are only meaningful for the right kind of node."""

    code: Code
    nodes: int
    root: int
    condition: Ints  # -1 for a leaf
    high: Ints
    low: Ints
    parents: Lists
    # By leaf: its value is `table[offset + the value of expression index]`.
    index: Ints
    offset: Ints
    table: Floats
    time_for_step: Floats  # beside `table`: the time within which the next wear step has to come
    wear: Ints  # transitions, or -1
    unused_wear: Ints  # takes the place of `wear` while a part with a law for that is unused
    repair: Ints
    nominal_rate: Floats  # stands in for the hazard where wear has a clock
    unused_rate: Floats
    crew: Ints  # or -1
    crew_repair_rate: Floats
    renewed_share: Floats  # of the event's value, what an inspection takes away
    readers: Lists  # by place
    leaf_of: Ints  # by transition, or -1
    wearing: Ints  # the leaves that have a wear transition
    wearing_count: int
    crews: int
    queue_length: int  # expression
    clocked: Ints  # the leaves whose repair has a clock
    clocked_count: int
    # By inspection.
    inspections: int
    tick: Ints
    acts: Ints  # expressions
    tick_phase: Ints
    tick_phases: Ints
    listed: Lists
    inspection_of: Ints  # by transition, or -1


class GuideState(Record):
    """One thread's state of a guide."""

    guide: Guide
    machine: Machine
    numbers: Floats
    wear: Ints  # by leaf: its wear transition of the moment
    time_for_step: Floats
    in_repair: Ints  # by crew: a leaf, or -1
    excess: Floats  # by leaf: its value less that of a new part
    drop: Floats
    dropped: Ints
    agenda: Agenda


@compiled
def read_all(reading: GuideState) -> None:
    for node in range(reading.guide.nodes):
        push(reading.agenda, node)
    _propagate(reading)


@compiled
def read_changes(reading: GuideState) -> None:
    """Follows the places that `update_rates` found changed."""
    machine, readers = reading.machine, reading.guide.readers
    for position in range(machine.changed_count):
        place = machine.stale[position]
        for index in range(readers.start[place], readers.start[place + 1]):
            push(reading.agenda, readers.items[index])
    _propagate(reading)


@compiled
def _propagate(reading: GuideState) -> None:
    guide, numbers = reading.guide, reading.numbers
    while reading.agenda.size:
        node = pop(reading.agenda)
        if guide.condition[node] < 0:
            _read_leaf(reading, node)
        else:
            at, condition = CHANNELS * node, CHANNELS * guide.condition[node]
            high, low = CHANNELS * guide.high[node], CHANNELS * guide.low[node]
            chance = min(numbers[condition], 1.0)
            slope = max(numbers[high] - numbers[low], 0.0)
            numbers[at] = chance * numbers[high] + (1 - chance) * numbers[low]
            for channel in range(GAIN, CHANNELS):
                branches = chance * numbers[high + channel] + (1 - chance) * numbers[low + channel]
                numbers[at + channel] = slope * numbers[condition + channel] + branches
        _wake_parents(reading, node)


@compiled
def _wake_parents(reading: GuideState, node: int) -> None:
    parents = reading.guide.parents
    for index in range(parents.start[node], parents.start[node + 1]):
        push(reading.agenda, parents.items[index])


@compiled
def _read_leaf(reading: GuideState, leaf: int) -> None:
    guide, machine, numbers, at = reading.guide, reading.machine, reading.numbers, CHANNELS * leaf
    row = guide.offset[leaf] + int(evaluate_in(machine, guide.code, guide.index[leaf]))
    wear, repair, clocked = guide.wear[leaf], guide.repair[leaf], machine.program.transitions
    wear_rate = rate_of(machine, wear) if 0 <= wear < clocked else 0.0
    if wear >= clocked:
        wear_rate = guide.nominal_rate[leaf] * speed_of(machine, wear)
    if guide.unused_wear[leaf] >= 0 and wear_rate == 0:
        wear = guide.unused_wear[leaf]
        wear_rate = guide.unused_rate[leaf] * speed_of(machine, wear)
    reading.wear[leaf] = wear
    repair_rate = rate_of(machine, repair) if 0 <= repair < clocked else 0.0
    reading.excess[leaf] = guide.table[row] - guide.table[guide.offset[leaf]]
    numbers[at + VALUE] = guide.table[row]
    numbers[at + GAIN] = wear_rate * (guide.table[row + 1] - guide.table[row]) if wear_rate > 0 else 0.0
    reading.time_for_step[leaf] = guide.time_for_step[row]
    numbers[at + DEPTH] = numbers[at + GAIN] * guide.time_for_step[row]
    numbers[at + LOSS] = repair_rate * reading.excess[leaf]
    numbers[at + QUEUED] = 0.0
    crew = guide.crew[leaf]
    if crew >= 0 and repair >= 0 and speed_of(machine, repair) > 0:
        reading.in_repair[crew] = leaf
    elif crew >= 0:
        numbers[at + QUEUED] = reading.excess[leaf] if guide.table[row] == 1 else 0.0
        if reading.in_repair[crew] == leaf:
            reading.in_repair[crew] = -1


@compiled
def at_root(reading: GuideState, channel: int) -> float:
    return reading.numbers[CHANNELS * reading.guide.root + channel]


@compiled
def propose_drop(reading: GuideState, leaf: int, drop: float) -> None:
    if drop > 0:
        reading.drop[leaf] = drop
        push(reading.agenda, leaf)


@compiled
def drop_at_root(reading: GuideState) -> float:
    """By how much the proposed drops together would lower the root. It is linear in a single drop."""
    guide, numbers, drop = reading.guide, reading.numbers, reading.drop
    count = 0
    while reading.agenda.size:
        node = pop(reading.agenda)
        reading.dropped[count] = node
        count += 1
        condition, high, low = guide.condition[node], guide.high[node], guide.low[node]
        if condition >= 0:
            chance = min(numbers[CHANNELS * condition], 1.0)
            slope = max((numbers[CHANNELS * high] - drop[high]) - (numbers[CHANNELS * low] - drop[low]), 0.0)
            drop[node] = drop[condition] * slope + chance * drop[high] + (1 - chance) * drop[low]
        if drop[node] > 0:
            _wake_parents(reading, node)
    result = drop[guide.root]
    for position in range(count):
        drop[reading.dropped[position]] = 0.0
    return result


@compiled
def descend(reading: GuideState, channel: int, random: Random) -> int:
    """A leaf, drawn in proportion to its part in the root's channel."""
    guide, numbers, node = reading.guide, reading.numbers, reading.guide.root
    while guide.condition[node] >= 0:
        condition, high, low = guide.condition[node], guide.high[node], guide.low[node]
        chance = min(numbers[CHANNELS * condition], 1.0)
        slope = max(numbers[CHANNELS * high] - numbers[CHANNELS * low], 0.0)
        by_condition = slope * numbers[CHANNELS * condition + channel]
        by_high = chance * numbers[CHANNELS * high + channel]
        by_low = (1 - chance) * numbers[CHANNELS * low + channel]
        draw = uniform(random) * (by_condition + by_high + by_low)
        node = condition if draw < by_condition else high if draw < by_condition + by_high else low
    return node
