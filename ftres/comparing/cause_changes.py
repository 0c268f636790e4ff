"""The leading cut sets and events of either design, each with its figure in both."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from ftres.causes import Explanation, Figure

Standing = Literal["listed", "no cut set", "not leading"]


@dataclass(frozen=True)
class CutSetChange:
    """`in_a` and `in_b` say why a figure is missing: the set is no minimal cut set there, or not a leading one."""

    events: tuple[str, ...]
    a: Figure | None
    b: Figure | None
    in_a: Standing
    in_b: Standing


@dataclass(frozen=True)
class ImportanceChange:
    """An event's Fussell-Vesely importance. A figure is None if the design lacks the event, or it was left out."""

    event: str
    a: Figure | None
    b: Figure | None


def cut_set_changes(a: Explanation, b: Explanation, top: int) -> tuple[CutSetChange, ...]:
    leading = {frozenset(each.events): each.events for side in (b, a) for each in side.cut_sets[:top]}
    changes = []
    for members, events in leading.items():
        (of_a, in_a), (of_b, in_b) = _standing(members, a), _standing(members, b)
        changes.append(CutSetChange(events, of_a, of_b, in_a, in_b))
    return tuple(sorted(changes, key=lambda each: _largest_first(each.a, each.b)))


def _standing(members: frozenset[str], found: Explanation) -> tuple[Figure | None, Standing]:
    sets = {frozenset(each.events): each.probability for each in found.cut_sets}
    if members in sets:
        return sets[members], "listed"
    is_complete = len(sets) == found.cut_set_count
    lacks_order = found.cut_set_count is not None and len(members) not in found.counts_by_order
    is_nested = any(each < members or members < each for each in sets)
    return None, "no cut set" if is_complete or lacks_order or is_nested else "not leading"


def importance_changes(a: Explanation, b: Explanation, top: int) -> tuple[ImportanceChange, ...]:
    of_a, of_b = ({each.event: each.fussell_vesely for each in side.importances} for side in (a, b))
    leading: Collection[str] = dict.fromkeys(name for side in (of_a, of_b) for name in [*side][:top] if side[name])
    changes = (ImportanceChange(name, of_a.get(name), of_b.get(name)) for name in leading)
    return tuple(sorted(changes, key=lambda each: _largest_first(each.a, each.b)))


def _largest_first(*figures: Figure | None) -> float:
    return -max((each.value for each in figures if each), default=0.0)
