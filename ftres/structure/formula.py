"""Boolean formulas as a graph of numbered nodes, each after its inputs."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from galileo.tree import Dependency, Gate
from semantics.wiring import Wiring

FALSE, TRUE = 0, 1
LEAF, NOT = 0, -1


class Node(NamedTuple):
    threshold: int  # how many inputs must be true; or LEAF, or NOT
    inputs: tuple[int, ...]
    key: Hashable = None


class Formula:
    def __init__(self) -> None:
        self.nodes = [Node(LEAF, (), False), Node(LEAF, (), True)]
        self._numbers: dict[Node, int] = {}

    def leaf(self, key: Hashable) -> int:
        """An independent variable; the same key gives the same one."""
        return self._add(Node(LEAF, (), key))

    def negate(self, node: int) -> int:
        return TRUE - node if node <= TRUE else self._add(Node(NOT, (node,)))

    def any_of(self, inputs: Iterable[int]) -> int:
        return self.at_least(1, dict.fromkeys(inputs))

    def all_of(self, inputs: Iterable[int]) -> int:
        distinct = dict.fromkeys(inputs)
        return self.at_least(len(distinct), distinct)

    def at_least(self, threshold: int, inputs: Iterable[int]) -> int:
        given = list(inputs)
        threshold -= given.count(TRUE)
        unknown = tuple(node for node in given if node > TRUE)
        if not 0 < threshold <= len(unknown):
            return TRUE if threshold <= 0 else FALSE
        return unknown[0] if len(unknown) == 1 else self._add(Node(threshold, unknown))

    def none_of(self, inputs: Iterable[int]) -> int:
        return self.negate(self.any_of(inputs))

    def odd_of(self, inputs: Iterable[int]) -> int:
        """True if an odd number of the inputs are."""
        odd = FALSE
        for node in inputs:
            odd = self.any_of([self.all_of([odd, self.negate(node)]), self.all_of([self.negate(odd), node])])
        return odd

    def static_gate(self, gate: Gate, inputs: Sequence[int]) -> int:
        if (counts := gate.kind.traits.counts) == "threshold":
            return self.at_least(gate.threshold, inputs)
        return {"none": self.none_of, "odd": self.odd_of}[str(counts)](inputs)

    def _add(self, node: Node) -> int:
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number


def tree_formula(
    formula: Formula,
    wiring: Wiring,
    own: Callable[[str, dict[str, int]], int],
    strikes: Callable[[Dependency], int],
    *,
    given: dict[str, int] | None = None,
    sources: Callable[[str], Sequence[str]] | None = None,
    before: Callable[[str], Sequence[str]] = lambda name: (),
) -> int:
    """The node that says whether the top event is down.

    `own` gives the node of an event or a dynamic gate from those of its `sources`, `strikes` that of
    a probabilistic dependency's coin, and `given` those of elements not to look into. An element fails only
    after those of its `sources` that are `before` it. A loop of dependencies is unrolled until its least fixed point.
    """
    given, below_of = given or {}, sources or wiring.sources
    order, looped = wiring.walk((wiring.tree.top,), lambda name: () if name in given else below_of(name))
    down = dict.fromkeys(order, FALSE)
    for _ in range(len(looped) + 1):
        for name in order:
            if name in given:
                down[name] = given[name]
                continue
            gate = wiring.tree.gates.get(name)
            if gate and gate.is_static:
                itself = formula.static_gate(gate, [down[below] for below in gate.inputs])
            else:
                itself = own(name, down)
            if earlier := before(name):
                itself = formula.all_of([itself, *(down[each] for each in earlier)])
            causes = [
                formula.all_of([down[cause.trigger], strikes(cause) if cause.probability < 1 else TRUE])
                for cause in wiring.causes.get(name, ())
            ]
            down[name] = formula.any_of([itself, *causes])
    return down[wiring.tree.top]
