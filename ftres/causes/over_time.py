"""The importances of independent events for a mean of Q(t), all from one integral.

Q(t) is linear in the chance q(t) of each event, with the slope B(t), its Birnbaum importance. So the mean falls by that
of q B if the event never fails, and rises by that of (1 - q) B if it is down for good. One pass up the circuit and one
down give every B. The product of the means would be wrong, since tests keep the events in step.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from ftres.basics.limits import Budget
from ftres.basics.measures import MeanUnavailability, Measure, Unavailability
from ftres.causes.changes import is_dynamic
from ftres.causes.modules import circuit_of
from ftres.causes.solver import Solver
from ftres.exact.dates.calendar import Moments, calendars_of, common_period, dates_up_to
from ftres.exact.dates.courses import Course, courses_of
from ftres.exact.dates.mission import Mesh, breakpoints, integrals
from ftres.exact.modules.parts import split
from ftres.kernel.compilation.records import Floats
from ftres.structure.circuit import Circuit
from ftres.structure.formula import Formula, tree_formula
from semantics.wiring import Wiring

_STATES, _MEMORY, _WORK = 100_000, 10**9, 1e11
_MOST_VALUES = 10_000_000  # of nodes or events times moments that are held at once
_POINTS_A_DATE = 500  # about the most that an integral takes between two dates
_LEAST_REST = 1e-3  # the share of the mean that is left without an event; a smaller difference has lost too many digits


def mean_outcomes(wiring: Wiring, measure: Measure, solver: Solver) -> dict[str, tuple[float, float]]:
    """The measure with an event down for good, and with it never failing, for each event that this can tell.

    Raises LimitError if there is no time, or no exact course of some event.
    """
    tree, long_run = wiring.tree, measure == Unavailability()
    calendars = calendars_of(tree)
    if not (isinstance(measure, MeanUnavailability) or (long_run and calendars)) or not _is_plain(wiring):
        return {}
    parts = split(wiring, by_dates=True)
    if any(len(part.tree.events) != 1 or part.tree.gates for part in parts):
        return {}
    budget = Budget(_STATES, _MEMORY, _WORK, solver.share(0.7))
    listed = courses_of(parts, wiring, budget, with_drift=False, left_first=False, long_run=long_run)
    courses = {name: course for part, course in zip(parts, listed, strict=True) for name in part.tree.events}
    formula = Formula()
    top = tree_formula(formula, wiring, lambda name, _: formula.leaf(name), formula.leaf)
    circuit = circuit_of(formula, top, solver)
    if isinstance(measure, MeanUnavailability):
        dates = breakpoints(tree, measure.time)
    else:
        dates = dates_up_to((each.settled for each in calendars), float(common_period(c.period for c in calendars)))
        dates = dates[dates >= 0]
    now, *changed = _integrals(circuit, courses, dates, Mesh.of(tree), budget, long_run) / dates[-1]
    names = [str(key) for key in circuit.leaves.values()]
    outcomes = zip(names, changed[: len(names)], changed[len(names) :], strict=True)
    found = {name: (float(down), float(2 * now - doubled)) for name, down, doubled in outcomes}
    return {name: each for name, each in found.items() if each[1] > _LEAST_REST * now}


def _is_plain(wiring: Wiring) -> bool:
    tree = wiring.tree
    has_coins = any(each.probability < 1 for each in tree.dependencies)
    has_loops = bool(wiring.walk([tree.top], wiring.sources)[1])
    return tree.is_coherent and not (is_dynamic(tree) or has_coins or has_loops)


def _integrals(
    circuit: Circuit, courses: Mapping[str, Course], dates: Floats, mesh: Mesh, budget: Budget, long_run: bool
) -> Floats:
    """Those of the rows of `_passes`."""
    at_once = max(1, _MOST_VALUES // len(circuit.choices))
    distinct = {id(course): course for course in courses.values()}

    def rows(moments: Moments) -> Floats:
        budget.deadline.check()
        downs = {key: _down(course, replace(moments, settled=long_run), budget) for key, course in distinct.items()}
        return _passes(circuit, {name: downs[id(course)] for name, course in courses.items()}, len(moments.base))

    def curve(moments: Moments) -> Floats:
        return np.hstack([rows(moments[first : first + at_once]) for first in range(0, len(moments.base), at_once)])

    step = max(1, _MOST_VALUES // _POINTS_A_DATE // (2 * len(circuit.leaves) + 1))
    pieces = (integrals(curve, dates[first : first + step + 1], mesh) for first in range(0, len(dates) - 1, step))
    return np.asarray(sum(pieces))


def _down(course: Course, moments: Moments, budget: Budget) -> Floats:
    return np.asarray(np.array(course.patterns, np.float64) @ course.over(moments, budget).chance)


def _passes(circuit: Circuit, downs: Mapping[Hashable, Floats], size: int) -> Floats:
    """Rows of Q, of Q + (1 - q) B for each leaf, and of Q + q B. With Q added, an integral ignores rounding in B."""
    values, slopes = np.zeros((2, len(circuit.choices), size))
    values[1] = slopes[circuit.root] = 1.0
    inner = [(node, *choice) for node, choice in enumerate(circuit.choices) if node > 1 and node not in circuit.leaves]
    for node, key in circuit.leaves.items():
        values[node] = downs[key]
    for node, condition, high, low in inner:
        values[node] = values[condition] * values[high] + (1 - values[condition]) * values[low]
    for node, condition, high, low in reversed(inner):
        slopes[condition] += slopes[node] * (values[high] - values[low])
        slopes[high] += slopes[node] * values[condition]
        slopes[low] += slopes[node] * (1 - values[condition])
    leaves, now = [*circuit.leaves], values[circuit.root]
    return np.vstack([now, now + (1 - values[leaves]) * slopes[leaves], now + values[leaves] * slopes[leaves]])
