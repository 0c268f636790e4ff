"""The main loop of Reijsbergen et al. (2013): work back from the goal until no stutter step helps.

A route is extended as a whole, not as the zones that it won. The borders drawn by cost splits, which are
often slanted, thus never enter a stutter step. Routes are taken first in, first out, so the search ends if
shortest paths need a bounded number of stutter steps. A zone changes hands only for a strictly smaller
distance, which keeps the steps free of cycles where firings cost nothing.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from dataclasses import dataclass

import numpy as np

from ftres.basics.errors import LimitError
from ftres.zones.initial import InitialZones, Lane
from ftres.zones.merging import merge_regions
from ftres.zones.regions import Geometry, Polyhedron, complexity
from ftres.zones.rows import Affine
from ftres.zones.stutter import Route, routes_into
from ftres.zones.table import RegionTable

# A search can also go on for ever by lowering the distances of a few zones.
_CHECKS_PER_ZONE = 100
_FEW_ZONES = 50


@dataclass(frozen=True)
class _Claim:
    region: Polyhedron
    route: Route | None


class BackwardSearch:
    def __init__(self, start: InitialZones, geometry: Geometry) -> None:
        self.iterations = 0
        self.latest: deque[Route] = deque(maxlen=20)
        self._geometry = geometry
        self._universe = start.universe
        self._pending = deque(Route(region, Affine()) for region in start.targets)
        self._zones_held: Counter[Route | None] = Counter()
        self._zones: RegionTable[_Claim] = RegionTable(len(start.universe.low))
        self._lanes: RegionTable[Lane] = RegionTable(len(start.universe.low))
        for region in start.open:
            self._add(region, None)
        for lane in start.lanes:
            landing = Polyhedron(
                {},
                tuple(map(sum, zip(lane.region.low, lane.change, strict=True))),
                tuple(map(sum, zip(lane.region.high, lane.change, strict=True))),
                None,
            )
            self._lanes.add(lane, landing)

    def run(self) -> list[tuple[Polyhedron, Route | None]]:
        """The open markings in disjoint regions, each with its best route if it has one."""
        geometry = self._geometry
        most_checks = geometry.checks + _CHECKS_PER_ZONE * max(geometry.max_zones, 1_000)
        tidy_at = 2 * len(self._zones) + _FEW_ZONES
        while self._pending:
            target = self._pending.popleft()
            if target.step is not None and not self._zones_held[target]:
                continue
            for slot in self._lanes.meeting(np.array(target.region.low), np.array(target.region.high)):
                self.iterations += 1
                for route in routes_into(target, self._lanes[slot], geometry):
                    self._offer(route)
                if len(self._zones) > tidy_at:
                    self._join_fragments()
                    tidy_at = 2 * len(self._zones) + _FEW_ZONES
                geometry.allow(len(self._zones))
                if geometry.checks > most_checks:
                    raise LimitError(f"the zones do not settle within a budget of {geometry.max_zones:,}")
        return [(claim.region, claim.route) for claim in self._zones]

    def _offer(self, route: Route) -> None:
        """The cost split: the route takes from each zone the part where it is strictly shorter."""
        geometry = self._geometry
        rows = None
        for slot in self._zones.improvable(route.region, route.distance):
            zone = self._zones[slot]
            shorter = [route.distance.below(zone.route.distance)] if zone.route else []
            won = geometry.cut(zone.region, [*shorter, *route.region.rows.items()])
            if won is None:
                continue
            if rows is None:
                route = Route(geometry.simplified(route.region), route.distance, route.step, route.is_partial)
                rows = sorted(route.region.rows.items(), key=complexity)
                self._pending.append(route)
                self.latest.append(route)
            self._zones.remove(slot)
            self._zones_held[zone.route] -= 1
            self._add(won, route)
            for rest in geometry.outside(zone.region, [*shorter, *rows]):
                self._add(rest, zone.route)

    def _join_fragments(self) -> None:
        """Undoes the splits made by routes that have since been beaten."""
        fragments = defaultdict(list)
        for claim in self._zones:
            fragments[claim.route].append(claim.region)
        self._zones = RegionTable(len(self._universe.low))
        self._zones_held.clear()
        for route, regions in fragments.items():
            for region in merge_regions(regions, self._geometry, self._universe) if regions[1:] else regions:
                self._add(region, route)

    def _add(self, region: Polyhedron, route: Route | None) -> None:
        if sum(len(terms) > 1 for terms in region.rows) > 2 * len(region.low):
            region = self._geometry.simplified(region)
        self._zones.add(_Claim(region, route), region, route.distance if route else None)
        self._zones_held[route] += 1
