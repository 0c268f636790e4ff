"""Products of dense matrices that keep to the time limit."""

from __future__ import annotations

import numpy as np

from ftres.basics.limits import Budget
from ftres.kernel.compilation.records import Floats

PRODUCT_WORK = 0.1  # of one multiplication inside a matrix product, which BLAS makes ten times as fast as a loop
UNDERFLOW = 1e-300  # smaller probabilities are dropped: they have lost digits, and slow the processor down
_SLAB = 1e9  # multiplications between two looks at the clock, about a tenth of a second
_LEAST_ROOM = 1e9  # bytes that dense matrices may always take, however few states are allowed


def product(left: Floats, right: Floats, budget: Budget, task: str) -> Floats:
    """`left @ right`, a slab of rows at a time. The caller has paid for the work."""
    result = np.empty((len(left), right.shape[1]))
    rows = max(1, int(_SLAB / max(right.size, 1)))
    for first in range(0, len(left), rows):
        budget.deadline.check(task)
        np.matmul(left[first : first + rows], right, out=result[first : first + rows])
    return result


def has_room(numbers: float, budget: Budget) -> bool:
    return 8 * numbers <= max(budget.memory, _LEAST_ROOM)
