"""Integrals of Q(t) and w(t), which are smooth between dates, and the supremum of Q."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from ftres.basics.errors import LimitError
from ftres.exact.dates.calendar import Moments, calendars_of, dates_up_to
from ftres.exact.modules.quadrature import TOLERANCE, pace
from ftres.exact.modules.renewal import kinks
from ftres.kernel.compilation.records import Floats
from galileo.tree import FaultTree
from semantics.wiring import Wiring

# Gives Q in its first row and w in its second, with a column for each moment.
Curve = Callable[[Moments], Floats]

_ORDERS = 8, 11  # of the two Gauss rules on each panel; their difference estimates the error of the lower
_PANELS_AT_ONCE = 20_000
_MOST_HALVINGS = 200  # enough for a density that is infinite at age 0, down to a Weibull shape of about 0.2
_MOST_GROWTH = 64  # of the number of panels; beyond, the rules only disagree about rounding errors
_ZOOMS, _ZOOM_POINTS = 6, 33  # each narrows the search for a peak 16-fold
_TIE = 1e-12  # values that differ by less are the same peak


def breakpoints(tree: FaultTree, time: float) -> Floats:
    """The times from 0 to `time` between which Q and w are smooth."""
    return np.union1d(dates_up_to(calendars_of(tree), time), kinks(tree, time))


class Mesh(NamedTuple):
    """After each date, the first panel has the length `shortest`, and each next one ends `ratio` times as late."""

    shortest: float
    ratio: float = 2.0

    @classmethod
    def of(cls, tree: FaultTree) -> Mesh:
        """Fine enough that no change of Q or w fits between the points of a rule."""
        events = tree.events.values()
        paces = [
            *(tree.wear_factors[1] * np.array([*map(pace, events)])),
            *(clock.rate for clock in tree.inspections if not clock.period),
        ]
        # All failures can race at once, and so can the repairs of the events that keep the system down together.
        racing = {event.name: max(event.repair_rate or 0.0, event.corrective_rate or 0.0) for event in events}
        repairs = [*racing.values()]
        all_repairs = sum(repairs)
        for name in Wiring(tree).order:
            if gate := tree.gates.get(name):
                inputs = sorted(racing[each] for each in gate.inputs)
                racing[name] = min(sum(inputs[-gate.threshold :]), all_repairs)
        # The first point then lies within 6 time constants of a date.
        fastest = max([*paces, *repairs, (sum(paces) + max(racing.values())) / 128, 1e-300])
        # A time of k exponential steps is known to 1 / √k of itself.
        steps = [1, *(gate.threshold or len(gate.inputs) for gate in tree.gates.values())]
        orders = [1.0, *(event.phases for event in events), *(clock.phases for clock in tree.inspections)]
        orders += [1 / event.failure_delay.variability for event in events if event.failure_delay]
        return cls(4 / fastest, 1 + min(3, 15 / math.sqrt(max(steps) * max(orders))))

    def panels(self, bases: Floats, lengths: Floats) -> Floats:
        """Three rows: the date, and the offsets from it at which the panel starts and ends."""
        count = math.ceil(max(math.log(lengths.max()) - math.log(self.shortest), 0) / math.log(self.ratio)) + 2
        edges = np.append(0.0, np.exp(math.log(self.shortest) + math.log(self.ratio) * np.arange(count)))
        stretch, panel = np.nonzero(edges[:-1] < lengths[:, None])
        return np.array([bases[stretch], edges[panel], np.minimum(edges[panel + 1], lengths[stretch])])


class Peak:
    """The greatest Q that a `curve` has given through `watched`, and where."""

    def __init__(self, curve: Curve) -> None:
        self._curve, self._best = curve, (-1.0, 0.0, 0.0)

    def watched(self, moments: Moments) -> Floats:
        values = self._curve(moments)
        if (highest := float(values[0].max())) > self._best[0] * (1 + _TIE):
            first = np.argmax(values[0] >= highest * (1 - _TIE))
            self._best = highest, float(moments.base[first]), float(moments.offset[first])
        return values

    def details(self, dates: Floats) -> dict[str, float]:
        """Looks on both sides of every date. If a point between dates is higher, closes in on the summit near it."""
        inner, self._best = self._best, (-1.0, 0.0, 0.0)
        self.watched(Moments.at(dates[1:], before=True))
        self.watched(Moments.at(dates))
        on_dates, self._best = self._best, inner
        if inner[0] > on_dates[0] * (1 + _TIE):
            _, base, offset = inner
            low, high = offset / 2, min(2 * offset, dates[np.searchsorted(dates, base, side="right")] - base)
            for _ in range(_ZOOMS):
                offsets, step = np.linspace(low, high, _ZOOM_POINTS, retstep=True)
                self.watched(Moments(np.full(_ZOOM_POINTS, base), offsets))
                low, high = max(low, self._best[2] - step), min(high, self._best[2] + step)
        value, base, offset = self._best if inner[0] > on_dates[0] * (1 + _TIE) else on_dates
        return {"peak": min(value, 1.0), "peak_time": base + offset}

    def search(self, dates: Floats, mesh: Mesh) -> dict[str, float]:
        """For a curve that no integral has been watched on."""
        for panels in _batches(dates, mesh):
            self.watched(_points(panels, leggauss(_ORDERS[1])[0]))
        return self.details(dates)


def integrals(curve: Curve, dates: Floats, mesh: Mesh) -> Floats:
    """∫ Q and ∫ w from the first date to the last. A panel is halved until its two Gauss rules agree.

    A curve may have any number of rows, which gives an integral for each.
    """
    (low_points, low_weights), (points, weights) = map(leggauss, _ORDERS)
    total = np.zeros(1)
    for panels in _batches(dates, mesh):
        done, count = np.zeros(1), panels.shape[1]
        for _ in range(_MOST_HALVINGS):
            values = curve(_points(panels, np.append(low_points, points))).reshape(-1, panels.shape[1], sum(_ORDERS))
            half = (panels[2] - panels[1]) / 2
            rough, fine = values[..., : _ORDERS[0]] @ low_weights * half, values[..., _ORDERS[0] :] @ weights * half
            allowed = TOLERANCE * (np.abs(fine) + np.abs(done + fine.sum(axis=1))[:, None] / count) + 1e-300
            is_done = np.all(np.abs(fine - rough) <= allowed, axis=0)
            done = done + fine[:, is_done].sum(axis=1)
            middles, panels = (panels[1] + half)[~is_done], np.repeat(panels[:, ~is_done], 2, axis=1)
            panels[2, ::2] = panels[1, 1::2] = middles
            if not 0 < panels.shape[1] <= _MOST_GROWTH * count:
                break
        if panels.size or not np.isfinite(done).all():
            raise LimitError("an integral over time does not settle")
        total = total + done
    return total


def _batches(dates: Floats, mesh: Mesh) -> Iterator[Floats]:
    lengths = np.diff(dates)
    at_once = max(1, _PANELS_AT_ONCE // mesh.panels(dates[:1], lengths.max(keepdims=True)).shape[1])
    for first in range(0, len(lengths), at_once):
        yield mesh.panels(dates[:-1][first : first + at_once], lengths[first : first + at_once])


def _points(panels: Floats, points: Floats) -> Moments:
    bases, starts, ends = panels
    return Moments(np.repeat(bases, len(points)), (starts[:, None] + np.outer(ends - starts, (1 + points) / 2)).ravel())
