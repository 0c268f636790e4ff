"""Makes each automaton of a network smaller without changing what the network does."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from ftres.formats.network.automata import MarkovAutomaton, Network
from ftres.formats.network.confluence import confluent_states
from ftres.formats.network.reach import instant_from, pruned

# Refining takes a round for each state of a long chain. Past this many steps, the automaton stays as it is.
_MOST_REFINING = 3_000_000
_MOST_OPENING_ROUNDS = 1000


def reduced(network: Network) -> Network:
    network = _after_opening(network)
    network = pruned(network, [[automaton.initial] for automaton in network.automata])
    # The automaton of the top event is the one whose states are seen.
    seen = len(network.automata) - network.has_top
    return replace(network, automata=(*map(minimised, network.automata[:seen]), *network.automata[seen:]))


def minimised(automaton: MarkovAutomaton) -> MarkovAutomaton:
    """Its quotient under strong bisimulation, with states numbered from 0.

    DFTCalc has one state for a new part and another for a repaired one. Unless they are merged, the network
    never comes back to its start, and no cycle of a simulation ends.
    """
    ways_out, rates = automaton.ways_out(), automaton.rates
    states = [automaton.initial, *sorted(automaton.states() - {automaton.initial})]
    block = dict.fromkeys(states, 0)

    def rates_out(state: int) -> dict[int, float]:
        found = defaultdict(list)
        for target, rate in rates.get(state, {}).items():
            if block[target] != block[state]:
                found[block[target]].append(rate)
        return {target: math.fsum(each) for target, each in found.items()}

    def signature(state: int) -> Hashable:
        moves = tuple((action, block[target]) for action, target in ways_out[state])
        return block[state], moves, frozenset(rates_out(state).items())

    size = len(states) + sum(map(len, ways_out.values())) + sum(map(len, rates.values()))
    for _ in range(_MOST_REFINING // size):
        numbers: dict[Hashable, int] = {}
        finer = {state: numbers.setdefault(signature(state), len(numbers)) for state in states}
        if finer == block:
            break
        block = finer
    else:
        return automaton
    moves = {
        action: {block[source]: block[target] for source, target in each.items()}
        for action, each in automaton.moves.items()
    }
    return MarkovAutomaton(
        automaton.name, 0, moves, {block[state]: row for state in rates if (row := rates_out(state))}
    )


def _after_opening(network: Network) -> Network:
    """Starts the network after those signals of time 0 whose order cannot matter.

    All spare gates claim their inputs then, and the search would try them in every order.
    """
    opening = instant_from(network, [[automaton.initial] for automaton in network.automata])
    safe = confluent_states(opening)
    states = [automaton.initial for automaton in network.automata]
    for _ in range(_MOST_OPENING_ROUNDS):
        before = list(states)
        for signal, where in safe.items():
            if all(states[position] in each for (position, _), each in zip(signal.parts, where, strict=True)):
                for (position, _), moves in zip(signal.parts, opening.moves(signal), strict=True):
                    states[position] = moves[states[position]]
        if states == before:
            break
    started = (replace(automaton, initial=state) for automaton, state in zip(network.automata, states, strict=True))
    return replace(network, automata=tuple(started))
