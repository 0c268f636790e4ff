"""A net while it is being read, with the checks that all formats share."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Literal

from ftres.basics.errors import LimitError
from ftres.formats.net_file import MOST_UNFOLDED, NetFile
from ftres.formats.xml.document import Node
from semantics.delays import Delay, Law
from semantics.expressions import FALSE, Expression, Number, Tokens, calculate
from semantics.net import MOST_TOKENS
from semantics.petri import Clocked, Instant, PetriPlace, PetriTransition, to_net


class Draft:
    def __init__(self, root: Node) -> None:
        self._root = root
        self._places: dict[str, PetriPlace] = {}
        self._transitions: dict[str, PetriTransition] = {}
        self._labels: dict[str, Expression] = {}
        self.groups: dict[str, tuple[str, ...]] = {}

    def add_place(self, node: Node, name: str, tokens: int = 0, capacity: int | None = None) -> None:
        self._claim(node, name)
        _check_room(node, name, tokens, capacity)
        self._places[name] = PetriPlace(name, tokens, capacity)

    def add_coloured_place(self, node: Node, name: str, tokens: Mapping[str, int], capacity: int | None) -> None:
        """`tokens` is by unfolded place. The capacity bounds their sum, which the caller's guards see to."""
        _check_room(node, name, sum(tokens.values()), capacity)
        check_unfolded_size(node, len(self._places) + len(tokens), "places")
        self._claim(node, name)
        self._labels[name] = total(map(Tokens, tokens))
        for unfolded, count in tokens.items():
            self.add_place(node, unfolded, count)

    def add_transition(self, node: Node, transition: PetriTransition) -> None:
        if self._transitions.setdefault(transition.name, transition) is not transition:
            node.fail(f"there are two transitions named {transition.name}")
        if isinstance(transition.timing, Instant) and transition.timing.weight == FALSE:
            node.warn(transition.name, "an immediate transition of weight 0 never fires")

    def finish(self, format: str, constants: Mapping[str, float]) -> NetFile:
        if not self._places:
            self._root.fail("the net has no places")
        net = to_net(list(self._places.values()), list(self._transitions.values()), self._labels)
        return NetFile(net, format, constants, self._root.diagnostics.warnings(), self.groups)

    def _claim(self, node: Node, name: str) -> None:
        if name in self._places or name in self._labels:
            node.fail(f"there are two places named {name}")


def by_key(nodes: Iterable[Node], attribute: str) -> dict[str, Node]:
    found: dict[str, Node] = {}
    for node in nodes:
        key = node.need(attribute)
        if found.setdefault(key, node) is not node:
            node.fail(f"the {attribute} {key} is already used on line {found[key].line}")
    return found


def arc_ends(
    arc: Node, source: str, target: str, places: Collection[str], transitions: Collection[str]
) -> tuple[str, str, Literal["input", "output"]]:
    """The arc's place, its transition and its direction."""
    for end in (source, target):
        if end not in places and end not in transitions:
            arc.fail(f"the arc from {source} to {target} dangles: there is no place or transition {end}")
    if (source in places) == (target in places):
        kind = "places" if source in places else "transitions"
        arc.fail(f"the arc from {source} to {target} joins two {kind}")
    return (source, target, "input") if source in places else (target, source, "output")


def clocked(node: Node, name: str, law: Law, parameters: Sequence[float], keeps_age: bool = False) -> Clocked:
    try:
        return Clocked(Delay(law, *parameters), keeps_age)
    except ValueError as error:
        node.fail(f"transition {name}: {error}")


def total(terms: Iterable[Expression]) -> Expression:
    listed = list(terms)
    return calculate("+", *listed) if len(listed) > 1 else listed[0] if listed else Number(0)


def check_unfolded_size(node: Node, size: int, things: str) -> None:
    if size > MOST_UNFOLDED:
        raise LimitError(node.locate(f"the net unfolds into more than {MOST_UNFOLDED:,} {things}"))


def _check_room(node: Node, name: str, tokens: int, capacity: int | None) -> None:
    if tokens > (most := MOST_TOKENS if capacity is None else capacity):
        node.fail(f"place {name} starts with {tokens:,} tokens, but its capacity is {most:,}")
