"""Picks the estimator that promises the least work. No pilot's samples enter the estimate.

Work is counted in steps of a plain path. Candidates are prepared from the cheapest on, until the best promise so far is
less than the next would take to prepare.
"""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial

from ftres.basics.errors import InputError, KernelError, LimitError, ModelFaultError
from ftres.basics.measures import MTTF, TIMED
from ftres.basics.result import Result
from ftres.exact.solving import DEARER, QUICK
from ftres.questions.options import DEFAULT_REL_ERROR, ESTIMATORS
from ftres.sampling.sampler import Sampler, Stream, effort
from ftres.sampling.setting import Setting
from ftres.sampling.time_scales import doubts_about_steering, obstacle_to_plain_runs
from ftres.simulation.decomposition import state_bits
from ftres.simulation.estimate import FEWEST_RUNS, is_counted

FORCED = "forced-restart"
# A pilot cannot see the ways to fail that its own method overlooks. So the promise of a sampler that is not complete
# counts an audit's work more. Unless that audit is exact, it also counts several times: more if a complete one is at
# hand.
_AUDIT_WORK, _DISTRUST, _DISTRUST_BESIDE_COMPLETE = 2e7, 4.0, 40.0
# Of plain runs that see the event but are too long for a pilot to measure: windows vary little, and other runs much.
_GUESSED_WINDOWS, _GUESSED_RUNS = 1e7, 1e8
_UNSEEN, _LAST_RESORT = 1e20, 1e30
_RUNS_FOR_A_BOUND = 30  # over the threshold, if the event is not seen
_LONG_PILOT = 5_000_000
_MANY_BITS = (
    18  # a tree with more seldom fits a small graph, so it is not tried first where an exact audit backs others
)
_FEW_ZONES = 2000
_SMALL_REGION = 2_000_000


@dataclass(frozen=True)
class Candidate:
    """`prepare` raises InputError or LimitError, or gives None, where the method does not apply."""

    method: str
    preparing: float
    prepare: Callable[[Setting], Sampler | Result | None]
    reason: str


def plan(setting: Setting, rejected: Collection[str] = ()) -> Sampler | Result:
    """A Result is an exact answer. `rejected` are the methods that have failed an audit."""
    question, options = setting.question, setting.options
    if (options.delta or 0.0) > question.horizon > 0:
        raise InputError(f"--delta is longer than the time {question.horizon:g}, so no leap would be made")
    if prescribed := _prescribed(setting):
        return prescribed
    prepared, refusal = list[Sampler](), None
    for candidate in _CANDIDATES:
        least = min((_promise(each, setting, prepared) for each in prepared), default=math.inf)
        if least <= candidate.preparing or (least < _LAST_RESORT and setting.deadline.has_passed(0.5)):
            break
        if candidate.method in rejected or any(
            each.is_complete and each.method == candidate.method for each in prepared
        ):
            continue
        try:
            found = candidate.prepare(setting)
        except (ModelFaultError, KernelError):
            raise
        except (InputError, LimitError) as error:
            is_late = isinstance(error, LimitError) and setting.deadline.has_passed(0.5)
            found, refusal = None, error if is_late else refusal or error
        if isinstance(found, Result):
            return found
        prepared += [replace(found, reason=candidate.reason)] if found else []
    if not prepared:
        raise refusal or LimitError("no other estimator applies")
    return min(prepared, key=lambda each: _promise(each, setting, prepared))


def is_prescribed(setting: Setting) -> bool:
    question, options = setting.question, setting.options
    is_named = options.method in ESTIMATORS or options.engine or options.factors or question.importance is not None
    return bool(is_named or question.path or question.variables)


def _prescribed(setting: Setting) -> Sampler | Result | None:
    question, options = setting.question, setting.options
    if not is_prescribed(setting):
        return None
    if question.variables:
        from ftres.simulation.free_variables import valuations_sampler

        return valuations_sampler(setting)
    if question.path is not None:
        from ftres.simulation.estimators.monitored import monitored

        return monitored(setting, question.path)
    if options.method in ESTIMATORS:
        try:
            return sampler_of(options.method, setting)
        except (InputError, LimitError) as refusal:
            if type(refusal) not in (InputError, LimitError) or setting.deadline.has_passed():
                raise
            # The only advice on methods. `simulate` itself gives none, so that none goes round in a circle.
            raise type(refusal)(f"{refusal}; --method simulate picks a method that applies") from None
    method, reason = ("mc", "an engine was named") if options.engine else ("restart", "its levels were given")
    return replace(sampler_of(method, setting), reason=reason)


