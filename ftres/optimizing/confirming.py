"""Simulates the winner and its nearest rivals again. The least of many estimates is too low; a fresh one is not."""

from __future__ import annotations

from collections.abc import Iterator

from ftres.optimizing.optimum import Rival, Standing
from ftres.optimizing.trials import Trial, Trials, rank
from ftres.requirements import judge_all

_RIVALS = 3
_APART = 0.04  # as a share of an axis; nearer policies are the same for any practical purpose


def finalists(trials: Trials) -> Iterator[Trial]:
    """On fresh random numbers, the winner of the search first."""
    ranked = [trial for trial in sorted(trials.tried.values(), key=rank) if trial.is_answered]
    # The search keeps a margin from each limit. The best policy that needs none gets its chance here.
    boldest = min((each for each in ranked if _meets(trials, each)), key=lambda each: each.loss, default=ranked[0])
    chosen = list({trial.policy: trial for trial in (ranked[0], boldest)}.values())
    for trial in ranked:
        if len(chosen) <= _RIVALS and all(trials.distance(trial.policy, each.policy) > _APART for each in chosen):
            chosen.append(trial)
    return (trials.analysed(trial.policy, trials.options.seed + 1) for trial in chosen)


def decided(trials: Trials, fresh: list[Trial]) -> tuple[Trial, list[Rival]]:
    """The winner of the search keeps its place, unless it now misses a requirement or a rival is clearly better."""
    answered = [trial for trial in fresh if trial.is_answered]
    winner, *others = [trial for trial in answered if _meets(trials, trial)] or [min(fresh, key=rank)]
    for trial in others:
        if _is_clearly_better(trials, trial, winner):
            winner = trial

    def standing(trial: Trial) -> Standing:
        if not _meets(trials, trial):
            return "not shown to meet the requirements"
        return "worse" if _is_clearly_better(trials, winner, trial) else "cannot be told apart"

    return winner, [Rival(trial.point, standing(trial)) for trial in answered if trial is not winner]


def _meets(trials: Trials, trial: Trial) -> bool:
    return all(judgement.is_met for judgement in judge_all(trials.goal.requirements, trial.point.results))


def _is_clearly_better(trials: Trials, one: Trial, other: Trial) -> bool:
    """The intervals are converged and apart. That is safe however the common random numbers correlate the two."""
    ours, theirs = one.point.results[0], other.point.results[0]
    return ours.converged and theirs.converged and trials.goal.losses(ours)[1] < trials.goal.losses(theirs)[0]
