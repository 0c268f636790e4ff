"""A hash table that numbers packed markings in the order they are first seen."""

from __future__ import annotations

import numpy as np

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Ints, Longs, Record


class Table(Record):
    keys: Longs
    slots: Ints  # a marking's number plus 1, or 0; the length is a power of two
    mask: int
    width: int
    capacity: int
    size: int = 0


def new_table(width: int, capacity: int) -> Table:
    slots = _slots_for(capacity)
    keys = np.empty(capacity * width, np.int64)
    return Table(keys=keys, slots=slots, mask=len(slots) - 1, width=width, capacity=capacity)


def enlarge(table: Table, capacity: int) -> None:
    grow(table, "keys", capacity * table.width)
    table.slots = _slots_for(capacity)
    table.mask, table.capacity = len(table.slots) - 1, capacity
    _rehash(table)


def grow(record: Record, field: str, size: int) -> None:
    """Resizes an array in place, so that a large one is never held twice."""
    array = getattr(record, field)
    array.resize(size, refcheck=False)
    setattr(record, field, array)


def _slots_for(capacity: int) -> Ints:
    return np.zeros(1 << (capacity * 3 // 2).bit_length(), np.int32)


@entry
def _rehash(table: Table) -> None:
    for number in range(table.size):
        table.slots[_probe(table, table.keys, number * table.width)] = number + 1


@compiled
def scramble(digest: int, word: int) -> int:
    digest = (digest ^ word) * -7046029254386353131
    return digest ^ ((digest >> 32) & 0xFFFFFFFF)


@compiled
def _probe(table: Table, words: Longs, offset: int) -> int:
    """The slot that holds the marking, or the empty one where it belongs."""
    width, keys = table.width, table.keys
    digest = 1
    for word in range(width):
        digest = scramble(digest, words[offset + word])
    slot = scramble(digest, 0) & table.mask
    while table.slots[slot]:
        base, word = (table.slots[slot] - 1) * width, 0
        while word < width and keys[base + word] == words[offset + word]:
            word += 1
        if word == width:
            break
        slot = (slot + 1) & table.mask
    return slot


@compiled
def find(table: Table, words: Longs) -> int:
    """The marking's number, or -1."""
    return table.slots[_probe(table, words, 0)] - 1


@compiled
def intern(table: Table, words: Longs) -> int:
    """The marking's number, given now if it is new; -1 if there is no room for it."""
    slot = _probe(table, words, 0)
    if table.slots[slot] == 0 and table.size < table.capacity:
        for word in range(table.width):
            table.keys[table.size * table.width + word] = words[word]
        table.size += 1
        table.slots[slot] = table.size
    return table.slots[slot] - 1


@compiled
def clear(table: Table) -> None:
    # Newest first, so that no probe sequence is cut while it is still needed.
    while table.size:
        table.size -= 1
        table.slots[_probe(table, table.keys, table.size * table.width)] = 0
