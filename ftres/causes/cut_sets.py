"""The likeliest minimal cut sets, with their probabilities."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from ftres.basics.measures import Unreliability
from ftres.basics.result import Result
from ftres.causes.chances import MISSION_COUNTS, time_of
from ftres.causes.changes import all_down, is_dynamic
from ftres.causes.findings import CutSet, Figure, exactly, largest_first
from ftres.causes.minimal_sets import MinimalSets
from ftres.causes.modules import TreeModule
from ftres.causes.solver import Solver
from ftres.sampling.time_scales import exposure
from semantics.wiring import Wiring

_WIDER_LOOK = 1000
_ROUGHLY = (
    "the cut sets to solve were picked by a rough product of their events' chances, "
    "so one that is not listed may be likelier than one that is"
)


@dataclass(frozen=True)
class Selection:
    top: int
    max_order: int | None
    cutoff: float


def shortlist(
    wiring: Wiring, sets: MinimalSets, chances: Mapping[str, float], wanted: Selection, mission: float
) -> dict[tuple[str, ...], float]:
    """More sets than are wanted, with rough probabilities, largest first.

    A `mission` above 0 asks for a first failure in that time: each repair gives a set another try.
    """
    lasts = {name: exposure(event, wiring) for name, event in wiring.tree.events.items()}

    def guess(members: tuple[str, ...]) -> float:
        tries = sum(mission / lasts[name] for name in members if lasts.get(name, math.inf) < math.inf)
        chance = math.prod(chances[name] for name in members)
        return chance and chance * (1 + tries)

    found = {each: guess(each) for each in islice(sets.ranked(chances, wanted.max_order), wanted.top + _WIDER_LOOK)}
    return dict(sorted(found.items(), key=lambda item: -item[1]))


def likeliest(
    wiring: Wiring,
    result: Result,
    modules: Sequence[TreeModule],
    sets: MinimalSets,
    chances: Mapping[str, float],
    wanted: Selection,
    solver: Solver,
) -> tuple[CutSet, ...]:
    """The `chances` of the events that are modules of their own must be exact."""
    independent = set() if is_dynamic(wiring.tree) else {each.events[0] for each in modules if each.wiring is None}
    if independent.issuperset(wiring.tree.events):
        found = _by_product(sets, chances, wanted, solver)
    else:
        mission = time_of(result.measure) if isinstance(result.measure, (Unreliability, *MISSION_COUNTS)) else 0.0
        guesses = shortlist(wiring, sets, chances, wanted, mission)
        found = _by_solving(wiring, result, guesses, independent, wanted, solver)
    found.sort(key=lambda pair: (largest_first(pair[0]), len(pair[1].events), pair[1].events))
    return tuple(cut_set for _, cut_set in found[: wanted.top])


def _by_product(
    sets: MinimalSets, chances: Mapping[str, float], wanted: Selection, solver: Solver
) -> list[tuple[float, CutSet]]:
    found, deadline = [], solver.share(0.5)
    with solver.attempt("the list of cut sets is cut short"):
        for members in islice(sets.ranked(chances, wanted.max_order), wanted.top):
            if (chance := math.prod((chances[name] for name in members), start=1.0)) < wanted.cutoff:
                break
            found.append((chance, CutSet(members, exactly(chance))))
            if len(found) % 100 == 0:
                solver.check_time(deadline)
    return found


def _by_solving(
    wiring: Wiring,
    result: Result,
    guesses: Mapping[tuple[str, ...], float],
    independent: set[str],
    wanted: Selection,
    solver: Solver,
) -> list[tuple[float, CutSet]]:
    """Where solving is exact and quick, twice as many are solved as are listed, to make up for the guesses."""
    found, deadline = list[tuple[float, CutSet]](), solver.share(0.4)
    count = min(len(guesses), wanted.top * (2 if result.method == "exact" else 1))
    for position, (members, guess) in enumerate(guesses.items()):
        if position == count or (position >= wanted.top and deadline.has_passed(0.5)):
            solver.warn(_ROUGHLY)
            break
        probability: Figure | None = None
        if independent.issuperset(members):
            probability = exactly(guess)
        else:
            subject = f"{{{', '.join(members)}}}"
            with solver.attempt("the probability is left out for {}", subject):
                solver.check_time(deadline)
                changed = all_down(wiring, members)
                probability = solver.figure(changed, result.measure, [subject], deadline, count - position)
        if probability is None or probability.high >= wanted.cutoff:
            found.append((probability.value if probability else guess, CutSet(members, probability)))
    return found
