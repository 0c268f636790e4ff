"""Turns a formula into choices `if condition then high else low`, the condition independent of the rest.

A gate over independent inputs becomes a small network of such choices. A module with shared parts becomes
a binary decision diagram over its own sub-modules.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.structure.formula import FALSE, LEAF, TRUE, Formula
from ftres.structure.gates import as_choices
from ftres.structure.modules import Module, find_modules, module_at
from ftres.structure.simplifying import simplified

if TYPE_CHECKING:
    from ftres.structure.bdd import BDD


@dataclass
class Circuit:
    """Nodes 0 and 1 are false and true. A leaf has the choice (-1, 0, 0).

    Unless a diagram was approximated, the leaves of a condition are numbered before those of its branches.
    """

    choices: list[tuple[int, int, int]] = field(default_factory=lambda: [(-1, 0, 0)] * 2)
    leaves: dict[int, Hashable] = field(default_factory=dict)
    # Independent modules, inner ones first: the range of their nodes, and their root.
    modules: list[tuple[range, int]] = field(default_factory=list)
    root: int = FALSE
    # By its first node: a run of choices that is one diagram, and the nodes of its variables.
    diagrams: dict[int, tuple[BDD, list[int]]] = field(default_factory=dict)

    def choose(self, condition: int, high: int, low: int) -> int:
        if (high, low) == (TRUE, FALSE):
            return condition
        self.choices.append((condition, high, low))
        return len(self.choices) - 1

    def add_diagram(self, diagram: BDD, built: Mapping[int, int]) -> int:
        if diagram.root <= TRUE:
            return diagram.root
        conditions, shift = [built[part] for part in diagram.order], len(self.choices) - 2
        self.diagrams[len(self.choices)] = diagram, conditions
        high, low = ((branch + shift * (branch > TRUE)).tolist() for branch in (diagram.high, diagram.low))
        self.choices += zip(map(conditions.__getitem__, diagram.variable.tolist()), high, low, strict=True)
        return diagram.root + shift


def build_circuit(
    formula: Formula,
    root: int,
    node_limit: int,
    *,
    approximate: bool = False,
    budget: Budget | None = None,
    smallest: bool = True,
) -> Circuit:
    """Raises LimitError if a diagram outgrows `node_limit` or the `budget`; with `approximate`, ignores its sharing."""
    order, modules = find_modules(formula, root)
    if len(modules) < len(order):
        formula, root = simplified(formula, root)
        order, modules = find_modules(formula, root)
    circuit = Circuit()
    built = {FALSE: FALSE, TRUE: TRUE}
    # A module is met twice: first to settle the order of its parts, and again once they are built.
    opened: dict[int, tuple[int, Module, BDD | None]] = {}
    pending = [root] if root > TRUE else []
    while pending:
        node = pending.pop()
        if node not in opened:
            module = module_at(formula, node, modules, order)
            diagram = _diagram(module, node_limit, approximate, budget, smallest) if module.shares_parts else None
            opened[node] = len(circuit.choices), module, diagram
            pending += [node, *reversed(diagram.order if diagram else module.parts)]
            continue
        first, module, diagram = opened.pop(node)
        if formula.nodes[node].threshold == LEAF:
            built[node] = circuit.choose(-1, 0, 0)
            circuit.leaves[built[node]] = formula.nodes[node].key
        elif diagram:
            built[node] = circuit.add_diagram(diagram, built)
        else:
            for gate in module.gates:
                built[gate] = as_choices(formula.nodes[gate], built, circuit.choose, FALSE, TRUE)
        circuit.modules.append((range(first, len(circuit.choices)), built[node]))
    circuit.root = built[root]
    return circuit


def _diagram(module: Module, node_limit: int, approximate: bool, budget: Budget | None, smallest: bool) -> BDD | None:
    from ftres.structure.bdd import build_diagram

    try:
        return build_diagram(module, node_limit, budget, smallest=smallest)
    except LimitError:
        if not approximate:
            raise
        return None
