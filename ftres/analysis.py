"""From a model and measures to results."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

from ftres.basics.errors import (
    DiagramError,
    FtresError,
    InputError,
    KernelError,
    LimitError,
    ManyOrdersError,
    ModelFaultError,
    RaceError,
)
from ftres.basics.limits import Budget, Deadline
from ftres.basics.measures import Measure, Mission, PerFlightHour
from ftres.basics.result import Interrupted, Result, Results
from ftres.exact.solving import CHEAP, QUICK, Allowance, ExactSolver
from ftres.model import Model
from ftres.questions.bounds import judged
from ftres.questions.options import (
    APPROXIMATE,
    DEFAULT_CONFIDENCE,
    DEFAULT_MAX_STATES,
    DEFAULT_MAX_ZONES,
    LEAPING,
    LEFT_FIRST,
    OPTIMA,
    Options,
    fresh_seed,
)
from ftres.questions.question import Question


def analyze(
    model: Model,
    *measures: Measure,
    method: str = "auto",
    rel_error: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    time_limit: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    resolve: str | None = None,
    zva: str = "all-paths",
    max_states: int = DEFAULT_MAX_STATES,
    epsilon: str | None = None,
    max_zones: int = DEFAULT_MAX_ZONES,
    importance: str | None = None,
    levels: Sequence[float] | None = None,
    factors: Sequence[int] | None = None,
    engine: str | None = None,
    delta: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    cluster: str | None = None,
    progress: Callable[[Result], None] | None = None,
) -> list[Result]:
    """Computes measures of a model, exactly or by simulation.

    Args:
        model: From `load`.
        measures: Without any, the model's `queries`, or else its `default_measure`.
        method: "auto", "exact", "simulate", or an estimator such as "mc", "guided" or "restart".
        rel_error: A simulation stops once the half-width of its confidence interval is this fraction of the
            estimate; 0 never stops early. The default is 0.01, or 0 with `runs`.
        confidence: The level of the confidence interval.
        time_limit: Seconds for each measure. The default is 600, or no limit with `runs`.
        runs: The number of runs for each measure; fewer are made if `rel_error` is given and met.
        seed: The same seed gives the same digits. The default is the checkpoint's, or a random one.
        threads: The default is one for each core.
        resolve: For a model with races or other open choices: "min" or "max" gives the least or greatest value over
            all ways to settle them, and "left-first" the value for one fixed order.
        zva: The variant of "path-zva": "all-paths", "dominant" or "distance".
        max_states: The largest Markov chain to build.
        epsilon: For "zone-is" and "bfb", the name of the net's constant whose powers make transitions rare.
        max_zones: The most zones that "zone-is" may build.
        importance: For "restart" and "cross-entropy", an expression that grows towards the rare event.
        levels: For "restart", the rising values of `importance` at which a run is split.
        factors: For "restart", the splitting factor: one for all levels, or one for each.
        engine: For "mc": "direct", "next-reaction", "first-reaction", "tau-leaping" or "delta-leaping".
        delta: The length of a leap of "delta-leaping".
        checkpoint: A file in which the runs are saved, and from which the same call resumes.
        cluster: The address of a Dask scheduler, or "local".
        progress: Called with the running estimate of a simulation.

    Returns:
        One result for each measure, in order.

    Raises:
        FtresError: There is no answer. Its `results`, like those of `Interrupted` on Ctrl-C, are the answers so far.
    """
    if not isinstance(model, Model) or not all(isinstance(measure, Measure) for measure in measures):
        raise TypeError("analyze takes a model from ftres.load, then measures such as ftres.Unavailability()")
    options = Options.of(
        method=method,
        rel_error=rel_error,
        confidence=confidence,
        time_limit=time_limit,
        runs=runs,
        seed=seed_for(seed, checkpoint),
        threads=threads,
        resolve=resolve,
        zva=zva,
        max_states=max_states,
        epsilon=epsilon,
        max_zones=max_zones,
        importance=importance,
        levels=levels,
        factors=factors,
        engine=engine,
        delta=delta,
        progress=progress,
    )
    analysis = Analysis.of(model, measures, options)
    with ExitStack() as stack:
        if checkpoint is not None:
            from ftres.checkpoints import opened

            asked = [question.asked for question in analysis.questions]
            options = replace(options, checkpoint=stack.enter_context(opened(checkpoint, model, asked, options)))
        if cluster is not None:
            from ftres.cluster.connection import connected

            options = replace(options, cluster=stack.enter_context(connected(cluster, options.threads)))
        return Results(analysis.results(options))


def seed_for(seed: int | None, checkpoint: str | os.PathLike[str] | None) -> int:
    """The seed that was given, else the checkpoint's, else a fresh one."""
    if seed is None and checkpoint is not None:
        from ftres.checkpoints.document import read

        if stored := read(checkpoint):
            return stored.subject.seed
    return fresh_seed() if seed is None else seed


