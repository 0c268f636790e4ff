"""The exact unavailability Q(t) of a tree over time, with both values at each test date."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ftres.basics.errors import InputError, LimitError
from ftres.basics.limits import Deadline
from ftres.basics.plots import Plot, Series
from ftres.exact.solving import Allowance
from ftres.model import Model
from ftres.questions.options import DEFAULT_MAX_STATES, is_left_first
from galileo.tree import FaultTree
from semantics.wiring import Wiring

DEFAULT_POINTS = 200
MOST_POINTS = 100_000  # and as many dates
# A repair is often over long before the next point. These multiples of its mean time show the fall after a test.
_AFTER_A_TEST = (1, 5)


@dataclass(frozen=True)
class Curve:
    """Rows of time and Q. A date has two: the value just before its tests, and then the value after them."""

    rows: tuple[tuple[float, float], ...]

    def plot(self, height: float = 4) -> Plot:
        times, values = zip(*self.rows, strict=True)
        return Plot([Series("unavailability", times, values)], "time", "unavailability", height=height)


def unavailability_curve(
    model: Model,
    until: float,
    deadline: Deadline,
    *,
    points: int = DEFAULT_POINTS,
    max_states: int = DEFAULT_MAX_STATES,
    resolve: str | None = None,
) -> Curve:
    """At 0, at `points` equal steps up to `until`, and at each date. Raises LimitError without an exact route."""
    from ftres.exact.engine import TreeSolver

    if not 0 < until < math.inf:
        raise InputError(f"--until must be finite and above 0, not {until:g}")
    model._need_probabilities()
    if not isinstance(wiring := model._source, Wiring):
        raise InputError("only a fault tree has a curve of unavailability; follow a net with ftres simulate")
    dates, in_repair = _dates(wiring.tree, until)
    times = sorted({*(_rounded(until * step / points) for step in range(points + 1)), *dates, *in_repair})
    budget = Allowance(max_states, math.inf).budget(deadline, max_states)
    solver = TreeSolver(wiring, is_left_first(resolve, "a curve"))
    rows: list[tuple[float, float]] = []
    for time, before, at in zip(times, *solver.curve(times, budget), strict=True):
        rows += [(time, float(before))] * (time in dates) + [(time, float(at))]
    return Curve(tuple(rows))


def _dates(tree: FaultTree, until: float) -> tuple[set[float], set[float]]:
    """The dates of the periodic clocks, and some times during the repairs that they start."""
    dates, in_repair = set[float](), set[float]()
    for clock in tree.inspections:
        if clock.period is None:
            continue
        first = clock.period if clock.first is None else clock.first
        count = max((until - first) / clock.period + 2, 0)
        if count > MOST_POINTS or len(dates) > MOST_POINTS:
            raise LimitError(f"there are more than {MOST_POINTS:,} test dates up to {until:g}")
        own = [_rounded(first + number * clock.period) for number in range(int(count))]
        dates.update(date for date in own if 0 < date <= _rounded(until))
        if rates := [rate for name in clock.events if (rate := tree.events[name].repair_rate)]:
            waits = [wait for multiple in _AFTER_A_TEST if (wait := multiple / min(rates)) < clock.period]
            in_repair.update(_rounded(date + wait) for date in own for wait in waits if date + wait < until)
    return dates, in_repair


def _rounded(time: float) -> float:
    """So that three periods of 0.1 and one of 0.3 are the same date."""
    return float(f"{time:.14g}")
