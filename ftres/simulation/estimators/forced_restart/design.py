"""What planning hands to the pilot and the sampler."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ftres.kernel.compilation.records import Floats
from ftres.kernel.walks.forced_restart import Design

_LARGEST_POPULATION = 1e290


@dataclass(frozen=True)
class Splitting:
    design: Design
    value: float  # of the measure, in the surrogate chain
    outside_share: float = 0.0  # of that value, at most so much is decided outside the explored markings
    # From the totals of the legs, by group: the estimate and its relative standard error.
    estimator: Callable[[Floats], tuple[float | None, float]] | None = None
    leaving: float = 0.0  # the probability that a plain run leaves the explored markings
    may_miss: bool = False  # a mean until the goal is infinite if a path can really take a way that the graph has


def populations(wanted: Floats, is_frontier: np.ndarray) -> Floats:
    """A row for each phase or node."""
    return np.where(is_frontier, 0.0, np.clip(np.nan_to_num(wanted), 1.0, _LARGEST_POPULATION))
