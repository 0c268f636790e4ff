"""Modular analysis: the unavailability and failure frequency of a tree from those of its independent parts."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from functools import cached_property

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.wording import counted
from ftres.exact.dates.calendar import has_offsets
from ftres.exact.modules.combining import TOO_MANY_CLOCKS, PartCircuit, Selector, check_cancellation, selectors
from ftres.exact.modules.part_distributions import PartDistribution, laws_of
from ftres.exact.modules.parts import split
from ftres.exact.modules.quadrature import Rule, age_law, pace, periodic_ages, refine
from ftres.exact.modules.shannon import COMBINING, State
from ftres.kernel.compilation.records import Floats
from galileo.tree import Inspection
from semantics.wiring import Wiring

_MOST_CLOCKS = 24
# Gauss-Laguerre rules that agree have seen ages up to about 60 mean phases of a clock. A way to fail that lies wholly
# beyond takes more steps than this, and is rarer than this. Only then are all ages searched.
_UNSEEN_STEPS, _UNSEEN = 60, 1e-40


class Modular:
    def __init__(
        self,
        wiring: Wiring,
        budget: Budget,
        *,
        with_drift: bool = False,
        left_first: bool = False,
        long_run: bool = False,
        given: Mapping[str, PartDistribution] | None = None,
    ) -> None:
        """With `long_run`, only an infinite time may be asked for, and parts with general delays can be solved.

        `given` has other laws for some events, each of which is a part by itself.
        """
        if has_offsets(wiring.tree):
            raise LimitError("the dates of some inspections are not the multiples of their period")
        self.budget = budget
        self._with_drift = with_drift
        self._parts = split(wiring)
        self._laws = laws_of(
            self._parts, wiring, budget, with_drift=with_drift, left_first=left_first, long_run=long_run
        )
        self._laws = [(given or {}).get(part.tree.top, law) for part, law in zip(self._parts, self._laws, strict=True)]
        self._circuit = PartCircuit(wiring, self._parts, [law.patterns for law in self._laws], budget, with_drift)
        self.clocks = {part.clock.name: part.clock for part in self._parts if part.clock}
        events = [event for part in self._parts for event in part.tree.events.values()]
        phases = sum(event.phases for event in events)
        # By clock, the `steps` of `oldest_age`.
        self.steps: dict[str, float] = dict.fromkeys(self.clocks, phases)
        self.steps |= {part.clock.name: math.inf for part in self._parts if part.clock and part.tree.general_elements}

    @cached_property
    def fastest(self) -> dict[str, float]:
        """By clock, the summed pace of its events."""
        paces = dict.fromkeys(self.clocks, 0.0)
        for part in self._parts:
            if part.clock:
                paces[part.clock.name] += part.tree.wear_factors[1] * sum(map(pace, part.tree.events.values()))
        return paces

    def summary(self) -> str:
        clocks = f", averaged over the age of {counted(len(self.clocks), 'clock')}" if self.clocks else ""
        return counted(len(self._parts), "independent part") + clocks

    def unrenewed(self, times: Floats) -> State:
        """The state at each time if no renewing clock runs out before. An infinite time comes alone."""
        found = self._evaluate(lambda clock: (times, None), times)
        return State(*(np.broadcast_to(np.ravel(each), times.shape) for each in found))

    def over_ages(self, at_level: Callable[[int, dict[str, float]], Floats]) -> Floats:
        """Refines integrals over the ages of the clocks, given their `steps`, of which the first is a probability."""
        found = refine(lambda level: at_level(level, self.steps))
        if found[0] < _UNSEEN and any(_UNSEEN_STEPS < steps < math.inf for steps in self.steps.values()):
            return refine(lambda level: at_level(level, dict.fromkeys(self.steps, math.inf)))
        return found

    def at(self, time: float) -> tuple[float, float]:
        """The chance to be down at a time, which may be infinite, and the rate of going down then.

        That rate is a sum with both signs. Raises LimitError if too many of its digits cancel.
        """
        times = np.array([time])

        def state(level: int, steps: dict[str, float], gross: bool = False) -> State:
            periods = {name: clock.period for name, clock in self.clocks.items() if clock.period}
            fastest = sum(self.fastest[name] for name in periods) if time == math.inf else 0.0
            in_step, weights = periodic_ages([*periods.values()], time, fastest, level) if periods else ([], times)

            def ages(clock: Inspection) -> Rule:
                if clock.period:
                    return in_step[[*periods].index(clock.name)], weights
                return age_law(clock, time, self.fastest[clock.name], steps[clock.name], level, self.budget.deadline)

            return self._evaluate(ages, times, gross)

        def at_level(level: int, steps: dict[str, float]) -> Floats:
            found = state(level, steps)
            return np.array([found.down.item(), found.drift.item() if self._with_drift else 0.0])

        down, drift = self.over_ages(at_level) if self.clocks else at_level(0, {})
        if self._with_drift:
            sizes = state(0, self.steps, gross=True)
            # A system that is always up, or always down, never goes down. A coarse rule for ages cannot show that.
            if not down or not (self.clocks or sizes.up.item()):
                return float(down), 0.0
            check_cancellation(sizes.drift.item(), drift)
        return float(down), float(drift)

    def _evaluate(
        self, ages: Callable[[Inspection], tuple[Floats, Floats | None]], times: Floats, gross: bool = False
    ) -> State:
        """Each clock with weights gets an axis, averaged away at the smallest module with all its parts."""
        rules = {name: ages(clock) for name, clock in self.clocks.items()}
        weights = {_axis_name(self.clocks[name]): rule[1] for name, rule in rules.items()}
        known: dict[tuple[int, str], list[State]] = {}
        axes: dict[Hashable, int] = {}

        def axes_of(part: int) -> list[Hashable]:
            return [_axis_name(clock)] if (clock := self._parts[part].clock) else []

        def leaf(key: Selector) -> State:
            law, clock = self._laws[key.part], self._parts[key.part].clock
            name = clock.name if clock else ""
            if (id(law), name) not in known:
                self.budget.deadline.check(COMBINING)
                points = rules[name][0] if clock else times
                spread = law.in_the_long_run(self.budget) if points[0] == math.inf else law.at(points, self.budget)
                known[id(law), name] = selectors(spread, gross)
            if clock and closing and _axis_name(clock) not in axes:
                axes[_axis_name(clock)] = min(set(range(len(axes) + 1)) - set(axes.values()))
                if len(axes) > _MOST_CLOCKS:
                    raise LimitError(TOO_MANY_CLOCKS)
            shape = (-1,) + (1,) * (axes.get(_axis_name(clock), 0) if clock else 0)
            return State(*(each.reshape(shape) for each in known[id(law), name][key.position]))

        def average(name: Hashable, state: State) -> State:
            axis = axes.pop(name)
            return State(*(_average(each, axis, weights[name]) for each in state))

        closing = self._circuit.closing_points(axes_of) if any(each is not None for each in weights.values()) else {}
        return self._circuit.evaluate(leaf, closing, average, self.budget, gross=gross)


def _axis_name(clock: Inspection) -> Hashable:
    """Periodic clocks keep step with each other, so their ages share one axis."""
    return "" if clock.period else clock.name


def _average(values: Floats, axis: int, weights: Floats | None) -> Floats:
    if weights is None or values.ndim <= axis or values.shape[-1 - axis] == 1:
        return values
    return np.asarray((values * weights.reshape((-1,) + (1,) * axis)).sum(axis=-1 - axis, keepdims=True))
