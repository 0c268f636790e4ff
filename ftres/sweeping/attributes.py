"""Changes an attribute of a tree's events, or the period of its inspections, as an edit of its file would."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

import galileo
from ftres.basics.errors import InputError
from ftres.basics.wording import listing
from galileo import BasicEvent, FaultTree, Inspection
from galileo.suggestions import Vocabulary

_log = logging.getLogger("ftres")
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
}
_OF_TEST = ("test", "first")
_SPLIT_BY_CCF = ("lambda", "phases", "prob")
_NOT_OF_CAUSES = ("dorm", "ondemand")  # a common cause is never a spare


class VariedAttribute:
    """`name` is `ELEMENT.ATTRIBUTE`. An element's own name wins over its reading as a pattern."""

    def __init__(self, tree: FaultTree, name: str) -> None:
        self._tree, self._name = tree, name
        pattern, _, spelling = name.rpartition(".")
        self._key = spelling.lower()
        if self._key not in (keys := [*_FIELDS, *_OF_TEST, _PERIOD]):
            advice = Vocabulary(keys).hint(self._key) or f"; those that can are {listing(keys)}"
            raise self._refusal(f"{spelling or 'this'} is no attribute that can be varied{advice}")
        self._elements = self._with_common_causes(self._select(pattern))
        self._usual_warnings = set(map(self._unplaced, self._reread(tree).warnings))

    def tree_at(self, value: float) -> FaultTree:
        """Validates the value by writing the changed tree as Galileo and reading it again."""
        if self._key in (_PERIOD, "test") and not value > 0:
            raise self._refusal(f"a period must be above 0, not {value:g}")
        change: dict[str, Any] = {_FIELDS.get(self._key, ""): value}
        retimed = partial(replace, first=value) if self._key == "first" else partial(_every, period=value)
        read = self._reread(self._with(lambda event: replace(event, **change), retimed))
        # All else stays as it was, in its order and with its lines.
        clocks = {clock.name: clock for clock in read.inspections}
        tree = self._with(
            lambda event: replace(read.events[event.name], line=event.line),
            lambda clock: replace(clocks[clock.name], line=clock.line),
        )
        new = [text for text in map(self._unplaced, read.warnings) if text not in self._usual_warnings]
        return replace(tree, warnings=tuple(f"{tree.source}: {text}" for text in new))

    def _with(self, event: Callable[[BasicEvent], BasicEvent], clock: Callable[[Inspection], Inspection]) -> FaultTree:
        tree, chosen = self._tree, self._elements
        return replace(
            tree,
            events={name: event(each) if name in chosen else each for name, each in tree.events.items()},
            inspections=tuple(clock(each) if each.name in chosen else each for each in tree.inspections),
        )

    def _with_common_causes(self, chosen: set[str]) -> set[str]:
        """A cause follows the first of its members, and its test that member's test."""
        tests, chosen = _tests(self._tree), set(chosen)
        for link in (each for each in self._tree.dependencies if each.is_common_cause):
            cause, first = link.trigger, link.dependents[0]
            if self._key in _SPLIT_BY_CCF and (named := chosen.intersection([cause, *link.dependents])):
                advice = "whose events share one rate; make that rate or the factor a constant, and vary it"
                raise self._refusal(f"{min(named)} belongs to a ccf group, {advice}")
            if first in chosen and self._key not in _NOT_OF_CAUSES:
                chosen.add(cause)
            if tests.get(first) in chosen and cause in tests:
                chosen.add(tests[cause])
        return chosen

    def _select_tests(self, pattern: str) -> set[str]:
        tests = _tests(self._tree)
        if self._key == "first":
            tests |= {clock.name: clock.name for clock in self._tree.inspections if clock.is_periodic}
        matches = [pattern] if pattern in tests else [name for name in tests if fnmatchcase(name, pattern)]
        if not matches:
            advice = Vocabulary(tests).hint(pattern) or f"; it has {listing(tests) or 'none'}"
            raise self._refusal(f"the tree has no such event with test= that bears on its top event{advice}")
        return {tests[name] for name in matches}

    def _select(self, pattern: str) -> set[str]:
        tree, key = self._tree, self._key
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
        _log.info("varying %s of %s%s", key, listing(chosen), left_out and f"; not of {left_out}, for want of one")
        return kept

    def _reread(self, tree: FaultTree) -> FaultTree:
        try:
            return galileo.parse(galileo.write(tree), source="", dialect=tree.dialect)
        except galileo.GalileoError as error:
            raise InputError(f"{tree.source}: {error.problems[0].message}") from None
        except ValueError as error:
            raise self._refusal(f"its values cannot be checked, as {error}") from None

    @staticmethod
    def _unplaced(warning: str) -> str:
        """Leaves out the line number, which refers to generated text."""
        return warning.partition(": ")[2]

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._tree.source}: --vary {self._name}: {cause}")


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
