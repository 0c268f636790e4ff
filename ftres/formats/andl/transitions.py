"""One transition under one binding: its arcs, its conditions, and what the names in its rate mean."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from contextlib import nullcontext
from typing import cast

from ftres.basics.wording import listing
from ftres.formats.andl.document import Inscription, TransitionDeclaration
from ftres.formats.andl.places import PlaceFamily
from ftres.formats.andl.scope import NetScope
from ftres.formats.andl.timing import RATE_PATTERNS, rate_pattern, timing
from ftres.formats.expression_syntax import FUNCTIONS, Syntax
from ftres.formats.expression_text import is_condition
from ftres.formats.expression_tokens import Token
from galileo.suggestions import Vocabulary
from semantics.expressions import (
    FALSE,
    TRUE,
    Comparison,
    Expression,
    Number,
    Operation,
    Tokens,
    all_of,
    calculate,
    compare,
    conjuncts,
)
from semantics.petri import Arc, PetriTransition


class Instance:
    """Reads under the binding that `scope` holds."""

    def __init__(
        self, declaration: TransitionDeclaration, families: Mapping[str, PlaceFamily], scope: NetScope
    ) -> None:
        self._declaration = declaration
        self._families = families
        self._scope = scope
        self._arcs: list[Arc] = []
        self._conditions: list[Expression] = []
        self._taken: dict[str, Expression] = {}
        # For each coloured place, the instances that the transition tests or takes from.
        self._before: dict[str, dict[str, None]] = defaultdict(dict)

    def build(self, name: str) -> PetriTransition:
        scope = self._scope
        scope.resolve = self._in_arc
        for condition in self._declaration.conditions:
            if isinstance(condition, Inscription):
                self._test(condition)
            else:
                self._require(condition)
        for update in self._declaration.updates:
            self._update(update)
        scope.resolve = self._in_rate
        return PetriTransition(name, timing(self._declaration, scope), self._arcs, all_of(self._conditions))

    def _family(self, place: Token) -> PlaceFamily:
        if place.text not in self._families:
            place.fail(f"unknown place {place}{Vocabulary(self._families).hint(place.text)}")
        return self._families[place.text]

    def _require(self, condition: Syntax) -> None:
        with self._scope.on_colours() if self._scope.binding else nullcontext():
            meaning = self._scope.meaning(condition)
        if not is_condition(meaning):
            condition.token.fail("expected a condition such as [place >= 1]; updates follow the next ':'")
        self._conditions.append(meaning)

    def _test(self, condition: Inscription) -> None:
        place, family = condition.place, self._family(condition.place)
        if condition.amount is None:
            self._before[place.text].update(dict.fromkeys(family.instances.values()))
            return
        for instance, count in family.amounts(condition.amount, self._scope).items():
            self._before[place.text][instance] = None
            if count == FALSE and family.colours and condition.sign not in ("", ">="):
                self._scope.warn(place, "a condition on 0 tokens is dropped; test for none with < {1`colour}")
            elif condition.sign:
                self._conditions.append(compare(instance, cast(Comparison, condition.sign), count))

    def _update(self, update: Inscription) -> None:
        assert update.amount is not None
        place, family = update.place, self._family(update.place)
        for instance, count in family.amounts(update.amount, self._scope).items():
            if update.sign == "-":
                self._before[place.text][instance] = None
                earlier = self._taken.get(instance)
                self._taken[instance] = calculate("+", earlier, count) if earlier else count
            if family.declaration.fixed:
                if update.sign == "-":
                    self._conditions.append(compare(instance, ">=", self._taken[instance]))
                continue
            if update.sign == "=":
                if Arc(instance, "reset") in self._arcs:
                    place.fail(f"{instance} is set twice")
                if family.colours and count != FALSE:
                    self._scope.warn(place, "= sets the tokens to the count; to empty, write = {0`colour}")
                self._arcs.append(Arc(instance, "reset"))
            if count != FALSE:
                self._arcs.append(Arc(instance, "input" if update.sign == "-" else "output", count))

    def _in_arc(self, syntax: Syntax) -> Expression | None:
        family = self._families.get(syntax.text) if syntax.form == "name" else None
        if family is not None and len(family.instances) > 1:
            example = next(iter(family.instances.values()))
            syntax.token.fail(f"{syntax.text} has several colours; give a multiset in braces, or name {example}")
        return family.total() if family else None

    def _in_rate(self, syntax: Syntax) -> Expression | None:
        if syntax.form == "call":
            if syntax.text.lower() in RATE_PATTERNS:
                return rate_pattern(syntax, self._reactants(), self._scope)
            if syntax.text.lower() not in FUNCTIONS:
                known = Vocabulary(["MassAction", "LevelInterpretation", *FUNCTIONS, *self._scope.functions])
                syntax.token.fail(f"unsupported function {syntax.token}{known.hint(syntax.text)}")
            return None
        if (family := self._families.get(syntax.text)) is None:
            return None
        if len(family.instances) == 1:
            return family.total()
        if syntax.text not in self._before and not self._has_arc_from(syntax.text):
            self._scope.warn(syntax.token, "in the rate of a transition that it does not feed, all colours count")
            return family.total()
        instances = list(self._before.get(syntax.text, ()))
        if len(instances) != 1:
            syntax.token.fail(
                f"{syntax.text} in a rate is the one colour that the arcs name, but they name "
                f"{listing(instances) or 'none'}; use MassAction, or a name with its colour"
            )
        return Tokens(instances[0])

    def _has_arc_from(self, place: str) -> bool:
        tested = [each for each in self._declaration.conditions if isinstance(each, Inscription)]
        taken = [each for each in self._declaration.updates if each.sign == "-"]
        return any(each.place.text == place for each in (*tested, *taken))

    def _reactants(self) -> dict[str, Expression]:
        """A read arc counts as the pair of arcs that it abbreviates."""
        reactants = {place: count for place, count in self._taken.items() if count != FALSE}
        for condition in conjuncts(all_of(self._conditions)):
            if (read := _read_arc(condition)) is None:
                continue
            place, count = read
            if place in self._taken:
                self._scope.warn(self._declaration.name, "of a read and an input arc, the heavier counts")
            if not (isinstance(count, Number) and count.value <= 0):
                reactants[place] = calculate("max", reactants.get(place, FALSE), count)
        return reactants


def _read_arc(condition: Expression) -> tuple[str, Expression] | None:
    match condition:
        case Operation(">=", (Tokens(place), count)) | Operation("<=", (Number() as count, Tokens(place))):
            return place, count
        case Operation(">", (Tokens(place), count)) | Operation("<", (Number() as count, Tokens(place))):
            return place, calculate("+", calculate("floor", count), TRUE)
    return None
