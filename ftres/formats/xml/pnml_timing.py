"""Standard PNML has no time. These are the ways in which tools add it to a transition."""

from __future__ import annotations

from collections.abc import Sequence

from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import by_key, clocked
from ftres.formats.xml.formulas import Formulas
from ftres.formats.xml.pnml_pages import flag, label, tool_data
from semantics.expressions import TRUE, calculate
from semantics.petri import Arc, Clocked, Exponential, Instant, enabling_degree

PIPE_LABELS = ("rate", "timed", "infiniteServer", "priority")
_PROM = "StochasticPetriNet"
_PROM_KEYS = ("distributionType", "distributionParameters", "priority", "weight", "invisible", "trainingData")


def read_timing(node: XmlNode, name: str, arcs: Sequence[Arc], formulas: Formulas) -> Exponential | Instant | Clocked:
    tools = tool_data(node, "PIPE", _PROM)
    has_pipe_timing = "PIPE" in tools or bool(node.all(*PIPE_LABELS))
    if _PROM in tools and has_pipe_timing:
        node.fail(f"transition {name} has both PIPE's timing and that of {_PROM}")
    if _PROM in tools:
        return _prom_timing(tools[_PROM], name, formulas)
    if has_pipe_timing:
        return _pipe_timing(node, name, arcs, formulas, parameter(tools.get("PIPE"), "rateDefinition", formulas))
    node.warn(name, "no timing is given, so an exponential delay of rate 1 with a single server is assumed")
    return Exponential(TRUE)


def parameter(data: XmlNode | None, attribute: str, formulas: Formulas) -> str | None:
    """The definition that PIPE's data names, as an expression. It wins over the copy in the label."""
    if data is None:
        return None
    data.allow_attributes(("tool", "version", attribute))
    data.allow_children(())
    name = data.get(attribute)
    if name and name not in formulas.definitions:
        data.fail(f"there is no <definition> of the parameter {name}")
    return f'"{name}"' if name else None


def _pipe_timing(
    node: XmlNode, name: str, arcs: Sequence[Arc], formulas: Formulas, defined: str | None
) -> Exponential | Instant:
    timed = flag(node, "timed")
    if timed is None:
        node.fail(f"transition {name} does not say whether it is timed; add <timed><value>true</value></timed>")
    text = defined or (label(node, "rate") or "").replace("@", ",")
    if not timed:
        if text in ("0", "0.0"):
            node.fail(f"transition {name} has weight 0, Storm's nondeterministic choice, which is not supported")
        priority = (label(node, "priority") or "1").removeprefix("Default,")
        weight = formulas.amount(node, text or "1", f"the weight of {name}")
        return Instant(weight, formulas.count(node, priority, f"the priority of {name}"))
    if not text:
        node.warn(name, "no rate is given, so rate 1 is assumed")
    rate = formulas.amount(node, text or "1", f"the rate of {name}")
    return Exponential(calculate("*", rate, enabling_degree(arcs)) if flag(node, "infiniteServer") else rate)


def _prom_timing(data: XmlNode, name: str, formulas: Formulas) -> Exponential | Instant | Clocked:
    data.allow_children(("property",))
    values = {key: value for key, value in data.attributes.items() if key not in ("tool", "version")}
    values |= {key: node.text for key, node in by_key(data.children, "key").items()}
    for key in values:
        if key not in _PROM_KEYS:
            data.fail(f"the property {key} of transition {name} is not supported")
    law, text = values.get("distributionType", ""), values.get("distributionParameters", "")
    match law:
        case "IMMEDIATE":
            weight = formulas.amount(data, values.get("weight", "1"), f"the weight of {name}")
            return Instant(weight, formulas.count(data, values.get("priority", "1"), f"the priority of {name}"))
        case "EXPONENTIAL":
            return Exponential(formulas.amount(data, text, f"the rate of {name}"))
        case "DETERMINISTIC":
            return clocked(data, name, "dirac", [formulas.number(data, text, f"the delay of {name}")])
    data.fail(
        f"the distribution type '{law}' of transition {name} is not supported; "
        "use IMMEDIATE, EXPONENTIAL or DETERMINISTIC"
    )
