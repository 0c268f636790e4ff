"""Changes attributes of a tree's elements, as an edit of its file would."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cached_property, reduce
from itertools import combinations
from typing import Any, NamedTuple

import galileo
from ftres.basics.errors import InputError
from ftres.basics.wording import listing
from galileo import BasicEvent, FaultTree, Gate, Inspection, RateDependency
from galileo.common_cause import NOT_INHERITED
from galileo.structure import Element, elements_of, relevant
from galileo.suggestions import Vocabulary


class _Attribute(NamedTuple):
    field: str
    noun: str = "basic event"
    kinds: tuple[type, ...] = (BasicEvent,)


_CLOCK = "inspection", (Inspection,)
_ATTRIBUTES = {
    "lambda": _Attribute("failure_rate"),
    "repair": _Attribute("repair_rate"),
    "dorm": _Attribute("dormancy"),
    "phases": _Attribute("phases"),
    "prob": _Attribute("probability"),
    "interval": _Attribute("interval"),
    "res": _Attribute("restoration"),
    "ondemand": _Attribute("on_demand"),
    "corrective": _Attribute("corrective_rate"),
    "repaircost": _Attribute("repair_cost"),
    "cost": _Attribute("cost", "event, gate or clock", (BasicEvent, Gate, Inspection)),
    "downcost": _Attribute("down_cost", "event or gate", (BasicEvent, Gate)),
    "test": _Attribute("period", *_CLOCK),
    "period": _Attribute("period", *_CLOCK),
    "first": _Attribute("first", *_CLOCK),
    "each": _Attribute("each", *_CLOCK),
    "detect": _Attribute("detection", *_CLOCK),
    "back": _Attribute("back", *_CLOCK),
    "rdep": _Attribute("factor", "rate dependency", (RateDependency,)),
}
_OTHER_NAMES = {"factor": "rdep"}
_OF_TEST = ("test", "first")
_SPLIT_BY_CCF = ("lambda", "phases", "prob")
_ABSENT_AT_ZERO = ("repair", "ondemand", "corrective", "repaircost", "cost", "downcost", "back")


class VariedAttribute:
    """`name` is `ELEMENT.ATTRIBUTE`. An element's own name wins over its reading as a pattern."""

    def __init__(self, tree: FaultTree, name: str) -> None:
        self._tree, self.name = tree, name
        pattern, _, spelling = name.rpartition(".")
        self.key = _OTHER_NAMES.get(spelling.lower(), spelling.lower())
        if self.key not in (keys := list(_ATTRIBUTES)):
            advice = Vocabulary(keys).hint(self.key) or f"; those that can are {listing(keys, most=len(keys))}"
            raise self._refusal(f"{spelling or 'this'} is no attribute that can be varied{advice}")
        self.field = _ATTRIBUTES[self.key].field
        self.remark = ""  # what a pattern matched
        self.elements = self._with_common_causes(self._select(pattern))

    def edited(self, tree: FaultTree, value: float) -> FaultTree:
        """The value is not yet checked."""
        if self.field in ("period", "back") and not value > 0:
            raise self._refusal(f"{'back=' if self.key == 'back' else 'a period'} must be above 0, not {value:g}")
        if self.field == "period":
            return _with(tree, self.elements, lambda clock: _every(clock, value))
        return _with(tree, self.elements, lambda element: replace(element, **{self.field: value}))

    def _with_common_causes(self, chosen: set[str]) -> set[str]:
        """A cause follows the first of its members, and its test that member's test."""
        tests, chosen = _tests(self._tree), set(chosen)
        for link in (each for each in self._tree.dependencies if each.is_common_cause):
            cause, first = link.trigger, link.dependents[0]
            if self.key in _SPLIT_BY_CCF and (named := chosen.intersection([cause, *link.dependents])):
                advice = "whose events share one rate; make that rate or the factor a constant, and vary it"
                raise self._refusal(f"{min(named)} belongs to a ccf group, {advice}")
            if self.field in NOT_INHERITED:
                continue
            if first in chosen:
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
        _, noun, kinds = _ATTRIBUTES[key]
        elements = {element.name: element for element in elements_of(tree) if isinstance(element, kinds)}
        if pattern in elements:
            if obstacle := _obstacle(elements[pattern], key):
                raise self._refusal(f"{pattern} {obstacle}")
            return {pattern}
        if not (matches := [name for name in elements if fnmatchcase(name, pattern)]):
            advice = Vocabulary(elements).hint(pattern) or f"; it has {listing(elements) or 'none'}"
            raise self._refusal(f"the tree has no such {noun} that bears on its top event{advice}")
        inspected = {name for clock in tree.inspections for name in clock.events}
        chosen = [name for name in matches if _has(elements[name], key, name in inspected)]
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
            if one.field == other.field and (both := one.elements & other.elements):
                raise InputError(f"{tree.source}: --vary {one.name} and --vary {other.name} both change {min(both)}")

    def edited(self, values: Mapping[str, float]) -> FaultTree:
        """The values are not checked."""
        return reduce(lambda tree, each: each.edited(tree, values[each.name]), self.attributes, self._tree)

    def tree_at(self, values: Mapping[str, float]) -> FaultTree:
        """Validates the values by writing the changed tree as Galileo and reading it again."""
        usual, edited = self._usual_warnings, self.edited(values)
        read = self._reread(edited)
        # All else stays as it was, in its order and with its lines.
        changed = {name for attribute in self.attributes for name in attribute.elements}
        elements = {element.name: element for element in elements_of(read)}
        tree = _with(edited, changed, lambda old: replace(elements.get(old.name, old), line=old.line))
        if not changed <= elements.keys():  # it was there only for a cost, which is now 0
            tree = relevant(tree)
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
        gates={name: changed(gate) for name, gate in tree.gates.items()},
        inspections=tuple(map(changed, tree.inspections)),
        rate_dependencies=tuple(map(changed, tree.rate_dependencies)),
    )


