"""Restrictions that depend on what a failure would do to the gates above it.

As in Storm, a failure does not happen if, once it has passed through the gates, it would break a `seq` or `mutex`,
or if it is transient and the top event would still be up. Dependencies act later, so they are not looked at.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from galileo.structure import cone, top_down
from galileo.tree import FaultTree, Gate, GateKind, Restriction

# The condition for one failure has a term for each path from it upwards, nested as deep as that path.
_MOST_PATHS, _LONGEST_PATH = 2_000, 50


def looked_at(restriction: Restriction, gates: Mapping[str, Gate]) -> list[str]:
    """The elements whose failure has to be followed up to the restriction's inputs, and the gates on the way.

    Each comes after its inputs. The list is empty if the restriction holds back only events that it lists.
    """
    held = restriction.held_back
    starts = set(held) if restriction.kind == "transient" else cone(gates.keys() & held, gates)
    if not starts:
        return []
    found = dict.fromkeys(sorted(starts.difference(gates)))
    below = {name: gates[name] for name in sorted(cone(restriction.inputs, gates)) if name in gates}
    for gate in reversed(top_down(below)):
        if gate.name in starts or not found.keys().isdisjoint(gate.inputs):
            found[gate.name] = None
    return list(found)


def obstacles(restriction: Restriction, tree: FaultTree) -> Iterator[str]:
    """Why it cannot be told beforehand whether a failure is allowed."""
    if restriction.kind == "transient" and (tree.is_repairable or not tree.is_coherent):
        yield "in a tree with repairs, inspections, or not or xor gates"
    if not (names := looked_at(restriction, tree.gates)):
        return
    claims = Counter(name for gate in tree.gates.values() if gate.kind is GateKind.SPARE for name in gate.inputs)
    paths, depth = Counter(restriction.inputs), Counter[str]()
    for name in reversed(names):
        if name in tree.events and tree.events[name].initially_down:
            yield f"over {name}, which has initial="
        if not (gate := tree.gates.get(name)):
            continue
        if gate.exclusive:
            yield f"through the exclusive gate {name}"
        elif gate.kind is GateKind.PAND and not tree.has_storm_rules:
            yield f"through the pand gate {name}, except in the storm dialect and without repair"
        elif gate.kind is GateKind.SPARE and any(claims[spare] > 1 for spare in gate.inputs):
            yield f"through the spare gate {name}, which shares a spare"
        for each in gate.inputs:
            paths[each] += paths[name]
            depth[each] = max(depth[each], depth[name] + 1)
    if any(paths[name] > _MOST_PATHS or depth[name] > _LONGEST_PATH for name in names):
        yield f"through more than {_LONGEST_PATH} levels of gates, or {_MOST_PATHS:,} paths from one event"
