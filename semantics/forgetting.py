"""Makes the automata of a tree without repair drop the state that can no longer matter.

Each gets a mode: running, finished (its output is final, so it needs no other automaton) or dropped (no
running automaton needs it). Markings that differ only in what was dropped become one.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from semantics.automaton import FORGET, IOIMC
from semantics.expressions import FALSE, Expression, Number, all_of, compare, places_in
from semantics.net import Assign, Emit, Immediate, Place, flatten, footprint, when

_RUNNING, _FINISHED, _DROPPED = range(3)


def forgetful(parts: list[IOIMC], observed: Iterable[Expression]) -> list[IOIMC]:
    modes = [Place(f"{part.places[0].name}_mode", part.element, _DROPPED) for part in parts]
    owner: dict[str | Emit, int] = {}
    for index, part in enumerate(parts):
        owner.update((place.name, index) for place in part.places)
        for step in part.steps:
            owner.update((update, index) for update in flatten(step.updates) if isinstance(update, Emit))
    needed_by: list[set[int]] = [set() for _ in parts]
    for index, part in enumerate(parts):
        reads: list[str | Emit] = [place for step in part.steps for place in footprint(step).reads]
        for source in reads + list(part.reactions):
            if owner.get(source, index) != index:
                needed_by[owner[source]].add(index)
    kept = {owner[place] for place in places_in(*observed)}
    return [
        _with_mode(part, modes[index], None if index in kept else [modes[user] for user in sorted(needed_by[index])])
        for index, part in enumerate(parts)
    ]


def _with_mode(part: IOIMC, mode: Place, users: list[Place] | None) -> IOIMC:
    running = compare(mode.name, "=", _RUNNING)

    def step(action: str, conditions: list[Expression], becomes: int, spare: str | None) -> Immediate:
        resets = [Assign(place.name, FALSE) for place in part.places if place.name != spare]
        updates = (Assign(mode.name, Number(becomes)), *resets)
        return Immediate(part.element, action, all_of(conditions), updates, FORGET, commutes=True)

    steps = [step("finishes", [running, part.final], _FINISHED, part.output)]
    if users is not None:
        unneeded = [compare(user.name, "!=", _RUNNING) for user in users]
        steps.append(step("is dropped", [compare(mode.name, "!=", _DROPPED), *unneeded], _DROPPED, None))
    return replace(
        part,
        places=(*part.places, mode),
        timed=tuple(replace(old, guard=all_of([running, old.guard])) for old in part.timed),
        immediate=(*(replace(old, guard=all_of([running, old.guard])) for old in part.immediate), *steps),
        reactions={signal: (when(running, *reaction),) for signal, reaction in part.reactions.items()},
    )
