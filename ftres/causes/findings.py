"""What an explanation holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ftres.basics.notebook import Displayed
from ftres.basics.result import Interrupted, Result

NO_PROBABILITIES = "there are events without a probability"


@dataclass(frozen=True)
class Figure:
    """A number and its interval, which is a point if the number is exact. Any of the three may be infinite.

    `converged` is false if a simulation behind it stopped short of its target or failed a check, or if it is an
    approximation without an interval.
    """

    value: float
    low: float
    high: float
    converged: bool = True


@dataclass(frozen=True)
class CutSet:
    """A `pdep` that has to strike is among the `events`. `probability` is None if it was left out."""

    events: tuple[str, ...]
    probability: Figure | None


@dataclass(frozen=True)
class FailureSequence:
    """`probability` is the chance that a new system takes just these steps, of which the last brings it down."""

    steps: tuple[str, ...]
    probability: Figure | None


@dataclass(frozen=True)
class Importance:
    """From the measure Q, and Q1 and Q0 with the event down for good and never failing.

    In order: Q1 - Q0, (Q - Q0) / Q, Q1 / Q and Q / Q0. A figure is None if it was left out or divides 0 by 0.
    """

    event: str
    birnbaum: Figure | None = None
    fussell_vesely: Figure | None = None
    achievement: Figure | None = None
    reduction: Figure | None = None
    fussell_vesely_by_cut_sets: Figure | None = None  # the chance of the union of the event's cut sets, over Q


@dataclass(frozen=True)
class Explanation(Displayed):
    """`result` is the probability that is explained. The counts are of all minimal cut sets, whatever the cut-offs.

    Each list has its largest first, and `importances` has every basic event. `warnings` says what was left out.
    """

    result: Result
    cut_set_count: int | None = None
    counts_by_order: Mapping[int, int] = field(default_factory=dict)
    cut_sets: tuple[CutSet, ...] = ()
    sequences: tuple[FailureSequence, ...] = ()
    importances: tuple[Importance, ...] = ()
    warnings: tuple[str, ...] = ()


class ExplanationInterrupted(Interrupted):
    """Ctrl-C during an explanation, which holds what had been found."""

    def __init__(self, explanation: Explanation) -> None:
        super().__init__([explanation.result])
        self.explanation = explanation


def exactly(value: float) -> Figure:
    return Figure(value, value, value)


def largest_first(value: float) -> float:
    """A sort key. It is rounded, so that values which differ only by rounding count as equal."""
    return -float(f"{value:.9g}")


def figure_of(result: Result) -> Figure | None:
    if result.value is None or result.low is None or result.high is None:
        return None
    return Figure(result.value, result.low, result.high, result.converged)
