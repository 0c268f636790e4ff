"""The probabilities of an edge's destinations, as weights over a total.

Tools that convert PRISM models and Petri nets write each as a rate or weight over the sum of them all. Taking the
quotient apart again saves work in every step, and avoids 0/0 where all rates are 0.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial, reduce
from typing import cast

from ftres.formats.jani.arithmetic import addends, combined
from ftres.formats.jani.document import Json, Node
from ftres.formats.jani.expressions import Scope
from ftres.formats.jani.system import Edge
from semantics.expressions import FALSE, TRUE, Expression, Number, calculate, choose, negate

_TOLERANCE = 1e-6  # of the sum, which is enough for thirds that are written with seven digits


def weights_of(edge: Edge, scope: Scope) -> tuple[list[Expression], Expression]:
    """Each destination's weight, and what they are divided by."""
    written = [each.probability for each in edge.destinations]
    quotients = [found for each in written if each and (found := _quotient(each["exp"]))]
    if len(quotients) == len(written) and all(each["right"] == quotients[0]["right"] for each in quotients):
        weights = [scope.number(each, "left") for each in quotients]
        for position, each in enumerate(written):
            if each and each["exp"] is not quotients[position]:
                weights[position] = choose(scope.condition(each["exp"], "if"), weights[position], FALSE)
        total = scope.number(quotients[0], "right")
    else:
        weights, total = [scope.number(each, "exp") if each else TRUE for each in written], TRUE
    if not _add_up(weights, total):
        error = calculate("abs", combined("-", reduce(partial(combined, "+"), weights), total))
        fits = combined("<=", error, combined("*", total, Number(_TOLERANCE)))
        scope.fault(negate(fits), "the probabilities of the destinations do not add up to 1", edge.node)
    return weights, total


def _quotient(expression: Json) -> Node | None:
    """The quotient in a/b, or in: if c then a/b else 0."""
    match expression:
        case {"op": "/", "left": _, "right": _} if len(expression) == 3:
            return cast(Node, expression)
        case {"op": "ite", "if": _, "then": {"op": "/"} as then, "else": 0} if len(expression) == 4:
            return _quotient(then)
    return None


def _add_up(weights: Sequence[Expression], total: Expression) -> bool:
    """Whether their form alone shows it."""

    def terms(*sums: Expression) -> tuple[Counter[Expression], float]:
        found = [term for each in sums for term in addends(each)]
        constant = sum(term.value for term in found if isinstance(term, Number))
        return Counter(term for term in found if not isinstance(term, Number)), constant

    (ours, our_constant), (theirs, their_constant) = terms(*weights), terms(total)
    return ours == theirs and abs(our_constant - their_constant) <= 1e-12 * abs(their_constant)
