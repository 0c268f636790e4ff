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
