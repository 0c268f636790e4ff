"""Railway turnouts as a fault maintenance tree. All numbers are invented."""

from __future__ import annotations

from random import Random
from typing import NamedTuple


class Part(NamedTuple):
    name: str
    life: float  # its mean
    deviation: float  # the standard deviation of the life
    warning: float  # the mean time from the first visible wear to the failure
    repair_hours: float  # after a failure; 0 for one that shows only at a visit
    repair_cost: float

    def galileo(self, suffix: str, traffic: float) -> str:
        """An Erlang life with k phases at rate r has the mean k / r and the standard deviation sqrt(k) / r."""
        phases = round((self.life / self.deviation) ** 2)
        rate = phases / self.life
        wear = f"lambda={traffic * rate:.4g} phases={phases} interval={phases - round(self.warning * rate)}"
        corrective = f" corrective={8760 / self.repair_hours:g}" if self.repair_hours else ""
        return f"{self.name}{suffix} {wear}{corrective} repaircost={self.repair_cost:g};"


PARTS = (
    Part("Drive", 10, 5, 2.5, 4, 1800),
    Part("Lock", 5, 2.5, 2.5, 2, 400),
    Part("Blade", 18, 6, 4, 12, 9000),
    Part("Contacts", 8, 4, 2, 2, 300),
    Part("Grease", 1, 0.7, 0, 0, 40),
)
_VISIT_COST = 150  # for each turnout
_ROUNDS = 4  # of a large yard, each with its own dates


def generate(turnouts: int = 1, *, seed: int = 1) -> str:
    """Galileo text with five wearing parts a turnout.

    Several make a yard, which is closed while two turnouts are down. Their traffic, and so their wear, differs.
    """
    if turnouts < 1:
        raise ValueError("there must be at least one turnout")
    if turnouts == 1:
        head = ["// A railway turnout. All numbers are invented.", "unit years;", "toplevel Turnout;"]
        return "\n".join([*head, *_turnout("", 1), _visit("Visit", 0.5, [""])]) + "\n"
    dice, suffixes = Random(seed), [f"_{number + 1}" for number in range(turnouts)]
    lines = [f"// A yard of {turnouts} turnouts. All numbers are invented.", "unit years;", "toplevel Yard;"]
    lines.append(f"Yard vot2 cost=50000 downcost=2e7 {' '.join(f'Turnout{each}' for each in suffixes)};")
    for suffix in suffixes:
        lines += _turnout(suffix, 2 ** dice.uniform(-1, 1))
    for number in range(min(_ROUNDS, turnouts)):
        lines.append(_visit(f"Visit_{number + 1}", (number + 2) / 10, suffixes[number::_ROUNDS]))
    return "\n".join(lines) + "\n"


def _turnout(n: str, traffic: float) -> list[str]:
    return [
        f"Turnout{n} or cost=8000 downcost=4e6 Drive{n} Lock{n} Blade{n} Contacts{n};",
        *(part.galileo(n, traffic) for part in PARTS),
        f"Friction{n} rdep=3 Grease{n} Drive{n} Lock{n};",
    ]


def _visit(name: str, period: float, suffixes: list[str]) -> str:
    parts = " ".join(part.name + suffix for suffix in suffixes for part in PARTS)
    return f"{name} insp{period:g} each=1 detect=0.9 cost={_VISIT_COST * len(suffixes)} {parts};"
