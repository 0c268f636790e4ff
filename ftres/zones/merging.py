"""Joins zones with the same distance and step wherever their union is convex."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ftres.zones.regions import Geometry, Polyhedron
from ftres.zones.rows import Affine, Row, added, at_most, dot, negated
from ftres.zones.table import RegionTable


@dataclass(frozen=True)
class Piece:
    region: Polyhedron
    distance: Affine | None
    step: int | None


def merge(pieces: Iterable[Piece], geometry: Geometry, universe: Polyhedron) -> list[Piece]:
    """The pieces, merged until no two neighbours can be, and without redundant rows."""
    tables: dict[tuple[int | None, bool], RegionTable[Piece]] = defaultdict(lambda: RegionTable(len(universe.low)))
    for piece in pieces:
        table = tables[piece.step, piece.distance is None]
        while grown := _absorb_neighbour(piece, table, geometry, universe):
            piece = grown
        table.add(piece, piece.region)
    return [_tidied(piece, geometry) for table in tables.values() for piece in table]


def merge_regions(regions: Iterable[Polyhedron], geometry: Geometry, universe: Polyhedron) -> list[Polyhedron]:
    return [piece.region for piece in merge((Piece(each, None, None) for each in regions), geometry, universe)]


def _tidied(piece: Piece, geometry: Geometry) -> Piece:
    """A place that has one value in the whole region is left out of the distance."""
    region, distance = geometry.simplified(piece.region), piece.distance
    if distance is not None:
        fixed = tuple(term for term in distance.terms if region.low[term[0]] == region.high[term[0]])
        distance = Affine(added(distance.terms, fixed, -1), distance.constant + dot(fixed, region.low))
    return Piece(region, distance, piece.step)


def _absorb_neighbour(
    piece: Piece, table: RegionTable[Piece], geometry: Geometry, universe: Polyhedron
) -> Piece | None:
    for slot in table.meeting(np.array(piece.region.low) - 1, np.array(piece.region.high) + 1):
        other = table[slot]
        # On a thin zone, different formulas can give the same distances.
        for keeper, guest in ((other, piece), (piece, other)):
            if _fits(keeper.distance, guest, geometry):
                if union := _convex_union(piece.region, other.region, geometry, universe):
                    table.remove(slot)
                    return replace(keeper, region=union)
                break
    return None


def _fits(distance: Affine | None, piece: Piece, geometry: Geometry) -> bool:
    if distance is None or piece.distance is None or distance == piece.distance:
        return True
    witness = piece.region.witness
    if witness is None or distance.at(witness) != piece.distance.at(witness):
        return False
    differences = (distance.below(piece.distance), piece.distance.below(distance))
    return not any(geometry.cut(piece.region, [row]) for row in differences)


def _convex_union(one: Polyhedron, other: Polyhedron, geometry: Geometry, universe: Polyhedron) -> Polyhedron | None:
    """The union, if it is convex: it then equals the envelope, the inequalities of each that hold in both."""
    # Boxes that differ in three places or more hardly ever have a convex union, so they are not tried.
    sides = zip(one.low, one.high, other.low, other.high, strict=True)
    differing = sum(low != other_low or high != other_high for low, high, other_low, other_high in sides)
    if differing > 2 and _is_box(one) and _is_box(other):
        return None
    shared: list[Row] = []
    for place, (low, high) in enumerate(zip(map(min, one.low, other.low), map(max, one.high, other.high), strict=True)):
        shared.append((((place, -1),), -low))
        if high < math.inf:
            shared.append((((place, 1),), int(high)))
    own: tuple[list[Row], list[Row]] = ([], [])
    for region, neighbour, private in ((one, other, own[0]), (other, one, own[1])):
        for terms, bound in region.rows.items():
            if geometry.implies(neighbour, (terms, bound)):
                shared.append((terms, bound))
            else:
                private.append((terms, bound))
                if len(terms) > 1 and geometry.implies(neighbour, (terms, bound + 1)):
                    shared.append((terms, bound + 1))
    for (terms, bound), (other_terms, other_bound) in itertools.product(*own) if 1 in map(len, own) else ():
        # Over whole numbers, `a >= 1 or b >= 1` is `a + b >= 1`.
        bridge = at_most(added(terms, other_terms), bound + other_bound + 1)
        if (
            len(bridge[0]) == len(terms) + len(other_terms)
            and geometry.implies(one, bridge)
            and geometry.implies(other, bridge)
        ):
            shared.append(bridge)
    envelope = geometry.cut(universe, shared)
    if envelope is None:
        return None
    for row in own[0]:
        beyond = geometry.cut(envelope, [negated(row)])
        if beyond and not all(geometry.implies(beyond, each) for each in own[1]):
            return None
    return geometry.simplified(envelope)


def _is_box(region: Polyhedron) -> bool:
    return all(len(terms) == 1 for terms in region.rows)
