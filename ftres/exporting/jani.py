"""Writes a net as a JANI model: a Markov chain if it has no immediate steps, else a Markov automaton."""

from __future__ import annotations

import json
from dataclasses import replace

from ftres.exporting.edges import TURN, Edge, Edges
from ftres.exporting.jani_expressions import JaniExpressions, Json
from ftres.exporting.label_places import with_label_places
from ftres.exporting.names import Names
from ftres.exporting.text import naming, refuse_clocks
from ftres.formats.expression_text import is_condition
from semantics.expressions import TRUE, all_of, compare, conjuncts
from semantics.net import Net, Place

_LOCATION = "here"


def write_jani(net: Net, has_top: bool) -> str:
    """With `has_top`, the label `failed` is the top event, and the file has the usual properties of it."""
    refuse_clocks(net, "JANI")
    edges = Edges(net)
    if edges.splits_updates or any(step.weight is None for step in net.immediate):
        # A property would otherwise see the markings between two signals.
        net, shown = with_label_places(net)
        net = replace(net, labels=net.labels | {label: compare(place, "=", 1) for label, place in shown.items()})
        edges = Edges(net)
    names = Names([*net.labels, *(place.name for place in net.places)])
    labels = {label: names.claim(label, owns=True) for label in net.labels}
    horizon = names.claim("mission_time", owns=True) if has_top else None
    places = [*net.places, *([edges.turn] if edges.turn else ())]
    variables = {place.name: names.claim(place.name.lstrip("\0"), owns=True) for place in places}
    spelling = JaniExpressions(variables)
    declared, shown_values = [_variable(place, variables) for place in places], []
    for label, value in net.labels.items():
        kind, start, spell = (
            ("bool", False, spelling.condition) if is_condition(value) else ("real", 0, spelling.number)
        )
        declared.append({"name": labels[label], "type": kind, "transient": True, "initial-value": start})
        with naming(label, "JANI"):
            shown_values.append({"ref": labels[label], "value": spell(value)})
    automaton = {
        "name": "net",
        "locations": [{"name": _LOCATION, "transient-values": shown_values}],
        "initial-locations": [_LOCATION],
        "edges": [_edge(edge, spelling, variables) for edge in edges.all],
    }
    model = {
        "jani-version": 1,
        "name": "model",
        "type": "ma" if edges.turn else "ctmc",
        "features": ["derived-operators"],
        "actions": [],
        "constants": [{"name": horizon, "type": "real"}] if horizon else [],
        "variables": declared,
        "properties": _properties(spelling.condition(net.labels["failed"]), horizon) if horizon else [],
        "automata": [automaton],
        "system": {"elements": [{"automaton": "net"}]},
    }
    return _laid_out(model, "") + "\n"


def _variable(place: Place, variables: dict[str, str]) -> Json:
    bounds = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": max(place.limit, 1)}
    return {"name": variables[place.name], "type": bounds, "initial-value": place.initial}


def _edge(edge: Edge, spelling: JaniExpressions, variables: dict[str, str]) -> Json:
    """A Markov chain has no variable for the turn, so what speaks of it is left out."""
    guard = edge.guard
    if TURN not in variables:
        guard = all_of(part for part in conjuncts(guard) if part != compare(TURN, "=", 0))
    with naming(edge.title.removesuffix(" fires"), "JANI"):
        destinations = [
            {"location": _LOCATION}
            | ({} if outcome.chance == TRUE else {"probability": {"exp": spelling.number(outcome.chance)}})
            | {
                "assignments": [
                    {"ref": variables[place], "value": spelling.integer(value)}
                    for place, value in outcome.values.items()
                    if place in variables
                ]
            }
            for outcome in edge.outcomes
        ]
        return (
            {"comment": edge.title, "location": _LOCATION, "guard": {"exp": spelling.condition(guard)}}
            | ({} if edge.rate is None else {"rate": {"exp": spelling.number(edge.rate)}})
            | {"destinations": destinations}
        )


def _properties(failed: Json, horizon: str) -> list[Json]:
    """No choice is left open, so the minimum and the maximum are the same.

    They spell out the condition, since DFTRES does not find a label in a model of one automaton.
    """
    in_time = {"op": "U", "left": True, "right": failed, "time-bounds": {"upper": horizon}}
    values = {
        "Unavailability": {"op": "Smax", "exp": failed},
        "Unreliability": {"op": "Pmax", "exp": in_time},
        "MTTF": {"op": "Emin", "exp": 1, "accumulate": ["time"], "reach": failed},
    }
    return [of_initial_state(name, value) for name, value in values.items()]


def of_initial_state(name: str, value: Json) -> Json:
    return {"name": name, "expression": {"op": "filter", "fun": "max", "values": value, "states": {"op": "initial"}}}


def _laid_out(value: Json, indent: str) -> str:
    """One line for each variable, property and edge."""
    inner = indent + "  "
    if isinstance(value, dict) and ("automata" in value or "edges" in value):
        lines, brackets = [f'"{key}": {_laid_out(each, inner)}' for key, each in value.items()], "{}"
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        lines, brackets = [_laid_out(each, inner) for each in value], "[]"
    else:
        return json.dumps(value, ensure_ascii=False)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"
