"""The properties of a JANI file, as what a query asks of a net."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, cast

from ftres.formats.expression_text import is_condition
from ftres.formats.jani.arithmetic import MIRRORED, Range, combined, may_hold, negated
from ftres.formats.jani.document import Json, Node, expect, fail, part, parts, shown
from ftres.formats.jani.expressions import COMPARISONS, Scope
from ftres.formats.jani.variables import Cell
from ftres.formats.queries.scope import just_above, just_below
from semantics.expressions import FALSE, TRUE, Expression, Number, all_of
from semantics.paths import Not, Reaches, Window
from semantics.properties import (
    Bound,
    LongRunShare,
    Optimum,
    PathChance,
    Property,
    Quantity,
    Reward,
    Rewards,
    TimeTo,
    Until,
)

_OPERATORS = ("Pmin", "Pmax", "Smin", "Smax", "Emin", "Emax")
# With one initial state, each of these gives that state's value.
_FILTERS = ("values", "min", "max", "avg", "sum", "\u2200", "\u2203")
_BOUNDS = "time-bounds reward-bounds"


class PropertyReader:
    """`effects` is what each transition assigns, or None if the steps of the file were not kept."""

    def __init__(
        self, scope: Scope, ranges: Mapping[str, Range], effects: Mapping[str, Mapping[Cell, Expression]] | None
    ) -> None:
        self._scope, self._ranges, self._effects = scope, ranges, effects

    def read(self, node: Node, key: str = "expression") -> Property:
        operator = _operator_of(node[key])
        if operator in _OPERATORS:
            read = {"P": self._probability, "S": self._long_run, "E": self._expected}[operator[0]]
            return Property(read(node[key]), optimum=cast(Optimum, operator[1:]))
        if operator == "filter":
            found = expect(node[key], "op fun values states")
            if found["fun"] not in _FILTERS:
                fail(found, "fun", f"the filter {shown(found['fun'])} is not supported")
            if _operator_of(found["states"]) != "initial":
                fail(found, "states", "a filter is supported only on the initial state")
            return self.read(found, "values")
        if operator in COMPARISONS:
            return self._compared(expect(node[key], "op left right"))
        fail(node, key, f"a property must be one of {', '.join(_OPERATORS)}, or compare one with a constant")

    def _compared(self, node: Node) -> Property:
        sign, sides = COMPARISONS[node["op"]], ("left", "right")
        if _operator_of(node["right"]) in (*_OPERATORS, "filter"):
            sign, sides = MIRRORED[sign], ("right", "left")
        found, threshold = self.read(node, sides[0]), self._scope.amount(node, sides[1])
        if found.bound:
            fail(node, sides[0], "a comparison cannot be compared again")
        if sign in ("=", "!="):
            if isinstance(found.quantity, TimeTo | Reward) or threshold not in (0, 1):
                fail(node, "op", "only a probability can be tested for equality, and only with 0 or 1")
            sign = {("=", 1): ">=", ("=", 0): "<=", ("!=", 1): "<", ("!=", 0): ">"}[sign, int(threshold)]
        return replace(found, bound=Bound(cast(Literal["<", "<=", ">", ">="], sign), threshold))

    def _in_state(self, node: Node, key: str, *, is_number: bool = False) -> Expression:
        scope = self._scope.fresh()
        found = scope.number(node, key) if is_number else scope.condition(node, key)
        self._refuse_faults(scope)
        return found

    def _refuse_faults(self, scope: Scope) -> None:
        for fault in scope.faults:
            if may_hold(fault.condition, self._ranges):
                fail(fault.node, None, f"it cannot be ruled out that {fault.text}")

    def _probability(self, node: Node) -> Quantity:
        path = expect(node, "op exp")["exp"]
        operator = _operator_of(path)
        left: Expression
        if operator in ("F", "G"):
            left, right = TRUE, self._in_state(expect(path, "op exp", _BOUNDS), "exp")
        elif operator in ("U", "W", "R"):
            left, right = (self._in_state(expect(path, "op left right", _BOUNDS), side) for side in ("left", "right"))
        else:
            fail(node, "exp", "a path must be one of F, G, U, W and R, on conditions")
        time = self._window(path, "time-bounds")
        holds, goal = {
            "G": (TRUE, negated(right)),
            "R": (negated(left), negated(right)),
            "W": (all_of([left if time.low else TRUE, negated(right)]), all_of([negated(left), negated(right)])),
        }.get(operator, (left, right))
        is_negated = operator in ("G", "R", "W")
        if not (bounds := parts(path, "reward-bounds")):
            return Until(goal, holds, time.low, time.high, is_negated)
        if len(bounds) > 1 or operator in ("R", "W"):
            fail(path, "reward-bounds", "only one reward bound is supported, and only on F, G and U")
        bound = expect(bounds[0], "exp accumulate bounds")
        reaches = Reaches(holds, goal, time, self._window(bound, "bounds", may_be_hit=True))
        return PathChance(Not(reaches) if is_negated else reaches, self._rewards(bound))

    def _window(self, owner: Node, key: str, *, may_be_hit: bool = False) -> Window:
        """No step falls on a given time, so only at time 0 does it matter whether a bound is exclusive."""
        node = expect(part(owner, key, dict, {}), "", "lower lower-exclusive upper upper-exclusive")
        low = self._amount(node, "lower") if "lower" in node else 0.0
        high = self._amount(node, "upper") if "upper" in node else math.inf
        above, below = (end in node and part(node, f"{end}-exclusive", bool) for end in ("lower", "upper"))
        if low > high or (low == high and (above or below)):
            fail(owner, key, "this interval is empty")
        if above and low == 0 and not may_be_hit:
            fail(node, "lower-exclusive", "an exclusive lower bound of 0 is not supported")
        return Window(
            just_above(low) if above and may_be_hit else low, just_below(high) if below and may_be_hit else high
        )

    def _amount(self, node: Node, key: str) -> float:
        if (value := self._scope.amount(node, key)) < 0:
            fail(node, key, f"this must be 0 or more, not {value:g}")
        return value

    def _long_run(self, node: Node) -> Quantity:
        if "accumulate" in expect(node, "op exp", "accumulate"):
            return Reward(self._rewards(node), "long-run")
        # Storm writes no "accumulate" for a PRISM reward structure, and means its transition rewards too.
        scope = self._scope.fresh()
        scope.number(node, "exp")
        value = self._in_state(node, "exp", is_number=True)
        rewards = {cell for cell in scope.read if cell.is_transient and cell.type.kind != "bool"}
        if any(not rewards.isdisjoint(values) for values in (self._effects or {}).values()):
            if rewards != scope.read:
                fail(node, None, 'edges assign a part of this expression, so it needs "accumulate"')
            return Reward(Rewards(value, self._impulses(node, after=True, before=False)), "long-run")
        return LongRunShare(value) if is_condition(value) else Reward(Rewards(value), "long-run")

    def _expected(self, node: Node) -> Quantity:
        expect(node, "op exp", "accumulate reach time-instant")
        if ("reach" in node) == ("time-instant" in node):
            fail(node, None, 'an expected value needs either "reach" or "time-instant"')
        if "time-instant" in node and not parts(node, "accumulate", str):
            value = self._in_state(node, "exp", is_number=True)
            return Reward(Rewards(value), "instant", self._amount(node, "time-instant"))
        rewards = self._rewards(node)
        if "time-instant" in node:
            return Reward(rewards, "cumulative", self._amount(node, "time-instant"))
        goal = self._in_state(node, "reach")
        return TimeTo(goal) if rewards == Rewards(TRUE) else Reward(rewards, "until", goal=goal)

    def _rewards(self, node: Node) -> Rewards:
        kinds = set(parts(node, "accumulate", str))
        if not kinds or kinds - {"time", "steps", "exit"}:
            fail(node, "accumulate", '"accumulate" must list some of "time", "steps" and "exit"')
        rate = self._in_state(node, "exp", is_number=True) if "time" in kinds else FALSE
        if kinds == {"time"}:
            return Rewards(rate)
        return Rewards(rate, self._impulses(node, after="steps" in kinds, before="exit" in kinds))

    def _impulses(self, node: Node, *, after: bool, before: bool) -> tuple[tuple[str, Expression], ...]:
        """After a step, a transient variable has the value that the step gave it, or else its initial one."""
        if self._effects is None:
            fail(node, "accumulate", "steps cannot be counted in a network of DFTCalc's form")
        on_exit = self._in_state(node, "exp", is_number=True) if before else FALSE
        reset: dict[Cell, Expression] = {}
        found = []
        for name, values in self._effects.items():
            earned = on_exit
            while after:
                scope = self._scope.fresh(reset | dict(values))
                earned = combined("+", on_exit, scope.number(node, "exp"))
                if not (more := {cell for cell in scope.read if cell.is_transient and cell not in reset}):
                    self._refuse_faults(scope)
                    break
                reset |= {cell: Number(cell.initial or 0) for cell in more}
            if earned != FALSE:
                found.append((name, earned))
        return tuple(found)


def _operator_of(expression: Json) -> str:
    operator = expression.get("op") if isinstance(expression, dict) else None
    return operator if isinstance(operator, str) else ""
