"""Changes an attribute of a tree's events, or the period of its inspections, as an edit of its file would."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cached_property, reduce
from itertools import combinations
from typing import Any

import galileo
from ftres.basics.errors import InputError
from ftres.basics.wording import listing
from galileo import BasicEvent, FaultTree, Inspection
from galileo.structure import elements_of
from galileo.suggestions import Vocabulary

_PERIOD = "period"
_FIELDS = {
    "lambda": "failure_rate",
    "repair": "repair_rate",
    "dorm": "dormancy",
    "phases": "phases",
    "prob": "probability",
    "interval": "interval",
    "res": "restoration",
    "ondemand": "on_demand",
    "first": "first",
}
_OF_TEST = ("test", "first")
_SPLIT_BY_CCF = ("lambda", "phases", "prob")
_NOT_OF_CAUSES = ("dorm", "ondemand")  # a common cause is never a spare


class VariedAttribute:
    """`name` is `ELEMENT.ATTRIBUTE`. An element's own name wins over its reading as a pattern."""

    def __init__(self, tree: FaultTree, name: str) -> None:
        self._tree, self.name = tree, name
        pattern, _, spelling = name.rpartition(".")
        self.key = spelling.lower()
        if self.key not in (keys := [*_FIELDS, "test", _PERIOD]):
            advice = Vocabulary(keys).hint(self.key) or f"; those that can are {listing(keys)}"
            raise self._refusal(f"{spelling or 'this'} is no attribute that can be varied{advice}")
        self.remark = ""  # what a pattern matched
        self.elements = self._with_common_causes(self._select(pattern))

    def edited(self, tree: FaultTree, value: float) -> FaultTree:
        """The value is not yet checked."""
        if self.key in (_PERIOD, "test") and not value > 0:
            raise self._refusal(f"a period must be above 0, not {value:g}")
        if self.key in (_PERIOD, "test"):
            return _with(tree, self.elements, lambda clock: _every(clock, value))
        change = {_FIELDS[self.key]: value}
        return _with(tree, self.elements, lambda element: replace(element, **change))

    def _with_common_causes(self, chosen: set[str]) -> set[str]:
        """A cause follows the first of its members, and its test that member's test."""
        tests, chosen = _tests(self._tree), set(chosen)
        for link in (each for each in self._tree.dependencies if each.is_common_cause):
            cause, first = link.trigger, link.dependents[0]
            if self.key in _SPLIT_BY_CCF and (named := chosen.intersection([cause, *link.dependents])):
                advice = "whose events share one rate; make that rate or the factor a constant, and vary it"
                raise self._refusal(f"{min(named)} belongs to a ccf group, {advice}")
            if first in chosen and self.key not in _NOT_OF_CAUSES:
                chosen.add(cause)
            if tests.get(first) in chosen and cause in tests:
                chosen.add(tests[cause])
        return chosen

    def _select_tests(self, pattern: str) -> set[str]:
        tests = _tests(self._tree)
        if self.key == "first":
            tests |= {clock.name: clock.name for clock in self._tree.inspections if clock.is_periodic}
        matches = [pattern] if pattern in tests else [name for name in tests if fnmatchcase(name, pattern)]
        if not matches:
            advice = Vocabulary(tests).hint(pattern) or f"; it has {listing(tests) or 'none'}"
            raise self._refusal(f"the tree has no such event with test= that bears on its top event{advice}")
        return {tests[name] for name in matches}

    def _select(self, pattern: str) -> set[str]:
        tree, key = self._tree, self.key
        if key in _OF_TEST:
            return self._select_tests(pattern)
        noun = "inspection" if key == _PERIOD else "basic event"
        names = [clock.name for clock in tree.inspections] if key == _PERIOD else list(tree.events)
        if pattern in names:
            if key != _PERIOD and (obstacle := _obstacle(tree.events[pattern], key)):
                raise self._refusal(f"{pattern} {obstacle}")
            return {pattern}
        if not (matches := [name for name in names if fnmatchcase(name, pattern)]):
            advice = Vocabulary(names).hint(pattern) or f"; it has {listing(names) or 'none'}"
            raise self._refusal(f"the tree has no such {noun} that bears on its top event{advice}")
        inspected = {name for clock in tree.inspections for name in clock.events}
        chosen = [name for name in matches if key == _PERIOD or _has(tree.events[name], key, name in inspected)]
        if not chosen:
            raise self._refusal(f"there is no {key}= to vary in {listing(matches)}")
        kept = set(chosen)
        left_out = listing(name for name in matches if name not in kept)
        self.remark = f"varying {key} of {listing(chosen)}" + (left_out and f"; not of {left_out}, for want of one")
        return kept

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._tree.source}: --vary {self.name}: {cause}")


