"""Finds likely sequences by a beam search, and computes the probability of one from a chain of its own."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget, Deadline
from ftres.basics.measures import Unreliability
from ftres.causes.moves import START, Moves
from ftres.exact.chains.chain import Chain, without_instant_states
from ftres.exact.chains.measuring import of_chain

_STATES, _MEMORY, _WORK = 100_000, 10**8, 4e9
_DONE, _LOST = 1, 2


class PathStep(NamedTuple):
    words: str
    owner: str


Path = tuple[PathStep, ...]


def likely_paths(
    moves: Moves,
    horizon: float,
    count: int,
    check_time: Callable[[], None],
    *,
    width: int = 1000,
    pool: Collection[str] | None = None,
    longest: float = math.inf,
    is_wanted: Callable[[Path], bool] = bool,
) -> list[Path]:
    """Up to `count` ways to the goal by steps of the `pool`, the likeliest first.

    The order is rough: an event goes through its phases in one go, and the horizon counts as one more rate.
    """
    haste = 1 / horizon if horizon else 1e100
    best_at: dict[int, list[float]] = defaultdict(list)  # by state, a heap of the best scores that reached it
    found: dict[Path, float] = {}
    beam: list[tuple[float, int, Path, str]] = [(0.0, START, (), "")]
    while beam:
        arrivals = defaultdict(list)
        for score, state, path, wearing in beam:
            check_time()
            row = moves.row(state)
            for move in row.moves if len(path) < longest else ():
                if (wearing and move.owner != wearing) or (pool is not None and move.owner and move.owner not in pool):
                    continue
                reached = score + math.log(move.rate) - math.log(row.total + (0 if row.is_instant else haste))
                longer = (*path, PathStep(move.words, move.owner)) if move.words else path
                if not moves.is_goal(move.target):
                    arrivals[move.target].append((reached, move.target, longer, "" if move.words else move.owner))
                elif is_wanted(longer):
                    found[longer] = max(reached, found.get(longer, -math.inf))
        least = heapq.nlargest(count, found.values())[-1] if len(found) >= count else -math.inf
        ranked = []
        for state, entries in arrivals.items():
            best = best_at[state]
            for rank, entry in enumerate(heapq.nlargest(count, entries)):
                if entry[0] > least and (len(best) < count or entry[0] > best[0]):
                    (heapq.heappush if len(best) < count else heapq.heapreplace)(best, entry[0])
                    ranked.append((rank, -entry[0], entry))
        # Every state keeps its best way before any keeps a second, since a likely order may be a dead end.
        beam = [entry for *_, entry in heapq.nsmallest(width, ranked)]
    return heapq.nlargest(count, found, key=found.__getitem__)


def chance_of(moves: Moves, path: Path, horizon: float, deadline: Deadline) -> float:
    """The chance of just these steps within the horizon, however their events' wear and the clocks' ticks mix."""
    owners = {"", *(step.owner for step in path)}
    numbers = {(START, 0): 0}
    waiting, instant = [(START, 0)], list[int]()
    edges: list[tuple[int, int, float]] = []
    for state, done in waiting:
        if len(numbers) > _STATES:
            raise LimitError("its events can wear in too many orders")
        source, row = numbers[state, done], moves.row(state)
        instant += [source] * row.is_instant
        edges.append((source, _LOST, row.lost))
        for move in (*row.moves, *row.ticks):
            is_next = done < len(path) and path[done] == (move.words, move.owner)
            place = move.target, done + is_next
            if not is_next and (move.words or move.owner not in owners):
                target = _LOST
            elif moves.is_goal(move.target):
                target = _DONE if place[1] == len(path) else _LOST
            else:
                if place not in numbers:
                    numbers[place] = len(numbers) + _LOST
                    waiting.append(place)
                target = numbers[place]
            edges.append((source, target, move.rate))
    states = np.arange(len(numbers) + _LOST)
    sources, targets, rates = zip(*(edge for edge in edges if edge[2]), strict=True)
    matrix = sparse.csr_array((rates, (sources, targets)), shape=(len(states), len(states)))
    chain = Chain(matrix, (states == _DONE).astype(np.int64), (states == 0).astype(np.float64))
    budget = Budget(_STATES, _MEMORY, _WORK, deadline)
    return of_chain(Unreliability(horizon), without_instant_states(chain, np.isin(states, instant)), budget)
