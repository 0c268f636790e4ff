"""A measure of a chain whose goal is to be down. The solvers are imported late, since many trees need no chain."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ftres.basics.errors import InputError
from ftres.basics.limits import Budget
from ftres.basics.measures import COUNTS_FAILURES, MTTF, TIMED, FailureFrequency, MeanDownTime, Measure
from ftres.kernel.compilation.records import Floats
from ftres.questions.question import GOAL_BIT

if TYPE_CHECKING:
    from ftres.exact.chains.chain import Chain


def of_chain(measure: Measure, chain: Chain, budget: Budget) -> float:
    """For a first-failure measure, the chain must stop where the system is down."""
    from ftres.exact.chains.first_passage import first_passage
    from ftres.exact.chains.steady_state import long_run

    if isinstance(measure, MTTF):
        return float(first_passage(chain, budget).mean[0])
    if not isinstance(measure, COUNTS_FAILURES):
        return min(float(chances(measure, chain, budget, with_complement=False)[0]), 1.0)
    down = (chain.labels & GOAL_BIT).astype(np.float64)
    failing = (chain.rates @ down) * (1 - down)
    return of_state(measure, *map(float, long_run(chain, np.column_stack([down * chain.lasting, failing]), budget)))


def chances(measure: Measure, chain: Chain, budget: Budget, *, with_complement: bool) -> Floats:
    """A measure that is a probability, and perhaps its complement, each with its own relative accuracy."""
    from ftres.exact.chains.first_passage import first_passage
    from ftres.exact.chains.steady_state import long_run
    from ftres.exact.chains.uniformization import Uniformization

    holds, count = chain.labels & GOAL_BIT > 0, 1 + with_complement
    columns = np.column_stack([holds, ~holds][:count]) * chain.lasting[:, None]
    if not isinstance(measure, TIMED):
        return long_run(chain, columns, budget)
    if measure.time < math.inf:
        return np.asarray(Uniformization(chain, columns).at(np.array([measure.time]), budget)[0])
    passage = first_passage(chain, budget)
    return np.array([passage.reached, passage.missed][:count])


def of_state(measure: Measure, down: float, frequency: float) -> float:
    """From the chance to be down, and the rate of going down."""
    if isinstance(measure, FailureFrequency):
        return frequency
    if not isinstance(measure, MeanDownTime):
        return min(down, 1.0)
    if not down:
        raise InputError("in the long run the system is never down, so it has no mean down time")
    return down / frequency if frequency else math.inf
