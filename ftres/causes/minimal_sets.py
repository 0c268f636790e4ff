"""The minimal sets of events that bring a circuit's root down while all other events are up."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ftres.basics.limits import Deadline
from ftres.structure.circuit import Circuit
from ftres.structure.zbdd import EMPTY_SET, NO_SET, ZBDD


class MinimalSets:
    """A leaf whose key is a name is an event. Any other leaf may be set either way."""

    def __init__(self, circuit: Circuit, deadline: Deadline) -> None:
        self._families = families = ZBDD(deadline)
        self._names = {node: key for node, key in circuit.leaves.items() if isinstance(key, str)}
        # By node, the minimal sets that keep it up, and those that bring it down. One is always just the empty set.
        sets = [(EMPTY_SET, NO_SET), (NO_SET, EMPTY_SET)]
        for node, choice in enumerate(circuit.choices[2:], 2):
            if node in circuit.leaves:
                sets.append((EMPTY_SET, families.single(node) if node in self._names else EMPTY_SET))
            else:
                condition, high, low = (sets[operand] for operand in choice)
                sets.append((self._choose(*condition, high[0], low[0]), self._choose(*condition, high[1], low[1])))
        self._all = sets[circuit.root][1]

    def count_by_order(self) -> dict[int, int]:
        return self._families.count_by_size(self._all)

    def ranked(self, chances: Mapping[str, float], max_order: int | None) -> Iterator[tuple[str, ...]]:
        """By the product of the chances, largest first."""
        family = self._all if max_order is None else self._families.up_to(self._all, max_order)
        for members in self._families.ranked(family, {node: chances[name] for node, name in self._names.items()}):
            yield tuple(self._names[member] for member in members)

    def _choose(self, up: int, down: int, if_down: int, if_up: int) -> int:
        """The sets for a choice, from those of its condition and its branches.

        A circuit numbers the leaves of a condition before those of its branches, as `product` needs.
        """
        families = self._families
        free, to_switch, switched = (if_up, down, if_down) if up == EMPTY_SET else (if_down, up, if_up)
        switched = families.without(switched, free)
        if to_switch == EMPTY_SET:
            free = families.without(free, switched)
        return families.union(families.product(to_switch, switched), free)
