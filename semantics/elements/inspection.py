"""Inspections and replacements: an Erlang or a periodic clock that repairs its events when it runs out."""

from __future__ import annotations

from galileo.tree import BasicEvent, Inspection
from semantics.automaton import DETECTION_COIN, IOIMC, place_name, variable
from semantics.delays import Schedule
from semantics.elements.repair import needs_repair
from semantics.expressions import FALSE, TRUE, Expression, Number, any_of, compare
from semantics.net import Add, Assign, Case, Emit, General, Immediate, Place, Timed, Update, when
from semantics.wiring import Wiring

TICKS = "ticks"


def inspection(clock: Inspection, wiring: Wiring) -> IOIMC:
    name, events = clock.name, [wiring.tree.events[each] for each in clock.events]
    phase = variable(name, "phase", clock.phases - 1)
    worn = variable(name, "worn", len(clock.events))
    noticed = variable(name, "noticed", 1)
    reactions: dict[Emit, tuple[Update, ...]] = {}
    for event in (each for each in events if _reports_wear(each, clock, wiring)):
        if event.repair_rate:
            # It stays worn while its repair runs, and must not set off the inspection again.
            reactions[Emit(event.name, "shows wear")] = (Assign(noticed.name, TRUE),)
        else:
            reactions[Emit(event.name, "shows wear")] = (Add(worn.name, 1),)
            reactions[Emit(event.name, "shows no wear")] = (Add(worn.name, -1),)
    looks = [variable(event.name, f"seen_by_{name}", 1) for event in events if clock.detection < 1]
    acts: list[Update] = [when(will_act(clock, wiring), Assign(noticed.name, FALSE), Emit(name, "acts"))]
    if looks:
        acts = [Assign(look.name, needs_repair(event, wiring)) for look, event in zip(looks, events, strict=True)]
    elif clock.each:
        acts = [when(needs_repair(event, wiring), wiring.attention(clock, event.name)) for event in events]
    run_out = (Assign(phase.name, FALSE), *acts)
    tick = Case(compare(phase.name, "=", clock.phases - 1), ((Add(phase.name, 1),), run_out))
    step: Timed | General = Timed(name, TICKS, TRUE, Number(clock.rate), (tick,))
    if clock.period:
        first = clock.period if clock.first is None else clock.first
        step = General(name, TICKS, TRUE, Schedule(first, clock.period), run_out)
    return IOIMC(name, (phase, worn, noticed, *looks), (step,), _detections(clock, looks, wiring), reactions)


def _detections(clock: Inspection, looks: list[Place], wiring: Wiring) -> tuple[Immediate, ...]:
    """One draw for each event that can be found. All come before any gate reacts, so the repairs are atomic."""
    steps = []
    for position, look in enumerate(looks):
        # Unless it acts on each alone, the first find settles it.
        settled = [look] if clock.each else looks[position:]
        found: tuple[Update, ...] = (
            *(Assign(each.name, FALSE) for each in settled),
            wiring.attention(clock, look.element),
        )
        sides: list[tuple[str, float, tuple[Update, ...]]] = [
            ("finds", clock.detection, found),
            ("misses", 1 - clock.detection, (Assign(look.name, FALSE),)),
        ]
        due, priority = compare(look.name, "=", 1), DETECTION_COIN - position
        steps += [
            Immediate(clock.name, f"{action} {look.element}", due, updates, priority, Number(weight))
            for action, weight, updates in sides
            if weight > 0
        ]
    return tuple(steps)


def _reports_wear(event: BasicEvent, clock: Inspection, wiring: Wiring) -> bool:
    """Whether the clock counts the event's signals as they come. If not, it looks at the event when it runs out."""
    is_plain = not event.corrective_rate and not any(each.back for each in wiring.inspections[event.name])
    return clock.ties_events and clock.is_perfect and is_plain


def will_act(clock: Inspection, wiring: Wiring) -> Expression:
    """Whether it would find anything to do, if it ran out now and missed nothing."""
    if clock.is_replacement:
        return TRUE
    events = (wiring.tree.events[name] for name in clock.events)
    looked_at = (needs_repair(event, wiring) for event in events if not _reports_wear(event, clock, wiring))
    return any_of([*(compare(place_name(clock.name, sign), ">", 0) for sign in ("worn", "noticed")), *looked_at])
