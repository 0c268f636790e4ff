"""Fills in `dorm=` where it is left out, from the keyword of the nearest spare gate above."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Set
from dataclasses import replace

from galileo.draft import Definition, EventDefinition, GateDefinition
from galileo.problems import Diagnostics
from galileo.structure import top_down
from galileo.times import DORMANT_LAW
from galileo.tree import BasicEvent, Dialect, FaultTree, GateKind

_IMPLIED = {"csp": 0.0, "hsp": 1.0}
_WARM_DEFAULT: Mapping[Dialect, float] = {"dftcalc": 0.0, "storm": 1.0}
_WARM_WARNING: Mapping[Dialect, str] = {
    "dftcalc": "a warm spare without dorm=; taken as dorm=0, as in DFTCalc (--dialect storm takes 1)",
    "storm": "a warm spare without dorm=; taken as dorm=1, as in Storm",
}


def resolve_dormancy(tree: FaultTree, definitions: Mapping[str, Definition], diagnostics: Diagnostics) -> FaultTree:
    events = dict(tree.events)
    spares = _spare_keywords(tree, definitions)
    for name in (name for name, event in events.items() if event.on_demand and name not in spares):
        text = "ondemand= needs a spare, but this event is always in use, so it is never switched in"
        diagnostics.error(definitions[name].name, f"{name}: {text}")
    diagnostics.stop_on_errors()
    for name, keywords in spares.items():
        definition = definitions[name]
        # Dormancy scales a rate, so it means nothing to an event that has none.
        if isinstance(definition, EventDefinition) and events[name].failure_rate:
            if any(attribute.key.text.lower() in ("dorm", DORMANT_LAW) for attribute in definition.attributes):
                _warn_of_conflict(events[name], keywords, diagnostics)
            else:
                dormancy = _default(events[name], keywords, tree.dialect, diagnostics)
                events[name] = replace(events[name], dormancy=dormancy)
    return replace(tree, events=events)


def _spare_keywords(tree: FaultTree, definitions: Mapping[str, Definition]) -> dict[str, set[str]]:
    """For each element that can be dormant, the keywords of the nearest spare gates above it."""
    keywords: defaultdict[str, set[str]] = defaultdict(set)
    always_active = {tree.top}
    for gate in top_down(tree.gates):
        # A gate that no other gate uses, such as a trigger, has nothing to wait for.
        is_active = gate.name in always_active or gate.name not in keywords
        definition = definitions[gate.name]
        if gate.kind is GateKind.SPARE and isinstance(definition, GateDefinition):
            active_inputs = gate.inputs[:1] if is_active else ()
            passed_down = {definition.keyword.text.lower()}
        else:
            active_inputs = gate.inputs if is_active else ()
            passed_down = keywords.get(gate.name, set())
        always_active.update(active_inputs)
        for name in gate.inputs[len(active_inputs) :]:
            keywords[name] |= passed_down
    return {name: found for name, found in keywords.items() if name not in always_active}


def _warn_of_conflict(event: BasicEvent, keywords: Set[str], diagnostics: Diagnostics) -> None:
    for keyword, implied in _IMPLIED.items():
        if keyword in keywords and (event.dormancy != implied or event.dormant_delay):
            text = f"{keyword} implies dorm={implied:g}, but another dormancy is written, and is used"
            diagnostics.warn(event.line, event.name, text)


def _default(event: BasicEvent, keywords: Set[str], dialect: Dialect, diagnostics: Diagnostics) -> float:
    candidates = {_IMPLIED.get(keyword, _WARM_DEFAULT[dialect]) for keyword in keywords}
    if len(candidates) > 1:
        text = "no dorm=, and the spare gates that share it disagree on the default; taken as dorm=1"
        diagnostics.warn(event.line, event.name, text)
    elif not keywords <= _IMPLIED.keys():
        diagnostics.warn(event.line, event.name, _WARM_WARNING[dialect])
    return max(candidates)
