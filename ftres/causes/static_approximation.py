"""A static over-approximation of a dynamic tree: a Boolean formula that holds whenever the top event is down."""

from __future__ import annotations

from typing import NamedTuple

from ftres.basics.errors import InputError
from ftres.structure.certainty import can_fail
from ftres.structure.formula import FALSE, TRUE, Formula, tree_formula
from galileo.tree import Dependency, Gate, GateKind
from semantics.wiring import Wiring


class Claim(NamedTuple):
    """A leaf that may be set either way: whether a spare goes to this gate, if to none before it."""

    spare: str
    gate: str


def outline(wiring: Wiring) -> tuple[Formula, int]:
    """The other leaves are keyed by the name of an event or a `pdep`."""
    if not wiring.tree.is_coherent and any(name in wiring.restrictions for name in wiring.causes):
        # The formula lets every trigger act, which errs on the safe side only where no gate negates.
        raise InputError("a seq or mutex can hold back a dependent, and the tree has not or xor gates")
    builder = _OutlineBuilder(wiring)
    formula = builder.formula
    top = tree_formula(formula, wiring, builder.own, builder.strikes, sources=builder.sources, before=builder.before)
    exclusive = [each.inputs for each in wiring.tree.restrictions if each.kind == "mutex"]
    exclusive.append(tuple(wiring.tree.transient_events))  # only the last failure can be transient
    clashes = [formula.at_least(2, map(builder.surely_down, names)) for names in exclusive]
    return formula, formula.all_of([top, *map(formula.negate, clashes)])


class _OutlineBuilder:
    def __init__(self, wiring: Wiring) -> None:
        self.formula = Formula()
        self._wiring = wiring

    def before(self, name: str) -> list[str]:
        """With repair, an input of a `seq` can stay down after the one before it has come back."""
        return [] if self._wiring.repairable else self._wiring.predecessors(name)

    def surely_down(self, name: str) -> int:
        """By the events' own failures, through static gates."""
        formula, gates, down = self.formula, self._wiring.tree.gates, dict[str, int]()
        for each in self._wiring.walk([name], self._wiring.inputs)[0]:
            if gate := gates.get(each):
                down[each] = formula.static_gate(gate, [down[n] for n in gate.inputs]) if gate.is_static else FALSE
            else:
                down[each] = formula.leaf(each)
        return down[name]

    def sources(self, name: str) -> list[str]:
        wiring, gate = self._wiring, self._wiring.tree.gates.get(name)
        spares = gate.inputs if gate and gate.kind is GateKind.SPARE else ()
        preferred = (below for spare in spares for rival, at in wiring.claimants[spare] for below in rival.inputs[:at])
        return [*wiring.sources(name), *self.before(name), *preferred]

    def strikes(self, dependency: Dependency) -> int:
        return self.formula.leaf(dependency.name) if dependency.probability else FALSE

    def own(self, name: str, down: dict[str, int]) -> int:
        formula, gate = self.formula, self._wiring.tree.gates.get(name)
        if gate is None:
            event = self._wiring.tree.events[name]
            if event.failure_rate is None and event.probability == 1:
                return TRUE
            return formula.leaf(name) if can_fail(event) else FALSE
        if gate.kind is GateKind.SPARE:
            return formula.all_of(self._lost(gate, spare, down) for spare in gate.inputs)
        return formula.all_of(down[below] for below in gate.needed_inputs)

    def _lost(self, gate: Gate, spare: str, down: dict[str, int]) -> int:
        """Whether the spare is down, or with another gate that has lost the inputs that it prefers."""
        formula, reasons = self.formula, [down[spare]]
        for rival, position in self._wiring.claimants[spare]:
            if rival is not gate:
                needs = (
                    formula.any_of([down[earlier], formula.negate(self._gets(rival, earlier))])
                    for earlier in rival.inputs[: position - 1]
                )
                reasons.append(formula.all_of([self._gets(rival, spare), *needs]))
        return formula.any_of(reasons)

    def _gets(self, gate: Gate, spare: str) -> int:
        """True for just one of the spare's gates."""
        names = [rival.name for rival, _ in self._wiring.claimants[spare]]
        claims = [*(self.formula.leaf(Claim(spare, name)) for name in names[:-1]), TRUE]
        position = names.index(gate.name)
        return self.formula.all_of([*map(self.formula.negate, claims[:position]), claims[position]])
