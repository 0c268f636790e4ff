"""Makes each automaton of a network smaller without changing what the network does."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace

from ftres.formats.network.automata import MarkovAutomaton, Network
from ftres.formats.network.confluence import confluent_states
from ftres.formats.network.gates import without_gates
from ftres.formats.network.reach import instant_from, pruned
from ftres.formats.network.resting import resting_states

# Refining takes a round for each state of a long chain. Past this many steps, the automaton stays as it is.
_MOST_REFINING = 3_000_000
_MOST_OPENING_ROUNDS = 1000
_LONGEST_SHORTCUT = 20


def reduced(network: Network) -> Network:
    network = after_opening(network)
    network = _tidied(_with_maximal_progress(_tidied(network)))
    return _tidied(_without_internal_steps(without_gates(network)))


def _tidied(network: Network) -> Network:
    network = pruned(network, [[automaton.initial] for automaton in network.automata])
    return replace(network, automata=tuple(map(minimised, network.automata)))


def _with_maximal_progress(network: Network) -> Network:
    """Without the rates of states in which no time passes."""
    automata = (
        replace(automaton, rates={source: row for source, row in automaton.rates.items() if source in resting})
        for automaton, resting in zip(network.automata, resting_states(network), strict=True)
    )
    return replace(network, automata=tuple(automata))


def _without_internal_steps(network: Network) -> Network:
    """A step into a state that a confluent internal step leaves goes straight to where that one leads."""
    shortcuts: list[dict[int, int]] = [{} for _ in network.automata]
    for signal, (states, *others) in confluent_states(network).items():
        if not others and signal.period is None:
            shortcuts[signal.parts[0][0]] |= {state: network.moves(signal)[0][state] for state in sorted(states)}
    return replace(network, automata=tuple(map(_short_cut, network.automata, shortcuts)))


def _short_cut(automaton: MarkovAutomaton, shortcuts: Mapping[int, int]) -> MarkovAutomaton:
    """No loop of signals becomes a signal that changes nothing, since the one stops time and the other does not."""
    ends: dict[int, int] = {}
    for state in shortcuts:
        way = [state]
        while way[-1] in shortcuts and shortcuts[way[-1]] not in way and len(way) < _LONGEST_SHORTCUT:
            way.append(shortcuts[way[-1]])
        if way[-1] not in shortcuts:
            ends[state] = way[-1]
    for moves in automaton.moves.values():
        for source, target in moves.items():
            if ends.get(target) == source:
                del ends[target]
    rates: dict[int, dict[int, float]] = defaultdict(dict)
    for source, row in automaton.rates.items():
        for target, rate in row.items():
            if (end := ends.get(target, target)) != source:
                rates[source][end] = rates[source].get(end, 0.0) + rate
    return replace(
        automaton,
        initial=ends.get(automaton.initial, automaton.initial),
        moves={
            action: {old: ends.get(new, new) for old, new in each.items()} for action, each in automaton.moves.items()
        },
        rates=dict(rates),
    )


def minimised(automaton: MarkovAutomaton) -> MarkovAutomaton:
    """Its quotient under strong bisimulation, with states numbered from 0.

    DFTCalc has one state for a new part and another for a repaired one. Unless they are merged, the network
    never comes back to its start, and no cycle of a simulation ends.
    """
    ways_out, rates = automaton.ways_out(), automaton.rates
    states = [automaton.initial, *sorted(automaton.states() - {automaton.initial})]
    block = {state: int(state in (automaton.down or ())) for state in states}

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
    lumped = {block[state]: row for state in rates if (row := rates_out(state))}
    down = None if automaton.down is None else frozenset(block[state] for state in automaton.down if state in block)
    return MarkovAutomaton(automaton.name, 0, moves, lumped, down)


def after_opening(network: Network) -> Network:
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
