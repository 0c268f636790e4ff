"""The items of a cost. A mean of a sum is the sum of the means, however the items depend on each other.

So an item needs only the elements that can influence it. For most repairs that is one event and its clocks.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from ftres.basics.errors import InputError
from ftres.basics.measures import Cost, ExpectedFailures, FailureFrequency, MeanUnavailability, Measure, Unavailability
from ftres.basics.result import CostKind
from ftres.exact.costs.clocks import mean_runs
from ftres.exact.modules.part_distributions import identity
from ftres.exact.modules.parts import subtree
from ftres.questions.question import Accumulated, Question
from galileo.structure import cone, reachable
from galileo.tree import BasicEvent, FaultTree, Gate, GateKind
from semantics.composition import compose
from semantics.elements.repair import needs_repair
from semantics.expressions import TRUE
from semantics.payments import Occasion, paying
from semantics.wiring import Wiring

_PRICES: dict[Occasion, str] = {"repairs": "repair_cost", "failures": "cost", "down time": "down_cost"}


@dataclass(frozen=True)
class Amount:
    """The mean number of an element's repairs or failures, or its mean time down, under the measure of `whole`."""

    occasion: Occasion
    wiring: Wiring  # with the element for its top event
    whole: Question
    is_reward: bool  # if not, it is `scale` times a usual measure of the element

    @property
    def discount(self) -> float:
        return self.whole.measure.discount if isinstance(self.whole.measure, Cost) else 0.0

    @property
    def scale(self) -> float:
        return self.question.horizon if isinstance(self.question.measure, MeanUnavailability) else 1.0

    @cached_property
    def question(self) -> Question:
        wiring, is_over_time, time = self.wiring, isinstance(self.whole.measure, Cost), self.whole.horizon
        ask = partial(Question, asked=self.whole.asked, left_first=self.whole.left_first)
        goal = wiring.down(wiring.tree.top)
        if not self.is_reward:
            measure: Measure
            if self.occasion == "failures":
                measure = ExpectedFailures(time) if is_over_time else FailureFrequency()
            else:
                measure = MeanUnavailability(time) if is_over_time else Unavailability()
            return ask(measure=measure, make_net=partial(compose, wiring), goal=goal, wiring=wiring)
        net, rewards = paying(wiring, self.occasion, self.discount)
        if self.occasion == "repairs":
            goal = needs_repair(wiring.tree.events[wiring.tree.top], wiring)
        measure = Accumulated(time) if is_over_time else Unavailability()
        return ask(measure=measure, make_net=lambda: net, goal=goal, rewards=rewards, stands_for=self._alone)

    @property
    def _alone(self) -> Question:
        """The cost of a tree in which only this amount has a price, of 1."""
        tree = self.wiring.tree
        price: dict[str, Any] = {_PRICES[self.occasion]: 1.0}
        if gate := tree.gates.get(tree.top):
            tree = replace(tree, gates={**tree.gates, gate.name: replace(gate, **price)})
        else:
            tree = replace(tree, events={**tree.events, tree.top: replace(tree.events[tree.top], **price)})
        return replace(self.whole, wiring=Wiring(tree, whole=self.wiring))


@dataclass(frozen=True)
class Item:
    """It costs `price` times its amount. Items of like elements share one `Amount`."""

    kind: CostKind
    element: str
    price: float
    amount: Amount | float


def cost_items(question: Question) -> list[Item]:
    wiring = question.wiring
    if wiring is None:
        raise InputError(f"only a fault tree has a {question.measure}; for a net, use --rewards and --query")
    tree = wiring.tree
    if not tree.costed:
        raise InputError("the tree has no costs; give some with cost=, downcost= or repaircost=")
    items = [
        Item("inspections", clock.name, clock.cost, mean_runs(clock, question.measure))
        for clock in tree.inspections
        if clock.cost
    ]
    influences, known = _Influences(wiring), dict[Hashable, Amount]()
    for occasion, name, price in _prices(wiring):
        if occasion == "repairs" and not (tree.events[name].has_timed_repair or name in wiring.inspections):
            items.append(Item(occasion, name, price, 0.0))
            continue
        own = influences.of(name)
        is_reward = occasion == "repairs" or bool(getattr(question.measure, "discount", 0))
        amount = known.setdefault((occasion, identity(own)), Amount(occasion, own, question, is_reward))
        items.append(Item(occasion, name, price, amount))
    return items


def _prices(wiring: Wiring) -> Iterator[tuple[Occasion, str, float]]:
    tree = wiring.tree
    elements: list[Gate | BasicEvent] = [*tree.gates.values(), *tree.events.values()]
    for occasion, field in _PRICES.items():
        yield from ((occasion, each.name, price) for each in elements if (price := getattr(each, field, 0.0)))


class _Influences:
    def __init__(self, wiring: Wiring) -> None:
        self._wiring, gates = wiring, wiring.tree.gates
        spare_gates = (gate for gate in gates.values() if gate.kind is GateKind.SPARE)
        self._under_spare_gates = cone((name for gate in spare_gates for name in gate.inputs), gates)
        self._users = defaultdict(list)
        for gate in gates.values():
            for name in gate.inputs:
                self._users[name].append(gate.name)
        self._known: dict[str, Wiring] = {}

    def of(self, name: str) -> Wiring:
        """The tree of all that can influence the element, without costs. It counts an enabler's failures too."""
        if name not in self._known:
            wiring = self._wiring
            found = reachable([name], partial(self._acting_on, False))
            if any(each in wiring.tree.gates and wiring.tree.gates[each].kind is GateKind.SPARE for each in found):
                found = reachable([name], partial(self._acting_on, True))
            own = _unpriced(subtree(wiring, sorted(found, key=wiring.rank.__getitem__), name))
            self._known[name] = Wiring(own, whole=wiring)
        return self._known[name]

    def _acting_on(self, has_spares: bool, name: str) -> Iterator[str]:
        """With `has_spares`, also the gates that could take an input of a spare gate away, or keep it in use."""
        wiring = self._wiring
        yield from wiring.sources(name)
        yield from (each.trigger for each in wiring.speed_ups.get(name, ()))
        yield from wiring.crew[name].events if name in wiring.crew else ()
        for restriction in wiring.restrictions.get(name, ()):
            yield from restriction.inputs
        for clock in wiring.inspections.get(name, ()):
            yield from clock.events if clock.ties_events else ()
        if name in self._under_spare_gates and (has_spares or wiring.active(name) != TRUE):
            yield from self._users[name]


def _unpriced(tree: FaultTree) -> FaultTree:
    return replace(
        tree,
        events={
            name: replace(event, repair_cost=0.0, cost=0.0, down_cost=0.0, enabler=False)
            for name, event in tree.events.items()
        },
        gates={name: replace(gate, cost=0.0, down_cost=0.0) for name, gate in tree.gates.items()},
        inspections=tuple(replace(clock, cost=0.0) for clock in tree.inspections),
    )
