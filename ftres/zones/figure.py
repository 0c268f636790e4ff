"""A picture of the zones in the plane of two places, after Figure 2 of Reijsbergen et al. (2013)."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ftres.basics import plots
from ftres.basics.errors import InputError
from ftres.basics.files import write_file
from ftres.basics.wording import listing
from ftres.zones.formulas import distance_text, step_text
from ftres.zones.graph import SEVERAL_STEPS, ZoneGraph
from ftres.zones.zone import Zone

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LEAST_EXTENT = 4
_MOST_CELLS = 400  # along an axis; a larger extent is sampled
_MOST_LABELS = 30
_GOAL_COLOUR, _HOPELESS_COLOUR = "#f2a09a", "#bdbdbd"
_COLOURS = (
    *("#a6cee3", "#fdd9a0", "#b9e2a5", "#d5c3e3", "#fff3a6", "#9fdcd2"),
    *("#f8cfe5", "#d9c4a3", "#b4bdf0", "#dfe88f", "#d3ecf7", "#ffbf8a"),
)


def plot(
    graph: ZoneGraph,
    path: str | Path,
    x_place: str,
    y_place: str,
    extent: int | tuple[int, int] | None = None,
) -> None:
    """Draws the zones, with the other places at their initial tokens, to an SVG, PNG or PDF file.

    `extent` is the most tokens shown, on both axes or on each. By default every border is in view.
    """
    image_format = plots.plot_format(path)
    names = [place.name for place in graph.places]
    for name in (x_place, y_place):
        if name not in names:
            raise InputError(f"'{name}' is not a place; the places are {listing(names)}")
    if x_place == y_place:
        raise InputError(f"a plot needs two different places, but both are '{x_place}'")
    plane = names.index(x_place), names.index(y_place)
    if extent is None:
        extent = _extent(graph, plane, 0), _extent(graph, plane, 1)
    elif isinstance(extent, int):
        extent = extent, extent
    if min(extent) < 1:
        raise InputError("the extent of a plot must be at least 1")
    from matplotlib import rc_context

    with rc_context({"text.parse_math": False, "text.usetex": False, "savefig.bbox": "tight"}):
        write_file(path, plots.image(_figure(graph, plane, extent), image_format))


def _in_plane(zone: Zone, graph: ZoneGraph, plane: tuple[int, int]) -> list[tuple[int, int, int]]:
    """Each constraint as its two coefficients in the plane, and what the other places leave of its bound."""
    fixed = [0 if index in plane else place.initial for index, place in enumerate(graph.places)]
    return [
        (
            each.coefficients[plane[0]],
            each.coefficients[plane[1]],
            each.bound - sum(a * b for a, b in zip(each.coefficients, fixed, strict=True)),
        )
        for each in zone.constraints
    ]


def _extent(graph: ZoneGraph, plane: tuple[int, int], axis: int) -> int:
    """A little beyond the farthest point at which a border crosses the axis, or the place's bound."""
    crossings = [row[2] / row[axis] for zone in graph.zones for row in _in_plane(zone, graph, plane) if row[axis]]
    farthest = max(_LEAST_EXTENT, graph.places[plane[axis]].initial, *crossings)
    bounds = [
        each.bound for each in graph.universe if each.coefficients[plane[axis]] == sum(map(abs, each.coefficients))
    ]
    return max(1, min([math.ceil(1.2 * farthest) + 1, *bounds]))


def _figure(graph: ZoneGraph, plane: tuple[int, int], extent: tuple[int, int]) -> Figure:
    from matplotlib.colors import to_rgb
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    across, up = (np.linspace(0, most, min(most, _MOST_CELLS) + 1).round() for most in extent)
    x, y = np.meshgrid(across, up)
    owners = np.full(x.shape, -1)
    image = np.ones((*x.shape, 3))
    figure = Figure(figsize=(6.5, 6))
    axes = figure.subplots()
    legend = []
    shown = 0
    for number, zone in enumerate(graph.zones, 1):
        inside = np.ones(x.shape, bool)
        for a, b, bound in _in_plane(zone, graph, plane):
            inside &= a * x + b * y <= bound
        if not inside.any():
            continue
        colour, meaning = _look(zone, graph, shown)
        owners[inside], image[inside] = number, to_rgb(colour)
        shown += 1
        if shown <= _MOST_LABELS:
            legend.append(Patch(facecolor=colour, edgecolor="0.3", label=f"{number}: {meaning}"))
            _label(axes, str(number), x[inside], y[inside])
    if shown > _MOST_LABELS:
        legend.append(Patch(color="none", label=f"and {shown - _MOST_LABELS:,} more zones"))
    x_edges, y_edges = _edges(across), _edges(up)
    axes.pcolormesh(x_edges, y_edges, image, rasterized=True)
    _borders(axes, owners, x_edges, y_edges)
    for axis, index in ((axes.xaxis, plane[0]), (axes.yaxis, plane[1])):
        axis.set_label_text(graph.places[index].name)
        axis.set_major_locator(MaxNLocator(integer=True))
    fixed = [f"{place.name} = {place.initial}" for at, place in enumerate(graph.places) if at not in plane]
    axes.set_title("Distance to the goal" + (f"\nwith {listing(fixed, 6)}" if fixed else ""), fontsize=11)
    if legend:
        axes.legend(handles=legend, loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, fontsize=9)
    return figure


def _look(zone: Zone, graph: ZoneGraph, position: int) -> tuple[str, str]:
    """The zone's colour and its line in the legend."""
    if zone.distance is None:
        return _HOPELESS_COLOUR, "taboo, or no path to the goal"
    if zone.step is None:
        return _GOAL_COLOUR, "goal"
    step = "" if zone.step == SEVERAL_STEPS else f", by {step_text(zone.step, graph)}"
    return _COLOURS[position % len(_COLOURS)], f"distance {distance_text(zone.distance, graph)}{step}"


def _label(axes: Axes, text: str, x: np.ndarray, y: np.ndarray) -> None:
    middle = np.argmin((x - x.mean()) ** 2 + (y - y.mean()) ** 2)
    axes.text(x[middle], y[middle], text, ha="center", va="center", fontsize=10)


def _edges(centres: np.ndarray) -> np.ndarray:
    return np.concatenate([[-0.5], (centres[:-1] + centres[1:]) / 2, [centres[-1] + 0.5]])


def _borders(axes: Axes, owners: np.ndarray, x_edges: np.ndarray, y_edges: np.ndarray) -> None:
    rows, columns = np.nonzero(owners[:, 1:] != owners[:, :-1])
    axes.vlines(x_edges[columns + 1], y_edges[rows], y_edges[rows + 1], colors="0.25", linewidth=0.9)
    rows, columns = np.nonzero(owners[1:] != owners[:-1])
    axes.hlines(y_edges[rows + 1], x_edges[columns], x_edges[columns + 1], colors="0.25", linewidth=0.9)
