"""The attributes of a tree's elements for draws of its parameters, each held within its range."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftres.kernel.compilation.records import Floats
from galileo import FaultTree
from galileo.uncertain import Draws

_PROBABILITIES = ("probability", "restoration", "initially_down", "on_demand", "detection")
# A tree has None for these in place of 0. With `test=`, that stands for a repair that takes no time.
REPAIR_RATES = ("repair_rate", "corrective_rate")
_OF_CLOCKS = ("period", "rate")  # they must be above 0, so there is no nearest valid value
_SLOWEST_REPAIR = 1e-100
_SAME = 1e-9  # the relative difference that another order of the same arithmetic stays below


@dataclass(frozen=True)
class DrawnAttributes:
    """By element and field, a value for each draw. A formula that has no value gives NaN."""

    values: Mapping[tuple[str, str], Floats]
    count: int
    moved: Mapping[str, NDArray[np.bool_]]  # by what was out of range, in which draws

    @classmethod
    def of(cls, tree: FaultTree, parameters: Mapping[str, Floats], count: int) -> DrawnAttributes:
        draws, values = Draws(parameters), {}
        for (element, field), formula in tree.formulas.items():
            if not formula.names.isdisjoint(parameters):
                with np.errstate(all="ignore"):
                    found = np.broadcast_to(np.asarray(formula(draws), np.float64), count)
                subject = f"the {field.replace('_', ' ')} of {element}"
                if field in _OF_CLOCKS:
                    values[element, field] = np.where((found > 0) & (found < math.inf), found, math.nan)
                    continue
                held = draws.held_within(found, 0.0, 1.0 if field in _PROBABILITIES else math.inf, subject)
                held = np.where(np.isfinite(found), held, math.nan)
                values[element, field] = np.where(found < 0, _SLOWEST_REPAIR, held) if field in REPAIR_RATES else held
        return cls(values, count, {subject: np.broadcast_to(each, count) for subject, each in draws.moved.items()})

    def __getitem__(self, some: slice) -> DrawnAttributes:
        values = {key: each[some] for key, each in self.values.items()}
        return DrawnAttributes(values, len(range(self.count)[some]), {})

    def column(self, element: Any, field: str) -> Floats:
        """A row for each draw, or one for all if the attribute is certain."""
        found = self.values.get((element.name, field))
        return np.full((1, 1), getattr(element, field) or 0.0) if found is None else found[:, None]

    def undefined(self) -> NDArray[np.bool_]:
        found = np.zeros(self.count, np.bool_)
        for each in self.values.values():
            found |= np.isnan(each)
        return found

    def tree_at(self, tree: FaultTree, draw: int) -> FaultTree:
        return with_values(tree, ((key, float(each[draw])) for key, each in self.values.items()))


def with_values(tree: FaultTree, values: Iterable[tuple[tuple[str, str], float]]) -> FaultTree:
    changes: dict[str, dict[str, float | None]] = defaultdict(dict)
    for (element, field), value in values:
        changes[element][field] = (value or None) if field in REPAIR_RATES else value

    def changed(element: Any) -> Any:
        return replace(element, **changes[element.name]) if element.name in changes else element

    parts: dict[str, Any] = {}
    for name in _compared(tree):
        if isinstance(held := getattr(tree, name), Mapping | tuple):
            parts[name] = tuple(map(changed, held)) if isinstance(held, tuple) else {n: changed(held[n]) for n in held}
    return replace(tree, **parts)


def is_same(one: Any, other: Any) -> bool:
    """Whether two trees, or two like parts of trees, are equal but for rounding."""
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_SAME)
    if is_dataclass(one) and type(one) is type(other):
        return all(is_same(getattr(one, name), getattr(other, name)) for name in _compared(one))
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(is_same(one[name], other[name]) for name in one)
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(is_same, one, other))
    return bool(one == other)


def _compared(record: Any) -> list[str]:
    return [field.name for field in fields(record) if field.compare]
