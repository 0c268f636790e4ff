"""Fussell-Vesely importance by cut sets: P(some minimal cut set with the event is down) / P(top event)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ftres.basics.limits import Deadline
from ftres.causes.findings import Importance, exactly
from ftres.causes.minimal_sets import MinimalSets
from ftres.causes.solver import Solver

# It needs a decision diagram for each event, and is too close to the other Fussell-Vesely to be worth a long wait.
_MOST_SECONDS = 3.0


def with_cut_set_importance(
    ranked: Sequence[Importance], sets: MinimalSets, chances: Mapping[str, float], top: float, solver: Solver
) -> tuple[Importance, ...]:
    """For a coherent static tree of independent events with these `chances`, whose probability `top` is above 0."""
    found = list(ranked)
    with solver.attempt("Fussell-Vesely by cut sets is left out where it is not given"):
        deadline = Deadline(min(_MOST_SECONDS, solver.seconds_left / 2))
        unions = sets.union_chances([each.event for each in ranked], chances, deadline)
        for position, union in enumerate(unions):
            found[position] = replace(found[position], fussell_vesely_by_cut_sets=exactly(min(union / top, 1.0)))
    return tuple(found)
