"""Finds the numbers of a data sheet that lack a unit, but are hardly meant in the model's own.

Who changes a rate of 200 FIT to 300 will not mean 300 failures an hour.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from galileo.arithmetic import PARAMETER_NAME
from galileo.draft import TreeDraft, Word
from galileo.problems import Diagnostics
from galileo.units import foreign_unit, time_unit_named, units_in


class BareNumbers:
    def __init__(self, draft: TreeDraft, diagnostics: Diagnostics) -> None:
        self._time_unit = draft.settings.get("unit")
        self._defaults = {each.name.text: each.value for each in draft.parameters}
        self._diagnostics = diagnostics

    def check(self, name: str, value: Word, replaced: Word | None, column_unit: str, beside: Iterable[Word]) -> None:
        """`value` takes the place of the model's `replaced`. `beside` are the other times and rates of its row."""
        if not self._time_unit or self._units(value) or value.text.strip("0.") == "":
            return
        # FIT and FPMH count in hours, so a repair time beside one will too.
        neighbours = [time_unit_named(unit) or "hours" for each in beside for unit in self._units(each)]
        clues = {
            "its column is in": units_in(column_unit),
            "the model gives it in": self._units(replaced) if replaced else [],
            "another value of its row counts in": neighbours,
        }
        for clue, units in clues.items():
            if unit := foreign_unit(units, self._time_unit):
                text = f"has no unit in the sheet, so it counts in {self._time_unit}, though {clue} {unit}"
                return self._diagnostics.warn_at(value, name, text)

    def _units(self, value: Word) -> Sequence[str]:
        """Those of time in the value, and in the defaults of the parameters that it uses."""
        units, pending, seen = [], [value], set[str]()
        while pending:
            word = pending.pop()
            scope = word.origin.parameters if word.origin else {}
            for written in [word.text] if word.text in scope else PARAMETER_NAME.findall(word.text):
                if (name := scope.get(written, written)) not in self._defaults:
                    units += units_in(written)
                elif name not in seen and (default := self._defaults[name]):
                    seen.add(name)
                    pending.append(default)
        return units
