"""The cells of a CSV file or an Excel workbook, as text."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ftres.basics.errors import InputError
from ftres.formats.saved_file import SavedFile
from galileo.units import unit_named

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_DELIMITERS = ",;\t|"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_OLD_EXCEL, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
# openpyxl takes some 50 times the size of the XML in memory.
_MOST_UNPACKED_BYTES = 30_000_000
_MOST_CELLS = 2_000_000
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')


class StoredNumber(str):
    """A number that a workbook holds as such, so its decimal mark is not in doubt."""


class NoValue(str):
    """A cell that must not be read. Its text says why, and continues a sentence that begins with `this cell`."""


class DateCell(str):
    """A date or a time of day, which is what a spreadsheet makes of 1.5 or 1/2 in some countries."""


Line = tuple[int, Sequence[str]]  # its number, and its cells


@dataclass(frozen=True)
class Table:
    source: str  # for messages
    lines: Sequence[Line]  # those that are not empty
    delimiter: str = ""  # of a CSV file
    is_hidden: bool = False
    warnings: tuple[str, ...] = ()


@lru_cache(maxsize=4)  # a sweep reads its model again for each point
def read_tables(file: SavedFile, fitness: Callable[[Sequence[str]], int]) -> Sequence[Table]:
    """One for each worksheet. A CSV file is cut at the delimiter that gives one of its lines the highest `fitness`."""
    if file.data.startswith(_OLD_EXCEL):
        raise InputError(f"{file.source}: this is an old or encrypted Excel file; save it as plain .xlsx or as CSV")
    if file.data.startswith(_ZIP):
        return _workbook(file)
    decoded = file.text()
    text, delimiters = decoded.text, _DELIMITERS
    if declared := _DECLARED_DELIMITER.match(text):
        text, delimiters = text[declared.end() - 1 :], declared[1]
    start = text[:20_000]
    delimiter = max(
        delimiters,
        key=lambda each: max((fitness(cells) for _, cells in _lines(start, each, file.source, False)), default=0),
    )
    lines = list(_lines(text, delimiter, file.source, True))
    return [Table(file.source, lines, delimiter, warnings=decoded.diagnostics.warnings())]


def _lines(text: str, delimiter: str, source: str, is_whole: bool) -> Iterator[Line]:
    # A quotation mark that is never closed would take all later rows with it. It takes this last line too.
    end = "\x1a"
    reader = csv.reader(io.StringIO(f"{text}\n{end}"), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(end):
                if cells != [end] and is_whole:
                    raise InputError(f"{source}:{number}: a quotation mark in this row is never closed")
            elif is_whole and any(cell.count(delimiter) and _swallows_rows(cell, cells, delimiter) for cell in cells):
                raise InputError(f"{source}:{number}: a quoted text runs over what look like rows; is a mark missing?")
            elif any(stripped := [cell.strip() for cell in cells]):
                yield number, stripped
            number = reader.line_num + 1
    except csv.Error as error:
        if is_whole:
            raise InputError(f"{source}:{number}: this is not valid CSV: {error}") from None


def _swallows_rows(cell: str, cells: Sequence[str], delimiter: str) -> bool:
    """Whether a later line of the cell begins with a name and a number, as a row does."""
    mark = re.escape(delimiter)
    return len(cells) > 1 and bool(re.search(rf"\n[^\s{mark}]+{mark}+[0-9][0-9.,eE+-]*{mark}", cell))


def _workbook(file: SavedFile) -> list[Table]:
    import openpyxl  # slow to import

    try:
        _check_archive(file)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not keep
            values, formulas = (openpyxl.load_workbook(io.BytesIO(file.data), data_only=only) for only in (True, False))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each part of a damaged archive fails in its own way
        raise InputError(f"{file.source}: this is not an Excel workbook, or a damaged one ({error})") from None
    return [
        _worksheet(f"{file.source}[{sheet.title}]", sheet, written)
        for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True)
    ]


def _check_archive(file: SavedFile) -> None:
    from openpyxl.worksheet.cell_range import CellRange

    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        if "content.xml" in archive.namelist():
            raise InputError(f"{file.source}: OpenDocument files are not read; save it as .xlsx or as CSV")
        parts = [part for part in archive.infolist() if not part.filename.startswith("xl/media/")]
        if sum(part.file_size for part in parts) > _MOST_UNPACKED_BYTES:
            raise InputError(f"{file.source}: the workbook is too large; save the sheet with the data as CSV")
        merged = (CellRange(found.decode()).size for part in parts for found in _MERGED.findall(archive.read(part)))
        if sum(size["rows"] * size["columns"] for size in merged) > _MOST_CELLS:
            raise InputError(f"{file.source}: too many cells are merged; save the sheet with the data as CSV")


def _worksheet(source: str, sheet: Worksheet, formulas: Worksheet) -> Table:
    # `iter_rows` would make every cell up to the last one that has a colour, which may be a million rows down.
    held, written = (vars(each)["_cells"] for each in (sheet, formulas))
    texts = {place: text for place, cell in held.items() if (text := _text(cell, written.get(place)))}
    for area in sheet.merged_cells.ranges:
        if text := texts.get((area.min_row, area.min_col), ""):  # it holds for each of these rows
            texts |= {(row, area.min_col): text for row in range(area.min_row, area.max_row + 1)}
    rows, width = sorted({row for row, _ in texts}), max((column for _, column in texts), default=0)
    if len(rows) * width > _MOST_CELLS:
        raise InputError(f"{source}: the sheet has more than {_MOST_CELLS:,} cells")
    lines = [(row, [texts.get((row, column), "") for column in range(1, width + 1)]) for row in rows]
    struck = [cell.row for place, cell in held.items() if place in texts and cell.font.strike]
    doubts = (f"{source}:{min(struck)}: text that is struck through is read like any other",) if struck else ()
    return Table(source, lines, is_hidden=sheet.sheet_state != "visible", warnings=doubts)


def _text(cell: Any, written: Any) -> str:
    value = cell.value
    if value is None:
        is_formula = written is not None and written.data_type == "f" and cell.data_type not in ("s", "str")
        return (
            NoValue("has a formula without a saved result; open the workbook and save it again") if is_formula else ""
        )
    if cell.data_type == "e":
        return NoValue(f"holds the error {value}")
    if isinstance(value, str | bool):
        return str(value).strip()
    if not isinstance(value, int | float):
        return DateCell(value)
    # What the format shows after the number is what the user takes it for.
    shown = cell.number_format.partition(";")[0].replace("\\", "")
    if shown.endswith("%") and not cell.number_format.endswith("\\%"):
        return StoredNumber(f"{value * 100:.15g}%")
    suffix = re.sub(r"^[^0#?]*[0#?.,]+([eE][-+]0+)?|^General|\"", "", shown).strip()
    is_unit = suffix == "%" or unit_named(suffix.removeprefix("/").removeprefix("per ").strip())
    return StoredNumber(repr(value).removesuffix(".0") + (f" {suffix}" if is_unit else ""))
