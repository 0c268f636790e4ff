"""Transitions that can never fire, as far as the text of a net shows it."""

from __future__ import annotations

from collections import defaultdict

from semantics.expressions import Expression, conjuncts, places_in, value_of
from semantics.net import Net, Step, amount_of, footprint


def live_steps(net: Net) -> list[Step]:
    """All steps but those with a condition or a rate that is 0 at the start, and reads only places that never change.

    A place changes only if a live step writes it.
    """
    steps, marking = net.steps, {place.name: place.initial for place in net.places}
    obstacles: list[set[Expression]] = []
    readers: dict[str, list[tuple[int, Expression]]] = defaultdict(list)
    for number, step in enumerate(steps):
        needed = (*conjuncts(step.guard), amount_of(step))
        obstacles.append({each for each in needed if each is not None and value_of(each, marking) == 0})
        for obstacle in obstacles[number]:
            for place in set(places_in(obstacle)):
                readers[place].append((number, obstacle))
    live = [step for step, left in zip(steps, obstacles, strict=True) if not left]
    for step in live:
        for place in footprint(step).writes:
            for number, obstacle in readers.pop(place, ()):
                if obstacle in obstacles[number]:
                    obstacles[number].remove(obstacle)
                    live += [] if obstacles[number] else [steps[number]]
    return live
