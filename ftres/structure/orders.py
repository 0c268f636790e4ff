"""Orders of a module's parts that tend to give a small decision diagram."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from ftres.structure.modules import Module

_NARROW_GATE = 32
_MOST_WEIGHING_STEPS = 3_000_000
_PULLS = 30

# From a node, and the parts below it as bits: all of them, and those not yet in the order. The least goes first.
_Preference = Callable[[int, int, int], tuple[float, ...]]


def variable_orders(module: Module) -> Iterator[list[int]]:
    """Those that most often do best come first. The same order comes only once."""
    seen: list[list[int]] = []
    for order in _candidates(module):
        if order not in seen:
            seen.append(order)
            yield order


def _candidates(module: Module) -> Iterator[list[int]]:
    users = Counter(below for gate in module.gates for below in module.inputs(gate))
    if len(module.parts) * users.total() <= _MOST_WEIGHING_STEPS:
        yield _heaviest_first(module)
    yield _depth_first(module, lambda node, parts, new: (new.bit_count(),))
    paths = dict.fromkeys(module.parts, 1)
    for gate in module.gates:
        paths[gate] = sum(paths[below] for below in module.inputs(gate))
    yield (most_shared := _depth_first(module, lambda node, parts, new: (-users[node], -paths[node])))
    yield _depth_first(module, lambda node, parts, new: (new.bit_count() / parts.bit_count(), -paths[node]))
    yield _pulled_together(module, most_shared)
    yield module.parts


def _depth_first(module: Module, preference: _Preference) -> list[int]:
    below = {part: 1 << position for position, part in enumerate(module.parts)}
    parts = set(below)
    for gate in module.gates:
        below[gate] = 0
        for node in module.inputs(gate):
            below[gate] |= below[node]
    order, left = [], below[module.gates[-1]]

    def ranked(nodes: list[int]) -> list[int]:
        return sorted(nodes, key=lambda node: preference(node, below[node], below[node] & left))[::-1]

    stack = [[module.gates[-1]]]
    while stack:
        if not stack[-1]:
            stack.pop()
            continue
        # What was placed since may have changed the ranks. A wide gate keeps them, or it would take quadratic time.
        if len(stack[-1]) <= _NARROW_GATE:
            stack[-1] = ranked(stack[-1][::-1])
        node = stack[-1].pop()
        if below[node] & left and node in parts:
            order.append(node)
            left ^= below[node]
        elif below[node] & left:
            stack.append(ranked(list(module.inputs(node))))
    return order


def _pulled_together(module: Module, start: list[int]) -> list[int]:
    """Each node moves, again and again, to the mean centre of the gates that it belongs to (the FORCE heuristic)."""
    place = {part: float(position) for position, part in enumerate(start)}
    for gate in module.gates:
        place[gate] = sum(place[node] for node in module.inputs(gate)) / len(module.inputs(gate))
    families = [(gate, *module.inputs(gate)) for gate in module.gates]
    memberships = Counter(node for family in families for node in family)
    for _ in range(_PULLS):
        pull = dict.fromkeys(place, 0.0)
        for family in families:
            centre = sum(place[node] for node in family) / len(family)
            for node in family:
                pull[node] += centre / memberships[node]
        place = {node: float(position) for position, node in enumerate(sorted(pull, key=pull.__getitem__))}
    return sorted(start, key=place.__getitem__)


def _heaviest_first(module: Module) -> list[int]:
    """Each gate shares its weight among its inputs. The heaviest part is taken out, and the rest weighed again."""
    left, order = dict.fromkeys(module.parts), []
    while left:
        remaining: dict[int, list[int]] = {}
        for gate in module.gates:
            if inputs := [node for node in module.inputs(gate) if node in left or node in remaining]:
                remaining[gate] = inputs
        weight = defaultdict(float, {module.gates[-1]: 1.0})
        for gate, inputs in reversed(remaining.items()):
            for node in inputs:
                weight[node] += weight[gate] / len(inputs)
        order.append(max(left, key=weight.__getitem__))
        del left[order[-1]]
    return order