def _tests(tree: FaultTree) -> dict[str, str]:
    """For each event with `test=`, the name of that clock."""
    dated = (clock for clock in tree.inspections if clock.is_periodic)
    return {clock.events[0]: clock.name for clock in dated if clock.name.rstrip("_") == f"{clock.events[0]}.test"}


def _every(clock: Inspection, period: float) -> Inspection:
    """An Erlang clock keeps its phases, and gets this mean."""
    return replace(clock, rate=clock.phases / period, period=period if clock.is_periodic else None)


def _obstacle(element: Element, key: str) -> str | None:
    """Where a law takes the attribute's place, a new value would change nothing, and the sweep would look flat."""
    if isinstance(element, Inspection) and element.is_replacement and key in ("each", "detect"):
        return "is a replacement, which does not look at its events"
    if not isinstance(element, BasicEvent) or key in ("cost", "downcost"):
        return None
    if key != "prob" and element.failure_rate is None:
        return "is decided at time 0, and has only prob="
    laws = {"lambda": element.failure_delay, "repair": element.repair_delay, "dorm": element.dormant_delay}
    if law := laws.get(key):
        return f"has a {law.law} law in place of {key}=; to vary a parameter of that law, make it a constant"
    return None


def _has(element: Element, key: str, is_inspected: bool) -> bool:
    """A pattern does not give an element a repair, a cost, or a chance of never failing, that it did not have."""
    if _obstacle(element, key) or (key in _ABSENT_AT_ZERO and not getattr(element, _ATTRIBUTES[key].field)):
        return False
    if not isinstance(element, BasicEvent):
        return True
    present = {
        "prob": element.probability != 1 or element.failure_rate is None,
        "interval": is_inspected,
        "phases": element.failure_delay is None,
        "res": element.failure_delay is None,
    }
    return present.get(key, True)
