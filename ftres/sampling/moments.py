"""Means of many quantities at once, with their intervals."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist
from typing import TypeVar

import numpy as np

from ftres.kernel.compilation.records import Floats

Share = TypeVar("Share", float, Floats)


def wilson(share: Share, runs: float, confidence: float) -> tuple[Share, Share]:
    """Wilson's score interval (1927). The product of its ends gives the lower one without cancellation."""
    weight = NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / runs

    def upper(of: Share) -> Share:
        return (of + weight / 2 + (weight * of * (1 - of) + weight**2 / 4) ** 0.5) / (1 + weight)  # type: ignore[no-any-return]

    return share**2 / (1 + weight) / upper(share), upper(share)


@dataclass(frozen=True)
class Moments:
    runs: int
    mean: Floats
    squares: Floats  # of the deviations from the mean

    @classmethod
    def of(cls, values: Floats) -> Moments:
        """The first axis counts the runs."""
        mean = values.mean(axis=0)
        return cls(len(values), mean, np.square(values - mean).sum(axis=0))

    def __add__(self, other: Moments) -> Moments:
        """By Chan, Golub and LeVeque (1979)."""
        runs, shift = self.runs + other.runs, other.mean - self.mean
        share = other.runs / runs
        return Moments(runs, self.mean + shift * share, self.squares + other.squares + shift**2 * self.runs * share)

    @property
    def deviation(self) -> Floats:
        return np.sqrt(self.squares / max(self.runs - 1, 1))

    @property
    def error(self) -> Floats:
        return np.asarray(self.deviation / np.sqrt(self.runs))

    def interval(self, confidence: float) -> tuple[Floats, Floats]:
        from scipy.special import stdtrit

        half_width = stdtrit(max(self.runs - 1, 1), (1 + confidence) / 2) * self.error
        return self.mean - half_width, self.mean + half_width

    def share_interval(self, confidence: float) -> tuple[Floats, Floats]:
        """For shares of a run's time. One that all runs agree on may still hide a rare run that differs."""
        low, high = self.interval(confidence)
        unseen_low, unseen_high = wilson(np.clip(self.mean, 0, 1), self.runs, confidence)
        agree = self.squares <= 1e-20
        return np.where(agree, unseen_low, np.maximum(low, 0)), np.where(agree, unseen_high, np.minimum(high, 1))
