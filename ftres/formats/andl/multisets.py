"""Multisets of colours, such as [x < N] 2`x ++ (y, all): their grammar and their value."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

from ftres.formats.andl.colours import ColourSet, Value, spelled
from ftres.formats.andl.scope import NetScope
from ftres.formats.expression_syntax import Parser, Syntax, branch
from ftres.formats.expression_text import CONDITION_OPERATORS
from semantics.expressions import TRUE, Expression, Number, Operation, calculate
from semantics.net import MOST_TOKENS

Counts = list[tuple[Value, Expression]]
# Gives the tokens of a term that has no operator of multisets.
TermReader = Callable[[Syntax, ColourSet, NetScope], Counts]


class MultisetParser(Parser):
    """Adds the operators `++`, `--` (of one operand, inside `++`), `guarded` and the backquote."""

    def enclosed(self) -> Syntax:
        terms, first_sign = [self._term()], self.tokens.peek()
        while sign := self.tokens.accept("++", "--"):
            term = self._term()
            terms.append(term if sign.text == "++" else branch("operator", "--", sign, [term]))
        return branch("operator", "++", first_sign, terms) if len(terms) > 1 else terms[0]

    def _term(self) -> Syntax:
        guard, opener = None, self.tokens.accept("[")
        if opener:
            guard = self.expression()
            self.tokens.expect("]", "after the guard")
            if self.tokens.at("]", ")", "}", ",", ";"):
                return guard
        term = self.expression()
        if quote := self.tokens.accept("`"):
            term = branch("operator", "`", quote, [term, self.expression()])
        return branch("operator", "guarded", opener, [guard, term]) if opener and guard else term


def token_count(syntax: Syntax, scope: NetScope) -> Expression:
    count = scope.meaning(syntax)
    if isinstance(count, Number) and not (0 <= count.value <= MOST_TOKENS and count.value % 1 == 0):
        syntax.token.fail(f"tokens are counted in whole numbers from 0 to {MOST_TOKENS:,}, not {spelled(count)}")
    return count


def multiset(
    syntax: Syntax, colours: ColourSet, scope: NetScope, read: TermReader | None = None
) -> dict[Value, Expression]:
    """How many tokens of each colour. A colour that is named with the count 0 is listed."""
    counts: dict[Value, Expression] = {}
    with scope.on_colours():
        for colour, count in _terms(syntax, colours, scope, read or _plain_term):
            counts[colour] = _sum(counts[colour], count) if colour in counts else count
    for colour, count in counts.items():
        if isinstance(count, Number) and not 0 <= count.value <= MOST_TOKENS:
            syntax.token.fail(f"this multiset has {spelled(count)} tokens of colour {spelled(colour, ',')}")
    return counts


def _sum(left: Expression, right: Expression) -> Expression:
    terms = left.operands if isinstance(left, Operation) and left.operator == "+" else (left,)
    return calculate("+", *terms, right)


def _terms(syntax: Syntax, colours: ColourSet, scope: NetScope, read: TermReader) -> Counts:
    parts = syntax.parts
    match syntax.text if syntax.form == "operator" else "":
        case "++":
            return [term for part in parts for term in _terms(part, colours, scope, read)]
        case "--":
            return _scaled(Number(-1), _terms(parts[0], colours, scope, read))
        case "guarded":
            return _terms(parts[1], colours, scope, read) if scope.holds(parts[0]) else []
        case "if":
            return _terms(parts[1 if scope.holds(parts[0]) else 2], colours, scope, read)
        case "`":
            count = token_count(parts[0], scope)
            # Snoopy writes an empty place as 0`0, whatever its colours.
            if all(part.form == "number" and part.text == "0" for part in parts):
                return [(count, count)] if count in colours.positions else []
            return _scaled(count, _terms(parts[1], colours, scope, read))
    if scope.is_function(syntax):
        with scope.entering(syntax) as function:
            return _terms(function.body, colours, scope, read)
    return read(syntax, colours, scope)


def _plain_term(syntax: Syntax, colours: ColourSet, scope: NetScope) -> Counts:
    if colours.colours == ("dot",) and not _is_all(syntax) and not isinstance(scope.value(syntax), str):
        return [("dot", token_count(syntax, scope))]
    named = list(_colours(syntax, colours, scope))
    for colour in named:
        if colour not in colours.positions:
            syntax.token.fail(
                f"colour {spelled(colour, ',')} is not in {colours.name}; "
                "rule it out with a guard, or wrap around with +x or -x"
            )
    return [(colour, TRUE) for colour in named]


def _scaled(factor: Expression, terms: Counts) -> Counts:
    return [(colour, factor if count == TRUE else calculate("*", factor, count)) for colour, count in terms]


def _is_all(syntax: Syntax) -> bool:
    return syntax.text == "all" and syntax.token.kind == "name" and not syntax.parts


def _colours(syntax: Syntax, colours: ColourSet, scope: NetScope) -> Iterator[Value]:
    if _is_all(syntax):
        yield from colours.colours
    elif syntax.form == "tuple" and len(syntax.parts) == len(colours.components):
        pairs = zip(syntax.parts, colours.components, strict=True)
        yield from itertools.product(*(_colours(part, component, scope) for part, component in pairs))
    elif syntax.form == "operator" and syntax.text in CONDITION_OPERATORS:
        syntax.token.fail("expected a colour, found a condition; write [condition] count`colour")
    else:
        yield scope.value(syntax)
