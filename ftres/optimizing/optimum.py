"""What a search for the best policy gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ftres.basics.result import Interrupted, Measure
from ftres.requirements import Judgement
from ftres.sweeping.point import Point

Standing = Literal["worse", "cannot be told apart", "not shown to meet the requirements"]
Stop = Literal["time limit", "interrupted"]


@dataclass(frozen=True)
class Rival:
    """Another good policy, simulated on the same fresh random numbers as the best, and its `standing` against it."""

    point: Point
    standing: Standing


@dataclass(frozen=True, kw_only=True)
class Optimum:
    """The `best` policy that was found; if none is `feasible`, the one nearest to the requirements.

    The first result of each point is that of `measure`. `flat` has, for each quantity alone, the range around the best
    value in which the measure is at most the share `within` worse. A search that was `stopped` has the best so far.
    `confirmed` says that a simulated best has its results from fresh random numbers.
    """

    measure: Measure
    maximize: bool
    risk: Measure | None
    best: Point
    judgements: tuple[Judgement, ...]
    within: float
    flat: Mapping[str, tuple[float, float]]
    simulated: bool
    confirmed: bool
    rivals: tuple[Rival, ...]
    tried: tuple[Point, ...]
    stopped: Stop | None
    notes: tuple[str, ...]
    seed: int
    seconds: float

    @property
    def feasible(self) -> bool:
        return all(judgement.is_met for judgement in self.judgements)


class SearchInterrupted(Interrupted):
    """Ctrl-C during a search; `optimum` has the best policy so far."""

    def __init__(self, optimum: Optimum) -> None:
        super().__init__(optimum.best.results)
        self.optimum = optimum
