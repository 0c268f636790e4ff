"""A net as the zone algorithm reads it: constant changes under linear conditions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ftres.basics.errors import InputError
from ftres.zones.conditions import Condition, every
from ftres.zones.rows import Point
from ftres.zones.signs import NotLinearError, Signs, signs
from semantics.expressions import Expression, places_in
from semantics.net import Add, Assign, Net, Place, Timed, Together, title_of


@dataclass(frozen=True)
class LinearTransition:
    """It is `enabled` where its guard holds and its rate is above 0."""

    name: str
    enabled: Condition
    change: Point


@dataclass(frozen=True)
class LinearForm:
    places: tuple[Place, ...]
    transitions: tuple[LinearTransition, ...]
    goal: Condition
    taboo: Condition


def linear_form(net: Net, goal: Expression, taboo: Expression) -> LinearForm:
    """Raises InputError, naming the transition and the construct, if the net has no such form."""
    for kind, others in (("is immediate", net.immediate), ("has another kind of delay", net.general)):
        if others:
            raise InputError(f"zones need exponential transitions, but '{others[0].element}' {kind}")
    index = {place.name: position for position, place in enumerate(net.places)}
    return LinearForm(
        net.places,
        tuple(_transition(transition, index) for transition in net.timed),
        _signs(goal, index, "the goal").nonzero,
        _signs(taboo, index, "the taboo condition").nonzero,
    )


def _transition(transition: Timed, index: Mapping[str, int]) -> LinearTransition:
    name = title_of(transition)
    change = [0] * len(index)
    for update in transition.updates:
        if not isinstance(update, Add):
            first = update.assignments[0] if isinstance(update, Together) else update
            construct = (
                f"resets '{first.place}' or changes it by an amount that depends on the marking"
                if isinstance(first, Assign)
                else "has an effect that depends on the marking"
            )
            raise InputError(f"zones need constant arc weights, but '{name}' {construct}")
        change[index[update.place]] += update.amount
    guard = _signs(transition.guard, index, f"the guard of '{name}'").nonzero
    running = _signs(transition.rate, index, f"the test whether the rate of '{name}' is 0").positive
    return LinearTransition(name, every(guard, running), tuple(change))


def _signs(expression: Expression, index: Mapping[str, int], subject: str) -> Signs:
    for place in places_in(expression):
        if place not in index:
            raise InputError(f"{subject} names '{place}', which is not a place of the net")
    try:
        return signs(expression, index)
    except NotLinearError as construct:
        raise InputError(f"zones need linear conditions, but {subject} has {construct}") from None
    except RecursionError:
        raise InputError(f"{subject} is nested too deeply for zones") from None
