"""Exact answers to queries, from the whole chain of a net."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.measures import TIMED, Unavailability, UnavailabilityAt, Unreliability
from ftres.basics.result import Result, exact_result
from ftres.basics.wording import counted, listing
from ftres.exact.chains.chain import Chain, build_chain, explore, without_instant_states
from ftres.exact.chains.clocked import clocked_chain
from ftres.exact.chains.first_passage import first_passage
from ftres.exact.chains.measuring import chain_answer, chances
from ftres.exact.chains.steady_state import long_run
from ftres.exact.chains.uniformization import Uniformization
from ftres.exact.independent import by_independent_parts
from ftres.kernel.compilation.records import Floats
from ftres.kernel.exploration.state_space import StateSpace
from ftres.questions.question import AVOID_BIT, GOAL_BIT, Accumulated, Question
from ftres.questions.valuations import outcomes, valuations
from semantics.expressions import FALSE, TRUE, Expression, any_of, places_in
from semantics.paths import ANY, Next, Reaches, Window
from semantics.properties import LongRunShare, Property, Rewards, Until
from semantics.variables import filled, gauge

_ONLY_SIMULATED = "free variables have exact answers only in S, and in the goal of a plain F or U"
_FEW_STATES = 5000  # so few are solved as one chain, though they may have independent parts
_WORK_PER_SOLUTION = 2e7


def answer_query(question: Question, budget: Budget) -> Result:
    has_times = question.horizon < math.inf or question.opens or question.path is not None
    if (general := question.net.general) and (has_times or question.variables):
        raise LimitError(f"the delays of {listing(step.element for step in general)} are not exponential")
    if question.variables:
        return _by_valuation(question, budget)
    if question.path is not None:
        return _next_step(question)
    if question.likely_states > _FEW_STATES and (found := by_independent_parts(question, budget)):
        return found
    if question.likely_states > budget.states and not question.stops_at_failure:
        raise LimitError(f"the chain seems to have more than {budget.states:,} states")
    chain, lost = _from_opening(question, budget) if question.opens else (_whole_chain(question, budget), 0.0)
    reason = chain.summary
    if question.is_reward:
        return exact_result(question.asked, _reward(question, chain, budget), reason, states=budget.states_used)
    if not (question.is_probability and isinstance(question.measure, (Unavailability, *TIMED))):
        value, reason, more = chain_answer(question.measure, chain, budget)
        return exact_result(question.asked, value, reason, states=budget.states_used, **more)
    value, complement = (min(float(each), 1.0) for each in _chances(question, chain, lost, budget))
    details = {"states": budget.states_used, "complement": complement}
    if question.bound and 0 in (value, complement):
        details["underflow"] = float(_is_possible(question, chain, holds=(value == 0) != question.negated))
    return exact_result(question.asked, value, reason, **details)


def _whole_chain(question: Question, budget: Budget) -> Chain:
    loaded = question.loaded
    if not loaded.net.general:
        return build_chain(loaded, budget)
    absorbing, left_first, rewards = loaded.program.absorbing, loaded.left_first, question.rewards
    return clocked_chain(loaded.net, loaded.labels, budget, absorbing=absorbing, left_first=left_first, rewards=rewards)


def _is_possible(question: Question, chain: Chain, *, holds: bool) -> bool:
    """By the graph alone, whether the goal may end up so; a chance of 0 is then only too small for the arithmetic."""
    from scipy.sparse.csgraph import connected_components, dijkstra

    steps, counts = chain.rates > 0, chain.initial > 0
    if question.horizon > question.opens and counts.any():
        counts = dijkstra(steps, indices=np.flatnonzero(counts), unweighted=True, min_only=True) < math.inf
    if question.horizon == math.inf:
        component = connected_components(steps, connection="strong")[1]
        source, target = (component[each] for each in steps.nonzero())
        counts &= ~np.isin(component, source[source != target])
    return bool(((chain.labels[counts] & GOAL_BIT > 0) == holds).any())


def _chances(question: Question, chain: Chain, lost: float, budget: Budget) -> Floats:
    """That it holds and that it does not, each with its own relative accuracy."""
    measure = Unreliability(question.horizon - question.opens) if question.opens else question.measure
    found = chances(measure, chain, budget, with_complement=True)
    found[1] += lost
    return found[::-1] if question.negated else found


def _next_step(question: Question) -> Result:
    """X on a condition, which only the steps of the initial marking decide."""
    path = question.path
    if not (isinstance(path, Next) and isinstance(path.operand, Expression) and path.earned == ANY):
        raise LimitError("nested path operators and reward bounds are only simulated")
    space = StateSpace(replace(question, goal=path.operand).loaded)
    space.expand_next(1)
    rates, holds = space.rates()[[0]].toarray()[0], space.labels & GOAL_BIT > 0
    total, (low, high) = float(rates.sum()), (path.time.low, path.time.high)
    if total == 0:
        return exact_result(question.asked, 0.0, "the initial marking is a deadlock")
    if space.instant[0]:
        in_time, otherwise = float(low == 0), float(low > 0)
    else:
        in_time = math.exp(-total * low) * -math.expm1(-total * (high - low))
        otherwise = math.exp(-total * high) - math.expm1(-total * low)
    value, rest = (in_time * float(rates[which].sum()) / total for which in (holds, ~holds))
    return exact_result(question.asked, value, "the steps of the initial marking", complement=otherwise + rest)


def _by_valuation(question: Question, budget: Budget) -> Result:
    """One answer for each valuation, and one for the goal under any of them."""
    path = question.path
    match path:
        case None:
            goal, holds, opens, closes = question.goal, TRUE, 0.0, math.inf
        case Reaches(holds, goal, Window(opens, closes), earned) if earned == ANY:
            pass
        case _:
            raise LimitError(_ONLY_SIMULATED)
    is_plain = isinstance(holds, Expression) and set(places_in(holds)).isdisjoint(question.variables)
    if not (is_plain and isinstance(goal, Expression) and isinstance(holds, Expression)):
        raise LimitError(_ONLY_SIMULATED)

    def chance(condition: Expression) -> float:
        quantity = LongRunShare(condition) if path is None else Until(condition, holds, opens, closes)
        fields = {"asked": question.asked, "make_net": question.make_net, "left_first": question.left_first}
        return answer_query(Question.of(Property(quantity), **fields), budget).value or 0.0

    whole = explore(replace(question, goal=FALSE, rewards=Rewards(gauge(goal))).loaded, budget)[0]
    assert whole.earnings
    tried = valuations(question.variables, float(whole.earnings.steady.max()))
    budget.foresee(len(tried) * _WORK_PER_SOLUTION, "solving for each value of the free variables")
    goals = [filled(goal, values) for values in tried]
    found = list(map(chance, goals))
    reason = f"{counted(len(tried), 'valuation')} on a chain of {counted(whole.size, 'state')}"
    result = exact_result(question.asked, chance(any_of(goals)), reason)
    return replace(result, distribution=outcomes(tried, found, found, found))


def _from_opening(question: Question, budget: Budget) -> tuple[Chain, float]:
    """The chain from the time on at which the goal starts to count, and the chance that a path is lost by then."""
    whole, instant = explore(question.loaded, budget)
    before = without_instant_states(whole, instant, budget)
    law = np.zeros(whole.size)
    law[~instant] = Uniformization(before, np.ones((before.size, 1))).law_at(question.opens, budget)
    goes_on = whole.labels & GOAL_BIT == 0
    rates = sparse.csr_array(sparse.diags_array(goes_on.astype(np.float64)) @ whole.rates)
    rates.eliminate_zeros()
    after = replace(whole, rates=rates, initial=law * (whole.labels & AVOID_BIT == 0))
    return without_instant_states(after, instant & goes_on, budget), float(law[whole.labels & AVOID_BIT > 0].sum())


def _reward(question: Question, chain: Chain, budget: Budget) -> float:
    """Gains and losses are solved apart, since the solvers rely on sums without cancellation."""
    assert chain.earnings
    measure, earnings = question.measure, chain.earnings
    rate = earnings.steady if isinstance(measure, UnavailabilityAt) else earnings.steady + earnings.impulsive
    rewards = np.column_stack([np.maximum(rate, 0), np.maximum(-rate, 0)])
    at_start = 0.0
    found: Floats
    if isinstance(measure, Unavailability):
        found = long_run(chain, rewards, budget)
    elif isinstance(measure, UnavailabilityAt):
        found = Uniformization(chain, rewards).at(np.array([measure.time]), budget)[0]
    elif isinstance(measure, Accumulated):
        found, at_start = Uniformization(chain, rewards).up_to(measure.time, budget), earnings.at_start
    else:
        found, at_start = first_passage(chain, budget, rewards).mean, earnings.at_start
    return math.inf if found[0] == math.inf else float(found[0] - found[1]) + at_start
