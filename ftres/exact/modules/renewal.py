"""The unavailability at a time of an event with the failure rate λ and its own repair time of any distribution.

With S the survival function of the repair time, Q solves the renewal equation

    Q(t) = λ ∫_0^t (1 - Q(t - s)) S(s) ds.

It is solved by collocation: Q is a polynomial on each panel, and meets the equation at the panel's Gauss points.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss, legval, legvander

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.distribution_functions import chance_within
from ftres.exact.modules.quadrature import TOLERANCE, gauss_legendre
from ftres.kernel.compilation.records import Floats
from galileo.delay import Delay
from galileo.tree import FaultTree

_DEGREE = 11
_LEVELS = 4
_KINKS = 8  # repairs in a row; after more, Q has so many derivatives that refinement copes
_EARLIEST = 2.0**-34  # of the shorter mean time: before, Q is λ t to ten digits for all but the most skewed laws
_UNRESOLVED = 2.0**-20  # of a time; Q on so short a stretch adds about the square of this to the integral
_TASK = "solving a renewal equation"


class RenewalEquation:
    def __init__(self, rate: float, repair: Delay) -> None:
        if repair.law != "dirac" and not (repair.variability > 1e-4 and repair.mean < math.inf):
            raise LimitError(f"a {repair.law} repair time is too abrupt or too wide to integrate")
        self._rate, self._repair = rate, repair
        self._edges, self._coefficients = np.zeros(1), np.zeros((0, _DEGREE + 1))

    def down(self, times: Floats, budget: Budget) -> Floats:
        if not self._edges[-1] > times.max():
            self._refine(16 * max(float(times.max()), self._repair.mean), budget)
        return np.where(times < self._edges[1], self._rate * times, _evaluate(self._edges, self._coefficients, times))

    def _refine(self, end: float, budget: Budget) -> None:
        """Until two meshes agree on both Q and 1 - Q."""
        last = self._solve(end, 0, budget)
        for level in range(1, _LEVELS):
            found = self._solve(end, level, budget)
            times = gauss_legendre(found[0][1:])[0]
            down = _evaluate(*found, times)
            if np.all(np.abs(down - _evaluate(*last, times)) <= TOLERANCE * np.minimum(down, 1 - down)):
                self._edges, self._coefficients = found
                return
            last = found
        raise LimitError("the renewal equation of a repair time does not settle")

    def _solve(self, end: float, level: int, budget: Budget) -> tuple[Floats, Floats]:
        """The edges of the panels, and the Legendre coefficients of Q on each."""
        repair, first = self._repair, _EARLIEST * min(self._repair.mean, 1 / self._rate)
        if chance_within(repair, first)[0] > TOLERANCE:
            first *= _EARLIEST**2
        count = math.ceil(math.log2(end / first)) << level
        spread = repair.mean * (1 + math.sqrt(repair.variability) * np.linspace(-6, 6, (6 << level) + 1))
        edges = first * np.exp2(np.arange(count + 1) / (1 << level))
        # Long before a repair can end, Q is all but a straight line, and a panel may span 8 doublings.
        is_early = 256 * edges < min(repair.least_time, 1 / self._rate)
        edges = edges[~is_early | (np.arange(count + 1) % (8 << level) == 0)]
        edges = np.concatenate([[0.0], edges, _kinks(repair), spread])
        edges = np.unique(edges[edges >= 0])
        edges = edges[np.append(np.diff(edges) > 1e-12 * edges[1:], True)]
        coefficients, (nodes, node_weights) = np.zeros((len(edges) - 1, _DEGREE + 1)), leggauss(_DEGREE + 1)
        # Beyond this, S adds nothing to an integral.
        reach = edges[np.flatnonzero(edges * chance_within(repair, edges)[1] > 1e-20 * first)[-1] :][:2][-1]
        lag_edges = edges[(edges == 0) | (edges >= repair.least_time)]
        for panel, (start, stop) in enumerate(pairwise(edges)):
            times = start + (stop - start) * (1 + nodes) / 2
            # The integrand is smooth between the edges in s and those in t - s.
            in_time = np.append(0.0, edges[1 : panel + 1][edges[1 : panel + 1] >= start - reach])
            in_lag = lag_edges[lag_edges <= min(stop, reach)]
            # Of the short panels near 0, seen from afar, the first few together are as good as one.
            in_time = in_time[(in_time == 0) | (in_time >= _UNRESOLVED * start)]
            cuts = np.hstack([times[:, None] - in_time, np.tile(in_lag, (len(times), 1))])
            cuts = np.sort(np.minimum(cuts, np.minimum(times, reach)[:, None]), axis=1)
            half = np.diff(cuts)[..., None] / 2
            lags = (cuts[:, :-1, None] + half * (1 + nodes)).reshape(len(times), -1)
            weights = (half * node_weights).reshape(lags.shape)
            budget.spend(100.0 * lags.size, _TASK)
            weights *= self._rate * chance_within(repair, lags)[1]
            earlier = times[:, None] - lags
            is_inside = earlier >= start
            known = np.where(is_inside, 0.0, _evaluate(edges, coefficients, earlier))
            basis = legvander(np.where(is_inside, 2 * (earlier - start) / (stop - start) - 1, 0.0), _DEGREE)
            matrix = legvander(nodes, _DEGREE) + np.einsum("tq,tqd->td", weights * is_inside, basis)
            coefficients[panel] = np.linalg.solve(matrix, (weights * (1 - known)).sum(axis=1))
        return edges, coefficients


def kinks(tree: FaultTree, end: float) -> Floats:
    """The times before `end` at which a bounded repair time leaves Q less than smooth."""
    delays = {event.repair_delay for event in tree.events.values() if event.repair_delay}
    times = np.concatenate([np.zeros(1), *map(_kinks, delays)])
    return times[times < end]


def _kinks(repair: Delay) -> Floats:
    if repair.distribution.is_smooth:
        return np.zeros(1)
    pairs = [(low, high) for low in range(_KINKS + 1) for high in range(_KINKS + 1 - low)]
    return np.asarray(np.array(pairs) @ [repair.first, repair.second], np.float64)


def _evaluate(edges: Floats, coefficients: Floats, times: Floats) -> Floats:
    panel = np.clip(np.searchsorted(edges, times, side="right") - 1, 0, len(coefficients) - 1)
    position = 2 * (times - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1
    return np.asarray(legval(position, coefficients.T[:, panel], tensor=False))
