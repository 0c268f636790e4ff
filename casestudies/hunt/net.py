"""A Petri net as the hunt draws it, and its ANDL text."""

from __future__ import annotations

from dataclasses import dataclass, field

from casestudies.hunt.laws import Distribution


@dataclass(frozen=True)
class Transition:
    """It fires at rate `timing`, times the tokens of `per` if that is given; or after a delay of that law.

    It needs the tokens that `change` takes, those of `least`, and fewer than those of `below`. Firing adds `change`
    and sets the places of `assign`.
    """

    name: str
    timing: float | Distribution
    change: dict[str, int] = field(default_factory=dict)
    assign: dict[str, int] = field(default_factory=dict)
    least: dict[str, int] = field(default_factory=dict)
    below: dict[str, int] = field(default_factory=dict)
    per: str | None = None

    def __str__(self) -> str:
        conditions = [f"[{place} >= {n}]" for place, n in self.least.items()]
        conditions += [f"[{place} < {n}]" for place, n in self.below.items()]
        updates = [f"[{place} {'+' if n > 0 else '-'} {abs(n)}]" for place, n in self.change.items()]
        updates += [f"[{place} = {n}]" for place, n in self.assign.items()]
        timing = repr(self.timing.shift if isinstance(self.timing, Distribution) else self.timing)
        timing += f" * {self.per}" if self.per else ""
        return f"{self.name} : {' & '.join(conditions)} : {' & '.join(updates)} : {timing};"


@dataclass(frozen=True)
class SmallNet:
    """The system is down while some place of `goal` has at least that many tokens."""

    name: str
    places: dict[str, int]
    transitions: list[Transition]
    goal: dict[str, int]

    @property
    def fits_andl(self) -> bool:
        return all(t.timing.name == "dirac" for t in self.transitions if isinstance(t.timing, Distribution))

    @property
    def condition(self) -> str:
        return " | ".join(f"{place} >= {n}" for place, n in self.goal.items())

    def __str__(self) -> str:
        lines = [f"gspn [{self.name}]", "{", "places:", *(f"  {place} = {n};" for place, n in self.places.items())]
        lines.append("transitions:")
        for heading, fixed in (("stochastic", False), ("deterministic", True)):
            if listed := [f"    {t}" for t in self.transitions if isinstance(t.timing, Distribution) == fixed]:
                lines += [f"  {heading}:", *listed]
        return "\n".join([*lines, "}", ""])
