"""Standard PNML has no time. These are the ways in which tools add it to a transition."""

from __future__ import annotations

from collections.abc import Sequence

from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.formulas import Formulas
from ftres.formats.xml.pnml_pages import PROM_TOOLS, flag, label, tool_data
from ftres.formats.xml.prom import PromTiming
from semantics.expressions import TRUE, calculate
from semantics.petri import Arc, Clocked, Exponential, Instant, enabling_degree

PIPE_LABELS = ("rate", "timed", "infiniteServer", "priority")


def read_timing(
    node: XmlNode, name: str, arcs: Sequence[Arc], formulas: Formulas, prom: PromTiming
) -> Exponential | Instant | Clocked:
    tools = tool_data(node, "PIPE", *PROM_TOOLS)
    has_pipe_timing = "PIPE" in tools or bool(node.all(*PIPE_LABELS))
    mined = [tools[tool] for tool in PROM_TOOLS if tool in tools]
    if len(mined) + has_pipe_timing > 1:
        node.fail(f"transition {name} has both the timing of {PROM_TOOLS[0]} and another tool's")
    if mined and (timing := prom.timing(mined[0], name)):
        return timing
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
