"""Solves a model and many changed trees within one time limit, and keeps account of what could not be done."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ftres.analysis import analyze
from ftres.basics.errors import FtresError, LimitError
from ftres.basics.limits import Deadline
from ftres.basics.measures import Measure
from ftres.basics.result import DISTRUST, Interrupted, Result
from ftres.basics.wording import listing
from ftres.causes.chances import ceiling
from ftres.causes.findings import Figure, exactly, figure_of
from ftres.model import Model
from ftres.questions.question import Question
from ftres.structure.certainty import can_fail
from ftres.structure.formula import TRUE, Formula, tree_formula
from semantics.wiring import Wiring

_LEAST_SECONDS = 2.0


class Solver:
    """`options` are keywords of `analyze`. Ctrl-C uses up the time, so that all that follows is left out."""

    def __init__(self, model: Model, deadline: Deadline, options: dict[str, Any]) -> None:
        self.model, self.options = model, options
        self.is_interrupted = False
        self._deadline = deadline
        self._least = _LEAST_SECONDS
        self._notes: dict[str, list[str]] = defaultdict(list)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.is_interrupted else self._deadline.left

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(text.replace("{}", listing(names), 1) if names else text for text, names in self._notes.items())

    def warn(self, text: str, *subjects: str) -> None:
        """A text is given once, with all its subjects in place of `{}`."""
        self._notes[text] += subjects

    def share(self, share: float) -> Deadline:
        return Deadline(share * self.seconds_left)

    @contextmanager
    def attempt(self, text: str, *subjects: str) -> Iterator[None]:
        """If the block cannot be finished, warns with the text and the reason."""
        try:
            yield
        except FtresError as error:
            self.warn(f"{text}: {self._reason(error)}", *subjects)
        except KeyboardInterrupt:
            self.is_interrupted = True
            self.warn(f"{text}: the run was interrupted", *subjects)

    def check_time(self, deadline: Deadline | None = None) -> None:
        if self.is_interrupted:
            raise LimitError("the run was interrupted")
        (deadline or self._deadline).check()

    def seconds_until(self, deadline: Deadline) -> float:
        """Above 0, as a time limit must be."""
        self.check_time(deadline)
        return max(deadline.left, 1e-9)

    def result(self, measure: Measure, share: float, **options: Any) -> Result:
        """Of the model itself. A limit gives a result without a value; a fault of the model is raised."""
        try:
            options["time_limit"] = self.seconds_until(self.share(share))
            result = analyze(self.model, measure, **self.options | options)[0]
        except (LimitError, Interrupted) as stop:
            self.is_interrupted |= isinstance(stop, Interrupted)
            why = self._reason(stop) if isinstance(stop, LimitError) else "the run was interrupted"
            nothing = Result(measure=measure, method="none", value=None, low=None, high=None, converged=False)
            return stop.results[0] if stop.results else replace(nothing, warnings=(why,))
        # A few answers are worth more than many that were cut short. `auto` gives half its time to exact methods.
        enough = 4 * result.seconds if result.method == "exact" else min(result.seconds, self.seconds_left / 20)
        self._least = max(_LEAST_SECONDS, enough)
        return result

    def question(self, measure: Measure) -> Question:
        return self.model._question(measure, left_first=bool(self.options["resolve"]))

    def solved(self, wiring: Wiring, measure: Measure, **options: Any) -> Result:
        """Of another tree in the model's place."""
        return analyze(replace(self.model, _source=wiring), measure, **self.options | options)[0]

    def figure(
        self, wiring: Wiring, measure: Measure, subjects: list[str], deadline: Deadline, trees_left: int
    ) -> Figure:
        """The measure of a changed tree, within its share of the deadline."""
        if ceiling(measure) < math.inf and _is_always_down(wiring):
            return exactly(ceiling(measure))
        left = self.seconds_until(deadline)
        seconds = min(max(left / trees_left, self._least), left)
        options: dict[str, Any] = {"time_limit": seconds}
        if not any(map(can_fail, wiring.tree.events.values())):
            options["method"] = "exact"  # there is nothing to simulate
        result = self.solved(wiring, measure, **options)
        if (figure := figure_of(result)) is None:
            raise LimitError("the simulation saw no failure in its share of the time limit")
        if any(warning.startswith(DISTRUST) for warning in result.warnings):
            self.warn("the intervals for {} cannot be trusted, since a simulation failed its checks", *subjects)
        elif not result.converged:
            self.warn("the simulations for {} ran out of time before they were as precise as asked", *subjects)
        return figure

    def _reason(self, error: FtresError) -> str:
        return str(error).removeprefix(f"{self.model.path}: ").replace("\0", "'s")


def _is_always_down(wiring: Wiring) -> bool:
    formula = Formula()
    top = tree_formula(formula, wiring, lambda name, _: formula.leaf(name), formula.leaf)
    return top == TRUE and not wiring.tree.restrictions
