"""Policy iteration (Howard 1960) for the greatest value, with a bound on what rounding may have hidden.

The advantage of an option is u(option) - u(choice), with u the potential of the policy: its value, or in the long run
its bias. In a stiff model all u agree in their first 20 digits, and an advantage that is smaller still is earned
1e20 times. Two things deal with that.

A potential counts only up to a constant, so it is measured from an anchor: a state that the process often returns to.
Its error is then relative to what one cycle through the anchor earns.

An option that may be better, within that error, gets a bonus of a few times the error each time it is taken. Once
u(option) <= u(choice) is sure for all options, u with the bonus satisfies Bellman's inequality, and so bounds the value
of every scheduler. If the bonus adds too much, further anchors are set where it is earned.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ftres.basics.limits import Budget
from ftres.exact.chains.vanishing import normalised
from ftres.exact.choices.automaton import Automaton, Mask, only
from ftres.exact.choices.potentials import Evaluation, Potential, anchored, most_visited
from ftres.kernel.compilation.records import Floats, Longs
from ftres.kernel.numerics.policies import Improvement, improve
from ftres.kernel.numerics.scc import decompose, graph_of

_ERROR = 1e-12  # relative, of a solution without subtraction
_TARGET = 1e-8  # the relative gap between the two bounds that ends the search for anchors
_MOST_ANCHORS = 12  # in one strongly connected component
_MOST_RAISES = 8  # of the bonus, before it is taken to grow without end
_SWEEPS = 30
_TASK = "searching for the best choices"


class Problem(Protocol):
    automaton: Automaton
    first_policy: Longs

    def evaluate(self, policy: Longs, bonus: Floats) -> Evaluation | None:
        """None if the policy has no finite value."""

    def admissible(self, policy: Longs, before: Longs) -> Longs:
        """A policy that is at least as good, and that `evaluate` can take."""


class Optimum(NamedTuple):
    """By state: a value that some scheduler attains, and one that none exceeds."""

    attained: Floats
    bound: Floats


def optimise(problem: Problem, watched: Mask, budget: Budget) -> Optimum:
    """The bounds hold everywhere, but are made narrow only for the `watched` states."""
    search = _Search(problem, watched, budget)
    while not search.run(is_last=len(search.anchors) == _MOST_ANCHORS) and search.add_anchors():
        pass
    return Optimum(search.attained, np.maximum(search.bound, search.attained))


class _Search:
    def __init__(self, problem: Problem, watched: Mask, budget: Budget) -> None:
        self._problem, self._watched, self._budget = problem, watched, budget
        self._automaton = automaton = problem.automaton
        self._policy = problem.first_policy
        self._options = np.flatnonzero(automaton.is_choice[automaton.sources])
        self._at, self._to = automaton.sources[self._options], automaton.targets[self._options]
        self._graph = graph_of(automaton.steps)
        self._components = decompose(self._graph)
        self._component = self._components.component[: automaton.size]
        self._probabilities = normalised(automaton.steps)[0].data
        self._bonus = np.zeros(0)  # by step
        self.anchors: list[Longs] = []
        self.attained, self.bound = np.full(automaton.size, -np.inf), np.full(automaton.size, np.inf)

    def run(self, *, is_last: bool) -> bool:
        """Iterates with the anchors so far. Returns whether there is no more to do."""
        bonus = self._bonus = np.zeros(self._automaton.steps.nnz + 1)  # a state without steps points past the last
        policy, raises, tried = self._policy, 0, set[int]()
        while raises <= _MOST_RAISES:
            paid = bonus[policy] * self._automaton.is_choice
            if (found := self._problem.evaluate(policy, paid)) is None:
                break
            self._policy, self.attained = policy, np.maximum(self.attained, found.value)
            if not is_last and self._is_wide(found.value + found.bonus, 100 * _TARGET, found):
                return False
            excess, error = self._excesses(found)
            is_other = self._options != policy[self._at]
            is_doubted = is_other & (excess + error > 0)
            if not is_doubted.any():
                self.bound = np.minimum(self.bound, found.value + found.bonus)
                return is_last or not self._is_wide(self.bound, _TARGET, found)
            own = bonus[self._options]
            is_stalled = (key := hash(policy.tobytes())) in tried
            if is_stalled or not (is_doubted & (excess + own > np.maximum(error, own / 2))).any():
                own[is_doubted] = np.maximum(2 * own, 4 * np.maximum(excess, error))[is_doubted]
                bonus[self._options], raises, tried = own, raises + 1, set()
            tried.add(key)
            sure = np.where(is_other, excess + own - np.maximum(error, own / 2), 0.0)
            policy = self._problem.admissible(self._improved(policy, sure), policy)
        return is_last

    def add_anchors(self) -> bool:
        """One more in each component where a bonus is paid. Returns False if all of them are there already."""
        is_tied, is_anchor = np.zeros((2, self._automaton.size), np.bool_)
        is_tied[self._at[self._bonus[self._options] > 0]] = True
        for each in self.anchors:
            is_anchor[each] = True
        chain = self._automaton.following(self._policy).steps
        chain = only(chain, ~np.repeat(is_anchor, np.diff(chain.indptr)))
        self.anchors.append(most_visited(chain, is_tied & ~is_anchor, self._component))
        if not len(self.anchors[-1]):
            self.run(is_last=True)
        return bool(len(self.anchors[-1]))

    def _is_wide(self, bound: Floats, target: float, found: Evaluation) -> bool:
        return bool((bound - self.attained > target * found.size)[self._watched].any())

    def _excesses(self, found: Evaluation) -> tuple[Floats, Floats]:
        """For each option u(option) - u(choice) and the error of that, by whichever potential has the least error."""
        excess, error = np.zeros(len(self._at)), np.full(len(self._at), np.inf)

        def take(potential: Potential, applies: Mask | bool) -> None:
            level, gross = potential.plus - potential.minus, potential.plus + potential.minus
            doubt = _ERROR * (gross[self._to] + gross[self._at])
            better = applies & (doubt < error)
            excess[better] = (level[self._to] - level[self._at])[better]
            error[better] = doubt[better]

        for potential in found.potentials:
            take(potential, True)
        for anchors in filter(len, self.anchors):
            is_covered = np.isin(self._component, self._component[anchors])
            applies = is_covered[self._at] & (self._component[self._at] == self._component[self._to])
            take(anchored(found, self._component, anchors, self._budget), applies)
        return excess, error

    def _improved(self, policy: Longs, advantage: Floats) -> Longs:
        """Looks many steps ahead, which saves evaluations. A model without cycles needs only one such call."""
        automaton, weight = self._automaton, self._probabilities.copy()
        self._budget.spend(4.0 * _SWEEPS * len(weight), _TASK)
        weight[self._options] = advantage
        system = Improvement(
            graph=self._graph,
            components=self._components,
            weight=weight,
            is_choice=automaton.is_choice.view(np.uint8),
            chosen=policy.copy(),
            added=np.zeros(automaton.size),
        )
        improve(system, _SWEEPS)
        return system.chosen
