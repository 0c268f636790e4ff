"""A fault tree as a graph. Every walk is a loop in linear time, so depth is no limit."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import TypeVar

from galileo.tree import (
    BasicEvent,
    Crew,
    Dependency,
    FaultTree,
    Gate,
    GateKind,
    Inspection,
    RateDependency,
    Restriction,
)

Element = BasicEvent | Gate | Dependency | RateDependency | Restriction | Inspection | Crew
Vertex = TypeVar("Vertex", bound=Hashable)


def reachable(roots: Iterable[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]) -> set[Vertex]:
    """The roots, and all that can be reached from them in any directed graph."""
    found = set(roots)
    waiting = list(found)
    while waiting:
        new = set(successors(waiting.pop())) - found
        found |= new
        waiting += new
    return found


def cone(roots: Iterable[str], gates: Mapping[str, Gate]) -> set[str]:
    """The roots, and all below them through gate inputs."""
    return reachable(roots, lambda name: gates[name].inputs if name in gates else ())


def unused_name(name: str, taken: set[str]) -> str:
    """The name, made longer if it is taken. It is then taken too."""
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def elements_of(tree: FaultTree) -> Iterator[Element]:
    yield from tree.gates.values()
    yield from tree.dependencies
    yield from tree.rate_dependencies
    yield from tree.restrictions
    yield from tree.inspections
    yield from tree.crews
    yield from tree.events.values()


def relevant(tree: FaultTree, *, with_costs: bool = True) -> FaultTree:
    """The tree without the elements that can influence neither its top event nor, `with_costs`, a cost."""
    roots = [tree.top]
    if with_costs:
        roots += (name for name in tree.costed if name in tree.gates or name in tree.events)
    kept = influences(tree, roots)
    if idle := [each for each in tree.inspections if with_costs and each.cost and kept.isdisjoint(each.events)]:
        kept = influences(tree, [*roots, *(each.events[0] for each in idle)])

    def among(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(name for name in names if name in kept)

    dependencies = (replace(each, dependents=among(each.dependents)) for each in tree.dependencies)
    inspections = (replace(each, events=among(each.events)) for each in tree.inspections)
    speed_ups = (replace(each, events=among(each.events)) for each in tree.rate_dependencies)
    return replace(
        tree,
        rate_dependencies=tuple(each for each in speed_ups if each.events),
        events={name: event for name, event in tree.events.items() if name in kept},
        gates={name: gate for name, gate in tree.gates.items() if name in kept},
        dependencies=tuple(each for each in dependencies if each.dependents),
        restrictions=tuple(each for each in tree.restrictions if among(each.inputs)),
        inspections=tuple(each for each in inspections if each.events),
        crews=tuple(each for each in tree.crews if among(each.events)),
    )


def top_down(gates: Mapping[str, Gate]) -> list[Gate]:
    """The gates, each before its inputs. Gates on or below a cycle are missing."""
    users = Counter(name for gate in gates.values() for name in gate.inputs)
    order = [gate for gate in gates.values() if not users[gate.name]]
    for gate in order:
        for name in gate.inputs:
            users[name] -= 1
            if not users[name] and name in gates:
                order.append(gates[name])
    return order


def non_monotone(gates: Mapping[str, Gate]) -> set[str]:
    """The gates that negate, and all gates above them."""
    found: set[str] = set()
    for gate in reversed(top_down(gates)):
        if gate.negates or not found.isdisjoint(gate.inputs):
            found.add(gate.name)
    return found


def negated(tree: FaultTree) -> set[str]:
    """The gates and events whose failure can, through gate inputs, bring the top event back up."""
    plain, inverted = {tree.top}, set[str]()
    for gate in top_down(tree.gates):
        for same, other in ((plain, inverted), (inverted, plain)):
            if gate.name in same and gate.kind.traits.counts != "none":
                same.update(gate.inputs)
            if gate.name in same and gate.negates:
                other.update(gate.inputs)
    return inverted


def with_shared_causes(gates: Sequence[Gate], tree: FaultTree) -> Iterator[Gate]:
    """Those of the gates that have one element below two of their inputs, through gates or dependencies."""
    if not gates:
        return
    users: defaultdict[str, list[str]] = defaultdict(list)
    for gate in tree.gates.values():
        for name in gate.inputs:
            users[name].append(gate.name)
    for dependency in tree.dependencies:
        users[dependency.trigger] += dependency.dependents
    # Two ways up part at an element with several users. Each of those has a bit, which is passed upwards.
    forks = (name for name, above in users.items() if len(above) > 1)
    below = defaultdict(int, {name: 1 << bit for bit, name in enumerate(forks)})
    waiting = deque([*tree.events, *(gate.name for gate in reversed(top_down(tree.gates)))])
    is_waiting = set(waiting)
    while waiting:
        is_waiting.remove(name := waiting.popleft())
        for user in users[name]:
            if below[name] & ~below[user]:
                below[user] |= below[name]
                if user not in is_waiting:
                    is_waiting.add(user)
                    waiting.append(user)
    for gate in gates:
        each = [below[name] for name in gate.inputs]
        if sum(each) != reduce(or_, each):
            yield gate


def cycles(gates: Mapping[str, Gate]) -> Iterator[list[str]]:
    """Cycles through gate inputs that share no gate; at least one if there is any."""
    visited: set[str] = set()
    for root in gates:
        # The gates from the root down, each with the inputs that are still to be tried.
        path = {} if root in visited else {root: iter(gates[root].inputs)}
        stack = list(path)
        visited.add(root)
        while stack:
            name = next(path[stack[-1]], None)
            if name is None:
                del path[stack.pop()]
            elif name in path:
                cycle: list[str] = []
                while name in path:
                    cycle.append(stack.pop())
                    del path[cycle[-1]]
                yield cycle[::-1]
            elif name in gates and name not in visited:
                visited.add(name)
                path[name] = iter(gates[name].inputs)
                stack.append(name)


def influences(tree: FaultTree, roots: Iterable[str]) -> set[str]:
    """The roots, and the gates and events that can influence them.

    Rules are vertices too, so that a rule with many names is applied once.
    """
    successors: defaultdict[str | int, list[str | int]] = defaultdict(list)
    for rule, (influenced, causes) in enumerate(_influence_rules(tree)):
        successors[rule] += causes
        for name in influenced:
            successors[name].append(rule)
    start: list[str | int] = [*roots]
    return {each for each in reachable(start, successors.__getitem__) if isinstance(each, str)}


def _influence_rules(tree: FaultTree) -> Iterator[tuple[Sequence[str], Sequence[str]]]:
    """Pairs of lists: if any of the first is relevant, so is all of the second."""
    for gate in tree.gates.values():
        yield (gate.name,), gate.inputs
    for dependency in tree.dependencies:
        yield dependency.dependents, (dependency.trigger,)
    for speed_up in tree.rate_dependencies:
        yield speed_up.events, (speed_up.trigger,)
    for restriction in tree.restrictions:
        yield (*restriction.inputs, *cone(restriction.held_back, tree.gates)), restriction.inputs
    for crew in tree.crews:
        yield crew.events, crew.events
    for inspection in tree.inspections:
        if inspection.ties_events:
            yield inspection.events, inspection.events
    if tree.dialect == "storm":
        # Storm lets a spare gate claim a spare even where nothing above the gate activates it.
        rivals: defaultdict[str, list[str]] = defaultdict(list)
        for gate in tree.gates.values():
            for name in gate.inputs if gate.kind is GateKind.SPARE else ():
                rivals[name].append(gate.name)
        for gates in rivals.values():
            yield gates, gates
