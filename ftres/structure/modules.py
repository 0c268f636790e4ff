"""The modules of a formula: nodes whose descendants nothing else uses."""

from __future__ import annotations

from dataclasses import dataclass

from ftres.structure.formula import Formula
from galileo.structure import reachable


@dataclass(frozen=True)
class Module:
    """Its gates from the bottom up, the last being its root; and its largest sub-modules in depth-first order."""

    formula: Formula
    gates: list[int]
    parts: list[int]

    def inputs(self, node: int) -> tuple[int, ...]:
        return self.formula.nodes[node].inputs

    @property
    def shares_parts(self) -> bool:
        return len(self.gates) > 1 or len(self.parts) < len(self.inputs(self.gates[0]))


def find_modules(formula: Formula, root: int) -> tuple[dict[int, int], set[int]]:
    """When each node is first seen, and the nodes with private descendants (Dutuit and Rauzy 1996)."""
    first: dict[int, int] = {}
    left: dict[int, int] = {}
    last: dict[int, int] = {}
    stack = [(root, False)]
    time = 0
    while stack:
        node, leaving = stack.pop()
        last[node] = time = time + 1
        if leaving:
            left[node] = time
        elif node not in first:
            first[node] = time
            stack += [(node, True), *((below, False) for below in reversed(formula.nodes[node].inputs))]
    span: dict[int, tuple[int, int]] = {}
    modules = set()
    for node in sorted(first):
        inputs = formula.nodes[node].inputs
        earliest = min((span[below][0] for below in inputs), default=first[node])
        latest = max((span[below][1] for below in inputs), default=first[node])
        if earliest >= first[node] and latest <= left[node]:
            modules.add(node)
        span[node] = min(earliest, first[node]), max(latest, last[node])
    return first, modules


def module_at(formula: Formula, root: int, modules: set[int], order: dict[int, int]) -> Module:
    nodes = formula.nodes
    inside = reachable([root], lambda node: (below for below in nodes[node].inputs if below not in modules))
    parts = {below for node in inside for below in nodes[node].inputs if below in modules}
    return Module(formula, sorted(inside), sorted(parts, key=order.__getitem__))
