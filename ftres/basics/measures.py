"""The dependability measures and queries that can be computed for a model."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ftres.basics.errors import InputError
from ftres.basics.result import Measure as Measure


@dataclass(frozen=True)
class Unavailability(Measure):
    """The long-run share of time that the system is down."""

    name, ratio, scope = "unavailability", ("down", "time"), "long run"
    option_help = "Long-run share of time down (default with repair)."


@dataclass(frozen=True)
class FailureFrequency(Measure):
    """The long-run number of system failures per unit of time."""

    name, ratio, scope = "failure-frequency", ("failures", "time"), "long run"
    option_help = "Long-run failures per unit of time."


@dataclass(frozen=True)
class MeanDownTime(Measure):
    """The long-run mean length of an outage."""

    name, ratio, scope = "mean-down-time", ("down", "failures"), "long run"
    option_help = "Long-run mean length of an outage."


@dataclass(frozen=True)
class MTTF(Measure):
    """The mean time to the first system failure."""

    name, ratio, scope = "mttf", ("time", "failures"), "until failure"
    option_help = "Mean time to failure (default without repair)."

    def __str__(self) -> str:
        return "mean time to failure"


@dataclass(frozen=True)
class Unreliability(Measure):
    """The probability of a system failure by `time`, which may be infinite."""

    name, ratio, scope = "unreliability", ("failures", "runs"), "until failure"
    option_help = "Chance of a failure by T, which may be inf."
    time: float

    def __post_init__(self) -> None:
        if not self.time >= 0:
            raise InputError(f"the time of an unreliability must be 0 or more, not {self.time:g}")

    def __str__(self) -> str:
        return f"unreliability at {self.time:g}"


@dataclass(frozen=True)
class UnavailabilityAt(Measure):
    """The probability that the system is down at `time`."""

    name, ratio, scope = "unavailability-at", ("down", "runs"), "at a time"
    option_help = "Chance to be down at T."
    time: float

    def __post_init__(self) -> None:
        if not 0 <= self.time < math.inf:
            raise InputError(f"the time of an unavailability must be finite and 0 or more, not {self.time:g}")

    def __str__(self) -> str:
        return f"unavailability at {self.time:g}"


@dataclass(frozen=True)
class UnavailabilityBefore(Measure):
    """The probability that the system is down just before `time`, when a test on that date has not yet acted."""

    name, ratio, scope = "unavailability-before", ("down", "runs"), "at a time"
    option_help = "Chance to be down just before T, such as a test date."
    time: float

    def __post_init__(self) -> None:
        _require_positive(self.time, "the time of an unavailability before a date")

    def __str__(self) -> str:
        return f"unavailability just before {self.time:g}"


@dataclass(frozen=True)
class Mission(Measure):
    """A measure over the time from 0 to `time`."""

    scope = "up to a time"
    time: float

    def __post_init__(self) -> None:
        _require_positive(self.time, "the length of a mission")

    def __str__(self) -> str:
        return f"{super().__str__()} over {self.time:g}"


@dataclass(frozen=True)
class MeanUnavailability(Mission):
    """The mean over the mission of the probability to be down: PFDavg of IEC 61508."""

    name, ratio, other_names = "mean-unavailability", ("down", "time"), ("pfd-avg",)
    option_help = "Mean chance to be down from 0 to T (PFDavg)."


@dataclass(frozen=True)
class ExpectedFailures(Mission):
    """The mean number of times that the system goes down in the mission. A state that lasts no time is no failure."""

    name, ratio = "expected-failures", ("failures", "runs")
    option_help = "Mean number of failures from 0 to T."


@dataclass(frozen=True)
class MeanFailureFrequency(Mission):
    """The expected failures over the length of the mission: PFH of IEC 61508."""

    name, ratio, other_names = "mean-failure-frequency", ("failures", "time"), ("pfh",)
    option_help = "Failures per unit of time from 0 to T (PFH)."


@dataclass(frozen=True)
class PerFlightHour(Measure):
    """The long-run mean of the probability to be down just before a flight ends, over the length of a flight."""

    name, ratio, scope = "per-flight-hour", ("down", "time"), "at the ends of flights"
    option_help = "Average probability per flight hour, for flights of T hours."
    flight: float

    def __post_init__(self) -> None:
        _require_positive(self.flight, "the length of a flight")

    def __str__(self) -> str:
        return f"probability per flight hour, flights of {self.flight:g}"


@dataclass(frozen=True)
class Cost(Measure):
    """The mean cost up to and including `time`. A cost at the time t counts exp(-`discount` t) times."""

    name, ratio, scope = "cost", ("down", "runs"), "up to a time"
    option_help = "Mean cost up to and including T."
    time: float
    discount: float = 0.0

    def __post_init__(self) -> None:
        _require_positive(self.time, "the time of a cost")
        if not 0 <= self.discount < math.inf:
            raise InputError(f"the discount rate must be finite and 0 or more, not {self.discount:g}")

    def __str__(self) -> str:
        return f"cost over {self.time:g}" + f", discounted at {self.discount:g}" * bool(self.discount)


@dataclass(frozen=True)
class CostRate(Measure):
    """The long-run cost per unit of time."""

    name, ratio, scope = "cost-rate", ("down", "time"), "long run"
    option_help = "Long-run cost per unit of time."


def _require_positive(time: float, what: str) -> None:
    if not 0 < time < math.inf:
        raise InputError(f"{what} must be finite and above 0, not {time:g}")


@dataclass(frozen=True)
class Reach(Measure):
    """The probability of a marking that satisfies `goal` before one, other than the start, that satisfies `avoid`."""

    name = "reach"
    goal: str
    avoid: str | None = None

    def __str__(self) -> str:
        return f"reach {self.goal}" + (f" before {self.avoid}" if self.avoid else "")


@dataclass(frozen=True)
class Query(Measure):
    """A query in PRISM's syntax, such as `S=? [ queue >= 20 ]`."""

    name = "query"
    query: str

    def __str__(self) -> str:
        return self.query


@dataclass(frozen=True)
class NamedProperty(Query):
    """A property that the model's JANI file defines. `query` is its name there."""

    name = "property"


# Each has an option of its name. Results come in this order.
MEASURES = (
    Unavailability,
    Unreliability,
    MTTF,
    UnavailabilityAt,
    FailureFrequency,
    MeanDownTime,
    UnavailabilityBefore,
    MeanUnavailability,
    ExpectedFailures,
    MeanFailureFrequency,
    PerFlightHour,
    Cost,
    CostRate,
)
COSTS = (Cost, CostRate)
LONG_RUN = tuple(each for each in MEASURES if each.scope == "long run" and each not in COSTS)
FIRST_FAILURE = tuple(each for each in MEASURES if each.scope == "until failure")
COUNTS_FAILURES = tuple(each for each in LONG_RUN if "failures" in each.ratio)
TIMED = (Unreliability, UnavailabilityAt)  # the probabilities that have a time
