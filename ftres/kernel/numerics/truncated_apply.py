"""AND and OR of binary decision diagrams, with the unlikely paths cut off so that the result is a bound.

The pairs of nodes are visited level by level, so the probability of reaching a pair is known before it is expanded.
Where that probability times the possible error is below a threshold, the pair is replaced by a function that implies
it (for a lower bound) or that it implies (for an upper bound):

    false <= f AND g <= f        f <= f OR g <= true
"""

from __future__ import annotations

import numpy as np

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Floats, Ints, Record

FULL = -1
_FIRST_SLOTS = 256
_MIX = -7046029254386353131


class Diagrams(Record):
    """Nodes 0 and 1 are false and true. `nodes` has the level, the high branch and the low branch of each."""

    levels: int
    variables: Floats  # by level: the probabilities of false and of true
    nodes: Ints
    chances: Floats  # by node: the same two
    unique: Ints  # a hash table of the nodes
    unique_mask: int
    capacity: int
    size: int = 2
    # The pairs of one operation. `pairs` has _FIELDS numbers for each.
    pairs: Ints
    reach: Floats
    seen: Ints  # a hash table of the pairs
    seen_mask: int = 0
    first_at: Ints  # by level: the list of its pairs
    pair_capacity: int
    pair_count: int = 0
    threshold: float = 0.0
    steps: int = 0


# Of a pair: its two nodes, the next pair of its level, and its two branches. A branch is a node, or ~pair.
_LEFT, _RIGHT, _NEXT, _HIGH, _LOW, _FIELDS = range(6)


