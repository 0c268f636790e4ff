"""Integer arithmetic as Java and C++ do it, for the tools whose expressions have types."""

from __future__ import annotations

from ftres.formats.expression_syntax import Syntax
from ftres.formats.expression_text import CONDITION_OPERATORS
from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.formulas import Formulas
from semantics.expressions import FALSE, Expression, Number, calculate, choose

_ALWAYS_WHOLE = CONDITION_OPERATORS | {"floor", "ceil", "round"}
_KEEP_WHOLE = {"+", "-", "*", "/", "neg", "pos", "mod", "min", "max", "abs", "pow", "fract", "if"}


class TypedFormulas(Formulas):
    """Where an integer or a condition is expected, a quotient of integers drops its fraction.

    Where a real is expected it keeps it, with a warning: there the tools' own solvers may not.
    """

    # The node and the role of the value that is being read, and whether a quotient of integers is an integer.
    _reading: tuple[XmlNode, str, bool] | None = None
    # Where the tool's grammar leaves no doubt about that, it is said here.
    _divides_whole: bool | None = None

    def read(self, node: XmlNode, text: str | Syntax, what: str, *, whole: bool = False) -> Expression:
        outer = self._reading, self._divides_whole
        self._reading, self._divides_whole = (node, what, whole), None
        try:
            return super().read(node, text, what)
        finally:
            self._reading, self._divides_whole = outer

    def meaning(self, syntax: Syntax) -> Expression:
        operator = syntax.text.lower() if syntax.form in ("operator", "call") else ""
        if operator not in ("/", "fract", "mod") or len(syntax.parts) < 2:
            return super().meaning(syntax)
        result, whole = self.meaning(syntax.parts[0]), self.is_integer(syntax.parts[0])
        for part in syntax.parts[1:]:
            divisor, whole = self.meaning(part), whole and self.is_integer(part)
            if divisor == FALSE and self._matters:
                syntax.token.fail(f"{syntax.token} divides by 0 here")
            quotient = calculate("/", result, divisor)
            if operator == "mod":
                result = calculate("-", result, calculate("*", divisor, _truncated(quotient)))
            else:
                result = self._integer_quotient(quotient) if whole else quotient
        return result

    def is_integer(self, syntax: Syntax) -> bool:
        if syntax.form == "number":
            return syntax.text.isdigit()
        if syntax.form == "name":
            definition = self.definitions.get(syntax.text)
            return syntax.token.kind == "place" or definition is None or definition.whole
        operator = syntax.text.lower()
        values = syntax.parts[1:] if operator == "if" else syntax.parts
        return operator in _ALWAYS_WHOLE or (operator in _KEEP_WHOLE and all(map(self.is_integer, values)))

    def _integer_quotient(self, quotient: Expression) -> Expression:
        if self._divides_whole is not None:
            return _truncated(quotient) if self._divides_whole else quotient
        if self._reading is None or self._reading[2]:
            return _truncated(quotient)
        node, what, _ = self._reading
        if not isinstance(quotient, Number) or quotient.value % 1:
            node.warn(what, "a quotient of integers keeps its fraction here; write 2.0 for 2 to say so")
        return quotient


def _truncated(value: Expression) -> Expression:
    return choose(calculate("<", value, FALSE), calculate("ceil", value), calculate("floor", value))
