"""One measure of one model, in the form that the solvers and estimators take."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ftres.basics.errors import InputError
from ftres.basics.measures import (
    FIRST_FAILURE,
    MTTF,
    TIMED,
    Measure,
    Unavailability,
    UnavailabilityAt,
    Unreliability,
)
from semantics.expressions import FALSE, TRUE, Expression, Tokens, all_of, any_of, negate
from semantics.instants import changers, shown, stopped
from semantics.net import Assign, Net, Place
from semantics.paths import Path, conditions_in
from semantics.properties import Bound, LongRunShare, Optimum, PathChance, Property, Rewards, TimeTo, Until
from semantics.variables import is_gaugeable
from semantics.wiring import Wiring

if TYPE_CHECKING:
    from ftres.kernel.machine.loader import LoadedNet

GOAL_BIT, AVOID_BIT = 1, 2
_MOVED = '"moved"'  # no file can name a place so


@dataclass(frozen=True)
class Accumulated(Measure):
    """The reward earned up to `time`."""

    name, ratio, scope = "reward", ("down", "runs"), "up to a time"
    time: float


@dataclass(frozen=True, kw_only=True)
class Question:
    """Every query comes down to a `measure` of a tree, with `goal` for its top event and `rewards` for down time."""

    asked: Measure
    measure: Measure
    make_net: Callable[[], Net]
    goal: Expression
    left_first: bool = False
    wiring: Wiring | None = None  # where the goal is the top event of this tree
    avoid: Expression = FALSE
    spares_start: bool = False
    opens: float = 0.0
    negated: bool = False
    rewards: Rewards | None = None
    importance: Expression | None = None
    bound: Bound | None = None
    optimum: Optimum | None = None  # of the value as asked, that is after `negated`
    path: Path | None = None  # a formula that takes the place of the goal; `rewards` are then those of its bounds
    variables: tuple[str, ...] = ()
    observed: tuple[Expression, ...] = ()
    uncounted: Expression = FALSE  # where it holds, the goal's having come to hold is not counted as a failure
    stands_for: Question | None = None  # the question that it is simulated in place of
    likely_states: int = 0  # a guess at the size of the whole chain, where the model is a network of automata
    in_cycles: bool = False  # for an estimator whose runs end on returning to the start
    # The net with its rarity constant made smaller, and that constant's value before and after.
    rarer: tuple[Net, float, float] | None = None

    @classmethod
    def of(cls, asked_for: Property, **fields: Any) -> Question:
        wanted = asked_for.quantity
        fields |= {"bound": asked_for.bound, "variables": asked_for.variables, "optimum": asked_for.optimum}
        if asked_for.variables and isinstance(wanted, PathChance | LongRunShare):
            formula = wanted.path if isinstance(wanted, PathChance) else wanted.condition
            if not is_gaugeable(formula):
                raise InputError(
                    "a comparison may hold one free variable, and only shift or scale it, as in n = 2*$x + 1"
                )
        if isinstance(wanted, PathChance):
            return cls(measure=Unreliability(math.inf), goal=FALSE, path=wanted.path, rewards=wanted.rewards, **fields)
        if isinstance(wanted, LongRunShare):
            return cls(measure=Unavailability(), goal=wanted.condition, **fields)
        if isinstance(wanted, TimeTo):
            return cls(measure=MTTF(), goal=wanted.goal, **fields)
        if isinstance(wanted, Until):
            fields |= {"goal": wanted.goal, "negated": wanted.negated}
            if 0 < wanted.opens == wanted.closes < math.inf and wanted.holds == TRUE:
                return cls(measure=UnavailabilityAt(wanted.closes), **fields)
            fields |= {
                "avoid": negate(wanted.holds),
                "spares_start": wanted.spares_start,
                "opens": wanted.opens,
            }
            return cls(measure=Unreliability(wanted.closes), **fields)
        if wanted.kind == "until":
            return cls(measure=MTTF(), goal=wanted.goal, rewards=wanted.rewards, **fields)
        measure = {"cumulative": Accumulated, "instant": UnavailabilityAt}.get(wanted.kind, lambda _: Unavailability())
        return cls(measure=measure(wanted.time), goal=FALSE, rewards=wanted.rewards, **fields)

    def seeing_instants(self) -> Question:
        """The question as a Markov automaton means it: states that last no time count, and any step can earn."""
        net = self.net
        if all(step.weight is not None for step in net.immediate):
            return self
        seen = {element for element, _ in self.rewards.impulses} if self.rewards else set()
        if self.path is not None:
            seen |= changers(net, *conditions_in(self.path))
        elif self.opens:
            seen |= changers(net, self.goal, self.avoid)
        elif self.stops_at_failure:
            net = stopped(net, self.goal if self.spares_start else any_of([self.goal, self.avoid]))
        net = shown(net, seen)
        return replace(self, make_net=lambda: net)

    @property
    def stops_at_failure(self) -> bool:
        return isinstance(self.measure, FIRST_FAILURE)

    @property
    def horizon(self) -> float:
        return float(getattr(self.measure, "time", math.inf))

    @property
    def is_probability(self) -> bool:
        return not self.is_reward and isinstance(self.measure, (*TIMED, Unavailability))

    @property
    def is_reward(self) -> bool:
        return self.rewards is not None and self.path is None

    @property
    def is_ever(self) -> bool:
        """Whether it asks for the chance of the goal without a time bound."""
        return isinstance(self.measure, Unreliability) and self.horizon == math.inf

    @cached_property
    def net(self) -> Net:
        return self.make_net()

    @cached_property
    def loaded(self) -> LoadedNet:
        from ftres.kernel.machine.loader import load_net

        net, avoid = self.net, self.avoid
        if self.is_ever and (self.in_cycles or self.spares_start or self.wiring):
            # The start becomes a marking of its own, which no path comes back to.
            net = _noting_moves(net)
            avoid = all_of([avoid, Tokens(_MOVED)]) if self.spares_start else avoid
        absorbing = AVOID_BIT | (GOAL_BIT if self.stops_at_failure and not (self.opens or self.path) else 0)
        return load_net(
            net,
            [self.goal, avoid, self.uncounted][: 3 if self.uncounted != FALSE else 1 if avoid == FALSE else 2],
            absorbing=absorbing,
            left_first=self.left_first,
            rewards=self.rewards,
            importance=self.importance,
            observed=self.observed,
        )


def _noting_moves(net: Net) -> Net:
    def noted(steps: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(replace(step, updates=(*step.updates, Assign(_MOVED, TRUE))) for step in steps)

    weighted = noted(tuple(step for step in net.immediate if step.weight is not None))
    immediate = (*(step for step in net.immediate if step.weight is None), *weighted)
    return Net((*net.places, Place(_MOVED, "", 1)), noted(net.timed), immediate, net.labels, noted(net.general))
