"""The greatest mean reward until the end of a run: the probability of a goal, and the time or reward up to it."""

from __future__ import annotations

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.choices.automaton import Automaton, Mask
from ftres.exact.choices.end_components import (
    attractor,
    collapsed,
    end_components,
    reachable,
    steered,
    surely_reaching,
)
from ftres.exact.choices.policy_iteration import Optimum, optimise
from ftres.exact.choices.potentials import Evaluation, Potential, signed_parts, until, visits
from ftres.kernel.compilation.records import Floats, Longs


class _UntilTheEnd:
    """A stochastic shortest path problem (Bertsekas and Tsitsiklis 1991): a policy that never ends loses without end.

    The reward of a state without steps is its value.
    """

    def __init__(self, automaton: Automaton, reward: Floats, budget: Budget) -> None:
        self.automaton, self._rewards, self._budget = automaton, signed_parts(reward), budget
        self._ends = automaton.degree == 0
        nearest = attractor(automaton.steps, self._ends).via
        self.first_policy = steered(automaton, automaton.steps.indptr[:-1].astype(np.int64), nearest)

    def admissible(self, policy: Longs, before: Longs) -> Longs:
        return policy

    def evaluate(self, policy: Longs, bonus: Floats) -> Evaluation | None:
        """Paths are cut at a home h. A cycle from h earns R and is the last with probability p, so h has R / p."""
        chain, ends, states = self.automaton.following(policy).steps, self._ends, np.arange(self.automaton.size)
        home = int(np.argmax(visits(chain, states == self.automaton.start) * ~ends))
        is_home = (states == home) & ~ends
        rewards = np.column_stack([self._rewards, bonus, ends, np.zeros(len(ends))])
        values = rewards * ends[:, None]
        values[is_home, 4] = 1.0
        cut = until(chain, ends | is_home, values, rewards * ~ends[:, None], self._budget)
        if cut is None:
            return None
        cycle = rewards[home] + (chain[[home]] @ cut)[0]
        if not cycle[3]:
            return None
        earned, at_home = cut[:, :3], cycle[:3] / cycle[3]
        total = earned + cut[:, 4:] * at_home
        from_home = Potential(*(_potential(earned) + cut[:, 3:4] * _potential(at_home[None])[:, ::-1]).T)
        return Evaluation(
            value=total[:, 0] - total[:, 1],
            size=total[:, 0] + total[:, 1],
            bonus=total[:, 2],
            potentials=[Potential(*_potential(total).T), from_home],
            chain=chain,
            rates=Potential(*_potential(rewards).T),
            ends=ends,
        )


def _potential(columns: Floats) -> Floats:
    """From gains, losses and bonus."""
    return np.column_stack([columns[:, 0] + columns[:, 2], columns[:, 1]])


def _solved(automaton: Automaton, reward: Floats, watched: Mask, budget: Budget) -> Optimum:
    """The reward and the answer are for the states that there were before end components were collapsed."""
    more = (0, automaton.size - len(watched))
    reward = np.pad(reward, (0, automaton.size - len(reward)))
    found = optimise(_UntilTheEnd(automaton, reward, budget), np.pad(watched, more), budget)
    if not np.isfinite(found.attained).all():
        raise LimitError("some states are left too seldom for floating-point numbers")
    return Optimum(*(each[: len(watched)] for each in found))


def best_ending(automaton: Automaton, component: Longs, worth: Floats, watched: Mask, budget: Budget) -> Optimum:
    """Every run ends up in one of the maximal end components. This is the greatest mean `worth` of that one."""
    quotient, count = collapsed(automaton, component, may_stay=True), len(worth)
    reward = np.append(np.zeros(quotient.size - count), worth)
    ends = quotient.degree == 0
    # Where the graph shows that the best can be had for sure, or that the worst cannot be escaped, no digit is lost.
    best, worst = worth.max(), worth.min()
    is_best = ~attractor(quotient.steps, ends & (reward < best), quotient.is_choice).states
    is_worst = ~attractor(quotient.steps, ends & (reward > worst)).states
    reward = np.select([is_best, is_worst], [best, worst], reward)
    found = _solved(quotient.stopped(is_best | is_worst), reward, watched, budget)
    return Optimum(*(np.clip(each, worst, best) for each in found))


def reach(automaton: Automaton, goal: Mask, worth: tuple[float, float], watched: Mask, budget: Budget) -> Optimum:
    """The greatest mean of `worth[0]` if the goal is ever reached, and else `worth[1]`. The goal has no steps."""
    component = end_components(automaton, np.ones(automaton.size, np.bool_), budget)
    is_goal = np.bincount(component[goal], minlength=component.max() + 1) > 0
    return best_ending(automaton, component, np.where(is_goal, *worth), watched, budget)


def reward_until(automaton: Automaton, goal: Mask, reward: Floats, sign: int, budget: Budget) -> tuple[float, float]:
    """Bounds on the greatest of `sign` times the reward, which is infinite under a scheduler that may miss the goal."""
    start, reward = automaton.start, sign * reward * ~goal
    if sign > 0:
        is_live = reachable(automaton)
        if (end_components(automaton, is_live & ~goal, budget) >= 0).any():
            return np.inf, np.inf
        automaton = automaton.stopped(~is_live)
    else:
        is_sure = surely_reaching(automaton, goal, budget)
        if not is_sure[start]:
            return -np.inf, -np.inf
        automaton = automaton.with_steps(is_sure[automaton.sources] & is_sure[automaton.targets])
        goes_on = automaton.degree > 0
        if (reward > 0).any() and (reward[end_components(automaton, goes_on, budget) >= 0] > 0).any():
            raise LimitError("a negative reward can be earned again and again")
        automaton = collapsed(automaton, end_components(automaton, goes_on & (reward == 0), budget), may_stay=False)
    found = _solved(automaton, reward, np.arange(len(goal)) == start, budget)
    return float(found.attained[start]), float(found.bound[start])
