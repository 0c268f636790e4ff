"""Moves a shared event out of the spares that it takes down, so that they become independent parts.

Take a gate with one spare, `or(own events, N)`. Until something is repaired: if N is down, the gate is down
exactly when its primary is; if N is up it always was, and the gate behaves as if N were not there.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from galileo.tree import FaultTree, Gate, GateKind
from semantics.expressions import TRUE
from semantics.wiring import Wiring


def lift_common_causes(wiring: Wiring) -> FaultTree:
    """Valid for a tree without repair, or one that a single clock renews."""
    tree = wiring.tree
    users = Counter(source for name in wiring.order for source in wiring.sources(name))
    users.update([*wiring.observed, *wiring.singled_out])
    below_dynamic = {below for gate in tree.gates.values() if not gate.is_static for below in gate.inputs}
    below_dynamic = set(wiring.walk([*below_dynamic, *wiring.restrictions], wiring.sources)[0])
    gates = dict(tree.gates)
    for name, claimants in wiring.claimants.items():
        spare = tree.gates.get(name)
        if not spare or spare.kind is not GateKind.OR or users[name] != len(claimants) or name in wiring.restrictions:
            continue
        plain = all(
            position == len(gate.inputs) == 2
            and gate.name not in below_dynamic
            and len(wiring.claimants[gate.inputs[0]]) == 1
            for gate, position in claimants
        )
        own = tuple(below for below in spare.inputs if below in tree.events and users[below] == 1)
        shared = tuple(below for below in spare.inputs if below not in own)
        if not (plain and own and shared and all(_ignores_activation(below, wiring) for below in shared)):
            continue
        gates[name] = replace(spare, inputs=own)
        # A double quote cannot occur in a name that was read from a file.
        cause = Gate(f'{name}" cause', GateKind.OR, shared, 1)
        gates[cause.name] = cause
        for gate, _ in claimants:
            alone = replace(gate, name=f'{gate.name}" alone')
            struck = Gate(f'{gate.name}" struck', GateKind.AND, (gate.inputs[0], cause.name), 2)
            gates |= {alone.name: alone, struck.name: struck}
            gates[gate.name] = Gate(gate.name, GateKind.OR, (alone.name, struck.name), 1)
    return replace(tree, gates=gates)


def _ignores_activation(name: str, wiring: Wiring) -> bool:
    event = wiring.tree.events.get(name)
    return wiring.active(name) == TRUE or (event is not None and event.dormancy == 1 and not event.on_demand)