def sampler_of(method: str, setting: Setting, *arguments: object) -> Sampler | Result:
    question = setting.question
    if method != FORCED and question.wiring and (obstacle := obstacle_to_plain_runs(question.wiring, question.measure)):
        raise InputError(obstacle)
    module = importlib.import_module(f"ftres.simulation.estimators.{method.replace('-', '_')}")
    found: Sampler | Result = getattr(module, method.replace("-", "_"))(setting, *arguments)
    if question.wiring and isinstance(found, Sampler) and method in ("bfb", "restart"):
        return replace(found, doubts=(*found.doubts, *doubts_about_steering(question.wiring, question.horizon)))
    return found


def _promise(sampler: Sampler, setting: Setting, rivals: list[Sampler]) -> float:
    """The work to reach the relative error asked for."""
    work = max(_work(sampler.effort, setting), FEWEST_RUNS * sampler.steps_per_run)
    if sampler.least_time:
        work = max(work, sampler.least_time * setting.pilot.steps / (setting.pilot.time or math.inf))
    if not (sampler.is_complete or is_counted(setting.question, sampler.method)):
        has_complete = any(each.is_complete and each.effort < math.inf for each in rivals)
        if work < math.inf and not setting.exact_answer(QUICK):
            # Path-ZVA at least measures the share that its region leaves out.
            work *= _DISTRUST_BESIDE_COMPLETE if has_complete and sampler.method != "path-zva" else _DISTRUST
        work += _AUDIT_WORK
    is_doubted = sampler.doubts and not sampler.is_complete
    return min(work + _LAST_RESORT * bool(is_doubted), 2 * _LAST_RESORT) if work < math.inf else 3 * _LAST_RESORT


def _work(effort: float, setting: Setting) -> float:
    """An interval is about two standard errors to each side."""
    return effort * (2 / (setting.options.target or DEFAULT_REL_ERROR)) ** 2


def _measured(sampler: Sampler | Result, setting: Setting, steps: int | None = None) -> Sampler | Result:
    """With the effort of one batch, or of so many steps."""
    if isinstance(sampler, Result):
        return sampler
    worker, steps = sampler.new_worker(), steps or sampler.batch_steps
    samples = setting.draw(worker, (Stream.SELECTION_PILOT,), steps, max(2 * steps, _LONG_PILOT))
    return replace(sampler, effort=effort(setting.question, samples, worker.experiment.machine.steps))


def _plain(setting: Setting) -> Sampler | Result:
    sampler, pilot = sampler_of("mc", setting), setting.pilot
    runs_to_the_end = isinstance(setting.question.measure, MTTF) and not pilot.layout.regenerates and pilot.runs
    is_guessed = pilot.effort == math.inf and (pilot.is_common or runs_to_the_end or pilot.gives_up)
    guess = (_GUESSED_WINDOWS if pilot.layout.warm_up else _GUESSED_RUNS) / _work(1.0, setting)
    return sampler if isinstance(sampler, Result) else replace(sampler, effort=guess if is_guessed else pilot.effort)


