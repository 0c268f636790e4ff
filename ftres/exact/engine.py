"""Picks the cheapest exact route to a measure of a tree."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ftres.basics.errors import AmbiguousModelError, InputError, LimitError, ManyOrdersError
from ftres.basics.limits import Budget
from ftres.basics.measures import (
    FIRST_FAILURE,
    LONG_RUN,
    MTTF,
    TIMED,
    Measure,
    Mission,
    PerFlightHour,
    Unavailability,
    UnavailabilityAt,
    UnavailabilityBefore,
    Unreliability,
)
from ftres.basics.result import Result, exact_result
from ftres.exact.chains.measuring import Answer, chain_answer, counts_failures, of_mission, of_state, unknown
from ftres.exact.dates.calendar import Moments, calendars_of, decimal, has_offsets
from ftres.exact.modules.common_causes import lift_common_causes
from ftres.exact.modules.inert import without_inert_upkeep
from ftres.exact.modules.lifetimes import (
    ever_fails,
    mean_life,
    renewed_mean_life,
    renewed_unreliability,
    with_one_clock,
    without_idle_repair,
)
from ftres.exact.modules.modular import Modular
from ftres.exact.modules.part_distributions import fixed_times
from ftres.exact.modules.parts import branches, renews
from ftres.kernel.compilation.records import Floats
from ftres.structure.certainty import can_fail, may_fail
from galileo.tree import Inspection
from semantics.wiring import Wiring

if TYPE_CHECKING:
    from ftres.exact.chains.chain import Chain
    from ftres.exact.dates.routes import TimeRoutes

# A route gives None where it does not apply, as for a measure that it does not know.
Route = Callable[[Measure, Budget], Answer | None]

_SMALL_CHAIN = 300


class TreeSolver:
    """Keeps what it has built, for further measures of the same tree."""

    def __init__(self, wiring: Wiring, left_first: bool) -> None:
        self._wiring, self._left_first = without_inert_upkeep(wiring), left_first
        self._modular: dict[tuple[bool, bool], Modular] = {}
        self._chains: dict[tuple[bool, bool], Chain] = {}

    def answer(self, measure: Measure, budget: Budget) -> Result:
        if counts_failures(measure) and any(e.enabler and e.on_demand for e in self._wiring.tree.events.values()):
            raise LimitError("an enabler can fail on demand")
        asked = measure
        if isinstance(measure, UnavailabilityAt | UnavailabilityBefore | Mission):
            measure = replace(measure, time=float(decimal(measure.time)))  # so that it equals a date that it means
        refusal: LimitError | AmbiguousModelError | None = None
        by_parts: list[Route] = [self._by_parts, self._by_parts_over_time]
        by_chain: list[Route] = [self._by_chain, self._by_dated_chain]
        # Dates that do not renew would make one embedded chain of all their events.
        if any(clock.period and not renews(clock, self._wiring) for clock in self._wiring.tree.inspections):
            by_parts.reverse()
        routes = (self._by_structure, self._by_equal_measure, *by_parts, self._by_branches, *by_chain)
        for route in routes:
            try:
                if found := route(measure, budget):
                    return exact_result(asked, found.value, found.reason, states=budget.states_used, **found.details)
            except LimitError as error:
                refusal = error if isinstance(error, ManyOrdersError) else refusal or error
            except AmbiguousModelError as error:
                # A race inside a part may not matter to the whole, which the next route finds out.
                refusal = error
        raise refusal or unknown(measure)

    def curve(self, times: ArrayLike, budget: Budget) -> tuple[Floats, Floats]:
        """The probability to be down just before each time, and at it. Raises LimitError if there is no exact one."""
        times = np.asarray(times, np.float64)
        if not np.all((times >= 0) & (times < math.inf)):
            raise InputError("the times of a curve must be finite and 0 or more")
        if not len(times):
            return times, times
        times = np.array([float(decimal(time)) for time in times])
        curve = self._over_time.curve(budget, with_drift=False)[0]
        before, at = (np.minimum(curve(Moments.at(times, before=side))[0], 1.0) for side in (True, False))
        return before, at

    def totals(self, time: float, discount: float, budget: Budget, *, with_failures: bool) -> tuple[float, float]:
        """The discounted time down and number of failures, from the independent parts."""
        return self._over_time.totals(float(decimal(time)), discount, budget, with_failures=with_failures)

    @cached_property
    def _over_time(self) -> TimeRoutes:
        from ftres.exact.dates.routes import TimeRoutes

        return TimeRoutes(self._wiring, self._lifted, self._left_first)

    @cached_property
    def _lifted(self) -> Wiring:
        wiring = self._wiring
        if (not wiring.repairable or self._only_clock) and not self._left_first:
            return Wiring(lift_common_causes(wiring), whole=wiring)
        return wiring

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
            self._modular[key] = Modular(
                self._lifted, budget, with_drift=with_drift, left_first=self._left_first, long_run=long_run
            )
        self._modular[key].budget = budget
        return self._modular[key]

    def _by_structure(self, measure: Measure, budget: Budget) -> Answer | None:
        """Under static gates, events that can fail at any moment are sooner or later all down at once."""
        tree = self._wiring.tree
        is_free = not (tree.restrictions or tree.dependencies or tree.general_elements)
        is_static = tree.is_coherent and all(gate.is_static for gate in tree.gates.values())
        is_sure = all(event.probability == 1 and not event.initially_down for event in tree.events.values())
        if measure != Unreliability(math.inf) or not (is_free and is_static and is_sure):
            return None
        return Answer(float(may_fail(self._wiring)), "the structure of the tree decides it")

    def _by_equal_measure(self, measure: Measure, budget: Budget) -> Answer | None:
        """Without dates, Q is continuous and has a limit. A system that cannot come back up fails at most once."""
        wiring, tree = self._wiring, self._wiring.tree
        if isinstance(measure, UnavailabilityBefore) and not fixed_times(tree):
            found = self.answer(UnavailabilityAt(measure.time), budget)
            return Answer(found.value or 0.0, found.reason)
        if isinstance(measure, PerFlightHour) and not fixed_times(tree):
            found = self.answer(Unavailability(), budget)
            value = (found.value or 0.0) / measure.flight
            return Answer(value, found.reason, {"worst_flight": value})
        if isinstance(measure, FIRST_FAILURE) and (simpler := without_idle_repair(wiring) or with_one_clock(wiring)):
            found = TreeSolver(simpler, self._left_first).answer(measure, budget)
            return Answer(found.value or 0.0, found.reason)
        counts_all = counts_failures(measure) and not any(event.enabler for event in tree.events.values())
        if isinstance(measure, Mission) and counts_all and not self._wiring.can_recover:
            found = self.answer(Unreliability(measure.time), budget)
            return Answer(of_mission(measure, 0.0, found.value or 0.0), found.reason)
        return None

    def _by_parts(self, measure: Measure, budget: Budget) -> Answer | None:
        tree, clock = self._wiring.tree, self._only_clock
        if not isinstance(measure, (*LONG_RUN, *FIRST_FAILURE, *TIMED)) or has_offsets(tree):
            return None
        time = measure.time if isinstance(measure, TIMED) else math.inf
        counts = counts_failures(measure)
        first_failure = isinstance(measure, FIRST_FAILURE) and self._wiring.can_recover
        # Both routes to a first failure, and the rate of going down, take it that only repairs bring the system up.
        if not self._wiring.is_monotone_in_time and (first_failure or (counts and tree.is_repairable)):
            return None
        if first_failure and not clock:
            return None
        if first_failure and clock and time < math.inf and self._is_small(clock):
            return None
        modular = self._parts(budget, counts, time == math.inf and not isinstance(measure, MTTF))
        if isinstance(measure, MTTF):
            value = renewed_mean_life(clock, modular) if clock else mean_life(tree, modular)
        elif first_failure and clock:
            value = renewed_unreliability(clock, modular, time) if time < math.inf else ever_fails(clock, tree, modular)
        else:
            value = of_state(measure, *modular.at(time))
        return Answer(value, modular.summary())

    def _by_parts_over_time(self, measure: Measure, budget: Budget) -> Answer | None:
        if isinstance(measure, FIRST_FAILURE) or not (isinstance(measure, Mission) or fixed_times(self._wiring.tree)):
            return None
        return self._over_time.by_parts(measure, budget)

    def _by_branches(self, measure: Measure, budget: Budget) -> Answer | None:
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
        return Answer(-math.expm1(-hazard), f"{len(trees):,} independent branches")

    def _by_chain(self, measure: Measure, budget: Budget) -> Answer | None:
        from ftres.exact.chains.tree_chain import tree_chain
        from ftres.exact.dates.dated_chain import counting_chain

        tree, stops = self._wiring.tree, isinstance(measure, FIRST_FAILURE)
        embeds = isinstance(measure, (*LONG_RUN, MTTF)) or measure == Unreliability(math.inf)
        if (dates := calendars_of(tree)) and (len(dates) > 1 or has_offsets(tree) or not embeds):
            return None
        counts = counts_failures(measure) and any(event.enabler for event in tree.events.values())
        chain = self._chains.get((stops, counts))
        if chain is None or (chain.embedding and not embeds):
            build = counting_chain if counts else partial(tree_chain, stops=stops)
            chain = self._chains[stops, counts] = build(
                self._wiring, budget, left_first=self._left_first, embeds=embeds
            )
        return chain_answer(measure, chain, budget)

    def _by_dated_chain(self, measure: Measure, budget: Budget) -> Answer | None:
        return self._over_time.by_chain(measure, budget) if calendars_of(self._wiring.tree) else None