@dataclass(frozen=True)
class Analysis:
    """Measures put to a model. It reads no more files, so it can be carried out on another machine."""

    path: str
    questions: tuple[Question, ...]
    notes: tuple[str, ...]
    time_unit: str | None = None

    @classmethod
    def of(cls, model: Model, measures: Sequence[Measure], options: Options) -> Analysis:
        notes = model.warnings
        if left_first := options.resolve == LEFT_FIRST:
            notes += ("signals of one instant were ordered left-first; another order may give another answer",)
        settings: dict[str, Any] = {"importance": options.importance, "epsilon": options.epsilon}
        try:
            _check_time_is_open(model, measures)
            questions = tuple(
                model._question(each, left_first=left_first, **settings)
                for each in measures or model.queries or [model.default_measure]
            )
        except FtresError as error:
            raise type(error)(f"{model.path}: {error}") from None
        if optimum := OPTIMA.get(options.resolve):
            questions = tuple(replace(each, optimum=each.optimum or optimum) for each in questions)
        return cls(model.path, questions, notes, model.time_unit)

    def results(self, options: Options) -> list[Result]:
        def noted(result: Result) -> Result:
            if options.engine in LEAPING and result.method != "exact":
                warnings = (*result.warnings, APPROXIMATE.format(options.engine))
                result = replace(result, approximate=True, warnings=warnings)
            return replace(result, warnings=(*result.warnings, *self.notes), time_unit=self.time_unit)

        results: list[Result] = []
        try:
            for result in _answers(self.questions, options):
                results.append(noted(result))
        except KeyboardInterrupt as interrupt:
            running = interrupt.results if isinstance(interrupt, Interrupted) else []
            raise Interrupted([*results, *map(noted, running)]) from None
        except FtresError as error:
            raise type(error)(f"{self.path}: {error}", [*results, *map(noted, error.results)]) from None
        return results


def _check_time_is_open(model: Model, measures: Sequence[Measure]) -> None:
    """With an Open-PSA model's time fixed, a mean over time would be the value at that one time."""
    for measure in measures:
        if isinstance(measure, Mission | PerFlightHour) and "system-mission-time" in model._constants:
            raise InputError(f"the {measure} needs laws over time, but the constant system-mission-time fixes the time")


def _answers(questions: Sequence[Question], options: Options) -> Iterator[Result]:
    solver = ExactSolver()
    for question in questions:
        deadline = Deadline(options.seconds)
        try:
            result = _without_choices(question, solver, options, deadline)
        except (RaceError, ManyOrdersError) as race:
            result = _over_choices(question, race, options, deadline)
        yield judged(replace(result, measure=question.asked, seconds=deadline.elapsed), question)


