"""An over-approximation of each automaton's stable states: those in which time can pass."""

from __future__ import annotations

from collections.abc import Sequence

from ftres.formats.network.automata import Moves, Network, Signal

_MOST_JOINT_STATES = 4000  # of one group
_MOST_WASTED_GROUPS = 2


def resting_states(network: Network) -> list[set[int]]:
    errors = network.error_states()
    resting = [automaton.states() - errors[position] for position, automaton in enumerate(network.automata)]
    at_once = [signal for signal in network.signals if signal.period is None]
    _drop_senders(network, at_once, resting)
    # Spare gates can each refuse the other's claim, and only their joint states show that they never do.
    groups = dict.fromkeys(tuple(_choosy(network, signal, resting)) for signal in at_once)
    wasted = 0
    for group in sorted((group for group in groups if len(group) > 1), key=len, reverse=True):
        if wasted < _MOST_WASTED_GROUPS and (joint := _joint_states(network, group, errors)):
            sure = [signal for signal in at_once if set(_choosy(network, signal, resting)) <= set(group)]
            steps = _seen_by(network, group, sure)
            kept = [states for states in joint if all(_after(states, step) in (None, states) for step in steps)]
            for index, position in enumerate(group):
                resting[position] &= {states[index] for states in kept}
        else:
            wasted += 1
    _drop_senders(network, at_once, resting)
    return resting


def _choosy(network: Network, signal: Signal, resting: Sequence[set[int]]) -> list[int]:
    """The automata that do not take the signal in every state in which they rest."""
    parts = zip(signal.parts, network.moves(signal), strict=True)
    return [position for (position, _), moves in parts if not resting[position] <= moves.keys()]


def _drop_senders(network: Network, signals: Sequence[Signal], resting: Sequence[set[int]]) -> None:
    """An automaton cannot rest in a state that it leaves by a signal which the others always take."""
    before = None
    while before != (count := sum(map(len, resting))):
        before = count
        for signal in signals:
            choosy = _choosy(network, signal, resting)
            for (position, _), moves in zip(signal.parts, network.moves(signal), strict=True):
                if choosy in ([], [position]):
                    resting[position].difference_update(source for source, target in moves.items() if source != target)


def _joint_states(network: Network, group: tuple[int, ...], errors: Sequence[set[int]]) -> set[tuple[int, ...]] | None:
    """The group's reachable joint states if no other automaton blocks a signal; None if they are too many."""
    steps = _seen_by(network, group, network.signals)
    automata = [network.automata[position] for position in group]
    pending = [tuple(automaton.initial for automaton in automata)]
    found = set(pending)
    while pending:
        states = pending.pop()
        if any(state in errors[position] for position, state in zip(group, states, strict=True)):
            continue
        successors = {after for step in steps if (after := _after(states, step))}
        for index, automaton in enumerate(automata):
            targets = automaton.rates.get(states[index], ())
            successors.update((*states[:index], target, *states[index + 1 :]) for target in targets)
        pending += successors - found
        found |= successors
        if len(found) > _MOST_JOINT_STATES:
            return None
    return found


def _seen_by(network: Network, group: tuple[int, ...], signals: Sequence[Signal]) -> list[list[tuple[int, Moves]]]:
    """What each signal does to the members of the group, by their index in it."""
    seen = dict.fromkeys(tuple(part for part in signal.parts if part[0] in group) for signal in signals)
    return [
        [(group.index(position), network.automata[position].moves[action]) for position, action in parts]
        for parts in seen
        if parts
    ]


def _after(states: tuple[int, ...], step: Sequence[tuple[int, Moves]]) -> tuple[int, ...] | None:
    after = list(states)
    for index, moves in step:
        if (target := moves.get(states[index])) is None:
            return None
        after[index] = target
    return tuple(after)


def likely_states(network: Network) -> int:
    """The combinations of the stable states that each automaton gets to unaided, as the parts of a tree wear."""
    count = 1
    for automaton, resting in zip(network.automata, resting_states(network), strict=True):
        sends = [moves for moves in automaton.moves.values() if resting.isdisjoint(moves)]
        # A cold spare wears only once it is in use.
        start = automaton.initial if automaton.initial in automaton.rates else min(automaton.rates, default=0)
        found, pending = set(), [start]
        while pending:
            if (state := pending.pop()) not in found:
                found.add(state)
                pending += [*automaton.rates.get(state, ()), *(moves[state] for moves in sends if state in moves)]
        count *= len(found & resting) or 1
    return count
