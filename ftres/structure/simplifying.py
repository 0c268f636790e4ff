"""Rewrites a formula so that its decision diagram has fewer variables, and more of it falls into modules."""

from __future__ import annotations

from collections import Counter, defaultdict

from ftres.structure.formula import FALSE, LEAF, NOT, TRUE, Formula, Node
from ftres.structure.modules import find_modules
from galileo.structure import reachable

_MOST_ROUNDS = 6


def simplified(formula: Formula, root: int) -> tuple[Formula, int]:
    """A new formula for the same function, whose leaves have the same keys."""
    for _ in range(_MOST_ROUNDS):
        before = formula.nodes
        formula, root = _gathered(*_merged(formula, root))
        if formula.nodes == before:
            break
    return formula, root


def _below(formula: Formula, root: int) -> list[int]:
    """The nodes that the root needs, but for the constants, from the bottom up."""
    return sorted(reachable([root], lambda number: formula.nodes[number].inputs) - {FALSE, TRUE})


def _connective(node: Node) -> str | None:
    return "or" if node.threshold == 1 else "and" if 1 < node.threshold == len(node.inputs) else None


def _copy(node: Node, inputs: list[int], into: Formula) -> int:
    if node.threshold == LEAF:
        return into.leaf(node.key)
    if node.threshold == NOT:
        inner = into.nodes[inputs[0]]
        return inner.inputs[0] if inner.threshold == NOT else into.negate(inputs[0])
    if connective := _connective(node):
        return into.any_of(inputs) if connective == "or" else into.all_of(inputs)
    return into.at_least(node.threshold, inputs)


def _merged(formula: Formula, root: int) -> tuple[Formula, int]:
    """An AND or an OR takes over the inputs of a gate of its kind that nothing else uses, unless that is a module."""
    modules = find_modules(formula, root)[1]
    nodes, order = formula.nodes, _below(formula, root)
    users = Counter(below for number in order for below in nodes[number].inputs)
    absorbed = {
        below
        for number in order
        if (connective := _connective(nodes[number]))
        for below in nodes[number].inputs
        if users[below] == 1 and below not in modules and _connective(nodes[below]) == connective
    }
    new, copies = Formula(), {FALSE: FALSE, TRUE: TRUE}
    for number in order:
        if number not in absorbed:
            inputs, pending = [], list(reversed(nodes[number].inputs))
            while pending:
                if (below := pending.pop()) in absorbed:
                    pending += reversed(nodes[below].inputs)
                else:
                    inputs.append(copies[below])
            copies[number] = _copy(nodes[number], inputs, new)
    return new, copies[root]


def _gathered(formula: Formula, root: int) -> tuple[Formula, int]:
    """Modules that only ever occur together, in gates of one kind, become the inputs of one new gate.

    So do the inputs of a module's root that share something, which leaves its other inputs out of the diagram.
    """
    nodes, order = formula.nodes, _below(formula, root)
    modules = find_modules(formula, root)[1]
    users = defaultdict(list)
    for number in order:
        for below in nodes[number].inputs:
            users[below].append(number)
    together = defaultdict(list)
    for number in order:
        kinds = {_connective(nodes[user]) for user in users[number]}
        if number in modules and len(kinds) == 1 and None not in kinds:
            together[tuple(users[number])].append(number)
    fellows = {number: group for group in together.values() if len(group) > 1 for number in group}
    new, copies = Formula(), {FALSE: FALSE, TRUE: TRUE}
    joined: dict[int, int] = {}
    for number in order:
        node = nodes[number]
        for below in node.inputs:
            if below in fellows and below not in joined:
                gate = _copy(node, [copies[each] for each in fellows[below]], new)
                joined.update(dict.fromkeys(fellows[below], gate))
        inputs = {below: joined.get(below, copies[below]) for below in node.inputs}
        own = [below for below in inputs if below in modules and len(users[below]) == 1]
        if own and len(own) < len(inputs) and number in modules and _connective(node):
            apart = [inputs.pop(below) for below in own]
            copies[number] = _copy(node, [*apart, _copy(node, [*inputs.values()], new)], new)
        else:
            copies[number] = _copy(node, [inputs[below] for below in node.inputs], new)
    return new, copies[root]
