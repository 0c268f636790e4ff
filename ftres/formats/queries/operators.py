"""The operators P, S, T and R, one of which opens every query."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, cast

from ftres.basics.wording import listing
from ftres.formats.expression_tokens import Token, TokenStream
from ftres.formats.queries.grammar import QUERY_OPERATOR, PathParser
from ftres.formats.queries.limits import LimitReader, Limits, structure_name
from ftres.formats.queries.paths import PathMeaning
from ftres.formats.queries.scope import QueryScope
from galileo.suggestions import Vocabulary
from semantics.expressions import Expression
from semantics.paths import ANY, Not, Reaches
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

_NO_FILTERS = "filters are not supported; a query is about the initial marking"


def read_query(tokens: TokenStream, scope: QueryScope, rewards: Mapping[str, Rewards]) -> Property:
    """The query at the stream's position, up to its closing bracket."""
    return _Query(tokens, scope, rewards).property()


def read_head(tokens: TokenStream, wanted: str = "P=?, S=?, T=? or R=?") -> Token:
    """Passes the query's name, if it has one, and takes the word that opens it."""
    if tokens.peek().kind == "quoted" and tokens.at(":", ahead=1):
        tokens.position += 2
    head = tokens.peek()
    if tokens.at("filter"):
        head.fail(_NO_FILTERS)
    if head.kind != "name" or not QUERY_OPERATOR.fullmatch(head.text):
        tokens.unexpected(wanted)
    return tokens.take()


class _Query:
    def __init__(self, tokens: TokenStream, scope: QueryScope, rewards: Mapping[str, Rewards]) -> None:
        self._tokens, self._scope, self._rewards = tokens, scope, rewards
        self._parser = PathParser(tokens, scope.names)

    def property(self) -> Property:
        tokens = self._tokens
        head = read_head(tokens)
        letter = head.text[0]
        name = structure_name(tokens) if letter in "PR" else None
        optimum = head.text[1:]
        if name is not None:
            self._rewards_of(name, name)
            if word := tokens.accept("min", "max"):
                if optimum not in ("", word.text):
                    word.fail("a query cannot ask for both min and max")
                optimum = word.text
        bound = self._bound(head)
        tokens.expect("[")
        start = tokens.position
        self._scope.allows_variables = letter in "PS" and bound is None
        quantity: Quantity
        if letter == "P":
            quantity = self._chance(name)
        elif letter == "R":
            quantity = self._reward(self._rewards_of(name, head))
        else:
            quantity = LongRunShare(self._condition()) if letter == "S" else TimeTo(self._goal())
        if tokens.at("{"):
            tokens.peek().fail(_NO_FILTERS)
        tokens.expect("]", "to close the query")
        return Property(quantity, bound, self._variables(start), cast("Optimum | None", optimum or None))

    def _variables(self, start: int) -> tuple[str, ...]:
        read = map(self._tokens.peek, range(start - self._tokens.position, 0))
        return tuple(dict.fromkeys(token.text for token in read if token.kind == "variable"))

    def _bound(self, head: Token) -> Bound | None:
        tokens = self._tokens
        if tokens.at("=") and tokens.at("?", ahead=1):
            tokens.position += 2
            return None
        if not (sign := tokens.accept("<", "<=", ">", ">=")):
            tokens.unexpected(f"{head.text}=? or a bound with <, <=, > or >=")
        first, start, syntax = tokens.position, tokens.peek(), self._parser.bound()
        self._scope.allows_variables = False
        threshold = (
            self._scope.amount(syntax, "time") if head.text[0] == "T" else self._scope.constant(syntax, "a bound")
        )
        if head.text[0] in "PS" and not 0 <= threshold <= 1:
            start.fail(f"a bound on a probability must be from 0 to 1, not {threshold:.15g}")
        if head.text[0] in "PS" and threshold == 1:
            written = [tokens.peek(back) for back in range(first - tokens.position, 0)]
            if any(each.text == "-" or (each.kind == "number" and "9" * 16 in each.text) for each in written):
                start.fail("this bound rounds to 1; write 1, or bound the opposite event, as in P<=1e-20")
        return Bound(cast(Literal["<", "<=", ">", ">="], sign.text), threshold)

    def _condition(self) -> Expression:
        return self._scope.condition(self._parser.enclosed())

    def _goal(self) -> Expression:
        letter = self._tokens.expect("F", "and a goal")
        if LimitReader(self._tokens, self._parser.bound).limits() != Limits():
            letter.fail("a bound on F is supported only in P=?")
        return self._condition()

    def _chance(self, name: Token | None) -> Until | PathChance:
        start, meaning = self._tokens.position, PathMeaning(self._scope)
        path = meaning.of(self._parser.path())
        rewards = None
        for span in meaning.reward_bounds:
            found = self._rewards_of(span.structure or name, span.sign)
            if found is not (self._rewards_of(name, span.sign) if name else rewards or found):
                span.sign.fail("all the reward bounds of a query must be on one reward structure")
            rewards = found
        match path.operand if isinstance(path, Not) else path:
            case Reaches(holds, goal, time, earned) if earned == ANY and not self._variables(start):
                if isinstance(holds, Expression) and isinstance(goal, Expression):
                    return Until(goal, holds, time.low, time.high, negated=isinstance(path, Not))
        return PathChance(path, rewards)

    def _rewards_of(self, name: Token | None, user: Token) -> Rewards:
        rewards = self._rewards
        if not rewards:
            user.fail("this needs a reward structure; give a file of them with --rewards")
        if name is None:
            return next(iter(rewards.values()))
        if name.kind == "number" and name.text in map(str, range(1, len(rewards) + 1)):
            return list(rewards.values())[int(name.text) - 1]
        if name.text not in rewards:
            hint = Vocabulary(rewards).hint(name.text) or f"; the file has {listing(rewards)}"
            name.fail(f"unknown reward structure {name}{hint}")
        return rewards[name.text]

    def _reward(self, structure: Rewards) -> Reward:
        tokens = self._tokens
        if tokens.accept("S"):
            return Reward(structure, "long-run")
        if tokens.at("F"):
            return Reward(structure, "until", goal=self._goal())
        if tokens.accept("I"):
            tokens.expect("=", "as in I=10")
            return Reward(structure, "instant", self._scope.amount(self._parser.bound(), "time"))
        if not tokens.accept("C"):
            tokens.unexpected("C<=t, I=t, F goal or S")
        if tokens.at("]"):
            tokens.peek().fail("the total reward (C without a bound) is not supported; write C<=t or F goal")
        tokens.expect("<=", "as in C<=10")
        return Reward(structure, "cumulative", self._scope.amount(self._parser.bound(), "time"))
