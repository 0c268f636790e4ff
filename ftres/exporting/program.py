"""Runs a transition's updates on what is known of the marking, to find the arcs of each case."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from ftres.exporting.cases import FEW_VALUES, Firing, is_arithmetic
from ftres.exporting.text import InexpressibleError
from semantics.expressions import FALSE, TRUE, Expression, Number
from semantics.net import Add, Assign, Case, Together, Update
from semantics.petri import Arc, flow_of

_MOST_CASES = 20_000


@dataclass(frozen=True)
class TokenFlow:
    """Takes `taken` tokens from the place, or all of them if that is None, and then gives it `given`."""

    place: str
    taken: Expression | None
    given: Expression


@dataclass(frozen=True)
class Branch:
    selector: Expression
    programs: tuple[Program, ...]


@dataclass(frozen=True)
class Jump:
    """Ends a program, and hands the token to a round of immediate transitions or to its draw by weight."""

    position: int
    draws: bool = False


Program: TypeAlias = tuple[Add | tuple[TokenFlow, ...] | Branch | Jump, ...]


def program_of(updates: Sequence[Update], guard: Expression = TRUE) -> Program:
    program: list[Add | tuple[TokenFlow, ...] | Branch] = []
    for update in updates:
        if isinstance(update, Case):
            program.append(Branch(update.selector, tuple(map(program_of, update.branches))))
        elif isinstance(update, Assign | Together):
            assignments = update.assignments if isinstance(update, Together) else (update,)
            program.append(
                tuple(TokenFlow(each.place, *flow_of(each, TRUE if program else guard)) for each in assignments)
            )
        else:
            assert isinstance(update, Add), "composition has replaced every signal"
            program.append(update)
    return tuple(program)


@dataclass(frozen=True)
class Runner:
    """Without `has_resets` a place is emptied by an arc that takes all its tokens, and needs at least one."""

    has_resets: bool

    def enabled_cases(self, start: Firing, guard: Expression, amount: Expression) -> list[tuple[Firing, Expression]]:
        """Disjoint cases in which the guard holds, each with the rate or weight as plain arithmetic."""
        found, pending = [], [(start, guard, amount)]
        while pending:
            firing, guard, amount = pending.pop()
            if (guard := firing.simplify(guard)) == FALSE:
                continue
            if isinstance(guard, Number) and is_arithmetic(amount := firing.simplify(amount)):
                found.append((firing, amount))
                if len(found) > _MOST_CASES:
                    raise InexpressibleError(f"general guards, and this one has over {_MOST_CASES:,} cases")
                continue
            cases = self._split(firing, amount if isinstance(guard, Number) else guard)
            pending += [(case, guard, amount) for case in reversed(cases)]
        return [(firing, amount) for firing, amount in found if amount != FALSE]

    def run(self, firing: Firing, program: Program, splits: int) -> Iterator[tuple[Firing, Program]]:
        """Each case with what is left to do, which a later transition takes over after so many `splits`."""
        while program and not isinstance(program[0], Jump):
            first, rest = program[0], program[1:]
            if isinstance(first, Add) and all(arc.place != first.place for arc in firing.moved):
                firing, program = firing.add(first.place, first.amount), rest
                continue
            if firing.moved or isinstance(first, Add):
                break
            if isinstance(first, Branch):
                selector = firing.simplify(first.selector)
                if isinstance(selector, Number):
                    program = (*first.programs[int(selector.value)], *rest)
                    continue
                program, cases = (replace(first, selector=selector), *rest), self._split(firing, selector)
            else:
                moves = tuple(_simplified(move, firing) for move in first)
                program, cases = (moves, *rest), self._cases_of(moves, firing)
                if not cases:
                    if firing.has_effect and not all(map(_is_constant, moves)):
                        break
                    firing, program = _moved(firing, moves), rest
                    continue
            if splits:
                for case in cases:
                    yield from self.run(case, program, splits - 1)
                return
            break
        yield firing, program

    def _split(self, firing: Firing, expression: Expression) -> list[Firing]:
        return firing.split(expression, needs_token=not self.has_resets)

    def _cases_of(self, moves: Sequence[TokenFlow], firing: Firing) -> list[Firing]:
        for move in moves:
            for amount in (move.taken or FALSE, move.given):
                if not is_arithmetic(amount):
                    return self._split(firing, amount)
        for move in moves:
            low, high = firing.now(move.place)
            if not self.has_resets and not isinstance(move.taken, Number) and low < high:
                if firing.limits[move.place] < FEW_VALUES:
                    return firing.values(move.place)
                if low == 0:
                    return firing.halves(move.place, 1)
        return []


def _simplified(move: TokenFlow, firing: Firing) -> TokenFlow:
    return TokenFlow(move.place, move.taken and firing.simplify(move.taken), firing.simplify(move.given))


def _is_constant(move: TokenFlow) -> bool:
    return isinstance(move.given, Number) and isinstance(move.taken or FALSE, Number)


def _moved(firing: Firing, moves: Sequence[TokenFlow]) -> Firing:
    for move in moves:
        place, taken, given = move.place, move.taken, move.given
        low, high = firing.now(place)
        if taken is None and low == high:
            taken = Number(low)
        if any(isinstance(amount, Number) and amount.value % 1 != 0 for amount in (taken, given)):
            raise InexpressibleError("fractions of tokens")
        if isinstance(given, Number) and taken is None:
            firing = firing.set(place, int(given.value))
        elif isinstance(given, Number) and isinstance(taken, Number):
            firing = firing.add(place, int(given.value - taken.value))
        else:
            arcs = (
                Arc(place, "reset") if taken is None else Arc(place, "input", taken),
                Arc(place, "output", given),
            )
            firing = replace(firing, moved=(*firing.moved, *(arc for arc in arcs if arc.weight != FALSE)))
    return firing
