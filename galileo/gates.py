"""The keyword after a name, which makes it a gate, a dependency, a restriction, an inspection or a crew."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from galileo.common_cause import CommonCauseGroup, build_group
from galileo.draft import GateDefinition
from galileo.parameters import Calculator
from galileo.problems import Diagnostics
from galileo.suggestions import Vocabulary
from galileo.tree import Crew, Dependency, Gate, GateKind, Inspection, RateDependency, Restriction
from galileo.values import COST, COST_RATE, DATE, DURATION, FLAG, PHASES, POSITIVE, POSITIVE_RATE, SHARE, ValueRange

Connective = Gate | Dependency | RateDependency | Restriction | Inspection | Crew | CommonCauseGroup

PRIORITY_BOX = "repairbox_priority"


class GateAttribute(NamedTuple):
    field: str
    allowed: ValueRange
    kind: Callable[[float], Any]
    applies_to: Callable[[Connective], bool]
    needs: str


def _is_inspection(element: Connective) -> bool:
    return isinstance(element, Inspection) and not element.is_replacement


_AN_INSPECTION = "an inspection, such as insp720 or 2insp4"
GATE_ATTRIBUTES = {
    "first": GateAttribute(
        "first",
        DATE,
        float,
        lambda each: isinstance(each, Inspection) and each.is_periodic,
        "a clock with fixed dates, such as insp720 or rep720",
    ),
    "cost": GateAttribute("cost", COST, float, lambda each: isinstance(each, Gate | Inspection), "a gate or a clock"),
    "downcost": GateAttribute("down_cost", COST_RATE, float, lambda each: isinstance(each, Gate), "a gate"),
    "each": GateAttribute("each", FLAG, bool, _is_inspection, _AN_INSPECTION),
    "detect": GateAttribute("detection", SHARE, float, _is_inspection, _AN_INSPECTION),
    "back": GateAttribute(
        "back", PHASES, int, lambda each: isinstance(each, Inspection), "an inspection or replacement"
    ),
}


@dataclass(frozen=True)
class _Statement:
    """A definition, and the means to evaluate and to refuse its parts."""

    definition: GateDefinition
    evaluator: Calculator
    diagnostics: Diagnostics

    @property
    def name(self) -> str:
        return self.definition.name.text

    @property
    def line(self) -> int:
        return self.definition.name.line

    @property
    def keyword(self) -> str:
        return self.definition.keyword.text

    def refuse(self, message: str) -> None:
        self.diagnostics.error(self.definition.keyword, f"{self.name}: {message}")

    def number(self, text: str, allowed: ValueRange, role: str) -> float | None:
        value = replace(self.definition.keyword, text=text)
        return self.evaluator.number(value, allowed, f"{self.name}: the {role} of {self.keyword}", role)

    def input_set(self, start: int = 0) -> tuple[str, ...]:
        """The inputs, where listing one again changes nothing."""
        return tuple(dict.fromkeys(word.text for word in self.definition.inputs[start:]))

    def input_list(self) -> tuple[str, ...]:
        """The inputs, where their number or order matters."""
        seen: set[str] = set()
        for word in self.definition.inputs:
            if word.text in seen:
                self.diagnostics.error(word, f"{self.name}: {word.text} is listed twice in {self.keyword}")
            seen.add(word.text)
        return self.input_set()


def _gate(kind: GateKind, statement: _Statement, match: re.Match[str]) -> Gate | None:
    if kind.traits.is_unary and len(statement.definition.inputs) > 1:
        statement.refuse(f"{statement.keyword} takes one input, but lists {len(statement.definition.inputs)}")
        return None
    inputs = statement.input_set() if kind.traits.counts == "threshold" else statement.input_list()
    inclusive, exclusive = (bool(match.groupdict().get(ending)) for ending in ("inclusive", "exclusive"))
    return Gate(statement.name, kind, inputs, kind.traits.threshold(len(inputs)), statement.line, inclusive, exclusive)


def _vote(statement: _Statement, match: re.Match[str]) -> Gate | None:
    count = len(statement.definition.inputs)
    announced = match.groupdict().get("count")
    if announced and float(announced) != count:
        statement.refuse(f"{statement.keyword} needs {announced} inputs, but lists {count}")
        return None
    allowed = ValueRange(1, count, f"a whole number from 1 to {count}, the number of inputs", is_whole=True)
    threshold = statement.number(match["threshold"], allowed, "threshold")
    if threshold is None:
        return None
    return Gate(statement.name, GateKind.VOTE, statement.input_list(), int(threshold), statement.line)


def _dependency(statement: _Statement, match: re.Match[str]) -> Dependency | None:
    chance = match["chance"]
    probability = 1.0 if chance is None else statement.number(chance, SHARE, "probability")
    dependents = statement.input_set(start=1)
    if not dependents:
        statement.refuse(f"{statement.keyword} needs a trigger and at least one dependent")
    if probability is None or not dependents:
        return None
    trigger = statement.definition.inputs[0].text
    return Dependency(statement.name, trigger, dependents, probability, statement.line)


def _rate_dependency(statement: _Statement, match: re.Match[str]) -> RateDependency | None:
    factor = statement.number(match["factor"], POSITIVE, "factor")
    if not (events := statement.input_set(start=1)):
        statement.refuse(f"{statement.keyword} needs a trigger and at least one event")
    if factor is None or not events:
        return None
    return RateDependency(statement.name, statement.definition.inputs[0].text, events, factor, statement.line)


def _restriction(statement: _Statement, match: re.Match[str]) -> Restriction:
    is_sequence = match[0].lower() == "seq"
    return Restriction(statement.name, "seq" if is_sequence else "mutex", statement.input_list(), statement.line)


def _inspection(statement: _Statement, match: re.Match[str]) -> Inspection | None:
    phases = statement.number(match["phases"], PHASES, "phase count")
    rate = statement.number(match["rate"], POSITIVE_RATE, "rate")
    if phases is None or rate is None:
        return None
    is_replacement = match["kind"].lower() == "rep"
    return Inspection(statement.name, int(phases), rate, statement.input_set(), is_replacement, statement.line)


def _periodic_inspection(statement: _Statement, match: re.Match[str]) -> Inspection | None:
    period = statement.number(match["period"], DURATION, "period")
    if period is None:
        return None
    if math.isinf(1 / period):
        statement.refuse(f"the period of {statement.keyword} is too small for a floating-point number")
        return None
    is_replacement = match["kind"].lower() == "rep"
    return Inspection(statement.name, 1, 1 / period, statement.input_set(), is_replacement, statement.line, period)


def _crew(statement: _Statement, match: re.Match[str]) -> Crew | None:
    keyword = match[0].lower()
    events = statement.input_list() if keyword == PRIORITY_BOX else statement.input_set()
    if keyword == "repairbox_single" and len(events) > 1:
        statement.refuse(f"{statement.keyword} takes one event; use repairbox_fcfs or {PRIORITY_BOX}")
        return None
    return Crew(statement.name, events, keyword in ("ru_p", PRIORITY_BOX), statement.line)


def _group(statement: _Statement, match: re.Match[str]) -> CommonCauseGroup | None:
    return build_group(statement.definition, statement.input_list(), statement.evaluator, statement.diagnostics)


def _with_attributes(element: Connective, statement: _Statement) -> Connective | None:
    seen: set[str] = set()
    values: dict[str, Any] = {}
    for attribute in statement.definition.attributes:
        key = attribute.key.text.lower()
        subject, rule = f"{statement.name}: {key}={attribute.value.text}", GATE_ATTRIBUTES[key]
        if key in seen:
            statement.diagnostics.error(attribute.key, f"{statement.name}: {key}= is given twice")
        elif not rule.applies_to(element):
            statement.refuse(f"{key}= needs {rule.needs}, not {statement.keyword}")
            return None
        elif (value := statement.evaluator.number(attribute.value, rule.allowed, subject, key)) is not None:
            values[rule.field] = rule.kind(value)
        seen.add(key)
    return replace(element, **values)


_Builder = Callable[[_Statement, re.Match[str]], Connective | None]

_NAMED_GATES = [kind for kind in GateKind if kind is not GateKind.VOTE]
_BOXES = "repairbox_single, repairbox_fcfs or repairbox_priority"

# A keyword leads to its builder, or to the reason why it is refused.
_KEYWORDS: Mapping[str, _Builder | str] = {
    **{f"{kind.traits.keyword}|{kind.traits.synonyms}": partial(_gate, kind) for kind in _NAMED_GATES},
    r"(?P<threshold>\d+)of(?P<count>\d+)": _vote,
    r"vot(?P<threshold>[-\d(].*)": _vote,
    r"fdep|pdep=(?P<chance>.*)": _dependency,
    r"rdep=(?P<factor>.*)": _rate_dependency,
    r"seq|mutex": _restriction,
    r"ccf=.*": _group,
    r"ccf": "needs its factors, as in ccf=0.1, ccf=mgl(0.1, 0.3) or ccf=alpha(0.95, 0.04, 0.01)",
    r"(?P<phases>\d+)(?P<kind>insp|rep)(?P<rate>[-\d.(].*)": _inspection,
    r"(?P<kind>insp|rep)(?P<period>[-\d.(].*)": _periodic_inspection,
    r"ru(_[fp])?|repairbox_(single|fcfs|priority)": _crew,
    r"pdep": "needs a probability, as in pdep=0.3",
    r"rdep": "is not supported without a factor; write it as in rdep=2",
    r"repairbox_random": f"is not supported (a crew that chooses at random); use {_BOXES}",
    r"repairbox\w*|rbox": f"is not supported; use {_BOXES}",
    r"(fail|dorm|repair)~.*": "is not supported; write EXT_failPDF=, EXT_dormPDF= or EXT_repairPDF=",
    r"(lambda|prob)~.*": "is not supported; declare `param x ~ LAW(...);`, and use x as the value",
    r"ru_nd": "is not supported (a crew that chooses freely); use ru or ru_p",
    r"nand|nor": "is not supported; put a not gate over an and or an or gate",
    r"insp|rep": "needs its period, with no space: insp0.5 and rep0.5 come every 0.5 time units",
    r"sand|fxdep|phasedor": "is not supported",
}
_PATTERNS = [(re.compile(keyword, re.IGNORECASE | re.ASCII), rule) for keyword, rule in _KEYWORDS.items()]
_EXAMPLES = (
    "and, or, 2of3, vot2, not, xor, pand, por, csp, wsp, hsp, fdep, pdep=0.3, rdep=2, seq, mutex, 2insp4, 2rep4, ru"
)
_VOCABULARY = Vocabulary(
    [*_EXAMPLES.split(", "), "spare", "ru_f", "ru_p", "repairbox_single", "repairbox_fcfs", PRIORITY_BOX]
)


def is_gate_keyword(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern, _ in _PATTERNS)


def build_gate(definition: GateDefinition, evaluator: Calculator, diagnostics: Diagnostics) -> Connective | None:
    """The element, or None after an error. Its inputs are not looked up here."""
    statement = _Statement(definition, evaluator, diagnostics)
    keyword = statement.keyword
    for pattern, rule in _PATTERNS:
        if match := pattern.fullmatch(keyword):
            if isinstance(rule, str):
                statement.refuse(f"{keyword} {rule}")
            elif not definition.inputs:
                statement.refuse(f"{keyword} needs at least one input")
            elif element := rule(statement, match):
                return _with_attributes(element, statement)
            return None
    hint = "" if diagnostics.is_full else _VOCABULARY.hint(keyword)
    if (clock := re.fullmatch(r"(\d*(?:insp|rep))(\w+)", keyword)) and clock[2] in evaluator.parameters:
        hint = f"; a parameter stands in parentheses: {clock[1]}({clock[2]})"
    statement.refuse(f"unknown gate type {keyword}{hint or '; the types are ' + _EXAMPLES}")
    return None
