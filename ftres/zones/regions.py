"""Convex sets of markings, and the operations on them that need to know whether a set is empty."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ftres.basics.errors import LimitError
from ftres.basics.limits import Deadline
from ftres.zones.feasibility import UndecidedError, point_by_elimination, satisfies, tighten
from ftres.zones.highs import point_by_highs
from ftres.zones.rows import Point, Row, Terms, dot, negated

_MOST_CACHED = 100_000


@dataclass(frozen=True, slots=True, eq=False)
class Polyhedron:
    """The markings that satisfy `rows`. They all lie between `low` and `high`, and `witness` is one of them.

    Where no solver could decide, the region has no witness and is kept: an empty zone does no harm.
    """

    rows: dict[Terms, int]
    low: Point
    high: tuple[float, ...]
    witness: Point | None


class Geometry:
    """Regions over a number of places. It keeps the limits, and counts the work against them."""

    def __init__(self, size: int, max_zones: int, deadline: Deadline | None = None) -> None:
        self.everything = Polyhedron({}, (0,) * size, (math.inf,) * size, (0,) * size)
        self.max_zones = max_zones
        self.deadline = deadline or Deadline()
        self.checks = 0
        self.solver_calls = 0
        self.highs_calls = 0
        self._solved: dict[tuple[frozenset[Row], Point, tuple[float, ...]], Point | None] = {}

    def allow(self, zones: int) -> None:
        if zones > self.max_zones:
            raise LimitError(f"the net needs more than {self.max_zones:,} zones")

    def region(self, rows: Iterable[Row]) -> Polyhedron | None:
        return self.cut(self.everything, rows)

    def cut(self, region: Polyhedron, rows: Iterable[Row]) -> Polyhedron | None:
        """The part of the region that satisfies the rows, or None if it is empty."""
        self.checks += 1
        if self.checks % 64 == 1:
            self.deadline.check("building the zones")
        cutting = _cutting(rows, region.low, region.high)
        if not cutting:
            return None if cutting is None else region
        joint = dict(region.rows)
        low, high = list(region.low), list(region.high)
        for terms, bound in cutting:
            if bound < joint.get(terms, math.inf):
                joint[terms] = bound
                if len(terms) == 1:
                    place, sign = terms[0]
                    if sign > 0:
                        high[place] = bound
                    else:
                        low[place] = -bound
                    if low[place] > high[place]:
                        return None
        slanted = [row for row in joint.items() if len(row[0]) > 1]
        if slanted and not tighten(slanted, low, high):
            return None
        least, most = tuple(low), tuple(high)
        witness: Point | None = least
        if not satisfies(least, slanted):
            witness = region.witness
            if witness is None or not satisfies(witness, cutting):
                try:
                    if (witness := self._solve(slanted, least, most)) is None:
                        return None
                except UndecidedError:
                    witness = None
        return Polyhedron(joint, least, most, witness)

    def _solve(self, rows: list[Row], low: Point, high: tuple[float, ...]) -> Point | None:
        key = (frozenset(rows), low, high)
        if key not in self._solved:
            if len(self._solved) >= _MOST_CACHED:
                self._solved.clear()
            self.solver_calls += 1
            if (cutting := _cutting(rows, low, high)) is None:
                return None
            try:
                self._solved[key] = point_by_elimination(cutting, low, high)
            except UndecidedError:
                self.highs_calls += 1
                self._solved[key] = point_by_highs(cutting, low, high)
        return self._solved[key]

    def implies(self, region: Polyhedron, row: Row) -> bool:
        if region.rows.get(row[0], math.inf) <= row[1]:
            return True
        if region.witness is not None and dot(row[0], region.witness) > row[1]:
            return False
        return self.cut(region, [negated(row)]) is None

    def contains(self, outer: Polyhedron, inner: Polyhedron) -> bool:
        if inner.witness is not None and not satisfies(inner.witness, outer.rows.items()):
            return False
        return all(self.implies(inner, row) for row in outer.rows.items())

    def outside(self, region: Polyhedron, rows: Iterable[Row]) -> list[Polyhedron]:
        """Disjoint regions that make up the part of the region in which some row fails."""
        pieces = []
        rest: Polyhedron | None = region
        for row in rows:
            if rest is not None and not self.implies(rest, row):
                if piece := self.cut(rest, [negated(row)]):
                    pieces.append(piece)
                rest = self.cut(rest, [row])
        return pieces

    def simplified(self, region: Polyhedron) -> Polyhedron:
        """The same markings without redundant rows. Of two rows that would do, the plainer stays."""
        linked = {place for terms in region.rows if len(terms) > 1 for place, _ in terms}
        if not linked:
            return region
        rows = dict(region.rows)
        for row in sorted(rows.items(), key=complexity, reverse=True):
            if row[0][0][0] in linked:
                del rows[row[0]]
                if self.region([*rows.items(), negated(row)]):
                    rows[row[0]] = row[1]
        return Polyhedron(rows, region.low, region.high, region.witness)

    def widened(
        self, pieces: Sequence[Polyhedron], others: Sequence[Polyhedron], universe: Polyhedron
    ) -> list[Polyhedron]:
        """Large regions, which may overlap, with the union of `pieces`. The `others` fill the universe."""
        wide: list[Polyhedron] = []
        for piece in pieces:
            if any(self.contains(each, piece) for each in wide):
                continue
            rows = dict(piece.rows)
            for row in sorted(rows.items(), key=complexity, reverse=True):
                if universe.rows.get(row[0]) != row[1]:
                    del rows[row[0]]
                    gained = self.cut(universe, [*rows.items(), negated(row)])
                    if gained and any(self.cut(other, gained.rows.items()) for other in others):
                        rows[row[0]] = row[1]
            grown = self.cut(universe, rows.items()) or piece
            wide = [*(each for each in wide if not self.contains(grown, each)), grown]
        return wide


def complexity(row: Row) -> int:
    return sum(abs(coefficient) for _, coefficient in row[0])


def _cutting(rows: Iterable[Row], low: Point, high: Sequence[float]) -> list[Row] | None:
    """The rows that fail somewhere between the bounds, or None if one fails everywhere."""
    cutting = []
    for row in rows:
        least: float = 0
        most: float = 0
        for place, coefficient in row[0]:
            if coefficient > 0:
                least += coefficient * low[place]
                most += coefficient * high[place]
            else:
                least += coefficient * high[place]
                most += coefficient * low[place]
        if least > row[1]:
            return None
        if most > row[1]:
            cutting.append(row)
    return cutting
