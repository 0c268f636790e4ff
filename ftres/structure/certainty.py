"""Whether the top event is impossible or certain, as far as the structure of the tree shows it."""

from __future__ import annotations

from dataclasses import replace

from ftres.structure.formula import FALSE, TRUE, Formula, tree_formula
from galileo.tree import BasicEvent, GateKind
from semantics import expressions
from semantics.wiring import Wiring


def can_fail(event: BasicEvent) -> bool:
    wears_out = event.failure_rate != 0 and event.restoration < 1
    return event.probability > 0 and (wears_out or event.initially_down > 0 or event.on_demand > 0)


def _negations(wiring: Wiring, assumed: int) -> dict[str, int]:
    """Taking the gates that negate as always down, or always up, gives a monotone bound."""
    return {name: assumed for name, gate in wiring.tree.gates.items() if gate.negates}


def may_fail(wiring: Wiring) -> bool:
    """False only if the top event is impossible."""

    def own(name: str, down: dict[str, int]) -> int:
        gate = wiring.tree.gates.get(name)
        if gate is None:
            return int(can_fail(wiring.tree.events[name]))
        contested = gate.kind is GateKind.SPARE
        return int(all(down[below] or (contested and len(wiring.claimants[below]) > 1) for below in gate.needed_inputs))

    given = _negations(wiring, TRUE)
    return tree_formula(Formula(), wiring, own, lambda each: int(each.probability > 0), given=given) == TRUE


def sure_to_fail(wiring: Wiring) -> bool:
    """True only if the top event, given that it is possible at all, occurs sooner or later."""
    tree = wiring.tree
    failing = [event for event in tree.events.values() if can_fail(event)]
    certain = {e.name for e in failing if e.probability == 1 and e.failure_rate != 0 and e.restoration < 1}
    if all(e.name in certain and wiring.is_repaired(e.name) for e in failing):
        return True

    def always_active(name: str) -> bool:
        return wiring.active(name) == expressions.TRUE

    held_back = {
        name
        for each in tree.restrictions
        if each.kind != "seq"
        or not all(n in certain and always_active(n) and len(wiring.restrictions[n]) == 1 for n in each.inputs)
        for name in (*each.inputs, *wiring.looked_at[each.name])
    }

    def own(name: str, down: dict[str, int]) -> int:
        if gate := tree.gates.get(name):
            return int(gate.kind is GateKind.SPARE and all(down[below] for below in gate.inputs))
        return int(name in certain and name not in held_back)

    # A dormant trigger may never fail, and a restriction can keep a dependent up.
    binding = tuple(
        replace(each, dependents=tuple(name for name in each.dependents if name not in held_back))
        for each in tree.dependencies
        if always_active(each.trigger)
    )
    reduced = Wiring(replace(tree, dependencies=binding))
    return tree_formula(Formula(), reduced, own, lambda dependency: FALSE, given=_negations(wiring, FALSE)) == TRUE
