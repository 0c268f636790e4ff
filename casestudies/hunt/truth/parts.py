"""Independent parts of a tree, and the static gates that combine them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np

from casestudies.hunt.tree import DYNAMIC, Element, Tree
from casestudies.hunt.truth.chain import Array
from casestudies.hunt.truth.solution import Solution
from casestudies.hunt.truth.tree_process import static_gate


def restricted(tree: Tree, events: set[str], top: str = "") -> Tree:
    """These events, with the elements that concern no others."""
    return Tree(
        top,
        {name: event for name, event in tree.events.items() if name in events},
        {name: gate for name, gate in tree.gates.items() if tree.leaves(name) <= events},
        [element for element in tree.others if events.issuperset(element.inputs)],
    )


def groups(tree: Tree, ties: Sequence[set[str]] = ()) -> list[set[str]]:
    """The sets of events that share a history, or one of `ties`."""
    found = [{name} for name in tree.events]
    elements = [*tree.of_kind(*DYNAMIC), *tree.others]
    for tie in [*ties, *(set().union(*map(tree.leaves, element.inputs)) for element in elements)]:
        if tie:
            found = [group for group in found if not group & tie] + [tie.union(*(g for g in found if g & tie))]
    return found


def split(tree: Tree, ties: Sequence[set[str]] = ()) -> list[tuple[Tree, list[str]]]:
    """Each part that the top event depends on, with its outputs: the elements that the gates outside it read."""
    parts = []
    for events in groups(tree, ties):
        part = restricted(tree, events)
        read = {tree.top}.union(*(gate.inputs for name, gate in tree.gates.items() if name not in part.gates))
        if outputs := [name for name in (*part.events, *part.gates) if name in read]:
            parts.append((part, outputs))
    return parts


def branches(tree: Tree) -> list[Tree]:
    """Independent trees, of which the first to fail fails this one."""
    top = tree.gates[tree.top]
    if top.kind != "or":
        return [tree]
    found = []
    for events in groups(tree, [tree.leaves(name) for name in top.inputs]):
        branch = restricted(tree, events, tree.top)
        branch.gates[tree.top] = Element("or", tuple(name for name in top.inputs if tree.leaves(name) <= events))
        found.append(branch)
    return found


def _structure(tree: Tree, outputs: Sequence[list[str]], solutions: Sequence[Solution]) -> Array:
    """The structure function: whether the top event is down, with an axis for the patterns of each part."""
    shape = [len(solution.patterns) for solution in solutions]
    known = {
        name: solution.patterns[index, column]
        for names, solution, index in zip(outputs, solutions, np.indices(shape), strict=True)
        for column, name in enumerate(names)
    }

    def down(name: str) -> Array:
        if name not in known:
            known[name] = static_gate(tree.gates[name], sum(map(down, tree.gates[name].inputs)))
        return np.asarray(known[name], int)

    return down(tree.top)


def combine(tree: Tree, outputs: Sequence[list[str]], solutions: Sequence[Solution]) -> Solution:
    """The solution for the top event, whose patterns are up and down.

    P(down) sums the products of the parts' probabilities. The failure frequency sums, over the steps i -> j of each
    part, their frequency times the probability that the other parts leave the top event up with i and down with j.
    """
    down = _structure(tree, outputs, solutions)
    marginals = [solution.probabilities for solution in solutions]
    joint = reduce(np.multiply.outer, marginals)
    flows = np.zeros((2, 2))
    for axis, solution in enumerate(solutions):
        others = reduce(np.multiply.outer, marginals[:axis] + marginals[axis + 1 :], np.ones(1)).ravel()
        rows = np.moveaxis(down, axis, 0).reshape(len(solution.patterns), -1)
        flows[0, 1] += (solution.flows * (((1 - rows) * others) @ rows.T)).sum()
    return Solution(np.array([[False], [True]]), np.array([(joint * (1 - down)).sum(), (joint * down).sum()]), flows)
