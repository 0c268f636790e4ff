"""Event trees: the paths from each initiating event to each sequence, with what they collect on the way."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from ftres.basics.errors import LimitError
from ftres.formats.openpsa.definitions import HOUSE_EVENT, TRUTH, Definitions, MefDefinition, content, only_content
from ftres.formats.openpsa.expressions import MefEvaluator
from ftres.formats.openpsa.values import constant
from ftres.formats.openpsa.varying import fixed
from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import by_key
from galileo.suggestions import Vocabulary

HouseSettings = Mapping[MefDefinition, bool]

# Branches and links are shared, so a short file can describe very many paths.
_MOST_STEPS = 200_000


@dataclass(frozen=True)
class EventPath:
    """Each formula comes with the house events that were set when it was collected."""

    start: MefDefinition  # the initiating event
    tree: XmlNode
    formulas: tuple[tuple[XmlNode, HouseSettings], ...] = ()
    factors: tuple[XmlNode, ...] = ()
    houses: HouseSettings = field(default_factory=dict)
    states: Mapping[str, str] = field(default_factory=dict)  # of the functional events of `tree`
    entered: tuple[XmlNode, ...] = ()  # the trees, branches and rules that it is within
    link: XmlNode | None = None  # the tree that its sequence leads on to


def sequences(definitions: Definitions, evaluator: MefEvaluator) -> dict[str, list[EventPath]]:
    """By the sequence's name; or by INITIATOR/SEQUENCE where that name alone would mean two things."""
    walk = _PathWalk(definitions, evaluator)
    found: dict[tuple[str, str], list[EventPath]] = defaultdict(list)
    for start, tree in walk.starts():
        for name, path in walk.paths_of(tree, EventPath(MefDefinition("initiating-event", start, (), True), tree)):
            found[start.need("name"), name].append(path)
    uses = Counter([*(name for _, name in found), *(each.name for each in definitions.events)])
    return {name if uses[name] == 1 else f"{start}/{name}": paths for (start, name), paths in found.items()}


class _PathWalk:
    def __init__(self, definitions: Definitions, evaluator: MefEvaluator) -> None:
        self._definitions, self._evaluator = definitions, evaluator
        layer = definitions.event_tree_layer
        self._initiators, self._trees, self._rules = (
            by_key((node for node in layer if node.tag == f"define-{kind}"), "name")
            for kind in ("initiating-event", "event-tree", "rule")
        )
        self._sequences = by_key(
            (node for tree in self._trees.values() for node in tree.all("define-sequence")), "name"
        )
        self._branches = {tree: by_key(tree.all("define-branch"), "name") for tree in self._trees.values()}
        self._steps = 0

    def starts(self) -> Iterator[tuple[XmlNode, XmlNode]]:
        """Each initiating event and its tree. Without any, each tree that no sequence links to stands for its own."""
        for node in self._initiators.values():
            node.allow_children(("label", "attributes"))
            if node.get("event-tree"):
                yield node, _named(node, self._trees, "event tree", "event-tree")
        if not self._initiators:
            linked = {link.get("name") for each in self._sequences.values() for link in each.all("event-tree")}
            yield from ((tree, tree) for name, tree in self._trees.items() if name not in linked)

    def paths_of(self, tree: XmlNode, path: EventPath) -> Iterator[tuple[str, EventPath]]:
        tree.allow_children(
            ("label", "attributes", "define-functional-event", "define-sequence", "define-branch", "initial-state")
        )
        first = tree.child("initial-state") or tree.fail(f"the event tree {tree.get('name')} has no <initial-state>")
        return self._follow(first, replace(_entering(tree, path), tree=tree, states={}, link=None))

    def _follow(self, branch: XmlNode, path: EventPath) -> Iterator[tuple[str, EventPath]]:
        *instructions, end = content(branch) or branch.fail(f"<{branch.tag}> needs a fork, a sequence or a branch")
        self._count(branch)
        path = self._run(instructions, path)
        if path.link:
            branch.fail("only a <define-sequence> can link to another event tree")
        if end.tag == "fork":
            end.allow_children(("path",))
            _named(
                end, by_key(path.tree.all("define-functional-event"), "name"), "functional event", "functional-event"
            )
            for state, each in by_key(end.children, "state").items():
                yield from self._follow(each, replace(path, states={**path.states, end.get("functional-event"): state}))
        elif end.tag == "branch":
            target = _named(end, self._branches[path.tree], "branch")
            yield from self._follow(target, _entering(target, path))
        elif end.tag == "sequence":
            path = self._run(content(_named(end, self._sequences, "sequence")), path)
            yield from self.paths_of(path.link, path) if path.link else [(end.get("name"), path)]
        else:
            end.fail(f"<{branch.tag}> must end in a fork, a sequence or a branch, not in <{end.tag}>")

    def _run(self, instructions: list[XmlNode], path: EventPath) -> EventPath:
        for node in instructions:
            self._count(node)
            match node.tag:
                case "collect-formula":
                    path = replace(path, formulas=(*path.formulas, (only_content(node, "formula"), path.houses)))
                case "collect-expression":
                    path = replace(path, factors=(*path.factors, _tested(only_content(node, "expression"), path)))
                case "set-house-event":
                    node.choice("direction", {"forward": None}, "forward")
                    house = self._definitions.find(node, [HOUSE_EVENT], ())
                    state = only_content(node, "<constant>").choice("value", TRUTH)
                    path = replace(path, houses={**path.houses, house: state})
                case "block":
                    path = self._run(content(node), path)
                case "if" if len(node.children) in (2, 3):
                    value = self._evaluator.value(_tested(node.children[0], path), path.start)
                    path = self._run(
                        list(node.children[1:2] if fixed(constant(value, node).value) else node.children[2:]), path
                    )
                case "rule":
                    rule = _named(node, self._rules, "rule")
                    path = replace(self._run(content(rule), _entering(rule, path)), entered=path.entered)
                case "event-tree" if not path.link:
                    path = replace(path, link=_named(node, self._trees, "event tree"))
                case _:
                    node.fail(f"this <{node.tag}> is not supported as an instruction of an event tree")
        return path

    def _count(self, node: XmlNode) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise LimitError(node.locate(f"the paths of the event trees have more than {_MOST_STEPS:,} steps"))


def _named(node: XmlNode, known: Mapping[str, XmlNode], kind: str, attribute: str = "name") -> XmlNode:
    name = node.need(attribute)
    return known.get(name) or node.fail(f"the {kind} {name} is not defined{Vocabulary(known).hint(name)}")


def _entering(node: XmlNode, path: EventPath) -> EventPath:
    if node in path.entered:
        node.fail(f"{node.get('name')} leads back to itself")
    return replace(path, entered=(*path.entered, node))


def _tested(node: XmlNode, path: EventPath) -> XmlNode:
    """The expression, with its tests of the path answered."""
    if node.tag == "test-initiating-event":
        holds = node.need("name") == path.start.name
    elif node.tag == "test-functional-event":
        holds = node.need("state") == path.states.get(node.need("name"))
    else:
        # A deviate stays the same node on all paths, and so has one draw.
        children = tuple(_tested(child, path) for child in node.children)
        return node if children == node.children else replace(node, children=children)
    return replace(node, tag="bool", attributes={"value": str(int(holds))})
