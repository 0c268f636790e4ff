"""The transitions of a net as a reader sees them: their arcs, and the text of their labels."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ftres.basics.formulas import formula, law
from ftres.graphs.arcs import arcs_of
from semantics.delays import Delay
from semantics.expressions import TRUE, Expression
from semantics.net import Immediate, Net, Step, Timed, title_of
from semantics.petri import Arc


@dataclass(frozen=True)
class DrawnTransition:
    """`arcs`, `guard` and `changes` are those of `graphs.arcs.TransitionArcs`."""

    name: str
    kind: Literal["timed", "immediate", "general"]
    timing: str
    arcs: tuple[Arc, ...]
    guard: Expression
    changes: tuple[str, ...]

    @property
    def notes(self) -> list[str]:
        return [self.timing, *[f"if {formula(self.guard)}"] * (self.guard != TRUE)]

    def links(self) -> Iterator[tuple[str, str, str]]:
        """Each arc's place, kind and label."""
        for arc in self.arcs:
            weight = "" if arc.weight == TRUE else formula(arc.weight)
            yield arc.place, arc.kind, f"= {weight or 1}" if arc.kind == "equal" else weight
        yield from ((place, "change", "") for place in self.changes)


def transitions_of(net: Net) -> list[DrawnTransition]:
    return [
        DrawnTransition(title_of(step), *_timing(step), arcs, guard, changes)
        for step, (arcs, guard, changes) in zip(net.steps, arcs_of(net), strict=True)
    ]


def _timing(step: Step) -> tuple[Literal["timed", "immediate", "general"], str]:
    if isinstance(step, Timed):
        return "timed", f"rate {formula(step.rate)}"
    if isinstance(step, Immediate):
        weight = "open order" if step.weight is None else f"weight {formula(step.weight)}"
        return "immediate", weight + f", priority {step.priority}" * (step.priority != 1)
    delay = step.delay
    if isinstance(delay, Delay):
        timing = law(delay)
    else:
        timing = f"at {delay.start:g}" + f", then every {delay.period:g} until {delay.end:g}" * (delay.period > 0)
    timing = timing.removesuffix(" until inf") + f", speed {formula(step.speed)}" * (step.speed != TRUE)
    return "general", timing + ", keeps its age" * step.keeps_age
