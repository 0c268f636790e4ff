"""The least or greatest value of a question as a result, by the cheapest route."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from ftres.basics.errors import LimitError, RaceError
from ftres.basics.limits import Budget
from ftres.basics.result import Result
from ftres.exact.choices.by_modules import ByModules
from ftres.exact.choices.measuring import Enclosure, WholeAutomaton
from ftres.questions.question import Question
from semantics.properties import Optimum

DEFAULT_ERROR = 1e-4  # relative
_SMALL_WHOLE = 5000  # states
_AS_A_POINT = 1e-8  # the accuracy that any exact result is taken to have


class Extremes:
    """Keeps what it has built, for the other bound. `target` is the relative error that counts as converged."""

    def __init__(self, question: Question, budget: Budget, target: float = DEFAULT_ERROR) -> None:
        self._question, self._budget, self._target = question, budget, target

    @cached_property
    def _whole(self) -> WholeAutomaton:
        return WholeAutomaton(self._question, self._budget, self._target)

    @cached_property
    def _modules(self) -> ByModules | None:
        return ByModules.of(self._question, self._budget, self._target)

    def _enclosure(self, sign: int) -> tuple[Enclosure, str]:
        """By modules if that loses nothing, or if the whole is too large."""
        if self._question.horizon == math.inf and self._modules:
            # Without a time bound a small automaton is solved at once, however stiff.
            with suppress(LimitError):
                small = replace(self._budget, states=min(self._budget.states, _SMALL_WHOLE))
                whole = WholeAutomaton(self._question, small, self._target)
                self._budget.states_used = small.states_used
                return whole.extreme(sign), whole.summary
        wide: tuple[Enclosure, str] | None = None
        with suppress(LimitError, RaceError):
            if self._modules:
                wide = (found := self._modules.extreme(sign)), self._modules.summary
                if self._modules.is_tight or found.high - found.low <= _AS_A_POINT * found.low:
                    return wide
        try:
            return self._whole.extreme(sign), self._whole.summary
        except LimitError:
            if wide is None:
                raise
            return wide

    def result(self, optimum: Optimum) -> Result:
        question, sign = self._question, 1 if optimum == "max" else -1
        found, route = self._enclosure(sign)
        details: dict[str, float | str] = {"optimum": optimum, "states": self._budget.states_used}
        value, error = _middle(found, sign)
        low, high = found if error else (value, value)
        if question.bound and question.is_probability and not (error or question.wiring):
            details |= self._near_the_ends(value, sign)
        converged = error <= self._target * abs(value)
        return Result(
            measure=question.asked,
            method="exact",
            value=value,
            low=low,
            high=high,
            converged=converged,
            warnings=() if converged else (f"the bounds could not be brought within {self._target:g} of the value",),
            reason=f"the {'greatest' if sign > 0 else 'least'} value over all choices, from {route}",
            details=details,
        )

    def _near_the_ends(self, value: float, sign: int) -> dict[str, float]:
        """The details by which a probability near 0 or 1 is judged against a bound."""
        if value <= 0.5:
            return {"underflow": float(not value and bool(self._whole.is_above_zero(sign, opposite=False)))}
        rest, doubt = _middle(self._whole.extreme(-sign, opposite=True), -sign)
        underflows = not rest and self._whole.is_above_zero(-sign, opposite=True)
        return {} if doubt or underflows is None else {"complement": rest, "underflow": float(underflows)}


def _middle(found: Enclosure, sign: int) -> tuple[float, float]:
    """A value and its greatest error. Of bounds that are as good as equal, the one that a scheduler attains."""
    low, high = found
    attained = low if sign > 0 else high
    if low == high or high - low <= _AS_A_POINT * abs(attained):
        return attained, 0.0
    return attained if high - low == math.inf else low + (high - low) / 2, (high - low) / 2
