"""Checks how the elements of a tree refer to each other."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace

from galileo.common_cause import CommonCauseGroup, objection
from galileo.draft import Definition, GateDefinition, Word
from galileo.problems import Diagnostics, Position, first_few
from galileo.structure import Element, cycles, non_monotone
from galileo.suggestions import Vocabulary
from galileo.tree import BasicEvent, Crew, Dependency, Gate, GateKind, Inspection, RateDependency, Restriction

_NOUNS: Mapping[type, str] = {
    Dependency: "a dependency",
    RateDependency: "a rate dependency",
    Restriction: "a seq or mutex",
    Inspection: "an inspection or replacement",
    Crew: "a repair crew",
}
_LONGEST_CYCLE_SHOWN = 12


class Validator:
    """A name that is in `definitions` but not in `elements` has had its error, and gets no other."""

    def __init__(
        self,
        definitions: Mapping[str, Definition],
        elements: Mapping[str, Element],
        groups: Mapping[str, CommonCauseGroup],
        diagnostics: Diagnostics,
    ) -> None:
        self._definitions = definitions
        self._elements = elements
        self._groups = groups
        self._diagnostics = diagnostics
        self._vocabulary = Vocabulary(definitions)
        self._undefined: set[str] = set()
        self._crew_of: dict[str, str] = {}

    def validate(self, toplevels: Sequence[Word]) -> list[Element]:
        """The elements, without the inputs that add nothing."""
        self._check_toplevel(toplevels)
        checked: list[Element] = []
        for name, element in self._elements.items():
            definition = self._definitions[name]
            inputs = definition.inputs if isinstance(definition, GateDefinition) else ()
            if kept := self._check(element, inputs):
                checked.append(kept)
        gates = {gate.name: gate for gate in checked if isinstance(gate, Gate)}
        self._check_groups()
        self._check_cycles(gates)
        self._check_negations(checked, non_monotone(gates))
        return checked

    def _check_groups(self) -> None:
        group_of: dict[str, str] = {}
        for group in self._groups.values():
            definition = self._definitions[group.name]
            assert isinstance(definition, GateDefinition)
            first = None
            for word in definition.inputs:
                subject, member = f"{group.name}: {word.text}", self._look_up(word, group.name)
                if isinstance(member, Gate):
                    self._diagnostics.error(word, f"{subject} is a gate, and a ccf group holds only basic events")
                elif member and (reason := objection(member, first := first or member)):
                    self._diagnostics.error(word, f"{subject} {reason}")
                elif (other := group_of.setdefault(word.text, group.name)) != group.name:
                    self._diagnostics.error(word, f"{subject} is already in the group {other}, and can be in only one")

    def _check(self, element: Element, inputs: Sequence[Word]) -> Element | None:
        if isinstance(element, Gate) and element.kind in (GateKind.AND, GateKind.OR):
            return self._without_dummy_inputs(element, inputs)
        found = [(word, target) for word in inputs if (target := self._look_up(word, element.name))]
        for word, target in found if isinstance(element, Inspection | Restriction | Crew) else ():
            if isinstance(target, BasicEvent) and target.initially_down:
                text = f"{target.name} has initial=, which is not supported under {_NOUNS[type(element)]}"
                self._diagnostics.error(word, f"{element.name}: {text}")
        if isinstance(element, Inspection):
            return self._with_events_only(element, found)
        if isinstance(element, RateDependency):
            for word, target in found:
                if word is not inputs[0]:
                    self._check_can_wear(element, word, target)
        if isinstance(element, Crew):
            for word, target in found:
                self._check_crew_member(element, word, target)
        return element

    def _check_negations(self, elements: Sequence[Element], negating: Set[str]) -> None:
        """A gate that negates waits until all else has settled, so nothing dynamic can react to it."""
        for element in elements if negating else ():
            definition = self._definitions[element.name]
            is_dynamic = isinstance(element, Dependency | RateDependency | Restriction) or (
                isinstance(element, Gate) and not element.is_static
            )
            for word in definition.inputs if is_dynamic and isinstance(definition, GateDefinition) else ():
                if word.text in negating:
                    text = "is a not or xor gate or has one below it, so only static gates can use it"
                    self._diagnostics.error(word, f"{element.name}: {word.text} {text}")

    def _look_up(self, word: Word, user: str) -> BasicEvent | Gate | None:
        name = word.text
        target = self._elements.get(name)
        if isinstance(target, BasicEvent | Gate):
            return target
        if target:
            self._diagnostics.error(word, f"{user}: {name} is {_NOUNS[type(target)]}, not a gate or basic event")
        elif name in self._groups:
            self._diagnostics.error(word, f"{user}: {name} is a ccf group, which acts only through its members")
        elif name not in self._definitions and name not in self._undefined:
            self._undefined.add(name)
            hint = "" if self._diagnostics.is_full else self._vocabulary.hint(name)
            self._diagnostics.error(word, f"{user}: {name} is not defined{hint}")
        return None

    def _check_toplevel(self, toplevels: Sequence[Word]) -> None:
        if toplevels:
            self._look_up(toplevels[0], "toplevel")
            for word in toplevels[1:]:
                first = f"{toplevels[0].text} on {self._diagnostics.place(toplevels[0], word)}"
                self._diagnostics.error(word, f"a second toplevel, {word.text}, after {first}")
            return
        gates = [gate for gate in self._elements.values() if isinstance(gate, Gate)]
        used = {name for gate in gates for name in gate.inputs}
        roots = first_few([gate.name for gate in gates if gate.name not in used])
        advice = f"; the gates that no other gate uses are {roots}" if roots else ""
        self._diagnostics.error(Position(1, 1), f'no top event: add a line `toplevel "NAME";`{advice}')

    def _without_dummy_inputs(self, gate: Gate, inputs: Sequence[Word]) -> Gate:
        """Drawing tools hang dependencies and restrictions under a gate, by an output that never fails."""
        dummies = set()
        for word in inputs:
            if isinstance(self._elements.get(word.text), Dependency | RateDependency | Restriction):
                dummies.add(word.text)
                text = "a dependency, seq or mutex has no output; it applies, but is dropped as a gate input"
                self._diagnostics.warn_at(word, word.text, text)
            else:
                self._look_up(word, gate.name)
        if not dummies:
            return gate
        kept = tuple(name for name in gate.inputs if name not in dummies)
        if not kept:
            self._diagnostics.error(inputs[0], f"{gate.name}: none of its inputs is a gate or basic event")
        return replace(gate, inputs=kept, threshold=min(gate.threshold, len(kept)))

    def _with_events_only(
        self, inspection: Inspection, found: Sequence[tuple[Word, BasicEvent | Gate]]
    ) -> Inspection | None:
        events: dict[str, None] = {}
        for word, target in found:
            if isinstance(target, BasicEvent):
                self._check_has_rate(inspection.name, word, target)
                events[target.name] = None
                if inspection.back and target.failure_delay:
                    text = f"back= is not supported for {target.name}, whose failure law has no phases to take off"
                    self._diagnostics.error(word, f"{inspection.name}: {text}")
        if not events:
            text = "lists only gates, so it repairs nothing and is left out; list the basic events"
            self._diagnostics.warn(inspection.line, inspection.name, text)
            return None
        return replace(inspection, events=tuple(events))

    def _check_can_wear(self, speed_up: RateDependency, word: Word, target: BasicEvent | Gate) -> None:
        subject = f"{speed_up.name}: {target.name}"
        if isinstance(target, Gate):
            self._diagnostics.error(word, f"{subject} is a gate, and only basic events wear; list those")
        elif target.failure_rate is None:
            self._diagnostics.error(word, f"{subject} has prob= but no lambda=, so it has no wear to speed up")
        elif target.name == speed_up.trigger:
            self._diagnostics.error(word, f"{subject} is its own trigger")

    def _check_crew_member(self, crew: Crew, word: Word, target: BasicEvent | Gate) -> None:
        subject = f"{crew.name}: {target.name}"
        if isinstance(target, Gate):
            self._diagnostics.error(word, f"{subject} is a gate, and a crew repairs only basic events")
            return
        self._check_has_rate(crew.name, word, target)
        if (other := self._crew_of.setdefault(target.name, crew.name)) != crew.name:
            self._diagnostics.error(word, f"{subject} already has the crew {other}, and can have only one")
        can_fail = (target.failure_rate or target.on_demand) and target.probability > 0 and target.restoration < 1
        if can_fail and not target.has_timed_repair:
            self._diagnostics.error(word, f"{subject} needs a repair rate (repair=) or an EXT_repairPDF= for the crew")

    def _check_has_rate(self, repairer: str, word: Word, event: BasicEvent) -> None:
        if event.failure_rate is None:
            self._diagnostics.error(
                word, f"{repairer}: repairing {event.name} is not supported, as it has prob= but no lambda="
            )

    def _check_cycles(self, gates: Mapping[str, Gate]) -> None:
        for cycle in cycles(gates):
            shown = cycle[:_LONGEST_CYCLE_SHOWN]
            if len(shown) < len(cycle):
                shown.append(f"({len(cycle) - len(shown)} more)")
            path = " -> ".join([*shown, cycle[0]])
            self._diagnostics.error(self._definitions[cycle[0]].name, f"the gates form a cycle: {path}")
