"""Evaluates the expressions of the stochastic layer, with the mission time left open unless it is fixed."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from ftres.basics.errors import InputError
from ftres.formats.openpsa.built_ins import BUILT_INS, decay
from ftres.formats.openpsa.definitions import PARAMETER, TRUTH, Definitions, MefDefinition, content, only_content
from ftres.formats.openpsa.deviates import Deviates
from ftres.formats.openpsa.operations import DEVIATES, OPERATIONS
from ftres.formats.openpsa.remarks import annotation_of
from ftres.formats.openpsa.values import (
    TIME_UNITS,
    UNITS,
    UNKNOWN_UNIT,
    Quantity,
    TimeDependent,
    Value,
    constant,
    refuse_time,
)
from ftres.formats.openpsa.varying import Varying, derived, fixed
from ftres.formats.xml.document import XmlNode
from galileo.annotations import Parameter

MISSION_TIME = "system-mission-time"

_NUMBERS = {
    "int": re.compile(r"[-+]?\d+", re.ASCII),
    "float": re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII),
}
_DIMENSIONS = {"hours": 1, "hours-1": -1}
_AS_WRITTEN = "arithmetic takes a number in years or FIT as written, and converts nothing"


class MefEvaluator:
    def __init__(self, definitions: Definitions, constants: Mapping[str, float]) -> None:
        self._deviates = Deviates(definitions)
        self._deviates.settings = {name: value for name, value in constants.items() if self._deviates.has(name)}
        others = (name for name in constants if name != MISSION_TIME and name not in self._deviates.settings)
        overrides, time = {definitions.settable(name): constants[name] for name in others}, constants.get(MISSION_TIME)
        if time is not None and not 0 <= time < math.inf:
            raise InputError(f"the constant {MISSION_TIME} must be finite and 0 or more, not {time:g}")
        for definition, value in overrides.items():
            if not (math.isfinite(value) if definition.kind == PARAMETER else value in (0, 1)):
                needed = "a finite number" if definition.kind == PARAMETER else "0 or 1, for false or true"
                definition.node.fail(f"the constant {definition.name} must be {needed}, not {value:g}")
        self._definitions, self._overrides, self._time = definitions, overrides, time
        self._parameters: dict[MefDefinition, Value | None] = {}

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The deviates and the parameters that were used. A value is in the unit that its parameter declares."""
        found = dict(self._deviates.parameters)
        for definition, value in self._parameters.items():
            if isinstance(value, Quantity) and not value.is_per_hour:
                name, note, number = definition.name, annotation_of(definition.node), value.value
                law = found[name].law if name in found else None
                description = (
                    f"{note.description} (in {value.unit})".lstrip() if value.is_converted else note.description
                )
                formula = number.formula if isinstance(number, Varying) and name not in number.formula.names else None
                found[name] = Parameter(
                    float(number),
                    law,
                    description,
                    note.source,
                    definition.node.line,
                    formula,
                    _DIMENSIONS.get(value.unit),
                )
        return found

    @property
    def opaque(self) -> frozenset[str]:
        """Formulas show only the effect of deviates and of parameters that a constant has set."""
        unset = {each.name for each in self._parameters if each not in self._overrides}
        return frozenset(self._deviates.opaque | (unset - self._deviates.parameters.keys()))

    def house_event(self, definition: MefDefinition) -> bool:
        if definition in self._overrides:
            return bool(self._overrides[definition])
        if not content(definition.node):
            return False
        definition.node.allow_children(["label", "attributes", "constant"])
        return only_content(definition.node, "<constant>").choice("value", TRUTH)

    def inside(self, holder: XmlNode, owner: MefDefinition) -> Value:
        """The value of the one expression in an element. `owner` gives the scope of names, and is named in warnings."""
        return self.value(only_content(holder, "expression"), owner)

    def value(self, node: XmlNode, owner: MefDefinition) -> Value:
        tag = node.tag
        if tag in ("bool", "constant", *_NUMBERS):
            _check_count(node, [0])
            node.allow_attributes(["value"])
            return Quantity(float(node.choice("value", TRUTH)) if tag not in _NUMBERS else _number(node))
        if tag == PARAMETER:
            return _in_unit(self._parameter(self._definitions.find(node, [PARAMETER], owner.scope), node), node)
        if tag == MISSION_TIME:
            return self._mission_time(node)
        if tag in ("ite", "switch"):
            return self.value(self._chosen(node, owner), owner)
        if tag in BUILT_INS:
            counts, law = BUILT_INS[tag]
            _check_count(node, counts)
            return law(node, [self.value(child, owner) for child in node.children])
        if tag not in OPERATIONS and tag not in DEVIATES:
            node.fail(f"<{tag}> is not supported in an expression")
        return self._operation(node, owner)

    def _parameter(self, definition: MefDefinition, reference: XmlNode) -> Value:
        if definition not in self._parameters:
            self._parameters[definition] = None
            given = self._overrides.get(definition)
            if given is None:
                value = self.inside(definition.node, definition)
            else:
                value = Quantity(Varying.parameter(definition.name, given, self._deviates.opaque))
            self._parameters[definition] = _in_unit(value, definition.node)
        return self._parameters[definition] or reference.fail(f"the parameter {definition.name} depends on itself")

    def _mission_time(self, node: XmlNode) -> Quantity:
        node.allow_attributes(["unit"])
        hours = node.choice("unit", TIME_UNITS, "hours")
        if self._time is None:
            return Quantity(1 / hours, node.get("unit"), is_per_hour=True)
        text = f"fixed at {self._time:g} hours, so every probability is a constant and a measure's time has no effect"
        node.warn(MISSION_TIME, text)
        return Quantity(self._time / hours, node.get("unit"))

    def _chosen(self, node: XmlNode, owner: MefDefinition) -> XmlNode:
        """The branch that a conditional takes; the others may well be undefined."""
        _check_count(node, [3] if node.tag == "ite" else None)
        cases = [node.children[:2]] if node.tag == "ite" else [_pair(each, "case") for each in node.children[:-1]]
        for condition, then in cases:
            holds = constant(self.value(condition, owner), node).value
            if isinstance(holds, Varying) and not holds.formula.names.isdisjoint(self._deviates.parameters):
                self._meet_deviates([*(part for case in cases for part in case), node.children[-1]], owner)
            if fixed(holds):
                return then
        return node.children[-1]

    def _meet_deviates(self, branches: Sequence[XmlNode], owner: MefDefinition) -> None:
        """Another draw may take any of these branches, so their deviates have to be drawn too."""
        for branch in branches:
            before, open_now = set(self._deviates.parameters), {each for each, v in self._parameters.items() if not v}
            with suppress(InputError):
                value = self.value(branch, owner)
                for number in vars(value.event if isinstance(value, TimeDependent) else value).values():
                    if isinstance(number, Varying):
                        fixed(number)
            self._deviates.opaque |= self._deviates.parameters.keys() - before
            self._parameters = {each: v for each, v in self._parameters.items() if v or each in open_now}

    def _operation(self, node: XmlNode, owner: MefDefinition) -> Value:
        counts, function = OPERATIONS.get(node.tag) or DEVIATES[node.tag]
        _check_count(node, counts)
        operands = list(node.children)
        if node.tag == "histogram":
            operands[1:] = [part for each in operands[1:] for part in _pair(each, "bin")]
        if node.tag == "sub" and len(operands) == 2 and operands[1].tag == "exp":
            exponent = self.inside(operands[1], owner)
            is_one = (one := self.value(operands[0], owner)) == Quantity(1) and type(vars(one)["value"]) is float
            if is_one and isinstance(exponent, Quantity) and exponent.value <= 0:
                return decay(-exponent.value, exponent.is_per_hour)
        values = [self.value(operand, owner) for operand in operands]
        quantities = [each for each in values if isinstance(each, Quantity)]
        if any(each.is_converted for each in quantities):
            node.warn(owner.name, _AS_WRITTEN)
        varying = _varying_factor(node, values)
        numbers = [each.value if isinstance(each, Quantity) else 1.0 for each in values]
        try:
            result = float(function(*map(float, numbers)))
        except (ArithmeticError, ValueError):
            result = math.nan
        if not math.isfinite(result):
            node.fail(f"<{node.tag}> is undefined or too large for {', '.join(f'{each:g}' for each in numbers)}")
        if node.tag in DEVIATES:
            result = self._deviates.number(node, owner, result, numbers)
        else:
            result = derived(result, node.tag, *numbers)
        if isinstance(varying, TimeDependent):
            return varying.scaled(result)
        is_unclear = any(each.is_converted or each.unit == UNKNOWN_UNIT for each in quantities)
        return Quantity(result, UNKNOWN_UNIT if is_unclear else "", is_per_hour=varying is not None)


