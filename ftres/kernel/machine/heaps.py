"""Binary trees in an array, whose node i has the children 2i and 2i + 1 and holds their sum or their minimum."""

from __future__ import annotations

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Floats


@compiled
def set_term(sums: Floats, node: int, value: float) -> None:
    sums[node] = value
    while node > 1:
        # Summed afresh: adding the difference would let a large rate wipe out a tiny one.
        value += sums[node ^ 1]
        node >>= 1
        sums[node] = value


@compiled
def pick_term(sums: Floats, leaves: int, draw: float) -> int:
    """The number of a leaf, in proportion to its value, for a uniform draw."""
    node = 1
    draw *= sums[1]
    while node < leaves:
        node *= 2
        if draw >= sums[node] and sums[node + 1] > 0:
            draw -= sums[node]
            node += 1
    return node - leaves


@compiled
def set_minimum(minima: Floats, node: int, value: float) -> None:
    minima[node] = value
    while node > 1:
        value = min(value, minima[node ^ 1])
        node >>= 1
        minima[node] = value
