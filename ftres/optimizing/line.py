"""The policies that differ from one policy in one quantity, and the places among them that are worth a trial."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

from ftres.optimizing.axes import ListedAxis
from ftres.optimizing.jumps import Family, families
from ftres.optimizing.trials import Policy, Trial, Trials

SCAN_STEPS = 16
FEW_VALUES = 40  # an axis with no more is tried in full


class Track(NamedTuple):
    """Numbered values along which the measure is expected to change smoothly, such as the better side of each jump."""

    numbers: range
    value: Callable[[int], float]
    number: Callable[[float], int]  # the nearest


class Line:
    def __init__(self, trials: Trials, through: Policy, index: int) -> None:
        self.trials, self.index, self.axis, self.start = trials, index, trials.axes[index], through[index]
        self._before, self._after = through[:index], through[index + 1 :]

    def policy(self, value: float) -> Policy:
        return (*self._before, value, *self._after)

    def __call__(self, value: float) -> Trial:
        return self.trials(self.policy(value))

    def known(self) -> list[float]:
        """The values that were tried, in rising order."""
        return sorted(each[self.index] for each in self.trials.tried if each == self.policy(each[self.index]))

    @cached_property
    def families(self) -> list[Family]:
        trials = self.trials
        if self.axis.count <= FEW_VALUES or self.axis.name in trials.shortened:
            return []
        return families(lambda at: trials.variation.tree_at(trials.named(self.policy(at))), self.axis, trials.horizons)

    @cached_property
    def tracks(self) -> list[Track]:
        """One for each family of jumps, and last one of equal steps."""
        axis = self.axis
        steps = axis.count - 1 if isinstance(axis, ListedAxis) else SCAN_STEPS

        def even(number: int) -> float:
            value = axis.value(number / (steps or 1))
            return value if isinstance(axis, ListedAxis) else self.snapped(value)

        last = Track(range(steps + 1), even, lambda value: round(axis.position(value) * steps))
        return [*(Track(each.numbers, partial(self._better, each), each.number) for each in self.families), last]

    def sides(self, family: Family, number: int) -> list[float]:
        """The allowed values just below a jump, at it and just above it."""
        return sorted({self.axis.beside(family.place(number), side) for side in (-1, 0, 1)})

    def snapped(self, value: float) -> float:
        """The better side of the nearest jump at a horizon, if that is near. It hides the teeth of a sawtooth."""
        if not self.families or self.families[0].meeting.other:
            return value
        near = self.tracks[0].value(self.tracks[0].number(value))
        return near if abs(self.axis.position(near) - self.axis.position(value)) <= 0.5 / SCAN_STEPS else value

    def worse_side(self, value: float) -> float:
        """Of the nearest jump of the first family, if that is known: the tip of a tooth."""
        for family in self.families[:1]:
            if side := self.trials.better_sides.get((self.index, family.meeting)):
                return self.axis.beside(family.place(family.number(value)), -side)
        return value

    def _better(self, family: Family, number: int) -> float:
        """Which side is better is found once for each family, by trying both."""
        beside, key = partial(self.axis.beside, family.place(number)), (self.index, family.meeting)
        if key not in self.trials.better_sides:
            below, above = self(beside(-1)), self(beside(1))
            side = -1 if below.loss < above.loss else 1
            if not (below.is_answered and above.is_answered and self.axis.low < beside(0) < self.axis.high):
                return beside(side)
            self.trials.better_sides[key] = side
        return beside(self.trials.better_sides[key])
