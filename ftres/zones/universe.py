"""A convex set that holds every reachable marking: limits, place invariants and bounds from the guards."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ftres.basics.errors import InputError
from ftres.zones.conditions import divide
from ftres.zones.linear_form import LinearForm
from ftres.zones.regions import Geometry, Polyhedron
from ftres.zones.rows import Point, Row, Terms, added, at_most, dot, scaled
from semantics.net import MOST_TOKENS


def universe_of(form: LinearForm, geometry: Geometry) -> Polyhedron:
    initial = tuple(place.initial for place in form.places)
    for place in form.places:
        if not 0 <= place.initial <= place.limit:
            raise InputError(f"'{place.name}' starts with {place.initial} tokens, outside its limits")
    rows: list[Row] = [
        (((index, 1),), place.limit) for index, place in enumerate(form.places) if place.limit < MOST_TOKENS
    ]
    for weights in _invariants([transition.change for transition in form.transitions], len(initial)):
        total = dot(weights, initial)
        rows += [(weights, total), (scaled(weights, -1), -total)]
    universe = geometry.region(rows)
    assert universe is not None, "it holds the initial marking"
    # A bound on one place can give a bound on the next, so repeat while places become bounded.
    while True:
        narrower = geometry.cut(universe, _guard_bounds(form, geometry, universe))
        assert narrower is not None, "it holds the initial marking"
        if narrower.high.count(math.inf) == universe.high.count(math.inf):
            return narrower
        universe = narrower


def _invariants(changes: Sequence[Point], size: int) -> list[Terms]:
    """A basis of the place invariants: the weighted sums of tokens that no transition changes."""
    basis: list[Terms] = [((place, 1),) for place in range(size)]
    for change in changes:
        moved = [weights for weights in basis if dot(weights, change)]
        if moved:
            pivot, *others = sorted(moved, key=len)
            basis = [weights for weights in basis if not dot(weights, change)]
            for weights in others:
                balanced = added(scaled(weights, dot(pivot, change)), pivot, -dot(weights, change))
                basis.append(at_most(balanced, 0)[0])
    return basis


def _guard_bounds(form: LinearForm, geometry: Geometry, universe: Polyhedron) -> Iterator[Row]:
    """No place ever holds more than it starts with, or than a firing that adds to it can leave."""
    most: list[float] = [place.initial for place in form.places]
    for transition in form.transitions:
        for region in divide(geometry, [universe], transition.enabled)[0]:
            for place, amount in enumerate(transition.change):
                if amount > 0:
                    most[place] = max(most[place], region.high[place] + amount)
    return ((((place, 1),), int(bound)) for place, bound in enumerate(most) if bound < math.inf)
