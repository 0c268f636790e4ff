"""How two models differ, element by element. Elements are matched by name, and compared as they were understood."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Literal

from ftres.basics.formulas import formula, law, parameter, updates
from ftres.formats.net_file import NetFile
from ftres.model import Model
from galileo.annotations import Annotation, Parameter
from galileo.delay import Delay
from galileo.structure import Element, elements_of
from galileo.tree import BasicEvent, Dependency, FaultTree, Gate, GateKind, Inspection, RateDependency, Restriction
from semantics.expressions import TRUE
from semantics.net import MOST_TOKENS
from semantics.wiring import Wiring

# By kind and name, the attributes of each element as text.
Listing = dict[tuple[str, str], dict[str, str]]

# The Galileo words for the fields that have another name in the program.
_SPELLINGS = {
    "failure_rate": "lambda",
    "repair_rate": "repair",
    "dormancy": "dorm",
    "restoration": "res",
    "probability": "prob",
    "priority": "prio",
    "initially_down": "initial",
    "on_demand": "ondemand",
    "corrective_rate": "corrective",
    "repair_cost": "repaircost",
    "down_cost": "downcost",
    "detection": "detect",
    "failure_delay": "failure law",
    "dormant_delay": "dormant law",
    "repair_delay": "repair law",
}
_KINDS = {
    BasicEvent: "event",
    Gate: "gate",
    Dependency: "dependency",
    Restriction: "restriction",
    Inspection: "clock",
    RateDependency: "rate dependency",
}


@dataclass(frozen=True)
class ModelChange:
    """An element that only B has is "added". Its attributes are then in `b`, as one text, and `attribute` is empty."""

    change: Literal["added", "removed", "changed"]
    kind: str
    element: str
    attribute: str
    a: str | None
    b: str | None


def model_changes(a: Model, b: Model) -> tuple[ModelChange, ...]:
    return tuple(_changes(_listing(a), _listing(b)))


def _changes(a: Listing, b: Listing) -> Iterator[ModelChange]:
    for key in sorted(a | b, key=lambda key: key[0] not in ("model", "parameter")):
        if key not in b:
            yield ModelChange("removed", *key, "", _joined(a[key]), None)
        elif key not in a:
            yield ModelChange("added", *key, "", None, _joined(b[key]))
        else:
            for attribute in a[key] | b[key]:
                if (old := a[key].get(attribute)) != (new := b[key].get(attribute)):
                    yield ModelChange("changed", *key, attribute, *_with_defaults(key[0], attribute, old, new))


def _with_defaults(kind: str, attribute: str, *texts: str | None) -> list[str | None]:
    """An attribute that only one side has is at its default on the other."""
    owner = next((each for each, name in _KINDS.items() if name == kind), None)
    defaults = {_word(each.name): each.default for each in fields(owner)} if owner else {}
    default = defaults.get(attribute)
    return [_text(default) if text is None and isinstance(default, int | float) else text for text in texts]


def _joined(attributes: Mapping[str, str]) -> str:
    return "; ".join(f"{attribute} {text}" for attribute, text in attributes.items())


def _listing(model: Model) -> Listing:
    source = model._source
    return _of_tree(source.tree) if isinstance(source, Wiring) else _of_net(source)


def _of_tree(tree: FaultTree) -> Listing:
    heading = {"top event": tree.top, "dialect": tree.dialect, "unit": tree.time_unit, "revision": tree.revision}
    listing: Listing = {("model", ""): {key: text for key, text in heading.items() if text}}
    for element in elements_of(tree):
        kind = _KINDS.get(type(element), type(element).__name__.lower())
        listing[kind, element.name] = _attributes(element)
        listing[kind, element.name] |= _noted(tree.annotations.get(element.name, Annotation()))
    for name, each in tree.parameters.items():
        distribution = {"distribution": str(each.law)} if each.law else {}
        listing["parameter", name] = {"value": parameter(each.value), **distribution, **_noted(each)}
    return listing


def _noted(each: Annotation | Parameter) -> dict[str, str]:
    return {key: text for key in ("description", "source") if (text := getattr(each, key))}


def _attributes(element: Element) -> dict[str, str]:
    """Those that are not at their default. What only follows from another attribute is left out."""
    values = {
        each.name: getattr(element, each.name)
        for each in fields(element)
        if each.compare and each.name != "name" and getattr(element, each.name) != each.default
    }
    following = {"failure_delay": ["failure_rate"], "repair_delay": ["repair_rate"], "period": ["rate", "phases"]}
    hidden = {name for leading, names in following.items() if leading in values for name in names}
    if isinstance(element, Gate):
        hidden |= set() if element.kind is GateKind.VOTE else {"threshold"}
        values["inputs"] = tuple(sorted(element.inputs)) if element.is_static else element.inputs
    elif isinstance(element, Inspection):
        values["events"] = tuple(sorted(element.events))
    return {_word(name): _text(value) for name, value in values.items() if name not in hidden}


def _word(field: str) -> str:
    return _SPELLINGS.get(field, field.replace("_", " "))


def _text(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return parameter(value)
        case Delay():
            return law(value)
        case GateKind():
            return str(value.value)
        case tuple():
            return ", ".join(map(_text, value))
    return str(value)


def _of_net(file: NetFile) -> Listing:
    from ftres.graphs.transitions import transitions_of  # networkx is slow to import

    listing: Listing = {("parameter", name): {"value": parameter(value)} for name, value in file.constants.items()}
    for place in file.net.places:
        capacity = {"capacity": str(place.limit)} if place.limit < MOST_TOKENS else {}
        listing["place", place.name] = {"tokens": str(place.initial), **capacity}
    seen = Counter[str]()
    for each, step in zip(transitions_of(file.net), file.net.steps, strict=True):
        seen[each.name] += 1
        arcs = sorted(f"{kind} {place} {weight}".rstrip() for place, kind, weight in each.links())
        attributes = {"timing": each.timing, "arcs": ", ".join(arcs)}
        attributes |= {"guard": formula(each.guard)} if each.guard != TRUE else {}
        attributes |= {"updates": updates(step.updates)} if each.changes else {}
        listing["transition", each.name + f" #{seen[each.name]}" * (seen[each.name] > 1)] = attributes
    listing |= {("label", name): {"condition": formula(each)} for name, each in file.net.labels.items()}
    return listing
