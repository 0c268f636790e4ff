"""Stutter steps: from which markings the repeated firing of one transition leads into a region.

This is the possibility split of Reijsbergen et al. (2013), Algorithm 3.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ftres.zones.initial import Lane
from ftres.zones.regions import Geometry, Polyhedron
from ftres.zones.rows import Affine, Row, added, at_most, dot, scaled


@dataclass(frozen=True, eq=False)
class Route:
    """From every marking of the region, a path that begins with `step` reaches the goal at `distance`.

    `is_partial` says that it fires `step` once where a stutter step had no affine number of firings.
    """

    region: Polyhedron
    distance: Affine
    step: int | None = None
    is_partial: bool = False


def routes_into(target: Route, lane: Lane, geometry: Geometry) -> Iterator[Route]:
    """The best ways to fire along the lane and then follow the target.

    Each further firing inside the target changes the distance by `slope`. So it is best to stop on the first
    margin of the target or, if the slope is negative, on the last. A margin is one face of the region.
    """
    change = lane.change
    landing = [(terms, bound - dot(terms, change)) for terms, bound in target.region.rows.items()]
    last = geometry.cut(lane.region, landing)
    if last is None:
        return
    slope = lane.cost + dot(target.distance.terms, change)
    once = Affine(target.distance.terms, target.distance.constant + slope)
    if not lane.repeats:
        yield Route(last, once, lane.transition)
        return
    # The marking before the last firing satisfies these rows; each comes with its change in one firing.
    floors: list[Row] = [(((place, -1),), 0) for place, amount in enumerate(change) if amount < 0]
    moving = [(row, speed) for row in (*last.rows.items(), *floors) if (speed := dot(row[0], change))]
    if slope < 0:
        margins = [(row, speed) for row, speed in moving if speed > 0]
    else:
        margins = [(row, speed) for row in landing if (speed := dot(row[0], change)) < 0]
        if not margins:
            return
    start = geometry.cut(lane.region, [row for row in landing if not dot(row[0], change)])
    if start is None:
        return
    if slope == 0 and (shadow := _shadow(moving)) is not None:
        if region := geometry.cut(start, shadow):
            yield Route(region, once, lane.transition)
        return
    for (terms, bound), speed in margins:
        if abs(speed) == 1:
            further = Affine(scaled(terms, -speed), bound * speed)
            rows = [_after(row, each, further) for row, each in moving]
            if region := geometry.cut(start, [*rows, Affine((), -1).below(further)]):
                yield Route(region, once.plus(further, slope), lane.transition)
        # A row that moves by more than 1 is met after a rounded number of firings. One firing is always
        # right, and the search goes on from there.
        elif slope < 0:
            yield Route(last, once, lane.transition, is_partial=True)
        elif region := geometry.cut(last, [(scaled(terms, -1), -bound - speed - 1)]):
            yield Route(region, once, lane.transition, is_partial=True)


def _after(row: Row, speed: int, firings: Affine) -> Row:
    """Where the row will hold after so many firings."""
    return at_most(added(row[0], firings.terms, speed), row[1] - speed * firings.constant)


def _shadow(moving: list[tuple[Row, int]]) -> list[Row] | None:
    """Where some number of firings makes all rows hold, or None if that may depend on a remainder."""
    leaving = [(row, speed) for row, speed in moving if speed > 0]
    shadow = [row for row, _ in leaving]
    for (lower, least), down in moving:
        for (upper, most), up in leaving if down < 0 else ():
            terms, bound = added(scaled(upper, -down), lower, up), least * up - most * down
            # Pugh's dark shadow: with this much room, a whole number of firings surely fits.
            row = at_most(terms, bound)
            sure = at_most(terms, bound - (up - 1) * (-down - 1))
            if row != sure and (terms or sure[1] < 0):
                return None
            shadow.append(row)
    return shadow
