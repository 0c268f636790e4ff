"""A fault tree from any reader, wired and checked for what no reader can see."""

from __future__ import annotations

import galileo
from ftres.basics.errors import AmbiguousModelError, InputError, LimitError, UnknownConstantError
from ftres.basics.wording import listing
from ftres.formats.request import Request
from ftres.formats.text_file import TextFile
from galileo.reader import parse_clean
from semantics.wiring import Wiring

# The search for races between their signals takes time and memory with the square of the depth.
_DEEPEST_DYNAMIC = 500


def read_galileo(file: TextFile, request: Request) -> galileo.FaultTree:
    """Galileo text or Storm's JSON."""
    try:
        return parse_clean(file.text, request.constants, request.dialect, request.top_event, file.diagnostics)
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
