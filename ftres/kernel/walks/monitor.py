"""Judges a path formula while the path is drawn.

The truth of each part of the formula is a signal that switches at certain moments. A moment is a time and a
number, which orders the markings of one instant. Each part reads the switches of its operands from queues, works
its own signal out as far as they settle it, and lets go of what it has read. So the monitor holds only the
switches of a signal that runs ahead of the one that it is combined with.
"""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Bytes, Floats, Ints, Longs, Record
from ftres.kernel.machine.lists import Lists

# Sources are fed by the path: a condition, whether the reward has passed `first`, and a signal that switches with
# every step. UNTIL waits for at most `first`; SHIFT looks `first` ahead; NEXT has the window `first` to `second`.
CONDITION, EARNED, STEPS, BOTH, UNTIL, SHIFT, NEXT = range(7)


class MonitoredFormula(Record):
    """Sources come first, by rising `needed_from`, and operands before their operators.

    Part p reads the queues 2p and 2p + 1.
    """

    parts: int
    sources: int
    kind: Bytes
    first: Floats
    second: Floats
    # Of a condition. For an UNTIL, of a condition that holds wherever its goal does, or -1.
    address: Ints
    is_plain: Bytes  # whether that condition is the goal itself
    needed_from: Floats
    needed_until: Floats
    readers: Lists  # the queues that a part writes to
    writer: Ints  # by queue
    negated: Bytes  # by queue
    roots: Ints
    root_count: int


class Monitor(Record):
    formula: MonitoredFormula
    # By part: its signal is `value` just before the moment `known`, and its operands are read up to `read`.
    value: Bytes
    at_start: Bytes
    known_time: Floats
    known_step: Longs
    read_time: Floats
    read_step: Longs
    # By queue: the operand's value where it is being read, and the ends of a list of switches.
    current: Bytes
    head: Ints
    tail: Ints
    # The switches of all queues.
    capacity: int
    switch_time: Floats
    switch_step: Longs
    following: Ints
    used: int = 0
    free: int = -1
    is_full: bool = False
    # How far the path is known.
    path_time: float = 0.0
    path_step: int = 0


@compiled
def reset(monitor: Monitor) -> None:
    for part in range(monitor.formula.parts):
        monitor.value[part] = 0
        monitor.known_time[part] = monitor.read_time[part] = 0.0
        monitor.known_step[part] = monitor.read_step[part] = 0
    for queue in range(2 * monitor.formula.parts):
        monitor.current[queue], monitor.head[queue] = monitor.formula.negated[queue], -1
    monitor.used, monitor.free = 0, -1


@compiled
def _is_before(time: float, step: int, other_time: float, other_step: int) -> bool:
    return time < other_time or (time == other_time and step < other_step)


@compiled
def switch(monitor: Monitor, part: int, time: float, step: int) -> None:
    readers = monitor.formula.readers
    monitor.value[part] ^= 1
    for index in range(readers.start[part], readers.start[part + 1]):
        queue, entry = readers.items[index], monitor.free
        if monitor.known_time[queue >> 1] == math.inf:
            continue
        if entry >= 0:
            monitor.free = monitor.following[entry]
        elif monitor.used < monitor.capacity:
            entry = monitor.used
            monitor.used += 1
        else:
            monitor.is_full = True
            return
        monitor.switch_time[entry], monitor.switch_step[entry], monitor.following[entry] = time, step, -1
        if monitor.head[queue] < 0:
            monitor.head[queue] = entry
        else:
            monitor.following[monitor.tail[queue]] = entry
        monitor.tail[queue] = entry


@compiled
def settle(monitor: Monitor, part: int, value: bool, time: float, step: int) -> None:
    """The part's signal has this value from where it was known so far, up to the given moment."""
    known_time, known_step = monitor.known_time[part], monitor.known_step[part]
    if _is_before(known_time, known_step, time, step):
        if known_time == 0 and known_step == 0:
            monitor.at_start[part] = value
        if value != (monitor.value[part] != 0):
            switch(monitor, part, known_time, known_step)
        monitor.known_time[part] = time if time <= monitor.formula.needed_until[part] else math.inf
        monitor.known_step[part] = step


