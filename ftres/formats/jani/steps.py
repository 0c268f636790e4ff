"""The edges of a JANI system as transitions: one for each set of edges that can be taken together.

The product of the automata is never built. Edges with a rate give one exponential transition for each destination.
The others give an immediate one whose order is open, which is a Markov automaton's choice. If it has several
destinations it only notes that it was chosen, and weighted transitions draw the destination.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

from ftres.formats.jani.arithmetic import Range, combined, may_hold, narrowed, negated
from ftres.formats.jani.document import Node, TooLargeError, fail
from ftres.formats.jani.expressions import Fault
from ftres.formats.jani.probabilities import weights_of
from ftres.formats.jani.system import Automaton, Destination, Edge, System
from ftres.formats.jani.updates import Selections, as_updates, assigned_by
from ftres.formats.jani.variables import Cell
from ftres.formats.net_file import MOST_UNFOLDED
from semantics.expressions import FALSE, TRUE, Expression, Number, all_of, any_of, choose, compare
from semantics.instants import FAULT
from semantics.net import FIRES, Assign, Immediate, Net, Place, Timed

_CHOSEN = "#chosen"
_CHOICE, _DRAW, _FAULT = range(3)  # priorities


@dataclass(frozen=True)
class _Offer:
    """An edge with its expressions worked out. `amounts` are its destinations' rates, or else their weights."""

    automaton: Automaton
    title: str
    node: Node
    guard: Expression
    is_timed: bool
    amounts: Sequence[Expression]
    destinations: Sequence[Destination]
    faults: Sequence[Fault] = ()


