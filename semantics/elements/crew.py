"""One repair crew: a first-come queue for each priority, and no repair is interrupted.

A queue is a linked list of event numbers, so joining and leaving it touch only a few places.
"""

from __future__ import annotations

from collections import defaultdict

from galileo.tree import Crew
from semantics.automaton import CREW, IOIMC, variable
from semantics.expressions import FALSE, TRUE, Number, Tokens, all_of, compare, first_true
from semantics.net import Add, Assign, Case, Emit, Immediate, Place, Update, when
from semantics.wiring import Wiring


def request_priority(event: str, wiring: Wiring) -> int:
    """Each call is queued before the next is made, and the crew picks once all are in."""
    return CREW - 3 * wiring.rank[wiring.crew[event].events[0]] - 1


def crew(team: Crew, wiring: Wiring) -> IOIMC:
    name = team.name
    priority = request_priority(team.events[0], wiring)
    queues: dict[int, list[str]] = defaultdict(list)
    for event in team.events:
        queues[wiring.tree.events[event].priority if team.by_priority else 0].append(event)
    busy = variable(name, "busy", 1)
    waiting = variable(name, "waiting", len(team.events))
    places = [busy, waiting]
    steps, occupied, takes = [], [], []
    reactions: dict[Emit, tuple[Update, ...]] = {}
    for level, (_, events) in enumerate(sorted(queues.items(), reverse=True)):
        caller, head, tail = (variable(name, f"{role}{level}", len(events)) for role in ("caller", "head", "tail"))
        behind = [variable(name, f"behind{level}_{number}", len(events)) for number in range(len(events))]
        places += [caller, head, tail, *behind]
        for number, event in enumerate(events, 1):
            reactions[Emit(event, "calls its crew")] = (
                Assign(caller.name, Number(number)),
                Add(waiting.name, 1),
            )
            reactions[Emit(event, "frees its crew")] = (Assign(busy.name, FALSE),)
        called = compare(caller.name, ">", 0)
        steps.append(Immediate(name, "queues a call", called, _join(caller, head, tail, behind), priority + 1))
        occupied.append(compare(head.name, ">", 0))
        takes.append(_take(events, head, tail, behind))
    ready = all_of([compare(busy.name, "=", 0), compare(waiting.name, ">", 0)])
    pick = (Assign(busy.name, TRUE), Add(waiting.name, -1), Case(first_true(occupied), ((), *takes)))
    steps.append(Immediate(name, "starts a repair", ready, pick, priority - 1))
    # Only an inspection makes several events call in the same instant.
    inspected = any(event in wiring.inspections for event in team.events)
    return IOIMC(name, tuple(places), (), tuple(steps), reactions, order_sensitive=inspected)


def _join(caller: Place, head: Place, tail: Place, behind: list[Place]) -> tuple[Update, ...]:
    links = tuple((Assign(link.name, Tokens(caller.name)),) for link in (head, *behind))
    return Case(Tokens(tail.name), links), Assign(tail.name, Tokens(caller.name)), Assign(caller.name, FALSE)


def _take(events: list[str], head: Place, tail: Place, behind: list[Place]) -> tuple[Update, ...]:
    starts = (
        (Emit(event, "gets its crew"), Assign(head.name, Tokens(link.name)), Assign(link.name, FALSE))
        for event, link in zip(events, behind, strict=True)
    )
    return Case(Tokens(head.name), ((), *starts)), when(compare(head.name, "=", 0), Assign(tail.name, FALSE))
