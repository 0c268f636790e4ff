"""Splits a tree into parts that are independent of each other, given the ages of its renewing clocks.

A clock renews if all its events are as new each time it runs out. Between those moments they behave as if
nothing repaired them, so their state depends only on the clock's age.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from ftres.structure.certainty import can_fail
from galileo.tree import Dependency, FaultTree, GateKind, Inspection
from semantics.independence import representatives
from semantics.wiring import Wiring

Written = TypeVar("Written", Dependency, Inspection)


@dataclass(frozen=True)
class Part:
    """Only static gates and dependencies read its outputs. Under a `clock`, its tree has no repair.

    It holds the dependencies of the elements below a dynamic one; the others stay in the static structure.
    """

    tree: FaultTree
    outputs: tuple[str, ...]
    clock: Inspection | None


def renews(clock: Inspection, wiring: Wiring) -> bool:
    events = (wiring.tree.events[name] for name in clock.events)
    return clock.is_perfect and all(
        not event.has_timed_repair
        and len(wiring.inspections[event.name]) == 1
        and (clock.is_replacement or (event.found_at == 1 and not event.failure_delay))
        for event in events
        if can_fail(event)
    )


def _acts_on_each_alone(clock: Inspection, wiring: Wiring) -> bool:
    """Whether what the clock does to one event never depends on the wear of another."""
    events = (wiring.tree.events[name] for name in clock.events)
    return not clock.ties_events or all(
        event.found_at == 1
        and not event.failure_delay
        and all(each.is_perfect for each in wiring.inspections[event.name])
        for event in events
    )


def tying_clocks(wiring: Wiring) -> list[Inspection]:
    """All but the clocks with fixed dates that act on each event alone, whose events are independent at each time."""
    return [each for each in wiring.tree.inspections if not (each.period and _acts_on_each_alone(each, wiring))]


def split(wiring: Wiring, *, by_dates: bool = False) -> list[Part]:
    """With `by_dates`, the parts are independent at each time, whatever the ages of the Erlang clocks.

    Only periodic clocks then renew, and one that acts on each event alone may be in several parts.
    """
    tree = wiring.tree
    tying = tying_clocks(wiring) if by_dates else tree.inspections
    clock_of = {
        name: clock
        for clock in tree.inspections
        if renews(clock, wiring) and (clock.period or not by_dates)
        for name in clock.events
        if can_fail(tree.events[name])
    }
    while True:
        renewing = {clock.name for clock in clock_of.values()}
        groups, below = _entangled(wiring, [clock for clock in tying if clock.name not in renewing])
        regimes = [
            {
                clock_of[name].name if name in clock_of else ""
                for name in group
                if name in tree.events and can_fail(tree.events[name])
            }
            for group in groups
        ]
        # A part that one clock renews only partly has to carry that clock in its chain.
        mixed = {clock for regime in regimes if len(regime) > 1 for clock in regime if clock}
        if not mixed:
            break
        clock_of = {name: clock for name, clock in clock_of.items() if clock.name not in mixed}
    groups, below = _with_own_gates(wiring, groups, below)
    inside = {name for group in groups for name in group}
    read = {
        tree.top,
        *(source for name in wiring.order if name not in inside for source in wiring.sources(name)),
    }
    read.update(source for name in inside - below for source in wiring.sources(name))
    parts = []
    for group in groups:
        if outputs := tuple(name for name in group if name in read):
            clock = next((clock_of[name] for name in group if name in clock_of), None)
            own = subtree(wiring, group, outputs[0], inspected=clock is None)
            inner = (
                replace(each, dependents=tuple(n for n in each.dependents if n in below)) for each in own.dependencies
            )
            parts.append(
                Part(
                    replace(own, dependencies=tuple(each for each in inner if each.dependents)),
                    outputs,
                    clock,
                )
            )
    return parts


def branches(wiring: Wiring) -> list[FaultTree]:
    """Independent trees, one of which is down whenever the whole is: the OR gates at the top, split up."""
    tree = wiring.tree
    users = Counter(source for name in wiring.order for source in wiring.sources(name))
    users.update([tree.top, *wiring.singled_out])

    def dissolves(name: str) -> bool:
        return name in tree.gates and tree.gates[name].kind is GateKind.OR and users[name] == 1

    if not dissolves(tree.top):
        return [tree]
    reached = set(wiring.walk([tree.top], lambda name: wiring.inputs(name) if dissolves(name) else ())[0])
    others = [name for name in wiring.order if not (name in reached and dissolves(name))]
    links = [*((name, *wiring.sources(name)) for name in others), *ties(wiring, tying_clocks(wiring))]
    found = []
    for names in connected(others, links):
        branch = subtree(wiring, names, tree.top)
        if inputs := tuple(name for name in names if name in reached):
            top = replace(tree.gates[tree.top], inputs=inputs)
            found.append(replace(branch, gates={**branch.gates, tree.top: top}))
    return found


def connected(names: Iterable[str], links: Iterable[Iterable[str]]) -> list[list[str]]:
    """Connected components: the names, in their order, with those of one link together."""
    leader = representatives(links)
    groups = defaultdict(list)
    for name in names:
        groups[leader.get(name, name)].append(name)
    return list(groups.values())


def ties(wiring: Wiring, clocks: Iterable[Inspection]) -> Iterator[tuple[str, ...]]:
    """The lists of elements that act on each other other than through gates and dependencies."""
    yield from (restriction.inputs for restriction in wiring.tree.restrictions)
    yield from (crew.events for crew in wiring.tree.crews)
    yield from ((each.trigger, *each.events) for each in wiring.tree.rate_dependencies)
    yield from (clock.events for clock in clocks)


def _entangled(wiring: Wiring, clocks: list[Inspection]) -> tuple[list[list[str]], set[str]]:
    """Every event, in a group with all whose history it shares; and the elements below a dynamic one."""
    tree = wiring.tree

    def needs(name: str) -> tuple[str, ...]:
        # Dependents that share a coin are not independent given their trigger.
        fellows = (each.dependents for each in wiring.causes.get(name, ()) if each.probability < 1)
        return (*wiring.sources(name), *(fellow for group in fellows for fellow in group))

    dynamic = [name for name, gate in tree.gates.items() if not gate.is_static]
    triggers = (each.trigger for each in tree.rate_dependencies)
    below = set(wiring.walk([*dynamic, *wiring.restrictions, *triggers], needs)[0])
    links = [(name, *needs(name)) for name in below]
    members = (name for name in wiring.order if name in below or name in tree.events)
    return connected(members, [*links, *ties(wiring, clocks)]), below


def _with_own_gates(wiring: Wiring, groups: list[list[str]], below: set[str]) -> tuple[list[list[str]], set[str]]:
    """A group takes over the static gates that read nothing else, where that leaves it fewer outputs.

    Its chain then has fewer combinations of outputs to tell apart, and can forget and lump more.
    """
    tree = wiring.tree
    owner = {name: number for number, group in enumerate(groups) for name in group if name in below}
    offered = defaultdict(list)
    for name in wiring.order:
        gate = tree.gates.get(name)
        if gate and name not in below and name not in wiring.causes and not gate.negates:
            owners = {owner.get(each, -1) for each in gate.inputs}
            if len(owners) == 1 and (number := owners.pop()) >= 0:
                owner[name] = number
                offered[number].append(name)
    if not offered:
        return groups, below

    def outputs_by_group(members: Container[str]) -> Counter[int]:
        read = {tree.top, *(each for name in wiring.order if name not in members for each in wiring.sources(name))}
        return Counter(owner[name] for name in read if name in members)

    before, after = outputs_by_group(below), outputs_by_group(owner)
    taken = {number: gates for number, gates in offered.items() if after[number] < before[number]}
    enlarged = [
        sorted([*group, *taken.get(number, ())], key=wiring.rank.__getitem__) for number, group in enumerate(groups)
    ]
    return enlarged, below.union(*taken.values())


def subtree(wiring: Wiring, names: list[str], top: str, *, inspected: bool = True) -> FaultTree:
    """The tree of these elements, with the dependencies among them."""
    tree, members = wiring.tree, set(names)
    dependencies = {
        each.name: each for name in names for each in wiring.causes.get(name, ()) if each.trigger in members
    }
    clocks = {each.name: each for name in names for each in wiring.inspections.get(name, ()) if inspected}
    restrictions = {each.name: each for name in names for each in wiring.restrictions.get(name, ())}
    speed_ups = {each.name: each for name in names for each in wiring.speed_ups.get(name, ())}
    crews = {wiring.crew[name].name: wiring.crew[name] for name in names if name in wiring.crew}

    def among(listed: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in listed if name in members)

    def as_written(found: Mapping[str, Written]) -> list[Written]:
        return [found[name] for name in sorted(found, key=wiring.position.__getitem__)]

    return FaultTree(
        top,
        {name: tree.events[name] for name in names if name in tree.events},
        {name: tree.gates[name] for name in names if name in tree.gates},
        tuple(replace(each, dependents=among(each.dependents)) for each in as_written(dependencies)),
        tuple(restrictions.values()),
        tuple(replace(each, events=among(each.events)) for each in as_written(clocks)),
        tuple(crews.values()),
        tree.dialect,
        tree.source,
        rate_dependencies=tuple(replace(each, events=among(each.events)) for each in speed_ups.values()),
    )
