"""FDEP and PDEP: a dependent counts as down while a trigger is down."""

from __future__ import annotations

from galileo.tree import Dependency
from semantics.automaton import (
    DEPENDENCY_COIN,
    HEADS,
    IOIMC,
    LATE_DEPENDENCY,
    SIGNAL,
    coin_steps,
    output_steps,
    variable,
)
from semantics.expressions import FALSE, all_of, any_of, compare
from semantics.net import Add, Assign, Emit, Update, when
from semantics.restrictions import may_fail
from semantics.wiring import Wiring


def dependent(name: str, wiring: Wiring) -> IOIMC:
    """Stands between an element and the gates above it. The element wears and is repaired as before."""
    down = variable(name, "counts_as_down", 1)
    causes = {
        (wiring.failure(cause.trigger), wiring.recovery(cause.trigger))
        if cause.probability == 1
        else (Emit(cause.name, "strikes"), Emit(cause.name, "lifts"))
        for cause in wiring.causes[name]
    }
    count = variable(name, "causes", len(causes))
    reactions: dict[Emit, tuple[Update, ...]] = {}
    for start, end in causes:
        reactions[start] = (Add(count.name, 1),)
        reactions[end] = (Add(count.name, -1),)
    struck = all_of([compare(count.name, ">", 0), any_of([wiring.down(name), may_fail(name, wiring)])])
    actions = wiring.failure(name).action, wiring.recovery(name).action
    priority = LATE_DEPENDENCY if wiring.late_dependencies else SIGNAL
    steps = [*output_steps(down, any_of([wiring.own_down(name), struck]), actions=actions, priority=priority)]
    if wiring.late_dependencies:
        # Only the trigger acts late. The element's own failure is in step with those of the same cause.
        steps.append(output_steps(down, wiring.own_down(name), actions=actions)[0])
    return IOIMC(
        name,
        (down, count),
        immediate=tuple(steps),
        reactions=reactions,
        order_sensitive=name in wiring.restrictions,
        output=down.name,
        final=wiring.down(name),
    )


def dependency_coin(dependency: Dependency, rank: int, wiring: Wiring) -> IOIMC:
    """One draw for all dependents each time the trigger goes down."""
    name = dependency.name
    coin = variable(name, "coin", 2)
    lift = when(compare(coin.name, "=", HEADS), Emit(name, "lifts"))
    return IOIMC(
        name,
        (coin,),
        immediate=coin_steps(
            coin,
            dependency.probability,
            DEPENDENCY_COIN - rank,
            guard=wiring.down(dependency.trigger),
            on_heads=(Emit(name, "strikes"),),
        ),
        reactions={wiring.recovery(dependency.trigger): (lift, Assign(coin.name, FALSE))},
        output=coin.name,
        final=compare(coin.name, ">", 0),
    )
