"""The kinds of gate, and what the rest of the program needs to know of each.

A new kind needs a member and a row here, and its automaton in `semantics.elements.GATES`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Literal


class GateKind(Enum):
    AND = "and"
    OR = "or"
    VOTE = "vote"
    NOT = "not"
    XOR = "xor"
    PAND = "pand"
    POR = "por"
    SPARE = "spare"

    @property
    def traits(self) -> GateTraits:
        return GATE_TRAITS[self]


@dataclass(frozen=True)
class GateTraits:
    """A static gate has `counts`, and a dynamic gate has `needs`. In a keyword, k is the threshold, of n inputs."""

    keyword: str  # as Galileo is written
    storm: str | None  # the keyword in Storm, if Storm has the gate
    meaning: str  # for the legend of a drawing
    symbol: tuple[str, str, str]  # the SVG paths of its outline and its detail, and the shape in Graphviz
    synonyms: str = "(?!)"  # a pattern of further keywords that are read; by default it matches nothing
    counts: Literal["threshold", "none", "odd"] | None = None  # how many inputs are down while the gate is
    threshold: Callable[[int], int] = lambda inputs: 0  # unless the keyword gives it
    is_unary: bool = False
    needs: slice | None = None  # the inputs that are down, or lost to another gate, whenever the gate is down
    # If the order of failures matters, the automaton's place that remembers it: how many came in order, or a flag.
    order: Literal["prefix", "blocked"] | None = None
    delays_dependencies: bool = False  # whether it brings Storm's order, in which they act after the gates
    assumption: str = ""  # for the report

    def __post_init__(self) -> None:
        if (self.counts is None) == (self.needs is None):
            raise ValueError(f"the gate {self.keyword} must have either `counts` or `needs`")


_AND = "M-16 30V16A16 16 0 0 1 16 16V30Z"
_OR = "M-16 30Q-17 8 0 0Q17 8 16 30Q0 20 -16 30Z"

GATE_TRAITS: Mapping[GateKind, GateTraits] = {
    GateKind.AND: GateTraits(
        "and", "vot{k}", "AND: down while all inputs are down", (_AND, "", "house"), counts="threshold", threshold=int
    ),
    GateKind.OR: GateTraits(
        "or",
        "vot{k}",
        "OR: down while any input is down",
        (_OR, "M0 25V30", "invhouse"),
        counts="threshold",
        threshold=lambda inputs: 1,
    ),
    GateKind.VOTE: GateTraits(
        "{k}of{n}",
        "vot{k}",
        "VOTE k/n: down while at least k of n inputs are down",
        (_OR, "M0 25V30", "hexagon"),
        counts="threshold",
    ),
    GateKind.NOT: GateTraits(
        "not",
        None,
        "NOT: down while its input is up",
        ("M0 8L14 30H-14ZM0 0A4 4 0 0 0 0 8A4 4 0 0 0 0 0Z", "", "invtriangle"),
        counts="none",
        is_unary=True,
    ),
    GateKind.XOR: GateTraits(
        "xor",
        None,
        "XOR: down while an odd number of its inputs are down",
        ("M-16 26Q-16 7 0 0Q16 7 16 26Q0 16 -16 26Z", "M-16 31Q0 21 16 31M0 26V30", "diamond"),
        counts="odd",
    ),
    GateKind.PAND: GateTraits(
        "pand",
        "pand",
        "PAND: down once all inputs have failed, in order",
        (_AND, "M-16 30L0 0L16 30", "house"),
        synonyms="(?P<inclusive>pand(-incl?|<=))|(?P<exclusive>pand(-excl?|<))",
        needs=slice(None),
        order="prefix",
        assumption="A PAND gate is down only if its inputs failed from left to right",
    ),
    GateKind.POR: GateTraits(
        "por",
        "por",
        "POR: down if its first input fails before the others",
        (_OR, "M-16 30L0 0L16 30M0 25V30", "invhouse"),
        synonyms="por(-incl?|<=)|(?P<exclusive>por(-excl?|<))",
        needs=slice(1),
        order="blocked",
        delays_dependencies=True,
        assumption="A POR gate is down only if its first input failed before the others",
    ),
    GateKind.SPARE: GateTraits(
        "wsp",
        "wsp",
        "SPARE: down while neither primary nor spare can be used",
        ("M-20 0H20V30H-20Z", "M-20 12H20M-7 12V30M6 12V30", "box3d"),
        synonyms="[ch]sp|spare",
        needs=slice(None),
        assumption="A spare gate switches at once to its first input that is up and free",
    ),
}
