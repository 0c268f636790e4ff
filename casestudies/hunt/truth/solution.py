"""What is asked of a chain, in terms of the patterns that its outputs can show."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from casestudies.hunt.truth import dated, regenerative
from casestudies.hunt.truth.chain import Array, ReferenceChain
from casestudies.hunt.truth.markov import DISCOUNT, generator, propagate


class Solution(NamedTuple):
    """Row i of `patterns` says which outputs are down; `flows[i, j]` is the frequency of steps from i to j."""

    patterns: Array
    probabilities: Array
    flows: Array


def _patterns(chain: ReferenceChain) -> tuple[Array, Array]:
    """The patterns, and a column for each that marks its states."""
    patterns = sorted(set(chain.outputs))
    return np.array(patterns), np.array([[shown == pattern for pattern in patterns] for shown in chain.outputs], float)


def at_time(chain: ReferenceChain, time: float) -> Solution:
    """Without flows."""
    patterns, groups = _patterns(chain)
    if chain.jumps:
        probabilities = dated.transient(chain, time) @ groups
    elif any(chain.clocks):
        probabilities = regenerative.transient(chain, time, groups)
    else:
        probabilities = chain.start @ propagate(generator(chain.rates), time)[0] @ groups
    return Solution(patterns, probabilities, np.zeros((len(patterns), len(patterns))))


def long_run(chain: ReferenceChain) -> Solution:
    patterns, groups = _patterns(chain)
    times, moves = (dated if chain.jumps else regenerative).occupation(chain)
    return Solution(patterns, DISCOUNT * times @ groups, DISCOUNT * groups.T @ moves @ groups)
