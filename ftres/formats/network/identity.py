"""The net by which a checkpoint knows a network. It is part of the file format, so it must never change.

It is the translation without the later reductions, which leave the network's behaviour as it is.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ftres.formats.network.automata import Network
from ftres.formats.network.causes import WIDE
from ftres.formats.network.reach import pruned
from ftres.formats.network.reduction import after_opening, minimised
from ftres.formats.network.resting import resting_states
from ftres.formats.network.translation import to_net
from semantics.net import Net


def identifying_net(network: Network, *, is_reduced: bool) -> Net:
    if is_reduced:
        network = after_opening(network)
        network = pruned(network, [[automaton.initial] for automaton in network.automata])
        seen = len(network.automata) - (network.top is not None)
        network = replace(network, automata=(*map(minimised, network.automata[:seen]), *network.automata[seen:]))
    return to_net(network, list(dict.fromkeys(_wide_senders(network))))


def _wide_senders(network: Network) -> Iterator[int]:
    """Those that can send one wide signal straight after a timed step of their own, the widest first."""
    resting = resting_states(network)
    after = [set().union(*automaton.rates.values()) for automaton in network.automata]
    for signal in network.signals:
        if signal.period is not None:
            after[signal.parts[0][0]].update(network.moves(signal)[0].values())
    for signal in sorted(network.signals, key=lambda each: -len(each.parts)):
        for (position, _), moves in zip(signal.parts, network.moves(signal), strict=True):
            sends = resting[position].isdisjoint(moves) and not after[position].isdisjoint(moves)
            if sends and len(signal.parts) >= WIDE:
                yield position
