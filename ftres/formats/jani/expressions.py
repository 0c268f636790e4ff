"""The meaning of JANI's expressions. Constants are folded, calls written out, and arrays taken apart."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import cast

from ftres.formats.expression_syntax import MOST_NESTING
from ftres.formats.expression_text import is_condition
from ftres.formats.jani.arithmetic import as_number, combined, negated
from ftres.formats.jani.document import Json, Node, TooLargeError, expect, fail, part, shown
from ftres.formats.jani.variables import Cell, Cells, Constant, Value, Variable
from ftres.formats.lookup_table import looked_up
from ftres.formats.net_file import MOST_UNFOLDED
from galileo.suggestions import Vocabulary
from semantics.expressions import (
    FALSE,
    TRUE,
    Expression,
    Number,
    Operation,
    Operator,
    all_of,
    any_of,
    calculate,
    choose,
)

NOT, AND, OR, IMPLIES = "\xac", "\u2227", "\u2228", "\u21d2"
COMPARISONS = {"=": "=", "\u2260": "!=", "<": "<", "\u2264": "<=", ">": ">", "\u2265": ">="}
_BINARY = COMPARISONS | {"%": "mod"} | {each: each for each in ("+", "-", "*", "/", "pow", "log", "min", "max")}
_UNARY = ("floor", "ceil", "trc", "abs", "sgn")
_NAMED = {"e": math.e, "\u03c0": math.pi}
_KEYS = {
    **dict.fromkeys((*_BINARY, AND, OR, IMPLIES), ("left", "right")),
    **dict.fromkeys((*_UNARY, NOT), ("exp",)),
    "ite": ("if", "then", "else"),
    "aa": ("exp", "index"),
    "av": ("elements",),
    "ac": ("var", "length", "exp"),
    "call": ("function", "args"),
}
_MOST_TERMS = 1_000_000  # of one expression
_MOST_WORK = 10_000_000  # terms that are read or written for one model


@dataclass
class Effort:
    """What all scopes of a model have used of the limits."""

    work: int = 0
    depth: int = 0
    sizes: dict[int, tuple[int, int, Expression]] = field(default_factory=dict)

    def spend(self, work: int, node: Node) -> None:
        self.work += work
        if self.work > _MOST_WORK:
            raise TooLargeError(f"the model has more than {_MOST_WORK:,} terms once it is written out", node)

    def admit(self, value: Value, node: Node) -> None:
        """Parts are shared, so each call or assignment could double the size of an expression at no cost."""
        if isinstance(value, tuple):
            self.spend(len(value), node)
            for each in value:
                self.admit(each, node)
        elif isinstance(value, Operation):
            terms, depth = self.size(value)
            if terms > _MOST_TERMS or depth > MOST_NESTING:
                fail(node, None, "this is too large or too deeply nested once the names in it are written out")

    def size(self, expression: Expression) -> tuple[int, int]:
        """Its terms and its depth."""
        if not isinstance(expression, Operation):
            return 1, 0
        if id(expression) not in self.sizes:
            terms, depths = zip(*map(self.size, expression.operands), strict=True)
            self.sizes[id(expression)] = 1 + sum(terms), 1 + max(depths), expression
        return self.sizes[id(expression)][:2]


@dataclass(frozen=True)
class Function:
    parameters: Sequence[str]
    node: Node
    home: Scope


@dataclass(frozen=True)
class Fault:
    """In the states where `condition` holds, the model has no meaning."""

    condition: Expression
    text: str
    node: Node


@dataclass(frozen=True)
class Scope:
    """Each method takes an object of the file and the key of an expression in it."""

    names: Mapping[str, Variable | Constant]
    functions: Mapping[str, Function]
    effort: Effort
    bound: Mapping[str, Value] = field(default_factory=dict)  # parameters, and the variable of an array constructor
    assigned: Mapping[Cell, Expression] = field(default_factory=dict)  # so far in this step
    faults: list[Fault] = field(default_factory=list)
    read: set[Cell] = field(default_factory=set)
    select: Callable[[Node, Scope], Expression] | None = None  # settles a rounded "nondet", where one may stand
    _assumed: list[Expression] = field(default_factory=list)

    def fresh(self, assigned: Mapping[Cell, Expression] | None = None) -> Scope:
        """With empty lists of faults and of cells read."""
        return replace(self, assigned=assigned or {}, faults=[], read=set())

    def constant(self, node: Node, key: str) -> Value:
        scope = self.fresh()
        value = scope.value(node, key)
        if scope.read:
            fail(node, key, f"this must be constant, but it reads the variable {min(each.name for each in scope.read)}")
        for fault in scope.faults:
            fail(fault.node, None, fault.text)
        return value

    def amount(self, node: Node, key: str) -> float:
        """A constant number."""
        return cast(Number, _scalar(self.constant(node, key), node, key)).value

    def number(self, node: Node, key: str) -> Expression:
        return _scalar(self.value(node, key), node, key)

    def condition(self, node: Node, key: str) -> Expression:
        found = self.number(node, key)
        if not is_condition(found):
            fail(node, key, "expected a condition, found a number")
        return found

    def value(self, node: Node, key: str) -> Value:
        return self._of(node[key], node, key)

    def fault(self, condition: Expression, text: str, node: Node) -> None:
        if (condition := all_of([*self._assumed, condition])) != FALSE:
            self.faults.append(Fault(condition, text, node))

    def current(self, cells: Cells) -> Value:
        if isinstance(cells, Cell):
            self.read.add(cells)
            return self.assigned.get(cells, cells.value)
        self.effort.work += len(cells)
        return tuple(map(self.current, cells))

    def variable(self, name: str, node: Node, key: str) -> Variable:
        if not isinstance(found := self.names.get(name), Variable):
            fail(node, key, f"{name} is not a variable{Vocabulary(self.names).hint(name) if found is None else ''}")
        return found

    def positions(self, access: Node, length: int) -> tuple[Expression, Sequence[int]]:
        """The index of an array access, and the positions that it may stand for."""
        index = self.number(access, "index")
        outside = any_of([combined("<", index, FALSE), combined(">=", index, Number(length))])
        for side in outside.operands if isinstance(outside, Operation) and outside.operator == "or" else [outside]:
            self.fault(side, "an index is outside its array", access)
        if not isinstance(index, Number):
            return index, range(length)
        if index.value % 1:
            fail(access, "index", f"an index must be a whole number, not {index.value:g}")
        return index, [int(index.value)] if outside == FALSE else []

    def _of(self, expression: Json, node: Node, key: str) -> Value:
        self.effort.spend(1, node)
        if isinstance(expression, str):
            return self._name(expression, node, key)
        if isinstance(expression, int | float):
            if not abs(expression) < 1.7e308:
                fail(node, key, "this number is out of range")
            return as_number(expression)
        if not isinstance(expression, dict):
            fail(node, key, f"expected an expression, found {shown(expression)}")
        if self.effort.depth == MOST_NESTING:
            fail(expression, None, f"expressions and calls are nested more than {MOST_NESTING} deep")
        self.effort.depth += 1
        try:
            value = self._operation(expression)
        finally:
            self.effort.depth -= 1
        self.effort.admit(value, expression)
        return value

    def _name(self, name: str, node: Node, key: str) -> Value:
        if name in self.bound:
            return self.bound[name]
        if (found := self.names.get(name)) is None:
            fail(node, key, f"unknown name {shown(name)}{Vocabulary([*self.bound, *self.names]).hint(name)}")
        return self.current(found.cells) if isinstance(found, Variable) else found.value()

    def _operation(self, node: Node) -> Value:
        if "constant" in node:
            if (name := part(expect(node, "constant"), "constant", str)) not in _NAMED:
                fail(node, "constant", f"JANI has no constant {shown(name)}")
            return Number(_NAMED[name])
        operator = _operator(node)
        match operator:
            case "ite":
                return self._ite(node)
            case "aa":
                return self._element(node)
            case "av":
                return tuple(self._of(each, node, "elements") for each in part(node, "elements", list))
            case "ac":
                return self._constructed(node)
            case "call":
                return self._call(node)
        if operator == NOT:
            return negated(self.condition(node, "exp"))
        if operator in (AND, OR, IMPLIES):
            return self._connective(node)
        if operator in _UNARY:
            if self.select and isinstance(inner := node["exp"], dict) and inner.get("op") == "nondet":
                return self.select(node, self)
            return _applied(operator, self.number(node, "exp"))
        operands = [self.number(*each) for each in _chain(node, both_sides=False)]
        return reduce(lambda left, right: self._binary(node, left, right), operands)

    def _binary(self, node: Node, left: Expression, right: Expression) -> Expression:
        operator = _BINARY[node["op"]]
        if operator == "log":
            operator, left, right = "/", calculate("log", left), calculate("log", right)
        result = combined(operator, left, right)
        if any(isinstance(each, Number) and not math.isfinite(each.value) for each in (left, right, result)):
            self.fault(TRUE, f"the result of {node['op']} is undefined or too large", node)
            return FALSE
        return result

    @contextmanager
    def assuming(self, *conditions: Expression) -> Iterator[None]:
        before = len(self._assumed)
        self._assumed.extend(conditions)
        try:
            yield
        finally:
            del self._assumed[before:]

    def _connective(self, node: Node) -> Expression:
        """An operand is looked at only where those before it leave the result open."""
        operator, conditions = node["op"], list[Expression]()
        with self.assuming():
            for operand in _chain(node, both_sides=True):
                condition = self.condition(*operand)
                conditions.append(negated(condition) if operator == IMPLIES and not conditions else condition)
                self._assumed.append(conditions[-1] if operator == AND else negated(conditions[-1]))
                if self._assumed[-1] == FALSE:
                    break
        return all_of(conditions) if operator == AND else any_of(conditions)

    def _ite(self, node: Node) -> Value:
        condition = self.condition(node, "if")
        if isinstance(condition, Number):
            return self.value(node, "then" if condition.value else "else")
        with self.assuming(condition):
            then = self.value(node, "then")
        with self.assuming(negated(condition)):
            return _merged(lambda each: choose(condition, *each), [then, self.value(node, "else")], node)

    def _element(self, node: Node) -> Value:
        array = self.value(node, "exp")
        if not (isinstance(array, tuple) and array):
            fail(node, "exp", "expected an array that is not empty")
        index, positions = self.positions(node, len(array))
        elements = [array[position] for position in positions or [0]]
        return _merged(lambda each: looked_up(index, dict(enumerate(each))), elements, node)

    def _constructed(self, node: Node) -> Value:
        name, length = part(node, "var", str), self.amount(node, "length")
        if length < 0 or length % 1:
            fail(node, "length", f"a length must be a whole number from 0 on, not {length:g}")
        if length > MOST_UNFOLDED:
            raise TooLargeError(f"an array can have at most {MOST_UNFOLDED:,} elements", node, "length")
        scopes = (replace(self, bound={**self.bound, name: Number(position)}) for position in range(int(length)))
        return tuple(scope.value(node, "exp") for scope in scopes)

    def _call(self, node: Node) -> Value:
        name, arguments = part(node, "function", str), part(node, "args", list)
        if (function := self.functions.get(name)) is None:
            fail(node, "function", f"unknown function {shown(name)}{Vocabulary(self.functions).hint(name)}")
        if len(arguments) != len(function.parameters):
            fail(node, "args", f"{name} has {len(function.parameters)} parameters, not {len(arguments)}")
        bound = {name: self._of(each, node, "args") for name, each in zip(function.parameters, arguments, strict=True)}
        inside = replace(self, names=function.home.names, functions=function.home.functions, bound=bound, select=None)
        self.effort.spend(10, node)
        return inside.value(function.node, "body")


def _operator(node: Node) -> str:
    if (operator := part(node, "op", str)) is None:
        fail(node, None, 'expected an expression, but "op" is missing')
    if operator == "nondet":
        fail(node, "op", "nondet is supported only within trc, floor or ceil, in an assignment of an immediate edge")
    if operator not in _KEYS:
        fail(node, "op", f"the operator {shown(operator)} is not supported here")
    keys = _KEYS[operator]
    if len(node) != len(keys) + 1 or not all(key in node for key in keys):
        expect(node, " ".join(("op", *keys)))
    return cast(str, operator)


def _chain(node: Node, *, both_sides: bool) -> Iterator[tuple[Node, str]]:
    """The operands of a + b + c, in order. JANI nests them, and a long sum must not count as deep."""
    operator, pending = node["op"], [(node, "right"), (node, "left")]
    while pending:
        holder, key = pending.pop()
        inner = holder[key]
        goes_on = operator in (AND, OR, "+", "*", "min", "max") and (both_sides or (key == "left"))
        if goes_on and isinstance(inner, dict) and inner.get("op") == operator and _operator(inner):
            pending += (inner, "right"), (inner, "left")
        else:
            yield holder, key


def _applied(operator: str, operand: Expression) -> Expression:
    is_negative = combined("<", operand, FALSE)
    if operator == "sgn":
        return combined("-", combined(">", operand, FALSE), is_negative)
    if operator == "trc":
        return choose(is_negative, calculate("ceil", operand), calculate("floor", operand))
    return calculate(cast(Operator, operator), operand)


def _scalar(value: Value, node: Node, key: str | None) -> Expression:
    if isinstance(value, tuple):
        fail(node, key, "expected one value, found an array")
    return value


def _merged(join: Callable[[Sequence[Expression]], Expression], values: Sequence[Value], node: Node) -> Value:
    """Joins values, and arrays element by element."""
    arrays = [each for each in values if isinstance(each, tuple)]
    if not arrays:
        return join(cast(Sequence[Expression], values))
    if len(arrays) < len(values) or len(set(map(len, arrays))) > 1:
        fail(node, None, "the length of an array cannot depend on the state")
    return tuple(_merged(join, column, node) for column in zip(*arrays, strict=True))
