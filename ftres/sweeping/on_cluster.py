"""Analyses the points of a sweep on a cluster, each on one thread of a worker."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import cloudpickle

from ftres.analysis import Analysis
from ftres.basics.errors import ClusterError, FtresError
from ftres.cluster.connection import Cluster
from ftres.questions.options import Options
from ftres.sweeping.point import Point, Values, analysed

_POINTS_PER_THREAD = 2


def on_cluster(
    cluster: Cluster, analyses: Iterator[tuple[Values, Analysis | FtresError]], options: Options
) -> Iterator[Point]:
    """The points in order. If it is cut short, those that are ready still come, with gaps between them."""
    running: list[tuple[_Slot, Any]] = []
    slots: deque[_Slot] = deque()
    try:
        while True:
            room = _POINTS_PER_THREAD * max(cluster.threads(), 1) - len(running)
            for values, analysis in islice(analyses, max(room, 0)):
                slots.append(_Slot(values))
                parcel = cloudpickle.dumps((partial(analysed, values, analysis), options))
                running.append((slots[-1], cluster.submit("analyse", parcel)))
            if not running:
                return
            # Points are fetched as they finish, so that a slow one holds none of the others at risk.
            for slot, future in [each for each in running if each[1].done()] or running[:1]:
                slot.point = _fetched(cluster, slot.values, future)
            running = [each for each in running if each[0].point is None]
            while slots and (point := slots[0].point):
                slots.popleft()
                yield point
    except (KeyboardInterrupt, ClusterError):
        yield from (slot.point for slot in slots if slot.point)
        raise
    finally:
        for _, future in running:
            future.release()


class _Slot:
    def __init__(self, values: Values) -> None:
        self.values = values
        self.point: Point | None = None


def _fetched(cluster: Cluster, values: Values, future: Any) -> Point | None:
    try:
        outcome = cluster.outcome(future)
    except ClusterError as error:
        if future.status != "error":
            raise
        return Point.of(values, error=ClusterError(str(error)))  # it kills its workers, and the others need not
    if outcome is None:
        return None
    point: Point | None = outcome[1]
    return point or Point.of(values, error=ClusterError(f"the worker at {outcome[0]} gave this point up"))
