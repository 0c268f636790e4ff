"""Analyses each policy once, and ranks the outcomes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ftres.analysis import Analysis
from ftres.basics.errors import FtresError
from ftres.basics.limits import Deadline
from ftres.basics.result import Measure, Result
from ftres.optimizing.axes import Axis
from ftres.optimizing.fitting import short_periods, whole_if_need_be
from ftres.questions.options import Options
from ftres.questions.question import Question
from ftres.requirements import Requirement, with_required
from ftres.sweeping.point import Point, analysed, bare
from ftres.sweeping.variation import Variation
from semantics.properties import Bound

Policy = tuple[float, ...]  # a value for each axis

# A simulated interval must keep a limit when it is widened by this factor, so that fresh random numbers agree.
_MARGIN = 2
# One measure of one policy may take this share of the time limit, a smaller one once the search simulates, and
# at least these seconds.
_SHARE, _SIMULATED_SHARE, _SECONDS = 0.2, 0.05, 10.0
_SEARCH_SHARE = 0.75  # of the time limit; the rest is kept for confirming a simulated winner
_LOG_RANGE = 750.0  # above the magnitude of the logarithm of any floating-point number
_FINEST, _COARSEST = 1e-6, 5e-3  # resolutions
_OF_ERROR = 0.2  # the resolution over the relative error: an axis commonly spans a factor of e^5


class OutOfTimeError(Exception):
    """Ends the search from within any optimiser."""


@dataclass(frozen=True)
class Goal:
    measure: Measure
    maximize: bool
    requirements: tuple[Requirement, ...]
    risk: Measure | None

    @property
    def deciding(self) -> list[Measure]:
        return with_required([self.measure], self.requirements)

    def losses(self, result: Result) -> tuple[float, float]:
        """The better and the worse end of the interval, with the sign that makes lower better."""
        low, high = -math.inf if result.low is None else result.low, math.inf if result.high is None else result.high
        return (-high, -low) if self.maximize else (low, high)

    def loss(self, result: Result) -> float:
        """An estimate that has not converged counts with its worse end."""
        if result.value is None or not result.converged:
            return self.losses(result)[1]
        return -result.value if self.maximize else result.value


@dataclass(frozen=True)
class Trial:
    """`loss` is the measure, with the sign that makes lower better. `excesses` are above 0 for missed requirements."""

    policy: Policy
    point: Point
    loss: float = math.inf
    excesses: tuple[float, ...] = ()
    is_answered: bool = False

    @property
    def excess(self) -> float:
        return max(self.excesses, default=-1.0)

    @property
    def is_feasible(self) -> bool:
        return self.is_answered and self.excess <= 0

    @property
    def rank(self) -> tuple[bool, float, float]:
        """Any policy that meets the requirements is better than one that does not; of those, the nearest is best."""
        return not self.is_answered, max(self.excess, 0), self.loss

    @property
    def merit(self) -> float:
        """The rank as one number, for SciPy. It is logarithmic in the loss, so that its accuracy is relative."""
        if not self.is_feasible:
            return 3 * _LOG_RANGE + (self.excess if self.is_answered else 3 * _LOG_RANGE)
        size = min(math.log(abs(self.loss)), _LOG_RANGE) + _LOG_RANGE if self.loss else 0.0
        return math.copysign(size, self.loss)


def rank(trial: Trial) -> tuple[bool, float, float]:
    return trial.rank


class Trials:
    """Every policy is simulated with common random numbers: run k of each starts the same stream."""

    def __init__(
        self,
        variation: Variation,
        axes: Sequence[Axis],
        goal: Goal,
        options: Options,
        progress: Callable[[int, Point], None] | None,
    ) -> None:
        self.variation, self.goal, self.options, self._progress = variation, goal, options, progress
        self.deadline = Deadline(options.seconds)
        axes = [whole_if_need_be(variation, axes, axis) for axis in axes]
        self.shortened = short_periods(variation, axes, goal.deciding)
        self.axes = [self.shortened.get(axis.name, axis) for axis in axes]
        self.tried: dict[Policy, Trial] = {}
        self.horizons: set[float] = set()  # the times up to which, or at which, the measures are taken
        self.better_sides: dict[object, int] = {}  # of each family of jumps
        self.is_simulated, self.is_searching = False, True

    def __call__(self, policy: Policy) -> Trial:
        if policy not in self.tried:
            self.tried[policy] = trial = self.analysed(policy, self.options.seed)
            self.is_simulated |= trial.is_answered and any(result.method != "exact" for result in trial.point.results)
            if self._progress:
                self._progress(len(self.tried), self.best.point)
        return self.tried[policy]

    @property
    def best(self) -> Trial:
        return min(self.tried.values(), key=rank)

    @property
    def resolution(self) -> float:
        """How near to an optimum the search goes, as a share of an axis. Noise hides smaller steps."""
        results = self.best.point.results if self.is_simulated else ()
        errors = [abs((each.high or math.inf) / each.value - 1) if each.value else 1.0 for each in results]
        return min(max(_FINEST, _OF_ERROR * max(errors, default=0.0)), _COARSEST)

    def named(self, policy: Policy) -> dict[str, float]:
        return {axis.name: value for axis, value in zip(self.axes, policy, strict=True)}

    def distance(self, one: Policy, other: Policy) -> float:
        return max(abs(axis.position(a) - axis.position(b)) for axis, a, b in zip(self.axes, one, other, strict=True))

    def analysed(self, policy: Policy, seed: int) -> Trial:
        goal = self.goal
        point, deciding = self.point(policy, goal.deciding, seed)
        self.horizons.update(getattr(question.measure, "time", math.inf) for question in deciding)
        if point.error or goal.losses(point.results[0]) == (-math.inf, math.inf):
            return Trial(policy, point)
        found = {each.asked: (result, each.bound) for each, result in zip(deciding, point.results, strict=True)}
        excesses = tuple(_excess(each, *found[each.measure]) for each in goal.requirements)
        return Trial(policy, point, goal.loss(point.results[0]), excesses, is_answered=True)

    def point(self, policy: Policy, measures: Sequence[Measure], seed: int) -> tuple[Point, Sequence[Question]]:
        if self.deadline.has_passed(_SEARCH_SHARE if self.is_simulated and self.is_searching else 1):
            raise OutOfTimeError
        values = self.named(policy)
        try:
            analysis = Analysis.of(self.variation.model_at(values), measures, self.options)
        except FtresError as error:
            return Point.of(values, error=bare(error)), ()
        # The confirming runs have another seed and plain streams, so that `analyze` repeats their digits.
        own = replace(self.options, seed=seed, common_numbers=seed == self.options.seed, time_limit=self._seconds())
        point = analysed(values, analysis, own)
        if self.deadline.has_passed() and (point.error or not all(result.converged for result in point.results)):
            raise OutOfTimeError
        return point, analysis.questions

    def _seconds(self) -> float:
        share = 1 if self.options.method == "exact" else _SIMULATED_SHARE if self.is_simulated else _SHARE
        most = max(share * self.deadline.seconds, _SECONDS)
        return max(min(self.deadline.left, most), 1e-3)


def _excess(requirement: Requirement, result: Result, own_bound: Bound | None) -> float:
    """By how much the worse end of the interval passes the limit: the logarithm of their ratio, if they have one."""
    is_met = requirement.judge(result).is_met
    comparison, limit = requirement.comparison, requirement.limit
    if comparison is None and own_bound:
        comparison, limit = own_bound.comparison, own_bound.threshold
    sign, end = (1, result.high) if "<" in (comparison or "") else (-1, result.low)
    if limit is None or end is None or math.isinf(end):
        return -_LOG_RANGE if is_met else 2 * _LOG_RANGE
    if result.method != "exact" and result.value is not None:
        end = result.value + _MARGIN * (end - result.value)
    if min(end, limit) > 0:
        excess = sign * (math.log(end) - math.log(limit))
    else:
        excess = sign * math.asinh((end - limit) / (abs(limit) or 1))
    return excess if is_met else max(excess, math.ulp(1))
