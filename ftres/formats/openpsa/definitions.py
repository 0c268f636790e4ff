"""What a model defines, in which container, and which definition a name refers to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ftres.basics.errors import InputError, UnknownConstantError
from ftres.formats.xml.document import XmlNode
from galileo.suggestions import Vocabulary

GATE, BASIC_EVENT, HOUSE_EVENT, PARAMETER = "gate", "basic-event", "house-event", "parameter"
EVENT_KINDS = (GATE, BASIC_EVENT, HOUSE_EVENT)
TRUTH = {"true": True, "false": False, "1": True, "0": False}

_REMARKS = ("label", "attributes")
_CONTAINERS = ("define-fault-tree", "define-component")
_KINDS = {f"define-{kind}": kind for kind in (*EVENT_KINDS, PARAMETER)}
_ROLES = {"public": True, "private": False}
_EVENT_TREE_LAYER = {
    f"define-{name}"
    for name in ("event-tree", "initiating-event", "initiating-event-group", "consequence", "consequence-group", "rule")
}
_REFUSALS = {
    "define-substitution": "is not supported: delete terms, recovery rules and exchange events change the answer",
    "define-alignment": "is not supported; remove it, and set the house events of each phase with --const",
}
# They have no effect unless an expression calls them, which is refused there.
_UNCALLED = ("define-extern-library", "define-extern-function")


@dataclass(frozen=True, eq=False)
class MefDefinition:
    kind: str
    node: XmlNode
    scope: tuple[str, ...]  # its containers, the outermost first
    is_public: bool
    group: XmlNode | None = None  # the common-cause group that it is a member of

    @property
    def path(self) -> str:
        return ".".join((*self.scope, self.node.need("name")))

    @property
    def name(self) -> str:
        """What it is called from anywhere in the model."""
        return self.node.need("name") if self.is_public else self.path


def content(node: XmlNode) -> list[XmlNode]:
    """The children that mean something."""
    return [child for child in node.children if child.tag not in _REMARKS]


def only_content(node: XmlNode, what: str) -> XmlNode:
    found = content(node)
    if len(found) != 1:
        (found[1] if found else node).fail(f"<{node.tag}> needs one {what}, but has {len(found)}")
    return found[0]


class Definitions:
    """Events share one name space, and parameters have another."""

    def __init__(self, root: XmlNode) -> None:
        self._source = root.diagnostics.source
        self._events: dict[str, MefDefinition] = {}
        self._parameters: dict[str, MefDefinition] = {}
        self._keys: dict[MefDefinition, list[str]] = defaultdict(list)
        self.event_tree_layer: list[XmlNode] = []
        self._collect(root, (), True)

    @property
    def events(self) -> list[MefDefinition]:
        return list(dict.fromkeys(self._events.values()))

    @property
    def parameters(self) -> list[MefDefinition]:
        return list(dict.fromkeys(self._parameters.values()))

    def find(self, reference: XmlNode, kinds: Collection[str], scope: tuple[str, ...]) -> MefDefinition:
        """A path from its own container comes first, then a public name or a full path, then the outer containers."""
        name = reference.need("name")
        known = self._parameters if PARAMETER in kinds else self._events
        starts = [scope, (), *(scope[:depth] for depth in reversed(range(1, len(scope))))]
        found = [known[key] for start in starts if (key := ".".join((*start, name))) in known]
        for definition in found:
            if definition.kind in kinds:
                return definition
        if found:
            reference.fail(f"{name} is used as a {next(iter(kinds))}, but is defined as a {found[0].kind}")
        if hidden := [each.path for each in known.values() if each.path.endswith(f".{name}")]:
            reference.fail(f"{name} is not visible here; write its full path, {hidden[0]}")
        kind = reference.tag.removeprefix("set-").replace("-", " ")
        reference.fail(f"the {kind} {name} is not defined{Vocabulary(known).hint(name)}")

    def member(self, node: XmlNode, scope: tuple[str, ...]) -> MefDefinition:
        return self._events[".".join((*scope, node.need("name")))]

    def is_settable(self, name: str) -> bool:
        return name in self._parameters or (name in self._events and self._events[name].kind == HOUSE_EVENT)

    def settable(self, name: str) -> MefDefinition:
        """The parameter or house event that a constant replaces."""
        if name in self._parameters and name not in self._events:
            return self._parameters[name]
        houses = {key: each for key, each in self._events.items() if each.kind == HOUSE_EVENT}
        if name in houses and name in self._parameters:
            raise InputError(f"{self._source}: the constant {name} names both a parameter and a house event")
        known = houses | self._parameters
        if name not in known:
            hint = Vocabulary(known).hint(name)
            message = f"{self._source}: the constant {name} is not a parameter or a house event{hint}"
            raise UnknownConstantError(message, [name])
        return known[name]

    def _collect(self, container: XmlNode, scope: tuple[str, ...], is_public: bool) -> None:
        for node in content(container):
            tag = node.tag
            public = node.choice("role", _ROLES) if "role" in node.attributes else is_public
            if tag in _KINDS:
                node.allow_attributes(("name", "role", "unit") if _KINDS[tag] == PARAMETER else ("name", "role"))
                self._define(MefDefinition(_KINDS[tag], node, scope, public or not scope))
            elif tag in _CONTAINERS:
                node.allow_attributes(("name", "role"))
                self._collect(node, (*scope, node.need("name")), public)
            elif tag == "model-data":
                self._collect(node, scope, public)
            elif tag == "define-CCF-group":
                for member in members(node):
                    # A full path means the same event from within any container.
                    is_global = public or not scope or "." in member.need("name")
                    self._define(MefDefinition(BASIC_EVENT, member, scope, is_global, node))
            elif tag in _EVENT_TREE_LAYER:
                self.event_tree_layer.append(node)
            elif tag not in _UNCALLED:
                node.fail(f"<{tag}> {_REFUSALS.get(tag, f'in <{container.tag}> is not supported')}")

    def _define(self, definition: MefDefinition) -> None:
        known = self._parameters if definition.kind == PARAMETER else self._events
        keys = (definition.name, definition.path)
        holder, all_keys = definition, list(keys)
        for earlier in _distinct(known.get(key) for key in keys):
            _check_redefinition(earlier, holder)
            all_keys += self._keys.pop(earlier)
            # A member of a group stays one, by whichever name it is reached.
            holder = earlier if earlier.group else holder
        self._keys[holder] = list(dict.fromkeys(all_keys))
        known.update(dict.fromkeys(all_keys, holder))


def members(group: XmlNode) -> list[XmlNode]:
    listed = group.child("members") or group.fail(f"the group {group.need('name')} has no <members>")
    listed.allow_children([BASIC_EVENT])
    return list(listed.children)


def _distinct(definitions: Iterable[MefDefinition | None]) -> list[MefDefinition]:
    return [each for each in dict.fromkeys(definitions) if each]


def _check_redefinition(earlier: MefDefinition, later: MefDefinition) -> None:
    """The standard asks for a warning, and for the last definition to hold."""
    name, first = later.name, f"on line {earlier.node.line}"
    if earlier.node.diagnostics is not later.node.diagnostics:
        first += f" of {earlier.node.diagnostics.source}"
    if earlier.kind != later.kind:
        later.node.fail(f"{name} is defined as a {later.kind}, and as a {earlier.kind} {first}")
    if earlier.group and later.group:
        later.node.fail(f"{name} is already a member of a common-cause group {first}")
    if not (earlier.group or later.group):
        later.node.warn(name, "defined more than once; the last definition is used")
    elif content(earlier.node) or content(later.node):
        later.node.warn(name, "has a probability of its own, but that of its common-cause group is used")
