"""Lets a question see the markings that open immediate steps pass through.

The kernel runs such steps as signals: it looks only at the marking where they end, and they earn nothing. In a Markov
automaton every state counts, also one that lasts no time, and every step can earn a reward.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from semantics.expressions import FALSE, TRUE, Expression, Number, all_of, compare, negate, places_in
from semantics.net import Assign, Immediate, Net, Place, footprint

# The action of a transition that stops the analysis once it is enabled. Its element says what is wrong.
FAULT = "is a fault"
_SHOWN = '"shown"'  # no file can name a place so


def changers(net: Net, *expressions: Expression) -> set[str]:
    """The elements of the open steps that can change one of these expressions."""
    read = set(places_in(*expressions))
    return {step.element for step in net.immediate if step.weight is None and read & footprint(step).writes}


def stopped(net: Net, condition: Expression) -> Net:
    """No open step leaves a marking in which the condition holds."""
    goes_on = negate(condition)
    immediate = (step if step.weight else replace(step, guard=all_of([step.guard, goes_on])) for step in net.immediate)
    return replace(net, immediate=tuple(immediate))


def shown(net: Net, elements: Collection[str]) -> Net:
    """Each open step of these elements is only chosen, and a weighted one then does what it did.

    So the marking before the step is seen, and the step earns its impulse.
    """
    highest = 1 + max((step.priority for step in net.immediate), default=0)
    immediate: list[Immediate] = []
    count = 0
    for step in net.immediate:
        if step.weight is not None or step.element not in elements:
            immediate.append(step)
            continue
        count += 1
        immediate.append(replace(step, element=f"{step.element} ", updates=(Assign(_SHOWN, Number(count)),)))
        updates = (*step.updates, Assign(_SHOWN, FALSE))
        immediate.append(Immediate(step.element, step.action, compare(_SHOWN, "=", count), updates, highest, TRUE))
    return replace(net, places=(*net.places, Place(_SHOWN, "", count)), immediate=tuple(immediate)) if count else net
