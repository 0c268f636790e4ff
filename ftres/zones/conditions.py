"""Boolean combinations of linear inequalities, and how they divide a region."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ftres.zones.regions import Geometry, Polyhedron
from ftres.zones.rows import Row, Terms, at_most, negated


@dataclass(frozen=True)
class Junction:
    """All parts hold or, if not `needs_all`, at least one."""

    needs_all: bool
    parts: tuple[Condition, ...]


Condition: TypeAlias = Row | Junction

ALWAYS = Junction(True, ())
NEVER = Junction(False, ())


def inequality(terms: Terms, bound: int) -> Condition:
    """The row, unless the signs alone decide it."""
    if bound >= 0 and all(coefficient < 0 for _, coefficient in terms):
        return ALWAYS
    if bound < 0 and all(coefficient > 0 for _, coefficient in terms):
        return NEVER
    return at_most(terms, bound)


def every(*parts: Condition) -> Condition:
    return _joined(True, parts)


def some(*parts: Condition) -> Condition:
    return _joined(False, parts)


def _joined(needs_all: bool, parts: Iterable[Condition]) -> Condition:
    flat: list[Condition] = []
    for part in parts:
        if isinstance(part, Junction) and part.needs_all == needs_all:
            flat += part.parts
        elif isinstance(part, Junction) and not part.parts:
            return part
        else:
            flat.append(part)
    distinct = tuple(dict.fromkeys(flat))
    return distinct[0] if len(distinct) == 1 else Junction(needs_all, distinct)


def opposite(condition: Condition) -> Condition:
    if isinstance(condition, Junction):
        return Junction(not condition.needs_all, tuple(map(opposite, condition.parts)))
    return negated(condition)


def rows_in(condition: Condition) -> Iterator[Row]:
    if isinstance(condition, Junction):
        for part in condition.parts:
            yield from rows_in(part)
    else:
        yield condition


def divide(
    geometry: Geometry, regions: Sequence[Polyhedron], condition: Condition
) -> tuple[list[Polyhedron], list[Polyhedron]]:
    """Disjoint pieces of the regions: those in which the condition holds, and those in which it fails."""
    holding: list[Polyhedron] = []
    failing: list[Polyhedron] = []
    for region in regions:
        inside, outside = _divide_one(geometry, region, condition)
        # A region on which the parts differ but the whole does not stays in one piece.
        holding += inside if outside else [region]
        failing += outside if inside or not outside else [region]
        geometry.allow(len(holding) + len(failing))
    return holding, failing


def _divide_one(
    geometry: Geometry, region: Polyhedron, condition: Condition
) -> tuple[list[Polyhedron], list[Polyhedron]]:
    if not isinstance(condition, Junction):
        inside = geometry.cut(region, [condition])
        outside = geometry.cut(region, [negated(condition)]) if inside else region
        return [inside] if inside else [], [outside] if outside else []
    undecided, decided = [region], []
    # `a = 0 & b = 0` fails on the convex set `a + b >= 1`; so does any test that places are at their bounds.
    plain = [part for part in condition.parts if not isinstance(part, Junction)]
    needed = plain if condition.needs_all else map(negated, plain)
    pinned = {row[0][0][0]: row for row in needed if _pins(row, region)}
    if len(pinned) > 1:
        rows = sorted(pinned.values())
        total = tuple(terms[0] for terms, _ in rows), sum(bound for _, bound in rows)
        undecided = [piece] if (piece := geometry.cut(region, rows)) else []
        decided = [piece] if (piece := geometry.cut(region, [negated(total)])) else []
    for part in condition.parts:
        holding, failing = divide(geometry, undecided, part)
        undecided = holding if condition.needs_all else failing
        decided += failing if condition.needs_all else holding
        geometry.allow(len(undecided) + len(decided))
    return (undecided, decided) if condition.needs_all else (decided, undecided)


def _pins(row: Row, region: Polyhedron) -> bool:
    """Whether the row holds just where one place is at one end of its range in the region."""
    (place, sign), *others = row[0]
    low, high = region.low[place], region.high[place]
    return not others and low < high and row[1] == (low if sign > 0 else -high)
