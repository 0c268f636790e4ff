"""When a transition fires: rates, weights, delays, schedules and the built-in rate patterns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ftres.formats.andl.colours import spelled
from ftres.formats.andl.document import Kind, TransitionDeclaration
from ftres.formats.andl.scope import NetScope
from ftres.formats.expression_syntax import Syntax
from ftres.formats.net_file import NEVER_FIRES
from semantics.delays import Delay, Schedule
from semantics.expressions import FALSE, TRUE, Expression, Number, Tokens, calculate
from semantics.petri import Clocked, Exponential, Instant

# The number of arguments of each.
RATE_PATTERNS = {"massaction": 1, "biomassaction": 1, "levelinterpretation": 2, "biolevelinterpretation": 2}
# Older files name the kind of a transition in its rate.
_FIRING_PATTERNS: dict[str, Kind] = {
    "ImmediateFiring": "immediate",
    "TimedFiring": "deterministic",
    "FixedTimedFiring_Single": "scheduled",
    "FixedTimedFiring_Periodic": "scheduled",
}
_LARGEST_ORDER = 100


def timing(transition: TransitionDeclaration, scope: NetScope) -> Exponential | Instant | Clocked:
    kind, first = transition.kind, _selected(transition.timing[0], scope)
    parts: Sequence[Syntax] = (first, *transition.timing[1:])
    if first.form == "call" and first.text in _FIRING_PATTERNS and len(parts) == 1:
        kind, parts = _FIRING_PATTERNS[first.text], first.parts
    if kind == "scheduled":
        return Clocked(_schedule(first, parts, scope))
    if kind == "immediate" and not parts:
        return Instant()
    if len(parts) != 1:
        first.token.fail(f"{first.text} takes 1 argument, not {len(parts)}")
    amount = scope.meaning(parts[0])
    noun = {"stochastic": "rate", "immediate": "weight", "deterministic": "delay"}[kind]
    _check_sign(amount, noun, first)
    if kind == "stochastic":
        return Exponential(amount)
    if kind == "immediate":
        if amount == FALSE:
            scope.warn(transition.name, NEVER_FIRES)
        return Instant(amount)
    if not isinstance(amount, Number):
        first.token.fail("a delay that depends on the marking is not supported")
    # A delay of 0 takes no time, but yields to the immediate transitions (Rohr 2017, 3.8.2).
    return Clocked(Delay("dirac", amount.value)) if amount.value else Instant(priority=0)


def rate_pattern(call: Syntax, reactants: Mapping[str, Expression], scope: NetScope) -> Expression:
    """MassAction(c) is c times the ways to pick the needed tokens from each place (Rohr 2017, 2.1)."""
    count = RATE_PATTERNS[call.text.lower()]
    if len(call.parts) != count:
        call.token.fail(f"{call.text} takes {count} argument(s), not {len(call.parts)}")
    factors = list(map(scope.meaning, call.parts))
    for factor in factors:
        _check_sign(factor, "rate", call)
    for place, weight in reactants.items():
        if not isinstance(weight, Number):
            call.token.fail(f"{call.text} is not supported with an arc weight that depends on the marking")
        if count == 2:
            if factors[1] == FALSE:
                call.token.fail(f"{call.text} needs a highest level above 0")
            factors.append(calculate("/", Tokens(place), factors[1]))
            continue
        if weight.value > _LARGEST_ORDER:
            call.token.fail(f"{call.text} is not supported with an arc weight above {_LARGEST_ORDER}")
        factors.append(Tokens(place))
        for taken in range(1, math.ceil(weight.value)):
            factors.append(calculate("/", calculate("-", Tokens(place), Number(taken)), Number(taken + 1)))
    factors = [factor for factor in factors if factor != TRUE] or [TRUE]
    return calculate("*", *factors) if len(factors) > 1 else factors[0]


def _check_sign(amount: Expression, noun: str, where: Syntax) -> None:
    if isinstance(amount, Number) and not 0 <= amount.value < math.inf:
        where.token.fail(f"the {noun} is {spelled(amount)}, but must be 0 or more")


def _selected(syntax: Syntax, scope: NetScope) -> Syntax:
    """Of [guard] rate ++ [guard] rate, the one rate whose guard holds."""
    if syntax.form != "operator" or syntax.text not in ("++", "guarded"):
        return syntax
    chosen = []
    for case in syntax.parts if syntax.text == "++" else [syntax]:
        if (case.form, case.text) != ("operator", "guarded"):
            chosen.append(case)
        elif scope.holds(case.parts[0]):
            chosen.append(case.parts[1])
    if len(chosen) != 1:
        syntax.token.fail(f"exactly one of these rates must apply to each binding, but {len(chosen)} do")
    return chosen[0]


def _schedule(where: Syntax, parts: Sequence[Syntax], scope: NetScope) -> Schedule:
    if len(parts) not in (1, 3):
        where.token.fail("a schedule is one time, or start, period, end; write decimals with a point")
    times = []
    for part in parts:
        bound = {"_SimStart": FALSE, "_SimEnd": Number(math.inf)}.get(part.text)
        time = bound or scope.meaning(part)
        if not isinstance(time, Number):
            part.token.fail("a schedule cannot depend on the marking")
        times.append(time.value)
    try:
        return Schedule(*times) if len(times) == 3 else Schedule(times[0], 0.0, times[0])
    except ValueError as error:
        where.token.fail(str(error))