def _varying_factor(node: XmlNode, values: Sequence[Value]) -> Value | None:
    """The operand that depends on the mission time. The operation may only scale it."""
    varying = [position for position, each in enumerate(values) if isinstance(each, TimeDependent) or each.is_per_hour]
    if not varying:
        return None
    if not ((node.tag in ("mul", "neg") and len(varying) == 1) or (node.tag == "div" and varying == [0])):
        refuse_time(node)
    return values[varying[0]]


def _in_unit(value: Value, node: XmlNode) -> Value:
    """A unit on a definition or a reference says what the number is in, and must agree with any earlier one."""
    node.allow_attributes(["name", "role", "unit"])
    unit = node.choice("unit", UNITS, "float")
    if isinstance(value, TimeDependent) or not unit:
        return value
    if value.unit not in ("", UNKNOWN_UNIT, unit):
        node.fail(f"{node.need('name')} is in {unit} here, but its value is in {value.unit}")
    return replace(value, unit=unit)


def _number(node: XmlNode) -> float:
    text = node.need("value")
    if not _NUMBERS[node.tag].fullmatch(text):
        advice = "; write a decimal point, and no other mark" if "," in text else ""
        node.fail(f'value="{text}" of <{node.tag}> is not a {"whole " * (node.tag == "int")}number{advice}')
    value = float(text)
    if math.isinf(value) or (not value and text.lower().partition("e")[0].strip("+-.0")):
        node.fail(f"{text} does not fit a floating-point number")
    return value


def _pair(node: XmlNode, tag: str) -> tuple[XmlNode, ...]:
    if node.tag != tag:
        node.fail(f"<{node.tag}> stands where a <{tag}> is needed")
    _check_count(node, [2])
    return node.children


def _check_count(node: XmlNode, counts: Collection[int] | None) -> None:
    count = len(node.children)
    if not (count if counts is None else count in counts):
        needed = "1 or more" if counts is None else " or ".join(map(str, counts))
        node.fail(f"<{node.tag}> takes {needed} arguments, but has {count}")
