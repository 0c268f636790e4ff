"""Finds the smallest independent modules of a tree that hold its races, below gates that are monotone in them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ftres.basics.errors import LimitError, RaceError
from ftres.basics.limits import Budget
from ftres.exact.chains.chain import explore
from ftres.exact.chains.clocked import LABEL_BITS, with_firing_states
from ftres.exact.modules.part_distributions import identity
from ftres.exact.modules.parts import connected, subtree, ties, tying_clocks
from ftres.kernel.machine.loader import load_net
from galileo.structure import reachable
from galileo.tree import BasicEvent, Gate, GateKind
from semantics.composition import compose
from semantics.wiring import Wiring

_PROBE_STATES = 20_000  # a larger part counts as racing if it has signals whose order is open


class Module(NamedTuple):
    """Some `inputs` of a `gate`, which nothing else reads or acts on. Without a gate, it is the one input itself."""

    gate: str | None
    inputs: tuple[str, ...]
    elements: frozenset[str]


class RacingModules:
    """`passes` says of an AND, OR or voting gate whether a module may lie below it."""

    def __init__(self, wiring: Wiring, passes: Callable[[Gate], bool], budget: Budget) -> None:
        self._wiring, tree = wiring, wiring.tree
        self._users = defaultdict(list)
        for name in wiring.order:
            for source in wiring.inputs(name):
                self._users[source].append(name)
        pinned = {*wiring.singled_out, *(each.trigger for each in tree.dependencies)}
        self._upper: set[str] = set()
        for gate in (tree.gates[name] for name in reversed(wiring.order) if name in tree.gates):
            is_monotone = gate.is_static and not gate.negates and gate.name not in pinned and passes(gate)
            is_read = (
                self._upper.issuperset(self._users[gate.name]) if self._users[gate.name] else gate.name == tree.top
            )
            if is_monotone and is_read:
                self._upper.add(gate.name)
        lower = [name for name in wiring.order if name not in self._upper]
        links = [*((name, *wiring.sources(name)) for name in lower), *ties(wiring, tying_clocks(wiring))]
        parts = connected(lower, links)
        self._part_of = {name: part for part in parts for name in part}
        self.modules: list[Module] = []
        known: dict[object, bool] = {}
        for part in parts if tree.top in self._upper else ():
            if len(part) > 1 and (outputs := self._outputs(part)):
                own = Wiring(subtree(wiring, part, outputs[0]), outputs, wiring)
                if (key := identity(own)) not in known:
                    known[key] = _may_race(own, budget)
                if known[key] and not any(part[0] in each.elements for each in self.modules):
                    found = self._around(part, outputs)
                    self.modules = [*(each for each in self.modules if not each.elements <= found.elements), found]

    @property
    def is_split(self) -> bool:
        return bool(self.modules) and all(self._wiring.tree.top not in each.elements for each in self.modules)

    def alone(self, module: Module) -> Wiring:
        wiring = self._wiring
        tree = subtree(wiring, sorted(module.elements, key=wiring.rank.__getitem__), module.gate or module.inputs[0])
        if module.gate:
            tree = replace(
                tree, gates={**tree.gates, module.gate: _over(wiring.tree.gates[module.gate], module.inputs)}
            )
        return Wiring(tree, whole=wiring)

    def replaced(self, chances: Sequence[float]) -> Wiring:
        """The tree with an event in place of each module, which is down from the start with that probability."""
        wiring, gone = self._wiring, frozenset[str]().union(*(each.elements for each in self.modules))
        kept = self._below([wiring.tree.top]) - gone
        tree = subtree(wiring, sorted(kept, key=wiring.rank.__getitem__), wiring.tree.top)
        events, gates = dict(tree.events), dict(tree.gates)
        for module, chance in zip(self.modules, chances, strict=True):
            name = module.inputs[0]
            events[name] = BasicEvent(name, probability=chance)
            if module.gate:
                gate = gates[module.gate]
                gates[gate.name] = _over(gate, tuple(each for each in gate.inputs if each not in module.inputs[1:]))
        return Wiring(replace(tree, events=events, gates=gates), whole=wiring)

    def _outputs(self, elements: Sequence[str]) -> list[str]:
        return [name for name in elements if not self._upper.isdisjoint(self._users[name])]

    def _below(self, roots: Sequence[str]) -> frozenset[str]:
        """With the whole of each part that is met."""

        def next_to(name: str) -> Sequence[str]:
            if name in self._upper:
                return self._wiring.inputs(name)
            part = self._part_of[name]
            return part if name == part[0] else part[:1]

        return frozenset(reachable(roots, next_to))

    def _around(self, part: list[str], outputs: list[str]) -> Module:
        if len(outputs) == 1:
            return Module(None, (outputs[0],), frozenset(part))
        above = self._upper.intersection(reachable(outputs, self._users.__getitem__))
        for gate in (self._wiring.tree.gates[name] for name in sorted(above, key=self._wiring.rank.__getitem__)):
            cones = {name: self._below([name]) for name in gate.inputs}
            groups = connected([part[0], *gate.inputs], ([name, *cone] for name, cone in cones.items()))
            inputs = tuple(name for name in gate.inputs if name in groups[0])
            if gate.kind not in (GateKind.AND, GateKind.OR):
                inputs = gate.inputs
            elements = frozenset[str]().union(*(cones[name] for name in inputs))
            readers = {user for name in elements for user in self._users[name]} - elements
            if readers == {gate.name} and inputs == gate.inputs:
                return Module(None, (gate.name,), elements | readers)
            if readers == {gate.name}:
                return Module(gate.name, inputs, elements)
        raise AssertionError("the top gate is a module")


def _over(gate: Gate, inputs: tuple[str, ...]) -> Gate:
    return replace(gate, inputs=inputs, threshold=len(inputs) if gate.kind is GateKind.AND else 1)


def _may_race(wiring: Wiring, budget: Budget) -> bool:
    if not (net := compose(wiring, forget=True)).may_race:
        return False
    try:
        loaded = load_net(with_firing_states(net) if net.general else net, list(net.labels.values())[:LABEL_BITS])
        explore(loaded, replace(budget, states=min(budget.states, _PROBE_STATES)))
    except (RaceError, LimitError):
        return True
    return False
