"""Adds the constants, labels and formulas of a query file to the names of a net."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from ftres.formats.expression_syntax import MOST_NESTING, names_in
from ftres.formats.net_file import NetFile
from ftres.formats.queries.scope import QueryScope
from ftres.formats.queries.statements import QueryDefinition
from semantics.expressions import Expression, Operation

_MOST_TERMS = 1_000_000
# So that a product like 0.07 * 100 counts as the whole number that it was meant to be.
_ROUNDING = 1e-12


def defined(model: NetFile, definitions: Mapping[str, QueryDefinition], given: Mapping[str, float]) -> NetFile:
    """A constant that the model has as well is one constant. One without any value is left out."""
    constants, labels = dict(model.constants), dict(model.net.labels)
    extended = replace(model, net=replace(model.net, labels=labels), constants=constants)
    scope = QueryScope(extended)
    sizes: dict[int, tuple[int, int]] = {}
    for definition in _in_order(definitions, scope):
        name, value = definition.name, definition.value
        _refuse_clash(definition, scope)
        if definition.keyword != "const":
            assert value is not None
            labels[name.text] = (scope.condition if definition.keyword == "label" else scope.meaning)(value)
            terms, depth = _size(labels[name.text], sizes)
            if terms > _MOST_TERMS or depth > MOST_NESTING:
                name.fail(f"{name} is too large or too deeply nested once the names in it are written out")
        elif name.text in given:
            constants[name.text] = _typed(definition, given[name.text], f"--const {name.text}")
        elif value is not None:
            number = _typed(definition, scope.constant(value, "a constant"), name.text)
            if constants.setdefault(name.text, number) != number:
                name.fail(
                    f"{name.text} is {constants[name.text]:.15g} in the model; leave out the value here, "
                    f"or set both with --const {name.text}=VALUE"
                )
    return extended


def _in_order(definitions: Mapping[str, QueryDefinition], scope: QueryScope) -> Iterator[QueryDefinition]:
    """A definition may use a later one. In label "full" = full > 0, the bare name is the place's."""
    needs = {
        name: [
            used.text
            for used in (names_in(definition.value) if definition.value else ())
            if used.text in definitions and (used.token.kind == "quoted" or used.text not in scope.places)
        ]
        for name, definition in definitions.items()
    }
    try:
        return map(definitions.__getitem__, list(TopologicalSorter(needs).static_order()))
    except CycleError as error:
        circle = error.args[1][::-1]
        definitions[circle[0]].name.fail(f"{circle[0]} depends on itself: {' -> '.join(circle)}")


def _refuse_clash(definition: QueryDefinition, scope: QueryScope) -> None:
    name = definition.name
    is_place = name.text in scope.places and not (definition.keyword == "label" and name.kind == "quoted")
    is_constant = name.text in scope.model.constants and definition.keyword != "const"
    if is_place or is_constant or name.text in scope.model.net.labels:
        name.fail(f"the model already has the name {name}; choose another")
    if name.text.lower() in ("true", "false", "deadlock"):
        name.fail(f"{name} has a meaning of its own; choose another name")


def _typed(definition: QueryDefinition, value: float, subject: str) -> float:
    if not math.isfinite(value):
        definition.name.fail(f"{subject} must be finite")
    if definition.type == "bool" and value not in (0, 1):
        definition.name.fail(f"{subject} is a bool, so it needs 0 or 1, not {value:.15g}")
    if definition.type != "int":
        return float(value)
    if not math.isclose(value, round(value), rel_tol=_ROUNDING):
        definition.name.fail(f"{subject} is an int, so it needs a whole number, not {value:.15g}")
    return float(round(value))


def _size(expression: Expression, known: dict[int, tuple[int, int]]) -> tuple[int, int]:
    """The terms and the depth. Definitions share their parts, so each can be twice as large as the one before."""
    if not isinstance(expression, Operation):
        return 1, 0
    if id(expression) not in known:
        terms, depths = zip((1, 0), *[_size(operand, known) for operand in expression.operands], strict=True)
        known[id(expression)] = sum(terms), 1 + max(depths)
    return known[id(expression)]
