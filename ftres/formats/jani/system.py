"""The automata of a JANI model, and the vectors by which they synchronise."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ftres.formats.jani.declarations import local_scope, own_variables
from ftres.formats.jani.document import Node, TooLargeError, by_name, expect, fail, part, parts, shown, wrapped
from ftres.formats.jani.expressions import Scope
from ftres.formats.jani.variables import Cell, ScalarType, Variable, flattened
from ftres.formats.net_file import MOST_UNFOLDED
from galileo.suggestions import Vocabulary


@dataclass(frozen=True)
class Destination:
    target: int
    probability: Node | None
    assignments: Sequence[Node]


@dataclass(frozen=True)
class Edge:
    node: Node
    number: int
    source: int
    action: str | None
    guard: Node | None
    rate: Node | None
    destinations: Sequence[Destination]


@dataclass(frozen=True)
class Automaton:
    """One element of the system. Two elements may have the same `node`, and each has variables of its own."""

    name: str
    node: Node
    scope: Scope
    location: Cell
    locations: Mapping[str, Node]
    edges: Sequence[Edge]
    always_takes: Sequence[str]  # the actions for which it is input-enabled

    @property
    def assignments(self) -> Iterator[Node]:
        return (each for edge in self.edges for target in edge.destinations for each in target.assignments)


@dataclass(frozen=True)
class Vector:
    node: Node
    parts: Sequence[tuple[int, str]]  # an automaton's position and its action
    result: str | None


@dataclass(frozen=True)
class System:
    node: Node
    scope: Scope
    automata: Sequence[Automaton]
    vectors: Sequence[Vector]

    @property
    def scopes(self) -> list[tuple[Node, Scope]]:
        return [(self.node, self.scope), *((each.node, each.scope) for each in self.automata)]

    @property
    def variables(self) -> Iterator[tuple[str, Variable]]:
        """The global ones, then the local ones, each with the name that the file gives it."""
        for node, scope in self.scopes:
            yield from own_variables(node, scope).items()

    @property
    def cells(self) -> list[Cell]:
        held = [cell for _, variable in self.variables for cell in flattened(variable.cells)]
        return [*held, *(automaton.location for automaton in self.automata)]


def read_system(model: Node, scope: Scope) -> System:
    actions = by_name(model, "actions")
    optional = "variables functions restrict-initial"
    declared = by_name(model, "automata", "locations initial-locations edges", optional)
    system = expect(part(model, "system", dict), "elements", "syncs")
    elements = [expect(each, "automaton", "input-enable") for each in parts(system, "elements")]
    if not elements:
        fail(system, "elements", "the system has no automaton")
    uses = Counter(_known(each, "automaton", declared, "automaton") for each in elements)
    edges = {name: _edges(declared[name], actions) for name in uses}
    automata = []
    for position, element in enumerate(elements, 1):
        node = declared[element["automaton"]]
        name = node["name"] if uses[node["name"]] == 1 else f"{node['name']}#{position}"
        locations, own = edges[node["name"]]
        scope.effort.spend(len(own) + len(locations), element)
        inputs = [
            _declared(each, actions, "action", element, "input-enable") for each in parts(element, "input-enable", str)
        ]
        location = Cell(name, ScalarType("int", 0, len(locations) - 1), _initial_location(node, locations))
        automata.append(Automaton(name, node, local_scope(node, f"{name}.", scope), location, locations, own, inputs))
    found = System(model, scope, automata, [_vector(each, len(elements), actions) for each in parts(system, "syncs")])
    if len(found.cells) > MOST_UNFOLDED:
        raise TooLargeError(f"the model has more than {MOST_UNFOLDED:,} variables and elements of arrays", model)
    return found


def _known(node: Node, key: str, names: Mapping[str, object], noun: str) -> str:
    return _declared(part(node, key, str), names, noun, node, key)


def _declared(name: object, names: Mapping[str, object], noun: str, node: Node, key: str) -> str:
    if not (isinstance(name, str) and name in names):
        fail(node, key, f"unknown {noun} {shown(name)}{Vocabulary(names).hint(name) if isinstance(name, str) else ''}")
    return name


def _initial_location(automaton: Node, locations: Mapping[str, Node]) -> int:
    names = set(parts(automaton, "initial-locations", str))
    if len(names) != 1:
        fail(automaton, "initial-locations", f"an automaton must have one initial location, not {len(names)}")
    return list(locations).index(_declared(names.pop(), locations, "location", automaton, "initial-locations"))


def _edges(automaton: Node, actions: Mapping[str, Node]) -> tuple[Mapping[str, Node], list[Edge]]:
    locations = by_name(automaton, "locations", optional="transient-values")
    numbers = {name: number for number, name in enumerate(locations)}

    def destination(node: Node) -> Destination:
        expect(node, "location", "probability assignments")
        assignments = [expect(each, "ref value", "index") for each in parts(node, "assignments")]
        return Destination(
            numbers[_known(node, "location", numbers, "location")], wrapped(node, "probability"), assignments
        )

    edges = []
    for number, node in enumerate(parts(automaton, "edges")):
        expect(node, "location destinations", "action guard rate")
        if not (destinations := list(map(destination, parts(node, "destinations")))):
            fail(node, "destinations", "an edge needs a destination")
        source = numbers[_known(node, "location", numbers, "location")]
        action = _known(node, "action", actions, "action") if "action" in node else None
        edges.append(Edge(node, number, source, action, wrapped(node, "guard"), wrapped(node, "rate"), destinations))
    return locations, edges


def _vector(node: Node, size: int, actions: Mapping[str, Node]) -> Vector:
    entries = part(expect(node, "synchronise", "result"), "synchronise", list)
    if len(entries) != size:
        fail(node, "synchronise", f"this needs one entry for each of the {size} elements, and has {len(entries)}")
    taking = [
        (position, _declared(entry, actions, "action", node, "synchronise"))
        for position, entry in enumerate(entries)
        if entry is not None
    ]
    if not taking:
        fail(node, "synchronise", "no automaton takes part")
    return Vector(node, taking, None if node.get("result") is None else part(node, "result", str))
