"""One gate of a formula as choices `if condition then high else low`, over any kind of value."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeVar

from ftres.basics.errors import LimitError
from ftres.structure.formula import NOT, Node

Value = TypeVar("Value")

_MOST_CHOICES = 4_000_000


def as_choices(
    gate: Node, values: Mapping[int, Value], choose: Callable[[Value, Value, Value], Value], false: Value, true: Value
) -> Value:
    """The value of the gate, from the `values` of its inputs."""
    threshold, level = gate.threshold, [values[below] for below in gate.inputs]
    if threshold == NOT:
        return choose(level[0], false, true)
    if threshold in (1, len(level)):
        # In pairs, so that a wide gate is shallow.
        while len(level) > 1:
            pairs = zip(level[::2], level[1::2], strict=False)
            joined = [choose(a, true, b) if threshold == 1 else choose(a, b, false) for a, b in pairs]
            level = joined + level[2 * len(joined) :]
        return level[0]
    if threshold * (len(level) - threshold + 1) > _MOST_CHOICES:
        raise LimitError(f"a vote of {threshold:,} out of {len(level):,} needs more than {_MOST_CHOICES:,} cases")
    # at_least[k]: k of the inputs from this position on.
    at_least = [true] + [false] * threshold
    for position in reversed(range(len(level))):
        for k in range(min(threshold, len(level) - position), max(threshold - position, 1) - 1, -1):
            at_least[k] = choose(level[position], at_least[k - 1], at_least[k])
    return at_least[threshold]
