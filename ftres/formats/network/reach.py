"""An over-approximation of the reachable states and signals of a network, found without building its product."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ftres.formats.network.automata import Action, Network


def pruned(network: Network, starts: Sequence[Iterable[int]]) -> Network:
    """Without the states and signals that are out of reach even if each automaton is in any state that it reaches."""
    users = network.users()
    ways_out = [automaton.ways_out() for automaton in network.automata]
    reached: list[set[int]] = [set() for _ in network.automata]
    # Where each action leads that has been offered and that no signal has taken yet.
    waiting: dict[tuple[int, Action], list[int]] = {}
    taken: set[tuple[int, Action]] = set()
    pending = [(position, state) for position, states in enumerate(starts) for state in states]
    while pending:
        position, state = pending.pop()
        if state in reached[position]:
            continue
        reached[position].add(state)
        pending += ((position, target) for target in network.automata[position].rates.get(state, ()))
        for action, target in ways_out[position][state]:
            part = position, action
            if part in taken:
                pending.append((position, target))
                continue
            is_new = part not in waiting
            waiting.setdefault(part, []).append(target)
            for signal in users.get(part, ()) if is_new else ():
                if all(each in waiting for each in signal.parts):
                    for each in set(signal.parts) - taken:
                        taken.add(each)
                        pending += ((each[0], state) for state in waiting[each])
    automata = [
        replace(
            automaton,
            moves={
                action: {source: target for source, target in moves.items() if source in states}
                for action, moves in automaton.moves.items()
                if (position, action) in taken
            },
            rates={source: row for source, row in automaton.rates.items() if source in states},
        )
        for position, (automaton, states) in enumerate(zip(network.automata, reached, strict=True))
    ]
    signals = tuple(signal for signal in network.signals if taken.issuperset(signal.parts))
    return replace(network, automata=tuple(automata), signals=signals)


def instant_from(network: Network, starts: Sequence[Iterable[int]]) -> Network:
    """What can happen from these states before time passes."""
    untimed = tuple(replace(automaton, rates={}) for automaton in network.automata)
    at_once = tuple(signal for signal in network.signals if signal.period is None)
    return pruned(replace(network, automata=untimed, signals=at_once), starts)
