"""A spare gate uses its leftmost input that is up and that no other gate holds."""

from __future__ import annotations

from galileo.tree import Gate
from semantics.automaton import IOIMC, output_steps, place_name, variable
from semantics.expressions import FALSE, TRUE, Expression, all_of, any_of, choose, compare, first_true, negate
from semantics.net import Assign, Immediate
from semantics.wiring import Wiring


def spare(gate: Gate, wiring: Wiring) -> IOIMC:
    down = variable(gate.name, "down", 1)
    using = variable(gate.name, "using", len(gate.inputs))
    available = [_available(name, gate, wiring) for name in gate.inputs]
    claims = TRUE if wiring.storm_rules else wiring.active(gate.name)
    wanted = choose(claims, first_true(available), FALSE)
    take = Assign(using.name, wanted)
    switch = all_of([compare(down.name, "=", 0), compare(using.name, "!=", wanted), any_of(available)])
    return IOIMC(
        gate.name,
        (down, using),
        immediate=(
            Immediate(gate.name, "switches", switch, (take,)),
            *output_steps(down, negate(any_of(available)), also=(take,)),
        ),
        order_sensitive=any(len(wiring.claimants[name]) > 1 for name in gate.inputs),
        output=down.name,
        final=wiring.own_down(gate.name),
    )


def _available(name: str, gate: Gate, wiring: Wiring) -> Expression:
    unclaimed = [
        compare(place_name(rival.name, "using"), "!=", position)
        for rival, position in wiring.claimants[name]
        if rival is not gate
    ]
    return all_of([negate(wiring.down(name)), *unclaimed])
