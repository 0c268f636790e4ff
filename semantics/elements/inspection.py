"""Inspections and replacements: an Erlang or a periodic clock that repairs its events when it runs out."""

from __future__ import annotations

from galileo.tree import Inspection
from semantics.automaton import IOIMC, place_name, variable
from semantics.delays import Schedule
from semantics.expressions import FALSE, TRUE, Expression, Number, any_of, compare
from semantics.net import Add, Assign, Case, Emit, General, Timed, Update, when
from semantics.wiring import Wiring

TICKS = "ticks"


def inspection(clock: Inspection, wiring: Wiring) -> IOIMC:
    name = clock.name
    phase = variable(name, "phase", clock.phases - 1)
    worn = variable(name, "worn", len(clock.events))
    noticed = variable(name, "noticed", 1)
    reactions: dict[Emit, tuple[Update, ...]] = {}
    for event in () if clock.is_replacement else clock.events:
        if wiring.tree.events[event].repair_rate:
            # It stays worn while its repair runs, and must not set off the inspection again.
            reactions[Emit(event, "shows wear")] = (Assign(noticed.name, TRUE),)
        else:
            reactions[Emit(event, "shows wear")] = (Add(worn.name, 1),)
            reactions[Emit(event, "shows no wear")] = (Add(worn.name, -1),)
    run_out = (
        Assign(phase.name, FALSE),
        when(will_act(clock), Assign(noticed.name, FALSE), Emit(name, "acts")),
    )
    tick = Case(compare(phase.name, "=", clock.phases - 1), ((Add(phase.name, 1),), run_out))
    step: Timed | General = Timed(name, TICKS, TRUE, Number(clock.rate), (tick,))
    if clock.period:
        first = clock.period if clock.first is None else clock.first
        step = General(name, TICKS, TRUE, Schedule(first, clock.period), run_out)
    return IOIMC(name, (phase, worn, noticed), (step,), reactions=reactions)


def will_act(clock: Inspection) -> Expression:
    if clock.is_replacement:
        return TRUE
    return any_of(compare(place_name(clock.name, sign), ">", 0) for sign in ("worn", "noticed"))
