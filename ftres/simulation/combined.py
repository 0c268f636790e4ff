"""Plans, runs and audits the parts of a question, until their combination is precise and no audit contradicts it."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ftres.basics.errors import InputError, LimitError
from ftres.basics.limits import Deadline
from ftres.basics.measures import MTTF
from ftres.basics.result import CostItem, Result, exact_result
from ftres.exact.solving import QUICK
from ftres.kernel.compilation.records import Floats
from ftres.questions.options import DEFAULT_REL_ERROR, LEAPING, METHODS, Options
from ftres.questions.question import Question
from ftres.sampling.sampler import Sampler
from ftres.sampling.setting import Setting
from ftres.simulation.audit import Reference
from ftres.simulation.decomposition import Decomposition, by_modules
from ftres.simulation.estimate import Estimate, Interval, is_counted
from ftres.simulation.planner import FORCED, is_prescribed, plan, sampler_of
from ftres.simulation.runner import Simulation, run
from ftres.simulation.stopping_rule import Combination, StoppingRule
from ftres.structure.certainty import may_fail, sure_to_fail

Planner = Callable[[Setting, list[str]], Sampler | Result]

_SEED_BITS = 64  # part k has the seed plus k times 2 to this power, which no other part and no nearby seed uses
_AUDIT_BATCHES, _AUDIT_PARTS, _FINEST_AUDIT = 4, 32, 0.01
# Its batches are counted, so as a rule neither this share of the time left nor these seconds end it.
_AUDIT_SHARE, _AUDIT_SECONDS = 0.3, 20.0
_MAY_LAST = "if there is any chance that the system never fails, the mean is infinite"


class _PartRun:
    """One question's simulation, or its exact `value`."""

    def __init__(self, setting: Setting, planner: Planner, is_audited: bool) -> None:
        self._setting, self._options, self._planner, self._is_audited = setting, setting.options, planner, is_audited
        self._rejected: list[str] = []
        self._contradiction: str | None = None
        self.exact: Result | None = None
        self.simulation: Simulation | None = None
        self._plan(self._rejected)

    def _plan(self, rejected: list[str]) -> None:
        setting, options = self._setting, self._options
        question = setting.question
        stored = options.checkpoint.stored(question.asked, options.seed) if options.checkpoint else []
        # Pilots aim at the target of the stored runs, since another target could lead them to another estimator.
        aimed = replace(setting, options=replace(options, rel_error=stored[-1].planned_for)) if stored else setting
        found = _impossible(question) or self._planner(aimed, rejected)
        methods = [entry.method for entry in stored if entry.method not in rejected]
        if methods and isinstance(found, Sampler) and found.method not in methods:
            found = replace(sampler_of(methods[-1], aimed), reason="the checkpoint holds its runs")
        if stored and isinstance(found, Sampler) and found.unexplored_share > options.target / 2 > 0:
            found, aimed = self._planner(setting, rejected), setting  # no number of its runs would do
        # The reference is found first, since the runs may use up the time.
        is_audited = isinstance(found, Sampler) and _needs_audit(question, found, options) and self._is_audited
        self._reference = self._found_reference if is_audited else None
        if self._reference and self._reference.value == math.inf and isinstance(question.measure, MTTF):
            found = exact_result(question.asked, math.inf, "the audit found that the goal may never be reached")
        if isinstance(found, Result):
            self.exact, self.simulation = found, None
            return
        if is_audited:
            audit = f"audited against {self._reference.source}" if self._reference else "too large to audit"
            found = replace(found, reason="; ".join(filter(None, (found.reason, audit))))
            is_unsure = isinstance(question.measure, MTTF) and not (self._reference and self._reference.is_whole)
            if is_unsure and question.wiring and not sure_to_fail(question.wiring):
                found = replace(found, doubts=(*found.doubts, _MAY_LAST))
        if question.variables:
            from ftres.simulation.free_variables import DistributionEstimate
        kind = DistributionEstimate if question.variables else Estimate
        estimate = kind(question, replace(found, planned_for=aimed.options.target), options)
        estimate.ceiling = self._reference.ceiling if self._reference and not question.negated else None
        self.simulation, self._contradiction = Simulation(estimate, options, setting.deadline), None

    @cached_property
    def _found_reference(self) -> Reference | None:
        return _reference(self._setting)

    @property
    def doubts(self) -> list[str]:
        return [self._contradiction] if self._contradiction else []

    def mend_drift(self) -> bool:
        """Starts again with longer runs if they were too short, and there is time."""
        if not (self.simulation and self.simulation.estimate.is_drifting) or self._setting.deadline.has_passed(0.5):
            return False
        self._setting = self.simulation.estimate.after_drift(self._setting)
        self._plan([method for method in METHODS if method != self.simulation.estimate.sampler.method])
        return True

    def mend_by_audit(self) -> bool:
        """Turns to another method if the audit contradicts this one. Where it cannot, the doubt stays."""
        if not (self.simulation and self._reference):
            return False
        self._contradiction = self._reference.contradiction(self.simulation.estimate)
        if not self._contradiction or is_prescribed(self._setting) or self._setting.deadline.has_passed(0.5):
            return False
        self._rejected.append(self.simulation.estimate.sampler.method)
        contradicted = self.simulation, self._contradiction
        with suppress(InputError, LimitError):
            self._plan(self._rejected)
            if not self.simulation or self.simulation.estimate.sampler.effort < math.inf:
                return True
        self.simulation, self._contradiction = contradicted
        self._reference = None
        return False


