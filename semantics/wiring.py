"""Who is connected to whom in a fault tree: what an element's automaton needs to know of the others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from galileo.look_ahead import looked_at
from galileo.structure import cone, negated, non_monotone
from galileo.tree import Crew, Dependency, FaultTree, Gate, GateKind, Inspection, RateDependency, Restriction
from semantics.automaton import place_name
from semantics.expressions import TRUE, Expression, all_of, any_of, compare
from semantics.net import Emit


class Wiring:
    """`observed` names the elements whose state is asked for; they are always active.

    Where the tree is a part of a larger one, it follows the rules of that `whole`, and an observed element
    that can be dormant there can be dormant here.
    """

    def __init__(self, tree: FaultTree, observed: Iterable[str] = (), whole: Wiring | None = None) -> None:
        self.tree = tree
        self.observed = tuple(observed) or (tree.top,)
        self.causes: dict[str, list[Dependency]] = defaultdict(list)
        self.inspections: dict[str, list[Inspection]] = defaultdict(list)
        self.speed_ups: dict[str, list[RateDependency]] = defaultdict(list)
        # Of each element, those that list it or that follow its failure up to their inputs.
        self.restrictions: dict[str, list[Restriction]] = defaultdict(list)
        self.claimants: dict[str, list[tuple[Gate, int]]] = defaultdict(list)
        self.crew: dict[str, Crew] = {event: crew for crew in tree.crews for event in crew.events}
        for dependency in tree.dependencies:
            for name in dependency.dependents:
                self.causes[name].append(dependency)
        for speed_up in tree.rate_dependencies:
            for name in speed_up.events:
                self.speed_ups[name].append(speed_up)
        for inspection in tree.inspections:
            for name in inspection.events:
                self.inspections[name].append(inspection)
        self.looked_at = {each.name: looked_at(each, tree.gates) for each in tree.restrictions}
        for restriction in tree.restrictions:
            for name in dict.fromkeys([*restriction.inputs, *self.looked_at[restriction.name]]):
                self.restrictions[name].append(restriction)
        for gate in tree.gates.values():
            if gate.kind is GateKind.SPARE:
                for position, name in enumerate(gate.inputs, 1):
                    self.claimants[name].append((gate, position))
        self.order = self.walk((*self.observed, *tree.gates, *tree.events), self.inputs)[0]
        self.rank = {name: rank for rank, name in enumerate(self.order)}
        self.repairable = tree.is_repairable
        self.storm_rules: bool = whole.storm_rules if whole else tree.has_storm_rules
        # Storm's own gates bring Storm's order: dependencies act after all gates have settled.
        self.late_dependencies: bool = (
            whole.late_dependencies
            if whole
            else self.storm_rules
            or any(gate.kind.traits.delays_dependencies or gate.exclusive for gate in tree.gates.values())
            or any(self.looked_at.values())
            or any(dependency.probability < 1 for dependency in tree.dependencies)
        )
        self._active = self._find_activity(name for name in self.observed if not whole or whole.active(name) == TRUE)

    @cached_property
    def position(self) -> dict[str, int]:
        """Of each clock and dependency as written. It orders the clocks that are due together, and the draws."""
        written: list[Dependency | Inspection] = [*self.tree.dependencies, *self.tree.inspections]
        return {each.name: number for number, each in enumerate(written)}

    @cached_property
    def non_monotone(self) -> set[str]:
        """The gates that negate, and those above them."""
        return set() if self.tree.is_coherent else non_monotone(self.tree.gates)

    @cached_property
    def down_when_new(self) -> set[str]:
        """The gates that negation keeps down while every event is up."""
        down: set[str] = set()
        for gate in (self.tree.gates[name] for name in self.order if name in self.non_monotone):
            count = len(down.intersection(gate.inputs))
            if {"threshold": count >= gate.threshold, "none": not count, "odd": count % 2}[
                str(gate.kind.traits.counts)
            ]:
                down.add(gate.name)
        return down

    @cached_property
    def starts_new(self) -> bool:
        """Whether every event is sure to be up at time 0."""
        return not any(event.failure_rate is None or event.initially_down for event in self.tree.events.values())

    @cached_property
    def is_monotone_in_time(self) -> bool:
        """Whether all that the tree negates is settled at time 0, so that no later failure brings it back up."""
        tree = self.tree
        inverted = set() if tree.is_coherent else negated(tree)
        # What is negated twice may change, unless it also acts through a dependency.
        triggers = (cause.trigger for name in inverted for cause in self.causes.get(name, ()))
        changing = {
            name
            for name, event in tree.events.items()
            if event.failure_rate or event.initially_down or event.on_demand or name in self.restrictions
        }
        return all(
            tree.gates[name].is_static if name in tree.gates else name not in changing
            for name in inverted.union(self.walk(triggers, self.sources)[0])
        )

    @property
    def singled_out(self) -> list[str]:
        """The elements that a dependency, restriction or rate dependency needs as they are, besides any gate."""
        speed_ups = (name for each in self.tree.rate_dependencies for name in (each.trigger, *each.events))
        return [*self.causes, *self.restrictions, *speed_ups]

    @property
    def can_recover(self) -> bool:
        """If not, to be down at a time is to have failed by then."""
        return self.repairable or not self.is_monotone_in_time

    def inputs(self, name: str) -> tuple[str, ...]:
        gate = self.tree.gates.get(name)
        return gate.inputs if gate else ()

    def sources(self, name: str) -> tuple[str, ...]:
        """The element's inputs, and the triggers that it depends on."""
        return (*self.inputs(name), *(dependency.trigger for dependency in self.causes.get(name, ())))

    def own_down(self, name: str) -> Expression:
        """Whether the element is down by itself, whatever it depends on."""
        if event := self.tree.events.get(name):
            return compare(place_name(name, "phase"), "=", event.phases)
        return compare(place_name(name, "down"), "=", 1)

    def down(self, name: str) -> Expression:
        """Whether the element counts as down for the gates above it."""
        if name in self.causes:
            return compare(place_name(name, "counts_as_down"), "=", 1)
        return self.own_down(name)

    def failure(self, name: str) -> Emit:
        return Emit(name, "counts as down" if name in self.causes else "fails")

    def recovery(self, name: str) -> Emit:
        return Emit(name, "counts as up" if name in self.causes else "recovers")

    def attention(self, clock: Inspection, event: str) -> Emit:
        """The signal by which the clock has the event repaired."""
        return Emit(clock.name, f"acts on {event}" if clock.each else "acts")

    def active(self, name: str) -> Expression:
        return self._active[name]

    def is_repaired(self, name: str) -> bool:
        """Whether every failure of the event comes to an end."""
        event, clocks = self.tree.events[name], self.inspections.get(name)
        return bool(event.corrective_rate or (any(each.detection for each in clocks) if clocks else event.repair_rate))

    def predecessors(self, name: str) -> list[str]:
        """The elements that a `seq` lists just before this one, and that are surely down before it fails."""
        sequences = (each.inputs for each in self.restrictions.get(name, ()) if each.kind == "seq")
        earlier = [inputs[inputs.index(name) - 1] for inputs in sequences if name in inputs[1:]]
        if name in self.tree.events or not earlier:
            return earlier
        below = cone([name], self.tree.gates)
        return [each for each in earlier if below.isdisjoint(cone([each], self.tree.gates))]

    @staticmethod
    def walk(roots: Iterable[str], below: Callable[[str], Sequence[str]]) -> tuple[list[str], set[str]]:
        """The elements in reach, bottom up and left before right; and those that loops return to."""
        order: list[str] = []
        looped: set[str] = set()
        finished: dict[str, bool] = {}
        stack = [(root, False) for root in reversed(list(roots))]
        while stack:
            name, leaving = stack.pop()
            if leaving:
                finished[name] = True
                order.append(name)
            elif name not in finished:
                finished[name] = False
                stack += [(name, True), *((source, False) for source in reversed(below(name)))]
            elif not finished[name]:
                looped.add(name)
        return order, looped

    def _find_activity(self, always_active: Iterable[str]) -> dict[str, Expression]:
        """An element is active if some gate above it is active and, if that is a spare gate, uses it."""
        reasons: dict[str, list[Expression]] = defaultdict(list)
        for name in always_active:
            reasons[name].append(TRUE)
        active: dict[str, Expression] = {}
        for name in reversed(self.order):
            active[name] = any_of(dict.fromkeys(reasons[name])) if name in reasons else TRUE
            gate = self.tree.gates.get(name)
            for position, below in enumerate(self.inputs(name), 1):
                reason = active[name]
                if gate and gate.kind is GateKind.SPARE and not (position == 1 and reason == TRUE):
                    using = compare(place_name(name, "using"), "=", position)
                    # Only under Storm's rules does a dormant gate hold an input.
                    reason = all_of([using, reason]) if self.storm_rules else using
                reasons[below].append(reason)
        return active
