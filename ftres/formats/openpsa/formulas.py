"""Turns the Boolean formulas below a top gate into the gates of a fault tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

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


def references(gate: MefDefinition, definitions: Definitions) -> Iterator[MefDefinition]:
    """The events that a gate's formula uses, which is checked on the way."""
    pending = [only_content(gate.node, "formula")]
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
            yield _target(node, gate, definitions)
        pending += reversed(node.children)


def build_tree(
    top: MefDefinition,
    inputs: Mapping[MefDefinition, list[MefDefinition]],
    definitions: Definitions,
    evaluator: MefEvaluator,
) -> FaultTree:
    named = {each.name: each for each in definitions.events}
    graph = {
        gate.name: Gate(gate.name, GateKind.OR, tuple(each.name for each in below)) for gate, below in inputs.items()
    }
    for cycle in cycles(graph):
        named[cycle[0]].node.fail(f"the gates form a cycle: {' -> '.join([*cycle, cycle[0]])}")
    builder = _TreeBuilder(definitions, evaluator)
    for name in Wiring.walk([top.name], lambda name: graph[name].inputs if name in graph else ())[0]:
        builder.add(named[name])
    return builder.draft.finish(top.name, builder.terms[top], top.node)


def _target(node: XmlNode, gate: MefDefinition, definitions: Definitions) -> MefDefinition:
    kinds: Sequence[str] = EVENT_KINDS if node.tag == "event" else [node.tag]
    if "type" in node.attributes:
        kinds = [node.choice("type", {kind: kind for kind in kinds})]
    return definitions.find(node, kinds, gate.scope)


class _TreeBuilder:
    """Takes each definition after those that it uses."""

    def __init__(self, definitions: Definitions, evaluator: MefEvaluator) -> None:
        self._definitions, self._evaluator = definitions, evaluator
        self.draft = TreeDraft(each.name for each in definitions.events)
        self.terms: dict[MefDefinition, Term] = {}
        self._nested = Counter[MefDefinition]()

    def add(self, definition: MefDefinition) -> None:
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
            node.fail(f'the basic event {name} has no probability; give it one, such as <float value="1e-3"/>')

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


def _count(node: XmlNode, attribute: str, most: int | None) -> int:
    text = node.need(attribute)
    if not (text.isascii() and text.isdigit() and len(text) < 10 and (most is None or int(text) <= most)):
        allowed = "0 or more" if most is None else f"from 0 to {most}"
        node.fail(f'{attribute}="{text}" of <{node.tag}> must be a whole number {allowed}')
    return int(text)
