"""Derives an importance function for splitting: a number that rises as the goal comes nearer."""

from __future__ import annotations

from ftres.basics.errors import FtresError
from ftres.basics.limits import Deadline
from ftres.questions.question import Question
from ftres.zones import build_zones
from ftres.zones.questions import orders_of
from ftres.zones.zone import Zone
from semantics.expressions import (
    FALSE,
    Expression,
    Number,
    Operation,
    Tokens,
    all_of,
    calculate,
    choose,
    compare,
)

_MOST_ZONES = 40
_OPPOSITE = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def derive_importance(question: Question, deadline: Deadline) -> tuple[Expression, str]:
    """The function, and where it comes from."""
    try:
        graph = build_zones(
            question.net,
            question.goal,
            FALSE if question.spares_start else question.avoid,
            orders_of(question),
            max_zones=10 * _MOST_ZONES,
            deadline=deadline,
        )
    except FtresError:
        return nearness(question.goal), "the goal"
    zones = [zone for zone in graph.merged().zones if zone.distance is not None]
    if len(zones) > _MOST_ZONES or not any(zone.distance and any(zone.distance.coefficients) for zone in zones):
        return nearness(question.goal), "the goal"
    places = [place.name for place in question.net.places]
    # Markings in no listed zone cannot reach the goal, and come out lowest.
    return calculate("max", Number(-1e9), *(_in_zone(zone, places) for zone in zones)), "the zone distance"


def _in_zone(zone: Zone, places: list[str]) -> Expression:
    def affine(coefficients: tuple[float, ...], constant: float) -> Expression:
        terms = [
            calculate("*", Number(factor), Tokens(place))
            for factor, place in zip(coefficients, places, strict=True)
            if factor
        ]
        return calculate("+", Number(constant), *terms)

    assert zone.distance
    inside = all_of(compare(affine(each.coefficients, 0), "<=", each.bound) for each in zone.constraints)
    return choose(
        inside,
        calculate("-", FALSE, affine(zone.distance.coefficients, zone.distance.constant)),
        Number(-1e9),
    )


def nearness(condition: Expression, holds: bool = True) -> Expression:
    """0 where the condition is as `holds` says, and elsewhere minus the tokens by which its comparisons miss."""
    if not isinstance(condition, Operation) or condition.operator not in ("and", "or", "not", *_OPPOSITE):
        return choose(condition, *((FALSE, Number(-1)) if holds else (Number(-1), FALSE)))
    operator, operands = condition.operator, condition.operands
    if operator == "not":
        return nearness(operands[0], not holds)
    if operator in ("and", "or"):
        return calculate("+" if (operator == "and") == holds else "max", *(nearness(each, holds) for each in operands))
    wanted = operator if holds else _OPPOSITE[operator]
    left, right = operands if wanted in (">", ">=") else operands[::-1]
    margin = calculate("-", left, right)
    if wanted in ("=", "!="):
        apart = calculate("abs", margin)
        margin = calculate("-", FALSE, apart) if wanted == "=" else apart
    return calculate("min", FALSE, calculate("-", margin, Number(wanted in ("<", ">", "!="))))
