"""Puts the nodes of a net in rows.

Places join only transitions, so in a breadth-first search every arc joins two neighbouring rows, and none has to be
led past a row.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from statistics import fmean

import networkx as nx

Neighbours = Mapping[int, Sequence[int]]

_SWEEPS = 4
_MOST_STARTS = 12


def arranged(neighbours: Neighbours, widths: Mapping[int, float]) -> Iterator[tuple[list[list[int]], dict[int, float]]]:
    """For each connected part, its rows and the left edge of each node. Earlier nodes are preferred for the top."""
    graph: nx.DiGraph[int] = nx.DiGraph()  # directed, since that keeps the order of each node's neighbours
    nx.from_dict_of_lists(dict(neighbours), graph)
    for part in nx.weakly_connected_components(graph):
        starts = [node for node in neighbours if node in part][:_MOST_STARTS]
        layouts = [_swept(list(nx.bfs_layers(graph, start)), neighbours, widths) for start in starts]
        costs = [_cost(left, neighbours, widths) for _, left in layouts]
        yield next(layout for layout, cost in zip(layouts, costs, strict=True) if cost <= 1.1 * min(costs))


def _swept(
    rows: list[list[int]], neighbours: Neighbours, widths: Mapping[int, float]
) -> tuple[list[list[int]], dict[int, float]]:
    """The barycentre heuristic: moves each node towards the mean of its neighbours in the row before."""
    left = {rows[0][0]: 0.0}
    for sweep in range(2 * _SWEEPS + 1):
        for before, row in pairwise(rows[::-1] if sweep % 2 else rows):
            fixed = set(before)
            wanted = {
                node: fmean([left[each] for each in neighbours[node] if each in fixed] or [left[node]]) for node in row
            }
            row.sort(key=wanted.__getitem__)
            left.update(zip(row, _spread([wanted[node] for node in row], [widths[node] for node in row]), strict=True))
    least = min(left.values())
    return rows, {node: x - least for node, x in left.items()}


def _spread(wanted: Sequence[float], widths: Sequence[float]) -> list[float]:
    """The nearest positions, in least squares, at which no two overlap: pool adjacent violators."""
    offsets = [0.0, *accumulate(widths[:-1])]
    pools: list[tuple[float, int]] = []
    for position, offset in zip(wanted, offsets, strict=True):
        total, count = position - offset, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            total, count = total + pools[-1][0], count + pools.pop()[1]
        pools.append((total, count))
    shifts = (total / count for total, count in pools for _ in range(count))
    return [shift + offset for shift, offset in zip(shifts, offsets, strict=True)]


def _cost(left: Mapping[int, float], neighbours: Neighbours, widths: Mapping[int, float]) -> float:
    slant = sum(abs(x - left[each]) for node, x in left.items() for each in neighbours[node])
    return slant + 4 * max(x + widths[node] for node, x in left.items())
