"""Arrays of the regions' bounds, to find among many regions the few that are worth a closer look."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Generic, TypeVar

import numpy as np

from ftres.zones.regions import Polyhedron
from ftres.zones.rows import Affine, dense

Entry = TypeVar("Entry")


class RegionTable(Generic[Entry]):
    """Entries by slot, each with a region and a distance; None is an infinite distance."""

    def __init__(self, size: int) -> None:
        self._entries: dict[int, Entry] = {}
        self._free: list[int] = []
        self._low = np.empty((16, size))
        self._high = np.empty((16, size))
        self._coefficients = np.empty((16, size))
        self._constants = np.empty(16)
        self._taken = np.zeros(16, bool)

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries.values())

    def __getitem__(self, slot: int) -> Entry:
        return self._entries[slot]

    def add(self, entry: Entry, region: Polyhedron, distance: Affine | None = None) -> None:
        slot = self._free.pop() if self._free else len(self._entries)
        if slot == len(self._constants):
            self._low, self._high, self._coefficients, self._constants, self._taken = (
                np.asfortranarray(np.concatenate([array, array]))
                for array in (self._low, self._high, self._coefficients, self._constants, self._taken)
            )
        self._entries[slot], self._taken[slot] = entry, True
        self._low[slot], self._high[slot] = region.low, region.high
        self._coefficients[slot] = dense(distance.terms, len(region.low)) if distance else 0
        self._constants[slot] = distance.constant if distance else np.inf

    def remove(self, slot: int) -> None:
        del self._entries[slot]
        self._free.append(slot)
        self._taken[slot] = False

    def meeting(self, low: np.ndarray, high: np.ndarray) -> list[int]:
        """The slots whose bounds overlap the given ones."""
        found: list[int] = self._overlapping(low, high).tolist()
        return found

    def _overlapping(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        used = len(self._entries) + len(self._free)
        overlapping = ((self._low[:used] <= high) & (self._high[:used] >= low)).all(axis=1)
        return np.flatnonzero(overlapping & self._taken[:used])

    def improvable(self, region: Polyhedron, distance: Affine) -> list[int]:
        """The slots in which, going by the bounds, the distance may be less somewhere in the region."""
        low, high = np.array(region.low, float), np.array(region.high, float)
        slots = self._overlapping(low, high)
        gain = self._coefficients[slots] - dense(distance.terms, len(low))
        best = np.where(gain > 0, np.minimum(self._high[slots], high), np.maximum(self._low[slots], low))
        most = (gain * best).sum(axis=1) + self._constants[slots] - distance.constant
        found: list[int] = slots[most > 0].tolist()
        return found
