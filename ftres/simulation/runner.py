"""Draws batches until the stopping rule is met or a limit is reached.

Batches are tallied in order, and the part to go on with depends on the tallies alone. So neither threads, a cluster nor
a pause at a checkpoint change the digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import count

from ftres.basics.errors import ClusterError
from ftres.basics.limits import Deadline
from ftres.basics.result import Interrupted, Result
from ftres.checkpoints.bookmark import Bookmark
from ftres.questions.options import Options
from ftres.sampling.batches import Batches
from ftres.sampling.ratio_estimator import Sums
from ftres.sampling.sampler import MOST_SAMPLES
from ftres.simulation.estimate import Estimate
from ftres.simulation.stopping_rule import StoppingRule

_RUNNING = "it is still running"
_TURN_BITS = 3  # a part's turn ends where its count of batches has so many significant bits, so turns grow with it


class Simulation:
    """One estimate's batches. `options` has its own seed, and its share of the runs."""

    def __init__(self, estimate: Estimate, options: Options, deadline: Deadline) -> None:
        self.estimate, self._options, sampler = estimate, options, estimate.sampler
        self.bookmark = Bookmark(estimate.question.asked, sampler, options, deadline)
        # A checkpoint holds whole batches only, so that it can go on to any number of runs.
        most = MOST_SAMPLES if options.checkpoint else min(options.runs or MOST_SAMPLES, MOST_SAMPLES)
        self._batches, self.batches = Batches(sampler, options.seed, most, options.common_numbers), 0
        self._drawn: Generator[Sums | None, None, None] | None = None

    @property
    def is_spent(self) -> bool:
        return self.estimate.runs >= (self._options.runs or math.inf)

    @property
    def is_in_turn(self) -> bool:
        return self.batches % (1 << max(self.batches.bit_length() - _TURN_BITS, 0)) > 0

    def resume(self) -> None:
        if (
            not self.batches
            and self.bookmark.has_stored_runs
            and (stored := self.bookmark.resume(self._batches.one(0)))
        ):
            self.estimate.add(stored.sums)
            self.batches = stored.batches

    def advance(self) -> None:
        """Adds the next batch, or returns after a moment if that is not ready."""
        options, estimate = self._options, self.estimate
        with self.bookmark.timed():
            self._drawn = self._drawn or self._draw_from(self.batches)
            sums = next(self._drawn)
        if sums and estimate.runs + sums.tally.runs > (options.runs or math.inf):
            self.pause()
            estimate.add(replace(self._batches, most=(options.runs or 0) - estimate.runs).one(self.batches))
            return
        if sums:
            if not self.batches and options.progress:
                self._show_beginnings(sums.tally.runs, options.progress)
            estimate.add(sums)
            self.batches += 1
        self.bookmark.note(self.batches, estimate.sums)

    def pause(self) -> None:
        """Lets go of its threads."""
        if self._drawn:
            self._drawn.close()
        self._drawn = None

    def _draw_from(self, first: int) -> Generator[Sums | None, None, None]:
        if self._options.cluster is None:
            return self._batches.on_threads(count(first), self._options.threads)
        from ftres.cluster.sampling import on_cluster

        return on_cluster(self._options.cluster, self._batches, first)

    def _show_beginnings(self, runs: int, progress: Callable[[Result], None]) -> None:
        """The first batch often settles a small model, so its first parts are drawn again for those who follow."""
        question = self.estimate.question
        for most in filter(None, (runs // 64, runs // 16, runs // 4, runs // 2)):
            early = type(self.estimate)(question, self.estimate.sampler, self._options)
            early.add(replace(self._batches, most=most).one(0))
            progress(StoppingRule(question, [early], None, self._options).result(_RUNNING))


def run(
    rule: StoppingRule, parts: Sequence[Simulation], options: Options, deadline: Deadline, most_batches: float
) -> str:
    """Returns why it ended, for a result that falls short."""

    def so_far(ending: str) -> list[Result]:
        return [replace(rule.result(ending), seconds=deadline.elapsed)]

    try:
        with ExitStack() as stack:
            for part in parts:
                stack.enter_context(closing(part.bookmark))
                stack.callback(part.pause)
                part.resume()
            last = parts[0]
            while sum(part.batches for part in parts) < most_batches and not deadline.has_passed():
                if any(part.estimate.is_drifting for part in parts) or not (chosen := _neediest(rule, parts)):
                    break
                if chosen is not last:
                    last.pause()
                if options.progress and any(each.batches for each in parts):
                    options.progress(rule.result(_RUNNING))
                (last := chosen).advance()
    except KeyboardInterrupt:
        raise Interrupted(so_far("it was interrupted")) from None
    except ClusterError as error:
        raise ClusterError(str(error), so_far("the cluster failed")) from None
    return "the time limit was reached" if deadline.has_passed() else "no more runs were to be made"


def _neediest(rule: StoppingRule, parts: Sequence[Simulation]) -> Simulation | None:
    """The part whose next batch takes most off the variance, once all have enough runs to be judged."""
    if rule.is_met:
        return None
    gains = rule.uncertainties() / [math.sqrt(part.batches or 1) for part in parts]
    doubted = rule.doubted()
    ranks = {
        part: (not part.batches, part.is_in_turn, (part.estimate in doubted) / (part.batches or 1), gain)
        for part, gain in zip(parts, gains, strict=True)
        if not part.is_spent
    }
    return max(ranks, key=ranks.__getitem__, default=None)
