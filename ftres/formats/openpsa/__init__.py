"""Fault trees in the Open-PSA Model Exchange Format."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ftres.basics.errors import InputError
from ftres.basics.wording import listing
from ftres.formats.openpsa.definitions import GATE, Definition, Definitions
from ftres.formats.openpsa.expressions import MISSION_TIME, Evaluator
from ftres.formats.openpsa.formulas import build_tree, references
from ftres.formats.request import Request
from ftres.formats.xml.document import Node
from galileo import FaultTree
from galileo.suggestions import Vocabulary
from semantics.wiring import Wiring

__all__ = ["read_open_psa"]

_CAN_RECOVER = (
    "the top event can come and go. Its probability at a mission time T is --unavailability-at T; "
    "--unreliability T is the chance that it occurs at any time up to T, which can be far larger"
)


def read_open_psa(root: Node, request: Request) -> FaultTree:
    """The tree below the gate that is asked for, or below the one gate that no other uses.

    Constants replace parameters and house events, and may fix the mission time.
    """
    definitions = Definitions(root)
    settings = {name: value for name, value in request.constants.items() if name != MISSION_TIME}
    overrides = {definitions.settable(name): value for name, value in settings.items()}
    inputs = {gate: list(references(gate, definitions)) for gate in definitions.events if gate.kind == GATE}
    chosen = _top_gate(root, inputs, request.top_event)
    evaluator = Evaluator(definitions, overrides, request.constants.get(MISSION_TIME))
    tree = build_tree(chosen, inputs, definitions, evaluator)
    if tree.is_repairable or not Wiring(tree).is_monotone_in_time:
        chosen.node.warn(tree.top, _CAN_RECOVER)
    return replace(tree, source=root.diagnostics.source, warnings=root.diagnostics.warnings())


def _top_gate(root: Node, inputs: Mapping[Definition, list[Definition]], top: str | None) -> Definition:
    if not inputs:
        root.fail("the model has no <define-gate>, and so no top event")
    if top is not None:
        named = {gate.path: gate for gate in inputs} | {gate.name: gate for gate in inputs}
        if top not in named:
            raise InputError(f"{root.diagnostics.source}: there is no gate {top}{Vocabulary(named).hint(top)}")
        return named[top]
    used = {below for each in inputs.values() for below in each}
    # Where every gate is used, a cycle is found as the tree is built.
    unused = [gate for gate in inputs if gate not in used] or [*inputs][:1]
    if len(unused) > 1:
        names = listing(gate.name for gate in unused)
        unused[1].node.fail(
            f"no other gate uses {names}, so each could be the top event; pick one with --top-event NAME"
        )
    return unused[0]