def estimated(
    question: Question,
    split: Decomposition,
    whole: Setting,
    planner: Planner = plan,
    most_batches: float = math.inf,
) -> tuple[Result, bool]:
    """The result, and whether every part's sampler is complete.

    An audit has `most_batches`, and no audit of its own.
    """
    options, deadline, parts = whole.options, whole.deadline, list[_PartRun]()
    for number, each in enumerate(split.parts):
        setting = whole if each is question else replace(whole, question=each)
        if split.combine:
            runs = options.runs and max((options.runs + number) // len(split.parts), 1)
            seed = options.seed + ((number + bool(question.wiring)) << _SEED_BITS)
            setting = Setting(each, replace(options, seed=seed, runs=runs, progress=None), deadline)
        parts.append(_PartRun(setting, planner, is_audited=most_batches == math.inf))
    while simulations := [part.simulation for part in parts if part.simulation]:
        combine = _with_exact_values(split.combine, parts) if split.combine else None
        if combine and question.wiring and not 0 < _value_at(combine, len(simulations)) < math.inf:
            break  # the gates are linear in each part, so no values of the parts would give anything else
        rule = StoppingRule(
            split.parts[0] if combine is None else question, [each.estimate for each in simulations], combine, options
        )
        ending = run(rule, simulations, options, deadline, most_batches)
        if not any(part.mend_drift() or part.mend_by_audit() for part in parts):
            result = rule.result(ending, [doubt for part in parts for doubt in part.doubts])
            notes = (note for each in simulations for note in each.bookmark.notes)
            reason = "; ".join(filter(None, (split.reason, result.reason)))
            is_complete = all(each.estimate.sampler.is_complete for each in simulations)
            costs = _costs(split, parts, partial(rule.interval_of, confidence=options.confidence))
            return replace(result, warnings=(*result.warnings, *notes), reason=reason, costs=costs), is_complete
    if not split.combine:
        assert parts[0].exact
        return parts[0].exact, True
    value = _value_at(_with_exact_values(split.combine, parts), len(simulations))
    if math.isnan(value):
        raise InputError("in the long run the system is never down, so it has no mean down time")
    result = exact_result(question.asked, value, "the independent parts that decide it were solved exactly")
    costs = _costs(split, parts, lambda share: Interval(*[_value_at(share, len(simulations))] * 3))
    return replace(result, costs=costs), True


def _costs(
    split: Decomposition, parts: list[_PartRun], interval: Callable[[Combination], Interval]
) -> tuple[CostItem, ...]:
    found = ((key, interval(_with_exact_values(share, parts))) for key, share in split.costs.items())
    return tuple(
        CostItem(*key, value if low != high else low, low and max(low, 0.0), high) for key, (value, low, high) in found
    )


def _with_exact_values(whole: Combination, parts: list[_PartRun]) -> Combination:
    """The combination, as a function of the parts that are simulated."""
    simulated = [number for number, part in enumerate(parts) if part.simulation]
    known = np.array([0.0 if part.simulation or not part.exact else part.exact.value for part in parts])

    def combine(values: Floats) -> Floats:
        rows = np.repeat(known[:, None], values.shape[1], axis=1)
        rows[simulated] = values
        return whole(rows)

    return combine


def _value_at(combine: Callable[[Floats], Floats], parts: int) -> float:
    """Where each simulated part is one half."""
    with np.errstate(all="ignore"):
        return float(combine(np.full((parts, 1), 0.5))[0])


def _impossible(question: Question) -> Result | None:
    if question.wiring is None or may_fail(question.wiring):
        return None
    reason = "no combination of the events that can fail brings the top event down"
    return exact_result(question.asked, math.inf if isinstance(question.measure, MTTF) else 0.0, reason)


def _needs_audit(question: Question, sampler: Sampler, options: Options) -> bool:
    is_sure = sampler.is_complete or is_counted(question, sampler.method)
    return not (is_sure or question.variables or options.engine in LEAPING)


def _reference(setting: Setting) -> Reference | None:
    """The exact value if it is quick to get, else a short simulation by forced-restart of what cannot be solved."""
    from ftres.simulation.estimators.forced_restart import SMALL_GRAPHS

    question, options = setting.question, setting.options
    if exact := setting.exact_answer(QUICK):
        return Reference.of(exact, True)
    deadline = Deadline(min(_AUDIT_SHARE * setting.deadline.left, _AUDIT_SECONDS))
    own = Options(
        method=FORCED,
        seed=options.seed + (1 << 2 * _SEED_BITS),
        threads=options.threads,
        max_states=options.max_states,
        rel_error=max((options.target or DEFAULT_REL_ERROR) / 2, _FINEST_AUDIT),
    )

    def solve(part: Question, _: bool) -> float | None:
        found = Setting(part, own, deadline).exact_answer(QUICK)
        return found.value if found else None

    def forced(part: Setting, _: list[str]) -> Sampler | Result:
        found = sampler_of(FORCED, part, SMALL_GRAPHS)
        if isinstance(found, Sampler) and found.effort == math.inf:
            raise LimitError("its runs are too long")
        return found

    question = replace(question, bound=None)
    try:
        split = by_modules(question, solve, _AUDIT_PARTS) if question.wiring else Decomposition((question,))
        batches = _AUDIT_BATCHES + 2 * len(split.parts)
        return Reference.of(*estimated(question, split, Setting(question, own, deadline), forced, batches))
    except (InputError, LimitError):
        return None
