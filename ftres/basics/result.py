"""The result of an analysis: a value of a measure, with its confidence interval and warnings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from ftres.basics.notebook import Displayed
from galileo.units import TIME_UNITS

Total = Literal["time", "down", "failures", "runs"]
CostKind = Literal["inspections", "repairs", "failures", "down time"]
Verdict = Literal["true", "false", "unknown"]

DISTRUST = "the interval cannot be trusted"

# By measure, the figures that SIL 1 to 4 of IEC 61508-1 must stay below: PFDavg, and PFH per hour.
SIL_LIMITS = {"mean-unavailability": (1e-1, 1e-2, 1e-3, 1e-4), "mean-failure-frequency": (1e-5, 1e-6, 1e-7, 1e-8)}
EXACT_ERROR = 1e-7  # relative; an exact figure this near to a limit may lie on either side


@dataclass(frozen=True)
class Measure:
    """The quantity that a result gives. Its subclasses are in `ftres.basics.measures`.

    Except for a query, it is the `ratio` of two expected totals, which are taken over its `scope`.
    """

    name: ClassVar[str]
    other_names: ClassVar[tuple[str, ...]] = ()  # of its option
    option_help: ClassVar[str]
    ratio: ClassVar[tuple[Total, Total]]
    scope: ClassVar[Literal["long run", "until failure", "at a time", "up to a time", "at the ends of flights"]]

    def __str__(self) -> str:
        return self.name.replace("-", " ")

    @property
    def dimension(self) -> int | None:
        """The power of time in its unit: 1 for a time, -1 for a rate, 0 for a probability, a count or a cost.

        That of a query is not known.
        """
        if not hasattr(self, "ratio"):
            return None
        if self.name in ("per-flight-hour", "cost-rate"):
            return -1
        if self.ratio == ("down", "runs"):
            return 0
        above, below = (total in ("time", "down") for total in self.ratio)
        return above - below


@dataclass(frozen=True)
class Outcome:
    """The probability of a formula for these `values` of its free variables."""

    values: Mapping[str, int]
    probability: float
    low: float
    high: float


@dataclass(frozen=True)
class CostItem:
    """What one element adds to a cost for one reason. Where a simulation never saw that, `value` is None."""

    kind: CostKind
    element: str
    value: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True, kw_only=True)
class Result(Displayed):
    """`value` is None where a simulation saw no failure; `high` is then an upper bound, or None.

    `converged` says that the answer is exact, or that its interval is as narrow as asked and passed
    every check. `verdict` answers a query with a bound, and `distribution` one with free variables.
    An `approximate` result has an error that its interval does not cover. `details` are diagnostics whose keys may
    change between versions.
    """

    measure: Measure
    method: str
    value: float | None
    low: float | None
    high: float | None
    converged: bool
    warnings: tuple[str, ...] = ()
    confidence: float | None = None
    runs: int | None = None
    seed: int | None = None
    seconds: float = 0.0
    reason: str = ""
    verdict: Verdict | None = None
    distribution: tuple[Outcome, ...] = ()
    costs: tuple[CostItem, ...] = ()  # the items of a cost
    approximate: bool = False
    details: Mapping[str, float | str] = field(default_factory=dict)
    time_unit: str | None = None  # such as "hours", if the model names one

    @property
    def costs_by_kind(self) -> dict[CostKind, float]:
        """The sums of the items of a cost, for the kinds that it has."""
        kinds = dict.fromkeys(item.kind for item in self.costs)
        return {kind: sum(item.value or 0.0 for item in self.costs if item.kind == kind) for kind in kinds}

    @property
    def peak(self) -> float | None:
        """Beside an exact mean unavailability, the largest probability to be down in the mission."""
        return self._beside("mean-unavailability", "peak")

    @property
    def peak_time(self) -> float | None:
        """The time of the `peak`. At a test date, the peak is the value just before the test."""
        return self._beside("mean-unavailability", "peak_time")

    @property
    def worst_flight(self) -> float | None:
        """Beside an exact probability per flight hour, that of the worst flight."""
        return self._beside("per-flight-hour", "worst_flight")

    @property
    def sil_bands(self) -> tuple[int, ...]:
        """The SIL bands that the interval of a converged PFDavg or PFH touches, lowest first. 0 is short of SIL 1."""
        limits = SIL_LIMITS.get(self.measure.name)
        if limits is None or not self.converged or self.low is None or self.high is None:
            return ()
        scale = self.hours_a_unit ** (self.measure.dimension or 0)
        ends = self.high * scale * (1 + EXACT_ERROR), self.low * scale * (1 - EXACT_ERROR)
        lowest, highest = (sum(end < limit for limit in limits) for end in ends)
        return tuple(range(lowest, highest + 1))

    @property
    def hours_a_unit(self) -> float:
        """The hours in the unit of time. A model that names none is taken to count in hours."""
        return float(TIME_UNITS[self.time_unit or "hours"])

    def _beside(self, measure_name: str, key: str) -> float | None:
        return float(self.details[key]) if self.measure.name == measure_name and key in self.details else None


class Results(list[Result], Displayed):
    """A list that a notebook shows as one table."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during an analysis; `results` holds the answers so far."""

    def __init__(self, results: Sequence[Result]) -> None:
        super().__init__()
        self.results = list(results)


def exact_result(measure: Measure, value: float, reason: str, **details: float) -> Result:
    return Result(
        measure=measure,
        method="exact",
        value=value,
        low=value,
        high=value,
        converged=True,
        reason=reason,
        details=details,
    )
