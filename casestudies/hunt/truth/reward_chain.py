"""A Markov reward model with jumps at dates: every measure of a maintained tree from its one chain.

Between dates, x' = x Q, and the items gain x R for each unit of time, where R holds the running costs and the rates
of the moves times what they pay. On a date, the items gain x B and x becomes x J.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, reduce

import numpy as np

import ftres
from casestudies.hunt.tree import Tree
from casestudies.hunt.truth.chain import MOST_STATES, Array, NotComputable
from casestudies.hunt.truth.maintained_process import FAILURES, Item, MaintainedProcess
from casestudies.hunt.truth.markov import DISCOUNT, LONGEST, generator, gth_solve, propagate
from casestudies.hunt.truth.tree_process import Outcomes, State

_MOST_DATES = 3000
_MOST_DATES_OF_A_PERIOD = 100
_UP: Item = ("up", "")  # the time for which the top event is up
_DOWN: Item = ("down", "")
_FLIGHTS: Item = ("flights", "")  # the ends of flights at which it is down
_FLIGHT = -1  # stands for the end of a flight among the clocks that are due

Due = tuple[int, ...]
Totals = dict[Item, float]


def _decimal(number: float) -> Fraction:
    return Fraction(repr(number))


class RewardChain:
    """If `absorbing`, a state in which the top event is down is never left."""

    def __init__(self, tree: Tree, absorbing: bool = False, flight: float | None = None) -> None:
        self.process = process = MaintainedProcess(tree)
        self.schedules = {_FLIGHT: (_decimal(flight), _decimal(flight))} if flight else {}
        for i, clock in enumerate(process.tree.others):
            if clock.dated:
                self.schedules[i] = _decimal(clock.options.get("first", clock.number)), _decimal(clock.number)
        # From the last of the first dates on, the calendar repeats with the least common multiple of the periods.
        self.lead = max((first for first, _ in self.schedules.values()), default=Fraction(0))
        periods = [period for _, period in self.schedules.values()] or [Fraction(1)]
        self.period = Fraction(math.lcm(*(p.numerator for p in periods)), math.gcd(*(p.denominator for p in periods)))
        self._explore(absorbing, {due for _, due in self._dates(Fraction(0), self.lead + self.period)})
        self._over = cache(self._stretch)

    def _dates(self, start: Fraction, end: Fraction) -> list[tuple[Fraction, Due]]:
        """The dates after `start` up to and including `end`, each with the clocks that are due."""
        if sum((end - start) / period for _, period in self.schedules.values()) > _MOST_DATES:
            raise NotComputable("too many dates")
        due = defaultdict(list)
        for i, (first, period) in self.schedules.items():
            for k in range(max(0, (start - first) // period + 1), (end - first) // period + 1):
                due[first + k * period].append(i)
        return [(date, tuple(due[date])) for date in sorted(due)]

    def _explore(self, absorbing: bool, dues: set[Due]) -> None:
        """A table for time 0, one for the moves and one for each set of clocks; rows are states."""
        process = self.process
        states: list[State] = []
        numbers: dict[State, int] = {}
        failed: State = frozenset({(("down", process.tree.top), True)})
        keys: list[Due | str] = ["start", "moves", *dues]
        steps: dict[Due | str, list[tuple[int, int, float]]] = {key: [] for key in keys}
        gains: dict[Due | str, list[tuple[int, Item, float]]] = {key: [] for key in steps}

        def add(key: Due | str, row: int, before: State, outcomes: Outcomes) -> None:
            for weight, outcome in outcomes:
                after, added = process.account(before, outcome)
                after = failed if absorbing and failed <= after else after
                if weight and numbers.setdefault(after, len(states)) == len(states):
                    states.append(after)
                if weight:
                    steps[key].append((row, numbers[after], weight))
                    gains[key] += [(row, item, weight * amount) for item, amount in added.items() if amount]

        at_once = [i for i, (first, _) in self.schedules.items() if first == 0]
        for chance, state in process.start():
            add("start", 0, frozenset(), ((chance * p, after) for p, after in process.on_date(state, at_once, True)))
        for row, state in enumerate(states):
            if len(states) > MOST_STATES:
                raise NotComputable("too many states")
            down = failed <= state
            running = process.running_costs(state) | {_DOWN if down else _UP: 1}
            gains["moves"] += [(row, item, amount) for item, amount in running.items() if amount]
            if not (absorbing and down):
                add("moves", row, state, process.moves(state))
            for due in sorted(dues):
                acting = [i for i in due if i != _FLIGHT and not (absorbing and down)]
                add(due, row, state, process.on_date(state, acting))
                gains[due].append((row, _FLIGHTS, down and _FLIGHT in due))
        self.down = np.array([failed <= state for state in states])
        self.items = sorted({item for listed in gains.values() for _, item, _ in listed})
        self.steps = {key: np.zeros((len(states), len(states))) for key in steps}
        self.gains = {key: np.zeros((len(states), len(self.items))) for key in steps}
        for key, listed in steps.items():
            for row, column, weight in listed:
                self.steps[key][row, column] += weight
            for row, item, amount in gains[key]:
                self.gains[key][row, self.items.index(item)] += amount

    def _stretch(self, length: Fraction, discount: float) -> tuple[Array, Array]:
        """exp((Q - discount I) length), and what each state gains meanwhile. A last state takes what is discounted."""
        rates = np.pad(self.steps["moves"], (0, 1))
        rates[:-1, -1] = discount
        p, integral = propagate(generator(rates), float(length))
        return p[:-1, :-1], integral[:-1, :-1] @ self.gains["moves"]

    def _pieces(self, start: Fraction, end: Fraction, discount: float = 0) -> Iterator[tuple[Array, Array]]:
        """The stretches and jumps in their order, each as a transition matrix and the gains."""
        for date, due in self._dates(start, end):
            yield self._over(date - start, discount)
            yield self.steps[due], self.gains[due]
            start = date
        if start < end:
            yield self._over(end - start, discount)

    def _follow(self, x: Array, pieces: list[tuple[Array, Array]]) -> tuple[Array, Array]:
        gained = np.zeros(len(self.items))
        for p, gains in pieces:
            x, gained = x @ p, gained + x @ gains
        return x, gained

    def _named(self, gained: Array) -> Totals:
        return defaultdict(float, zip(self.items, gained.tolist(), strict=True))

    def until(self, time: float | Fraction, discount: float = 0, before: bool = False) -> tuple[Array, Totals]:
        """The distribution at `time` and the totals so far; if `before`, without the jump on that date."""
        end = time if isinstance(time, Fraction) else _decimal(time)
        pieces = list(self._pieces(Fraction(0), end, discount))
        if before and any(date == end for date, _ in self._dates(Fraction(0), end)):
            pieces.pop()
        x, gained = self._follow(self.steps["start"][0], pieces)
        return x, self._named(gained + self.gains["start"][0])

    def for_ever(self) -> Totals:
        """The totals over all time, discounted at the rate `DISCOUNT`."""
        x, early = self.until(self.lead)
        if not self.schedules:
            (times,) = gth_solve(self.steps["moves"], np.full(len(x), DISCOUNT), x[None])
            return self._named(times @ self.gains["moves"])
        if len(self._dates(self.lead, self.lead + self.period)) > _MOST_DATES_OF_A_PERIOD:
            raise NotComputable("too many dates")
        pieces = list(self._pieces(self.lead, self.lead + self.period))
        whole = reduce(np.matmul, (p for p, _ in pieces))
        (visits,) = gth_solve(whole, np.full(len(x), DISCOUNT * float(self.period)), x[None])
        return self._named(self._follow(visits, pieces)[1] + [early[item] for item in self.items])

    def costs(self, measure: ftres.Measure) -> Totals:
        """The split of a cost measure, by kind and element."""
        if isinstance(measure, ftres.Cost):
            totals = self.until(measure.time, measure.discount)[1]
        else:
            totals = {item: DISCOUNT * total for item, total in self.for_ever().items()}
        return {item: total for item, total in totals.items() if item[1] and total > 1 / LONGEST}

    def value(self, measure: ftres.Measure) -> float:
        """The chain must be absorbing for the unreliability and the MTTF, and have the flight of a flight's measure."""
        if isinstance(measure, ftres.Cost | ftres.CostRate):
            return sum(self.costs(measure).values())
        if time := vars(measure).get("time"):
            x, totals = self.until(time, before=isinstance(measure, ftres.UnavailabilityBefore))
            values: dict[type[ftres.Measure], float] = {
                ftres.MeanUnavailability: totals[_DOWN] / time,
                ftres.ExpectedFailures: totals[FAILURES],
                ftres.MeanFailureFrequency: totals[FAILURES] / time,
            }
            return values.get(type(measure), float(x @ self.down))
        totals = self.for_ever()
        match measure:
            case ftres.MTTF():
                return totals[_UP] if totals[_UP] < LONGEST else math.inf
            case ftres.MeanDownTime():
                if DISCOUNT * totals[FAILURES] < 1 / LONGEST:
                    raise NotComputable("no outages in the long run")
                return totals[_DOWN] / totals[FAILURES]
        rates = {ftres.FailureFrequency: FAILURES, ftres.PerFlightHour: _FLIGHTS, ftres.Unavailability: _DOWN}
        return DISCOUNT * totals[rates[type(measure)]]


def chain_for(tree: Tree, measure: ftres.Measure) -> RewardChain:
    return RewardChain(tree, isinstance(measure, ftres.Unreliability | ftres.MTTF), vars(measure).get("flight"))
