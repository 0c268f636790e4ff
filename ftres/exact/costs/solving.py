"""The exact value of each item of a cost."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from ftres.basics.errors import AmbiguousModelError, LimitError
from ftres.basics.limits import Budget
from ftres.basics.measures import Cost
from ftres.basics.result import CostItem, Result, exact_result
from ftres.basics.wording import counted
from ftres.exact.chains.steady_state import long_run
from ftres.exact.chains.tree_chain import require_room_for
from ftres.exact.costs.items import Amount, Item, cost_items
from ftres.exact.dates.calendar import calendars_of, decimal
from ftres.exact.dates.dated_chain import across_dates
from ftres.exact.dates.stretches import EARNED, Stretches
from ftres.exact.engine import TreeSolver
from ftres.exact.queries import answer_query
from ftres.questions.question import Question
from semantics.wiring import Wiring


def answer_cost(question: Question, budget: Budget) -> Result:
    items = cost_items(question)
    solver, values, costs = AmountSolver(items), dict[int, float](), []
    for item in items:
        if isinstance(amount := item.amount, Amount):
            if id(amount) not in values:
                try:
                    values[id(amount)] = solver.value(amount, budget)
                except LimitError as error:
                    raise type(error)(f"for the {item.kind} of {item.element}, {error}") from None
            amount = values[id(amount)]
        costs.append(CostItem(item.kind, item.element, *[item.price * amount] * 3))
    total = math.fsum(each.value or 0.0 for each in costs)
    reason = f"the sum of {counted(len(costs), 'item')}"
    return replace(exact_result(question.asked, total, reason, states=budget.states_used), costs=tuple(costs))


class AmountSolver:
    """An element's failures and its time down share their chains, and over a mission one pass through time."""

    def __init__(self, items: Iterable[Item]) -> None:
        amounts = (item.amount for item in items if isinstance(item.amount, Amount))
        self._counts_failures = {amount.wiring for amount in amounts if amount.occasion == "failures"}
        self._engines: dict[Wiring, TreeSolver] = {}
        self._totals: dict[Wiring, tuple[float, float] | None] = {}

    def value(self, amount: Amount, budget: Budget) -> float:
        if amount.occasion == "repairs":
            return as_reward(amount, budget)
        if (wiring := amount.wiring) not in self._engines:
            self._engines[wiring] = TreeSolver(wiring, amount.whole.left_first)
        engine, time = self._engines[wiring], amount.whole.horizon
        if time < math.inf and wiring not in self._totals:
            self._totals[wiring] = None
            with suppress(LimitError, AmbiguousModelError):
                counts = wiring in self._counts_failures
                self._totals[wiring] = engine.totals(time, amount.discount, budget, with_failures=counts)
        if totals := self._totals.get(wiring):
            return totals[amount.occasion == "failures"]
        if amount.is_reward:
            return as_reward(amount, budget)
        return amount.scale * (engine.answer(amount.question.measure, budget).value or 0.0)


def as_reward(amount: Amount, budget: Budget) -> float:
    question, tree, is_over_time = amount.question, amount.wiring.tree, isinstance(amount.whole.measure, Cost)
    require_room_for(amount.wiring, [], budget, stops=False, forget=False)
    if not calendars_of(tree) or not (is_over_time or all(event.is_markovian for event in tree.events.values())):
        return answer_query(question, budget).value or 0.0
    dated = across_dates(amount.wiring, question.net, budget, left_first=question.left_first, rewards=question.rewards)
    stretches = Stretches(dated)
    if is_over_time:
        return stretches.earned_at_start + float(stretches.up_to(decimal(question.horizon), budget)[1][EARNED])
    chain, _, earned, _ = stretches.by_periods(budget)
    return float(long_run(chain, earned[:, [EARNED]], budget)[0]) / float(stretches.period * stretches.tick)
