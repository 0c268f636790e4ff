"""Symmetry reduction (lumping): identical parts of a tree need only be counted by state, and not told apart."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

from galileo.tree import Gate, GateKind
from semantics.net import Net
from semantics.wiring import Wiring

# Blocks of elements; the blocks of a group can be permuted without changing the tree.
Group = list[list[str]]


def symmetries_in(net: Net, groups: Sequence[Group]) -> list[Group]:
    """The groups, with each element's places in its stead."""
    places = defaultdict(list)
    for place in net.places:
        places[place.element].append(place.name)
    return [[[place for name in block for place in places[name]] for block in group] for group in groups]


def interchangeable(wiring: Wiring) -> list[Group]:
    """Inputs of one static gate whose private parts are alike and wired alike; inner groups first."""
    tree = wiring.tree
    users = Counter(name for gate in tree.gates.values() for name in gate.inputs)
    # Dependents of the same dependencies can trade places, since a dependency does not tell them apart.
    pinned = {*wiring.observed, *(Counter(wiring.singled_out) - Counter(list(wiring.causes))), *wiring.crew}
    pinned.update(dependency.trigger for dependency in tree.dependencies)
    shapes: dict[Hashable, int] = {}
    shape: dict[str, int] = {}
    groups = []
    for name in wiring.order:
        below = tuple(shape[each] for each in wiring.inputs(name))
        shape[name] = shapes.setdefault((_attributes(name, wiring), below), len(shapes))
        if name not in tree.gates or not tree.gates[name].is_static:
            continue
        repeats = Counter(below)
        alike: dict[Hashable, Group] = defaultdict(list)
        for root in wiring.inputs(name):
            if repeats[shape[root]] > 1 and users[root] == 1:
                block = _private_part(root, wiring, users)
                if pinned.isdisjoint(block) and not (_competes_outside(block, wiring) and _acts_by_rank(block, wiring)):
                    causes = tuple(tuple(each.name for each in wiring.causes.get(member, ())) for member in block)
                    alike[signature(block, wiring), causes].append(block)
        groups += [blocks for blocks in alike.values() if len(blocks) > 1]
    return groups


def signature(elements: Sequence[str], wiring: Wiring) -> Hashable:
    """Equal for lists of elements that differ only in their own names."""
    local = {name: position for position, name in enumerate(elements)}
    return tuple(
        (_attributes(name, wiring), tuple(local.get(below, below) for below in wiring.inputs(name)))
        for name in elements
    )


def _attributes(name: str, wiring: Wiring) -> Hashable:
    if gate := wiring.tree.gates.get(name):
        return gate.kind, gate.threshold, gate.inclusive, gate.exclusive
    clocks = tuple(clock.name for clock in wiring.inspections.get(name, ()))
    return replace(wiring.tree.events[name], name=""), clocks


def _private_part(root: str, wiring: Wiring, users: Counter[str]) -> list[str]:
    """The root and the elements that are used only from within its part."""
    part, uses = [root], Counter[str]()
    for name in part:
        for below in wiring.inputs(name):
            uses[below] += 1
            if uses[below] == users[below]:
                part.append(below)
    return part


def _competes_outside(block: list[str], wiring: Wiring) -> bool:
    """Whether a spare gate of the block claims or activates anything outside it."""
    gates: list[Gate] = [wiring.tree.gates[name] for name in block if name in wiring.tree.gates]
    reached = wiring.walk((gate.name for gate in gates if gate.kind is GateKind.SPARE), wiring.inputs)[0]
    return not set(block).issuperset(reached)


def _acts_by_rank(block: list[str], wiring: Wiring) -> bool:
    """Coins, and gates that wait for their inputs to settle, act in the order written. That can decide a contest."""
    tree = wiring.tree
    gates = (tree.gates[name] for name in block if name in tree.gates)
    events = (tree.events[name] for name in block if name in tree.events)
    return any(gate.negates or not (gate.is_static or gate.kind is GateKind.SPARE) for gate in gates) or any(
        event.on_demand or event.initially_down or event.probability < 1 or event.failure_rate is None
        for event in events
    )
