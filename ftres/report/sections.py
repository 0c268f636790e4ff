"""The pieces that a report is made of. All their strings are plain text."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass

from ftres.basics import plots
from galileo.annotations import Annotation
from galileo.tree import FaultTree


@dataclass(frozen=True)
class Names:
    """Elements of the model. Each is a link to its entry."""

    names: Sequence[str]

    def __bool__(self) -> bool:
        return bool(self.names)


@dataclass(frozen=True)
class Described:
    """A name above its description. It links to the element's entry, unless this row `is_entry`."""

    name: str
    description: str = ""
    is_entry: bool = False
    is_element: bool = True

    @classmethod
    def of(cls, name: str, tree: FaultTree, is_entry: bool = False) -> Described:
        return cls(name, tree.annotations.get(name, Annotation()).description, is_entry)


@dataclass(frozen=True)
class Drawn:
    """Links to the sheets that an element is drawn on."""

    name: str
    sheets: Sequence[int]

    def __bool__(self) -> bool:
        return bool(self.sheets)


Cell = str | Names | Described | Drawn


@dataclass(frozen=True)
class ReportTable:
    """`numeric` are the positions of the columns that hold figures."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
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
