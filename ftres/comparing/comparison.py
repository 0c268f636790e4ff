"""From two models and measures to their comparison."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ftres.analysis import analyze
from ftres.basics.errors import FtresError, InputError
from ftres.basics.measures import COSTS, Measure, Query, Reach
from ftres.basics.notebook import Displayed
from ftres.basics.result import Result
from ftres.causes import explain
from ftres.comparing.cause_changes import CutSetChange, ImportanceChange, cut_set_changes, importance_changes
from ftres.comparing.measure_changes import NO_ANSWER, MeasureChange, measure_change
from ftres.comparing.model_changes import ModelChange, model_changes
from ftres.model import Model
from ftres.questions.options import DEFAULT_CONFIDENCE, fresh_seed
from semantics.wiring import Wiring

_CAUSES_SECONDS, _CAUSES_ERROR = 30.0, 0.05  # for each design, unless the user gives others
_WIDER_LIST = 3  # a cut set that leads in one design is looked for this many times as far down the list of the other


@dataclass(frozen=True)
class Comparison(Displayed):
    """Design B against design A. `cut_sets` and `importances` are those of the measure `explained`, if there is one.

    A measure that has no answer for a design has a result without a value; `error` is the first such refusal.
    """

    changes: tuple[ModelChange, ...]
    measures: tuple[MeasureChange, ...]
    explained: Measure | None = None
    cut_sets: tuple[CutSetChange, ...] = ()
    importances: tuple[ImportanceChange, ...] = ()
    warnings: tuple[str, ...] = ()
    error: FtresError | None = None


def diff(
    a: Model,
    b: Model,
    *measures: Measure,
    top: int = 5,
    method: str = "auto",
    rel_error: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    time_limit: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    resolve: str | None = None,
    progress: Callable[[Result], None] | None = None,
) -> Comparison:
    """Compares two designs: their elements, their measures, and for trees their leading causes.

    Args:
        a, b: From `load`. They may be one file, with other constants or data.
        measures: Without any, the `queries` of A, or else the `default_measure` of each design.
        top: How many of the leading cut sets and events of each design to compare; 0 for none.
        seed: That of A. B takes the next one, so that the two estimates are independent.
        method, rel_error, confidence, time_limit, threads, resolve, progress: As in `analyze`.

    Raises:
        FtresError: No measure has an answer for either design.
    """
    if not (isinstance(a, Model) and isinstance(b, Model)):
        raise TypeError("diff takes two models from ftres.load, then measures such as ftres.Unavailability()")
    if top < 0:
        raise InputError(f"--top must be 0 or more, not {top}")
    if a.time_unit and b.time_unit and a.time_unit != b.time_unit:
        raise InputError(f"A counts time in {a.time_unit} and B in {b.time_unit}; give both the same unit")
    asked = tuple(dict.fromkeys(measures or a.queries or [a.default_measure, b.default_measure]))
    seed = fresh_seed() if seed is None else seed
    shared: dict[str, Any] = {"confidence": confidence, "threads": threads, "resolve": resolve}
    options = {"method": method, "rel_error": rel_error, "time_limit": time_limit, "progress": progress, **shared}
    of_a, errors_a = _results(a, asked, {"seed": seed, **options})
    of_b, errors_b = _results(b, asked, {"seed": seed + 1, **options})
    if len(errors_a) == len(errors_b) == len(asked):
        raise errors_a[asked[0]]
    error = next(iter([*errors_a.values(), *errors_b.values()]), None)
    found = Comparison(model_changes(a, b), tuple(map(measure_change, of_a, of_b)), error=error)
    answered = (each for each in asked if each not in errors_a and each not in errors_b)
    about_top = [each for each in answered if not isinstance(each, (*COSTS, Query, Reach))]
    if not (top and about_top and isinstance(a._source, Wiring) and isinstance(b._source, Wiring)):
        return found
    shared |= {"rel_error": rel_error or _CAUSES_ERROR, "time_limit": time_limit or _CAUSES_SECONDS}
    try:
        causes_a = explain(a, about_top[0], top=_WIDER_LIST * top, seed=seed, **shared)
        causes_b = explain(b, causes_a.result.measure, top=_WIDER_LIST * top, seed=seed + 1, **shared)
    except FtresError as refusal:
        return replace(found, warnings=(f"the causes are left out: {refusal}",))
    sides = ("A", causes_a), ("B", causes_b)
    return replace(
        found,
        explained=causes_a.result.measure,
        cut_sets=cut_set_changes(causes_a, causes_b, top),
        importances=importance_changes(causes_a, causes_b, top),
        warnings=tuple(f"{name}: {text}" for name, side in sides for text in side.warnings if "sequences" not in text),
    )


def _results(
    model: Model, measures: Sequence[Measure], options: Mapping[str, Any]
) -> tuple[list[Result], dict[Measure, FtresError]]:
    """One for each measure, and the errors of those that have no answer."""
    results, errors = [], {}
    for measure in measures:
        try:
            results += analyze(model, measure, **options)
        except FtresError as error:
            errors[measure] = error
            nothing = Result(measure=measure, method=NO_ANSWER, value=None, low=None, high=None, converged=False)
            results.append(replace(nothing, warnings=(str(error),), time_unit=model.time_unit))
    return results, errors
