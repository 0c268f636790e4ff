"""Any Net as a plain Petri net: arcs and arithmetic only, with no guards and no open order."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ftres.basics.errors import LimitError
from ftres.exporting.cases import Firing
from ftres.exporting.label_places import with_label_places
from ftres.exporting.names import Names
from ftres.exporting.order import Rounds
from ftres.exporting.program import Branch, Jump, Program, Runner, program_of
from ftres.exporting.text import InexpressibleError, naming
from ftres.formats.expression_text import is_condition, truth
from ftres.formats.net_file import MOST_UNFOLDED
from semantics.delays import Delay
from semantics.expressions import TRUE, Expression, Number, Operation, Tokens, any_of
from semantics.net import General, Immediate, Net, Place, Step, Timed, amount_of, title_of
from semantics.petri import Arc, Clocked, Exponential, Instant, PetriTransition

# One transition decides this many tests; then a helper place takes over, which keeps the size linear.
_SPLITS = 3


@dataclass(frozen=True)
class Target:
    name: str
    has_priorities: bool
    has_resets: bool
    has_clocks: bool


@dataclass(frozen=True)
class PlainNet:
    places: Sequence[Place]
    transitions: Sequence[PetriTransition]
    observers: Mapping[str, Expression]
    notes: Sequence[str]  # each is one line of ASCII


def plain_net(net: Net, target: Target) -> PlainNet:
    return _Lowering(net, target).result()


class _Lowering:
    def __init__(self, net: Net, target: Target) -> None:
        self._target = target
        self._runner = Runner(target.has_resets)
        self._names = names = Names([*net.labels, *(place.name for place in net.places), *map(title_of, net.steps)])
        self._renamed = {place.name: names.claim(place.name, owns=True) for place in net.places}
        self._labels = {label: names.claim(label, owns=True) for label in net.labels}
        self._notes = [
            f"Place {self._renamed[place.name]} stands for {json.dumps(place.name)}."
            for place in net.places
            if place.name == place.element and place.name != self._renamed[place.name]
        ]
        net, shown = with_label_places(net)
        self._net = net
        for label, place in shown.items():
            self._renamed[place] = name = self._labels[label]
            self._notes.append(f"{name} = 1 while {json.dumps(label)} holds (for a fault tree: is down).")
        self._nothing_known = Firing({place.name: place.limit for place in net.places})
        priorities = sorted({step.priority for step in net.immediate})
        is_ordered = any(step.weight is None for step in net.immediate) or (
            len(priorities) > 1 and not target.has_priorities
        )
        self._rounds = Rounds(net.immediate if is_ordered else ())
        self._ranks = {} if is_ordered else {priority: rank for rank, priority in enumerate(priorities, 1)}
        self._transitions: list[PetriTransition] = []
        self._helpers: dict[Program, str] = {}
        self._pending: list[tuple[Program, str]] = []

    def result(self) -> PlainNet:
        net = self._net
        for step in net.steps:
            if self._ranks or not isinstance(step, Immediate):
                self._lower(step)
        start = self._rounds.first_enabled(net.places)
        draws = start < len(self._rounds.steps) and len(self._rounds.steps[start]) > 1
        marked = self._helper((Jump(start, draws),), "")
        while self._pending:
            self._serve(*self._pending.pop())
        places = [replace(place, name=self._renamed[place.name]) for place in net.places]
        places += [Place(name, name, 1, int(name == marked)) for name in self._helpers.values()]
        observers = {
            self._labels[label]: self._rename(value) for label, value in net.labels.items() if not is_condition(value)
        }
        if self._helpers:
            self._notes.append("A place whose name starts with at_ holds a token only for an instant.")
        return PlainNet(places, self._transitions, observers, self._notes)

    def _lower(self, step: Step, helper: str = "", position: int | None = None) -> None:
        program = self._program(step, position)
        with naming(title_of(step), self._target.name):
            cases = self._runner.enabled_cases(self._nothing_known, step.guard, amount_of(step) or TRUE)
            if isinstance(step, General):
                self._check_clock(step, cases)
            for firing, value in cases:
                timing: Exponential | Instant | Clocked
                if isinstance(step, General):
                    timing = Clocked(step.delay)
                elif isinstance(step, Timed):
                    timing = Exponential(self._rename(value))
                else:
                    timing = Instant(self._rename(value), self._ranks.get(step.priority, 1))
                # Passing from one case to another would restart a clock, so it gets a single transition.
                splits = 0 if isinstance(step, General) else _SPLITS
                for done, rest in self._runner.run(firing, program, splits):
                    self._emit(title_of(step), timing, helper, done, rest)

    def _program(self, step: Step, position: int | None) -> Program:
        return (*program_of(step.updates, step.guard), Jump(self._rounds.after(step.updates, position)))

    def _check_clock(self, step: General, cases: Sequence[tuple[Firing, Expression]]) -> None:
        law = step.delay.law if isinstance(step.delay, Delay) else "scheduled"
        if not (self._target.has_clocks and law in ("dirac", "scheduled")):
            raise InexpressibleError(f"{'deterministic' if law == 'dirac' else law} delays")
        if step.keeps_age and step.guard != TRUE:
            raise InexpressibleError("clocks that keep their age while they are disabled")
        if any(speed != TRUE for _, speed in cases):
            raise InexpressibleError("clocks that change their speed")
        if len(cases) > 1:
            raise InexpressibleError("delays whose guard has alternatives")

    def _helper(self, program: Program, title: str) -> str:
        """The place whose token says that this is left to do; none if nothing is."""
        if isinstance(jump := program[0], Jump):
            if jump.position == len(self._rounds.steps):
                return ""
            title = title_of(self._rounds.steps[jump.position][0])
        if program not in self._helpers:
            self._helpers[program] = self._names.claim(f"at {title}")
            self._pending.append((program, title))
        return self._helpers[program]

    def _serve(self, program: Program, title: str) -> None:
        helper = self._helpers[program]
        if isinstance(jump := program[0], Jump):
            members = self._rounds.steps[jump.position]
            if jump.draws:
                for step in members:
                    self._lower(step, helper, jump.position)
                return
            fire: Program = (Jump(jump.position, draws=True),)
            if len(members) == 1:
                fire = self._program(members[0], jump.position)
            enabled = truth(any_of(step.guard for step in members))
            program = (Branch(enabled, ((Jump(jump.position + 1),), fire)),)
        with naming(title, self._target.name):
            for done, rest in self._runner.run(self._nothing_known, program, _SPLITS):
                self._emit(title, Instant(), helper, done, rest)

    def _emit(
        self, title: str, timing: Exponential | Instant | Clocked, helper: str, firing: Firing, rest: Program
    ) -> None:
        arcs = [Arc(self._renamed[arc.place], arc.kind, self._rename(arc.weight)) for arc in firing.arcs()]
        arcs += [Arc(helper, "input")] if helper else []
        arcs += [Arc(successor, "output")] if (successor := self._helper(rest, title)) else []
        self._transitions.append(PetriTransition(self._names.claim(title, owns=True), timing, arcs))
        if len(self._transitions) > MOST_UNFOLDED:
            raise LimitError(f"the exported net would have more than {MOST_UNFOLDED:,} transitions")

    def _rename(self, expression: Expression) -> Expression:
        if isinstance(expression, Number):
            return expression
        if isinstance(expression, Tokens):
            return Tokens(self._renamed[expression.place])
        return Operation(expression.operator, tuple(map(self._rename, expression.operands)))
