"""Puts the values of data sheets, and constants with units, in place of an Open-PSA model's own expressions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from ftres.formats.openpsa.definitions import BASIC_EVENT, PARAMETER, Definitions, MefDefinition, content
from ftres.formats.openpsa.expressions import MISSION_TIME
from ftres.formats.openpsa.values import RATE_UNITS, TIME_UNITS
from ftres.formats.request import Request
from ftres.formats.trees import reporting, sheet_rows
from ftres.formats.xml.document import XmlNode
from galileo import FaultTree
from galileo.annotations import Annotation, Parameter
from galileo.data import VALUE, Datum, Row
from galileo.draft import ParameterDefinition, Word
from galileo.parameters import Calculator
from galileo.suggestions import Vocabulary
from galileo.uncertain import UncertainLaw, lognormal_sigma
from galileo.units import dimension_name

# For each built-in law and number of arguments, the place of each attribute among them.
_PLACES: Mapping[tuple[str, int], Mapping[str, int]] = {
    ("exponential", 2): {"lambda": 0},
    ("GLM", 4): {"initial": 0, "lambda": 1, "repair": 2},
    ("periodic-test", 4): {"lambda": 0, "test": 1, "first": 2},
    ("periodic-test", 5): {"lambda": 0, "repair": 1, "test": 2, "first": 3},
    ("periodic-test", 11): {"lambda": 0, "repair": 2, "test": 3, "first": 4},
}
_DIMENSIONS = {"prob": 0, "initial": 0, "lambda": -1, "repair": -1, "test": 1, "first": 1}
_DEVIATES = {"lognormal": "lognormal", "gamma": "gamma", "beta": "beta", "uniform": "uniform", "gaussian": "normal"}


class SheetValues:
    """`root` is the model with the new values, and `constants` are those that are left to set."""

    def __init__(self, root: XmlNode, request: Request) -> None:
        self._diagnostics = root.diagnostics
        self._replaced: dict[XmlNode, XmlNode] = {}
        self._rows: dict[bool, dict[str, Row]] = {True: {}, False: {}}  # of parameters, and of the rest
        self.root, self.constants = root, dict(request.constants)
        if request.data or request.quantities:
            with reporting():
                self._read(Definitions(root), request)
                self._diagnostics.stop_on_errors()
            self.root = self._rebuilt(root)

    def annotated(self, tree: FaultTree) -> FaultTree:
        annotations, parameters = dict(tree.annotations), dict(tree.parameters)
        for name, row in self._rows[False].items():
            if name in tree.events or name in tree.gates:
                annotations[name] = row.over(annotations.get(name, Annotation()))
        for name, row in self._rows[True].items():
            if old := parameters.get(name):
                note = row.over(Annotation(old.description, old.source))
                parameters[name] = replace(old, description=note.description, source=note.source)
        annotations = {name: note for name, note in annotations.items() if note != Annotation()}
        return replace(tree, annotations=annotations, parameters=parameters)

    def _read(self, definitions: Definitions, request: Request) -> None:
        parameters, events = (
            {name: each for each in listed for name in (each.path, each.name)}
            for listed in (definitions.parameters, definitions.events)
        )
        for row in sheet_rows(request, self._diagnostics):
            name = row.name.text
            is_parameter = name in parameters and (name not in events or VALUE in row.data)
            if not (found := (parameters if is_parameter else events).get(name)):
                hint = "" if self._diagnostics.is_full else Vocabulary([*events, *parameters]).hint(name)
                self._diagnostics.error(
                    row.name, f"{name} is no event or parameter of {self._diagnostics.source}{hint}"
                )
                continue
            self._rows[is_parameter][found.name] = row
            if is_parameter and (datum := row.parameter_value(self._diagnostics)):
                self._set_parameter(found, datum)
            elif row.data and not is_parameter:
                self._set_event(found, row)
        for name, text in request.quantities.items():
            if name != MISSION_TIME:
                self._set_parameter(definitions.settable(name), Datum(Word(text, 0, 0)))
            elif time := self._evaluated(name, Datum(Word(text, 0, 0)), 1):
                self.constants.setdefault(name, time.value)

    def _set_parameter(self, definition: MefDefinition, datum: Datum) -> None:
        """A number without a unit is in the one that the parameter declares."""
        node, unit = definition.node, definition.node.get("unit")
        if definition.kind != PARAMETER:
            return self._diagnostics.error(datum.value, f"the house event {definition.name} must be 0 or 1")
        dimension = 1 if unit in TIME_UNITS else -1 if unit in RATE_UNITS else 0 if unit == "demands" else None
        if not (found := self._evaluated(definition.name, datum, dimension)):
            return None
        size = (TIME_UNITS | RATE_UNITS).get(unit, 1.0) if found.dimension else 1.0
        self._replace_content(node, self._expression(node, found, datum, size))

    def _set_event(self, definition: MefDefinition, row: Row) -> None:
        node, name, data = definition.node, definition.name, row.attributes(self._diagnostics)
        if definition.kind != BASIC_EVENT or definition.group:
            kind = "member of a common-cause group" if definition.group else definition.kind.replace("-", " ")
            return self._diagnostics.error(
                row.name, f"{name} is a {kind}, so its row can give only a description and a source"
            )
        law = next(iter(content(node)), None) or _new_law(node, data)
        is_law = law.tag in ("Weibull", *(tag for tag, _ in _PLACES))
        places = _PLACES.get((law.tag, len(law.children)), {}) if is_law else {"prob": 0}
        arguments = list(law.children if is_law else [law])
        for key, datum in data.items():
            if key not in places:
                advice = f"which takes {', '.join(places)}" if places else "which takes values only through parameters"
                text = f"{key} is not supported here: in the Open-PSA model it has <{law.tag}>, {advice}"
                self._diagnostics.error(datum.value, f"{name}: {text}")
            elif found := self._evaluated(f"{name}.{key}", datum, _DIMENSIONS[key]):
                if found.value < 0 or (found.value > 1 and not _DIMENSIONS[key]):
                    allowed = "0 or more" if _DIMENSIONS[key] else "between 0 and 1"
                    self._diagnostics.error(datum.value, f"{name}: {key}={datum.value.text} must be {allowed}")
                arguments[places[key]] = self._expression(node, found, datum)
        self._replace_content(node, replace(law, children=tuple(arguments)) if is_law else arguments[0])

    def _evaluated(self, name: str, datum: Datum, dimension: int | None) -> Parameter | None:
        declared = ParameterDefinition(
            replace(datum.value, text=name), datum.value, datum.is_uncertain, is_derived=True
        )
        found = Calculator([declared], {}, "hours", self._diagnostics).parameters.get(name)
        if found and None not in (dimension, found.dimension) and found.dimension != dimension:
            text = f"is {dimension_name(found.dimension or 0)}, but must be {dimension_name(dimension or 0)}"
            self._diagnostics.error(datum.value, f"{name}: {datum.value.text} {text}")
        return found

    def _expression(self, owner: XmlNode, found: Parameter, datum: Datum, size: float = 1.0) -> XmlNode:
        """In a unit of this `size`."""
        if (law := found.law) and law.family in _DEVIATES:
            numbers = (_number(owner, each) for each in _deviate_arguments(law, size))
            return _node(owner, f"{_DEVIATES[law.family]}-deviate", *numbers)
        if law:
            text = f"the law {law.name} is not supported in an Open-PSA model; use {', '.join(_DEVIATES)}"
            self._diagnostics.error(datum.value, text)
        return _number(owner, found.value / size)

    def _replace_content(self, node: XmlNode, expression: XmlNode) -> None:
        remarks = (child for child in node.children if child not in content(node))
        self._replaced[node] = replace(node, children=(*remarks, expression))

    def _rebuilt(self, node: XmlNode) -> XmlNode:
        return self._replaced.get(node) or replace(node, children=tuple(map(self._rebuilt, node.children)))


def _deviate_arguments(law: UncertainLaw, size: float) -> tuple[float, ...]:
    """Those of the value over `size`. A log-normal law keeps its mean and error factor."""
    first, second = law.arguments
    if law.family == "lognormal" and second:
        return law.mean / size, math.exp(second / lognormal_sigma(math.e)), 0.95
    if law.family == "lognormal":
        return first - math.log(size), second
    return first if law.family == "gamma" else first / size, second / size


def _new_law(event: XmlNode, data: Mapping[str, Datum]) -> XmlNode:
    """For an event without an expression: the simplest that has these attributes, with 0 for each."""
    if "lambda" not in data:
        return _number(event, 0.0)
    tag, count = next((form for form, places in _PLACES.items() if data.keys() <= places.keys()), ("exponential", 2))
    return _node(event, tag, *[_number(event, 0.0)] * (count - 1), _node(event, "system-mission-time"))


def _node(owner: XmlNode, tag: str, *children: XmlNode) -> XmlNode:
    return replace(owner, tag=tag, attributes={}, text="", children=children)


def _number(owner: XmlNode, value: float) -> XmlNode:
    return replace(_node(owner, "float"), attributes={"value": repr(value)})
