"""The header of a data sheet: what each column means, and its unit."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from ftres.formats.sheet_numbers import in_ascii
from galileo.data import VALUE
from galileo.decoding import plain
from galileo.events import ATTRIBUTES
from galileo.gates import GATE_ATTRIBUTES
from galileo.lexer import TEXT_KEYS
from galileo.problems import Diagnostics, Position
from galileo.units import UNIT_NAMES, has_unit, unit_named
from galileo.values import BadValue

NAME, UNIT, FACTOR, LAW = "name", "unit", "error factor", "distribution"
MEAN_TIMES = {"mttf": "lambda", "mttr": "repair"}  # each is one over that attribute
_NAMES = (NAME, "event", "basic event", "event name", "element", "parameter", "component", "tag", "id")
_SYNONYMS = {
    "lambda": ("failure rate", "\u03bb"),
    "repair": ("repair rate", "\u03bc", "mu"),
    "prob": ("probability",),
    "mttf": ("mtbf",),
    "dorm": ("dormancy",),
    "test": ("test interval", "proof test interval"),
    UNIT: ("units",),
    FACTOR: ("ef",),
    LAW: ("law", "uncertainty"),
    "source": ("reference", "data source"),
}
_HEADING = re.compile(r"(?P<title>.*?)(?: ?[(\[](?P<unit>.*)[)\]]| in (?P<word>\w+)| ?(?P<per>(?:/|\bper ).+))?:?")
_POWER_OF_TEN = r"1e-?[0-9]+|10\^-?[0-9]+|10*"
_INVERSE = re.compile(
    rf"(?:[x\xd7] ?)?(?P<scale>{_POWER_OF_TEN})? ?"
    r"(?:(?P<unit>[a-z]+)\^?-1|(?:f|failures?)? ?(?:/|\bper ) ?(?P<divisor>.+))"
)
EMPTY = ("", "-", "--", "\u2013", "\u2014", "n/a", "n.a.")


def folded(title: str) -> str:
    return re.sub(r"[\s_-]", "", title).casefold()


_COLUMNS: Mapping[str, str] = {
    **{folded(each): each.lower() for each in (*ATTRIBUTES, *GATE_ATTRIBUTES, VALUE, *MEAN_TIMES, *TEXT_KEYS)},
    **{folded(each): column for column, others in _SYNONYMS.items() for each in (column, *others)},
    **{folded(each): NAME for each in _NAMES},
}


@dataclass(frozen=True)
class Column:
    title: str
    meaning: str | None
    unit: str = ""

    @staticmethod
    def of(heading: str) -> Column:
        found = _HEADING.fullmatch(" ".join(plain(heading).split())[:200])
        assert found
        unit = found["unit"] or found["word"] or found["per"] or ""
        return Column(found["title"], _COLUMNS.get(folded(found["title"])), unit.strip())


def fitness(cells: Sequence[str]) -> int:
    """How many known columns the line names, if it can be the header."""
    meanings = {Column.of(cell).meaning for cell in cells if cell} - {None}
    return len(meanings) if NAME in meanings and len(meanings) > 1 else 0


def unit_suffix(written: str) -> str:
    """What to write after a number for a unit such as FIT, 1/h, h^-1 or 1e-6/h; or `BadValue`."""
    unit = in_ascii(written).lower()
    if unit in (*EMPTY, "1", "per demand", "/demand", "1/demand"):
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


def known_places(columns: Sequence[Column], header: Position, diagnostics: Diagnostics) -> dict[str, int]:
    """The place of each column that is read, by its meaning."""
    places: dict[str, int] = {}
    ranks = [*map(folded, _NAMES)]
    names = (place for place, column in enumerate(columns) if column.meaning == NAME)
    name = min(names, key=lambda place: ranks.index(folded(columns[place].title)))
    for place, column in enumerate(columns):
        where = replace(header, column=place + 1)
        if column.meaning == NAME and folded(column.title) != folded(columns[name].title):
            diagnostics.warn_at(where, column.title, f"not read; the names are in {columns[name].title}")
        elif column.meaning and places.setdefault(column.meaning, place) != place:
            diagnostics.error(where, f"two columns give {column.meaning}; start the name of one with #")
        elif not column.meaning and column.title and not column.title.startswith("#"):
            _refuse_or_skip(column, where, diagnostics)
    return places


def _refuse_or_skip(column: Column, where: Position, diagnostics: Diagnostics) -> None:
    """A column that was meant to be read must not be passed over, or the model would keep its own values."""
    numeric = [key for key, meaning in _COLUMNS.items() if meaning not in (NAME, *TEXT_KEYS)]
    key = folded(column.title)
    within = [each for each in numeric if len(each) > 3 and key.startswith(each) and has_unit(column.title)]
    if close := within or get_close_matches(key, numeric, n=1, cutoff=0.82):
        advice = f"did you mean {_COLUMNS[close[0]]}? To leave it out, start its name with #"
        diagnostics.error(where, f"unknown column {column.title}; {advice}")
    else:
        diagnostics.warn_at(where, column.title, "no known column, so it is not read")
