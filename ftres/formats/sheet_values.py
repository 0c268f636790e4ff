"""The value in a cell of a data sheet, with its unit and its error factor, as a Galileo expression or law."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from ftres.formats.sheet_columns import FACTOR, LAW, MEAN_TIMES, UNIT, folded, unit_suffix
from galileo.arithmetic import names_in
from galileo.data import Datum
from galileo.draft import Word
from galileo.units import has_unit, unit_named
from galileo.values import BadValue

LAW_CALL = re.compile(r"~?\s*(?P<call>[A-Za-z][\w-]*\s*\(.*\))")


def datum_of(word: Word, meaning: str, heading: str, of_main: Mapping[str, str]) -> Datum:
    """`meaning` and `heading` are its column's kind and unit. Raises `BadValue`.

    `of_main` has the row's unit, error factor and distribution, if this is the value that they belong to.
    """
    units = {unit_suffix(unit) for unit in (heading, of_main.get(UNIT, ""))} - {""}
    if len({(each[0], unit_named(each[1:]) or each) for each in units}) > 1:
        raise BadValue(f"its unit is {of_main[UNIT]}, but the column's is {heading}")
    text, unit = word.text, min(units, default="")
    if call := LAW_CALL.fullmatch(text):
        if meaning in MEAN_TIMES or FACTOR in of_main:
            raise BadValue(f"{text} is a distribution, which cannot be a mean time or have an error factor too")
        if unit and not has_unit(text):
            raise BadValue(f"write the unit in the arguments of {text}, as in uniform(100 FIT, 300 FIT)")
        law = call["call"].replace(",", ".").replace(";", ",") if ";" in text else call["call"]
        return Datum(replace(word, text=law), is_uncertain=not meaning.startswith("ext_"))
    if unit and not has_unit(text) and not (names_in(text) and unit != " %"):
        text = _grouped(text) + unit
    if meaning in MEAN_TIMES:
        text = f"1/{_grouped(text)}"
    factor = of_main.get(FACTOR, "1")
    if folded(law := of_main.get(LAW, "")) not in (
        ("", "lognormal") if FACTOR in of_main else ("", "point", "constant")
    ):
        advice = "write lognormal and an error factor, or put it in place of the value, as in gamma(2, 1e-6)"
        raise BadValue(f"the distribution {law} does not go with the value {word.text}; {advice}")
    is_uncertain = not re.fullmatch(r"1(\.0*)?", factor)
    text = f"lognormal(mean={text}, ef={factor})" if is_uncertain else text
    return Datum(replace(word, text=text), is_uncertain, meaning in MEAN_TIMES, unit)


def _grouped(text: str) -> str:
    return text if re.fullmatch(r"[\w.]+([eE][-+][0-9]+)?", text) else f"({text})"
