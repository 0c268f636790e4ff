"""One query, condition or quantity as it is typed, in PRISM's property language or in MARCIE's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ftres.basics.errors import InputError
from ftres.formats.expression_syntax import Syntax
from ftres.formats.expression_tokens import ExpressionError, TokenStream
from ftres.formats.net_file import NetFile
from ftres.formats.queries.grammar import PathParser
from ftres.formats.queries.operators import read_query
from ftres.formats.queries.scope import QueryScope
from galileo.decoding import plain
from semantics.expressions import Expression
from semantics.properties import Property, Rewards

_SHOWN_AROUND = 60


def parse_query(text: str, model: NetFile, rewards: Mapping[str, Rewards]) -> Property:
    with _pointing(text := plain(text)):
        tokens = TokenStream(text, logic=True)
        found = read_query(tokens, QueryScope(model), rewards)
        tokens.accept(";")
        tokens.finish("the end of the query")
        return found


def parse_condition(text: str, model: NetFile) -> Expression:
    """A statement about a marking, such as a goal."""
    with _pointing(text := plain(text)):
        scope = QueryScope(model)
        return scope.condition(_whole(text, scope))


def parse_quantity(text: str, model: NetFile) -> Expression:
    """A number that depends on the marking, such as an importance. A condition counts as 0 or 1."""
    with _pointing(text := plain(text)):
        scope = QueryScope(model)
        return scope.meaning(_whole(text, scope))


def _whole(text: str, scope: QueryScope) -> Syntax:
    tokens = TokenStream(text, logic=True)
    syntax = PathParser(tokens, scope.names).enclosed()
    tokens.finish("an operator")
    return syntax


@contextmanager
def _pointing(text: str) -> Iterator[None]:
    try:
        yield
    except ExpressionError as error:
        at = error.column - 1
        start = max(0, at - _SHOWN_AROUND)
        shown = "".join(c if c.isprintable() else " " for c in text[start : at + _SHOWN_AROUND])
        raise InputError(f"column {error.column}: {error}\n  {shown}\n  {' ' * (at - start)}^") from None