def _without_choices(question: Question, solver: ExactSolver, options: Options, deadline: Deadline) -> Result:
    """Every route and estimator raises where it meets a choice that may change the answer."""
    if options.method == "auto" and not options.engine:
        return _automatically(question, solver, options, deadline)
    if options.method == "exact":
        try:
            unguessed = replace(question, likely_states=min(question.likely_states, options.max_states))
            return solver.answer(unguessed, _whole_budget(options, deadline))
        except LimitError as refusal:
            _raise_if_order_is_open(question, refusal)
            advice = "" if isinstance(refusal, KernelError) else "; try --method simulate"
            raise LimitError(f"no exact answer for {question.asked}: {refusal}{advice}") from None
    from ftres.simulation import simulate

    return simulate(question, options, deadline, solver)


def _whole_budget(options: Options, deadline: Deadline) -> Budget:
    return Allowance(options.max_states, math.inf).budget(deadline, options.max_states)


def _raise_if_order_is_open(question: Question, refusal: LimitError) -> None:
    if question.optimum and isinstance(refusal, ManyOrdersError):
        raise refusal


def _over_choices(question: Question, race: FtresError, options: Options, deadline: Deadline) -> Result:
    """The least or greatest value if one was asked for. Else the `race` is raised, with both where they are cheap."""
    from ftres.exact.choices.answering import DEFAULT_ERROR, Extremes

    is_simulated = bool(options.engine) or options.method not in ("auto", "exact")
    if question.optimum and not is_simulated:
        try:
            budget = _whole_budget(options, deadline)
            return Extremes(question, budget, options.rel_error or DEFAULT_ERROR).result(question.optimum)
        except LimitError as refusal:
            which = "greatest" if question.optimum == "max" else "least"
            raise LimitError(f"no {which} value for {question.asked} over the model's choices: {refusal}") from None
    if not isinstance(race, RaceError):
        raise race
    advice = "A simulation cannot settle a real choice. " * is_simulated
    try:
        extremes = Extremes(question, QUICK.budget(deadline, options.max_states))
        least, greatest = extremes.result("min"), extremes.result("max")
        advice += f"Over all choices, {question.asked} ranges from about {least.low:.4g} to {greatest.high:.4g}"
        advice += "; --resolve min and --resolve max compute these"
    except FtresError:
        advice += "--resolve min and --resolve max ask for the least and the greatest value"
    raise RaceError(f"{race} {advice}{' with --method exact' * is_simulated}.")


def _automatically(question: Question, solver: ExactSolver, options: Options, deadline: Deadline) -> Result:
    """A cheap exact answer, else whatever the simulation's planner finds quickest, a dearer exact answer among them."""
    try:
        return solver.answer(question, CHEAP.budget(deadline.part(0.5), options.max_states))
    except LimitError as error:
        _raise_if_order_is_open(question, error)
        refusal = f"no cheap exact answer ({error})"
        bounded = _bounds(question, options, deadline) if isinstance(error, DiagramError) else None
    # A run draws each constant probability as a step of its own, so simulation would not finish.
    if bounded and (bounded.converged or (question.wiring and question.wiring.tree.is_timeless)):
        return replace(bounded, reason=f"{refusal}; {bounded.reason}")
    from ftres.simulation import simulate

    try:
        result = simulate(question, options, deadline, solver)
    except (InputError, LimitError) as error:
        if bounded and not isinstance(error, ModelFaultError):
            result = bounded
        elif options.importance is not None or isinstance(error, ModelFaultError | LimitError):
            raise
        else:
            raise LimitError(f"{refusal}, and {error}") from None
    if bounded and result.value is None:
        result = bounded
    return result if result.method == "exact" else replace(result, reason=f"{refusal}; {result.reason}")


def _bounds(question: Question, options: Options, deadline: Deadline) -> Result | None:
    from ftres.exact.modules.bounding import bounds

    share = 1.0 if question.wiring and question.wiring.tree.is_timeless else 0.5  # the rest is for a simulation
    try:
        return bounds(question, options, CHEAP.budget(deadline.part(share), options.max_states))
    except LimitError:
        return None
