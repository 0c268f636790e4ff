"""Rows as CSV and as aligned text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Cell = str | float | int | bool | None

# A spreadsheet runs a cell that starts with one of these signs, or its full-width form. Where it is set to split at
# semicolons or tabs, as in much of Europe, a cell also starts after one of those, and after a line break.
_FORMULA = re.compile(r'(^|[;\t\n])(?=[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])|^(?=\t)')


class Table(NamedTuple):
    heading: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __str__(self) -> str:
        return f"{self.heading}\n{aligned(self.header, self.rows)}" if self.rows else self.heading


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers keep all their digits."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_as_text, header))
    writer.writerows(map(_as_text, row) for row in rows)
    return text.getvalue()


def _as_text(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return str(cell).lower()
    # The csv module does not quote a lone carriage return, which would start a new row.
    return _FORMULA.sub(r"\1'", cell.replace("\r", "\n")) if isinstance(cell, str) else cell


def aligned(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
