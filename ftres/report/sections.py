"""The pieces that a report is made of. All their strings are plain text."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass

from ftres.basics import plots


@dataclass(frozen=True)
class ReportTable:
    """`numeric` are the positions of the columns that hold figures. A cell of numbers of sheets links to them."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Sequence[int]]]
    numeric: Sequence[int] = ()
    note: str = ""


@dataclass(frozen=True)
class Chart:
    caption: str
    address: str  # holds the picture itself

    @classmethod
    def of(cls, plot: plots.Plot, caption: str) -> Chart:
        return cls(caption, f"data:image/svg+xml;base64,{base64.b64encode(plots.draw(plot, 'svg')).decode()}")


@dataclass(frozen=True)
class Section:
    """`left_out` says why the section is empty."""

    paragraphs: Sequence[str] = ()
    warnings: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[ReportTable] = ()
    left_out: str = ""
