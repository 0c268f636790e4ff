"""Evaluates the expressions of the stochastic layer, with the mission time left open unless it is fixed."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ftres.basics.errors import InputError
from ftres.formats.openpsa.built_ins import BUILT_INS, decay
from ftres.formats.openpsa.definitions import PARAMETER, TRUTH, Definition, Definitions, content, only_content
from ftres.formats.openpsa.operations import DEVIATES, OPERATIONS
from ftres.formats.openpsa.values import TIME_UNITS, UNITS, UNKNOWN_UNIT, Law, Quantity, Value, constant, refuse_time
from ftres.formats.xml.document import Node

MISSION_TIME = "system-mission-time"

_NUMBERS = {
    "int": re.compile(r"[-+]?\d+", re.ASCII),
    "float": re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII),
}
_BY_ITS_MEAN = "a random deviate is taken at its mean, so the results do not show the uncertainty of the parameters"
_AS_WRITTEN = "arithmetic takes a number in years or FIT as written, and converts nothing"


class Evaluator:
    def __init__(self, definitions: Definitions, overrides: Mapping[Definition, float], time: float | None) -> None:
        if time is not None and not 0 <= time < math.inf:
            raise InputError(f"the constant {MISSION_TIME} must be finite and 0 or more, not {time:g}")
        for definition, value in overrides.items():
            if not (math.isfinite(value) if definition.kind == PARAMETER else value in (0, 1)):
                needed = "a finite number" if definition.kind == PARAMETER else "0 or 1, for false or true"
                definition.node.fail(f"the constant {definition.name} must be {needed}, not {value:g}")
        self._definitions, self._overrides, self._time = definitions, overrides, time
        self._parameters: dict[Definition, Value | None] = {}

    def house_event(self, definition: Definition) -> bool:
        if definition in self._overrides:
            return bool(self._overrides[definition])
        if not content(definition.node):
            return False
        definition.node.allow_children(["label", "attributes", "constant"])
        return only_content(definition.node, "<constant>").choice("value", TRUTH)

    def inside(self, holder: Node, owner: Definition) -> Value:
        """The value of the one expression in an element. `owner` gives the scope of names, and is named in warnings."""
        return self._value(only_content(holder, "expression"), owner)

    def _value(self, node: Node, owner: Definition) -> Value:
        tag = node.tag
        if tag in ("bool", *_NUMBERS):
            _check_count(node, [0])
            node.allow_attributes(["value"])
            return Quantity(float(node.choice("value", TRUTH)) if tag == "bool" else _number(node))
        if tag == PARAMETER:
            return _in_unit(self._parameter(self._definitions.find(node, [PARAMETER], owner.scope), node), node)
        if tag == MISSION_TIME:
            return self._mission_time(node)
        if tag in ("ite", "switch"):
            return self._value(self._chosen(node, owner), owner)
        if tag in BUILT_INS:
            counts, law = BUILT_INS[tag]
            _check_count(node, counts)
            return law(node, [self._value(child, owner) for child in node.children])
        if tag in DEVIATES:
            node.warn(owner.name, _BY_ITS_MEAN)
        elif tag not in OPERATIONS:
            node.fail(f"<{tag}> is not supported in an expression")
        return self._operation(node, owner)

    def _parameter(self, definition: Definition, reference: Node) -> Value:
        if definition not in self._parameters:
            self._parameters[definition] = None
            given = self._overrides.get(definition)
            value = self.inside(definition.node, definition) if given is None else Quantity(given)
            self._parameters[definition] = _in_unit(value, definition.node)
        return self._parameters[definition] or reference.fail(f"the parameter {definition.name} depends on itself")

    def _mission_time(self, node: Node) -> Quantity:
        node.allow_attributes(["unit"])
        hours = node.choice("unit", TIME_UNITS, "hours")
        if self._time is None:
            return Quantity(1 / hours, node.get("unit"), is_per_hour=True)
        text = f"fixed at {self._time:g} hours, so every probability is a constant and a measure's time has no effect"
        node.warn(MISSION_TIME, text)
        return Quantity(self._time / hours, node.get("unit"))

    def _chosen(self, node: Node, owner: Definition) -> Node:
        """The branch that a conditional takes; the others may well be undefined."""
        _check_count(node, [3] if node.tag == "ite" else None)
        cases = [node.children[:2]] if node.tag == "ite" else [_pair(each, "case") for each in node.children[:-1]]
        taken = (then for condition, then in cases if constant(self._value(condition, owner), node).value)
        return next(taken, node.children[-1])

    def _operation(self, node: Node, owner: Definition) -> Value:
        counts, function = OPERATIONS.get(node.tag) or DEVIATES[node.tag]
        _check_count(node, counts)
        operands = list(node.children)
        if node.tag == "histogram":
            operands[1:] = [part for each in operands[1:] for part in _pair(each, "bin")]
        if node.tag == "sub" and len(operands) == 2 and operands[1].tag == "exp":
            exponent = self.inside(operands[1], owner)
            if (
                self._value(operands[0], owner) == Quantity(1)
                and isinstance(exponent, Quantity)
                and exponent.value <= 0
            ):
                return decay(-exponent.value, exponent.is_per_hour)
        values = [self._value(operand, owner) for operand in operands]
        quantities = [each for each in values if isinstance(each, Quantity)]
        if any(each.is_converted for each in quantities):
            node.warn(owner.name, _AS_WRITTEN)
        varying = _varying_factor(node, values)
        numbers = [each.value if isinstance(each, Quantity) else 1.0 for each in values]
        try:
            result = float(function(*numbers))
        except (ArithmeticError, ValueError):
            result = math.nan
        if not math.isfinite(result):
            node.fail(f"<{node.tag}> is undefined or too large for {', '.join(f'{each:g}' for each in numbers)}")
        if isinstance(varying, Law):
            return varying.scaled(result)
        is_unclear = any(each.is_converted or each.unit == UNKNOWN_UNIT for each in quantities)
        return Quantity(result, UNKNOWN_UNIT if is_unclear else "", is_per_hour=varying is not None)


def _varying_factor(node: Node, values: Sequence[Value]) -> Value | None:
    """The operand that depends on the mission time. The operation may only scale it."""
    varying = [position for position, each in enumerate(values) if isinstance(each, Law) or each.is_per_hour]
    if not varying:
        return None
    if not ((node.tag in ("mul", "neg") and len(varying) == 1) or (node.tag == "div" and varying == [0])):
        refuse_time(node)
    return values[varying[0]]


def _in_unit(value: Value, node: Node) -> Value:
    """A unit on a definition or a reference says what the number is in, and must agree with any earlier one."""
    node.allow_attributes(["name", "role", "unit"])
    unit = node.choice("unit", UNITS, "float")
    if isinstance(value, Law) or not unit:
        return value
    if value.unit not in ("", UNKNOWN_UNIT, unit):
        node.fail(f"{node.need('name')} is in {unit} here, but its value is in {value.unit}")
    return replace(value, unit=unit)


def _number(node: Node) -> float:
    text = node.need("value")
    if not _NUMBERS[node.tag].fullmatch(text):
        advice = "; write a decimal point, and no other mark" if "," in text else ""
        node.fail(f'value="{text}" of <{node.tag}> is not a {"whole " * (node.tag == "int")}number{advice}')
    value = float(text)
    if math.isinf(value) or (not value and text.lower().partition("e")[0].strip("+-.0")):
        node.fail(f"{text} does not fit a floating-point number")
    return value


def _pair(node: Node, tag: str) -> tuple[Node, ...]:
    if node.tag != tag:
        node.fail(f"<{node.tag}> stands where a <{tag}> is needed")
    _check_count(node, [2])
    return node.children


def _check_count(node: Node, counts: Collection[int] | None) -> None:
    count = len(node.children)
    if not (count if counts is None else count in counts):
        needed = "1 or more" if counts is None else " or ".join(map(str, counts))
        node.fail(f"<{node.tag}> takes {needed} arguments, but has {count}")
