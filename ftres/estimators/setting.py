"""What every estimator is given."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from ftres.estimators.pilot import PlainPilot, plain_pilot
from ftres.estimators.sampler import Worker
from ftres.kernel.records import Floats
from ftres.limits import Deadline
from ftres.options import Options
from ftres.question import Question

_LONGER = 8


@dataclass(frozen=True)
class Setting:
    question: Question
    options: Options
    deadline: Deadline
    stretch: float = 1.0  # of a net's warm-up and window, or of the patience with its runs

    @cached_property
    def pilot(self) -> PlainPilot:
        return plain_pilot(self.question, self.options, self.deadline, self.stretch)

    def draw(self, worker: Worker, stream: tuple[int, ...], *limits: int) -> Floats:
        """The samples of a pilot. `limits` are those of `Worker.draw`."""
        return worker.draw_pilot(self.deadline, self.options.seed, stream, *limits)

    def longer(self) -> Setting:
        return replace(self, stretch=_LONGER * self.stretch)
