"""The distance of every marking to a goal, found without listing markings (Reijsbergen et al. 2013)."""

from __future__ import annotations

from collections.abc import Sequence

from ftres.basics.errors import InputError, LimitError
from ftres.basics.limits import Deadline
from ftres.basics.wording import listing
from ftres.questions.options import DEFAULT_MAX_ZONES
from ftres.zones.graph import Statistics, ZoneGraph, constraints_of, zones_of
from ftres.zones.initial import initial_zones
from ftres.zones.linear_form import linear_form
from ftres.zones.merging import Piece, merge
from ftres.zones.orders import Orders
from ftres.zones.regions import Geometry
from ftres.zones.rows import Affine
from ftres.zones.search import BackwardSearch
from ftres.zones.stutter import Route
from semantics.expressions import Expression
from semantics.net import Net

__all__ = ["Statistics", "ZoneGraph", "build_zones"]


def build_zones(
    net: Net,
    goal: Expression,
    taboo: Expression,
    orders: Orders,
    *,
    max_zones: int = DEFAULT_MAX_ZONES,
    deadline: Deadline | None = None,
) -> ZoneGraph:
    """Divides the markings into zones, each with an affine distance to the goal and a step towards it.

    A firing costs its transition's order less the least order of those enabled. A marking that is both
    goal and taboo counts as goal. Raises InputError if the net has no linear form, and LimitError if the
    zones, counted before they are merged, outgrow `max_zones` or the deadline passes.
    """
    form = linear_form(net, goal, taboo)
    if len(orders.orders) != len(form.transitions):
        raise InputError(f"there are {len(orders.orders)} orders for {len(form.transitions)} transitions")
    names = tuple(transition.name for transition in form.transitions)
    geometry = Geometry(len(form.places), max_zones, deadline)
    start = initial_zones(form, orders.orders, geometry)
    search = BackwardSearch(start, geometry)
    try:
        settled = search.run()
    except LimitError as error:
        if geometry.deadline.has_passed():
            raise
        raise LimitError(f"{error}{_likely_cause(search.latest, names)}") from None
    pieces = [
        *(Piece(region, Affine(), None) for region in start.goal),
        *(Piece(region, route.distance, route.step) for region, route in settled if route),
        *(Piece(region, None, None) for region, route in settled if not route),
        *(Piece(region, None, None) for region in start.taboo),
    ]
    zones = zones_of(merge(pieces, geometry, start.universe))
    geometry.allow(len(zones))
    statistics = Statistics(
        start.constraints,
        len(start.goal) + len(start.taboo) + len(start.open),
        len(zones),
        search.iterations,
        geometry.solver_calls,
        geometry.highs_calls,
    )
    return ZoneGraph(zones, net.places, names, orders, constraints_of(start.universe), statistics)


def _likely_cause(latest: Sequence[Route], names: Sequence[str]) -> str:
    steps = sorted({route.step for route in latest if route.step is not None})
    partial = sorted({route.step for route in latest if route.step is not None and route.is_partial})
    if partial:
        return (
            f"; the number of firings of {listing(repr(names[step]) for step in partial)} is not affine in "
            "the marking, as with an arc weight above 1, so each firing takes a zone of its own"
        )
    if len(steps) > 1:
        return f"; shortest paths may alternate between {listing(repr(names[step]) for step in steps)}"
    return ""
