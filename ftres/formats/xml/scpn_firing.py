"""One coloured transition as plain ones, with TimeNET's rules for choosing among its bindings.

A single server draws one binding when it becomes enabled, and keeps it until it fires or loses it.
So a transition with several bindings gets a place, `name_binding`, that holds the number of the one drawn.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ftres.basics.errors import LimitError
from ftres.formats.expression_syntax import Syntax
from ftres.formats.expression_text import truth
from ftres.formats.net_file import MOST_UNFOLDED
from ftres.formats.xml.draft import Draft, clocked
from ftres.formats.xml.scpn_closure import Binding, ColouredPlace, ColouredTransition
from ftres.formats.xml.scpn_colours import Colour, spelling
from ftres.formats.xml.scpn_formulas import ScpnFormulas
from ftres.formats.xml.timenet import IS_INFINITE_SERVER
from semantics.delays import Law
from semantics.expressions import (
    TRUE,
    Expression,
    Number,
    Tokens,
    all_of,
    any_of,
    calculate,
    compare,
    negate,
    places_in,
)
from semantics.petri import Arc, Clocked, Exponential, Instant, PetriTransition, enabling_degree

_MOST_TERMS = 25 * MOST_UNFOLDED
_EXPONENTIAL = (("EXP", 1), ("Exp", 1))
_LAWS: dict[tuple[str, int], Law] = {
    ("DET", 1): "dirac",
    ("Det", 1): "dirac",
    ("Uni", 2): "uniform",
    ("Triang", 2): "triangular",
}


@dataclass(frozen=True)
class _Mode:
    """`enabled` is the guard and the arcs' needs together; `ways` counts the choices of tokens."""

    plain: PetriTransition
    enabled: Expression
    ways: Expression


