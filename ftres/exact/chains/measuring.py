"""A measure of a chain whose goal is to be down. The solvers are imported late, since many trees need no chain."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ftres.basics.errors import InputError, LimitError
from ftres.basics.limits import Budget
from ftres.basics.measures import (
    COUNTS_FAILURES,
    MTTF,
    TIMED,
    ExpectedFailures,
    FailureFrequency,
    MeanDownTime,
    MeanFailureFrequency,
    MeanUnavailability,
    Measure,
    Mission,
    PerFlightHour,
    Unavailability,
    UnavailabilityAt,
    UnavailabilityBefore,
)
from ftres.exact.dates.mission import Mesh, Peak
from ftres.kernel.compilation.records import Floats
from ftres.questions.question import GOAL_BIT

if TYPE_CHECKING:
    from ftres.exact.chains.chain import Chain


class Answer(NamedTuple):
    value: float
    reason: str
    details: Mapping[str, float] = {}


def unknown(measure: Measure) -> LimitError:
    return LimitError(f"no exact route gives the {measure} of this model")


def counts_failures(measure: Measure) -> bool:
    return isinstance(measure, (*COUNTS_FAILURES, ExpectedFailures, MeanFailureFrequency))


def chain_answer(measure: Measure, chain: Chain, budget: Budget) -> Answer:
    """Any measure of a chain without dates, with its details."""
    if not isinstance(measure, Mission | PerFlightHour | UnavailabilityBefore):
        return Answer(of_chain(measure, chain, budget), chain.summary)
    if chain.embedding:
        raise unknown(measure)
    # Without dates, Q is continuous and has a limit.
    if isinstance(measure, UnavailabilityBefore):
        return Answer(of_chain(UnavailabilityAt(measure.time), chain, budget), chain.summary)
    if isinstance(measure, PerFlightHour):
        value = of_chain(Unavailability(), chain, budget) / measure.flight
        return Answer(value, chain.summary, {"worst_flight": value})
    from ftres.exact.chains.uniformization import Uniformization

    down = (chain.labels & GOAL_BIT).astype(np.float64)
    reward = (chain.counted_rates @ down) * (1 - down) if counts_failures(measure) else down
    transient = Uniformization(chain, reward[:, None])
    total = transient.up_to(measure.time, budget)[0]
    if counts_failures(measure):
        return Answer(of_mission(measure, 0.0, chain.initial @ down + total), chain.summary)
    peak = Peak(lambda moments: transient.at(moments.base + moments.offset, budget).T)
    mesh = Mesh(1 / (float(chain.rates.sum(axis=1).max()) or 1.0))
    return Answer(of_mission(measure, total, 0.0), chain.summary, peak.search(np.array([0.0, measure.time]), mesh))


def of_chain(measure: Measure, chain: Chain, budget: Budget) -> float:
    """For a first-failure measure, the chain must stop where the system is down."""
    from ftres.exact.chains.first_passage import first_passage
    from ftres.exact.chains.steady_state import long_run

    if isinstance(measure, MTTF):
        return float(first_passage(chain, budget).mean[0])
    if not isinstance(measure, COUNTS_FAILURES):
        return min(float(chances(measure, chain, budget, with_complement=False)[0]), 1.0)
    down = (chain.labels & GOAL_BIT).astype(np.float64)
    failing = (chain.counted_rates @ down) * (1 - down)
    return of_state(measure, *map(float, long_run(chain, np.column_stack([down * chain.lasting, failing]), budget)))


def chances(measure: Measure, chain: Chain, budget: Budget, *, with_complement: bool) -> Floats:
    """A measure that is a probability, and perhaps its complement, each with its own relative accuracy."""
    from ftres.exact.chains.first_passage import first_passage
    from ftres.exact.chains.steady_state import long_run
    from ftres.exact.chains.uniformization import Uniformization

    holds, count = chain.labels & GOAL_BIT > 0, 1 + with_complement
    columns = np.column_stack([holds, ~holds][:count]) * chain.lasting[:, None]
    if isinstance(measure, Unavailability):
        return long_run(chain, columns, budget)
    if not isinstance(measure, TIMED):
        raise unknown(measure)
    if measure.time < math.inf:
        return np.asarray(Uniformization(chain, columns).at(np.array([measure.time]), budget)[0])
    passage = first_passage(chain, budget)
    return np.array([passage.reached, passage.missed][:count])


def of_state(measure: Measure, down: float, frequency: float) -> float:
    """From the chance to be down, and the rate of going down."""
    if isinstance(measure, FailureFrequency):
        return frequency
    if isinstance(measure, (Unavailability, *TIMED)):
        return min(down, 1.0)
    if not isinstance(measure, MeanDownTime):
        raise unknown(measure)
    if not down:
        raise InputError("in the long run the system is never down, so it has no mean down time")
    return down / frequency if frequency else math.inf


def of_mission(measure: Mission, down_time: float, failures: float) -> float:
    """From the mean time down, and the mean number of failures."""
    if isinstance(measure, MeanUnavailability):
        return min(float(down_time) / measure.time, 1.0)
    if isinstance(measure, ExpectedFailures):
        return float(failures)
    if isinstance(measure, MeanFailureFrequency):
        return float(failures) / measure.time
    raise unknown(measure)
