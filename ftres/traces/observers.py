"""The expressions that a trace records, and the times at which it does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import tee

import numpy as np

from ftres.basics.errors import InputError, LimitError
from ftres.basics.measures import UnavailabilityAt
from ftres.kernel.compilation.records import Floats
from ftres.kernel.walks.recorder import EARNED, OBSERVED, STEP, WHEN
from ftres.model import Model
from ftres.questions.options import Options, is_left_first
from ftres.questions.question import Question
from ftres.sampling.recording import MOST_NUMBERS, Batch, Recording
from semantics.expressions import FALSE, Expression, Tokens
from semantics.net import Immediate, title_of
from semantics.wiring import Wiring


@dataclass(frozen=True)
class Plan:
    """Its batches have the columns WHEN and STEP, then one for each of `names`.

    The kernel follows one reward structure, so each further one has a recording of its own, of the same paths.
    """

    names: list[str]
    recordings: list[Recording]
    step_names: list[str]
    firings: list[list[int]]  # the transitions that each column of firings counts

    @property
    def times(self) -> Floats:
        return self.recordings[0].times

    @property
    def most_runs(self) -> int:
        return self.recordings[0].most_runs

    def batches(self, sizes: Iterable[int]) -> Generator[Batch | None, None, None]:
        with ExitStack() as stack:
            pairs = zip(self.recordings, tee(sizes, len(self.recordings)), strict=True)
            first, *others = (stack.enter_context(closing(recording.batches(own))) for recording, own in pairs)
            for batch in first:
                yield batch and replace(batch, rows=self._joined([batch, *(next(filter(None, o)) for o in others)]))

    def _joined(self, batches: Sequence[Batch]) -> Floats:
        recording, rows = self.recordings[0], batches[0].rows
        if recording.every_step and rows[0, -1, WHEN] < self.times[-1]:
            raise LimitError(f"the run has more than {rows.shape[1]:,} steps, too many to list; give --points")
        counts = OBSERVED + len(recording.question.observed)
        parts = [rows[:, :, [WHEN, STEP]], rows[:, :, OBSERVED:counts]]
        parts += [each.rows[:, :, [EARNED]] for each in batches if recording.question.rewards]
        fired = np.diff(rows[:, :, counts:], axis=1, prepend=0.0)
        joined = np.concatenate(parts + [fired[:, :, each].sum(axis=2, keepdims=True) for each in self.firings], axis=2)
        if not (finite := np.isfinite(joined[:, :, 2:]).all(axis=(0, 1))).all():
            raise InputError(f"in some marking {self.names[int(np.argmin(finite))]} is not a finite number")
        return joined


class Observers:
    """Unless others are given: a net's places and labels, or whether a tree's top and basic events are down."""

    def __init__(self, model: Model, given: Sequence[str], options: Options) -> None:
        self._model, self._options = model, options
        source, net = model._source, model._as_net.net
        self._values: dict[str, Expression]
        if given:
            self._values = {text: model._number(text) for text in given}
        elif isinstance(source, Wiring):
            self._values = {
                name: source.down(name) for name in (source.tree.top, *source.tree.events) if name in net.labels
            }
        else:
            self._values = {place.name: Tokens(place.name) for place in net.places} | net.labels

    def plan(self, kind: str, until: float, points: int, firings: bool) -> Plan:
        net, measure = self._model._as_net.net, UnavailabilityAt(until)
        rewards = {} if kind in ("transient", "steady") else self._model._rewards
        question = Question(
            asked=measure,
            measure=measure,
            make_net=lambda: net,
            goal=FALSE,
            left_first=is_left_first(self._options.resolve, "a simulation"),
            observed=tuple(self._values.values()),
            rewards=next(iter(rewards.values()), None),
        )
        times, jitter = np.linspace(0, until, points + 1), 0.0
        if kind == "steps":
            times = times[-1:]
        elif kind == "steady":
            times, jitter = np.linspace(until / 2, until, 2 * points, endpoint=False), until / (4 * points)
        first = Recording(question, self._options, times, jitter, firings, kind == "steps")
        if len(times) * first.width > MOST_NUMBERS:
            raise LimitError(f"a run would give more than {MOST_NUMBERS:,} numbers; lower --points, or give --observe")
        others = [replace(first, question=replace(question, rewards=each)) for each in list(rewards.values())[1:]]
        transitions = question.loaded.transitions
        step_names = list(map(title_of, transitions))
        counted = defaultdict(list)
        for number, step in enumerate(transitions if firings else ()):
            if not isinstance(step, Immediate) or step.weight is not None:
                counted[f"firings of {step_names[number]}"].append(number)
        names = [*self._values, *(f"reward {name}".strip() for name in rewards), *counted]
        return Plan(names, [first, *others], step_names, list(counted.values()))
