"""Elements that count their inputs that are down: AND, OR, voting, NOT and XOR gates, and the mutex."""

from __future__ import annotations

from dataclasses import replace

from galileo.tree import Gate, Restriction
from semantics.automaton import IOIMC, NON_MONOTONE_GATE, output_steps, variable
from semantics.expressions import Number, Operation, Tokens, compare
from semantics.net import Add, Emit, Place, Update
from semantics.wiring import Wiring


def voting(gate: Gate, wiring: Wiring) -> IOIMC:
    if gate.name in wiring.non_monotone:
        return non_monotone(gate, wiring)
    down = variable(gate.name, "down", 1)
    count = variable(gate.name, "count", len(gate.inputs))
    return IOIMC(
        gate.name,
        (down, count),
        immediate=output_steps(down, compare(count.name, ">=", gate.threshold)),
        reactions=counting(count, gate.inputs, wiring),
        output=down.name,
        final=wiring.own_down(gate.name),
    )


def non_monotone(gate: Gate, wiring: Wiring) -> IOIMC:
    """A gate that negates, or one above it. Its output is never final.

    It looks only once everything below it has settled. Else `A and not A` would be down for an instant as A fails.
    For the same reason it starts up where time 0 has events to decide first.
    """
    at_start = wiring.down_when_new if wiring.starts_new else set()
    down = replace(variable(gate.name, "down", 1), initial=int(gate.name in at_start))
    count = replace(variable(gate.name, "count", len(gate.inputs)), initial=len(at_start.intersection(gate.inputs)))
    conditions = {
        "threshold": compare(count.name, ">=", gate.threshold),
        "none": compare(count.name, "=", 0),
        "odd": compare(Operation("mod", (Tokens(count.name), Number(2))), "=", 1),
    }
    condition = conditions[str(gate.kind.traits.counts)]
    return IOIMC(
        gate.name,
        (down, count),
        immediate=output_steps(down, condition, priority=NON_MONOTONE_GATE - wiring.rank[gate.name]),
        reactions=counting(count, gate.inputs, wiring),
        output=down.name,
    )


def mutex(restriction: Restriction, wiring: Wiring) -> IOIMC:
    """With its count, each input need not look at all the others."""
    count = variable(restriction.name, "count", len(restriction.inputs))
    return IOIMC(restriction.name, (count,), reactions=counting(count, restriction.inputs, wiring))


def counting(count: Place, inputs: tuple[str, ...], wiring: Wiring) -> dict[Emit, tuple[Update, ...]]:
    """The reactions that keep `count` at the number of inputs that are down."""
    reactions: dict[Emit, tuple[Update, ...]] = {}
    for name in inputs:
        reactions[wiring.failure(name)] = (Add(count.name, 1),)
        reactions[wiring.recovery(name)] = (Add(count.name, -1),)
    return reactions
