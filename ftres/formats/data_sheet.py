"""A data sheet: a table with a row for each event or parameter, and a column for each attribute."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from ftres.formats.saved_file import SavedFile
from ftres.formats.sheet_numbers import NumberStyle, in_ascii
from ftres.formats.spreadsheet import DateCell, Line, NoValue, Table, read_tables
from galileo.annotations import Annotation
from galileo.arithmetic import names_in
from galileo.data import VALUE, Datum, Row
from galileo.decoding import plain
from galileo.draft import Word
from galileo.events import ATTRIBUTES
from galileo.gates import GATE_ATTRIBUTES
from galileo.lexer import TEXT_KEYS
from galileo.problems import Diagnostics, Origin, Position
from galileo.units import UNIT_NAMES, has_unit, unit_named
from galileo.values import BadValue

_NAME, _UNIT, _FACTOR, _LAW = "name", "unit", "error factor", "distribution"
_MEAN_TIMES = {"mttf": "lambda", "mttr": "repair"}  # each is one over that attribute
_MAIN = (VALUE, "lambda", "mttf", "prob")  # the value that a row's unit, error factor and distribution belong to
_NAMES = (_NAME, "event", "basic event", "event name", "element", "parameter", "component", "tag", "id")
_SYNONYMS = {
    "lambda": ("failure rate", "\u03bb"),
    "repair": ("repair rate", "\u03bc", "mu"),
    "prob": ("probability",),
    "mttf": ("mtbf",),
    "dorm": ("dormancy",),
    "test": ("test interval", "proof test interval"),
    _UNIT: ("units",),
    _FACTOR: ("ef",),
    _LAW: ("law", "uncertainty"),
    "source": ("reference", "data source"),
}
_NOT_NUMBERS = (_NAME, _UNIT, _LAW, *TEXT_KEYS)
_HEADING = re.compile(r"(?P<title>.*?)(?: ?[(\[](?P<unit>.*)[)\]]| in (?P<word>\w+)| ?(?P<per>(?:/|\bper ).+))?:?")
_LAW_CALL = re.compile(r"~?\s*(?P<call>[A-Za-z][\w-]*\s*\(.*\))")
_POWER_OF_TEN = r"1e-?[0-9]+|10\^-?[0-9]+|10*"
_INVERSE = re.compile(
    rf"(?:[x\xd7] ?)?(?P<scale>{_POWER_OF_TEN})? ?"
    r"(?:(?P<unit>[a-z]+)\^?-1|(?:f|failures?)? ?(?:/|\bper ) ?(?P<divisor>.+))"
)
_COMMENT = re.compile(r"#\s+\D")
_EMPTY = ("", "-", "--", "\u2013", "\u2014", "n/a", "n.a.")
_ERROR_VALUE = re.compile(r"#[A-Z][A-Z/0]+[!?]|#N/A|#{3,}")
_ROUNDED_ZERO = re.compile(r"0[.,]0+%?")


def _key(title: str) -> str:
    return re.sub(r"[\s_-]", "", title).casefold()


_COLUMNS: Mapping[str, str] = {
    **{_key(each): each.lower() for each in (*ATTRIBUTES, *GATE_ATTRIBUTES, VALUE, *_MEAN_TIMES, *TEXT_KEYS)},
    **{_key(each): column for column, others in _SYNONYMS.items() for each in (column, *others)},
    **{_key(each): _NAME for each in _NAMES},
}


@dataclass(frozen=True)
class _Column:
    title: str
    meaning: str | None
    unit: str = ""

    @staticmethod
    def of(heading: str) -> _Column:
        found = _HEADING.fullmatch(" ".join(plain(heading).split())[:200])
        assert found
        unit = found["unit"] or found["word"] or found["per"] or ""
        return _Column(found["title"], _COLUMNS.get(_key(found["title"])), unit.strip())


def read_rows(files: Sequence[SavedFile], diagnostics: Diagnostics) -> list[Row]:
    """One for each name, from all sheets. `diagnostics` are those of the model."""
    rows: dict[str, Row] = {}
    for file in files:
        tables = read_tables(file, _fitness)
        headed = [table for table in tables if not table.is_hidden and any(_fitness(cells) for _, cells in table.lines)]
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


def _fitness(cells: Sequence[str]) -> int:
    """How many known columns the line names, if it can be the header."""
    meanings = {_Column.of(cell).meaning for cell in cells if cell} - {None}
    return len(meanings) if _NAME in meanings and len(meanings) > 1 else 0


def _merged(first: Row, second: Row, diagnostics: Diagnostics) -> Row:
    for key in first.data.keys() & second.data.keys():
        if first.data[key].value.text != second.data[key].value.text:
            place = diagnostics.place(first.name, second.name)
            diagnostics.error(second.data[key].value, f"{first.name.text}: another {key} is given on {place}")
    return Row(first.name, {**first.data, **second.data}, first.annotation.over(second.annotation))


def _suffix(written: str) -> str:
    """What to write after a number for a unit such as FIT, 1/h, h^-1 or 1e-6/h; or `BadValue`."""
    unit = in_ascii(written).lower()
    if unit in (*_EMPTY, "1", "per demand", "/demand", "1/demand"):
        return ""
    if unit == "%" or unit_named(unit):
        return f" {written if unit_named(written) else unit}"
    if found := _INVERSE.fullmatch(unit):
        divisor = found["unit"] or found["divisor"].replace("million ", "1e6 ").replace("billion ", "1e9 ")
        length = re.fullmatch(rf"({_POWER_OF_TEN})? ?([a-z]+)", divisor)
        if length and unit_named(length[2]):
            scale = f"*{found['scale']}" if found["scale"] not in (None, "1") else ""
            return f"{scale}/{length[1]} {length[2]}" if length[1] else f"{scale}/{length[2]}"
    known = f"{', '.join(UNIT_NAMES)} and %, and rates such as 1/h or per year"
    raise BadValue(f"{written} is no unit; the units are {known}")


def _grouped(text: str) -> str:
    return text if re.fullmatch(r"[\w.]+([eE][-+][0-9]+)?", text) else f"({text})"


class _SheetReader:
    def __init__(self, table: Table, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._origin = Origin(table.source)
        self._delimiter = table.delimiter
        start = next(place for place, (_, cells) in enumerate(table.lines) if _fitness(cells))
        self._header = table.lines[start]
        self._columns = [_Column.of(cell) for cell in self._header[1]]
        self._places = self._known_columns()
        body = (line for line in table.lines[start + 1 :] if line[1] != self._header[1])
        self._lines = [line for line in body if not _COMMENT.match(line[1][0])]
        numeric = [place for meaning, place in self._places.items() if meaning not in _NOT_NUMBERS]
        cells = (cells[place] for _, cells in self._lines for place in numeric if place < len(cells))
        self._style = NumberStyle(cells, table.delimiter)

    def _known_columns(self) -> dict[str, int]:
        places: dict[str, int] = {}
        ranks = [*map(_key, _NAMES)]
        names = (place for place, column in enumerate(self._columns) if column.meaning == _NAME)
        name = min(names, key=lambda place: ranks.index(_key(self._columns[place].title)))
        for place, column in enumerate(self._columns):
            where = Position(self._header[0], place + 1, self._origin)
            if column.meaning == _NAME and _key(column.title) != _key(self._columns[name].title):
                self._diagnostics.warn_at(
                    where, column.title, f"not read; the names are in {self._columns[name].title}"
                )
            elif column.meaning and places.setdefault(column.meaning, place) != place:
                self._diagnostics.error(where, f"two columns give {column.meaning}; start the name of one with #")
            elif not column.meaning and column.title and not column.title.startswith("#"):
                self._refuse_or_skip(column, where)
        return places

    def _refuse_or_skip(self, column: _Column, where: Position) -> None:
        """A column that was meant to be read must not be passed over, or the model would keep its own values."""
        numeric = [key for key, meaning in _COLUMNS.items() if meaning not in (_NAME, *TEXT_KEYS)]
        key = _key(column.title)
        within = [each for each in numeric if len(each) > 3 and key.startswith(each) and has_unit(column.title)]
        if close := within or get_close_matches(key, numeric, n=1, cutoff=0.82):
            advice = f"did you mean {_COLUMNS[close[0]]}? To leave it out, start its name with #"
            self._diagnostics.error(where, f"unknown column {column.title}; {advice}")
        else:
            self._diagnostics.warn_at(where, column.title, "no known column, so it is not read")

    def rows(self) -> Iterator[Row]:
        if not self._lines:
            self._diagnostics.error(Position(self._header[0], 1, self._origin), "there are no rows below this header")
        for index, line in enumerate(self._lines):
            cells = self._cells(line)
            name = cells.pop(_NAME, None)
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
                _suffix(unit)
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
                if word.text.lower() not in _EMPTY:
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
        if _LAW_CALL.fullmatch(word.text):
            return word
        if _ROUNDED_ZERO.fullmatch(cell):
            self._diagnostics.warn_at(
                word, cell, "read as 0; a spreadsheet saves a small number as it shows it, rounded"
            )
        return replace(word, text=self._style.plain(word.text if type(cell) is str else cell))

    def _row(self, name: Word, cells: dict[str, Word]) -> Row:
        annotation = Annotation(*(cells.pop(key).text if key in cells else "" for key in TEXT_KEYS))
        of_main = {key: cells.pop(key) for key in (_UNIT, _FACTOR, _LAW) if key in cells}
        main = next((key for key in _MAIN if key in cells), None)
        if main is None and _LAW_CALL.fullmatch(of_main.get(_LAW, name).text) and _LAW in of_main:
            cells[main := VALUE] = of_main.pop(_LAW)
        for key, word in of_main.items() if main is None and (cells or _FACTOR in of_main) else ():
            self._diagnostics.error(word, f"{name.text}: the {key} belongs to a {', '.join(_MAIN)}; the row has none")
        data: dict[str, Datum] = {}
        for meaning, word in cells.items():
            key = _MEAN_TIMES.get(meaning, meaning)
            try:
                if key in data:
                    raise BadValue(f"a second value for {key}; give a rate or a mean time, not both")
                data[key] = self._datum(meaning, word, {k: w.text for k, w in of_main.items() if meaning == main})
            except BadValue as error:
                self._diagnostics.error(word, f"{name.text}: {error}")
        return Row(name, data, annotation)

    def _datum(self, meaning: str, word: Word, of_main: Mapping[str, str]) -> Datum:
        heading = self._columns[self._places[meaning]].unit if meaning in self._places else ""
        units = {_suffix(unit) for unit in (heading, of_main.get(_UNIT, ""))} - {""}
        if len({(each[0], unit_named(each[1:]) or each) for each in units}) > 1:
            raise BadValue(f"its unit is {of_main[_UNIT]}, but the column's is {heading}")
        text, unit = word.text, min(units, default="")
        if call := _LAW_CALL.fullmatch(text):
            if meaning in _MEAN_TIMES or _FACTOR in of_main:
                raise BadValue(f"{text} is a distribution, which cannot be a mean time or have an error factor too")
            if unit and not has_unit(text):
                raise BadValue(f"write the unit in the arguments of {text}, as in uniform(100 FIT, 300 FIT)")
            law = call["call"].replace(",", ".").replace(";", ",") if ";" in text else call["call"]
            return Datum(replace(word, text=law), is_uncertain=not meaning.startswith("ext_"))
        if unit and not has_unit(text) and not (names_in(text) and unit != " %"):
            text = _grouped(text) + unit
        if meaning in _MEAN_TIMES:
            text = f"1/{_grouped(text)}"
        factor = of_main.get(_FACTOR, "1")
        if _key(law := of_main.get(_LAW, "")) not in (
            ("", "lognormal") if _FACTOR in of_main else ("", "point", "constant")
        ):
            advice = "write lognormal and an error factor, or put it in place of the value, as in gamma(2, 1e-6)"
            raise BadValue(f"the distribution {law} does not go with the value {word.text}; {advice}")
        is_uncertain = not re.fullmatch(r"1(\.0*)?", factor)
        text = f"lognormal(mean={text}, ef={factor})" if is_uncertain else text
        return Datum(replace(word, text=text), is_uncertain, meaning in _MEAN_TIMES)