def new_diagrams(variables: Floats, capacity: int, pair_capacity: int) -> Diagrams:
    levels = len(variables)
    nodes, chances = np.empty((capacity, 3), np.int32), np.empty((capacity, 2))
    nodes[:2], chances[:2] = [[levels, 0, 0], [levels, 1, 1]], np.eye(2)
    slots = 1 << (capacity * 3 // 2).bit_length()
    return Diagrams(
        levels=levels,
        variables=variables,
        nodes=nodes,
        chances=chances,
        unique=np.zeros(slots, np.int32),
        capacity=capacity,
        unique_mask=slots - 1,
        pairs=np.empty(pair_capacity * _FIELDS, np.int32),
        reach=np.empty(pair_capacity),
        seen=np.empty(max(1 << (pair_capacity * 2).bit_length(), _FIRST_SLOTS), np.int32),
        first_at=np.empty(levels, np.int32),
        pair_capacity=pair_capacity,
    )


@entry
def variable(store: Diagrams, level: int, value: int) -> int:
    """The node that is true where the variable has this value, or FULL."""
    return _node(store, level, value, 1 - value)


@entry
def combine(store: Diagrams, left: int, right: int, decisive: int, side: int) -> int:
    """A bound on AND (`decisive` is false) or OR (true): from below if `side` is 0, else from above. Or FULL."""
    for level in range(store.levels):
        store.first_at[level] = -1
    store.pair_count = 0
    _spread_pairs(store, _FIRST_SLOTS - 1)
    root = _branch(store, left, right, decisive, 1.0)
    for level in range(store.levels):
        pair = store.first_at[level]
        while pair >= 0:
            if store.pair_count + 2 > store.pair_capacity:
                return FULL
            _expand(store, pair, level, decisive, side)
            pair = store.pairs[pair * _FIELDS + _NEXT]
    store.steps += store.pair_count
    for level in range(store.levels - 1, -1, -1):
        pair = store.first_at[level]
        while pair >= 0:
            at = pair * _FIELDS
            made = _node(store, level, _result(store, store.pairs[at + _HIGH]), _result(store, store.pairs[at + _LOW]))
            if made == FULL:
                return FULL
            store.pairs[at + _HIGH] = made
            pair = store.pairs[at + _NEXT]
    return _result(store, root)


@compiled
def _result(store: Diagrams, branch: int) -> int:
    return branch if branch >= 0 else store.pairs[~branch * _FIELDS + _HIGH]


@compiled
def _expand(store: Diagrams, pair: int, level: int, decisive: int, side: int) -> None:
    at, nodes, reach = pair * _FIELDS, store.nodes, store.reach[pair]
    left, right = store.pairs[at + _LEFT], store.pairs[at + _RIGHT]
    # The operand that is likelier to decide the result comes first.
    if store.chances[2 * left + 1 - decisive] > store.chances[2 * right + 1 - decisive]:
        left, right = right, left
    error = store.chances[2 * left + 1 - decisive]
    if side != decisive:
        error = min(error, store.chances[2 * right + decisive])
    if reach * error < store.threshold:
        store.pairs[at + _HIGH] = store.pairs[at + _LOW] = decisive if side == decisive else left
        return
    for value in range(2):
        one = nodes[3 * left + 2 - value] if nodes[3 * left] == level else left
        other = nodes[3 * right + 2 - value] if nodes[3 * right] == level else right
        store.pairs[at + _LOW - value] = _branch(
            store, one, other, decisive, reach * store.variables[2 * level + value]
        )


@compiled
def _branch(store: Diagrams, left: int, right: int, decisive: int, reach: float) -> int:
    """The result if it is plain, or else ~pair, whose probability grows by `reach`."""
    if left > right:
        left, right = right, left
    if left <= 1 or left == right:
        return left if left == decisive else right
    slot = _slot(store, left, right)
    pair = store.seen[slot]
    if pair < 0:
        pair = store.seen[slot] = store.pair_count
        at, level = pair * _FIELDS, min(store.nodes[3 * left], store.nodes[3 * right])
        store.pairs[at + _LEFT], store.pairs[at + _RIGHT], store.pairs[at + _NEXT] = left, right, store.first_at[level]
        store.first_at[level], store.reach[pair] = pair, 0.0
        store.pair_count += 1
        if 2 * store.pair_count > store.seen_mask:
            _spread_pairs(store, 2 * store.seen_mask + 1)
    store.reach[pair] += reach
    return ~pair


@compiled
def _slot(store: Diagrams, left: int, right: int) -> int:
    slot = (((left << 32) + right) * _MIX >> 32) & store.seen_mask
    while store.seen[slot] >= 0:
        at = store.seen[slot] * _FIELDS
        if store.pairs[at + _LEFT] == left and store.pairs[at + _RIGHT] == right:
            break
        slot = (slot + 1) & store.seen_mask
    return slot


@compiled
def _spread_pairs(store: Diagrams, mask: int) -> None:
    """The table grows with the operation, so that a small one stays in the processor's cache."""
    store.seen_mask = mask
    for slot in range(mask + 1):
        store.seen[slot] = -1
    for pair in range(store.pair_count):
        store.seen[_slot(store, store.pairs[pair * _FIELDS + _LEFT], store.pairs[pair * _FIELDS + _RIGHT])] = pair


@compiled
def _node(store: Diagrams, level: int, high: int, low: int) -> int:
    if high == low:
        return high
    nodes = store.nodes
    slot = ((((high << 32) + low) * _MIX + level) * _MIX >> 32) & store.unique_mask
    while store.unique[slot]:
        known = store.unique[slot]
        if nodes[3 * known] == level and nodes[3 * known + 1] == high and nodes[3 * known + 2] == low:
            return known
        slot = (slot + 1) & store.unique_mask
    if store.size == store.capacity:
        return FULL
    new = store.unique[slot] = store.size
    store.size += 1
    nodes[3 * new], nodes[3 * new + 1], nodes[3 * new + 2] = level, high, low
    for value in range(2):
        store.chances[2 * new + value] = (
            store.variables[2 * level + 1] * store.chances[2 * high + value]
            + store.variables[2 * level] * store.chances[2 * low + value]
        )
    return new
