"""One automaton for each kind of element, and the table that picks it."""

from __future__ import annotations

from collections.abc import Callable

from galileo.tree import Gate, GateKind
from semantics.automaton import IOIMC
from semantics.elements.basic_event import basic_event
from semantics.elements.crew import crew
from semantics.elements.dependency import dependency_coin, dependent
from semantics.elements.inspection import inspection
from semantics.elements.priority import priority_and, priority_or
from semantics.elements.spare import spare
from semantics.elements.voting import mutex, non_monotone, voting
from semantics.wiring import Wiring

GATES: dict[GateKind, Callable[[Gate, Wiring], IOIMC]] = {
    GateKind.AND: voting,
    GateKind.OR: voting,
    GateKind.VOTE: voting,
    GateKind.NOT: non_monotone,
    GateKind.XOR: non_monotone,
    GateKind.PAND: priority_and,
    GateKind.POR: priority_or,
    GateKind.SPARE: spare,
}


def automata(wiring: Wiring) -> list[IOIMC]:
    """The automata of a tree, in left-first order."""
    tree = wiring.tree
    found = []
    for name in wiring.order:
        gate = tree.gates.get(name)
        found.append(GATES[gate.kind](gate, wiring) if gate else basic_event(tree.events[name], wiring))
        if name in wiring.causes:
            found.append(dependent(name, wiring))
    found += [
        dependency_coin(dependency, rank, wiring)
        for rank, dependency in enumerate(tree.dependencies)
        if dependency.probability < 1
    ]
    found += [mutex(each, wiring) for each in tree.restrictions if each.kind == "mutex"]
    found += [inspection(clock, wiring) for clock in tree.inspections]
    found += [crew(team, wiring) for team in tree.crews]
    return found
