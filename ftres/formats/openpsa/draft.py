"""A fault tree while it is being read. Constants are folded as the gates are added."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from ftres.formats.openpsa.values import TimeDependent, Value, constant, share
from ftres.formats.openpsa.varying import MefFormula, Varying
from ftres.formats.xml.document import XmlNode
from galileo import BasicEvent, Delay, FaultTree, Gate, GateKind, Inspection, Restriction
from galileo.structure import relevant

# An element's name, or the constant that it comes down to.
Term = str | bool

_SCALED = (
    "a share of a law is read as a part that is subject to that law with that chance. The probability at each time "
    "is as written, but the MTTF and the failure frequency are not those of a part with that share of the rate"
)


class TreeDraft:
    def __init__(self, defined: Iterable[str]) -> None:
        self._taken = set(defined)
        self._events: dict[str, BasicEvent] = {}
        self._gates: dict[str, Gate] = {}
        self._negations: dict[str, Term] = {}
        self._tested: dict[tuple[float, float | None, bool], list[str]] = defaultdict(list)
        self._shifts: dict[str, float] = {}
        self._formulas: dict[tuple[str, str], MefFormula] = {}
        self.holders: dict[str, XmlNode] = {}  # the definition that each event comes from

    def fresh(self, name: str) -> str:
        """A name for an element that has none in the file."""
        while name in self._taken:
            name += "*"
        self._taken.add(name)
        return name

    def event(self, name: str, value: Value, node: XmlNode) -> str:
        event = (
            value.event if isinstance(value, TimeDependent) else BasicEvent("", probability=constant(value, node).value)
        )
        share(event.probability, node, f"the probability of {name}")
        varying = {field: each for field, each in vars(event).items() if isinstance(each, Varying)}
        self._formulas |= {(name, field): each.formula for field, each in varying.items()}
        numbers: dict[str, Any] = {field: float(each) for field, each in varying.items()}
        self._events[name], self.holders[name] = replace(event, name=name, line=node.line, **numbers), node
        if isinstance(value, TimeDependent) and event.probability < 1:
            node.warn(name, _SCALED)
        if isinstance(value, TimeDependent) and value.test_period:
            # Repairs that take time get a clock apart, so that the other clock renews all of its events.
            self._tested[value.test_period, value.first_test, bool(event.repair_rate)].append(name)
        if isinstance(value, TimeDependent) and value.shift:
            self._shifts[name] = value.shift
        return name

    def unquantified(self, name: str, node: XmlNode) -> str:
        self._events[name] = BasicEvent(name, probability=math.nan, line=node.line)
        return name

    def at_least(self, name: str, threshold: int, terms: Sequence[Term], line: int) -> Term:
        inputs = tuple(term for term in terms if isinstance(term, str))
        threshold -= sum(term is True for term in terms)
        if not 0 < threshold <= len(inputs):
            return threshold <= 0
        if threshold in (1, len(inputs)):
            kind, inputs = GateKind.OR if threshold == 1 else GateKind.AND, tuple(dict.fromkeys(inputs))
            return self._add(Gate(name, kind, inputs, min(threshold, len(inputs)), line))
        return self._add(Gate(name, GateKind.VOTE, inputs, threshold, line))

    def odd_of(self, name: str, terms: Sequence[Term], line: int) -> Term:
        inputs = tuple(term for term in terms if isinstance(term, str))
        if sum(term is True for term in terms) % 2:
            return self.negation(name, self.odd_of(self.fresh(f"{name}/xor"), inputs, line), line)
        if len(inputs) < 2:
            return self.at_least(name, 1, inputs, line)
        return self._add(Gate(name, GateKind.XOR, inputs, line=line))

    def negation(self, name: str, term: Term, line: int) -> Term:
        return not term if isinstance(term, bool) else self._add(Gate(name, GateKind.NOT, (term,), line=line))

    def shared_negation(self, term: Term, line: int) -> Term:
        """All the formulas that negate one element use one gate."""
        if isinstance(term, bool):
            return not term
        if term not in self._negations:
            self._negations[term] = self.negation(self.fresh(f"not {term}"), term, line)
        return self._negations[term]

    def finish(self, name: str, top: Term, node: XmlNode) -> FaultTree:
        if isinstance(top, bool):
            node.warn(name, f"constants and house events make the top event {'certain' if top else 'impossible'}")
            return FaultTree(
                name, {name: BasicEvent(name, probability=float(top), line=node.line)}, {}, is_constant=True
            )
        tests = tuple(
            Inspection(
                self.fresh(f"test every {period:g}" + (f" from {first:g}" if first else "")),
                1,
                1 / period,
                tuple(events),
                period=period,
                first=first,
                acts_last=True,
            )
            for (period, first, _), events in self._tested.items()
        )
        # What folding cut off is dropped before the tests are added, which would tie it to the rest.
        tree = relevant(FaultTree(name, self._events, dict(reversed(self._gates.items()))))
        kept = (replace(each, events=tuple(n for n in each.events if n in tree.events)) for each in tests)
        formulas = {key: each for key, each in self._formulas.items() if key[0] in tree.events}
        return self._shifted(replace(tree, inspections=tuple(each for each in kept if each.events), formulas=formulas))

    def _shifted(self, tree: FaultTree) -> FaultTree:
        """A `seq` holds each event with a time shift back, until an event with that fixed life has failed."""
        events, holds = dict(tree.events), []
        for name, shift in self._shifts.items():
            if name in events:
                start, line = self.fresh(f"{name}/shift"), events[name].line
                events[start] = BasicEvent(start, 1 / shift, failure_delay=Delay("dirac", shift), line=line)
                holds.append(Restriction(self.fresh(f"{name}/seq"), "seq", (start, name), line))
        return replace(tree, events=events, restrictions=tuple(holds))

    def _add(self, gate: Gate) -> str:
        self._gates[gate.name] = gate
        return gate.name
