"""Splits a tree into independent modules under static gates, so that a change is solved in its module alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from ftres.basics.measures import Measure, Mission, PerFlightHour, Unreliability
from ftres.causes.chances import own_chances, state_measure
from ftres.causes.findings import Figure, exactly
from ftres.causes.sensitivity import Chance, Response, responses
from ftres.causes.solver import Solver
from ftres.exact.modules.parts import subtree, ties
from ftres.structure.circuit import Circuit, build_circuit
from ftres.structure.formula import Formula, tree_formula
from ftres.structure.modules import find_modules
from semantics.wiring import Wiring

_MOST_STATES = 600_000
_MOST_NODES = 1_000_000
_NODES_PER_SECOND = 100_000


@dataclass(frozen=True)
class TreeModule:
    """The system's probability is `response.at(chance)`. A module without a `wiring` is one independent event."""

    events: tuple[str, ...]
    chance: Figure | None
    response: Response
    measure: Measure
    wiring: Wiring | None = None


def as_one_module(wiring: Wiring, measure: Measure, chance: Figure | None) -> list[TreeModule]:
    return [
        TreeModule(
            tuple(wiring.tree.events), chance, Response(chance.value if chance else 0.0, 0.0, 1.0, 1.0), measure, wiring
        )
    ]


def circuit_of(formula: Formula, root: int, solver: Solver) -> Circuit:
    """Building it cannot be stopped, so its size is limited by the time that is left."""
    solver.check_time()
    return build_circuit(formula, root, int(min(_MOST_NODES, _NODES_PER_SECOND * (solver.seconds_left + 0.1))))


def split_into_modules(wiring: Wiring, measure: Measure, solver: Solver) -> list[TreeModule]:
    """Empty if the tree does not split. Raises LimitError if some module has no exact answer."""
    if isinstance(measure, Mission | PerFlightHour):
        return []  # the mean of a product over time is not the product of the means
    if isinstance(measure, Unreliability) and wiring.can_recover:
        return []
    tree, state = wiring.tree, state_measure(measure)
    roots = _roots(wiring)
    if tree.top in roots:
        return []
    deadline = solver.share(0.5)
    parts = {
        root: Wiring(subtree(wiring, wiring.walk([root], wiring.sources)[0], root), whole=wiring) for root in roots
    }
    inside = {name for part in parts.values() for name in part.tree.events}
    alone = [name for name in tree.events if name not in inside]
    chances: dict[Hashable, Chance] = {d: Chance(d.probability, 1 - d.probability) for d in tree.dependencies}
    chances.update(own_chances(wiring, alone, state, deadline).items())
    for root, part in parts.items():
        seconds = solver.seconds_until(deadline)
        down = solver.solved(part, state, method="exact", max_states=_MOST_STATES, time_limit=seconds).value or 0.0
        chances[root] = Chance(down, 1 - down)
    formula = Formula()
    given = {root: formula.leaf(root) for root in roots}
    top = tree_formula(formula, wiring, lambda name, _: formula.leaf(name), formula.leaf, given=given)
    found = responses(circuit_of(formula, top, solver), chances)
    return [
        TreeModule(tuple(part.tree.events) if part else (name,), exactly(chances[name].down), found[name], state, part)
        for name, part in (dict.fromkeys(alone) | parts).items()
    ]


def _roots(wiring: Wiring) -> list[str]:
    """The tops of the smallest independent subtrees that hold all dynamic gates and all that ties events together."""
    tree = wiring.tree
    # Periodic clocks keep step with each other.
    in_step = tuple(name for clock in tree.inspections if clock.is_periodic for name in clock.events)
    bonds = defaultdict(list)
    for number, names in enumerate([*ties(wiring, tree.inspections), in_step]):
        for name in names if len(set(names)) > 1 else ():
            bonds[name].append(number)
    entangled = {*bonds, *(name for name, gate in tree.gates.items() if not gate.is_static)}
    if not entangled:
        return []
    order, looped = wiring.walk([tree.top], wiring.sources)
    if looped or len(order) < len(wiring.order):
        return [tree.top]
    graph, node = Formula(), dict[str, int]()
    for name in order:
        node[name] = graph.any_of([*map(graph.leaf, (name, *bonds[name])), *(node[n] for n in wiring.sources(name))])
    modules = find_modules(graph, node[tree.top])[1]
    for name in order:
        if any(below in entangled and node[below] not in modules for below in wiring.sources(name)):
            entangled.add(name)
    outermost = wiring.walk([tree.top], lambda name: () if name in entangled else wiring.sources(name))[0]
    return [name for name in outermost if name in entangled]
