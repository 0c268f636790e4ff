"""Turns the Boolean formulas below a top gate into the gates of a fault tree."""

from __future__ import annotations

from collections import ChainMap, Counter
from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from dataclasses import replace

from ftres.formats.openpsa.common_causes import causes
from ftres.formats.openpsa.definitions import (
    EVENT_KINDS,
    GATE,
    HOUSE_EVENT,
    TRUTH,
    Definitions,
    MefDefinition,
    content,
    members,
    only_content,
)
from ftres.formats.openpsa.draft import Term, TreeDraft
from ftres.formats.openpsa.event_trees import EventPath, HouseSettings
from ftres.formats.openpsa.expressions import MefEvaluator
from ftres.formats.xml.document import XmlNode
from galileo import FaultTree, Gate, GateKind
from galileo.structure import cycles
from semantics.wiring import Wiring

_REFERENCES = ("event", *EVENT_KINDS)
# The number of arguments, where it is fixed, and the attributes.
_CONNECTIVES: dict[str, tuple[int | None, tuple[str, ...]]] = {
    **dict.fromkeys(("and", "or", "nand", "nor", "xor", "iff"), (None, ())),
    "not": (1, ()),
    "imply": (2, ()),
    "atleast": (None, ("min",)),
    "cardinality": (None, ("min", "max")),
    "constant": (0, ("value",)),
}
_COUNTING = ("xor", "iff", "atleast", "cardinality")


def references(formula: XmlNode, owner: MefDefinition, definitions: Definitions) -> Iterator[MefDefinition]:
    """The events that a formula uses, which is checked on the way."""
    pending = [formula]
    while pending:
        node = pending.pop()
        count = len(node.children)
        if node.tag not in (*_REFERENCES, *_CONNECTIVES):
            node.fail(f"<{node.tag}> is not supported in a formula")
        needed, attributes = _CONNECTIVES.get(node.tag, (0, ("name", "type")))
        node.allow_attributes(attributes)
        if not (count if needed is None else count == needed):
            node.fail(f"<{node.tag}> takes {'1 or more' if needed is None else needed} arguments, but has {count}")
        if node.tag in _REFERENCES:
            yield _target(node, owner, definitions)
        pending += reversed(node.children)


def _target(node: XmlNode, gate: MefDefinition, definitions: Definitions) -> MefDefinition:
    kinds: Sequence[str] = EVENT_KINDS if node.tag == "event" else [node.tag]
    if "type" in node.attributes:
        kinds = [node.choice("type", {kind: kind for kind in kinds})]
    return definitions.find(node, kinds, gate.scope)


