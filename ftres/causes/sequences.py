"""The likeliest orders in which a tree's events fail, or a net's transitions fire, until the goal is reached."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence
from functools import partial

from ftres.basics.errors import InputError
from ftres.causes.changes import is_dynamic
from ftres.causes.findings import FailureSequence, exactly, largest_first
from ftres.causes.moves import START, Moves
from ftres.causes.paths import Path, chance_of, likely_paths
from ftres.causes.solver import Solver
from ftres.questions.question import Question
from galileo.tree import FaultTree
from semantics.expressions import FALSE

_FEW_EVENTS = 40
_EXTRA_STEPS = 2
_INCOMPLETE = "failure sequences may be missing"
_NONE_FOUND = "the search found no failure sequence"


def tree_sequences(
    question: Question, tree: FaultTree, cut_sets: Sequence[tuple[str, ...]], top: int, solver: Solver
) -> tuple[FailureSequence, ...]:
    """The orders of the given cut sets. A dynamic tree may need other events too, which only a small one can try."""
    tries_all = is_dynamic(tree) and len(tree.events) <= _FEW_EVENTS
    ranking = _Ranking(question, top, solver, 0.3)
    with solver.attempt(_INCOMPLETE):
        ranking.check_time()
        moves = Moves(question, tree, tree.events if tries_all else {name for each in cut_sets for name in each})
        search = partial(likely_paths, moves, question.horizon, 2 * top, ranking.check_time)
        seen: set[Path] = set()
        for members in cut_sets:
            width = max(moves.quick_rows // len(cut_sets) // (len(members) + 1), 2 * top)
            seen.update(paths := search(pool=set(members), width=width))
            ranking.add(moves, paths)
        if tries_all:

            def is_new(path: Path) -> bool:
                """The search meets short sequences first, so those that only add needless steps can be told."""
                if any(_holds(path, other) for other in seen):
                    return False
                seen.add(path)
                return True

            longest = max(map(len, seen), default=len(tree.events)) + _EXTRA_STEPS
            paths = search(longest=longest, is_wanted=is_new)
            ranking.add(moves, [path for path in paths if _is_lean(moves, path)])
        if not seen and any(cut_sets):
            solver.warn(_NONE_FOUND)
    return ranking.best()


def net_sequences(question: Question, top: int, solver: Solver) -> tuple[FailureSequence, ...]:
    ranking = _Ranking(question, top, solver, 1.0)
    with solver.attempt(_INCOMPLETE):
        if question.rewards or question.negated or question.opens or question.goal == FALSE:
            raise InputError("only a goal to be reached has them")
        ranking.check_time()
        moves = Moves(question)
        if not (moves.is_goal(START) or (moves.is_taboo(START) and not question.spares_start)):
            paths = likely_paths(moves, question.horizon, 2 * top, ranking.check_time)
            if not paths:
                solver.warn(_NONE_FOUND)
            ranking.add(moves, paths)
    return ranking.best()


def _holds(path: Path, other: Path) -> bool:
    steps = iter(path)
    return all(step in steps for step in other)


def _is_lean(moves: Moves, path: Path) -> bool:
    """Whether the goal is missed if any steps are dropped, and the others kept in their order."""
    owners = {step.owner for step in path}
    reached = [(START, 0, False)]
    known = set(reached)
    for state, done, has_dropped in reached:
        if moves.is_goal(state):
            if has_dropped or done < len(path):
                return False
            continue
        for move in moves.row(state).moves:
            if not move.words and (not move.owner or move.owner in owners):
                place = move.target, done, has_dropped
            elif (move.words, move.owner) in path[done:]:
                position = path.index((move.words, move.owner), done)
                place = move.target, position + 1, has_dropped or position > done
            else:
                continue
            if place not in known:
                known.add(place)
                reached.append(place)
    return True


class _Ranking:
    def __init__(self, question: Question, top: int, solver: Solver, share: float) -> None:
        self._horizon, self._top, self._solver = question.horizon, top, solver
        self._deadline = solver.share(share)
        self._chances: dict[Path, float] = {}

    def check_time(self) -> None:
        self._solver.check_time(self._deadline)

    def add(self, moves: Moves, paths: Iterable[Path]) -> None:
        """The paths come roughly in order, so a few that fall well short end the round."""
        misses = 0
        for path in paths:
            self.check_time()
            least = heapq.nlargest(self._top, self._chances.values())[self._top - 1 :]
            chance = self._chances[path] = chance_of(moves, path, self._horizon, self._deadline)
            misses += bool(least) and chance <= least[0]
            if misses == 3:
                break

    def best(self) -> tuple[FailureSequence, ...]:
        ranked = sorted(self._chances.items(), key=lambda item: (largest_first(item[1]), len(item[0]), item[0]))
        return tuple(
            FailureSequence(tuple(step.words for step in path), exactly(chance))
            for path, chance in ranked[: self._top]
            if chance > 0
        )
