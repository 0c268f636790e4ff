"""From the values of the draws to a result, with a warning for all that its figures do not show."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ftres.basics.errors import InputError, LimitError
from ftres.basics.wording import counted, listing
from ftres.kernel.compilation.records import Floats
from ftres.questions.bounds import verdict_for
from ftres.requirements import DECISIONS, Requirement
from ftres.uncertainties.draws import SCRAMBLES
from ftres.uncertainties.propagation import Propagation
from ftres.uncertainties.result import Contribution, Interval, TargetProbability, Uncertainty
from ftres.uncertainties.statistics import HEAVY_TAIL, Sample, without_noise
from galileo.annotations import MEAN_TAKEN
from semantics.properties import Bound

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_MUCH_NOISE = 0.1  # of the variance; the correction of the percentiles is then no longer small
_MANY_DISCARDS = 0.01  # of the draws; more change the percentiles that are shown


def summary(
    run: Propagation, percents: Sequence[float], requirements: Sequence[Requirement], assurance: float | None
) -> Uncertainty:
    """Raises an FtresError if too few draws have a value."""
    numbers, values, errors = run.found
    if len(np.unique(numbers % SCRAMBLES)) < 2:
        raise run.failure or _too_few(run)
    confidence = run.options.confidence
    sample = clean = Sample(values, numbers % SCRAMBLES, confidence)
    noise, noise_share = _root_mean_square(errors), 0.0
    if noise and sample.is_finite:
        narrowed, noise_share = without_noise(values, errors)
        clean = Sample(narrowed, numbers % SCRAMBLES, confidence)
    mean, mean_interval = sample.mean()
    percentiles = {each: _widened(clean.percentile(each / 100), sample.percentile(each / 100)) for each in percents}
    doubts, tail = [*_doubts(run, len(values), noise_share)], [*_heavy_tail(sample)]
    indices, laws = run.class_sums.indices(values, noise_share), run.uncertain.laws
    shares = () if indices is None else map(Contribution, laws, map(str, laws.values()), indices.tolist())
    deviation, remarks = sample.deviation, tuple(each for each in run.point.warnings if MEAN_TAKEN not in each)
    point = replace(run.point, warnings=remarks, time_unit=run.uncertain.model.time_unit)
    result = Uncertainty(
        measure=run.measure,
        point=point,
        mean=mean,
        mean_interval=mean_interval,
        standard_deviation=deviation * math.sqrt(max(1 - (noise / deviation) ** 2, 0.0)) if deviation else 0.0,
        percentiles={percent: value for percent, (value, _) in percentiles.items()},
        percentile_intervals={percent: interval for percent, (_, interval) in percentiles.items()},
        histogram=clean.histogram(),
        contributions=tuple(sorted(shares, key=lambda each: -each.share)),
        is_logarithmic=bool(values.min() > 0),
        targets=(),
        noise=noise,
        out_of_range=run.out_of_range,
        discarded=run.discarded,
        samples=len(values),
        seed=run.options.seed,
        confidence=confidence,
        converged=not (doubts or tail),
        method="vectorised" if run.shortcut else "draw by draw",
        reason=_reason(run),
        seconds=run.deadline.elapsed,
        warnings=(*doubts, *tail, *_notes(run, values), *remarks),
        values=values,
    )
    own = (each for each in requirements if each.measure == run.measure)
    return replace(result, targets=tuple(_target(each, result, (clean, sample), assurance, not doubts) for each in own))


def _too_few(run: Propagation) -> InputError | LimitError:
    if run.discarded:
        return InputError(f"almost no draw gives a valid model; the first fault: {run.first_discard}")
    return LimitError(f"{run.uncertain.model.path}: the time limit was reached before two draws of the {run.measure}")


def _root_mean_square(errors: Floats) -> float:
    largest = float(errors.max())
    return largest * math.sqrt(np.mean((errors / largest) ** 2)) if 0 < largest < math.inf else largest


def _widened(clean: tuple[float, Interval], noisy: tuple[float, Interval]) -> tuple[float, Interval]:
    """The correction for noise is approximate, so an interval also covers that of the figure without it."""
    return clean[0], Interval(min(clean[1].low, noisy[1].low), max(clean[1].high, noisy[1].high))


def _target(
    requirement: Requirement, result: Uncertainty, samples: Sequence[Sample], assurance: float | None, is_sound: bool
) -> TargetProbability:
    assert requirement.comparison and requirement.limit is not None
    keeps = _COMPARISONS[requirement.comparison]
    probability, interval = _widened(*(each.probability(keeps(each.values, requirement.limit)) for each in samples))
    if assurance is None:
        verdict = verdict_for(Bound(requirement.comparison, requirement.limit), *result.mean_interval)
        subject, aim, is_sound = "the mean", "the limit", result.converged
    else:
        verdict, subject, aim = verdict_for(Bound(">=", assurance), *interval), "its probability", f"{assurance:g}"
    decision = DECISIONS[verdict] if is_sound else "undecided"
    reasons = {
        "met": f"{subject} {'keeps' if assurance is None else 'is at least'} {aim}",
        "missed": f"{subject} {'does not keep' if assurance is None else 'is below'} {aim}",
        "undecided": f"{aim} lies within the sampling error of {subject}; more --samples may decide it",
    }
    reason = reasons[decision] if is_sound else "the result has not converged"
    return TargetProbability(
        requirement, probability, interval, *requirement.over_choices(result.point, decision, reason)
    )


def _reason(run: Propagation) -> str:
    if run.shortcut:
        return run.shortcut.summary + f"; {counted(run.alone, 'draw')} solved alone" * bool(run.alone)
    how = "each solved exactly" if not run.simulated else f"{run.simulated:,} of them simulated"
    return f"{how}, since {run.obstacle}"


def _doubts(run: Propagation, count: int, noise_share: float) -> Iterator[str]:
    if run.failure:
        yield f"draw {run.drawn + 1:,} has no value, so only those before it are used: {run.failure}"
    elif run.drawn < run.wanted:
        cause = "the time limit was reached" if run.deadline.has_passed() else "it was interrupted"
        yield f"{cause} after {run.drawn:,} of {run.wanted:,} draws"
    if count < SCRAMBLES:
        yield f"with fewer than {SCRAMBLES} draws, the sampling errors cannot be trusted"
    if run.discarded > _MANY_DISCARDS * run.drawn:
        yield "so many draws are left out that the result is not for the laws as written"
    if run.doubtful:
        yield f"the simulation of {counted(run.doubtful, 'draw')} has not converged, or is approximate"
    if noise_share > _MUCH_NOISE:
        yield f"the noise of the simulations makes up {noise_share:.0%} of the variance; give a smaller --rel-error"


def _heavy_tail(sample: Sample) -> Iterator[str]:
    if sample.tail_index > HEAVY_TAIL:
        yield (
            "a few large draws decide the mean, so its interval cannot be trusted and the true mean may be well "
            "above it; the percentiles hold. More --samples may help"
        )


def _notes(run: Propagation, values: Floats) -> Iterator[str]:
    if run.out_of_range:
        subjects = listing((f"{subject} ({count:,})" for subject, count in (+run.moved).most_common()), most=4)
        yield f"in {run.out_of_range:,} of {len(values):,} draws a value was moved to the nearest valid one: {subjects}"
    if run.discarded:
        left_out = f"{run.discarded:,} of {run.drawn:,} draws give no valid model, and are left out"
        yield f"{left_out}; the first: {run.first_discard}"
    if infinite := int(np.isinf(values).sum()):
        yield f"the value is infinite in {counted(infinite, 'draw')}, and so is the mean"
