"""What an uncertainty analysis finds for one measure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ftres.basics.notebook import Displayed
from ftres.basics.result import Measure, Result
from ftres.requirements import Decision, Requirement

if TYPE_CHECKING:
    from ftres.kernel.compilation.records import Floats


class Interval(NamedTuple):
    """A confidence interval for the sampling error. An end is infinite where the draws are too few to give one."""

    low: float
    high: float


class Bin(NamedTuple):
    low: float
    high: float
    share: float  # of the draws


@dataclass(frozen=True)
class Contribution:
    """A parameter's first-order Sobol index: the `share` of the variance that it causes alone."""

    parameter: str
    law: str
    share: float


@dataclass(frozen=True)
class TargetProbability:
    """The `probability` that the measure meets a requirement, and the `verdict` with its `reason`."""

    requirement: Requirement
    probability: float
    interval: Interval
    verdict: Decision
    reason: str

    @property
    def is_met(self) -> bool:
        return self.verdict == "met"


@dataclass(frozen=True, kw_only=True)
class Uncertainty(Displayed):
    """The distribution of a measure over the uncertain parameters. `point` is its value at their means.

    `percentiles` are by per cent. The intervals show the sampling error at the level `confidence`. `converged` says
    that they can be trusted. `noise` is the root mean square of the standard errors of the values that were simulated;
    it is taken out of `standard_deviation` and `percentiles`. `contributions` are shares of the variance of the
    measure's logarithm if `is_logarithmic`, else of the measure. `out_of_range` counts the draws in which an attribute
    was moved into its range, and `discarded` those that gave no valid model. `values` has the value of each draw.
    """

    measure: Measure
    point: Result
    mean: float
    mean_interval: Interval
    standard_deviation: float
    percentiles: Mapping[float, float]
    percentile_intervals: Mapping[float, Interval]
    histogram: tuple[Bin, ...]
    contributions: tuple[Contribution, ...]
    is_logarithmic: bool
    targets: tuple[TargetProbability, ...]
    noise: float
    out_of_range: int
    discarded: int
    samples: int
    seed: int
    confidence: float
    converged: bool
    method: str
    reason: str
    seconds: float
    warnings: tuple[str, ...]
    values: Floats = field(repr=False, compare=False)


class Uncertainties(list[Uncertainty], Displayed):
    """A list that a notebook shows as tables."""
