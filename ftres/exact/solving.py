"""An exact answer to any question, within one of a few budgets."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ftres.basics.limits import Budget, Deadline
from ftres.basics.measures import COSTS
from ftres.basics.result import Result
from ftres.questions.question import Question

if TYPE_CHECKING:
    from ftres.exact.engine import TreeSolver

_BYTES_PER_STATE = 160
_WORK_PER_SECOND = 1e10  # more than any machine does, so that only hopeless work is refused in advance


class Allowance(NamedTuple):
    states: int
    work: float

    def budget(self, deadline: Deadline, most_states: int) -> Budget:
        states = min(self.states, most_states)
        memory = _BYTES_PER_STATE * max(states, CHEAP.states)
        return Budget(states, memory, min(self.work, _WORK_PER_SECOND * deadline.seconds), deadline)


# Some tenths of a second, a second or two, and up to half a minute.
QUICK, CHEAP, DEARER = Allowance(60_000, 5e8), Allowance(600_000, 4e9), Allowance(8_000_000, 6e10)


class ExactSolver:
    """Keeps one tree's engine, so that its measures share their chains."""

    _engine: TreeSolver | None = None

    def answer(self, question: Question, budget: Budget) -> Result:
        if isinstance(question.measure, COSTS):
            from ftres.exact.costs.solving import answer_cost

            return answer_cost(question, budget)
        if question.wiring is None:
            from ftres.exact.queries import answer_query

            return answer_query(question, budget)
        from ftres.exact.engine import TreeSolver

        self._engine = self._engine or TreeSolver(question.wiring, question.left_first)
        return self._engine.answer(question.measure, budget)
