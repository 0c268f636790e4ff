"""Gives the constants, colour sets and variables their values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping

from ftres.basics.errors import UnknownConstantError
from ftres.basics.wording import listing
from ftres.formats.andl.colours import ColourSet, Value, check_size, spelled
from ftres.formats.andl.document import ColourDeclaration, Constant, Document
from ftres.formats.andl.scope import NetScope
from ftres.formats.expression_syntax import Syntax, names_in
from ftres.formats.net_file import MOST_UNFOLDED
from galileo.suggestions import Vocabulary
from semantics.expressions import Expression, Number

# So that a product like 0.07 * 100 counts as the whole number that it was meant to be.
_ROUNDING = 1e-12
_MOST_COLOURS = 5 * MOST_UNFOLDED


def define_constants(document: Document, given: Mapping[str, float], scope: NetScope, source: str) -> dict[str, float]:
    """A constant may use one that is declared after it, since Snoopy writes them by group."""
    declared = {constant.name.text: constant for constant in document.constants}
    for name in given:
        if name not in declared:
            others = f"; it has {listing(declared)}" if declared else ""
            hint = Vocabulary(declared).hint(name) or others
            raise UnknownConstantError(f"{source}: --const {name}: the net has no such constant{hint}", [name])
    if len(document.value_sets) > 1:
        scope.warn(document.value_sets[0], "the first value set is used; choose other values with --const")
    values: dict[str, float] = {}
    waiting: list[str] = []

    def resolve(syntax: Syntax) -> Expression | None:
        if syntax.form != "name" or syntax.text not in declared:
            return None
        if syntax.text in waiting:
            circle = " -> ".join([*waiting[waiting.index(syntax.text) :], syntax.text])
            syntax.token.fail(f"constant {syntax.text} depends on itself: {circle}")
        outer, scope.binding = scope.binding, {}
        define(syntax.text)
        scope.binding = outer
        return Number(values[syntax.text])

    def define(name: str) -> None:
        waiting.append(name)
        constant = declared[name]
        values[name] = _given(constant, given[name]) if name in given else _written(constant, scope)
        scope.values[name] = Number(values[name])
        waiting.pop()

    scope.resolve = resolve
    for name in declared:
        if name not in values:
            define(name)
    return {name: values[name] for name in declared}


def _given(constant: Constant, value: float) -> float:
    name = constant.name
    if not math.isfinite(value):
        name.fail(f"--const {name.text}={value}: the value must be finite")
    if constant.type == "int" and value % 1:
        name.fail(f"--const {name.text}={value}: {name.text} is an int, so it needs a whole number")
    if constant.type == "bool" and value not in (0, 1):
        name.fail(f"--const {name.text}={value}: {name.text} is a bool, so it needs 0 or 1")
    return float(value)


def _written(constant: Constant, scope: NetScope) -> float:
    name = constant.name
    if constant.value is None:
        name.fail(f"constant {name.text} has no value; give it one with --const {name.text}=VALUE")
    meaning = scope.meaning(constant.value)
    assert isinstance(meaning, Number), "no place is known yet"
    value = float(meaning.value)
    if constant.type == "bool" and value not in (0, 1):
        name.fail(f"{name.text} is a bool, so it needs true or false, not {spelled(meaning)}")
    if constant.type != "int":
        return value
    if math.isclose(value, round(value), rel_tol=_ROUNDING):
        return float(round(value))
    if not (constant.value.form == "operator" and constant.value.text == "/"):
        name.fail(f"{name.text} is an int, so it needs a whole number, not {spelled(meaning)}; use double")
    scope.warn(name, f"an int, so the quotient {spelled(meaning)} is cut to {math.trunc(value)}")
    return float(math.trunc(value))


def define_colours(document: Document, scope: NetScope) -> None:
    count = 0
    for declaration in document.colour_sets:
        name = declaration.name
        if name.text in scope.colour_sets:
            name.fail(f"colour set {name.text} is declared twice")
        colours = _combined(declaration, scope) if declaration.bases else _listed(declaration, scope)
        count += len(colours.colours)
        check_size(count, "the colour sets have {} colours in all", name, _MOST_COLOURS)
        if not colours.colours:
            name.fail(f"colour set {name.text} is empty")
        if len(colours.positions) < len(colours.colours):
            name.fail(f"colour set {name.text} lists a colour twice")
        scope.colour_sets[name.text] = colours
    for variable in document.variables:
        scope.variables[variable.name.text] = scope.colour_set(variable.colour_set)


def _listed(declaration: ColourDeclaration, scope: NetScope) -> ColourSet:
    colours: list[Value] = []
    for first, last in declaration.ranges:
        if last is None and first.form == "name" and not isinstance(scope.values.get(first.text), Number):
            if first.text not in scope.values:
                scope.declare(first.token, "a colour")
                scope.values[first.text] = first.text
            colours.append(first.text)
            continue
        low, high = _integer(first, scope), _integer(last or first, scope)
        check_size(len(colours) + high - low + 1, f"{declaration.name.text} has {{}} colours", first.token)
        colours += map(Number, range(low, high + 1))
    if len(set(map(type, colours))) > 1:
        names = listing(colour for colour in colours if isinstance(colour, str))
        declaration.name.fail(f"colour set {declaration.name.text} mixes numbers with the names {names}")
    return ColourSet(declaration.name.text, tuple(colours))


def _integer(syntax: Syntax, scope: NetScope) -> int:
    with scope.on_colours():
        value = scope.meaning(syntax)
    if not isinstance(value, Number) or value.value % 1 or abs(value.value) >= 1e15:
        syntax.token.fail(f"a colour must be a whole number of at most 15 digits, not {spelled(value)}")
    return int(value.value)


def _combined(declaration: ColourDeclaration, scope: NetScope) -> ColourSet:
    name, predicate = declaration.name, declaration.predicate
    bases = tuple(map(scope.colour_set, declaration.bases))
    whole = bases[0]
    if len(bases) > 1:
        check_size(math.prod(len(base.colours) for base in bases), f"{name.text} has {{}} colours", name)
        whole = ColourSet(name.text, tuple(itertools.product(*(base.colours for base in bases))), bases)
    if predicate is None:
        return ColourSet(name.text, whole.colours, whole.components)
    if whole.components:
        name.fail(f"{name.text} is a subset of a product, which is not supported; use guards instead")
    return ColourSet(name.text, tuple(_satisfying(predicate, whole, scope)))


def _satisfying(predicate: Syntax, whole: ColourSet, scope: NetScope) -> Iterator[Value]:
    known = {*scope.values, *scope.functions, "true", "false"}
    free = {name.text for name in names_in(predicate)} - known
    if len(free) > 1:
        predicate.token.fail(f"a subset's condition has one variable, not {listing(sorted(free))}")
    for colour in whole.colours:
        scope.binding = dict.fromkeys(free, (colour, whole))
        if scope.holds(predicate):
            yield colour
    scope.binding = {}
