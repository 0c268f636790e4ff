"""The structure of a fault tree or a net as a networkx graph. docs/api.md lists the attributes, which are public."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import networkx as nx

from ftres.graphs.arcs import arcs_of
from galileo.tree import FaultTree
from semantics.expressions import Number
from semantics.net import Immediate, Net, Timed, title_of


def tree_graph(tree: FaultTree) -> nx.MultiDiGraph[Any]:
    """An edge leads from each element to each of its inputs."""
    graph: nx.MultiDiGraph[Any] = nx.MultiDiGraph(top_event=tree.top)
    graph.add_nodes_from(tree.events, kind="event")

    def add(name: str, kind: str, inputs: Sequence[str], **attributes: float) -> None:
        graph.add_node(name, kind=kind, **attributes)
        graph.add_edges_from((name, each, {"position": position}) for position, each in enumerate(inputs))

    for gate in tree.gates.values():
        add(gate.name, gate.kind.value, gate.inputs, **({"threshold": gate.threshold} if gate.threshold else {}))
    for each in tree.dependencies:
        add(each.name, "fdep" if each.probability == 1 else "pdep", (each.trigger, *each.dependents))
    for speed_up in tree.rate_dependencies:
        add(speed_up.name, "rdep", (speed_up.trigger, *speed_up.events), factor=speed_up.factor)
    for rule in tree.restrictions:
        add(rule.name, rule.kind, rule.inputs)
    for clock in tree.inspections:
        add(clock.name, "replacement" if clock.is_replacement else "inspection", clock.events)
    for crew in tree.crews:
        add(crew.name, "crew", crew.events)
    return graph


def net_graph(net: Net) -> nx.MultiDiGraph[Any]:
    """A node is a pair such as ("place", name), since a place and a transition may share a name."""
    graph: nx.MultiDiGraph[Any] = nx.MultiDiGraph()
    graph.add_nodes_from((("place", place.name), {"kind": "place", "tokens": place.initial}) for place in net.places)
    uses = Counter[str]()
    for step, (arcs, _, changes) in zip(net.steps, arcs_of(net), strict=True):
        uses[name := title_of(step)] += 1  # a network of automata repeats names
        node = "transition", name if uses[name] == 1 else f"{name} #{uses[name]}"
        kind = "exponential" if isinstance(step, Timed) else "immediate" if isinstance(step, Immediate) else "general"
        graph.add_node(node, kind=kind)
        for arc in arcs:
            ends = (node, ("place", arc.place)) if arc.kind in ("output", "reset") else (("place", arc.place), node)
            data: dict[str, Any] = {"kind": arc.kind}
            if isinstance(arc.weight, Number) and arc.kind != "reset":
                data["multiplicity"] = arc.weight.value
            graph.add_edge(*ends, **data)
        graph.add_edges_from((node, ("place", place), {"kind": "change"}) for place in changes)
    return graph
