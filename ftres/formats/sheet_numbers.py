"""Numbers as spreadsheets write them in different countries."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from ftres.formats.spreadsheet import StoredNumber
from galileo.values import BadValue

_NUMERAL = re.compile(r"(?<![\w.,])[0-9]+(?:(?:[.,'\u2019]| (?=[0-9]{3}\b))[0-9]+)*(?P<exponent>[eE][-+]?[0-9]+)?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}")
_STARTS_EITHER = re.compile(rf"[-+]?{_EITHER.pattern}(?![0-9eE])")
_DECIMAL = re.compile(r"[-+]?[0-9]*(?P<mark>[.,])[0-9]+(?:[eE][-+]?[0-9]+)?(?: ?[^0-9]*)")
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<group>[.,' \u2019])[0-9]{3}(?:(?P=group)[0-9]{3})*)"
    r"(?:(?!(?P=group))[.,](?P<rest>[0-9]+))?"
)
_TIMES_TEN = re.compile(r"^([0-9.,]+) ?[x\xd7*\xb7] ?10\^([-+]?[0-9]+)(?![0-9.,^])")
_LOWERED_POWER = re.compile(r"(?<![^ (x\xd7*\xb7])10 ?[-\u2013] ?([0-9]+)(?![0-9.,])")
_SUPERSCRIPTS = re.compile(r"\^?([\u207b\u207a]?[\u2070\xb9\xb2\xb3\u2074-\u2079]+)")


def in_ascii(text: str) -> str:
    """With ^ before raised digits, and plain digits and signs for those of full width."""
    return unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\1", text)).replace("\u2212", "-")


class NumberStyle:
    """The decimal mark of one table, as far as its numbers and its delimiter show it."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        typed = (cell for cell in cells if not isinstance(cell, StoredNumber) and not _STARTS_EITHER.match(cell))
        marks = {found["mark"] for cell in typed if (found := _DECIMAL.fullmatch(cell))}
        self._mark = marks.pop() if len(marks) == 1 else "." if not marks and delimiter == "," else None

    def plain(self, cell: str) -> str:
        """With decimal points and without marks between thousands; `BadValue` if it could mean two numbers."""
        if isinstance(cell, StoredNumber):
            return cell
        text = _TIMES_TEN.sub(r"\1e\2", in_ascii(cell))
        if power := _LOWERED_POWER.search(text):
            raise BadValue(f"has {power[0]}, which may be a power whose raised digits were lost; write 1e-{power[1]}")
        return _NUMERAL.sub(lambda found: self._numeral(found[0]), text)

    def _numeral(self, text: str) -> str:
        if either := _EITHER.fullmatch(text):
            if either["mark"] != self._mark:
                whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".")
                raise BadValue(f"is ambiguous, as {text} could be {whole} or {decimal}; write {whole} or {decimal}e0")
        elif grouped := _GROUPED.fullmatch(text):
            return grouped["whole"].replace(grouped["group"], "") + (f".{grouped['rest']}" if grouped["rest"] else "")
        return text.replace(",", ".") if text.count(",") == 1 and "." not in text else text
