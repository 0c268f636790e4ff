"""The value of one measure for each draw: all at once on one structure where that is possible, else one by one."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ftres.analysis import Analysis
from ftres.basics.errors import AmbiguousModelError, FtresError, InputError, LimitError
from ftres.basics.limits import Deadline
from ftres.basics.measures import Measure
from ftres.basics.result import Result
from ftres.exact.solving import DEARER
from ftres.kernel.compilation.records import Floats, Longs
from ftres.model import Model
from ftres.questions.options import Options
from ftres.uncertainties.attributes import DrawnAttributes
from ftres.uncertainties.draws import SCRAMBLES, Batch, batches
from ftres.uncertainties.sensitivity import ClassSums
from ftres.uncertainties.uncertain_model import UncertainModel
from ftres.uncertainties.vectorised import Vectorised
from galileo.structure import elements_of

Progress = Callable[[Measure, int, int], None]

# The numbers of draws if none is asked for; each takes some seconds on a small tree.
_QUICK_SAMPLES, _INTEGRATED_SAMPLES, _EXACT_SAMPLES, _SIMULATED_SAMPLES = 16_384, 4096, 1024, 256
_AGREEMENT = 1e-6  # relative; both ways are good to about 1e-9
_POINT_SHARE = 0.5  # of the time, which the value at the means may take
_MOST_EVENTS_RECHECKED = 50  # a larger tree is checked at the means alone, as its diagram may be slow to build


class Propagation:
    """`run` may be cut short at any moment; what it has found until then stays valid."""

    def __init__(self, uncertain: UncertainModel, measure: Measure, options: Options, samples: int | None) -> None:
        self.uncertain, self.measure, self.options = uncertain, measure, options
        self.deadline = Deadline(options.seconds)
        self.point = self._solved(uncertain.model, options.seed, _POINT_SHARE)
        if self.point.distribution:
            raise InputError(f"{measure} has free variables, so it is not one number")
        try:
            self.shortcut: Vectorised | None = self._checked_shortcut()
            self.obstacle = ""
        except LimitError as refusal:
            self.shortcut, self.obstacle = None, str(refusal)
        except AmbiguousModelError:
            self.shortcut, self.obstacle = None, "a part of the tree has a race"
        if self.shortcut:
            self.wanted = samples or (_QUICK_SAMPLES if self.shortcut.is_quick else _INTEGRATED_SAMPLES)
        else:
            self.wanted = samples or (_EXACT_SAMPLES if self.point.method == "exact" else _SIMULATED_SAMPLES)
        self.class_sums = ClassSums(len(uncertain.laws))
        self.moved = Counter[str]()
        self.discarded, self.first_discard = 0, ""
        self.drawn = self.out_of_range = self.alone = self.simulated = self.doubtful = 0
        self.failure: FtresError | None = None
        self._found: list[tuple[Longs, Floats, Floats]] = [(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))]

    @property
    def found(self) -> tuple[Longs, Floats, Floats]:
        """Of the draws that have a value: their numbers, their values, and the standard errors of those."""
        numbers, values, errors = map(np.concatenate, zip(*self._found, strict=True))
        return numbers, values, errors

    def run(self, progress: Progress | None) -> None:
        step = self.shortcut.at_once if self.shortcut else SCRAMBLES
        for batch in batches(self.uncertain.laws, self.wanted, self.options.seed):
            for first in range(0, batch.levels.shape[1], step):
                some = slice(first, first + step)
                piece = Batch(batch.levels[:, some], {name: each[some] for name, each in batch.values.items()})
                try:
                    self._add(piece, progress)
                except FtresError as error:
                    self.failure = None if self.deadline.has_passed() else error
                    return
                if self.discarded == self.drawn >= SCRAMBLES:
                    return

    def _add(self, piece: Batch, progress: Progress | None) -> None:
        self.deadline.check()
        count = piece.levels.shape[1]
        values, errors, is_moved = np.full(count, math.nan), np.zeros(count), np.zeros(count, np.bool_)
        moved: dict[str, NDArray[np.bool_]] = {}
        if self.shortcut and self.uncertain.tree:
            drawn = DrawnAttributes.of(self.uncertain.tree, piece.values, count)
            moved = {subject: each.copy() for subject, each in drawn.moved.items()}
            try:
                values = self.shortcut.values(drawn)
            except LimitError:
                self.deadline.check()
        reached = 0
        try:
            for draw in np.flatnonzero(np.isnan(values)).tolist():
                reached = draw
                parameters = {name: float(each[draw]) for name, each in piece.values.items()}
                values[draw], errors[draw], subjects = self._alone(parameters, self.drawn + draw)
                for subject in subjects:
                    moved.setdefault(subject, np.zeros(count, np.bool_))[draw] = True
                if progress:
                    progress(self.measure, self.drawn + draw + 1, self.wanted)
            reached = count
        finally:
            # Only draws before the first that is unsolved count, so that hard ones are not left out.
            kept = np.flatnonzero(~np.isnan(values[:reached]))
            for subject, each in moved.items():
                self.moved[subject] += int(each[kept].sum())
                is_moved |= each
            if len(kept):
                self.class_sums.add(self.drawn + kept, piece.levels[:, kept], values[kept])
                self._found.append((self.drawn + kept, values[kept], errors[kept]))
            self.out_of_range += int(is_moved[kept].sum())
            self.drawn += reached
        if progress:
            progress(self.measure, self.drawn, self.wanted)

    def _alone(self, parameters: Mapping[str, float], number: int) -> tuple[float, float, list[str]]:
        """The value of one draw, its standard error, and what was out of range. NaN if it makes no valid model."""
        self.deadline.check()
        try:
            model, drawn = self.uncertain.at(parameters)
        except InputError as error:
            self.discarded += 1
            self.first_discard = self.first_discard or str(error).splitlines()[0]
            return math.nan, 0.0, []
        result = self._solved(model, int(np.random.SeedSequence([self.options.seed, number]).generate_state(1)[0]))
        if not result.converged:
            self.deadline.check()
        if result.value is None or result.low is None or result.high is None or result.value < result.high == math.inf:
            raise LimitError("its simulation gave no estimate")
        self.alone += 1
        self.simulated += result.method != "exact"
        self.doubtful += not result.converged or result.approximate
        is_estimate = result.confidence is not None and result.value < math.inf
        deviation = (result.high - result.low) / 2 / ndtri((1 + (result.confidence or 0.0)) / 2) if is_estimate else 0.0
        return result.value, float(deviation), [*drawn.moved]

    def _solved(self, model: Model, seed: int, share: float = 1.0) -> Result:
        options = replace(self.options, seed=seed, time_limit=max(share * self.deadline.left, 1e-3))
        return Analysis.of(model, [self.measure], options).results(options)[0]

    def _checked_shortcut(self) -> Vectorised:
        """It must agree with the exact engine at the means, and for a small tree at one more draw."""
        uncertain, tree = self.uncertain, self.uncertain.tree
        question = Analysis.of(uncertain.model, [self.measure], self.options).questions[0]
        if tree is None or question.wiring is None:
            raise LimitError("the measure is not one of a tree's top event")
        if self.point.method != "exact":
            raise LimitError("there is no exact value at the means")
        if uncertain.reread:
            raise LimitError(f"the model is read again for each value of {min(uncertain.reread)}")
        formulas = {key: each for key, each in tree.formulas.items() if not each.names.isdisjoint(uncertain.laws)}
        budget = replace(DEARER.budget(self.deadline, self.options.max_states), work=math.inf)
        shortcut = Vectorised(question.wiring, formulas, question.measure, budget, question.left_first)
        elements = {each.name: each for each in elements_of(tree)}
        as_read = {(name, field): np.array([getattr(elements[name], field)]) for name, field in formulas}
        checks = [(DrawnAttributes(as_read, 1, {}), self.point)]
        if len(tree.events) <= _MOST_EVENTS_RECHECKED:
            with suppress(InputError):
                model, probe = uncertain.at(uncertain.probe)
                checks.append((probe, self._solved(model, self.options.seed, _POINT_SHARE)))
        for drawn, result in checks:
            value, low, high = float(shortcut.values(drawn)[0]), result.low or 0.0, result.high or 0.0
            if result.method == "exact" and not low * (1 - _AGREEMENT) <= value <= high * (1 + _AGREEMENT):
                raise LimitError("the vectorised form does not reproduce the exact value")
        return shortcut
