"""Checks of repairs and costs that need the whole tree."""

from __future__ import annotations

from collections.abc import Mapping

from galileo.draft import Definition
from galileo.problems import Diagnostics
from galileo.structure import cone, influences
from galileo.tree import FaultTree, GateKind


def check_maintenance(tree: FaultTree, definitions: Mapping[str, Definition], diagnostics: Diagnostics) -> None:
    inspected = {name for clock in tree.inspections for name in clock.events}
    crews = {name: crew.name for crew in tree.crews for name in crew.events}
    for name, event in tree.events.items():
        if name not in definitions:
            continue
        where = definitions[name].name
        if event.corrective_rate and event.repair_rate and name not in inspected:
            text = "nothing inspects it, so corrective= and its other repair time are two laws for one repair"
            diagnostics.error(where, f"{name}: {text}; keep one")
        if event.corrective_rate and not event.repair_rate and name in inspected and name in crews:
            text = f"the crew {crews[name]} also needs repair=, the rate of the repairs that an inspection asks for"
            diagnostics.error(where, f"{name}: {text}")
        if event.repair_cost and not (event.has_timed_repair or name in inspected):
            diagnostics.warn(event.line, name, "has repaircost=, but nothing repairs it")
    if tree.costed:
        _refuse_meddling(tree, definitions, diagnostics)


def _refuse_meddling(tree: FaultTree, definitions: Mapping[str, Definition], diagnostics: Diagnostics) -> None:
    """A gate that is there only for a cost must not change the top event by waking or claiming a spare."""
    acting = influences(tree, [tree.top])
    spare_gates = [gate for gate in tree.gates.values() if gate.kind is GateKind.SPARE and gate.name in acting]
    dormant = cone((name for gate in spare_gates for name in gate.inputs[1:]), tree.gates)
    dormant |= cone((gate.inputs[0] for gate in spare_gates if gate.name in dormant), tree.gates)
    for gate in (gate for gate in tree.gates.values() if gate.name not in acting):
        touched = acting if gate.kind is GateKind.SPARE else dormant
        if shared := next((name for name in gate.inputs if name in touched), None):
            text = f"it is not below the top event, and a cost must not change when {shared} is in use"
            diagnostics.error(definitions[gate.name].name, f"{gate.name}: {text}; put the cost on the events")
