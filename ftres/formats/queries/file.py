"""A file of queries, as PRISM and MARCIE keep them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from ftres.basics.errors import InputError
from ftres.formats.expression_tokens import TokenStream, on_one_line
from ftres.formats.net_file import NetFile
from ftres.formats.queries.definitions import defined
from ftres.formats.queries.operators import read_query
from ftres.formats.queries.scope import QueryScope
from ftres.formats.queries.statements import split
from ftres.formats.rewards import RewardReader
from ftres.formats.text_file import TextFile
from semantics.properties import Rewards

_MOST_ERRORS = 10


@dataclass(frozen=True)
class CheckedQueries:
    """Each of `texts` can be parsed against `model` and `rewards`, which hold what the file defines."""

    texts: tuple[str, ...]
    model: NetFile
    rewards: Mapping[str, Rewards]


class QueryFile:
    """It is opened before the model is read, because the two share the user's constants."""

    def __init__(self, file: TextFile) -> None:
        self._file = file
        with self._file.locating():
            self._tokens = TokenStream(self._file.text, logic=True)
            self._statements = split(self._tokens)
        if not self._statements.queries:
            raise InputError(f"{self._file.diagnostics.source}: the file holds no query")
        self.warnings = self._file.diagnostics.warnings()
        self.constants = {name for name, each in self._statements.definitions.items() if each.keyword == "const"}

    def check(self, model: NetFile, rewards: Mapping[str, Rewards], given: Mapping[str, float]) -> CheckedQueries:
        rewards = dict(rewards)
        with self._file.locating():
            self._require_values({*model.constants, *given})
            model = defined(model, self._statements.definitions, given)
            reader = RewardReader(self._tokens, model)
            for start in self._statements.structures:
                self._tokens.position = start
                reader.add_structure(rewards)
        scope = QueryScope(model)
        texts: list[str] = []
        errors: list[str] = []
        for start in self._statements.queries:
            try:
                texts.append(self._checked(start, scope, rewards))
            except InputError as error:
                errors.append(str(error))
                if len(errors) == _MOST_ERRORS:
                    break
                # An error can leave a scope in the middle of an expression.
                scope = QueryScope(model)
        if errors:
            raise InputError("\n".join(errors))
        return CheckedQueries(tuple(texts), model, rewards)

    def _checked(self, start: int, scope: QueryScope, rewards: Mapping[str, Rewards]) -> str:
        tokens = self._tokens
        tokens.position = start
        first = tokens.peek()
        with self._file.locating():
            read_query(tokens, scope, rewards)
        return on_one_line(self._file.text[first.offset : tokens.peek(-1).offset + 1])

    def _require_values(self, known: set[str]) -> None:
        """A constant needs no value if its queries are commented out."""
        mentions = Counter(token.text for token in self._tokens if token.kind == "name")
        for name, definition in self._statements.definitions.items():
            if definition.value is None and name not in known and mentions[name] > 1:
                definition.name.fail(f"constant {name} has no value; give it one with --const {name}=VALUE")
