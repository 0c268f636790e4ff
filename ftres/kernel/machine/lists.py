"""Many lists of numbers in two flat arrays."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import chain

import numpy as np

from ftres.kernel.compilation.records import Ints, Record


class Lists(Record):
    """List i is `items[start[i]:start[i + 1]]`."""

    start: Ints
    items: Ints


def pack_lists(lists: Sequence[Collection[int]]) -> Lists:
    start = np.cumsum([0, *map(len, lists)], dtype=np.int32)
    return Lists(start=start, items=np.fromiter(chain.from_iterable(lists), np.int32, start[-1]))
