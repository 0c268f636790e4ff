"""What the user tells a reader besides the file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ftres.formats.saved_file import SavedFile
from galileo import Dialect


@dataclass(frozen=True)
class Request:
    """`constants` replace the values that the file gives. One that it lacks is an `UnknownConstantError`."""

    constants: Mapping[str, float] = field(default_factory=dict)
    dialect: Dialect | None = None
    top_event: str | None = None
    other_files: tuple[SavedFile, ...] = ()  # of an Open-PSA model that is in several
    quantities: Mapping[str, str] = field(default_factory=dict)  # further constants, with units, such as "200 FIT"
    data: tuple[SavedFile, ...] = ()  # data sheets
    included: dict[str, bytes] = field(default_factory=dict, repr=False)  # by real path, filled as they are read

    @staticmethod
    def of(constants: Mapping[str, float | str] | None, dialect: Dialect | None, top_event: str | None) -> Request:
        numbers, quantities = dict[str, float](), dict[str, str]()
        for name, value in (constants or {}).items():
            if not isinstance(value, str):
                numbers[name] = value
                continue
            try:
                numbers[name] = float(value)
            except ValueError:
                quantities[name] = value
        return Request(numbers, dialect, top_event, quantities=quantities)
