"""Events that can trade places without changing the tree, and so have the same importance."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from ftres.exact.modules.lumping import interchangeable
from ftres.exact.modules.parts import connected
from semantics.wiring import Wiring


def symmetric_events(wiring: Wiring) -> list[list[str]]:
    """Every event, in a group with its like."""
    counterparts = (names for blocks in interchangeable(wiring) for names in zip(*blocks, strict=True))
    return connected(wiring.tree.events, [*counterparts, *_twins(wiring)])


def _twins(wiring: Wiring) -> list[list[str]]:
    """Like events with the same users. Lumping passes over those in a crew or a dependency."""
    tree = wiring.tree
    roles: dict[str, list[Hashable]] = defaultdict(list)
    for gate in tree.gates.values():
        for position, name in enumerate(gate.inputs):
            roles[name].append((gate.name, 0 if gate.is_static else position))
    for restriction in tree.restrictions:
        for position, name in enumerate(restriction.inputs):
            roles[name].append((restriction.name, position if restriction.kind == "seq" else 0))
    for dependency in tree.dependencies:
        roles[dependency.trigger].append((dependency.name, "trigger"))
        for name in dependency.dependents:
            roles[name].append(dependency.name)
    for load in tree.rate_dependencies:
        roles[load.trigger].append((load.name, "trigger"))
        for name in load.events:
            roles[name].append(load.name)
    for name, crew in wiring.crew.items():
        roles[name].append(crew.name)
    for name, clocks in wiring.inspections.items():
        roles[name] += (clock.name for clock in clocks)
    alike = defaultdict(list)
    for name, event in tree.events.items():
        # Of two fixed times that end in the same instant, the one listed first goes first.
        is_timed = any(d and d.law == "dirac" for d in (event.failure_delay, event.dormant_delay, event.repair_delay))
        alike[replace(event, name=name if is_timed else ""), *roles[name]].append(name)
    return list(alike.values())
