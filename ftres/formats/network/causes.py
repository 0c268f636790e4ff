"""Groups the sequences of immediate signals by the timed step that triggers them.

An inspection repairs many parts in one instant. A gate's answer to a repair depends on whether a failure comes first,
so the repairs are confluent only by the knowledge that an inspection leads to no failure.
"""

from __future__ import annotations

from ftres.formats.network.automata import Network
from ftres.formats.network.reach import instant_from
from ftres.formats.network.resting import resting_states

WIDE = 4  # automata that one sends signals to, itself included
_MOST_CAUSES = 8


def instants(network: Network, broadcasters: list[int] | None = None) -> tuple[dict[int, int], list[Network]]:
    """The number, from 1, of each automaton that is a cause of its own; and what each cause can set off.

    Cause 0 is every other timed step, and the start.
    """
    resting = resting_states(network)
    broadcasters = (_broadcasters(network, resting) if broadcasters is None else broadcasters)[:_MOST_CAUSES]
    causes = {position: number for number, position in enumerate(broadcasters, 1)}
    starts = [[set(states) for states in resting] for _ in range(len(causes) + 1)]
    for position, automaton in enumerate(network.automata):
        starts[0][position].add(automaton.initial)
        for source in resting[position]:
            starts[causes.get(position, 0)][position].update(automaton.rates.get(source, ()))
    for signal in network.signals:
        if signal.period is not None:
            for (position, _), moves in zip(signal.parts, network.moves(signal), strict=True):
                starts[causes.get(signal.parts[0][0], 0)][position].update(moves.values())
    return causes, [instant_from(network, each) for each in starts]


def _broadcasters(network: Network, resting: list[set[int]]) -> list[int]:
    """Those with timed steps of their own that send signals to many, at once or one by one. The widest come first."""
    timed = {position for position, automaton in enumerate(network.automata) if automaton.rates}
    timed |= {signal.parts[0][0] for signal in network.signals if signal.period is not None}
    reached: dict[int, set[int]] = {position: set() for position in sorted(timed)}
    for signal in network.signals:
        for (position, _), moves in zip(signal.parts, network.moves(signal), strict=True):
            if position in timed and resting[position].isdisjoint(moves):
                reached[position].update(other for other, _ in signal.parts)
    return sorted((each for each in reached if len(reached[each]) >= WIDE), key=lambda each: -len(reached[each]))
