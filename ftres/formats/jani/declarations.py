"""The constants, variables and functions of a JANI model or of one of its automata."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Mapping
from functools import cache, partial
from typing import cast

from ftres.formats.jani.document import JaniError, Node, by_name, expect, fail, part, shown
from ftres.formats.jani.expressions import Effort, Function, Scope
from ftres.formats.jani.variables import Cell, Cells, Constant, ScalarType, Value, Variable
from semantics.expressions import Number


class OpenConstantError(JaniError):
    """A constant is needed that has no value."""


def global_scope(model: Node, given: Mapping[str, float]) -> Scope:
    names: dict[str, Variable | Constant] = {}
    scope = _with_functions(model, names, Scope({}, {}, Effort()))
    declared = by_name(model, "constants", "type", "value")
    still_open = [name for name, node in declared.items() if "value" not in node and name not in given]
    waiting: set[str] = set()

    def value_of(name: str) -> Value:
        node = declared[name]
        if name in still_open:
            others = ", ".join(each for each in still_open if each != name)
            advice = f"give it one with --const {name}=VALUE" + (others and f" (also without a value: {others})")
            raise OpenConstantError(f"the constant {name} has no value; {advice}", node)
        if name in waiting:
            fail(node, None, f"the constant {name} depends on itself")
        waiting.add(name)
        try:
            value = Number(float(given[name])) if name in given else scope.constant(node, "value")
            _cells(f"--const {name}" if name in given else name, node, value, scope)
        finally:
            waiting.remove(name)
        return value

    names |= {name: Constant(cache(partial(value_of, name))) for name in declared}
    for name in declared:
        # In the file's order, so that a long list of constants is not a deep one.
        try:
            cast(Constant, names[name]).value()
        except OpenConstantError:
            continue
    _add_variables(model, "", names, scope)
    return scope


def local_scope(automaton: Node, prefix: str, outer: Scope) -> Scope:
    """`prefix` is put before the names of the automaton's cells."""
    names: dict[str, Variable | Constant] = {}
    scope = _with_functions(automaton, names, outer)
    _add_variables(automaton, prefix, names, scope)
    return scope


def own_variables(owner: Node, scope: Scope) -> dict[str, Variable]:
    return {each["name"]: cast(Variable, scope.names[each["name"]]) for each in owner.get("variables", ())}


def _with_functions(owner: Node, names: dict[str, Variable | Constant], outer: Scope) -> Scope:
    functions: dict[str, Function] = {}
    scope = Scope(ChainMap(names, dict(outer.names)), ChainMap(functions, dict(outer.functions)), outer.effort)
    for name, node in by_name(owner, "functions", "type parameters body").items():
        functions[name] = Function(list(by_name(node, "parameters", "type")), node, scope)
    return scope


def _add_variables(owner: Node, prefix: str, names: dict[str, Variable | Constant], scope: Scope) -> None:
    for name, node in by_name(owner, "variables", "type", "transient initial-value").items():
        if name in names:
            fail(node, "name", f"{name} is declared twice")
        is_transient = part(node, "transient", bool, False)
        initial = None if node.get("initial-value") is None else scope.constant(node, "initial-value")
        if is_transient and initial is None:
            fail(node, None, f"the transient variable {name} needs an initial-value")
        names[name] = Variable(_cells(prefix + name, node, initial, scope, is_transient=is_transient))


def _cells(
    name: str, node: Node, initial: Value | None, scope: Scope, *, key: str = "type", is_transient: bool = False
) -> Cells:
    """One cell for each scalar of a value, which is checked against the type under `key`."""
    written = node[key]
    scope.effort.spend(10, node)
    if isinstance(written, dict) and written.get("kind") == "array":
        if not isinstance(initial, tuple):
            fail(node, None, f"{name} is an array, so it needs an array as its first value")
        base = expect(written, "kind base")
        return tuple(
            _cells(f"{name}[{position}]", base, each, scope, key="base", is_transient=is_transient)
            for position, each in enumerate(initial)
        )
    if isinstance(initial, tuple):
        fail(node, None, f"{name} is not an array, but its value is one")
    kind = _scalar_type(node, key, scope)
    if initial is None:
        return Cell(name, kind, None)
    value = cast(Number, initial).value
    if not math.isfinite(value) or (kind.kind != "real" and value % 1):
        wanted = {"real": "a finite number", "int": "a whole number", "bool": "true or false"}[kind.kind]
        fail(node, None, f"{name} must be {wanted}, not {value:.15g}")
    if not kind.lower <= value <= kind.upper:
        wanted = "true or false" if kind.kind == "bool" else f"from {kind.lower:.15g} to {kind.upper:.15g}"
        fail(node, None, f"{name} must be {wanted}, not {value:.15g}")
    return Cell(name, kind, value, is_transient, value=Number(value))


def _scalar_type(node: Node, key: str, scope: Scope) -> ScalarType:
    written = node[key]
    if written in ("int", "real"):
        return ScalarType(written)
    if written == "bool":
        return ScalarType("bool", 0, 1)
    if not isinstance(written, dict) or written.get("kind") != "bounded":
        name = written.get("kind") if isinstance(written, dict) else written
        fail(node, key, f"the type {shown(name)} is not supported")
    if (base := expect(written, "kind base", "lower-bound upper-bound")["base"]) not in ("int", "real"):
        fail(written, "base", f"only int and real can be bounded, not {shown(base)}")
    lower = scope.amount(written, "lower-bound") if "lower-bound" in written else -math.inf
    upper = scope.amount(written, "upper-bound") if "upper-bound" in written else math.inf
    if lower > upper or (base == "int" and (lower % 1 > 0 or upper % 1 > 0)):
        fail(written, None, f"{lower:.15g} to {upper:.15g} is not a range of {base}")
    return ScalarType(base, lower, upper)
