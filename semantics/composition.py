"""Composes the automata of a fault tree into one Net, without building their product."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from galileo.structure import reachable
from semantics.automaton import IOIMC
from semantics.elements import automata
from semantics.forgetting import forgetful
from semantics.net import Case, Emit, General, Immediate, Net, Timed, Update, footprint
from semantics.wiring import Wiring


def compose(wiring: Wiring, *, forget: bool = False, observers: Sequence[IOIMC] = ()) -> Net:
    """The Net of a tree, with a label for each observed element that says whether it is down.

    With `forget`, a tree without repair drops the state of whatever can no longer matter. `observers` are further
    automata, which only listen.
    """
    parts = [*automata(wiring), *observers]
    labels = {name: wiring.down(name) for name in wiring.observed}
    if forget and not wiring.repairable:
        parts = forgetful(parts, labels.values())
    listeners: dict[Emit, list[Update]] = defaultdict(list)
    for part in parts:
        for signal, reaction in part.reactions.items():
            listeners[signal] += reaction

    def synchronise(updates: Iterable[Update]) -> tuple[Update, ...]:
        joint: list[Update] = []
        for update in updates:
            if isinstance(update, Emit):
                joint += synchronise(listeners.get(update, ()))
            elif not isinstance(update, Case):
                joint.append(update)
            elif any(branches := tuple(map(synchronise, update.branches))):
                joint.append(Case(update.selector, branches))
        return tuple(joint)

    timed = [replace(step, updates=synchronise(step.updates)) for part in parts for step in part.timed]
    immediate = [replace(step, updates=synchronise(step.updates)) for part in parts for step in part.immediate]
    places = tuple(place for part in parts for place in part.places)
    exponential = tuple(step for step in timed if isinstance(step, Timed))
    general = tuple(step for step in timed if isinstance(step, General))
    return Net(places, exponential, _mark_commuting(immediate, parts), labels, general)


def _mark_commuting(steps: list[Immediate], parts: list[IOIMC]) -> tuple[Immediate, ...]:
    """Marks the steps that cannot influence an order-sensitive automaton.

    What they write ends up as a function of the other places, whichever order they fire in.
    """
    read = [place.name for part in parts if part.order_sensitive for place in part.places]
    footprints = [footprint(step) for step in steps] if read else []
    writers = defaultdict(list)
    for index, touched in enumerate(footprints):
        if not steps[index].commutes:
            for place in touched.writes:
                writers[place].append(index)
    places = reachable(read, lambda place: (each for index in writers[place] for each in footprints[index].reads))
    sensitive = {index for place in places for index in writers[place]}
    return tuple(step if index in sensitive else replace(step, commutes=True) for index, step in enumerate(steps))
