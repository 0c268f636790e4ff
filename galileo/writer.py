"""Writes a fault tree as Galileo text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import fields

from galileo.decoding import plain
from galileo.delay import Delay
from galileo.gates import GATE_ATTRIBUTES
from galileo.lexer import DOUBLE_QUOTES, SINGLE_QUOTES
from galileo.structure import Element, cone, elements_of
from galileo.tree import (
    BasicEvent,
    Crew,
    Dependency,
    FaultTree,
    Gate,
    GateKind,
    Inspection,
    RateDependency,
    Restriction,
)

# A comment to every other tool. Without it, a tree from Storm's JSON would change meaning when saved.
STORM_MARK = "// dialect: storm"


def write(tree: FaultTree) -> str:
    """Text that `parse` reads back as the same tree. A `ValueError` if a name or law has no spelling."""
    spare_gates = (gate.name for gate in tree.gates.values() if gate.kind is GateKind.SPARE)
    spare_parts = cone(spare_gates, tree.gates)
    lines = [STORM_MARK] if tree.dialect == "storm" else []
    lines += _comments(title=tree.title, author=tree.author, revision=tree.revision, time_unit=tree.time_unit or "")
    lines.append(f"toplevel {quoted(tree.top)};")
    transient = {each.name: each.inputs[1] for each in tree.restrictions if each.kind == "transient"}
    marks = dict.fromkeys(transient.values(), " transient=1")
    for element in elements_of(tree):
        if (name := element.name) not in transient:
            if note := tree.annotations.get(name):
                lines += _comments(description=note.description, source=note.source)
            lines.append(f"{quoted(name)} {_body(element, name in spare_parts)}{marks.get(name, '')};")
    return "\n".join(lines) + "\n"


def _comments(**texts: str) -> list[str]:
    """What plain Galileo has no words for. Other tools look for /* even in a comment."""
    spelt = {key.replace("_", " "): " ".join(plain(text).split()) for key, text in texts.items()}
    return [f"// {key}: {text}".replace("/*", "/ *").replace("*/", "* /") for key, text in spelt.items() if text]


def _body(element: Element, is_spare_part: bool) -> str:
    match element:
        case BasicEvent():
            return " ".join(_attributes(element, is_spare_part))
        case Gate():
            keyword = element.kind.traits.keyword.format(k=element.threshold, n=len(element.inputs))
            keyword += "-incl" * element.inclusive + "-excl" * element.exclusive
            return _listing(_with_attributes(keyword, element), element.inputs)
        case RateDependency():
            return _listing(f"rdep={_number(element.factor)}", (element.trigger, *element.events))
        case Dependency():
            keyword = "fdep" if element.probability == 1 else f"pdep={_number(element.probability)}"
            return _listing(keyword, (element.trigger, *element.dependents))
        case Restriction():
            return _listing(element.kind, element.inputs)
        case Inspection():
            kind = "rep" if element.is_replacement else "insp"
            if element.period is None:
                keyword = f"{element.phases}{kind}{_number(element.rate)}"
            else:
                keyword = f"{kind}{_number(element.period)}"
            return _listing(_with_attributes(keyword, element), element.events)
        case Crew():
            return _listing("ru_p" if element.by_priority else "ru", element.events)


def _with_attributes(keyword: str, element: Gate | Inspection) -> str:
    defaults = {each.name: each.default for each in fields(element)}
    values = ((key, rule.field) for key, rule in GATE_ATTRIBUTES.items() if rule.field in defaults)
    written = (f"{key}={_number(value)}" for key, name in values if (value := getattr(element, name)) != defaults[name])
    return " ".join([keyword, *written])


def _attributes(event: BasicEvent, is_spare_part: bool) -> Iterator[str]:
    laws = {
        "EXT_failPDF": _law(event.failure_delay),
        "EXT_dormPDF": _law(event.dormant_delay),
        "EXT_repairPDF": _law(event.repair_delay),
    }
    yield from (f"{key}={law}" for key, law in laws.items() if law)
    # Each with the value at which it may be left out; tools differ on a spare's default dormancy.
    for key, value, default in (
        ("lambda", None if event.failure_delay else event.failure_rate, None),
        ("prob", event.probability, None if event.failure_rate is None else 1),
        ("initial", event.initially_down, 0),
        ("phases", event.phases, 1),
        ("interval", event.interval, None),
        ("dorm", None if laws["EXT_dormPDF"] else event.dormancy, None if is_spare_part else 1),
        ("repair", None if event.repair_delay else event.repair_rate, None),
        ("res", event.restoration, 0),
        ("prio", event.priority, 0),
        ("enabler", event.enabler, 0),
        ("ondemand", event.on_demand, 0),
        ("corrective", event.corrective_rate, None),
        ("repaircost", event.repair_cost, 0),
        ("cost", event.cost, 0),
        ("downcost", event.down_cost, 0),
    ):
        if value is not None and value != default:
            yield f"{key}={_number(value)}"


def _law(delay: Delay | None) -> str | None:
    if delay is None:
        return None
    if not delay.distribution.in_galileo:
        raise ValueError(f"a {delay.law} delay cannot be written in Galileo")
    arguments = (delay.first, delay.second)[: len(delay.distribution.parameters)]
    return f"{delay.law}({','.join(map(_number, arguments))})"


def _listing(keyword: str, names: Sequence[str]) -> str:
    return " ".join([keyword, *map(quoted, names)])


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def quoted(name: str) -> str:
    if name.strip() and plain(name) == name and "\n" not in name:
        if not any(mark in name for mark in DOUBLE_QUOTES):
            return f'"{name}"'
        if not any(mark in name for mark in SINGLE_QUOTES):
            return f"'{name}'"
    raise ValueError(f"the name {name!r} cannot be written in Galileo")
