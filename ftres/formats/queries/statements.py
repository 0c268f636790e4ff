"""The statements of a query file, as far as they can be told apart without the model."""

from __future__ import annotations

from dataclasses import dataclass, field

from ftres.formats.expression_syntax import Parser, Syntax
from ftres.formats.expression_tokens import Token, TokenStream
from ftres.formats.queries.operators import read_head

_KEYWORDS = ("const", "label", "formula")
_TYPES = ("int", "double", "bool")


@dataclass(frozen=True)
class QueryDefinition:
    keyword: str
    name: Token
    value: Syntax | None
    type: str | None = None


@dataclass(frozen=True)
class Statements:
    """A reward structure or a query is given by the position of its first token."""

    definitions: dict[str, QueryDefinition] = field(default_factory=dict)
    structures: list[int] = field(default_factory=list)
    queries: list[int] = field(default_factory=list)


def split(tokens: TokenStream) -> Statements:
    found = Statements()
    while tokens.peek().kind != "end":
        if tokens.at(*_KEYWORDS):
            definition = _definition(tokens)
            if found.definitions.setdefault(definition.name.text, definition) is not definition:
                definition.name.fail(f"{definition.name} is declared twice")
        elif tokens.at("rewards"):
            found.structures.append(tokens.position)
            _skip_structure(tokens)
        elif not tokens.accept(";"):
            found.queries.append(tokens.position)
            _skip_query(tokens)
    return found


def _definition(tokens: TokenStream) -> QueryDefinition:
    keyword = tokens.take().text
    declared_type = None
    if keyword == "const" and tokens.peek().kind == tokens.peek(1).kind == "name":
        declared_type = (tokens.accept(*_TYPES) or tokens.unexpected("int, double or bool")).text
    is_quoted = keyword == "label" and tokens.peek().kind == "quoted"
    name = tokens.take() if is_quoted else tokens.name(f"a name after {keyword}")
    value = None
    if keyword != "const" or tokens.at("="):
        tokens.expect("=", f"after {name}")
        value = Parser(tokens).expression()
    tokens.expect(";", f"to end the declaration of {name}")
    return QueryDefinition(keyword, name, value, declared_type)


def _skip_structure(tokens: TokenStream) -> None:
    keyword = tokens.take()
    while not tokens.accept("}", "endrewards"):
        if tokens.take().kind == "end" or (tokens.at("=") and tokens.at("?", ahead=1)):
            keyword.fail("this reward structure is never closed with } or endrewards")


def _skip_query(tokens: TokenStream) -> None:
    if tokens.at("+", "-", "*", "/", "&", "|", "=>"):
        tokens.peek().fail("queries cannot be combined; ask each on its own")
    head = read_head(tokens, "a query such as P=? [ ... ], or const, label, formula or rewards")
    depth = 0
    while not (tokens.at("]") and depth <= 1):
        if tokens.peek().kind == "end" or tokens.at(";"):
            head.fail("this query is never closed with ]" if depth else "this query needs a formula between [ and ]")
        depth += tokens.at("[") - tokens.at("]")
        tokens.take()
    tokens.take()
