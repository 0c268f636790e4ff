"""The finished zones of a net."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ftres.zones.merging import Piece, merge
from ftres.zones.orders import Orders
from ftres.zones.regions import Geometry, Polyhedron, complexity
from ftres.zones.rows import Affine, dense, sparse
from ftres.zones.zone import Constraint, Distance, Zone
from semantics.net import Place

SEVERAL_STEPS = -1


@dataclass(frozen=True)
class Statistics:
    """The zone counts include the goal and the taboo. An iteration tries one stutter step.

    `solver_calls` counts the questions of emptiness that bounds, witnesses and the cache left open, and
    `highs_calls` those of them that elimination left open too.
    """

    initial_constraints: int
    initial_zones: int
    final_zones: int
    iterations: int
    solver_calls: int
    highs_calls: int


@dataclass(frozen=True)
class ZoneGraph:
    """The zones partition the `universe`, which holds every reachable marking.

    `transitions` names the net's timed transitions, which a zone's step indexes.
    """

    zones: tuple[Zone, ...]
    places: tuple[Place, ...]
    transitions: tuple[str, ...]
    orders: Orders
    universe: tuple[Constraint, ...]
    statistics: Statistics

    def zone_at(self, tokens: Sequence[int]) -> Zone | None:
        """The zone of a marking, given in the order of the places; None outside the universe."""
        if len(tokens) != len(self.places):
            raise ValueError(f"a marking of this net has {len(self.places)} numbers, not {len(tokens)}")
        if any(count < 0 for count in tokens):
            return None
        for zone in self.zones:
            if all(_total(each.coefficients, tokens) <= each.bound for each in zone.constraints):
                return zone
        return None

    def distance_at(self, tokens: Sequence[int]) -> float:
        """The least total order of a path to the goal that avoids the taboo; infinite if there is none."""
        zone = self.zone_at(tokens)
        if zone is None or zone.distance is None:
            return float("inf")
        return _total(zone.distance.coefficients, tokens) + zone.distance.constant

    def merged(self) -> ZoneGraph:
        """For display: zones merged on their distance alone, with the goal kept apart.

        A zone has a step here only if all its parts had the same. The others have the step `SEVERAL_STEPS`.
        """
        geometry = Geometry(len(self.places), len(self.zones))
        universe = _region(self.universe, geometry) or geometry.everything
        pieces = [
            Piece(region, _affine(zone.distance), zone.step)
            for zone in self.zones
            if (region := _region(zone.constraints, geometry))
        ]
        blind = (piece if piece.step is None else replace(piece, step=SEVERAL_STEPS) for piece in pieces)
        joined = []
        for piece in merge(blind, geometry, universe):
            steps = {part.step for part in pieces if geometry.cut(part.region, piece.region.rows.items())}
            joined.append(replace(piece, step=steps.pop()) if len(steps) == 1 else piece)
        return replace(self, zones=zones_of(joined), statistics=replace(self.statistics, final_zones=len(joined)))


def zones_of(pieces: Iterable[Piece]) -> tuple[Zone, ...]:
    """The goal first, then roughly by distance, and last the zones that cannot reach the goal."""

    def rank(piece: Piece) -> tuple[bool, bool, int]:
        near = piece.distance.at(piece.region.witness or piece.region.low) if piece.distance else 0
        return piece.distance is None, piece.step is not None, near

    return tuple(Zone(constraints_of(piece.region), _distance(piece), piece.step) for piece in sorted(pieces, key=rank))


def _distance(piece: Piece) -> Distance | None:
    if piece.distance is None:
        return None
    coefficients = dense(piece.distance.terms, len(piece.region.low))
    return Distance(tuple(map(float, coefficients)), float(piece.distance.constant))


def constraints_of(region: Polyhedron) -> tuple[Constraint, ...]:
    rows = sorted(region.rows.items(), key=lambda row: (complexity(row), row))
    return tuple(Constraint(dense(terms, len(region.low)), bound) for terms, bound in rows)


def _region(constraints: Iterable[Constraint], geometry: Geometry) -> Polyhedron | None:
    return geometry.region((sparse(each.coefficients), each.bound) for each in constraints)


def _affine(distance: Distance | None) -> Affine | None:
    if distance is None:
        return None
    return Affine(sparse([int(each) for each in distance.coefficients]), int(distance.constant))


def _total(coefficients: Sequence[float], tokens: Sequence[int]) -> float:
    return sum(coefficient * count for coefficient, count in zip(coefficients, tokens, strict=True))
