"""A question about a net as a JANI model with one property, for another tool to answer."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import replace

from ftres.basics.errors import InputError
from ftres.basics.measures import MTTF, Unavailability, UnavailabilityAt, Unreliability
from ftres.exporting.jani import of_initial_state, write_jani
from ftres.exporting.jani_expressions import Json
from ftres.formats.net_file import NetFile
from ftres.questions.question import Accumulated, Question
from semantics.expressions import FALSE, Expression, Operation, choose, negate
from semantics.net import Net
from semantics.properties import Rewards


def from_own_file(source: NetFile, name: str, given: Mapping[str, float]) -> str:
    """The file itself, so that nothing rests on how ftres has read it. A comparison is left out of the property."""
    model = json.loads(source.jani_text)
    value = _measure_in(next(each["expression"] for each in model["properties"] if each["name"] == name))
    constants = model.get("constants", [])
    for constant in constants:
        if (number := given.get(constant["name"])) is not None:
            constant["value"] = bool(number) if constant["type"] == "bool" else number if number % 1 else int(number)
    known = [each for each in constants if each["name"] in source.constants or "array" in str(each["type"])]
    return json.dumps(model | {"constants": known, "properties": [of_initial_state("asked", value)]})


def _measure_in(value: Json) -> Json:
    if not isinstance(value, dict) or value.get("op") in ("Pmin", "Pmax", "Smin", "Smax", "Emin", "Emax"):
        return value if isinstance(value, dict) else None
    return next(filter(None, (_measure_in(value.get(key)) for key in ("values", "left", "right"))), None)


def from_net(question: Question) -> str:
    """Open steps get a fixed order. For a `negated` question, the property is that of the opposite."""
    if question.path or question.variables or question.spares_start:
        raise InputError("JANI has no property for this formula")
    labels = {"goal": question.goal, "holds": negate(question.avoid)}
    measure, earns = question.measure, {"exp": "reward", "accumulate": ["time"]}
    if question.rewards:
        rewards = Rewards(question.rewards.rate) if isinstance(measure, UnavailabilityAt) else question.rewards
        labels["reward"] = _reward_rate(question.net, rewards)
    value: Json
    match measure, question.rewards:
        case Unavailability(), None:
            value = {"op": "Smax", "exp": "goal"}
        case Unreliability(time) | UnavailabilityAt(time), None:
            opens = time if isinstance(measure, UnavailabilityAt) else question.opens
            bounds = ({"lower": opens} if opens else {}) | ({"upper": time} if time < math.inf else {})
            until = {"op": "U", "left": question.avoid == FALSE or "holds", "right": "goal"}
            value = {"op": "Pmax", "exp": until | ({"time-bounds": bounds} if bounds else {})}
        case MTTF(), _:
            value = {"op": "Emin", "reach": "goal"} | earns | ({} if question.rewards else {"exp": 1})
        case Unavailability(), _:
            value = {"op": "Smax"} | earns
        case Accumulated(time), _:
            value = {"op": "Emax", "time-instant": time} | earns
        case UnavailabilityAt(time), _:
            value = {"op": "Emax", "time-instant": time, "exp": "reward"}
        case _:
            raise InputError(f"JANI has no property for the {measure}")
    model = json.loads(write_jani(replace(question.net, labels=labels), has_top=False))
    return json.dumps(model | {"properties": [of_initial_state("asked", value)]})


def _reward_rate(net: Net, rewards: Rewards) -> Expression:
    """An impulse of an exponential transition earns, in the mean, its rate times its size."""
    impulses = dict(rewards.impulses)
    if any(step.element in impulses and step.weight is not None for step in net.immediate):
        raise InputError("the rewards of immediate transitions are not written to JANI")
    earned = (
        choose(step.guard, Operation("*", (step.rate, impulses[step.element])), FALSE)
        for step in net.timed
        if step.element in impulses
    )
    return Operation("+", (FALSE, rewards.rate, *earned))
