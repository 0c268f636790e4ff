"""When a simulation has run enough, and what its result is.

The answer is a function f of independent estimates x_i. Each moves it by f(x with the ends of x_i's interval) - f(x),
and those changes add in squares, which is the delta method. Most answers have one part, and f is the identity.

A part that is never seen, or whose samples are too few to trust, does not hold up an answer to which it is negligible.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ftres.basics.result import DISTRUST, Result
from ftres.kernel.compilation.records import Floats
from ftres.questions.bounds import verdict_for
from ftres.questions.options import DEFAULT_REL_ERROR, Options
from ftres.questions.question import Question
from ftres.simulation.estimate import Estimate, Interval

# From a row of values for each part to a row of answers.
Combination = Callable[[Floats], Floats]

# A bound is looked at after every batch, so it ends the runs only once a far wider interval decides it.
_RISK_OF_A_LOOK = 1e-5
# Parts are negligible if at their ceilings they take at most this share of the error allowed. Where no audit gives a
# ceiling, it is this many times the upper end of the part's own interval.
_NEGLIGIBLE_SHARE, _MOST_UNDERESTIMATE = 0.1, 100.0


class StoppingRule:
    def __init__(
        self, question: Question, parts: Sequence[Estimate], combine: Combination | None, options: Options
    ) -> None:
        self._question, self._parts, self._combine, self._options = question, parts, combine, options

    def _rows(self, confidence: float) -> Floats:
        """The values of the parts, and the lower and upper ends of their intervals."""
        rows = []
        for part in self._parts:
            value, low, high = part.interval(confidence)
            least, most = (
                -math.inf if part.question.is_reward else 0.0,
                1.0 if part.question.is_probability else math.inf,
            )
            if value is None and part.ceiling is not None:
                low, high = 0.0, part.ceiling
            rows.append(
                np.clip([value or 0.0, least if low is None else low, most if high is None else high], least, most)
            )
        return np.array(rows).T

    def _changes(self, values: Floats, low: Floats, high: Floats) -> tuple[float, Floats]:
        """The answer, and by part how far it falls and rises as the part moves to these ends."""
        assert self._combine
        is_own = np.eye(len(values), dtype=np.bool_)
        points = [values[:, None], *(np.where(is_own, end[:, None], values[:, None]) for end in (low, high))]
        with np.errstate(all="ignore"):
            found = self._combine(np.hstack(points))
            changes = np.nan_to_num(
                found[1:].reshape(2, -1) - found[0], nan=math.inf, posinf=math.inf, neginf=-math.inf
            )
        return float(found[0]), np.array([-changes.min(axis=0, initial=0.0), changes.max(axis=0, initial=0.0)])

    def uncertainties(self) -> Floats:
        """By part, how much of the interval's width is due to it."""
        if not self._combine:
            return np.ones(1)
        values, low, high = self._rows(self._options.confidence)
        # One factor of a product that was never seen must not hide that the other one is not known either.
        middle = np.where((values == 0) & (high < math.inf), high / 2, values)
        return np.asarray(self._changes(middle, low, high)[1].sum(axis=0))

    def doubted(self) -> list[Estimate]:
        """The parts that need more runs to be trusted, unless they are negligible."""
        doubted = [part for part in self._parts if part.passing_doubts()]
        return [] if self._are_negligible(doubted) else doubted

    def _are_negligible(self, suspects: Sequence[Estimate]) -> bool:
        """Together with the parts that were never seen, since a product of two of those moves only if both do."""
        if not (self._combine and suspects):
            return False
        values, low, high = self._rows(self._options.confidence)
        is_suspect = np.array([part in suspects for part in self._parts])
        for number in np.flatnonzero(is_suspect).tolist():
            part, own = self._parts[number], high[number]
            own = _MOST_UNDERESTIMATE * own if part.ceiling is None else max(part.ceiling, own)
            low[number] = min(_MOST_UNDERESTIMATE * low[number], 0.0)
            high[number] = min(own, 1.0) if part.question.is_probability else own
        value, moves = self._moves(values, low, high, is_suspect | (values == 0))
        return max(moves) < _NEGLIGIBLE_SHARE * (self._options.target or DEFAULT_REL_ERROR) * abs(value)

    def _moves(self, values: Floats, low: Floats, high: Floats, which: NDArray[np.bool_]) -> tuple[float, list[float]]:
        """The answer, and how far it can fall and rise as these parts move to their ends, one by one or together."""
        assert self._combine
        value, changes = self._changes(values, low, high)
        with np.errstate(all="ignore"):
            together = self._combine(np.column_stack([np.where(which, end, values) for end in (low, high)])) - value
        if np.isnan(together).any():
            return value, [math.inf, math.inf]
        return value, np.maximum(changes[:, which].sum(axis=1), [-together.min(), together.max()]).tolist()

    def interval(self, confidence: float) -> Interval:
        if not self._combine:
            return self._parts[0].interval(confidence)
        rows = self._rows(confidence)
        value, changes = self._changes(*rows)
        if value == math.inf and any(part.interval(confidence).value == math.inf for part in self._parts):
            return Interval(value, value, value)
        # A part that was never seen is left out of the value, which is a bias and not noise.
        is_unseen = np.array([part.interval(confidence).value is None for part in self._parts])
        biases = self._moves(rows[0], rows[1], rows[2], is_unseen)[1] if is_unseen.any() else [0.0, 0.0]
        fall, rise = (math.hypot(*row[~is_unseen]) + bias for row, bias in zip(changes, biases, strict=True))
        if not math.isfinite(value + fall + rise):
            return Interval()
        return Interval(value or None, value - fall, value + rise)

    def interval_of(self, other: Combination, confidence: float) -> Interval:
        """That of another function of the same parts."""
        return StoppingRule(self._question, self._parts, other, self._options).interval(confidence)

    @property
    def _decides_bound(self) -> bool:
        if (bound := self._question.bound) is None or self._options.rel_error is not None or self._options.runs:
            return False
        _, low, high = self.interval(1 - max((1 - self._options.confidence) * _RISK_OF_A_LOOK, 1e-15))
        return low is not None and high is not None and verdict_for(bound, low, high) != "unknown"

    def _error(self, found: Interval) -> float:
        """The relative error. Against a bound near 1, it is relative to the complement."""
        (value, low, high), bound = found, self._question.bound
        if not value or low is None or high is None:
            return math.inf
        unit = abs(value)
        if bound and self._question.is_probability and 0.5 < bound.threshold < 1:
            unit = max(1 - bound.threshold, abs(value - bound.threshold))
        return max((high - low) / 2 / unit, *(part.further_error(self._options.confidence) for part in self._parts))

    @property
    def is_met(self) -> bool:
        found = self.interval(self._options.confidence)
        if found.value == math.inf:
            return True
        is_precise = self._decides_bound or self._error(found) <= self._options.target
        return is_precise and not self.doubted()

    def result(self, ending: str, doubts: Sequence[str] = ()) -> Result:
        """`ending` says why no more runs are made, and `doubts` what audits have found."""
        options, question, parts = self._options, self._question, self._parts
        value, low, high = self.interval(options.confidence)
        runs, is_decided = sum(part.runs for part in parts), self._decides_bound
        if question.negated and value is not None and value <= 0:
            value = None
        warnings = []
        if not all(part.runs for part in parts) and value is None:
            warnings.append(f"no run had come to its end when {ending}, so there is no estimate")
        elif value is None or low is None or high is None:
            unseen = f"the event was not seen in {runs:,} runs before {ending}, so there is no estimate"
            own = dict.fromkeys(f"{DISTRUST}: {doubt}" for part in parts for doubt in part.sampler.doubts)
            warnings += [unseen, *own] * (not is_decided)
        elif value < math.inf:
            error = self._error(Interval(value, low, high))
            own_doubts = {part: (*part.passing_doubts(), *part.lasting_doubts(error)) for part in parts}
            suspects = [part for part in parts if own_doubts[part]]
            found = [] if self._are_negligible(suspects) else [each for part in suspects for each in own_doubts[part]]
            warnings += [f"{DISTRUST}: {doubt}" for doubt in dict.fromkeys([*found, *doubts])]
            if error > (wanted := options.target or DEFAULT_REL_ERROR) and not is_decided:
                warnings.append(f"the relative error is {error:.2%}, not yet {wanted:.2%}, since {ending}")
        has_losses = question.is_reward and any(
            each.total < each.size for each in (p.sums.tally.numerator for p in parts)
        )
        least = -math.inf if has_losses or (value or 0.0) < 0 else 0.0
        most = 1.0 if question.is_probability else math.inf
        value, low, high = (None if each is None else min(max(each, least), most) for each in (value, low, high))
        leading = parts[int(np.argmax(self.uncertainties()))]
        return Result(
            measure=question.asked,
            method=leading.sampler.method,
            value=value,
            low=low,
            high=high,
            converged=not warnings,
            warnings=(*warnings, *dict.fromkeys(note for part in parts for note in part.notes)),
            confidence=options.confidence,
            runs=runs,
            seed=options.seed,
            reason=leading.sampler.reason,
            distribution=leading.distribution(options.confidence),
            details=leading.details | ({"parts": len(parts)} if self._combine else {}),
        )
