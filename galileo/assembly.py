"""Builds the elements of a draft and puts them together as a tree."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import replace

from galileo.annotations import MEAN_TAKEN, Annotation, Parameter
from galileo.common_cause import CommonCauseGroup, with_common_causes
from galileo.dependence import Dependence, used_parameters
from galileo.dormancy import resolve_dormancy
from galileo.draft import Definition, EventDefinition, GateDefinition, TreeDraft
from galileo.events import build_event
from galileo.gates import PRIORITY_BOX, build_gate
from galileo.look_ahead import obstacles
from galileo.maintenance import check_maintenance
from galileo.parameters import Calculator, Constants, Uses
from galileo.problems import Diagnostics
from galileo.structure import Element, elements_of, relevant, unused_name, with_shared_causes
from galileo.tree import (
    BasicEvent,
    Crew,
    Dependency,
    Dialect,
    FaultTree,
    Gate,
    GateKind,
    Inspection,
    RateDependency,
    Restriction,
)
from galileo.validation import Validator


def assemble(draft: TreeDraft, constants: Constants, dialect: Dialect, diagnostics: Diagnostics) -> FaultTree:
    """The relevant part of the draft's tree, with every default filled in."""
    evaluator = Calculator(draft.parameters, constants, draft.settings.get("unit") or None, diagnostics)
    definitions = _by_name(draft, diagnostics)
    dependence = Dependence()
    built: dict[str, Element] = {}
    groups: dict[str, CommonCauseGroup] = {}
    factors: dict[str, Uses] = {}
    tests: list[Inspection] = []
    transient: list[str] = []
    names = set(definitions)
    for name, definition in definitions.items():
        if isinstance(definition, EventDefinition) and (found := build_event(definition, evaluator, diagnostics)):
            built[name], test = (
                found.event,
                found.test and replace(found.test, name=unused_name(found.test.name, names)),
            )
            transient += [name] * found.is_transient
            tests += [test] if test else []
            dependence.add_event(found.event, test, evaluator.take_uses(), definition)
        elif isinstance(definition, GateDefinition) and (connective := build_gate(definition, evaluator, diagnostics)):
            if isinstance(connective, CommonCauseGroup):
                groups[name], factors[name] = connective, evaluator.take_uses()
            else:
                built[name] = connective
                dependence.add(connective, evaluator.take_uses())
    _rank_by_position(definitions, built, diagnostics)
    elements = Validator(definitions, built, groups, diagnostics).validate(draft.toplevels)
    diagnostics.stop_on_errors()

    tree = _tree(draft.toplevels[0].text, [*elements, *tests], dialect, diagnostics.source)
    for group in groups.values():
        whole, (tree, causes) = tree, with_common_causes(tree, group, names)
        dependence.add_group(group, factors[group.name], causes, whole)
    tree = _with_transients(relevant(tree), transient, names)
    check_maintenance(tree, definitions, diagnostics)
    _refuse_unsupported(tree, definitions, diagnostics)
    kept = {element.name for element in elements_of(tree)}
    for element in elements:
        if element.name not in kept:
            diagnostics.warn(element.line, element.name, f"no influence on the top event {tree.top}; left out")
    _warn_of_missing_intervals(tree, built, diagnostics)
    _warn_of_ties(tree, diagnostics)
    tree = dependence.noted_in(resolve_dormancy(tree, definitions, diagnostics), evaluator.shaping())
    return _described(tree, draft, evaluator.parameters, kept, diagnostics)


def _described(
    tree: FaultTree,
    draft: TreeDraft,
    parameters: Mapping[str, Parameter],
    kept: Container[str],
    diagnostics: Diagnostics,
) -> FaultTree:
    used = used_parameters(tree) if any(each.law for each in parameters.values()) else ()
    for word in (each.name for each in draft.parameters):
        if word.text in used and parameters[word.text].law:
            diagnostics.warn_at(word, word.text, MEAN_TAKEN)
    title, author, revision, unit = (draft.settings.get(key, "") for key in ("title", "author", "revision", "unit"))
    annotations = {name: note for name, note in draft.annotations.items() if name in kept and note != Annotation()}
    tree = replace(tree, title=title, author=author, revision=revision, time_unit=unit or None)
    return replace(tree, annotations=annotations, parameters=parameters)


