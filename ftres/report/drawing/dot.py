"""A fault tree or a net in Graphviz's language. Nodes are numbered, so users' text is only ever a label."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ftres.graphs.transitions import transitions_of
from ftres.report.drawing.nodes import nodes_of
from ftres.report.drawing.symbols import SYMBOLS
from ftres.report.lettering import shortened, visible
from galileo.annotations import Annotation
from galileo.tree import FaultTree
from semantics.net import MOST_TOKENS, Net

_MOST_LETTERS = 300  # in a line; Graphviz refuses a very long string
_TRANSITIONS = {
    "timed": "height=0.2",
    "immediate": "height=0.06, style=filled, fillcolor=black",
    "general": "height=0.2, style=filled, fillcolor=grey60",
}
_ARCS = {
    "read": ", arrowhead=dot",
    "inhibit": ", arrowhead=odot",
    "equal": ", arrowhead=dot, style=dashed",
    "reset": ", arrowhead=normalnormal",
    "change": ", style=dashed",
}


def tree_dot(tree: FaultTree) -> str:
    return _graph(_tree_statements(tree))


def net_dot(net: Net) -> str:
    return _graph(_net_statements(net))


def _graph(statements: Iterable[str]) -> str:
    fonts = ['node [fontname="Helvetica", fontsize=11]', 'edge [fontname="Helvetica", fontsize=9]']
    return "digraph model {\n" + "".join(f"  {statement};\n" for statement in (*fonts, *statements)) + "}\n"


def _label(*lines: str) -> str:
    """Graphviz gives a meaning to backslashes, and to entities such as &lt;."""
    plain = (shortened(visible(line), _MOST_LETTERS) for line in lines if line)
    return '"' + r"\n".join(line.replace("\\", r"\\").replace('"', r"\"").replace("&", "&amp;") for line in plain) + '"'


def _tree_statements(tree: FaultTree) -> Iterator[str]:
    nodes = nodes_of(tree)
    ids = {name: f"n{position}" for position, name in enumerate(nodes)}
    for node in nodes.values():
        symbol = SYMBOLS[node.symbol]
        kind = "" if node.symbol == "event" else f"{node.symbol.upper()} {node.mark}".strip()
        ordering = ", ordering=out" if node.roles and not node.tag else ""
        label = _label(node.name, tree.annotations.get(node.name, Annotation()).description, kind, *node.notes)
        yield f"{ids[node.name]} [shape={symbol.dot_shape}, label={label}{ordering}]"
    for node in nodes.values():
        style = "dashed" if node.tag and node.inputs else "dotted" if node.tag else "solid"
        for position, name in enumerate(node.inputs or node.members):
            role = f", label={_label(node.roles[position])}" if node.roles else ""
            yield f"{ids[node.name]} -> {ids[name]} [dir=none, style={style}{role}]"


def _net_statements(net: Net) -> Iterator[str]:
    ids = {place.name: f"p{position}" for position, place in enumerate(net.places)}
    for place in net.places:
        tokens = _label("•" * place.initial if 0 <= place.initial <= 3 else str(place.initial))
        name = _label(place.name, f"at most {place.limit}" * (place.limit < MOST_TOKENS))
        yield f"{ids[place.name]} [shape=circle, label={tokens}, xlabel={name}]"
    for position, each in enumerate(transitions_of(net)):
        label = _label(each.name, *each.notes)
        yield f't{position} [shape=box, width=0.5, {_TRANSITIONS[each.kind]}, label="", xlabel={label}]'
        for name, kind, weight in each.links():
            ends = f"t{position} -> {ids[name]}" if kind in ("output", "change") else f"{ids[name]} -> t{position}"
            yield f"{ends} [label={_label(weight)}{_ARCS.get(kind, '')}]"
