"""A set of numbers that hands out the smallest first: a binary heap without duplicates."""

from __future__ import annotations

import numpy as np

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Bytes, Ints, Record, padded


class Agenda(Record):
    heap: Ints
    listed: Bytes
    size: int = 0


def new_agenda(capacity: int) -> Agenda:
    return Agenda(heap=padded(capacity, np.int32), listed=padded(capacity, np.uint8))


@compiled
def push(agenda: Agenda, item: int) -> None:
    if agenda.listed[item]:
        return
    agenda.listed[item] = 1
    heap, position = agenda.heap, agenda.size
    agenda.size = position + 1
    while position > 0 and heap[(position - 1) >> 1] > item:
        heap[position] = heap[(position - 1) >> 1]
        position = (position - 1) >> 1
    heap[position] = item


@compiled
def pop(agenda: Agenda) -> int:
    heap, size = agenda.heap, agenda.size - 1
    smallest, last = heap[0], heap[size]
    agenda.size = size
    agenda.listed[smallest] = 0
    position, child = 0, 1
    while child < size:
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= last:
            break
        heap[position] = heap[child]
        position, child = child, 2 * child + 1
    heap[position] = last
    return smallest
