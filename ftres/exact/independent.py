"""The probability of a goal that joins independent parts of a net, from one small chain for each part.

The goal is a formula of and, or and k-out-of-n over conditions that each read one part. A part's chain gives the joint
distribution of its conditions. These are put into the formula one part after another (Shannon expansion), and equal
remainders are merged. Probabilities are only added and multiplied, so the complement keeps its relative accuracy too.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from ftres.basics.errors import AmbiguousModelError, LimitError
from ftres.basics.limits import Budget
from ftres.basics.measures import TIMED, Unavailability
from ftres.basics.result import Result, exact_result
from ftres.exact.chains.chain import build_chain
from ftres.exact.chains.steady_state import long_run
from ftres.exact.chains.uniformization import Uniformization
from ftres.kernel.machine.loader import load_net
from ftres.questions.question import Question
from semantics.expressions import (
    FALSE,
    TRUE,
    Comparison,
    Expression,
    Number,
    Operation,
    all_of,
    any_of,
    places_in,
    value_of,
)
from semantics.independence import independent_nets
from semantics.net import Net

_MOST_CONDITIONS = 62  # of one part: the bits of a label
_WORK_PER_TERM = 3000  # in Python
_TASK = "combining independent parts"


def by_independent_parts(question: Question, budget: Budget) -> Result | None:
    """None where this route does not apply, or needs more than half of the budget's work."""
    is_plain = question.avoid == FALSE and not (question.opens or question.rewards or question.bound)
    if not (is_plain and isinstance(question.measure, (Unavailability, *TIMED))) or question.net.general:
        return None
    parts = independent_nets(question.net)
    part_of = {place.name: number for number, part in enumerate(parts) for place in part.places}
    conditions: dict[int, list[Expression]] = defaultdict(list)
    for condition in dict.fromkeys(_conditions(question.goal, part_of)):
        if len(read := {part_of[place] for place in places_in(condition)}) != 1:
            return None
        conditions[read.pop()].append(condition)
    if len(conditions) < 2 or max(map(len, conditions.values())) > _MOST_CONDITIONS:
        return None
    own = replace(budget, work=budget.work / 2, deadline=budget.deadline.part(0.5))
    remainders: dict[Expression, float] = {question.goal: 1.0}
    try:
        for number, asked in conditions.items():
            if (outcomes := _distribution(parts[number], asked, question, own)) is None:
                return None
            own.spend(_WORK_PER_TERM * len(outcomes) * sum(1 for _ in places_in(*remainders)), _TASK)
            before, remainders = remainders, defaultdict(float)
            for formula, chance in before.items():
                for values, probability in outcomes:
                    remainders[_given(formula, values)] += chance * probability
    except (LimitError, AmbiguousModelError):
        return None  # the whole chain ends at the goal, so it may be smaller, and may not have the race
    if remainders.keys() - {TRUE, FALSE}:
        return None
    value, complement = (min(remainders[each], 1.0) for each in (TRUE, FALSE)[:: -1 if question.negated else 1])
    reason = f"{len(conditions)} independent parts, with {own.states_used:,} states in all"
    return exact_result(question.asked, value, reason, states=own.states_used, complement=complement)


def _inputs(formula: Expression) -> Sequence[Expression]:
    """Of an and, an or, or a sum that is at least a number. Anything else has none."""
    match formula:
        case Operation("and" | "or", operands):
            return operands
        case Operation(">=", (Operation("+", operands), Number())) if all(map(_is_truth, operands)):
            return operands
    return ()


def _is_truth(expression: Expression) -> bool:
    match expression:
        case Operation("if", (_, *values)):
            return all(map(_is_truth, values))
        case Operation(operator, _):
            return operator in ("and", "or", "not", *get_args(Comparison))
    return expression in (TRUE, FALSE)


def _conditions(formula: Expression, part_of: Mapping[str, int]) -> Iterator[Expression]:
    """The largest subformulas that read one part, and those that cannot be taken apart."""
    count = len({part_of[place] for place in places_in(formula)})
    if count > 1 and (inputs := _inputs(formula)):
        for each in inputs:
            yield from _conditions(each, part_of)
    elif not isinstance(formula, Number):
        yield formula


def _distribution(
    part: Net, conditions: Sequence[Expression], question: Question, budget: Budget
) -> list[tuple[dict[Expression, Number], float]] | None:
    """A first failure is being down at the horizon only if no condition ever stops holding. Otherwise None."""
    chain = build_chain(load_net(part, conditions, left_first=question.left_first), budget)
    source, target = chain.rates.nonzero()
    has_draws = any(step.weight is not None for step in part.immediate)  # whose markings the chain no longer has
    if question.stops_at_failure and (has_draws or (chain.labels[source] & ~chain.labels[target]).any()):
        return None
    labels = np.unique(chain.labels)
    budget.spend(10.0 * len(labels) * chain.size, _TASK)
    if len(labels) * chain.size * 8 > budget.memory:
        raise LimitError(f"{_TASK} takes too much memory")
    rewards = (chain.labels[:, None] == labels).astype(np.float64)
    if question.horizon == math.inf:
        found = long_run(chain, rewards, budget)
    else:
        found = Uniformization(chain, rewards).at(np.array([question.horizon]), budget)[0]
    return [
        ({each: TRUE if label >> bit & 1 else FALSE for bit, each in enumerate(conditions)}, float(probability))
        for label, probability in zip(labels.tolist(), found, strict=True)
    ]


def _given(formula: Expression, values: Mapping[Expression, Number]) -> Expression:
    if formula in values or not (inputs := _inputs(formula)):
        return values.get(formula, formula)
    assert isinstance(formula, Operation)
    left = [_given(each, values) for each in inputs]
    if formula.operator != ">=":
        return all_of(left) if formula.operator == "and" else any_of(left)
    needed = value_of(formula.operands[1], {}) - left.count(TRUE)
    still_open = tuple(each for each in left if not isinstance(each, Number))
    if not 0 < needed <= len(still_open):
        return TRUE if needed <= 0 else FALSE
    return Operation(">=", (Operation("+", still_open), Number(needed)))