class Steps:
    """`effects` holds what each transition that completes a step assigns, transient cells included."""

    def __init__(self, system: System, places: Sequence[Place], faults: Iterable[Fault], *, is_chain: bool) -> None:
        self._system, self._places, self._is_chain = system, places, is_chain
        self.ranges: Mapping[str, Range] = {place.name: (0, place.limit) for place in places}
        self._timed: list[Timed] = []
        self._immediate: list[Immediate] = []
        self._draws = self._tried = 0
        self._chosen = _CHOSEN
        while self._chosen in self.ranges:
            self._chosen += "#"
        self.effects: dict[str, Mapping[Cell, Expression]] = {}
        self.by_action: dict[str, list[str]] = defaultdict(list)
        self.may_fall: set[Cell] = set()  # below 0, of those that were laid out as if they could not
        self._add_faults(faults, TRUE, "a location", is_timed=is_chain)
        offers = [self._offers(automaton) for automaton in system.automata]
        for offer in (offer for each in offers for offer in each.get(None, ())):
            self._add([offer], offer.guard, None)
        for vector in system.vectors:
            lists = [offers[position].get(action, []) for position, action in vector.parts]
            for together, guard in self._combinations(lists, vector.node):
                self._add(together, guard, vector.result or vector.parts[0][1])

    def net(self, labels: dict[str, Expression]) -> Net:
        chosen = [Place(self._chosen, self._chosen, self._draws)] if self._draws else []
        places = (*self._places, *chosen) or (Place(self._chosen, self._chosen, 1),)
        return Net(places, tuple(self._timed), tuple(self._immediate), labels)

    def _offers(self, automaton: Automaton) -> dict[str | None, list[_Offer]]:
        found: dict[str | None, list[_Offer]] = defaultdict(list)
        for edge in automaton.edges:
            if offer := self._offer(automaton, edge):
                found[edge.action].append(offer)
        for action in dict.fromkeys(automaton.always_takes):
            guard = negated(any_of(offer.guard for offer in found[action]))
            is_timed = self._is_chain or any(offer.is_timed for offer in found[action])
            stay = Destination(-1, None, ())
            found[action].append(
                _Offer(automaton, f"{automaton.name}[-]", automaton.node, guard, is_timed, [TRUE], [stay])
            )
        return found

    def _offer(self, automaton: Automaton, edge: Edge) -> _Offer | None:
        if self._is_chain and edge.rate is None:
            fail(edge.node, None, "every edge of a ctmc needs a rate")
        scope, title = automaton.scope.fresh(), f"{automaton.name}[{edge.number}]"
        here = combined("=", automaton.location.value, Number(edge.source))
        guard = all_of([here, scope.condition(edge.guard, "exp") if edge.guard else TRUE])
        self._add_faults(scope.faults, here, title, is_timed=self._is_chain)
        if guard == FALSE:
            return None
        scope = scope.fresh()
        rate = scope.number(edge.rate, "exp") if edge.rate else TRUE
        if edge.rate and isinstance(rate, Number) and rate.value < 0:
            scope.fault(TRUE, f"the rate is {rate.value:g}", edge.rate)
        with scope.assuming(combined("!=", rate, FALSE)):
            amounts, total = weights_of(edge, scope)
        if edge.rate and rate != total:
            amounts = [combined("*", rate, combined("/", each, total)) for each in amounts]
            if not isinstance(total, Number):
                amounts = [choose(combined("=", rate, FALSE), FALSE, each) for each in amounts]
        if rate == FALSE or any(fault.condition == TRUE for fault in scope.faults):
            amounts = [FALSE for _ in amounts]
        return _Offer(automaton, title, edge.node, guard, bool(edge.rate), amounts, edge.destinations, scope.faults)

    def _combinations(
        self, lists: Sequence[Sequence[_Offer]], node: Node
    ) -> Iterator[tuple[Sequence[_Offer], Expression]]:
        """One offer of each list, but for those whose guards plainly exclude each other."""
        found: list[tuple[tuple[_Offer, ...], Expression]] = [((), TRUE)] if all(lists) else []
        for offers in lists:
            self._count(len(found) * len(offers), node, is_final=False)
            longer = (((*before, each), all_of([guard, each.guard])) for before, guard in found for each in offers)
            found = [
                (together, guard)
                for together, guard in longer
                if guard != FALSE and all(low <= high for low, high in narrowed(guard, self.ranges).values())
            ]
        return iter(found)

    def _count(self, more: int, node: Node, *, is_final: bool = True) -> None:
        self._system.scope.effort.spend(more, node)
        if self._tried + more > MOST_UNFOLDED:
            raise TooLargeError(f"the edges give more than {MOST_UNFOLDED:,} transitions", node)
        self._tried += more * is_final

    def _add(self, together: Sequence[_Offer], guard: Expression, action: str | None) -> None:
        is_timed, node = together[0].is_timed, together[0].node
        if any(offer.is_timed != is_timed for offer in together):
            fail(node, None, f"on {action}, an edge with a rate synchronises with one that has none")
        title = " ".join([*([action] if action else []), *(offer.title for offer in together)])
        self._add_faults((fault for offer in together for fault in offer.faults), guard, title, is_timed=is_timed)
        branches = [
            [
                (offer.automaton, *each)
                for each in zip(offer.destinations, offer.amounts, strict=True)
                if each[1] != FALSE
            ]
            for offer in together
        ]
        count = math.prod(map(len, branches))
        self._count(count, node)
        if count > 1 and not is_timed:
            self._draws += 1
            self._immediate.append(
                Immediate(title, FIRES, guard, (Assign(self._chosen, Number(self._draws)),), _CHOICE)
            )
        for number, branch in enumerate(itertools.product(*branches), 1):
            amount = reduce(partial(combined, "*"), (amount for _, _, amount in branch))
            is_taken = all_of([guard, combined(">", amount, FALSE)])
            selections = Selections() if count == 1 and not is_timed else None
            for way in itertools.count(number):
                name = self._unused(f"{title}/{way}" if count > 1 or way > 1 else title)
                values = self.effects[name] = self._effect(branch, selections, is_taken, name, is_timed=is_timed)
                self.by_action[action or ""].append(name)
                self._enter(name, guard, amount if is_timed or count > 1 else None, values, node, is_timed=is_timed)
                if not (selections and selections.advance()):
                    break
                self._count(1, node)

    def _unused(self, name: str) -> str:
        return f"{name}#{len(self.effects)}" if name in self.effects else name

    def _effect(
        self,
        branch: Sequence[tuple[Automaton, Destination, Expression]],
        selections: Selections | None,
        is_taken: Expression,
        name: str,
        *,
        is_timed: bool,
    ) -> dict[Cell, Expression]:
        faults: list[Fault] = []
        assignments = []
        for automaton, destination, _ in branch:
            scope = replace(automaton.scope.fresh(), faults=faults, select=selections)
            assignments += [(each, scope) for each in destination.assignments]
        values = assigned_by(assignments)
        self._add_faults(faults, is_taken, name, is_timed=is_timed)
        for cell, value in values.items():
            is_open_below = cell.place and cell.type.lower == -math.inf and not cell.offset
            if is_open_below and may_hold(all_of([is_taken, combined("<", value, FALSE)]), self.ranges):
                self.may_fall.add(cell)
        return values | {each.location: Number(to.target) for each, to, _ in branch if to.target >= 0}

    def _enter(
        self,
        name: str,
        guard: Expression,
        amount: Expression | None,
        values: Mapping[Cell, Expression],
        node: Node,
        *,
        is_timed: bool,
    ) -> None:
        effort, known = self._system.scope.effort, narrowed(guard, self.ranges)
        effort.spend(sum(effort.size(each)[0] for each in (guard, amount or TRUE, *values.values())), node)
        # An edge that stays in its location must not count as changing it.
        kept = {place: Number(low) for place, (low, high) in known.items() if low == high}
        changed = {cell: new for cell, new in values.items() if cell.offset or kept.get(cell.place or "") != new}
        updates = as_updates(changed)
        if amount is None:
            self._immediate.append(Immediate(name, FIRES, guard, updates, _CHOICE))
        elif is_timed:
            self._timed.append(Timed(name, FIRES, guard, amount, updates))
        else:
            is_chosen, done = compare(self._chosen, "=", self._draws), Assign(self._chosen, FALSE)
            self._immediate.append(Immediate(name, FIRES, is_chosen, (*updates, done), _DRAW, amount))

    def _add_faults(self, faults: Iterable[Fault], guard: Expression, title: str, *, is_timed: bool) -> None:
        """A transition with a negative rate or weight, which stops any analysis that comes to enable it."""
        for fault in faults:
            condition = all_of([guard, fault.condition])
            self._system.scope.effort.spend(self._system.scope.effort.size(condition)[0], fault.node)
            if condition == TRUE:
                fail(fault.node, None, fault.text)
            if may_hold(condition, self.ranges):
                text = f"in {title}, {fault.text}"
                if is_timed:
                    self._timed.append(Timed(text, FAULT, condition, Number(-1), ()))
                else:
                    self._immediate.append(Immediate(text, FAULT, condition, (), _FAULT, Number(-1)))
