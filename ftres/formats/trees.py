"""A fault tree from any reader, wired and checked for what no reader can see."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import galileo
from ftres.basics.errors import AmbiguousModelError, InputError, LimitError, UnknownConstantError
from ftres.basics.wording import listing
from ftres.formats.request import Request
from ftres.formats.text_file import TextFile
from galileo.data import Row
from galileo.declarations import keyword_of
from galileo.draft import Word
from galileo.problems import Diagnostics
from galileo.units import time_unit_named
from semantics.wiring import Wiring

_OPEN_PSA = re.compile(r"<(?:[\w.-]+:)?(?:opsa-mef|open-psa)\b")
# The search for races between their signals takes time and memory with the square of the depth.
_DEEPEST_DYNAMIC = 500


def read_galileo(file: TextFile, request: Request) -> galileo.FaultTree:
    """Galileo text or Storm's JSON."""
    from galileo.reader import parse_clean

    constants: dict[str, float | str] = {**request.quantities, **request.constants}
    with reporting():
        rows = sheet_rows(request, file.diagnostics)
        return parse_clean(
            file.text, constants, request.dialect, request.top_event, file.diagnostics, rows, request.included
        )


def outline(file: TextFile) -> tuple[tuple[str, ...], str | None]:
    """The files that a Galileo text includes, and a tree's time unit. Its parameters need no values for this."""
    if file.text.lstrip().startswith("<"):
        return (), "hours" if _OPEN_PSA.search(file.text) else None
    if not re.search(r"\b(include|unit)\b", file.text, re.IGNORECASE):
        return (), None
    from galileo.includes import Includer

    includer = Includer(file.diagnostics, {}, is_storm=True)
    with reporting():
        statements = includer.statements(file.text)
    stated = (items[1] for items in statements if len(items) == 2 and keyword_of(items) == "unit")
    return includer.paths, next((time_unit_named(word.text) for word in stated if isinstance(word, Word)), None)


def sheet_rows(request: Request, diagnostics: Diagnostics) -> Sequence[Row]:
    if not request.data:
        return ()
    from ftres.formats.data_sheet import read_rows

    return read_rows(request.data, diagnostics)


@contextmanager
def reporting() -> Iterator[None]:
    """Turns the errors that `Diagnostics` has gathered into one of ftres."""
    try:
        yield
    except galileo.GalileoError as error:
        unknown = [problem.unknown_constant for problem in error.problems if problem.unknown_constant]
        raise (UnknownConstantError(str(error), unknown) if unknown else InputError(str(error))) from None


def wire(tree: galileo.FaultTree) -> Wiring:
    wiring = Wiring(tree)
    _refuse_latches(wiring)
    _refuse_deep_nesting(wiring)
    return wiring


def _refuse_deep_nesting(wiring: Wiring) -> None:
    tree = wiring.tree
    depths: dict[str, int] = {}
    for name in wiring.order:
        if gate := tree.gates.get(name):
            depths[name] = max(depths.get(below, 0) for below in gate.inputs) + (not gate.is_static)
            if depths[name] > _DEEPEST_DYNAMIC:
                raise LimitError(
                    f"{tree.source}:{gate.line}: {name}: dynamic gates are nested more than {_DEEPEST_DYNAMIC} deep"
                )


def _refuse_latches(wiring: Wiring) -> None:
    """In a loop of dependencies, elements could hold each other down after the first cause is repaired."""
    tree = wiring.tree
    if not (wiring.repairable and tree.dependencies):
        return
    looped = sorted(wiring.walk(wiring.order, wiring.sources)[1])
    below = wiring.walk(looped, wiring.sources)[0]
    if any(
        name in wiring.inspections or (name in tree.events and tree.events[name].has_timed_repair) for name in below
    ):
        raise AmbiguousModelError(
            f"{tree.source}: the dependencies form a loop through {listing(looped)}, so after a repair its elements "
            "could as well stay down as come back. Let each dependency start at the basic event that is its cause"
        )
