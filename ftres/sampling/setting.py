"""The question, options and deadline of one simulation, with the pilots and exact answers found for it so far."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

from ftres.basics.errors import LimitError
from ftres.basics.limits import Deadline
from ftres.basics.result import Result
from ftres.exact.solving import Allowance, ExactSolver
from ftres.kernel.compilation.records import Floats
from ftres.questions.options import Options
from ftres.questions.question import Question
from ftres.sampling.pilot import PlainPilot, plain_pilot
from ftres.sampling.sampler import Worker

_LONGER = 8


@dataclass(frozen=True)
class Setting:
    question: Question
    options: Options
    deadline: Deadline
    stretch: float = 1.0  # of a warm-up and window, or of the patience with a net's runs
    highest: float = 0.0  # the largest number that the valuations of free variables allow for
    solver: ExactSolver = field(default_factory=ExactSolver)
    exact_answers: dict[Allowance, Result | None] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, object]:
        """The exact solver's chains do not travel to a cluster."""
        return vars(self) | {"solver": ExactSolver()}

    @cached_property
    def pilot(self) -> PlainPilot:
        return plain_pilot(self.question, self.options, self.deadline, self.stretch)

    def draw(self, worker: Worker, stream: tuple[int, ...], *limits: int) -> Floats:
        """The samples of a pilot. `limits` are those of `Worker.draw`."""
        return worker.draw_pilot(self.deadline, self.options.seed, stream, *limits)

    def exact_answer(self, allowance: Allowance) -> Result | None:
        """None if it takes more than that, or more than half of the time that is left."""
        if allowance not in self.exact_answers:
            budget = allowance.budget(self.deadline.part(0.5), self.options.max_states)
            try:
                self.exact_answers[allowance] = self.solver.answer(self.question.stands_for or self.question, budget)
            except LimitError:
                self.exact_answers[allowance] = None
        return self.exact_answers[allowance]

    def longer(self) -> Setting:
        return replace(self, stretch=_LONGER * self.stretch)
