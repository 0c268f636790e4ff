"""A data sheet: a table with a row for each event or parameter, and a column for each attribute."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ftres.formats.saved_file import SavedFile
from ftres.formats.sheet_columns import (
    EMPTY,
    FACTOR,
    LAW,
    MEAN_TIMES,
    NAME,
    UNIT,
    Column,
    fitness,
    known_places,
    unit_suffix,
)
from ftres.formats.sheet_numbers import NumberStyle
from ftres.formats.sheet_values import LAW_CALL, datum_of
from ftres.formats.spreadsheet import DateCell, Line, NoValue, Table, read_tables
from galileo.annotations import Annotation
from galileo.data import VALUE, Datum, Row
from galileo.decoding import plain
from galileo.draft import Word
from galileo.lexer import TEXT_KEYS
from galileo.problems import Diagnostics, Origin, Position
from galileo.values import BadValue

_MAIN = (VALUE, "lambda", "mttf", "prob")  # the value that a row's unit, error factor and distribution belong to
_NOT_NUMBERS = (NAME, UNIT, LAW, *TEXT_KEYS)
_COMMENT = re.compile(r"#\s+\D")
_ERROR_VALUE = re.compile(r"#[A-Z][A-Z/0]+[!?]|#N/A|#{3,}")
_ROUNDED_ZERO = re.compile(r"0[.,]0+%?")


def read_rows(files: Sequence[SavedFile], diagnostics: Diagnostics) -> list[Row]:
    """One for each name, from all sheets. `diagnostics` are those of the model."""
    rows: dict[str, Row] = {}
    for file in files:
        tables = read_tables(file, fitness)
        headed = [table for table in tables if not table.is_hidden and any(fitness(cells) for _, cells in table.lines)]
        if not headed:
            advice = "it needs a row of column names, with `name` and at least one such as lambda, prob or value"
            diagnostics.fail(Position(0, 0, Origin(file.source)), f"this is no data sheet: {advice}")
        for table in tables:
            diagnostics.adopt(table.warnings)
            if any(table is each for each in headed):
                for row in _SheetReader(table, diagnostics).rows():
                    rows[row.name.text] = (
                        _merged(rows[row.name.text], row, diagnostics) if row.name.text in rows else row
                    )
            elif table.lines:
                cause = "hidden" if table.is_hidden else "no column `name` beside one such as lambda"
                diagnostics.warn_at(Position(1, 1, Origin(table.source)), "this sheet", f"{cause}, so it is not read")
    diagnostics.stop_on_errors()
    return list(rows.values())


def _merged(first: Row, second: Row, diagnostics: Diagnostics) -> Row:
    for key in first.data.keys() & second.data.keys():
        if first.data[key].value.text != second.data[key].value.text:
            place = diagnostics.place(first.name, second.name)
            diagnostics.error(second.data[key].value, f"{first.name.text}: another {key} is given on {place}")
    return Row(first.name, {**first.data, **second.data}, first.annotation.over(second.annotation))


class _SheetReader:
    def __init__(self, table: Table, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._origin = Origin(table.source)
        self._delimiter = table.delimiter
        start = next(place for place, (_, cells) in enumerate(table.lines) if fitness(cells))
        self._header = table.lines[start]
        self._columns = [Column.of(cell) for cell in self._header[1]]
        self._places = known_places(self._columns, Position(self._header[0], 1, self._origin), diagnostics)
        body = (line for line in table.lines[start + 1 :] if line[1] != self._header[1])
        self._lines = [line for line in body if not _COMMENT.match(line[1][0])]
        numeric = [place for meaning, place in self._places.items() if meaning not in _NOT_NUMBERS]
        cells = (cells[place] for _, cells in self._lines for place in numeric if place < len(cells))
        self._style = NumberStyle(cells, table.delimiter)

    def rows(self) -> Iterator[Row]:
        if not self._lines:
            self._diagnostics.error(Position(self._header[0], 1, self._origin), "there are no rows below this header")
        for index, line in enumerate(self._lines):
            cells = self._cells(line)
            name = cells.pop(NAME, None)
            if name and cells:
                yield self._row(name, cells)
            elif name:
                self._diagnostics.warn_at(name, name.text, "a row with nothing but a name, so it is not read")
            elif cells and not (index == 0 and self._take_units(cells)):
                self._diagnostics.error(next(iter(cells.values())), "this row has no name")

    def _take_units(self, cells: Mapping[str, Word]) -> bool:
        """Whether this is a second row of the header, with units."""
        units = {self._places[meaning]: word.text.strip("()[]") for meaning, word in cells.items()}
        try:
            for place, unit in units.items():
                unit_suffix(unit)
                self._columns[place] = replace(self._columns[place], unit=unit)
        except BadValue:
            return False
        return True

    def _cells(self, line: Line) -> dict[str, Word]:
        """Those that are filled, by the meaning of their column."""
        number, cells = line
        self._check_width(line)
        words = {}
        for meaning, place in self._places.items():
            cell = cells[place] if place < len(cells) else ""
            word = Word(" ".join(plain(cell).split()), number, place + 1, origin=self._origin)
            try:
                if isinstance(cell, NoValue):
                    raise BadValue(cell)
                if _ERROR_VALUE.fullmatch(cell):
                    raise BadValue(f"holds the error {cell}")
                if isinstance(cell, DateCell) and meaning not in TEXT_KEYS:
                    raise BadValue(f"holds the date or time {cell}; give it the format of a number, and type it again")
                if word.text.lower() not in EMPTY:
                    words[meaning] = word if meaning in _NOT_NUMBERS else self._number(word, cell)
            except BadValue as error:
                self._diagnostics.error(word, f"the cell under {self._columns[place].title} {error}")
                return {}
        return words

    def _check_width(self, line: Line) -> None:
        """A decimal comma between commas shifts the rest of its row."""
        (number, cells), header = line, self._header[1]
        is_uneven = self._delimiter == "," and len(cells) != len(header)
        for place, cell in enumerate(cells):
            where = Position(number, place + 1, self._origin)
            is_unnamed = place >= len(header) or not header[place]
            is_text = is_unnamed or self._columns[place].meaning in (None, *_NOT_NUMBERS)
            follows_number = place - 1 in self._places.values() and self._columns[place - 1].meaning not in _NOT_NUMBERS
            is_fraction = re.fullmatch(r"[0-9]+[eE]-[0-9]+|0[0-9]+", cell) and is_text and self._delimiter == ","
            is_digits = (
                re.fullmatch(r"[0-9]+([eE][-+]?[0-9]+)?", cell) and is_uneven and (is_text or len(cells) > len(header))
            )
            if follows_number and cells[place - 1].isdecimal() and (is_fraction or is_digits):
                text = (
                    f"{cells[place - 1]},{cell} could be one number or two cells; write it with a point, or in quotes"
                )
                return self._diagnostics.error(where, text)
            if cell and place >= len(header) and self._delimiter:
                text = f"this row has more cells than the header; a text with a {self._delimiter!r} needs quotes"
                return self._diagnostics.error(where, text)
            if cell and is_unnamed:
                self._diagnostics.warn_at(where, f"column {place + 1}", "it has no name, so it is not read")

    def _number(self, word: Word, cell: str) -> Word:
        if LAW_CALL.fullmatch(word.text):
            return word
        if _ROUNDED_ZERO.fullmatch(cell):
            self._diagnostics.warn_at(
                word, cell, "read as 0; a spreadsheet saves a small number as it shows it, rounded"
            )
        return replace(word, text=self._style.plain(word.text if type(cell) is str else cell))

    def _row(self, name: Word, cells: dict[str, Word]) -> Row:
        annotation = Annotation(*(cells.pop(key).text if key in cells else "" for key in TEXT_KEYS))
        of_main = {key: cells.pop(key) for key in (UNIT, FACTOR, LAW) if key in cells}
        main = next((key for key in _MAIN if key in cells), None)
        if main is None and LAW_CALL.fullmatch(of_main.get(LAW, name).text) and LAW in of_main:
            cells[main := VALUE] = of_main.pop(LAW)
        for key, word in of_main.items() if main is None and (cells or FACTOR in of_main) else ():
            self._diagnostics.error(word, f"{name.text}: the {key} belongs to a {', '.join(_MAIN)}; the row has none")
        data: dict[str, Datum] = {}
        for meaning, word in cells.items():
            key = MEAN_TIMES.get(meaning, meaning)
            unit = of_main[UNIT].text if UNIT in of_main and meaning == main else ""
            is_per_demand = "demand" in f"{unit} {self._heading_unit(meaning)}".lower()
            key = "prob" if is_per_demand and key == VALUE else key
            try:
                if is_per_demand and key not in ("prob", "ondemand", "initial"):
                    raise BadValue(f"a value per demand is a probability, so it belongs under prob, not {meaning}")
                if key in data:
                    raise BadValue(f"a second value for {key}; give a rate or a mean time, not both")
                own = {column: each.text for column, each in of_main.items() if meaning == main}
                data[key] = datum_of(word, meaning, self._heading_unit(meaning), own)
            except BadValue as error:
                self._diagnostics.error(word, f"{name.text}: {error}")
        return Row(name, data, annotation)

    def _heading_unit(self, meaning: str) -> str:
        return self._columns[self._places[meaning]].unit if meaning in self._places else ""
