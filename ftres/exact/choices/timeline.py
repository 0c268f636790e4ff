"""Takes values back in time across the dates of a Markov automaton's clocks."""

from __future__ import annotations

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.choices.automaton import Automaton
from ftres.exact.choices.building import due_clock
from ftres.exact.choices.policy_iteration import Optimum
from ftres.exact.choices.time_bounded import Backward, Precision
from ftres.exact.dates.calendar import Calendar, decimal
from ftres.kernel.compilation.records import Floats
from semantics.delays import Schedule

_MOST_DATES = 200_000  # each takes a tenth of a millisecond or more, in each pass


class Timeline:
    """The time from 0 to `end`. With `before`, a date at the end has not yet acted."""

    def __init__(
        self,
        automaton: Automaton,
        schedules: list[Schedule],
        reward: Floats,
        end: float,
        budget: Budget,
        *,
        before: bool = False,
    ) -> None:
        due = due_clock(automaton)
        self._jumps = [
            (automaton.sources[due == clock], automaton.targets[due == clock]) for clock in range(1, len(schedules) + 1)
        ]
        self._backward = Backward(automaton.with_steps(due == 0), reward, budget)
        self._backward.foresee(end)
        # Clocks that are due together act in the order of the list.
        dates = [(date, clock) for clock, each in enumerate(schedules) for date in _dates(each, end, before).tolist()]
        self._dates, self._end = sorted(dates, reverse=True), end

    def at_start(self, values: Optimum, precision: Precision) -> Optimum:
        """From the `values` of the timed states at the end."""
        now = self._end
        for date, clock in self._dates:
            values, now = self._backward.after(values, now - date, precision), date
            states, firing = self._jumps[clock]
            for each in values:
                each[states] = each[firing]
        return self._backward.after(values, now, precision)


def _dates(schedule: Schedule, end: float, before: bool) -> Floats:
    if not schedule.period:
        return np.array([schedule.start] * (schedule.start < end if before else schedule.start <= end))
    calendar = Calendar(decimal(schedule.start), decimal(schedule.period))
    count = int(calendar.last(np.array([min(end, schedule.end)]), before and end <= schedule.end)[0]) + 1
    if count > _MOST_DATES:
        raise LimitError(f"the mission has more than {_MOST_DATES:,} dates")
    return calendar.dates(np.arange(count))
