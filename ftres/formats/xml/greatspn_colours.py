"""GreatSPN's colour classes, colour terms and tuples. The bindings and the multisets are those of CANDL."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import cast, get_args

from ftres.formats.andl.colours import ColourSet, Value, check_size, spelled
from ftres.formats.andl.definitions import MOST_COLOURS
from ftres.formats.andl.multisets import multiset
from ftres.formats.andl.scope import NetScope
from ftres.formats.expression_syntax import Syntax
from ftres.formats.text_file import TextFile
from ftres.formats.xml.draft import total
from galileo.problems import Diagnostics
from galileo.suggestions import Vocabulary
from semantics.expressions import TRUE, Comparison, Expression, Number, Operator, Tokens, calculate


class SymmetricScope(NetScope):
    """A colour is its name. `numbers` gives every expression its meaning, and asks `about_colours` first."""

    def __init__(self, diagnostics: Diagnostics, numbers: Callable[[Syntax], Expression]) -> None:
        super().__init__(TextFile("", diagnostics))
        self._numbers = numbers
        self._subclasses: dict[str, ColourSet] = {}  # each has its class as its one component
        self._classes_of: dict[Value, list[ColourSet]] = {}
        self._circular: set[str] = set()
        self._colour_count = 0
        # The coloured places and constants, with their domains.
        self.multisets: dict[str, ColourSet] = {}
        self.constants: dict[str, Callable[[], Mapping[Value, Expression]]] = {}

    def meaning(self, syntax: Syntax) -> Expression:
        return self._numbers(syntax)

    def define_class(self, name: str, definition: Syntax, whole: Callable[[Syntax], int]) -> None:
        """A product comes after its classes."""
        if definition.text == "+":
            parts = [(part.text, _listed(part.parts[0], whole)) for part in definition.parts]
            colours = ColourSet(name, tuple(colour for _, listed in parts for colour in listed))
            if not colours.colours or len(colours.positions) < len(colours.colours):
                definition.token.fail("a class needs at least one colour, and each only once")
            if definition.token.text in ("circular", "ordered"):
                self._circular.add(name)
            for colour in colours.colours:
                self._classes_of.setdefault(colour, []).append(colours)
            for subclass, listed in parts:
                if subclass in self._subclasses:
                    definition.token.fail(f"there are two subclasses named {subclass}")
                if subclass:
                    self._subclasses[subclass] = ColourSet(subclass, listed, (colours,))
        else:
            if definition.text != "*" or any(part.form != "name" for part in definition.parts):
                definition.token.fail("write a product of classes as A * B")
            bases = tuple(self.colour_set(part.token) for part in definition.parts)
            if any(base.components for base in bases):
                definition.token.fail("a product is made of classes, not of other products")
            check_size(math.prod(len(base.colours) for base in bases), f"{name} has {{}} colours", definition.token)
            colours = ColourSet(name, tuple(itertools.product(*(base.colours for base in bases))), bases)
        self._colour_count += len(colours.colours)
        check_size(self._colour_count, "the classes have {} colours in all", definition.token, MOST_COLOURS)
        self.colour_sets[name] = colours

    def tokens(self, syntax: Syntax, domain: ColourSet) -> dict[Value, Expression]:
        """Of a multiset, by colour."""
        return multiset(syntax, domain, self, lambda term, colours, _: self._tokens_of_term(term, colours))

    def about_colours(self, syntax: Syntax) -> Expression | None:
        """The value of a comparison of colours, `in`, `CN` or `Card`."""
        parts = syntax.parts
        if (syntax.form, syntax.text) == ("call", "Card"):
            return total(self.tokens(parts[0], self._domain(parts[0])).values())
        if (syntax.form, syntax.text) == ("call", "CN") and len(parts) == 1:
            colours = self._class(parts)
            return Number(colours.positions[self._colour(parts[0], colours)] + 1)
        if (syntax.form, syntax.text) == ("operator", "in"):
            colours = self._class(parts)
            return Number(self._colour(parts[0], colours) in self._members(parts[1], colours))
        if syntax.form == "operator" and syntax.text in get_args(Comparison) and any(map(self._is_colour, parts)):
            colours = self._class(parts)
            positions = (Number(colours.positions[self._colour(part, colours)]) for part in parts)
            return calculate(cast(Operator, syntax.text), *positions)
        if (syntax.form == "operator" and syntax.text in ("next", "previous")) or self._is_colour(syntax):
            syntax.token.fail("expected a number, found a colour; CN[x] is the number of a colour")
        return None

    def _tokens_of_term(self, term: Syntax, domain: ColourSet) -> list[tuple[Value, Expression]]:
        classes = domain.components or (domain,)
        if term.form == "name":
            own = self.multisets[term.text]
            if (own.components or (own,)) != classes:
                term.token.fail(f"{term.text} has the domain {own.name}, not {domain.name}")
            if term.text in self.constants:
                return [*self.constants[term.text]().items()]
            return [(colour, Tokens(instance_name(term.text, colour))) for colour in domain.colours]
        if term.text == "filtered":
            tokens = self._tokens_of_term(term.parts[1], domain)
            return [(colour, count) for colour, count in tokens if self._passes(term.parts[0], colour, classes)]
        if len(term.parts) != len(classes):
            term.token.fail(f"a tuple of {domain.name} has {len(classes)} colour(s), not {len(term.parts)}")
        members = map(self._members, term.parts, classes)
        return [(each if domain.components else each[0], TRUE) for each in itertools.product(*members)]

    def _passes(self, condition: Syntax, colour: Value, classes: Sequence[ColourSet]) -> bool:
        outer, marks = self.binding, {}
        for index, entry in enumerate(zip(colour if isinstance(colour, tuple) else [colour], classes, strict=True)):
            marks[f"@[{index}]"] = marks[f"@{entry[1].name}[{classes[:index].count(entry[1])}]"] = entry
        self.binding = {**outer, **marks}
        try:
            return self.holds(condition)
        finally:
            self.binding = outer

    def _members(self, syntax: Syntax, colours: ColourSet) -> Mapping[Value, object]:
        """Of a set of colours, as the keys."""
        if syntax.form == "operator" and syntax.text in ("+", "-"):
            left, right = (self._members(part, colours) for part in syntax.parts)
            if syntax.text == "-":
                return {colour: None for colour in left if colour not in right}
            if not left.keys().isdisjoint(right):
                syntax.token.fail("both sides of this + can name one colour, which is ambiguous; write <x> + <y>")
            return {**left, **right}
        own = (each for each in self._subclasses.values() if each.components[0] is colours)
        if syntax.form == "call" and syntax.text == "Subclass" and len(syntax.parts) == 1:
            colour = self._colour(syntax.parts[0], colours)
            found = next((each for each in own if colour in each.positions), None)
            return (found or syntax.token.fail(f"the subclass of {spelled(colour)} has no name")).positions
        if syntax.form == "name" and syntax.text in ("All", colours.name):
            return colours.positions
        if syntax.form == "name" and (subclass := next((each for each in own if each.name == syntax.text), None)):
            return subclass.positions
        return {self._colour(syntax, colours): None}

    def _colour(self, syntax: Syntax, colours: ColourSet) -> Value:
        if syntax.form == "operator" and syntax.text in ("next", "previous"):
            start, step = self._colour(syntax.parts[0], colours), 1 if syntax.text == "next" else -1
            if colours.name not in self._circular and not 0 <= colours.positions[start] + step < len(colours.colours):
                syntax.token.fail(f"{spelled(start)} has no {syntax.text} colour, since {colours.name} is not circular")
            return colours.neighbour(start, step)
        colour, own = self.binding.get(syntax.text, (syntax.text, colours))
        if syntax.form != "name" or own is not colours or colour not in colours.positions:
            hint = Vocabulary([*self.variables, *map(spelled, colours.colours)]).hint(syntax.text)
            syntax.token.fail(f"{syntax.token} is not a colour of {colours.name} here{hint if own is colours else ''}")
        return colour

    def _is_colour(self, syntax: Syntax) -> bool:
        if syntax.form == "operator":
            return syntax.text in ("next", "previous")
        is_word = syntax.form == "name" and syntax.token.kind != "place" and syntax.text not in self.values
        return is_word and (syntax.text in self.binding or syntax.text in self._classes_of)

    def _class(self, terms: Sequence[Syntax]) -> ColourSet:
        """The one class that the terms can be of."""
        candidates: list[ColourSet] = []
        pending = list(terms)
        while pending:
            term = pending.pop()
            pending += term.parts
            if own := self.binding.get(term.text, ("", None))[1] or self.colour_sets.get(term.text):
                return own
            if term.text in self._subclasses:
                return self._subclasses[term.text].components[0]
            candidates += self._classes_of.get(term.text, ())
        if len({each.name for each in candidates}) != 1:
            terms[0].token.fail(f"{terms[0].token} is not a variable, or a colour of just one class")
        return candidates[0]

    def _domain(self, syntax: Syntax) -> ColourSet:
        """Of a multiset that stands on no arc, by its last term."""
        while syntax.form == "operator" and syntax.text != "<>":
            syntax = syntax.parts[-1]
        if syntax.form == "name":
            return self.multisets[syntax.text]
        classes = tuple(self._class([part]) for part in syntax.parts)
        found = (each for each in self.colour_sets.values() if (each.components or (each,)) == classes)
        return next(found, None) or syntax.token.fail("no colour domain is declared for this tuple")


def instance_name(name: str, colour: Value) -> str:
    return f"{name}_{spelled(colour)}"


def _listed(colours: Syntax, whole: Callable[[Syntax], int]) -> tuple[Value, ...]:
    if colours.form == "tuple":
        return tuple(part.text for part in colours.parts)
    low, high = map(whole, colours.parts)
    check_size(high - low + 1, "this class has {} colours", colours.token)
    return tuple(f"{colours.text}{number}" for number in range(low, high + 1))
