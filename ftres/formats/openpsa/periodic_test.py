"""The probability of `periodic-test` at one time, from the multi-phase Markov graph of the Open-PSA standard.

The component is up, failed unseen, or in repair. One period is a matrix over these three states.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

Row = tuple[float, float, float]  # the probabilities of being up, failed unseen, and in repair


@dataclass(frozen=True)
class PeriodicTest:
    failure_rate: float  # lambda
    repair_rate: float  # mu; may be infinite
    period: float  # tau
    first: float  # theta
    failure_rate_in_test: float = 0.0  # lambda*
    failure_by_test: float = 0.0  # gamma
    duration: float = 0.0  # pi
    is_available_in_test: bool = True  # x
    coverage: float = 1.0  # sigma
    bad_restart: float = 0.0  # omega

    @property
    def imperfections(self) -> list[str]:
        """What sets it apart from a test that takes no time, finds every failure and causes none."""
        departures = {
            "a gamma (argument 6) other than 0": self.failure_by_test,
            "a pi (argument 7) other than 0": self.duration,
            "a sigma (argument 9) other than 1": self.coverage != 1,
            "an omega (argument 10) other than 0": self.bad_restart,
        }
        return [name for name, holds in departures.items() if holds]

    def unavailability(self, time: float) -> float:
        """A test that is due at this time has begun, unless it is the first. One that ends now has not yet acted."""
        import numpy as np

        if time <= self.first:
            return self._in_service(time)[0][1]
        # In the decimals as written, so that 0.3 is three times 0.1.
        tests, rest = divmod(Fraction(repr(time)) - Fraction(repr(self.first)), Fraction(repr(self.period)))
        test = np.array(self._in_test(self.duration, self.coverage))
        period = test @ self._in_service(self.period - self.duration)
        state = np.array(self._in_service(self.first)[0]) @ np.linalg.matrix_power(period, tests)
        if (since_test := rest - Fraction(repr(self.duration))) > 0:
            state = state @ test @ self._in_service(float(since_test))
        else:
            during = self._in_test(float(rest), 0.0)
            is_out = self.duration and not self.is_available_in_test
            state = state @ [(0.0, 1.0, 0.0) if is_out else during[0], *during[1:]]
        return float(state[1:].sum() / state.sum())

    def _in_service(self, span: float) -> list[Row]:
        """From each state, after this long without a test."""
        failure, repair = self.failure_rate * span, self.repair_rate * span
        from_up = math.exp(-failure), -math.expm1(-failure), 0.0
        if self.repair_rate == math.inf:
            return [from_up, (0.0, 1.0, 0.0), from_up]
        gap, repaired = abs(repair - failure), -math.expm1(-repair)
        # It is up if its repair has ended, it has restarted, and it has not failed since.
        lasting = repair * math.exp(-min(failure, repair)) * (-math.expm1(-gap) / gap if gap else 1.0)
        failed = max(repaired - lasting, 0.0) + self.bad_restart * lasting
        return [from_up, (0.0, 1.0, 0.0), ((1 - self.bad_restart) * lasting, failed, math.exp(-repair))]

    def _in_test(self, span: float, found: float) -> list[Row]:
        """From each state, this long after a test began. A component that is in repair is not tested."""
        wear, spared = self.failure_rate_in_test * span, 1 - self.failure_by_test
        failed = self.failure_by_test - spared * math.expm1(-wear)
        from_up = spared * math.exp(-wear), failed * (1 - found), failed * found
        return [from_up, (0.0, 1 - found, found), self._in_service(span)[2]]
