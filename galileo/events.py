"""The attributes of a basic event."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from galileo.draft import EventDefinition, KeyValue
from galileo.laws import Time, read_law
from galileo.parameters import Calculator
from galileo.problems import Diagnostics
from galileo.suggestions import Vocabulary
from galileo.times import DORMANT_LAW, FAILURE_KEYS, FAILURE_LAW, REPAIR_LAW, Conflict, with_times
from galileo.tree import BasicEvent, Inspection
from galileo.values import (
    ANY_NUMBER,
    COST,
    COST_RATE,
    DATE,
    DURATION,
    FLAG,
    MAX_PHASES,
    NOT_NEGATIVE,
    PERIOD,
    PHASES,
    POSITIVE,
    RATE,
    SHARE,
    ValueRange,
)

_RANGES = {
    "lambda": RATE,
    "phases": PHASES,
    "dorm": NOT_NEGATIVE,
    "repair": RATE,
    "res": SHARE,
    "prob": SHARE,
    "initial": SHARE,
    "interval": ValueRange(0, MAX_PHASES, "a whole number from 1 to phases", is_whole=True),
    "prio": ValueRange(-1e9, 1e9, "a whole number of at most nine digits", is_whole=True),
    "rate": DURATION,
    "shape": POSITIVE,
    "mean": ANY_NUMBER,
    "stddev": POSITIVE,
    "test": PERIOD,
    "first": DATE,
    "enabler": FLAG,
    "ondemand": SHARE,
    "transient": FLAG,
    "corrective": RATE,
    "repaircost": COST,
    "cost": COST,
    "downcost": COST_RATE,
}
_LAWS = {FAILURE_LAW: "EXT_failPDF", DORMANT_LAW: "EXT_dormPDF", REPAIR_LAW: "EXT_repairPDF"}
ATTRIBUTES = (*_RANGES, *_LAWS.values())
_VOCABULARY = Vocabulary(ATTRIBUTES)

# Attributes of other tools: what they stand for, and the value at which they change nothing.
_FOREIGN: Mapping[str, tuple[str, float | None]] = {
    "cov": ("imperfect coverage", 1),
    "repl": ("replication", 1),
    "maintain": ("a maintenance rate", 0),
    "aph": ("a phase-type distribution from a file", None),
}
_TRUTH_VALUES = {"false": 0.0, "true": 1.0}

# What an event that is decided at time 0 cannot have, with the value that means "not at all".
_NEEDS_LAMBDA = {"repair": 0, "res": 0, "phases": 1, "initial": 0, "test": 0, "ondemand": 0, "corrective": 0}


class BuiltEvent(NamedTuple):
    event: BasicEvent
    test: Inspection | None
    is_transient: bool


def build_event(definition: EventDefinition, evaluator: Calculator, diagnostics: Diagnostics) -> BuiltEvent | None:
    """The event, or None after an error. A dormancy that is left out is 1 here."""
    name = definition.name.text
    written: dict[str, KeyValue] = {}
    values: dict[str, float] = {}
    laws: dict[str, Time] = {}
    for attribute in definition.attributes:
        key = attribute.key.text.lower()
        if key in written:
            diagnostics.error(attribute.key, f"{name}: {key}= is given twice")
            continue
        written[key] = attribute
        if key in _LAWS:
            if law := read_law(key, attribute.value, _subject(name, attribute), evaluator, diagnostics):
                laws[key] = law
        elif (value := _value(name, attribute, evaluator, diagnostics)) is not None:
            values[key] = value
    if len(values) + len(laws) < len(definition.attributes):
        return None
    has_failure_law = any(key in written for key in FAILURE_KEYS)
    if not definition.attributes:
        text = "expected a gate type such as `and`, or an attribute such as lambda=, here or in a data sheet (--data)"
        diagnostics.error(definition.name, f"{name}: {text}")
        return None
    if not has_failure_law and "prob" not in values:
        text = "a basic event needs lambda= or prob=, or a failure law such as EXT_failPDF=weibull(2, 5000)"
        diagnostics.error(definition.name, f"{name}: {text}")
        return None
    conflicts = {} if has_failure_law else _conflicts_with_prob_alone(values, laws)
    try:
        event = with_times(_plain_event(definition, values), values, laws)
    except Conflict as conflict:
        conflicts.setdefault(conflict.key, conflict.reason)
    else:
        if (event.interval or 0) > event.phases:
            conflicts["interval"] = f"must be at most the number of phases, which is {event.phases}"
        if event.initially_down and (event.phases > 1 or not event.is_markovian):
            conflicts["initial"] = "is supported only with one phase and exponential times"
        if event.initially_down and "test" in values:
            conflicts["initial"] = "is not supported with test="
        if event.on_demand and event.restoration:
            conflicts["ondemand"] = "is not supported with res="
        if "first" in values and "test" not in values:
            conflicts["first"] = "needs test=, the time between two tests"
        if values.get("transient") and (not has_failure_law or event.phases > 1 or event.failure_delay):
            conflicts["transient"] = "needs a constant failure rate (lambda=, with one phase)"
        if not conflicts:
            return BuiltEvent(event, _own_test(event, values), bool(values.get("transient")))
    for key, reason in conflicts.items():
        diagnostics.error(written[key].key, f"{_subject(name, written[key])} {reason}")
    return None


def _own_test(event: BasicEvent, values: Mapping[str, float]) -> Inspection | None:
    if not (period := values.get("test")):
        return None
    first = values.get("first")
    return Inspection(f"{event.name}.test", 1, 1 / period, (event.name,), line=event.line, period=period, first=first)


def _subject(name: str, attribute: KeyValue) -> str:
    return f"{name}: {attribute.key.text}={attribute.value.text}"


def _plain_event(definition: EventDefinition, values: Mapping[str, float]) -> BasicEvent:
    return BasicEvent(
        definition.name.text,
        failure_rate=values.get("lambda"),
        phases=int(values.get("phases", 1)),
        dormancy=values.get("dorm", 1.0),
        repair_rate=values.get("repair") or None,
        restoration=values.get("res", 0.0),
        probability=values.get("prob", 1.0),
        interval=int(values.get("interval", 0)) or None,
        priority=int(values.get("prio", 0)),
        line=definition.name.line,
        initially_down=values.get("initial", 0.0),
        enabler=bool(values.get("enabler")),
        on_demand=values.get("ondemand", 0.0),
        corrective_rate=values.get("corrective") or None,
        repair_cost=values.get("repaircost", 0.0),
        cost=values.get("cost", 0.0),
        down_cost=values.get("downcost", 0.0),
    )


def _value(name: str, attribute: KeyValue, evaluator: Calculator, diagnostics: Diagnostics) -> float | None:
    spelling, value = attribute.key.text, attribute.value
    key = spelling.lower()
    subject = _subject(name, attribute)
    if _RANGES.get(key) is FLAG and value.text.lower() in _TRUTH_VALUES:
        return _TRUTH_VALUES[value.text.lower()]
    if key in _RANGES:
        return evaluator.number(value, _RANGES[key], subject, key)
    if key not in _FOREIGN:
        hint = "" if diagnostics.is_full else _VOCABULARY.hint(key)
        advice = hint or f"; the attributes are {', '.join(ATTRIBUTES)}"
        diagnostics.error(attribute.key, f"{name}: unknown attribute {spelling}{advice}")
        return None
    meaning, neutral = _FOREIGN[key]
    refusal = f"{subject} is not supported ({meaning})"
    if neutral is not None:
        number = _TRUTH_VALUES.get(value.text.lower())
        if number is None:
            number = evaluator.number(value, ANY_NUMBER, subject)
        if number is None or number == neutral:
            return number
        refusal += f"; only {key}={neutral}, which changes nothing, is accepted"
    diagnostics.error(attribute.key, refusal)
    return None


def _conflicts_with_prob_alone(values: Mapping[str, float], laws: Mapping[str, Time]) -> dict[str, str]:
    keys = [key for key, neutral in _NEEDS_LAMBDA.items() if values.get(key, neutral) != neutral]
    reason = "is not supported with prob= alone, which decides the event at time 0"
    return dict.fromkeys([*keys, *laws], reason)
