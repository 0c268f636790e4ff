"""The greatest long-run reward rate: that of each maximal end component, and then the best way to them.

The two steps are those of Guck, Hatefi, Hermanns, Katoen and Timmer (2014).
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.exact.chains.absorption import SMALL
from ftres.exact.choices.automaton import Automaton
from ftres.exact.choices.end_components import attractor, end_components, reachable, steered
from ftres.exact.choices.policy_iteration import optimise
from ftres.exact.choices.potentials import Evaluation, Potential, most_visited, signed_parts, until
from ftres.exact.choices.time_bounded import Backward
from ftres.exact.choices.total_reward import best_ending
from ftres.kernel.compilation.records import Floats, Longs
from ftres.kernel.numerics.scc import decompose, graph_of

_FIRST_JUMPS = 200.0  # that the first policy looks ahead


class _InEndComponents:
    """All components at once, without their ways out. A policy has one recurrent class in each."""

    def __init__(self, automaton: Automaton, component: Longs, reward: Floats, budget: Budget) -> None:
        self.automaton, self._component, self._budget = automaton, component, budget
        self._rewards = signed_parts(reward)
        first = automaton.steps.indptr[:-1].astype(np.int64)
        if automaton.size > SMALL:
            # A poor policy can be much slower to evaluate than a good one.
            with suppress(LimitError):
                first = steered(automaton, first, Backward(automaton, reward, budget).best_options(_FIRST_JUMPS))
        self.first_policy = self.admissible(first, first)

    def admissible(self, policy: Longs, before: Longs) -> Longs:
        """A recurrent class in which a choice has changed has a higher gain. All else is steered into one such."""
        chain = self.automaton.following(policy).steps
        found = decompose(graph_of(chain))
        classes = found.component[: len(policy)]
        recurrent = np.flatnonzero(found.bottom[classes])
        recurrent = recurrent[np.argsort((policy == before)[recurrent], kind="stable")]
        is_kept = np.zeros(len(policy), np.bool_)
        is_kept[recurrent[np.unique(self._component[recurrent], return_index=True)[1]]] = True
        return steered(self.automaton, policy, attractor(self.automaton.steps, attractor(chain, is_kept).states).via)

    def evaluate(self, policy: Longs, bonus: Floats) -> Evaluation | None:
        """The gain g is the reward of a cycle through a home over its length, and the bias is R - g T up to there."""
        chain = self.automaton.following(policy).steps
        found = decompose(graph_of(chain))
        homes = most_visited(chain, found.bottom[found.component[: len(policy)]] > 0, self._component)
        is_home = np.zeros(len(policy), np.bool_)
        is_home[homes] = True
        rewards = np.column_stack([self._rewards, bonus, self.automaton.is_timed])
        earned = until(chain, is_home, np.zeros_like(rewards), rewards, self._budget)
        assert earned is not None
        cycles = rewards[homes] + chain[homes] @ earned
        gain, loss, extra = (cycles[:, :3] / cycles[:, 3:])[self._component].T

        def less_gain(sums: Floats) -> Potential:
            return Potential(sums[:, 0] + sums[:, 2] + loss * sums[:, 3], sums[:, 1] + (gain + extra) * sums[:, 3])

        return Evaluation(gain - loss, gain + loss, extra, [less_gain(earned)], chain, less_gain(rewards), is_home)


def long_run(automaton: Automaton, reward: Floats, budget: Budget) -> tuple[float, float]:
    """Bounds on the greatest rate. The reward is a rate in timed states, and earned on each visit in the others."""
    live = np.flatnonzero(reachable(automaton))
    automaton, reward = automaton.among(live), reward[live]
    component = end_components(automaton, np.ones(automaton.size, np.bool_), budget)
    members = np.flatnonzero(component >= 0)
    inside = automaton.with_steps(component[automaton.sources] == component[automaton.targets]).among(members)
    problem = _InEndComponents(inside, component[members], reward[members], budget)
    found = optimise(problem, np.ones(len(members), np.bool_), budget)
    first = np.unique(component[members], return_index=True)[1]
    # No mean rate exceeds the greatest one.
    most = np.full(len(first), -np.inf)
    rates = np.where(inside.is_timed, reward[members], np.where(reward[members] > 0, np.inf, -np.inf))
    np.maximum.at(most, component[members], rates)
    attained, bound = np.minimum(found.attained[first], most), np.minimum(found.bound[first], most)
    start = np.arange(automaton.size) == automaton.start
    lower = upper = best_ending(automaton, component, attained, start, budget)
    if not np.isfinite(bound).all():
        return lower.attained[start].item(), np.inf
    if (bound > attained).any():
        upper = best_ending(automaton, component, bound, start, budget)
    return lower.attained[start].item(), upper.bound[start].item()
