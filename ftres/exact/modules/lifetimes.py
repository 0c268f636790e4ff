"""MTTF and unreliability of a tree without repair, or of one that a single clock renews.

Without repair, MTTF = ∫ R(t) dt. With renewals at intervals of density g and survival function S, and with Q the
unreliability without renewal, F(t) = Q(t) S(t) + ∫_0^t g(a) (Q(a) + (1 - Q(a)) F(t - a)) da: the renewal equation.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ftres.basics.errors import LimitError
from ftres.exact.dates.calendar import calendars_of
from ftres.exact.modules.modular import Modular
from ftres.exact.modules.parts import renews
from ftres.exact.modules.quadrature import (
    INTEGRATING,
    TOLERANCE,
    lifetime,
    oldest_age,
    pace,
    panels,
    refine,
    running,
    running_out,
)
from ftres.kernel.compilation.records import Floats
from galileo.tree import FaultTree, Inspection
from semantics.wiring import Wiring

_MOST_INTERVALS = 1 << 14


def without_idle_repair(wiring: Wiring) -> Wiring | None:
    """The tree without the general repair of its only changing event, if that repair cannot alter the first failure.

    Under coherent static gates, the constants decide whether the event fails the system at once or never matters.
    """
    tree = wiring.tree
    changing = [event for event in tree.events.values() if event.failure_rate or event.repair_rate]
    if tree.dependencies or tree.inspections or not _is_plainly_static(tree):
        return None
    if len(changing) != 1 or not changing[0].repair_delay or changing[0].initially_down:
        return None
    event = replace(changing[0], repair_rate=None, repair_delay=None)
    return Wiring(replace(tree, events={**tree.events, event.name: event}), whole=wiring)


def with_one_clock(wiring: Wiring) -> Wiring | None:
    """A static tree whose renewing clocks all have the same dates, with one replacement for all of them."""
    tree, clocks = wiring.tree, wiring.tree.inspections
    if len(clocks) < 2 or len(set(calendars_of(tree))) != 1 or not _is_plainly_static(tree):
        return None
    if not all(clock.period and renews(clock, wiring) for clock in clocks):
        return None
    events = tuple(dict.fromkeys(name for clock in clocks for name in clock.events))
    return Wiring(
        replace(tree, inspections=(replace(clocks[0], events=events, is_replacement=True, each=False),)), whole=wiring
    )


def _is_plainly_static(tree: FaultTree) -> bool:
    is_static = tree.is_coherent and all(gate.is_static for gate in tree.gates.values())
    return is_static and not (tree.restrictions or tree.crews)


def mean_life(tree: FaultTree, modular: Modular) -> float:
    """The integral of the reliability, up to a time from which a bound on the rest is negligible."""
    if modular.unrenewed(np.array([math.inf])).up[0] > 0:
        return math.inf
    wearing = [event for event in tree.events.values() if event.failure_rate and event.restoration < 1]
    if not wearing:
        return 0.0
    rates = [(event.failure_rate or 0.0) * (1 - event.restoration) for event in wearing]
    # Until the system fails something wears, and no event can wear for longer than its slowest life.
    longest = sum(e.phases / (rate * min(e.dormancy or 1.0, 1.0)) for e, rate in zip(wearing, rates, strict=True))
    slowest, fastest = tree.wear_factors
    longest, shortest = longest / slowest, 1 / (fastest * sum(map(pace, wearing)))
    end = shortest
    # Under a general law what is left of a life may grow with its age.
    stretch = max((100 * event.failure_delay.variability for event in wearing if event.failure_delay), default=0.0)
    at_least = 0.0
    while True:
        up = float(modular.unrenewed(np.array([end])).up[0])
        at_least = max(at_least, up * end)
        if up * max(longest, stretch * end) <= 1e-3 * TOLERANCE * at_least:
            break
        end *= 2

    def at_level(level: int) -> Floats:
        times, weights = panels(shortest, end, level)
        return np.asarray(weights @ modular.unrenewed(times).up)

    return float(refine(at_level))


def renewed_mean_life(clock: Inspection, modular: Modular) -> float:
    """The mean time up within one interval of the clock, over the chance to fail in it."""

    def at_level(level: int, steps: dict[str, float]) -> Floats:
        if clock.period:
            ages, weights = panels(1 / modular.fastest[clock.name], clock.period, level)
            return np.array([modular.unrenewed(np.array([clock.period])).down[0], weights @ modular.unrenewed(ages).up])
        ages, weights = lifetime(clock, modular.fastest[clock.name], steps[clock.name], level)
        state = modular.unrenewed(ages)
        return np.array(
            [weights @ (state.down * running_out(clock, ages)), weights @ (state.up * running(clock, ages))]
        )

    chance, time = map(float, modular.over_ages(at_level))
    return time / chance if chance else math.inf


def ever_fails(clock: Inspection, tree: FaultTree, modular: Modular) -> float:
    """1 if the tree can go down between two renewals, else 0. Fixed dates may renew a part before it can fail."""
    starts_late = any(event.failure_delay and event.failure_delay.least_time for event in tree.events.values())
    # Otherwise every age gives the same answer, and at an infinite one a tiny chance does not underflow.
    age = clock.period if clock.period and starts_late else math.inf
    return float(modular.unrenewed(np.array([age])).down[0] > 0)


def renewed_unreliability(clock: Inspection, modular: Modular, time: float) -> float:
    """Solves the renewal equation until the hazard has become constant, and goes on at that hazard."""
    if clock.period:
        return _periodic_unreliability(clock.period, modular, time)
    settled = (80 + 4 * clock.phases + 50 / (1 - math.cos(2 * math.pi / max(clock.phases, 4)))) / clock.rate
    half, three_quarters, whole = _renewal_equation(clock, modular, min(time, settled))
    # Intervals longer than the grid must be too rare to matter, or the hazard may still rise after it.
    longest = oldest_age(clock, modular.steps[clock.name])
    if (
        settled < min(time, longest)
        and running(clock, np.array([settled]))[0] > TOLERANCE * whole / settled / clock.rate
    ):
        settled += 2 * longest
        half, three_quarters, whole = _renewal_equation(clock, modular, min(time, settled))
    if time <= settled or whole > 1 - TOLERANCE:
        return min(whole, 1.0)
    hazards = -np.log1p(-np.array([half, three_quarters, whole]))
    earlier, later = -np.expm1(-(hazards[2] + np.diff(hazards) * (time - settled) / (settled / 4)))
    if abs(later - earlier) > 100 * TOLERANCE * later:
        raise LimitError("the failure rate of the renewed tree does not settle")
    return float(earlier + later) / 2


def _periodic_unreliability(period: float, modular: Modular, time: float) -> float:
    whole, rest = divmod(time, period)
    in_one, in_rest = map(float, modular.unrenewed(np.array([period, rest])).down)
    if in_rest >= 1 or (whole and in_one >= 1):
        return 1.0
    return -math.expm1((whole * math.log1p(-in_one) if whole else 0.0) + math.log1p(-in_rest))


def _renewal_equation(clock: Inspection, modular: Modular, time: float) -> list[float]:
    """The unreliability at 1/2, 3/4 and 1 times `time`: the trapezoid rule, with Romberg's extrapolation."""
    intervals = 4 * max(4, math.ceil(time * (clock.rate + modular.fastest[clock.name]) / 4))
    row: list[Floats] = []
    # It takes three grids to see that they agree.
    while intervals << max(0, 2 - len(row)) <= _MOST_INTERVALS:
        ages, step = np.linspace(0, time, intervals + 1, retstep=True)
        state, density = modular.unrenewed(ages), running_out(clock, ages)
        if running(clock, ages[-1:])[0] < 1e-16:
            # The rule's error in the density's total would compound with each renewal.
            density /= step * (density.sum() - density[0] / 2)
        caught = state.down * density
        first = state.down * running(clock, ages) + step * (np.cumsum(caught) - (caught + caught[0]) / 2)
        again = step * state.up * density
        backwards = again[::-1].copy()
        failed = first.copy()
        for index in range(1, intervals + 1):
            modular.budget.deadline.check(INTEGRATING)
            earlier = backwards[intervals - index + 1 : intervals] @ failed[1:index] + again[index] * failed[0] / 2
            failed[index] = (first[index] + earlier) / (1 - again[0] / 2)
        last, row = row, [failed[[intervals // 2, 3 * intervals // 4, intervals]]]
        for order, coarser in enumerate(last, 1):
            row.append(row[-1] + (row[-1] - coarser) / (4**order - 1))
        if len(last) > 1 and np.all(np.abs(row[-1] - last[-1]) <= TOLERANCE * row[-1]):
            return [float(value) for value in row[-1]]
        intervals *= 2
    raise LimitError("the renewal equation needs too fine a grid")