class MefTreeBuilder:
    """Builds one tree. It takes each definition after those that it uses; `reached` has those below the top."""

    def __init__(
        self, inputs: Mapping[MefDefinition, list[MefDefinition]], definitions: Definitions, evaluator: MefEvaluator
    ) -> None:
        self._inputs, self._definitions, self._evaluator = inputs, definitions, evaluator
        self._named = {each.name: each for each in definitions.events}
        self._graph = graph = {
            gate.name: Gate(gate.name, GateKind.OR, tuple(each.name for each in below))
            for gate, below in inputs.items()
        }
        for cycle in cycles(graph):
            self._named[cycle[0]].node.fail(f"the gates form a cycle: {' -> '.join([*cycle, cycle[0]])}")
        self.draft = TreeDraft(self._named)
        self.terms: MutableMapping[MefDefinition, Term] = {}
        self.reached: set[MefDefinition] = set()
        self._nested = Counter[MefDefinition]()
        # For each setting of house events, the terms that it changes.
        self._changed: dict[frozenset[tuple[MefDefinition, bool]], dict[MefDefinition, Term]] = {}

    def of_gate(self, top: MefDefinition) -> FaultTree:
        for definition in self._below([top]):
            self._add(definition)
        return self.draft.finish(top.name, self.terms[top], top.node)

    def of_sequence(self, name: str, paths: Sequence[EventPath]) -> FaultTree:
        """It occurs if all the formulas of one of its paths hold. Paths of expressions exclude each other."""
        draft, node = self.draft, paths[0].tree
        owner = MefDefinition(GATE, replace(node, attributes={"name": draft.fresh(name)}), (), True)
        if any(path.factors for path in paths):
            if any(path.formulas for path in paths):
                node.fail(f"the sequence {name} collects both formulas and expressions, which is not supported")
            products = (
                replace(node, tag="mul", children=path.factors) if path.factors else _one(node) for path in paths
            )
            first, *others = products
            whole = replace(node, tag="add", children=(first, *others)) if others else first
            return draft.finish(name, draft.event(name, self._evaluator.value(whole, owner), node), node)
        collected: dict[tuple[XmlNode, frozenset[tuple[MefDefinition, bool]]], Term] = {}
        ways = []
        for path in paths:
            terms = []
            for formula, houses in path.formulas:
                if (key := (formula, frozenset(houses.items()))) not in collected:
                    collected[key] = self._collected(formula, houses, owner)
                terms.append(collected[key])
            ways.append(draft.at_least(self._nested_name(owner), len(terms), terms, node.line))
        return draft.finish(name, draft.at_least(name, 1, ways, node.line), node)

    def _collected(self, formula: XmlNode, houses: HouseSettings, owner: MefDefinition) -> Term:
        """A gate above a house event that the path has set gets a copy of its own."""
        common, changed = self.terms, self._changed.setdefault(frozenset(houses.items()), {**houses})
        for each in self._below(list(references(formula, owner, self._definitions))):
            if each not in changed and any(below in changed for below in self._inputs.get(each, ())):
                self.terms = ChainMap(changed, common)
                changed[each] = self._gate(self.draft.fresh(each.name), only_content(each.node, "formula"), each)
                self.terms = common
            elif each not in changed:
                self._add(each)
        self.terms = ChainMap(changed, common)
        term = self._operand(formula, owner)
        self.terms = common
        return term

    def _below(self, tops: Sequence[MefDefinition]) -> list[MefDefinition]:
        graph = self._graph
        order = Wiring.walk([top.name for top in tops], lambda name: graph[name].inputs if name in graph else ())[0]
        self.reached.update(found := [self._named[name] for name in order])
        return found

    def _add(self, definition: MefDefinition) -> None:
        name, node = definition.name, definition.node
        if definition in self.terms:
            return
        if definition.group:
            self._add_group(definition.group, definition.scope)
        elif definition.kind == GATE:
            self.terms[definition] = self._gate(name, only_content(node, "formula"), definition)
        elif definition.kind == HOUSE_EVENT:
            self.terms[definition] = self._evaluator.house_event(definition)
        elif content(node):
            self.terms[definition] = self.draft.event(name, self._evaluator.inside(node, definition), node)
        else:
            self.terms[definition] = self.draft.unquantified(name, node)

    def _add_group(self, group: XmlNode, scope: tuple[str, ...]) -> None:
        listed = [self._definitions.member(node, scope) for node in members(group)]
        inputs: dict[MefDefinition, list[Term]] = {member: [] for member in listed}
        for failing, value in causes(group, listed, self._evaluator).items():
            name = self.draft.fresh(f"[{' '.join(member.name for member in failing)}]")
            self.draft.event(name, value, group)
            for member in failing:
                inputs[member].append(name)
        for member in listed:
            self.terms[member] = self.draft.at_least(member.name, 1, inputs[member], member.node.line)

    def _operand(self, node: XmlNode, owner: MefDefinition) -> Term:
        if node.tag in _REFERENCES:
            return self.terms[_target(node, owner, self._definitions)]
        if node.tag == "not":
            return self.draft.shared_negation(self._operand(node.children[0], owner), node.line)
        return self._gate(self._nested_name(owner), node, owner)

    def _nested_name(self, owner: MefDefinition) -> str:
        self._nested[owner] += 1
        return self.draft.fresh(f"{owner.name}/{self._nested[owner]}")

    def _gate(self, name: str, node: XmlNode, owner: MefDefinition) -> Term:
        draft, tag, line = self.draft, node.tag, node.line
        if tag == "constant":
            return node.choice("value", TRUTH)
        terms = [self._operand(each, owner) for each in node.children or [node]]
        repeated = [term for term, count in Counter(terms).items() if count > 1 and isinstance(term, str)]
        if repeated and tag in _COUNTING:
            node.fail(f"{owner.name}: {repeated[0]} is listed twice in <{tag}>")

        def fewer_than(count: int, name: str) -> Term:
            return draft.negation(name, draft.at_least(self._nested_name(owner), count, terms, line), line)

        match tag:
            case "and":
                return draft.at_least(name, len(terms), terms, line)
            case "atleast":
                return draft.at_least(name, _count(node, "min", len(terms)), terms, line)
            case "not":
                return draft.negation(name, terms[0], line)
            case "nand" | "nor":
                return fewer_than(len(terms) if tag == "nand" else 1, name)
            case "xor":
                return draft.odd_of(name, terms, line)
            case "iff":
                # Taken two at a time, each step is an exclusive or, negated.
                return draft.odd_of(name, [*terms, len(terms) % 2 == 0], line)
            case "imply":
                return draft.at_least(name, 1, [draft.shared_negation(terms[0], line), terms[1]], line)
            case "cardinality":
                most = _count(node, "max", None)
                enough = draft.at_least(
                    self._nested_name(owner), _count(node, "min", min(most, len(terms))), terms, line
                )
                return draft.at_least(name, 2, [enough, fewer_than(most + 1, self._nested_name(owner))], line)
        return draft.at_least(name, 1, terms, line)


def _one(node: XmlNode) -> XmlNode:
    return replace(node, tag="int", attributes={"value": "1"}, children=())


def _count(node: XmlNode, attribute: str, most: int | None) -> int:
    text = node.need(attribute)
    if not (text.isascii() and text.isdigit() and len(text) < 10 and (most is None or int(text) <= most)):
        allowed = "0 or more" if most is None else f"from 0 to {most}"
        node.fail(f'{attribute}="{text}" of <{node.tag}> must be a whole number {allowed}')
    return int(text)
