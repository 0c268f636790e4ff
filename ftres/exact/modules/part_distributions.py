"""The joint distribution of a part's outputs: in closed form for a basic event, else from the part's CTMC."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.special import gammainc, gammaincc, gammaln, xlogy
from ftres.exact.distribution_functions import chance_within, scipy_distribution
from ftres.exact.modules.lumping import signature
from ftres.exact.modules.parts import Part
from ftres.exact.modules.renewal import RenewalEquation
from ftres.kernel.compilation.records import Floats
from galileo.tree import BasicEvent, FaultTree
from semantics.expressions import TRUE
from semantics.wiring import Wiring

if TYPE_CHECKING:
    from ftres.exact.chains.chain import Chain
    from ftres.exact.chains.uniformization import Uniformization


@dataclass(frozen=True)
class PatternProbabilities:
    """By pattern, then by time: its probability, and the net rate at which failures add to that.

    `gross` is the rate of failures into the pattern plus that out of it.
    """

    chance: Floats
    drift: Floats
    gross: Floats


class PartDistribution(Protocol):
    patterns: list[int]  # bit i is set where output i is down; fewest down last

    def at(self, times: Floats, budget: Budget) -> PatternProbabilities: ...

    def in_the_long_run(self, budget: Budget) -> PatternProbabilities: ...


class EventDistribution:
    """Erlang wear without repair, or one phase with its own repair."""

    def __init__(self, event: BasicEvent) -> None:
        self.patterns = [1, 0]
        self._event = event
        self._rate = (event.failure_rate or 0.0) * (1 - event.restoration)

    def at(self, times: Floats, budget: Budget) -> PatternProbabilities:
        rate, repair, phases = self._rate, self._event.repair_rate, self._event.phases
        start = self._event.initially_down
        if rate == 0 and not repair:
            down = np.full(len(times), 1.0 if self._event.failure_rate is None else start)
            return event_probabilities(self._event, down, 1 - down, 0 * down)
        if repair or start:
            pace = rate + (repair or 0.0)
            as_at_start, settled = np.exp(-pace * times), -np.expm1(-pace * times) / pace
            up = (1 - start) * as_at_start + (repair or 0.0) * settled
            return event_probabilities(self._event, start * as_at_start + rate * settled, up, rate * up)
        wear = np.minimum(rate * times, 1e300)
        density = rate * np.exp(xlogy(phases - 1, wear) - wear - gammaln(phases))
        return event_probabilities(self._event, gammainc(phases, wear), gammaincc(phases, wear), density)

    def in_the_long_run(self, budget: Budget) -> PatternProbabilities:
        return self.at(np.array([math.inf]), budget)


def event_probabilities(event: BasicEvent, down: Floats, up: Floats, flow: Floats) -> PatternProbabilities:
    """From those of an event that is able to fail. The failures of an enabler do not count."""
    share = event.probability
    gross = share * (not event.enabler) * flow
    return PatternProbabilities(
        np.array([share * down, (1 - share) + share * up]), np.array([gross, -gross]), np.array([gross, gross])
    )


class GeneralEventDistribution(EventDistribution):
    """An event with a general law: in the long run, and at any time unless it has both a general life and repair."""

    def __init__(self, event: BasicEvent, with_drift: bool) -> None:
        super().__init__(event)
        self._with_drift = with_drift
        self._renewal: RenewalEquation | None = None

    def at(self, times: Floats, budget: Budget) -> PatternProbabilities:
        event, life = self._event, self._event.failure_delay
        if event.repair_delay and self._rate and event.phases == 1 and not (life or event.initially_down):
            self._renewal = self._renewal or RenewalEquation(self._rate, event.repair_delay)
            down = self._renewal.down(times, budget)
            return event_probabilities(event, down, 1 - down, self._rate * (1 - down))
        if event.repair_rate or not life or (self._with_drift and not life.distribution.is_smooth):
            raise LimitError(f"the times of {event.name} are not exponential")
        density = np.zeros(len(times))
        if self._with_drift:
            with np.errstate(over="ignore"):
                density[times > 0] = np.exp(scipy_distribution(life).logpdf(times[times > 0]))
        return event_probabilities(event, *chance_within(life, times), density)

    def in_the_long_run(self, budget: Budget) -> PatternProbabilities:
        """Up and down times alternate, so only their means count, unless both are fixed and keep step with others."""
        event, one = self._event, np.ones(1)
        if not event.repair_rate or not self._rate:
            return event_probabilities(self._event, one * (self._rate > 0), one * (self._rate == 0), 0 * one)
        if all(delay and delay.law == "dirac" for delay in (event.failure_delay, event.repair_delay)):
            raise LimitError(f"{event.name} fails and is repaired on fixed dates")
        up, down = event.phases / self._rate, 1 / event.repair_rate
        return event_probabilities(self._event, one * down / (up + down), one * up / (up + down), one / (up + down))


class ChainDistribution:
    def __init__(self, chain: Chain, with_drift: bool) -> None:
        self._chain = chain
        self._transient: Uniformization | None = None
        self._long_run: PatternProbabilities | None = None
        patterns = np.unique(chain.labels)[::-1]
        self.patterns: list[int] = patterns.tolist()
        if len(patterns) * chain.size > 50_000_000:
            raise LimitError(f"a part that cannot be split has {len(patterns):,} combinations of outputs")
        columns = [(chain.labels == pattern) * chain.lasting for pattern in patterns]
        if with_drift:
            columns += self._failure_flows(patterns)
        self.rewards = np.column_stack(columns).astype(np.float64)

    def _failure_flows(self, patterns: NDArray[np.int64]) -> list[Floats]:
        """For each pattern, each state's rate of failures into it; then the same out of it."""
        rates, labels = self._chain.counted_rates, self._chain.labels
        into = []
        for pattern in patterns:
            flow = rates @ (labels == pattern).astype(np.float64)
            rises, falls = pattern & ~labels != 0, labels & ~pattern != 0
            if flow[rises & falls].any():
                raise LimitError("one step of a part takes one output down and another up")
            into.append(flow * rises)
        leaving = np.sum(into, axis=0)
        return [*into, *(leaving * (labels == pattern) for pattern in patterns)]

    def at(self, times: Floats, budget: Budget) -> PatternProbabilities:
        from ftres.exact.chains.uniformization import Uniformization

        self._transient = self._transient or Uniformization(self._chain, self.rewards)
        return self.spread(self._transient.at(times, budget).T)

    def in_the_long_run(self, budget: Budget) -> PatternProbabilities:
        from ftres.exact.chains.steady_state import long_run

        self._long_run = self._long_run or self.spread(long_run(self._chain, self.rewards, budget)[:, None])
        return self._long_run

    def spread(self, rows: Floats) -> PatternProbabilities:
        """From the means of the `rewards`, a row for each."""
        chance, *flows = np.split(rows, len(rows) // len(self.patterns))
        into, out = flows or (0 * chance, 0 * chance)
        return PatternProbabilities(chance, into - out, into + out)


def laws_of(
    parts: list[Part], whole: Wiring, budget: Budget, *, with_drift: bool, left_first: bool, long_run: bool = False
) -> list[PartDistribution]:
    """Identical parts share one law. With `long_run`, a chain may have general delays, and then no law at a time."""
    known: dict[Hashable, PartDistribution] = {}
    laws = []
    for part in parts:
        event = _plain_event(part)
        if event:
            laws.append(
                known.setdefault(
                    replace(event, name=""),
                    EventDistribution(event) if event.is_markovian else GeneralEventDistribution(event, with_drift),
                )
            )
            continue
        wiring = Wiring(part.tree, part.outputs, whole)
        key = identity(wiring), bool(part.clock and part.tree.general_elements)
        if key not in known:
            from ftres.exact.chains.tree_chain import tree_chain
            from ftres.exact.dates.dated_chain import counting_chain

            # Parts that both follow fixed dates keep step, so their long runs are not independent.
            embeds = long_run and not part.clock and not (fixed_times(part.tree) and fixed_times(whole.tree) > 1)
            build = counting_chain if with_drift else partial(tree_chain, stops=False)
            chain = build(wiring, budget, left_first=left_first, embeds=embeds)
            known[key] = ChainDistribution(chain, with_drift)
        laws.append(known[key])
    return laws


def fixed_times(tree: FaultTree) -> int:
    """How many periodic clocks and fixed lives the tree has."""
    lives = (delay for event in tree.events.values() for delay in (event.failure_delay, event.dormant_delay) if delay)
    return sum(clock.is_periodic for clock in tree.inspections) + sum(delay.law == "dirac" for delay in lives)


def _plain_event(part: Part) -> BasicEvent | None:
    tree = part.tree
    if len(tree.events) > 1 or tree.gates or tree.inspections or tree.dependencies:
        return None
    event = tree.events[tree.top]
    if event.corrective_rate:
        event = replace(event, repair_rate=event.corrective_rate, repair_delay=None, corrective_rate=None)
    return event if event.phases == 1 or event.repair_delay or not (event.repair_rate or event.restoration) else None


def identity(wiring: Wiring) -> Hashable:
    tree, rank = wiring.tree, wiring.rank

    def ranks(names: tuple[str, ...]) -> tuple[int, ...]:
        return tuple(rank[name] for name in names)

    return (
        signature(wiring.order, wiring),
        ranks(wiring.observed),
        tuple(wiring.active(name) == TRUE for name in wiring.observed),
        tuple((ranks((each.trigger, *each.dependents)), each.probability) for each in tree.dependencies),
        tuple((ranks((each.trigger, *each.events)), each.factor) for each in tree.rate_dependencies),
        tuple((ranks(each.inputs), each.kind) for each in tree.restrictions),
        tuple((ranks(each.events), each.by_priority) for each in tree.crews),
    )