def _by_name(draft: TreeDraft, diagnostics: Diagnostics) -> dict[str, Definition]:
    definitions: dict[str, Definition] = {}
    for definition in draft.definitions:
        name = definition.name
        first = definitions.setdefault(name.text, definition)
        if first is not definition:
            diagnostics.error(name, f"{name.text} is defined twice, first on {diagnostics.place(first.name, name)}")
        elif name.origin:
            diagnostics.files[name.text] = name.origin.file
    return definitions


def _rank_by_position(
    definitions: Mapping[str, Definition], built: dict[str, Element], diagnostics: Diagnostics
) -> None:
    """Gives the events of each priority repair box their priorities, the highest to the first."""
    ranked: dict[str, BasicEvent] = {}
    for box in definitions.values():
        if isinstance(box, GateDefinition) and box.keyword.text.lower() == PRIORITY_BOX:
            for position, word in enumerate(box.inputs):
                if isinstance(event := built.get(word.text), BasicEvent):
                    if event.priority:
                        text = f"{word.text} has prio=, but {PRIORITY_BOX} ranks by position; use ru_p"
                        diagnostics.error(word, f"{box.name.text}: {text}")
                    ranked[event.name] = replace(event, priority=len(box.inputs) - position)
    built.update(ranked)


def _tree(top: str, elements: list[Element], dialect: Dialect, source: str) -> FaultTree:
    return FaultTree(
        top,
        events={element.name: element for element in elements if isinstance(element, BasicEvent)},
        gates={element.name: element for element in elements if isinstance(element, Gate)},
        dependencies=tuple(element for element in elements if isinstance(element, Dependency)),
        restrictions=tuple(element for element in elements if isinstance(element, Restriction)),
        inspections=tuple(element for element in elements if isinstance(element, Inspection)),
        crews=tuple(element for element in elements if isinstance(element, Crew)),
        rate_dependencies=tuple(element for element in elements if isinstance(element, RateDependency)),
        dialect=dialect,
        source=source,
    )


def _with_transients(tree: FaultTree, transient: list[str], names: set[str]) -> FaultTree:
    rules = (
        Restriction(unused_name(f"{name}.transient", names), "transient", (tree.top, name), tree.events[name].line)
        for name in transient
        if name in tree.events and name != tree.top
    )
    return replace(tree, restrictions=(*tree.restrictions, *rules))


def _refuse_unsupported(tree: FaultTree, definitions: Mapping[str, Definition], diagnostics: Diagnostics) -> None:
    members = {name for each in tree.dependencies if each.is_common_cause for name in each.dependents}
    for rule in tree.restrictions:
        name, what = (rule.inputs[1], "transient=1") if rule.kind == "transient" else (rule.name, f"a {rule.kind}")
        if reason := "in a ccf group" if name in members else next(obstacles(rule, tree), None):
            diagnostics.error(definitions[name].name, f"{name}: {what} is not supported {reason}")
    for gate in tree.gates.values() if tree.is_repairable else ():
        if gate.exclusive:
            text = "an exclusive gate is not supported in a tree with repairs or inspections; use pand-incl or por"
            diagnostics.error(definitions[gate.name].name, f"{gate.name}: {text}")
    diagnostics.stop_on_errors()


def _warn_of_missing_intervals(tree: FaultTree, written: Container[str], diagnostics: Diagnostics) -> None:
    text = "inspected but without interval=, so found only once failed (DFTCalc would never repair it)"
    for inspection in tree.inspections:
        for name in () if inspection.is_replacement or inspection.name not in written else inspection.events:
            if name in written and tree.events[name].interval is None:
                diagnostics.warn(tree.events[name].line, name, text)


def _warn_of_ties(tree: FaultTree, diagnostics: Diagnostics) -> None:
    reading = (
        "as inclusive, as in Storm: inputs that one event fails through gates count as in order"
        if tree.has_storm_rules
        else "as in DFTCalc, not as inclusive: inputs that fail together count in the order in which their signals "
        "arrive, an event before the gates above it; write pand-incl to count them as in order"
    )
    plain = [
        gate for gate in tree.gates.values() if gate.kind is GateKind.PAND and not (gate.inclusive or gate.exclusive)
    ]
    for gate in with_shared_causes(plain, tree):
        diagnostics.warn(gate.line, gate.name, f"the inputs of this pand share an event; read {reading}")
