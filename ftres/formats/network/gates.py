"""Replaces the static gates at the top of a network by a formula, so that their signals need not be passed.

An automaton is `down` if the last that it said was FAIL and not ONLINE. A gate can go if it only listens, never
refuses a signal, and always comes to rest down exactly while at least k of those that it listens to are. That is
checked on all its states, for any order of its inputs. Names of labels only suggest what to check.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ftres.formats.expression_syntax import MOST_NESTING
from ftres.formats.network.automata import Action, MarkovAutomaton, Moves, Network, Signal, Vote

_SAYS = {"FAIL !0": True, "ONLINE !0": False}
_MOST_CHECKED = 50_000  # pairs of a state of the gate and a state of its inputs
_MOST_TERMS = 20_000  # of the formula, in which a shared gate is written out each time


@dataclass(frozen=True)
class _Input:
    """A signal that a gate hears. It tells whether automaton `sender` is down, unless that is None."""

    moves: Moves
    sender: int | None
    says_down: bool = False


def without_gates(network: Network) -> Network:
    """From the top event down. Each gate that goes makes the signals of its inputs internal ones."""
    automata, signals = dict(enumerate(network.automata)), list(network.signals)
    errors = network.error_states()
    votes: dict[int, tuple[int, list[int]]] = {}
    pending = [(len(automata) - 1, 0)] if network.top else []
    for gate, depth in pending:
        if gate in votes or automata[gate].rates or 2 * depth >= MOST_NESTING:
            continue
        if (heard := _heard_by(gate, automata, signals)) is None:
            continue
        inputs, own_moves = heard
        senders = {each.sender: _noting(automata[each.sender]) for each in inputs if each.sender is not None}
        if not senders or (threshold := _threshold(automata[gate], errors[gate], inputs, own_moves, senders)) is None:
            continue
        for position, sender in senders.items():
            if sender is not automata[position]:
                errors[position] = {2 * state + bit for state in errors[position] for bit in (0, 1)}
            automata[position] = sender
        signals = [
            replace(signal, parts=rest)
            for signal in signals
            if (rest := tuple(part for part in signal.parts if part[0] != gate))
        ]
        del automata[gate]
        votes[gate] = threshold, list(senders)
        pending += ((position, depth + 1) for position in senders)
    terms = dict.fromkeys(automata, 1)
    for gate, (_, below) in reversed(votes.items()):
        terms[gate] = 1 + sum(terms[position] for position in below)
    if not votes or max(terms.values()) > _MOST_TERMS:
        return network
    number = {position: new for new, position in enumerate(automata)}
    formulas: dict[int, Vote | str] = {position: each.name for position, each in automata.items()}
    for gate, (threshold, below) in reversed(votes.items()):
        formulas[gate] = Vote(threshold, tuple(formulas[position] for position in below))
    moved = (replace(each, parts=tuple((number[own], action) for own, action in each.parts)) for each in signals)
    return Network(tuple(automata.values()), tuple(moved), formulas[len(network.automata) - 1])


def _heard_by(
    gate: int, automata: Mapping[int, MarkovAutomaton], signals: Sequence[Signal]
) -> tuple[list[_Input], list[Moves]] | None:
    """Its inputs and its internal moves. None if an automaton tells it only some of what it says."""
    inputs, own_moves, unheard = list[_Input](), list[Moves](), set[int]()
    for signal in signals:
        said = [(own, _SAYS[action[0]]) for own, action in signal.parts if own != gate and action[0] in _SAYS]
        if (action := dict(signal.parts).get(gate)) is None:
            unheard.update(own for own, _ in said)
        elif len(signal.parts) > 1 and len(said) <= 1 and not signal.is_impossible:
            inputs.append(_Input(automata[gate].moves[action], *(said[0] if said else (None, False))))
        elif len(signal.parts) > 1 or signal.period is not None:
            return None
        elif not signal.is_impossible:
            own_moves.append({old: new for old, new in automata[gate].moves[action].items() if old != new})
    return None if any(each.sender in unheard for each in inputs) else (inputs, own_moves)


def _noting(automaton: MarkovAutomaton) -> MarkovAutomaton:
    """The automaton with what it last said as the lowest bit of its state."""
    if automaton.down is not None:
        return automaton
    ways_out, pending = automaton.ways_out(), [2 * automaton.initial]
    moves: dict[Action, dict[int, int]] = {action: {} for action in automaton.moves}
    rates: dict[int, dict[int, float]] = {}
    found = set(pending)
    for source in pending:
        state, is_down = divmod(source, 2)
        targets = [2 * target + _SAYS.get(action[0], is_down) for action, target in ways_out[state]]
        for (action, _), target in zip(ways_out[state], targets, strict=True):
            moves[action][source] = target
        if state in automaton.rates:
            rates[source] = {2 * target + is_down: rate for target, rate in automaton.rates[state].items()}
        for target in (*targets, *rates.get(source, ())):
            if target not in found:
                found.add(target)
                pending.append(target)
    return MarkovAutomaton(automaton.name, pending[0], moves, rates, frozenset(each for each in found if each % 2))


def _threshold(
    gate: MarkovAutomaton,
    errors: set[int],
    inputs: Sequence[_Input],
    own_moves: Sequence[Moves],
    senders: Mapping[int, MarkovAutomaton],
) -> int | None:
    """The k of a gate that can go."""
    assert gate.down is not None
    bits = {position: 1 << number for number, position in enumerate(senders)}
    repeats = {(position, says_down) for position, each in senders.items() for says_down in _repeated(each)}
    pending, counts = [(gate.initial, 0)], defaultdict[bool, set[int]](set)
    found = set(pending)
    for state, down in pending:
        if state in errors or len(found) > _MOST_CHECKED or not _comes_to_rest(state, own_moves):
            return None
        after = [(moves[state], down) for moves in own_moves if state in moves]
        if not after:
            counts[state in gate.down].add(down.bit_count())
        for each in inputs:
            bit = 0 if each.sender is None else bits[each.sender]
            if not bit or bool(down & bit) != each.says_down or (each.sender, each.says_down) in repeats:
                if state not in each.moves:
                    return None
                after.append((each.moves[state], down | bit if each.says_down else down & ~bit))
        pending += [pair for pair in dict.fromkeys(after) if pair not in found]
        found.update(after)
    threshold = min(counts[True], default=len(senders) + 1)
    return threshold if max(counts[False], default=-1) < threshold else None


def _repeated(sender: MarkovAutomaton) -> set[bool]:
    """What it may say although it said the same last."""
    assert sender.down is not None
    return {
        _SAYS[label]
        for (label, _), moves in sender.moves.items()
        if label in _SAYS and any((source in sender.down) == _SAYS[label] for source in moves)
    }


def _comes_to_rest(state: int, own_moves: Sequence[Moves]) -> bool:
    seen = set()
    while state not in seen:
        seen.add(state)
        if (target := next((moves[state] for moves in own_moves if state in moves), None)) is None:
            return True
        state = target
    return False
