"""Fault trees and event trees in the Open-PSA Model Exchange Format."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ftres.basics.errors import FtresError, InputError
from ftres.basics.wording import listing
from ftres.formats.openpsa.common_causes import warn_of_unbound_members
from ftres.formats.openpsa.data_sheet import SheetValues
from ftres.formats.openpsa.definitions import GATE, Definitions, MefDefinition, only_content
from ftres.formats.openpsa.documents import ModelFiles
from ftres.formats.openpsa.event_trees import EventPath, sequences
from ftres.formats.openpsa.expressions import MefEvaluator
from ftres.formats.openpsa.formulas import MefTreeBuilder, references
from ftres.formats.openpsa.remarks import with_remarks
from ftres.formats.request import Request
from ftres.formats.xml.document import XmlNode
from galileo import FaultTree
from galileo.suggestions import Vocabulary
from semantics.wiring import Wiring

__all__ = ["read_open_psa"]

_CAN_RECOVER = (
    "the top event can come and go. Its probability at a mission time T is --unavailability-at T; "
    "--unreliability T is the chance that it occurs at any time up to T, which can be far larger"
)
_NO_SEQUENCE_CHOSEN = (
    "a result that names no sequence is about this top event alone. The event trees end in {}; "
    "ftres analyze lists them all, and --top-event NAME picks one"
)


def read_open_psa(root: XmlNode, request: Request) -> FaultTree:
    """The tree of the gate or sequence asked for; else of the one gate that no other uses, or the first sequence.

    Constants replace parameters and house events, and may fix the mission time.
    """
    files = ModelFiles(root, request.other_files)
    sheet = SheetValues(files.root, request)
    definitions = Definitions(sheet.root)
    evaluator = MefEvaluator(definitions, sheet.constants)
    gates = (each for each in definitions.events if each.kind == GATE)
    inputs = {gate: list(references(only_content(gate.node, "formula"), gate, definitions)) for gate in gates}
    used = {below for each in inputs.values() for below in each}
    # Where every gate is used, a cycle is found as the tree is built.
    tops = [gate for gate in inputs if gate not in used] or [*inputs][:1]
    named = {gate.path: gate for gate in inputs} | {gate.name: gate for gate in inputs}
    asked = request.top_event
    gate = named.get(asked) if asked is not None else tops[0] if len(tops) == 1 else None
    ends: Mapping[str, list[EventPath]] = {}
    try:
        ends = sequences(definitions, evaluator)
        collected = {formula: path.start for paths in ends.values() for path in paths for formula, _ in path.formulas}
        used.update(each for formula, start in collected.items() for each in references(formula, start, definitions))
    except FtresError as error:
        if gate is None:
            raise
        ends = {}
        gate.node.warn(gate.name, f"only this gate is analysed, since the event trees cannot be read: {error}")
    builder = MefTreeBuilder(inputs, definitions, evaluator)
    if gate:
        tree, node = builder.of_gate(gate), gate.node
    else:
        name = _sequence(root, asked, ends, named, tops)
        tree, node = builder.of_sequence(name, ends[name]), ends[name][0].tree
    warn_of_unbound_members(definitions.events, used, builder.reached)
    listed = tuple(ends) if asked is None else ()
    if listed:
        node.warn(tree.top, _NO_SEQUENCE_CHOSEN.format(listing(listed)))
    elif gate and ends:
        node.warn(tree.top, "what the event trees set has no effect on a gate that is analysed on its own")
    if missing := set(tree.unquantified):
        for each in definitions.events:
            if each.name in missing:
                each.node.warn(
                    each.name, "no probability is given, so the tree has only its cut sets; see ftres explain"
                )
    if tree.is_repairable or not Wiring(tree).is_monotone_in_time:
        node.warn(tree.top, _CAN_RECOVER)
    source = root.diagnostics.source
    endings = (each for layer in definitions.event_tree_layer for each in layer.all("define-sequence"))
    holders = [(tree.top, each) for each in endings if not gate and each.get("name") == tree.top.rpartition("/")[2]]
    holders += [(each.name, each.group or each.node) for each in definitions.events]
    tree = with_remarks(tree, sheet.root, [*builder.draft.holders.items(), *holders])
    tree = replace(tree, time_unit="hours", parameters=evaluator.parameters, opaque_parameters=evaluator.opaque)
    tree = sheet.annotated(tree)
    return replace(tree, source=source, warnings=files.warnings(), sequences=listed, other_files=files.other_paths)


def _sequence(
    root: XmlNode, asked: str | None, ends: Collection[str], gates: Collection[str], tops: Sequence[MefDefinition]
) -> str:
    """The one to analyse, where no gate is."""
    if asked is not None and asked not in ends:
        hint = Vocabulary([*gates, *ends]).hint(asked) or (f"; the sequences are {listing(ends)}" if ends else "")
        raise InputError(f"{root.diagnostics.source}: there is no gate {'or sequence ' * bool(ends)}{asked}{hint}")
    if ends:
        return next(iter(ends)) if asked is None else asked
    if not tops:
        root.fail("the model has no <define-gate>, and so no top event")
    names = listing(gate.name for gate in tops)
    tops[1].node.fail(f"no other gate uses {names}, so each could be the top event; pick one with --top-event NAME")
