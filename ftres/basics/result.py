"""The result of an analysis: a value of a measure, with its confidence interval and warnings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

Total = Literal["time", "down", "failures", "runs"]
Verdict = Literal["true", "false", "unknown"]

DISTRUST = "the interval cannot be trusted"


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


@dataclass(frozen=True)
class Outcome:
    """The probability of a formula for these `values` of its free variables."""

    values: Mapping[str, int]
    probability: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Result:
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
    approximate: bool = False
    details: Mapping[str, float | str] = field(default_factory=dict)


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
