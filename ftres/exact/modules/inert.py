"""Removes the distributions and maintenance of events that never fail, so that a simpler route can apply."""

from __future__ import annotations

from dataclasses import replace

from ftres.exact.modules.parts import renews
from ftres.structure.certainty import can_fail
from galileo.tree import BasicEvent
from semantics.wiring import Wiring


def without_inert_upkeep(wiring: Wiring) -> Wiring:
    """The same behaviour, with each such event a bare rate of 0, and no clock or crew that has only those."""
    tree = wiring.tree
    idle = [event for event in tree.events.values() if event.failure_rate is not None and not can_fail(event)]
    if not idle:
        return wiring
    watchful = {clock.name for clock in tree.inspections if not (clock.is_replacement or renews(clock, wiring))}

    def is_noticed(event: BasicEvent) -> bool:
        """One that always heals still wears, so it can keep a crew busy or have others repaired early."""
        wears = bool(event.failure_rate and event.probability) and event.phases > 1
        clocks = wiring.inspections.get(event.name, ())
        return wears and any(event.name in wiring.crew or clock.name in watchful for clock in clocks)

    inert = {event.name: BasicEvent(event.name, 0.0, line=event.line) for event in idle if not is_noticed(event)}

    def others(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in names if name not in inert)

    reduced = replace(
        tree,
        events={**tree.events, **inert},
        inspections=tuple(replace(each, events=kept) for each in tree.inspections if (kept := others(each.events))),
        crews=tuple(replace(each, events=kept) for each in tree.crews if (kept := others(each.events))),
    )
    return Wiring(reduced, wiring.observed, whole=wiring)
