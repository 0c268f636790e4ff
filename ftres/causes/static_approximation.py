"""A static over-approximation of a dynamic tree: a Boolean formula that holds whenever the top event is down."""

from __future__ import annotations

from itertools import pairwise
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
    top = tree_formula(formula, wiring, builder.own, builder.strikes, sources=builder.sources)
    clashes = [
        formula.at_least(2, [formula.leaf(name) for name in each.inputs])
        for each in wiring.tree.restrictions
        if each.kind == "mutex"
    ]
    return formula, formula.all_of([top, *map(formula.negate, clashes)])


class _OutlineBuilder:
    def __init__(self, wiring: Wiring) -> None:
        self.formula = Formula()
        self._wiring = wiring
        # With repair, an input of a `seq` can stay down after the one before it has come back.
        self._before: dict[str, list[str]] = {}
        for each in wiring.tree.restrictions:
            for earlier, later in pairwise(each.inputs if each.kind == "seq" and not wiring.repairable else ()):
                self._before.setdefault(later, []).append(earlier)

    def sources(self, name: str) -> list[str]:
        wiring, gate = self._wiring, self._wiring.tree.gates.get(name)
        spares = gate.inputs if gate and gate.kind is GateKind.SPARE else ()
        preferred = (below for spare in spares for rival, at in wiring.claimants[spare] for below in rival.inputs[:at])
        return [*wiring.sources(name), *self._before.get(name, ()), *preferred]

    def strikes(self, dependency: Dependency) -> int:
        return self.formula.leaf(dependency.name) if dependency.probability else FALSE

    def own(self, name: str, down: dict[str, int]) -> int:
        formula, gate = self.formula, self._wiring.tree.gates.get(name)
        if gate is None:
            event = self._wiring.tree.events[name]
            if event.failure_rate is None and event.probability == 1:
                return TRUE
            itself = formula.leaf(name) if can_fail(event) else FALSE
            return formula.all_of([itself, *(down[earlier] for earlier in self._before.get(name, ()))])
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
