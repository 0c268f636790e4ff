"""Biased steps that need no stored rows: balanced failure biasing, and steering by zones."""

from __future__ import annotations

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Bytes, Floats, Ints, Longs, Record
from ftres.kernel.machine.interpreter import fire, label
from ftres.kernel.machine.lists import Lists
from ftres.kernel.machine.marking_table import Table, clear, find, intern
from ftres.kernel.machine.state import RUNNING, Machine, is_at, save
from ftres.kernel.machine.stepping import rate_of, resume, update_rates

# Shares of steps that ignore the zones: by their rates, more so where the goal is not rare, and evenly.
_PLAIN_SHARE, _EVEN_SHARE = 0.002, 0.01
_LONGEST_PATH = 100_000


class Zones(Record):
    """One partition for each way to the goal. Only zones from which the goal can be reached are listed."""

    partitions: int
    first_zone: Ints  # by partition
    step: Ints  # by zone: the transition that starts a shortest path, or -1 in the goal
    constraints: Lists  # by zone
    terms: Lists  # by constraint: place and coefficient, in turns
    bound: Longs


class Steering(Record):
    """With no partitions in `zones`, it is balanced failure biasing."""

    zones: Zones
    is_rare: Bytes  # by timed transition
    bias: Floats
    site: Longs
    fork: Longs
    origin: Longs
    # The markings whose value has been worked out. A value depends on nothing else.
    known: Table
    values: Floats
    ratio: float = 1.0  # of the last step: its plain chance over its biased one


@compiled
def steer(steering: Steering, machine: Machine, home: Longs, draw: float) -> int:
    """Picks a timed transition; the machine's rates must be up to date."""
    first, count = machine.program.immediates, machine.program.transitions - machine.program.immediates
    if steering.zones.partitions:
        _weigh_by_zones(steering, machine, home)
    else:
        _weigh_balanced(steering, machine)
    total = 0.0
    for index in range(count):
        total += steering.bias[index]
    draw *= total
    picked = 0
    for index in range(count):
        if steering.bias[index] > 0 and draw >= 0:
            picked = index
        draw -= steering.bias[index]
    steering.ratio = rate_of(machine, first + picked) / machine.sums[1] * total / steering.bias[picked]
    return first + picked


@compiled
def _weigh_balanced(steering: Steering, machine: Machine) -> None:
    """The rare transitions share one half equally, and the others the other half by their rates."""
    first, count = machine.program.immediates, machine.program.transitions - machine.program.immediates
    rare, common = 0, 0.0
    for index in range(count):
        rate = rate_of(machine, first + index)
        if steering.is_rare[index]:
            rare += rate > 0
        else:
            common += rate
    for index in range(count):
        rate = rate_of(machine, first + index)
        steering.bias[index] = 0.0 if rate == 0 else 1.0 / rare if steering.is_rare[index] else rate / common


@compiled
def _weigh_by_zones(steering: Steering, machine: Machine, home: Longs) -> None:
    first, count = machine.program.immediates, machine.program.transitions - machine.program.immediates
    bias, total, mean = steering.bias, machine.sums[1], 0.0
    save(machine, steering.site)
    for index in range(count):
        bias[index] = rate_of(machine, first + index) / total
    for index in range(count):
        if bias[index] > 0:
            fire(machine, first + index)
            bias[index] *= _value(steering, machine, home)
            mean += bias[index]
            resume(machine, steering.site, 0, False)
    update_rates(machine)
    for index in range(count):
        plain = rate_of(machine, first + index) / total
        is_enabled = plain > 0
        defensive = min(_PLAIN_SHARE + 10 * mean, 1.0) * plain + _EVEN_SHARE * is_enabled / count
        bias[index] = bias[index] / mean + defensive if mean > 0 else plain


@compiled
def _value(steering: Steering, machine: Machine, home: Longs) -> float:
    """The chance of the dominant paths, after a look one step ahead. It may leave the machine anywhere."""
    number = find(steering.known, machine.words)
    if number >= 0:
        return float(steering.values[number])
    if steering.known.size == steering.known.capacity:
        clear(steering.known)
    number = intern(steering.known, machine.words)
    value = _end_value(machine, home)
    if value < 0:
        value = 0.0
        save(machine, steering.fork)
        for transition in range(machine.program.immediates, machine.program.transitions):
            total = update_rates(machine)
            chance = rate_of(machine, transition) / total
            if chance > 0:
                fire(machine, transition)
                value += chance * _dominant_paths(steering, machine, home)
                resume(machine, steering.fork, 0, False)
    steering.values[number] = value
    return value


@compiled
def _end_value(machine: Machine, home: Longs) -> float:
    """1 in the goal, 0 where a run ends without it, and -1 elsewhere."""
    bits = label(machine)
    return 1.0 if bits & 1 else 0.0 if bits & machine.program.absorbing or is_at(machine, home) else -1.0


@compiled
def _dominant_paths(steering: Steering, machine: Machine, home: Longs) -> float:
    """The sum, over the partitions, of the true probability of the shortest path that each prescribes."""
    value = _end_value(machine, home)
    if value >= 0:
        return value
    value = 0.0
    save(machine, steering.origin)
    for partition in range(steering.zones.partitions):
        chance = 1.0
        for _ in range(_LONGEST_PATH):
            zone = _zone_of(steering.zones, partition, machine.tokens)
            if zone < 0 or steering.zones.step[zone] < 0 or chance == 0 or machine.status != RUNNING:
                value += chance if zone >= 0 else 0.0
                break
            total = update_rates(machine)
            rate = rate_of(machine, steering.zones.step[zone])
            chance *= rate / total if rate > 0 else 0.0
            if rate > 0:
                fire(machine, steering.zones.step[zone])
        resume(machine, steering.origin, 0, False)
    return min(value, 1.0)


@compiled
def _zone_of(zones: Zones, partition: int, tokens: Ints) -> int:
    constraints, terms = zones.constraints, zones.terms
    for zone in range(zones.first_zone[partition], zones.first_zone[partition + 1]):
        position = constraints.start[zone]
        while position < constraints.start[zone + 1]:
            constraint, total = constraints.items[position], 0
            for term in range(terms.start[constraint], terms.start[constraint + 1], 2):
                total += tokens[terms.items[term]] * terms.items[term + 1]
            if total > zones.bound[constraint]:
                break
            position += 1
        if position == constraints.start[zone + 1]:
            return zone
    return -1
