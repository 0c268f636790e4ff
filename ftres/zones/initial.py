"""The first division of the markings: goal, taboo, and where each transition has one cost."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ftres.zones.conditions import divide, rows_in, some
from ftres.zones.linear_form import LinearForm
from ftres.zones.merging import merge_regions
from ftres.zones.regions import Geometry, Polyhedron
from ftres.zones.rows import Point, dot, negated, sparse
from ftres.zones.universe import universe_of


@dataclass(frozen=True)
class Lane:
    """A region outside goal and taboo in which a transition is enabled at one cost. Lanes may overlap."""

    transition: int
    change: Point
    cost: int
    region: Polyhedron
    repeats: bool  # whether the transition can fire twice in a row inside the region


@dataclass(frozen=True)
class InitialZones:
    """`goal`, `taboo` and `open` partition the universe. `targets` cover the goal with larger regions."""

    universe: Polyhedron
    goal: Sequence[Polyhedron]
    taboo: Sequence[Polyhedron]
    open: Sequence[Polyhedron]
    targets: Sequence[Polyhedron]
    lanes: Sequence[Lane]
    constraints: int


def initial_zones(form: LinearForm, orders: Sequence[int], geometry: Geometry) -> InitialZones:
    universe = universe_of(form, geometry)
    goal, rest = divide(geometry, [universe], form.goal)
    taboo, rest = divide(geometry, rest, form.taboo)
    by_least_order = _by_least_order(form, orders, geometry, rest)
    lanes: list[Lane] = []
    for least, regions in by_least_order.items():
        others = [region for order, each in by_least_order.items() if order != least for region in each]
        if least is not None:
            wide = geometry.widened(merge_regions(regions, geometry, universe), [*goal, *taboo, *others], universe)
            for transition, order in enumerate(orders):
                if order >= least:
                    lanes += _lanes(form, geometry, universe, wide, transition, order - least)
            geometry.allow(len(lanes) // len(orders))
    conditions = [form.goal, form.taboo, *(transition.enabled for transition in form.transitions)]
    return InitialZones(
        universe,
        goal,
        taboo,
        rest,
        geometry.widened(goal, [*taboo, *rest], universe),
        lanes,
        len({min(row, negated(row)) for condition in conditions for row in rows_in(condition)}),
    )


def _by_least_order(
    form: LinearForm, orders: Sequence[int], geometry: Geometry, regions: Sequence[Polyhedron]
) -> dict[int | None, Sequence[Polyhedron]]:
    """The regions, divided by the least order of the enabled transitions; None where none is enabled."""
    guards = defaultdict(list)
    for transition, order in zip(form.transitions, orders, strict=True):
        guards[order].append(transition.enabled)
    divided: dict[int | None, Sequence[Polyhedron]] = {}
    for order in sorted(guards):
        divided[order], regions = divide(geometry, regions, some(*guards[order]))
    return divided | {None: regions}


def _lanes(
    form: LinearForm,
    geometry: Geometry,
    universe: Polyhedron,
    regions: Sequence[Polyhedron],
    transition: int,
    cost: int,
) -> Iterator[Lane]:
    change = form.transitions[transition].change
    if not any(change):
        return
    stays = [(terms, bound - dot(terms, change)) for terms, bound in universe.rows.items()]
    stays += [(((place, -1),), amount) for place, amount in sparse(change)]
    found: list[Polyhedron] = []
    for region in regions:
        for piece in divide(geometry, [region], form.transitions[transition].enabled)[0]:
            lane = geometry.cut(piece, stays)
            if lane and not any(geometry.contains(other, lane) for other in found):
                found = [*(other for other in found if not geometry.contains(lane, other)), lane]
    for lane in map(geometry.simplified, found):
        again = geometry.cut(lane, [(terms, bound - dot(terms, change)) for terms, bound in lane.rows.items()])
        yield Lane(transition, change, cost, lane, repeats=again is not None)
