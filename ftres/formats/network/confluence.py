"""Confluence reduction: finds where a signal can pass first, without a search of the orders.

Take a set of states of one automaton in which an action is possible, such that every rival action leads to a
state of the set again, stays possible after the action, and gives the same state in either order. If each part of a
signal is in such a set, the signal stays possible until it passes, so every way to a stable marking has it, and it
can be moved to the front of that way. Passing it first therefore loses no stable marking.
An error state counts as one that every action stays in, so no way to an error is lost either.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from ftres.formats.network.automata import Action, MarkovAutomaton, Moves, Network, Signal

ERROR = -1


def confluent_states(instant: Network) -> dict[Signal, list[set[int]]]:
    """The largest such set of each part, for the signals that have them. `instant` is a network without time."""
    users, errors = instant.users(), instant.error_states()
    found: dict[tuple[int, Action], set[int]] = {}
    for position, automaton in enumerate(instant.automata):
        moves = with_one_error(automaton, errors[position])
        for action, own in moves.items():
            # An action is its own rival if another signal has it too.
            rivals = (rival for other, rival in moves.items() if other != action or len(users[position, action]) > 1)
            found[position, action] = _largest_set(own, rivals) - {ERROR}
    sets = {signal: [found[part] for part in signal.parts] for signal in instant.signals if not signal.is_impossible}
    return {signal: each for signal, each in sets.items() if all(each)}


def with_one_error(automaton: MarkovAutomaton, errors: set[int]) -> dict[Action, Moves]:
    merged = dict.fromkeys(errors, ERROR)
    return {
        action: {source: merged.get(target, target) for source, target in moves.items() if source not in errors}
        | {ERROR: ERROR}
        for action, moves in automaton.moves.items()
    }


def commute(one: Moves, other: Moves, state: int) -> bool:
    """Of two actions that are possible in the state."""
    return other[state] in one and one[other[state]] == other.get(one[state])


def _largest_set(own: Moves, rivals: Iterable[Moves]) -> set[int]:
    spoilt, sources = [], defaultdict(list)
    for rival in rivals:
        for state in own.keys() & rival.keys():
            if commute(own, rival, state):
                sources[rival[state]].append(state)
            else:
                spoilt.append(state)
    kept = set(own)
    while spoilt:
        if (state := spoilt.pop()) in kept:
            kept.remove(state)
            spoilt += sources[state]
    return kept
