"""A cost is estimated item by item, each on the elements that decide it and by the method that suits it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ftres.basics.errors import AmbiguousModelError, LimitError
from ftres.basics.wording import counted
from ftres.exact.costs.items import Amount, cost_items
from ftres.exact.costs.solving import AmountSolver
from ftres.exact.solving import CHEAP, QUICK
from ftres.kernel.compilation.records import Floats
from ftres.questions.question import Question
from ftres.sampling.setting import Setting
from ftres.simulation.decomposition import Decomposition
from ftres.simulation.restating import for_simulation
from ftres.simulation.stopping_rule import Combination


def by_cost_items(setting: Setting, decomposed: Callable[[Setting], Decomposition]) -> Decomposition:
    """Under `auto`, only the items without a cheap exact value are estimated. One that is never paid is not."""
    items = cost_items(setting.question)
    options, deadline, solver = setting.options, setting.deadline, AmountSolver(items)
    parts: list[Question] = []

    def estimate_of(amount: Amount) -> Combination:
        is_auto = options.method == "auto" and not options.engine
        try:
            value = solver.value(amount, (CHEAP if is_auto else QUICK).budget(deadline.part(0.25), options.max_states))
            if is_auto or not value:
                return partial(_constant, value)
        except (LimitError, AmbiguousModelError):
            pass
        split = decomposed(Setting(for_simulation(amount.question), options, deadline))
        rows, combine = slice(len(parts), len(parts) + len(split.parts)), split.combine or (lambda values: values[0])
        parts.extend(split.parts)
        return lambda values: amount.scale * combine(values[rows])

    known, shares = dict[int, Combination](), {}
    for item in items:
        if id(amount := item.amount) not in known:
            known[id(amount)] = estimate_of(amount) if isinstance(amount, Amount) else partial(_constant, amount)
        shares[item.kind, item.element] = partial(_priced, item.price, known[id(amount)])
    reason = f"the sum of {counted(len(items), 'item')}, from {counted(len(parts), 'estimate')}"
    return Decomposition(
        tuple(parts), lambda values: np.sum([share(values) for share in shares.values()], axis=0), reason, shares
    )


def _constant(value: float, values: Floats) -> Floats:
    return np.full(values.shape[1], value)


def _priced(price: float, amount: Combination, values: Floats) -> Floats:
    return price * amount(values)
