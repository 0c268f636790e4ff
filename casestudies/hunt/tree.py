"""A fault tree as the hunt draws it, and its Galileo text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from casestudies.hunt.laws import Distribution

SPARES = ("csp", "wsp", "hsp")
DYNAMIC = ("pand", "por", *SPARES)
NEGATING = ("not", "xor")
CREWS = ("ru", "repairbox_priority")


def _written(options: dict[str, float]) -> list[str]:
    return [f"{key}={value!r}" for key, value in options.items()]


@dataclass
class Event:
    """A basic event. Without `life`, it is down from time 0 with probability `prob`."""

    life: Distribution | None = None
    repair: Distribution | None = None
    prob: float | None = None
    dorm: float | None = None
    interval: int | None = None
    options: dict[str, float] = field(default_factory=dict)  # further attributes, by their names in Galileo

    def attributes(self) -> Iterator[str]:
        if self.life and self.life.name == "erlang":
            phases, rate = self.life.arguments
            yield f"lambda={rate!r}" + (f" phases={phases}" if phases > 1 else "")
        elif self.life:
            yield f"EXT_failPDF={self.life}"
        if self.repair and self.repair.name == "erlang" and self.repair.arguments[0] == 1:
            yield f"repair={self.repair.arguments[1]!r}"
        elif self.repair:
            yield f"EXT_repairPDF={self.repair}"
        yield from (
            f"{key}={value!r}" for key in ("prob", "dorm", "interval") if (value := vars(self)[key]) is not None
        )
        yield from _written(self.options)


@dataclass(frozen=True)
class Element:
    """A gate, dependency, restriction, crew or clock.

    `number` is the K of `vot`, the probability of `pdep`, the factor of `rdep` or `ccf`, or the period of `insp` and
    `rep`. These two have dates if `phases` is 0. Otherwise they are Erlang clocks, and `number` is the rate of each
    phase. `options` are the attributes that follow the keyword.
    """

    kind: str
    inputs: tuple[str, ...]
    number: float = 0
    phases: int = 0
    options: dict[str, float] = field(default_factory=dict, hash=False)

    @property
    def dated(self) -> bool:
        return self.kind in ("insp", "rep") and not self.phases

    def __str__(self) -> str:
        clock = f"{self.phases or ''}{self.kind}{self.number!r}"
        keywords = {"vot": f"{self.number}of{len(self.inputs)}", "insp": clock, "rep": clock}
        keywords |= {kind: f"{kind}={self.number!r}" for kind in ("pdep", "rdep", "ccf")}
        return " ".join([keywords.get(self.kind, self.kind), *_written(self.options), *self.inputs])


@dataclass
class Tree:
    """`gates` lists inputs before their gates. `others` are the dependencies, restrictions, crews and clocks."""

    top: str
    events: dict[str, Event] = field(default_factory=dict)
    gates: dict[str, Element] = field(default_factory=dict)
    others: list[Element] = field(default_factory=list)

    def leaves(self, name: str) -> set[str]:
        if name in self.events:
            return {name}
        return set().union(*map(self.leaves, self.gates[name].inputs))

    def of_kind(self, *kinds: str) -> list[Element]:
        return [element for element in (*self.gates.values(), *self.others) if element.kind in kinds]

    def __str__(self) -> str:
        lines = [f"toplevel {self.top}"]
        lines += [f"{name} {gate}" for name, gate in reversed(self.gates.items())]
        lines += [" ".join([name, *event.attributes()]) for name, event in self.events.items()]
        lines += [f"M{number} {element}" for number, element in enumerate(self.others, 1)]
        return "".join(f"{line};\n" for line in lines)
