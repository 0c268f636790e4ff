"""The points of a sweep over two quantities as a heat map for each measure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from ftres.basics.plots import Series, spans_decades
from ftres.sweeping.display import UNCONVERGED, measures_of, result_of
from ftres.sweeping.point import Point

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TICKS = 12


def heat_map(points: Sequence[Point], is_logarithmic: Sequence[bool]) -> Figure:
    """The first quantity runs along x. A cell without a finite value is blank, and an unconverged one has a cross."""
    from matplotlib.figure import Figure

    names, measures = list(points[0].values), measures_of(points)
    xs, ys = (sorted({point.values[name] for point in points}) for name in names)
    figure = Figure(figsize=(7, 4.5 * max(len(measures), 1)), layout="constrained")
    for index, measure in enumerate(measures):
        axes = figure.add_subplot(len(measures), 1, index + 1)
        found = {tuple(point.values.values()): result_of(point, measure) for point in points}
        rows = [Series.of("", xs, [found.get((x, y)) for x in xs]).y for y in ys]
        scale = "log" if spans_decades(value for row in rows for value in row) else "linear"
        mesh = axes.pcolormesh(_edges(xs, is_logarithmic[0]), _edges(ys, is_logarithmic[1]), rows, norm=scale)
        figure.colorbar(mesh, ax=axes).set_label(str(measure), parse_math=False)
        axes.set(xscale="log" if is_logarithmic[0] else "linear", yscale="log" if is_logarithmic[1] else "linear")
        for axis, name, values in zip((axes.xaxis, axes.yaxis), names, (xs, ys), strict=True):
            axis.set_label_text(name, parse_math=False)
            if len(values) <= _MOST_TICKS:
                axis.set_ticks(values, [f"{value:.3g}" for value in values])
                axis.set_ticks([], minor=True)
        if doubtful := [at for at, result in found.items() if result and not result.converged]:
            axes.plot(*zip(*doubtful, strict=True), "x", color="red")
            axes.set_title(f"x: {UNCONVERGED}", color="red", loc="right", fontsize="small")
    return figure


def _edges(values: Sequence[float], is_logarithmic: bool) -> list[float]:
    """Of the cells, halfway between the values."""
    if is_logarithmic:
        return [math.exp(edge) for edge in _edges(list(map(math.log, values)), False)]
    if len(values) == 1:
        return [values[0] + side * (abs(values[0]) or 1) / 2 for side in (-1, 1)]
    middles = [(low + high) / 2 for low, high in pairwise(values)]
    return [2 * values[0] - middles[0], *middles, 2 * values[-1] - middles[-1]]
