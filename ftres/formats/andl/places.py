"""The places of a file, one for each colour, and their tokens at the start."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from ftres.formats.andl.bindings import bindings
from ftres.formats.andl.colours import ColourSet, Value, check_size, spelled
from ftres.formats.andl.document import NetDeclarations, PlaceDeclaration
from ftres.formats.andl.multisets import multiset, token_count
from ftres.formats.andl.scope import NetScope
from ftres.formats.expression_syntax import Syntax
from semantics.expressions import Expression, Number, Tokens, calculate
from semantics.net import MOST_TOKENS
from semantics.petri import PetriPlace


@dataclass(frozen=True)
class PlaceFamily:
    """What one declaration unfolds into. A place without colours has the one instance under ()."""

    declaration: PlaceDeclaration
    colours: ColourSet | None
    instances: Mapping[Value, str]

    def total(self) -> Expression:
        terms = [Tokens(name) for name in self.instances.values()]
        return calculate("+", *terms) if len(terms) > 1 else terms[0]

    def amounts(self, syntax: Syntax, scope: NetScope) -> dict[str, Expression]:
        if self.colours is None:
            return {self.instances[()]: token_count(syntax, scope)}
        return {self.instances[colour]: n for colour, n in multiset(syntax, self.colours, scope).items()}


def place_families(document: NetDeclarations, scope: NetScope) -> dict[str, PlaceFamily]:
    sets = [scope.colour_set(place.colour_set) if place.colour_set else None for place in document.places]
    count = sum(len(colours.colours) for colours in sets if colours)
    check_size(count, "there are {} places", document.net_class)
    families = {}
    for place, colours in zip(document.places, sets, strict=True):
        name = place.name.text
        instances: dict[Value, str] = {(): name}
        if colours is not None:
            instances = {colour: f"{name}_{spelled(colour)}" for colour in colours.colours}
            kind = f"a colour of place {name}"
            for instance in instances.values():
                scope.declare(place.name, kind, instance)
        families[name] = PlaceFamily(place, colours, instances)
    return families


def marked_places(family: PlaceFamily, scope: NetScope) -> list[PetriPlace]:
    """A term with variables counts once for each of their bindings. No place is in `scope` yet."""
    name, marking = family.declaration.name, family.declaration.marking
    tokens = Counter[str]()
    is_sum = marking is not None and (marking.form, marking.text) == ("operator", "++")
    for term in () if marking is None else marking.parts if is_sum else [marking]:
        sign = 1
        if (term.form, term.text) == ("operator", "--"):
            sign, term = -1, term.parts[0]
        guards = term.parts[:1] if (term.form, term.text) == ("operator", "guarded") else ()
        found = bindings(name, guards, [term], scope)
        named: set[str] = set()
        for scope.binding in found:
            amounts = family.amounts(term, scope)
            if not named.isdisjoint(amounts):
                term.token.fail("several bindings of this term mark one colour; name each variable in the colour")
            named.update(amounts)
            for instance, count in amounts.items():
                assert isinstance(count, Number)
                tokens[instance] += sign * int(count.value)
        scope.binding = {}
    for instance, total in tokens.items():
        if not 0 <= total <= MOST_TOKENS:
            name.fail(f"{instance} would start with {total:,} tokens")
    return [PetriPlace(instance, tokens[instance]) for instance in family.instances.values()]
