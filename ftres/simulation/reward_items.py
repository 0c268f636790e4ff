"""Rewards whose items are rare are estimated item by item, since a common item would hide a rare, costly one."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

from ftres.basics.measures import UnavailabilityAt
from ftres.exact.solving import QUICK
from ftres.questions.question import Question
from ftres.sampling.setting import Setting
from ftres.simulation.decomposition import Decomposition
from semantics.expressions import FALSE, Expression, Operation, all_of, any_of, calculate, compare
from semantics.properties import Rewards

# The transition that earns it, or None for a rate; and what it earns.
Item = tuple[str | None, Expression]

_MOST_ITEMS = 40


def by_items(setting: Setting) -> Decomposition:
    question = setting.question

    def alone(items: list[Item]) -> Setting:
        return Setting(_earning(question, items), setting.options, setting.deadline)

    groups = _groups(question.rewards or Rewards(FALSE))
    rare = [each for each in groups if 1 < len(groups) <= _MOST_ITEMS and alone(each).pilot.effort == math.inf]
    common = [item for each in groups if each not in rare for item in each]
    rare = [each for each in rare if not _is_never_earned(alone(each))]
    if not rare:
        return Decomposition((_earning(question, common),))
    parts = tuple(replace(_earning(question, items), bound=None) for items in [common] * bool(common) + rare)
    reason = f"the sum of {len(parts)} parts, each estimated apart, since some items are rare"
    return Decomposition(parts, lambda values: values.sum(axis=0), reason)


def _is_never_earned(setting: Setting) -> bool:
    """True only where that is quick to prove; a search for such an item would never end."""
    question = setting.question
    if isinstance(question.measure, UnavailabilityAt) and question.rewards and question.rewards.rate == FALSE:
        return True
    return (found := setting.exact_answer(QUICK)) is not None and found.value == 0


def _groups(rewards: Rewards) -> list[list[Item]]:
    """The items, with those that earn the same expression together."""

    def terms(total: Expression) -> tuple[Expression, ...]:
        return total.operands if isinstance(total, Operation) and total.operator == "+" else (total,)

    items: list[Item] = [(None, term) for term in terms(rewards.rate) if term != FALSE]
    items += [(name, term) for name, total in rewards.impulses for term in terms(total)]
    groups = defaultdict(list)
    for name, term in items:
        groups[name is None, term].append((name, term))
    return list(groups.values())


def _earning(question: Question, items: list[Item]) -> Question:
    """The question for these items alone. Unless it has a goal already, the goal is to earn one of them."""
    terms = defaultdict(list)
    for name, term in items:
        terms[name].append(term)
    totals = {name: calculate("+", FALSE, *each) for name, each in terms.items()}
    rewards = Rewards(totals.get(None, FALSE), tuple((name, total) for name, total in totals.items() if name))
    if question.stops_at_failure:
        return replace(question, rewards=rewards)
    net = question.net
    guards = {step.element: step.guard for steps in (net.timed, net.immediate, net.general) for step in steps}
    goal = any_of(all_of([_is_earned(term), *([guards[name]] if name else [])]) for name, term in items)
    return replace(question, rewards=rewards, goal=goal)


def _is_earned(term: Expression) -> Expression:
    if isinstance(term, Operation) and term.operator == "if" and term.operands[2] == FALSE:
        return term.operands[0]
    return compare(term, "!=", 0)