@compiled
def _read(monitor: Monitor, queue: int, time: float, step: int) -> None:
    """Takes the switches up to and including that moment."""
    while monitor.head[queue] >= 0:
        entry = monitor.head[queue]
        if _is_before(time, step, monitor.switch_time[entry], monitor.switch_step[entry]):
            return
        monitor.current[queue] ^= 1
        monitor.head[queue] = monitor.following[entry]
        monitor.following[entry], monitor.free = monitor.free, entry


@compiled
def _lasts_to_time(monitor: Monitor, queue: int) -> float:
    if monitor.head[queue] >= 0:
        return monitor.switch_time[monitor.head[queue]]
    writer = monitor.formula.writer[queue]
    return monitor.path_time if writer < monitor.formula.sources else monitor.known_time[writer]


@compiled
def _lasts_to_step(monitor: Monitor, queue: int) -> int:
    if monitor.head[queue] >= 0:
        return monitor.switch_step[monitor.head[queue]]
    writer = monitor.formula.writer[queue]
    return monitor.path_step if writer < monitor.formula.sources else monitor.known_step[writer]


@compiled
def _earlier(time: float, by: float) -> float:
    return time if time == math.inf else time - by


@compiled
def _advance(monitor: Monitor, part: int) -> bool:
    """Works off one stretch in which the operands that matter are constant. False if none is known yet."""
    kind, first, left, right = monitor.formula.kind[part], monitor.formula.first[part], 2 * part, 2 * part + 1
    time, step = monitor.read_time[part], monitor.read_step[part]
    _read(monitor, left, time, step)
    left_time, left_step = _lasts_to_time(monitor, left), _lasts_to_step(monitor, left)
    if kind == NEXT:
        settle(monitor, part, False, _earlier(left_time, monitor.formula.second[part]), 0)
        time, step = left_time, left_step
    _read(monitor, right, time, step)
    end_time, end_step = _lasts_to_time(monitor, right), _lasts_to_step(monitor, right)
    has_left = time < math.inf and _is_before(time, step, left_time, left_step)
    has_right = time < math.inf and _is_before(time, step, end_time, end_step)
    left_holds, right_holds = monitor.current[left] != 0, monitor.current[right] != 0
    if kind == NEXT:
        if monitor.head[left] < 0 or not has_right:
            return False
        settle(monitor, part, right_holds, time - first, 0 if first > 0 else step)
        end_time, end_step = time, step
        settle(monitor, part, False, end_time, end_step)
    elif has_right and kind == SHIFT:
        settle(monitor, part, right_holds, _earlier(end_time, first), 0)
    elif has_right and right_holds == (kind == UNTIL):
        settle(monitor, part, right_holds, end_time, end_step)
    elif has_left and (has_right or (kind == BOTH and not left_holds)):
        if (kind == BOTH and not left_holds) or _is_before(left_time, left_step, end_time, end_step):
            end_time, end_step = left_time, left_step
        if kind == UNTIL and left_holds:
            settle(monitor, part, False, _earlier(end_time, first), 0)
        else:
            settle(monitor, part, left_holds, end_time, end_step)
    else:
        return False
    monitor.read_time[part], monitor.read_step[part] = end_time, end_step
    return True


@compiled
def is_decided(monitor: Monitor) -> bool:
    """Brings all signals up to date. Returns whether every root is known at the start."""
    formula = monitor.formula
    for part in range(formula.sources, formula.parts):
        while monitor.known_time[part] < math.inf and _advance(monitor, part):
            pass
    for index in range(formula.root_count):
        if monitor.known_time[formula.roots[index]] == 0 and monitor.known_step[formula.roots[index]] == 0:
            return False
    return True
