"""Uncertainty analysis: the distribution of a measure when the model's parameters are themselves uncertain."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from ftres.basics.errors import FtresError, InputError
from ftres.basics.measures import Measure
from ftres.model import Model
from ftres.questions.options import DEFAULT_CONFIDENCE, DEFAULT_MAX_STATES, DEFAULT_TIME_LIMIT, Options
from ftres.requirements import Requirement, read_requirements, with_required
from ftres.uncertainties.result import Uncertainties, Uncertainty

__all__ = ["Uncertainty", "uncertainty"]

PERCENTILES = (1, 5, 25, 50, 75, 95, 99)
DRAW_REL_ERROR = 0.05  # of each simulated draw; far below the spread that an error factor of 2 causes


def uncertainty(
    model: Model,
    *measures: Measure,
    samples: int | None = None,
    seed: int | None = None,
    percentiles: Iterable[float] = (),
    requirements: Iterable[Requirement | str] = (),
    assurance: float | None = None,
    laws: Mapping[str, str] | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    time_limit: float | None = None,
    method: str = "auto",
    rel_error: float | None = None,
    threads: int | None = None,
    resolve: str | None = None,
    max_states: int = DEFAULT_MAX_STATES,
    progress: Callable[[Measure, int, int], None] | None = None,
) -> list[Uncertainty]:
    """Draws the uncertain parameters of a model, and gives the distribution of each measure.

    Args:
        model: From `load`.
        measures: Without any, those of the requirements, or else the model's `queries` or its `default_measure`.
        samples: The number of draws. The default is 16,384, and down to 256 where each takes longer.
        seed: The same seed gives the same digits, and all measures the same draws. The default is a random one.
        percentiles: In per cent, besides 1, 5, 25, 50, 75, 95 and 99.
        requirements: Targets, such as "unavailability<1e-6". Each gets its probability, and is judged by the mean.
        assurance: Judge each target by whether its probability is at least this.
        laws: A law for any parameter or constant, by name, such as "lognormal(mean=1e-6, ef=3)".
        confidence: The level of the intervals for the sampling error.
        time_limit: Seconds for each measure, after which the draws so far are used. The default is 600.
        method, threads, resolve, max_states: As in `analyze`, for each draw.
        rel_error: As in `analyze`, for each draw that is simulated. The default is 0.05.
        progress: Called with the measure, the number of draws that are done, and their total.

    Returns:
        One result for each measure, in order.

    Raises:
        FtresError: Nothing is uncertain, or a measure has no answer.
    """
    if not isinstance(model, Model) or not all(isinstance(measure, Measure) for measure in measures):
        raise TypeError("uncertainty takes a model from ftres.load, then measures such as ftres.Unavailability()")
    options = draw_options(
        seed=seed,
        confidence=confidence,
        time_limit=time_limit,
        method=method,
        rel_error=rel_error,
        threads=threads,
        resolve=resolve,
        max_states=max_states,
    )
    listed = [requirements] if isinstance(requirements, str | Requirement) else requirements
    targets = [
        r
        for each in listed
        for r in (read_requirements([each], measures, model.time_unit) if isinstance(each, str) else [each])
    ]
    found = each_uncertainty(model, measures, options, samples, percentiles, targets, assurance, laws or {}, progress)
    return Uncertainties(found)


def draw_options(*, time_limit: float | None, rel_error: float | None, **others: object) -> Options:
    seconds = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    return Options.of(time_limit=seconds, rel_error=DRAW_REL_ERROR if rel_error is None else rel_error, **others)


def each_uncertainty(
    model: Model,
    measures: Sequence[Measure],
    options: Options,
    samples: int | None,
    percentiles: Iterable[float],
    requirements: Sequence[Requirement],
    assurance: float | None,
    laws: Mapping[str, str],
    progress: Callable[[Measure, int, int], None] | None,
) -> Iterator[Uncertainty]:
    """On Ctrl-C the result of the draws so far is still yielded, and `KeyboardInterrupt` follows."""
    from ftres.uncertainties.draws import MOST_SAMPLES
    from ftres.uncertainties.propagation import Propagation
    from ftres.uncertainties.summary import summary
    from ftres.uncertainties.uncertain_model import UncertainModel

    percents = sorted({*PERCENTILES, *percentiles})
    if samples is not None and not 2 <= samples <= MOST_SAMPLES:
        raise InputError(f"--samples must be from 2 to {MOST_SAMPLES:,}, not {samples}")
    if wrong := [each for each in percents if not 0 < each < 100]:
        raise InputError(f"--percentile must be above 0 and below 100, not {wrong[0]:g}")
    if assurance is not None and not (0 < assurance < 1 and requirements):
        raise InputError("--assurance must be above 0 and below 1, such as 0.95, and needs a target from --require")
    if not options.rel_error:
        raise InputError("--rel-error must be above 0, or the first draw that is simulated would take all the time")
    if bounded := [each for each in requirements if each.limit is None]:
        raise InputError(f"the requirement {bounded[0]} has its limit inside; write it like P=? [ ... ] < 1e-6")
    uncertain = UncertainModel(model, laws)
    for measure in with_required(measures, requirements) or model.queries or [model.default_measure]:
        run = Propagation(uncertain, measure, options, None if samples is None else int(samples))
        try:
            run.run(progress)
        except KeyboardInterrupt:
            with suppress(FtresError):
                yield summary(run, percents, requirements, assurance)
            raise
        yield summary(run, percents, requirements, assurance)
