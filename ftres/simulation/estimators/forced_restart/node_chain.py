"""A measure from the totals of legs, and its gradient.

Legs from node i end at node j with probability P_ij, and meanwhile last and earn something. That is a semi-Markov
chain, whose nodes are eliminated without subtraction as by Grassmann, Taksar and Heyman (1985). With one node, this is
the ratio estimator of regenerative simulation.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ftres.kernel.compilation.records import Floats
from ftres.kernel.walks.experiment import DOWN, FAILURES, TIME
from ftres.kernel.walks.forced_restart import ARRIVALS, ENDED, FINAL_FAILURES, FINAL_REWARD, MISSED

Ratio = tuple[int, int]  # two columns of what is expected from the start


class NodeChain:
    """`totals` has a row for each node. `expected` is row 0 once all other nodes are eliminated."""

    def __init__(self, totals: Floats) -> None:
        self._totals = totals = totals.copy()
        self._leaving = np.zeros(len(totals))
        for node in range(len(totals) - 1, 0, -1):
            row, own = totals[node], ARRIVALS + node - 1
            row[own] = 0.0
            self._leaving[node] = row[ENDED] + row[ARRIVALS:own].sum()
            # The columns of eliminated nodes stay in place for the gradient.
            totals[:node, :own] += np.outer(totals[:node, own], self._per_entry(node))
        self.expected = totals[0]
        self.closed = np.flatnonzero(self._leaving[1:] == 0) + 1  # one node of each class that is never left

    def _per_entry(self, node: int) -> Floats:
        """What follows an arrival at the node, until an earlier one is reached."""
        row = self._totals[node, : ARRIVALS + node - 1]
        if self._leaving[node]:
            return np.asarray(row / self._leaving[node])
        final = np.zeros(len(row))
        final[[ENDED, FINAL_REWARD, FINAL_FAILURES]] = 1.0, *(row[[DOWN, FAILURES]] / (row[TIME] or 1.0))
        return final

    def value(self, ratio: Ratio) -> float | None:
        above, below = self.expected[list(ratio)]
        return float(above / below) if above and below else None

    def gradient(self, ratio: Ratio) -> Floats:
        """Of the logarithm of the ratio by each total, in reverse mode. The ratio must have a value."""
        gradient = np.zeros_like(self._totals)
        gradient[0, list(ratio)] = 1 / self.expected[list(ratio)] * [1, -1]
        for node in range(1, len(gradient)):
            own, entry = ARRIVALS + node - 1, self._per_entry(node)
            by_entry = self._totals[:node, own] @ gradient[:node, :own]
            gradient[:node, own] = gradient[:node, :own] @ entry
            if self._leaving[node]:
                by_entry[[ENDED, *range(ARRIVALS, own)]] -= by_entry @ entry
                gradient[node, :own] = by_entry / self._leaving[node]
            elif time := self._totals[node, TIME]:
                finals = [FINAL_REWARD, FINAL_FAILURES]
                gradient[node, [DOWN, FAILURES, TIME]] = (
                    *by_entry[finals] / time,
                    -by_entry[finals] @ entry[finals] / time,
                )
        return gradient


@dataclass(frozen=True)
class LegEstimator:
    """`classes` gives each node's bottom strongly connected component (BSCC) in the graph of markings, or -1."""

    ratio: Ratio
    is_mean_until: bool
    classes: NDArray[np.int32]

    def __call__(self, grouped: Floats) -> tuple[float | None, float]:
        """The estimate, and its relative standard error by the delta method on the independent groups of samples."""
        chain = NodeChain(grouped.sum(axis=0))
        if self.is_mean_until and grouped[:, :, MISSED].any() and chain.expected[MISSED] > 0:
            return math.inf, 0.0
        # Nodes that seem to be never left, but are no BSCC, have a way out that was not yet sampled.
        closed = self.classes[chain.closed]
        if (value := chain.value(self.ratio)) is None or (closed < 0).any() or len(set(closed)) < len(closed):
            return None, math.inf
        effects = np.einsum("gnc,nc->g", grouped, chain.gradient(self.ratio))
        return value, math.sqrt(float(effects @ effects) * len(effects) / (len(effects) - 1))