@dataclass(frozen=True)
class Unfolder:
    """`top_priority` is above that of every immediate transition of the file."""

    draft: Draft
    formulas: ScpnFormulas
    places: Mapping[str, ColouredPlace]
    names: Mapping[str, Mapping[Colour, str]]
    top_priority: int

    def add(self, transition: ColouredTransition, bindings: Sequence[Binding]) -> None:
        node, name = transition.node, transition.name
        infinite = node.choice("serverType", IS_INFINITE_SERVER, "ExclusiveServer")
        self._check(transition, len(bindings), infinite)
        guard = self.formulas.read(node, node.get("globalGuard") or "1", f"the global guard of {name}", whole=True)
        timing = self._timing_syntax(transition, infinite)
        modes = [self._mode(transition, binding, timing, truth(guard), infinite) for binding in bindings[:1]]
        if modes and len(bindings) * _places_read(modes[0]) > _MOST_TERMS:
            raise LimitError(node.locate(f"the guards and rates of {name} unfold into over {_MOST_TERMS:,} terms"))
        modes += [self._mode(transition, binding, timing, truth(guard), infinite) for binding in bindings[1:]]
        self.draft.groups[name] = tuple(mode.plain.name for mode in modes)
        if len(modes) < 2 or infinite:
            for mode in modes:
                self.draft.add_transition(node, mode.plain)
            return
        if node.get("takeFirst") == "true":
            node.warn(name, "takeFirst is not kept: among several bindings, one is drawn at random")
        self.draft.add_place(node, f"{name}_binding", 0, len(modes))
        choose = self._choice_in_no_time if node.tag == "immediateTransition" else self._choice_on_enabling
        for plain in choose(transition, modes):
            self.draft.add_transition(node, plain)

    def _check(self, transition: ColouredTransition, bindings: int, infinite: bool) -> None:
        node, name = transition.node, transition.name
        if not bindings:
            node.warn(name, "no tokens that can arise enable this transition, so it never fires")
        for taken in transition.inputs:
            if taken.count > 1 and len(self.names[taken.arc.place]) > 1:
                taken.arc.node.fail(
                    f"{taken.arc.title} takes {taken.count} tokens that may differ in colour, "
                    "which is not supported; draw one arc for each token"
                )
        if infinite and bindings > 1 and len(transition.inputs) > 1:
            node.fail(f"{name} has several input arcs and several bindings; InfiniteServer is not supported on it")

    def _timing_syntax(self, transition: ColouredTransition, infinite: bool) -> Syntax:
        node, name = transition.node, transition.name
        if node.tag == "immediateTransition":
            syntax, call = self.formulas.parse(node, node.get("weight", "1"), f"the weight of {name}"), None
        else:
            text = node.get("timeFunction", "EXP(1.0)")
            syntax = self.formulas.parse(node, text, f"the time function of {name}")
            call = (syntax.text, len(syntax.parts)) if syntax.form == "call" else None
            if call not in _LAWS and call not in _EXPONENTIAL:
                node.fail(
                    f"the time function {text} of {name} is not supported; "
                    "use EXP(mean), Det(time), Uni(low, high) or Triang(low, high)"
                )
        if infinite and call not in _EXPONENTIAL:
            node.fail(f"transition {name} is not exponential, so InfiniteServer is not supported on it")
        return syntax

    def _mode(
        self,
        transition: ColouredTransition,
        binding: Binding,
        timing: Syntax,
        guard: Expression,
        infinite: bool,
    ) -> _Mode:
        taken = {self.names[place][colour]: count for (place, colour), count in binding.taken.items()}
        given = {self.names[place][colour]: count for (place, colour), count in binding.given.items()}
        arcs = [Arc(place, "input", Number(count)) for place, count in taken.items()]
        arcs += [Arc(place, "output", Number(count)) for place, count in given.items()]
        guard = all_of([guard, *self._room(binding)])
        with self.formulas.bound(binding.variables):
            law = self._law(transition, timing, enabling_degree(arcs) if infinite else TRUE)
        name = "_".join([transition.name, *map(spelling, binding.variables.values())])
        enabled = all_of([*(compare(place, ">=", count) for place, count in taken.items()), guard])
        # A place of one colour offers every binding the same number of choices.
        factors = [
            calculate("-", Tokens(self.names[place][colour]), Number(earlier))
            for (place, colour), count in binding.taken.items()
            if len(self.names[place]) > 1
            for earlier in range(count)
        ]
        return _Mode(PetriTransition(name, law, arcs, guard), enabled, calculate("*", TRUE, TRUE, *factors))

    def _room(self, binding: Binding) -> list[Expression]:
        change = Counter[str]()
        for sign, tokens in ((1, binding.given), (-1, binding.taken)):
            for (place, _), count in tokens.items():
                change[place] += sign * count
        return [
            compare(self.formulas.places[place], "<=", capacity - gain)
            for place, gain in change.items()
            if gain > 0 and (capacity := self.places[place].capacity)
        ]

    def _law(
        self, transition: ColouredTransition, syntax: Syntax, servers: Expression
    ) -> Exponential | Instant | Clocked:
        node, name = transition.node, transition.name
        if node.tag == "immediateTransition":
            priority = self.formulas.count(node, node.get("priority", "1"), f"the priority of {name}", least=1)
            return Instant(self.formulas.amount(node, syntax, f"the weight of {name}"), priority)
        what, call = f"the time function of {name}", (syntax.text, len(syntax.parts))
        if call in _LAWS:
            return clocked(node, name, _LAWS[call], [self.formulas.number(node, part, what) for part in syntax.parts])
        mean = self.formulas.mean_delay(node, syntax.parts[0], what)
        if not isinstance(mean, Number):
            node.warn(name, "the mean delay follows the marking; TimeNET may keep the one at enabling")
        return Exponential(calculate("/", servers, mean))

    def _choice_on_enabling(self, transition: ColouredTransition, modes: Sequence[_Mode]) -> list[PetriTransition]:
        chosen = f"{transition.name}_binding"
        steps = []
        for number, mode in enumerate(modes, 1):
            name, held = mode.plain.name, Number(number)
            holds = [Arc(chosen, "equal", held), Arc(chosen, "input", held)]
            draws = [Arc(chosen, "inhibit"), Arc(chosen, "output", held)]
            steps += [
                PetriTransition(name, mode.plain.timing, [*mode.plain.arcs, *holds], mode.plain.guard),
                PetriTransition(f"{name}_bind", Instant(mode.ways, 0), draws, mode.enabled),
                PetriTransition(f"{name}_unbind", Instant(TRUE, self.top_priority), holds, negate(mode.enabled)),
            ]
        return steps

    def _choice_in_no_time(self, transition: ColouredTransition, modes: Sequence[_Mode]) -> list[PetriTransition]:
        """The transition competes with others by its weight, however many bindings it has."""
        name, chosen = transition.name, f"{transition.name}_binding"
        timing = modes[0].plain.timing
        if any(mode.plain.timing != timing for mode in modes):
            transition.node.fail(f"the weight of {name} depends on its tokens, which is not supported")
        wins = PetriTransition(f"{name}_bind", timing, [Arc(chosen, "output")], any_of(m.enabled for m in modes))
        fires = (
            PetriTransition(
                mode.plain.name,
                Instant(mode.ways, self.top_priority),
                [*mode.plain.arcs, Arc(chosen, "input")],
                mode.plain.guard,
            )
            for mode in modes
        )
        return [wins, *fires]


def _places_read(mode: _Mode) -> int:
    timing = mode.plain.timing
    amount = timing.rate if isinstance(timing, Exponential) else timing.weight if isinstance(timing, Instant) else TRUE
    return sum(1 for _ in places_in(mode.enabled, amount))