def _plain_for_longer(setting: Setting) -> Sampler | Result | None:
    sampler, question = sampler_of("mc", setting), setting.question
    steps = _LONG_PILOT // (1 + len(question.net.timed) // 100)
    if setting.pilot.effort == math.inf:
        return _measured(sampler, setting, steps)
    # The effort of a handful of long runs is far too high, and would send a common event to dearer methods.
    return _measured(sampler, setting, steps // 5) if setting.pilot.is_common else None


def _plain_for_a_bound(setting: Setting) -> Sampler | None:
    """Plain runs decide it even if the event is impossible, of which no other estimator can say anything."""
    question, options = setting.question, setting.options
    if not (question.bound and question.is_probability and isinstance(question.measure, TIMED)):
        return None
    sampler, pilot = sampler_of("mc", setting), setting.pilot
    room = 1 - question.bound.threshold if question.negated else question.bound.threshold
    if options.rel_error is not None or options.runs or not room * pilot.runs > 0 or isinstance(sampler, Result):
        return None
    work = _RUNS_FOR_A_BOUND * (pilot.steps + pilot.runs) / (room * pilot.runs)
    return replace(sampler, effort=work / _work(1.0, setting))


def _forced(setting: Setting) -> Sampler | Result | None:
    wiring = setting.question.wiring
    if wiring and state_bits(wiring.tree) > _MANY_BITS and setting.exact_answer(QUICK):
        return None
    from ftres.simulation.estimators.forced_restart import SMALL_GRAPHS

    return sampler_of(FORCED, setting, SMALL_GRAPHS, True)


def _forced_for_longer(is_tree: bool, setting: Setting) -> Sampler | Result | None:
    """A large net mixes slowly as a rule, so that its chain takes ten times as long to solve as a tree's."""
    from ftres.simulation.estimators.forced_restart import LARGE_GRAPHS

    if is_tree != bool((setting.question.stands_for or setting.question).wiring):
        return None
    return sampler_of(FORCED, replace(setting, deadline=setting.deadline.part(0.8)), LARGE_GRAPHS, True)


def _by_region(edges: int | None, setting: Setting) -> Sampler | Result | None:
    """Path-zva, if a region of so many edges, or of its own limit, holds nearly all of the answer."""
    question = setting.question
    # Signals come from automata, whose states are names: no count of tokens tells other methods how near the goal is.
    if edges is None and (question.wiring or all(step.weight is not None for step in question.net.immediate)):
        return None
    if question.wiring is None and (setting.pilot.layout.warm_up or setting.pilot.gives_up):
        return None
    sampler = sampler_of("path-zva", setting, edges)
    if isinstance(sampler, Result) or sampler.unexplored_share > max(setting.options.target, 0.001) / 4:
        return None
    return _measured(sampler, setting)


def _for_nets(method: str, setting: Setting) -> Sampler | Result | None:
    if setting.question.wiring or setting.pilot.gives_up:
        return None
    quick = replace(setting, options=replace(setting.options, max_zones=min(setting.options.max_zones, _FEW_ZONES)))
    sampler = sampler_of(method, quick)
    return _hopeful(
        sampler if isinstance(sampler, Result) or sampler.effort < math.inf else _measured(sampler, setting), setting
    )


def _guided(setting: Setting) -> Sampler | Result:
    return _hopeful(sampler_of("guided", setting), setting)


def _hopeful(sampler: Sampler | Result, setting: Setting) -> Sampler | Result:
    """A method that aims at the event comes before plain runs, even if neither pilot saw it."""
    return (
        sampler
        if isinstance(sampler, Result)
        else replace(sampler, effort=min(sampler.effort, _UNSEEN / _work(1.0, setting)))
    )


def _exactly(setting: Setting) -> Result | None:
    return setting.exact_answer(DEARER) if setting.options.method == "auto" else None


_COMMON = "the event is common enough in a plain pilot"
_LIKELIEST = "it follows every way to the event among the likeliest markings"
_FEW_STATES = "the event is rare, and the states that matter to it are few"
_CANDIDATES = (
    Candidate("mc", 0, _plain, _COMMON),
    Candidate(FORCED, 4e6, _forced, "the markings that matter are few, so every way to the event is followed"),
    Candidate("guided", 2e7, _guided, "the tree is large, and its guide did best in the pilots"),
    Candidate("mc", 2e7, _plain_for_a_bound, "plain runs are enough to decide the bound"),
    Candidate("mc", 4e7, _plain_for_longer, _COMMON),
    Candidate("path-zva", 6e7, partial(_by_region, _SMALL_REGION), _FEW_STATES),
    Candidate(FORCED, 8e7, partial(_forced_for_longer, True), _LIKELIEST),
    Candidate("exact", 1e9, _exactly, ""),
    Candidate("path-zva", 1e9, partial(_by_region, None), "the event is rare in a network of automata"),
    Candidate(
        "cross-entropy",
        1e9,
        partial(_for_nets, "cross-entropy"),
        "the event is rare within the time bound, and tilted rates reach it",
    ),
    Candidate(FORCED, 2e9, partial(_forced_for_longer, False), _LIKELIEST),
    Candidate("zone-is", 8e9, partial(_for_nets, "zone-is"), "the event is rare, and the net has few zones"),
    Candidate(
        "restart", 8e9, partial(_for_nets, "restart"), "the event is rare, and importance sampling does not apply"
    ),
)
