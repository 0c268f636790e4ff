"""Binds a file's named parameters to the user's constants, and computes values from them."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence

from galileo.draft import Word
from galileo.problems import WHOLE_FILE, Diagnostics, first_few
from galileo.suggestions import Vocabulary
from galileo.values import PARAMETER_NAME, BadValue, UnboundName, ValueRange, evaluate


class Calculator:
    def __init__(self, declared: Sequence[Word], constants: Mapping[str, float], diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._declared: set[str] = set()
        self._values: dict[str, float] = {}
        for word in declared:
            self._bind(word, constants)
            self._declared.add(word.text)
        self._vocabulary = Vocabulary(sorted(self._declared))
        self._refuse_unknown(constants)

    def number(self, value: Word, allowed: ValueRange, subject: str) -> float | None:
        """The value, or None once an error that begins with `subject` is reported."""
        try:
            return allowed.check(evaluate(value.text, self._values))
        except BadValue as error:
            self._diagnostics.error(value, f"{subject} {error}")
        except UnboundName as error:
            # A declared parameter without a value has had its error at the declaration.
            if (name := str(error)) not in self._declared:
                advice = self._hint(name) or f"; a parameter needs `param {name};` and --const {name}=VALUE"
                self._diagnostics.error(value, f"{subject} uses {name}, which is not a number{advice}")
        return None

    def _bind(self, word: Word, constants: Mapping[str, float]) -> None:
        name = word.text
        if name in self._declared:
            problem = "is declared twice"
        elif not PARAMETER_NAME.fullmatch(name):
            problem = "needs a name of letters, digits and _ that does not start with a digit"
        elif name not in constants:
            problem = f"has no value: give one with --const {name}=VALUE"
        elif not abs(constants[name]) <= sys.float_info.max:
            problem = "needs a finite number from --const"
        else:
            self._values[name] = float(constants[name])
            return
        self._diagnostics.error(word, f"parameter {name} {problem}")

    def _refuse_unknown(self, constants: Mapping[str, float]) -> None:
        known = f"; it has {first_few(sorted(self._declared)) or 'none'}"
        for name in constants:
            if name not in self._declared:
                advice = self._hint(name) or known
                self._diagnostics.error(WHOLE_FILE, f"--const {name}: the tree has no such parameter{advice}", name)

    def _hint(self, name: str) -> str:
        return "" if self._diagnostics.is_full else self._vocabulary.hint(name)