class VariedTree:
    """A tree with several attributes that change together, so that only their combination must be valid."""

    def __init__(self, tree: FaultTree, names: Sequence[str]) -> None:
        self._tree = tree
        self.attributes = [VariedAttribute(tree, name) for name in names]
        for one, other in combinations(self.attributes, 2):
            if len({_FIELDS.get(each.key) for each in (one, other)}) == 1 and (both := one.elements & other.elements):
                raise InputError(f"{tree.source}: --vary {one.name} and --vary {other.name} both change {min(both)}")

    def edited(self, values: Mapping[str, float]) -> FaultTree:
        """The values are not checked."""
        return reduce(lambda tree, each: each.edited(tree, values[each.name]), self.attributes, self._tree)

    def tree_at(self, values: Mapping[str, float]) -> FaultTree:
        """Validates the values by writing the changed tree as Galileo and reading it again."""
        usual, read = self._usual_warnings, self._reread(self.edited(values))
        # All else stays as it was, in its order and with its lines.
        changed = {name for attribute in self.attributes for name in attribute.elements}
        elements = {element.name: element for element in elements_of(read)}
        tree = _with(self._tree, changed, lambda old: replace(elements[old.name], line=old.line))
        new = [text for text in map(_unplaced, read.warnings) if text not in usual]
        return replace(tree, warnings=tuple(f"{tree.source}: {text}" for text in new))

    @cached_property
    def _usual_warnings(self) -> set[str]:
        return set(map(_unplaced, self._reread(self._tree).warnings))

    def _reread(self, tree: FaultTree) -> FaultTree:
        try:
            return galileo.parse(galileo.write(tree), source="", dialect=tree.dialect)
        except galileo.GalileoError as error:
            raise InputError(f"{tree.source}: {error.problems[0].message}") from None
        except ValueError as error:
            name = self.attributes[0].name
            raise InputError(f"{tree.source}: --vary {name}: its values cannot be checked, as {error}") from None


def _unplaced(warning: str) -> str:
    """Leaves out the line number, which refers to generated text."""
    return warning.partition(": ")[2]


def _with(tree: FaultTree, names: Collection[str], change: Callable[[Any], Any]) -> FaultTree:
    def changed(element: Any) -> Any:
        return change(element) if element.name in names else element

    return replace(
        tree,
        events={name: changed(event) for name, event in tree.events.items()},
        inspections=tuple(map(changed, tree.inspections)),
    )


def _tests(tree: FaultTree) -> dict[str, str]:
    """For each event with `test=`, the name of that clock."""
    dated = (clock for clock in tree.inspections if clock.is_periodic)
    return {clock.events[0]: clock.name for clock in dated if clock.name.rstrip("_") == f"{clock.events[0]}.test"}


def _every(clock: Inspection, period: float) -> Inspection:
    """An Erlang clock keeps its phases, and gets this mean."""
    return replace(clock, rate=clock.phases / period, period=period if clock.is_periodic else None)


def _obstacle(event: BasicEvent, key: str) -> str | None:
    """Where a law takes the attribute's place, a new value would change nothing, and the sweep would look flat."""
    if key != "prob" and event.failure_rate is None:
        return "is decided at time 0, and has only prob="
    laws = {"lambda": event.failure_delay, "repair": event.repair_delay, "dorm": event.dormant_delay}
    if law := laws.get(key):
        return f"has a {law.law} law in place of {key}=; to vary a parameter of that law, make it a constant"
    return None


def _has(event: BasicEvent, key: str, is_inspected: bool) -> bool:
    """A pattern does not give an event a repair, or a chance of never failing, that it did not have."""
    present = {
        "repair": event.repair_rate is not None,
        "prob": event.probability != 1 or event.failure_rate is None,
        "interval": is_inspected,
        "ondemand": event.on_demand > 0,
        "phases": event.failure_delay is None,
        "res": event.failure_delay is None,
    }
    return present.get(key, True) and not _obstacle(event, key)
