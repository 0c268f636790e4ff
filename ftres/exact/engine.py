"""Picks the cheapest exact route to a measure of a tree."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from ftres.basics.errors import AmbiguousModelError, LimitError
from ftres.basics.limits import Budget
from ftres.basics.measures import (
    COUNTS_FAILURES,
    FIRST_FAILURE,
    MTTF,
    TIMED,
    Measure,
    Unreliability,
)
from ftres.basics.result import Result, exact_result
from ftres.exact.chains.measuring import of_chain, of_state
from ftres.exact.modules.common_causes import lift_common_causes
from ftres.exact.modules.inert import without_inert_upkeep
from ftres.exact.modules.lifetimes import ever_fails, mean_life, renewed_mean_life, renewed_unreliability
from ftres.exact.modules.modular import Modular
from ftres.exact.modules.parts import branches, renews
from ftres.structure.certainty import can_fail, may_fail
from galileo.tree import Inspection
from semantics.wiring import Wiring

if TYPE_CHECKING:
    from ftres.exact.chains.chain import Chain

# A route gives the value and says how, or gives None where it does not apply.
Route = Callable[[Measure, Budget], tuple[float, str] | None]

_SMALL_CHAIN = 300


class TreeSolver:
    """Keeps what it has built, for further measures of the same tree."""

    def __init__(self, wiring: Wiring, left_first: bool) -> None:
        self._wiring, self._left_first = without_inert_upkeep(wiring), left_first
        self._modular: dict[tuple[bool, bool], Modular] = {}
        self._chains: dict[bool, Chain] = {}

    def answer(self, measure: Measure, budget: Budget) -> Result:
        refusal: LimitError | AmbiguousModelError | None = None
        routes: tuple[Route, ...] = (self._by_structure, self._by_parts, self._by_branches, self._by_chain)
        for route in routes:
            try:
                if found := route(measure, budget):
                    return exact_result(measure, *found, states=budget.states_used)
            except LimitError as error:
                refusal = refusal or error
            except AmbiguousModelError as error:
                # A race inside a part may not matter to the whole, which the next route finds out.
                refusal = error
        assert refusal
        raise refusal

    @cached_property
    def _only_clock(self) -> Inspection | None:
        """The clock that renews the whole tree, if one does."""
        wiring = self._wiring
        if len(wiring.tree.inspections) != 1 or not renews(clock := wiring.tree.inspections[0], wiring):
            return None
        events = [event for event in wiring.tree.events.values() if can_fail(event)]
        return clock if events and all(e.name in wiring.inspections and e.probability == 1 for e in events) else None

    def _is_small(self, clock: Inspection) -> bool:
        """Whether the whole chain is quicker than the renewal equation."""
        phases = (event.phases + 1 for event in self._wiring.tree.events.values())
        return not self._wiring.tree.general_elements and clock.phases * math.prod(phases) <= _SMALL_CHAIN

    def _parts(self, budget: Budget, with_drift: bool, long_run: bool) -> Modular:
        # Without general delays, the same parts serve every time.
        long_run = long_run and bool(self._wiring.tree.general_elements)
        if (key := (with_drift, long_run)) not in self._modular:
            wiring, left_first = self._wiring, self._left_first
            if (not wiring.repairable or self._only_clock) and not left_first:
                wiring = Wiring(lift_common_causes(wiring), whole=wiring)
            self._modular[key] = Modular(
                wiring, budget, with_drift=with_drift, left_first=left_first, long_run=long_run
            )
        self._modular[key].budget = budget
        return self._modular[key]

    def _by_structure(self, measure: Measure, budget: Budget) -> tuple[float, str] | None:
        """Under static gates, events that can fail at any moment are sooner or later all down at once."""
        tree = self._wiring.tree
        is_free = not (tree.restrictions or tree.dependencies or tree.general_elements)
        is_static = tree.is_coherent and all(gate.is_static for gate in tree.gates.values())
        is_sure = all(event.probability == 1 and not event.initially_down for event in tree.events.values())
        if measure != Unreliability(math.inf) or not (is_free and is_static and is_sure):
            return None
        return float(may_fail(self._wiring)), "the structure of the tree decides it"

    def _by_parts(self, measure: Measure, budget: Budget) -> tuple[float, str] | None:
        tree, clock = self._wiring.tree, self._only_clock
        time = measure.time if isinstance(measure, TIMED) else math.inf
        counts_failures = isinstance(measure, COUNTS_FAILURES)
        first_failure = isinstance(measure, FIRST_FAILURE) and self._wiring.can_recover
        # Both routes to a first failure, and the rate of going down, take it that only repairs bring the system up.
        if not self._wiring.is_monotone_in_time and (first_failure or (counts_failures and tree.is_repairable)):
            return None
        if first_failure and not clock:
            return None
        if first_failure and clock and time < math.inf and self._is_small(clock):
            return None
        modular = self._parts(budget, counts_failures, time == math.inf and not isinstance(measure, MTTF))
        if isinstance(measure, MTTF):
            value = renewed_mean_life(clock, modular) if clock else mean_life(tree, modular)
        elif first_failure and clock:
            value = renewed_unreliability(clock, modular, time) if time < math.inf else ever_fails(clock, tree, modular)
        else:
            value = of_state(measure, *modular.at(time))
        return value, modular.summary()

    def _by_branches(self, measure: Measure, budget: Budget) -> tuple[float, str] | None:
        """A system survives if each independent branch of its top OR gate does."""
        if not (isinstance(measure, Unreliability) and self._wiring.can_recover):
            return None
        trees = branches(self._wiring)
        if len(trees) < 2:
            return None
        hazard = 0.0
        for tree in trees:
            branch = TreeSolver(Wiring(tree, whole=self._wiring), self._left_first)
            chance = branch.answer(measure, budget).value or 0.0
            hazard += -math.log1p(-chance) if chance < 1 else math.inf
        return -math.expm1(-hazard), f"{len(trees):,} independent branches"

    def _by_chain(self, measure: Measure, budget: Budget) -> tuple[float, str]:
        from ftres.exact.chains.tree_chain import tree_chain

        stops = isinstance(measure, FIRST_FAILURE)
        embeds = not (isinstance(measure, TIMED) and measure.time < math.inf)
        chain = self._chains.get(stops)
        if chain is None or (chain.embedding and not embeds):
            chain = tree_chain(self._wiring, budget, stops=stops, left_first=self._left_first, embeds=embeds)
            self._chains[stops] = chain
        return of_chain(measure, chain, budget), chain.summary
