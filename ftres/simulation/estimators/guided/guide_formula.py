"""A static approximation of a dynamic tree. It only steers the importance sampling, so it need not be exact."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ftres.structure.certainty import can_fail
from ftres.structure.formula import FALSE, LEAF, NOT, TRUE, Formula, tree_formula
from galileo.tree import Gate, GateKind
from semantics import expressions
from semantics.automaton import place_name
from semantics.expressions import Expression, Tokens, any_of, compare, first_true
from semantics.wiring import Wiring

_SOON_REPAIRED = 0.5


@dataclass(frozen=True)
class Lookup:
    """A leaf whose probability is `table[index]`. The other leaves are basic events, keyed by name."""

    index: Expression
    table: tuple[float, ...]


def guide_formula(wiring: Wiring) -> tuple[Formula, int]:
    builder = _GuideBuilder(wiring)
    root = tree_formula(
        builder.formula,
        wiring,
        builder.own,
        lambda dependency: builder.coin(dependency.name, dependency.probability),
        sources=builder.sources,
        before=wiring.predecessors,
    )
    return builder.formula, root if wiring.tree.is_coherent else builder.monotone(root)


class _GuideBuilder:
    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.formula = Formula()

    def sources(self, name: str) -> list[str]:
        rivals = (rival for below in self.wiring.inputs(name) for rival, _ in self.wiring.claimants.get(below, ()))
        wanted = [below for rival in dict.fromkeys(rivals) for below in rival.inputs] if self._is_spare(name) else []
        return [*self.wiring.sources(name), *self.wiring.predecessors(name), *wanted]

    def coin(self, name: str, chance: float) -> int:
        return self.formula.leaf(Lookup(Tokens(place_name(name, "coin")), (chance, 1.0, 0.0))) if chance else FALSE

    def own(self, name: str, down: dict[str, int]) -> int:
        formula, gate = self.formula, self.wiring.tree.gates.get(name)
        if gate is None:
            event = self.wiring.tree.events[name]
            if not can_fail(event):
                return FALSE
            coin = self.coin(name, event.probability) if event.probability < 1 else TRUE
            wear = formula.leaf(name) if event.failure_rate else TRUE
            draws = []
            if event.initially_down:
                draws.append(Lookup(Tokens(place_name(name, "start")), (event.initially_down, 1.0, 0.0)))
            if event.on_demand and self.wiring.active(name) != expressions.TRUE:
                draws.append(Lookup(Tokens(place_name(name, "demand")), (event.on_demand, 0.0)))
            if event.failure_rate == 0:
                wear = formula.leaf(Lookup(self.wiring.own_down(name), (0.0, 1.0)))
            return formula.all_of([coin, formula.any_of([*map(formula.leaf, draws), wear])])
        if gate.kind is GateKind.SPARE:
            lost: dict[tuple[str, int], int] = {}
            return formula.all_of(self._lost(gate, index, down, lost) for index in range(len(gate.inputs)))
        needed, order = [down[below] for below in gate.needed_inputs], gate.kind.traits.order
        if order is None:
            return formula.all_of(needed)
        if order == "blocked" or self.wiring.storm_rules:
            in_order = Lookup(Tokens(place_name(name, "blocked")), (_one_order(len(needed)), 1e-6))
        else:
            chances = tuple(_one_order(len(needed) - prefix) for prefix in range(len(needed) + 1))
            in_order = Lookup(Tokens(place_name(name, "prefix")), chances)
        return formula.all_of([formula.leaf(in_order), *needed])

    def monotone(self, root: int) -> int:
        """The formula with its negations moved down to the leaves, since the guide only sees what wear adds."""
        formula = self.formula
        plain, opposite = [FALSE, TRUE], [TRUE, FALSE]
        for number, (threshold, inputs, key) in enumerate(formula.nodes[2 : root + 1], 2):
            if threshold == LEAF:
                pair = number, self._is_up(key) if isinstance(key, str) else formula.negate(number)
            elif threshold == NOT:
                pair = opposite[inputs[0]], plain[inputs[0]]
            else:
                enough = formula.at_least(threshold, [plain[below] for below in inputs])
                pair = enough, formula.at_least(len(inputs) - threshold + 1, [opposite[below] for below in inputs])
            plain.append(pair[0])
            opposite.append(pair[1])
        return plain[root]

    def _is_up(self, name: str) -> int:
        is_repaired = self.wiring.is_repaired(name)
        return self.formula.leaf(Lookup(self.wiring.own_down(name), (1.0, _SOON_REPAIRED if is_repaired else 0.0)))

    def _is_spare(self, name: str) -> bool:
        gate = self.wiring.tree.gates.get(name)
        return gate is not None and gate.kind is GateKind.SPARE

    def _lost(self, gate: Gate, index: int, down: dict[str, int], known: dict[tuple[str, int], int]) -> int:
        """Whether the gate's input is down, or goes to another gate that needs it.

        The gates that need it play a knock-out tournament. Each match is a fair coin until the input is taken.
        """
        if (gate.name, index) in known:
            return known[gate.name, index]
        formula, name = self.formula, gate.inputs[index]
        known[gate.name, index] = down.get(name, FALSE)
        reasons, players = [down.get(name, FALSE)], self.wiring.claimants[name]
        while len(players) > 1:
            halves = players[: len(players) // 2], players[len(players) // 2 :]
            holders = (any_of(compare(place_name(g.name, "using"), "=", at) for g, at in half) for half in halves)
            left_wins = formula.leaf(Lookup(first_true(holders), (0.5, 1.0, 0.0)))
            is_left = any(player is gate for player, _ in halves[0])
            players, opponents = halves if is_left else halves[::-1]
            needs = formula.any_of(
                formula.all_of(self._lost(rival, earlier, down, known) for earlier in range(position - 1))
                for rival, position in opponents
            )
            reasons.append(formula.all_of([needs, formula.negate(left_wins) if is_left else left_wins]))
        known[gate.name, index] = formula.any_of(reasons)
        return known[gate.name, index]


def _one_order(count: int) -> float:
    return math.exp(-min(math.lgamma(count + 1), 200))
