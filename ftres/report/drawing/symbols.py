"""The symbols of a fault tree. Each hangs from the origin, and is `HEIGHT` high."""

from __future__ import annotations

from dataclasses import dataclass

from ftres.report.drawing.svg import WHITE, line, tag
from galileo.tree import GateKind

HEIGHT = 30

_BOX = "M-20 0H20V30H-20Z"
_CIRCLE = "M0 0A15 15 0 0 0 0 30A15 15 0 0 0 0 0Z"
_FLAG = "M-12 0H20V30H-12L-22 15Z"


@dataclass(frozen=True)
class Symbol:
    word: str
    meaning: str
    outline: str
    detail: str = ""
    dot_shape: str = "box"

    def drawn(self, fill: str = WHITE) -> str:
        return tag("path", d=self.outline, fill=fill) + (line(self.detail) if self.detail else "")


SYMBOLS = {
    "event": Symbol("", "Basic event; λ failure rate, μ repair rate, p probability", _CIRCLE, "", "ellipse"),
    **{kind.value: Symbol(kind.name, kind.traits.meaning, *kind.traits.symbol) for kind in GateKind},
    "fdep": Symbol("FDEP", "FDEP: the trigger brings down those that bear its tag", _FLAG, "M-12 0V30", "cds"),
    "pdep": Symbol("PDEP", "PDEP: as FDEP, but only with chance p", _FLAG, "M-12 0V30", "cds"),
    "rdep": Symbol(
        "RDEP", "RDEP: while the trigger is down, those that bear its tag wear by its factor", _FLAG, "M-12 0V30", "cds"
    ),
    "seq": Symbol("SEQ", "SEQ: the inputs can fail only in order", _BOX, "M-12 15H12M6 10L12 15L6 20", "rarrow"),
    "mutex": Symbol("MUTEX", "MUTEX: only one input can be down", _BOX, "M-7 8L7 22M7 8L-7 22", "octagon"),
    "inspection": Symbol(
        "",
        "Inspection of the events that bear its tag",
        _BOX,
        "M-2 6A7 7 0 0 0 -2 20A7 7 0 0 0 -2 6M3 18L10 25",
        "note",
    ),
    "replacement": Symbol(
        "",
        "Replacement of the events that bear its tag",
        _BOX,
        "M0 5A10 10 0 0 0 0 25A10 10 0 0 0 0 5M0 9V15H5",
        "note",
    ),
    "crew": Symbol(
        "",
        "Repair crew for the events that bear its tag",
        _BOX,
        "M0 5A4.5 4.5 0 0 0 0 14A4.5 4.5 0 0 0 0 5M-9 25A9 9 0 0 1 9 25Z",
        "tab",
    ),
    "transfer": Symbol("", "Transfer: continued on the sheet with this number", "M0 0L19 30H-19Z"),
}
