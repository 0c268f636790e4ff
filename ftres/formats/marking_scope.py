"""What the names in a query or a reward mean: the places, labels and constants of a net."""

from __future__ import annotations

from ftres.formats.expression_syntax import Syntax
from ftres.formats.expression_text import CONDITION_OPERATORS, Scope, is_condition
from ftres.formats.net_file import NetFile
from semantics.expressions import FALSE, Expression, Number, Tokens, all_of, any_of, calculate, negate
from semantics.net import Net


class MarkingScope(Scope):
    """A number does not pass for a condition here, so `queue & busy` is an error."""

    def __init__(self, model: NetFile) -> None:
        self.model = model
        self.places = {place.name for place in model.net.places}
        super().__init__(self._find, [*self.places, *model.net.labels, *model.constants, "deadlock"])

    def condition(self, syntax: Syntax) -> Expression:
        meaning = self.meaning(syntax)
        if not (is_condition(meaning) and _may_be_condition(syntax)):
            example = syntax.text if syntax.form == "name" else "..."
            syntax.token.fail(f"expected a condition, found a number; compare it, as in {example} > 0")
        return meaning

    def name(self, syntax: Syntax) -> Expression:
        if syntax.token.kind == "variable":
            syntax.token.fail(f"the free variable {syntax.text} can stand only in a condition of P=? or S=?")
        labels = self.model.net.labels
        if syntax.token.kind == "quoted" and syntax.text in labels:
            return labels[syntax.text]
        return super().name(syntax)

    def _find(self, name: str) -> Expression | None:
        if name in self.places and name not in self.model.boolean_places:
            return Tokens(name)
        if name in self.model.net.labels:
            return self.model.net.labels[name]
        if name in self.model.constants:
            return Number(self.model.constants[name])
        return deadlock(self.model.net) if name == "deadlock" else None


def deadlock(net: Net) -> Expression:
    """That no transition is enabled. A timed one whose rate is 0 is not."""
    enabled = [all_of([step.guard, calculate(">", step.rate, FALSE)]) for step in net.timed]
    enabled += [step.guard for step in net.immediate]
    enabled += [step.guard for step in net.general]
    return negate(any_of(enabled))


def _may_be_condition(syntax: Syntax) -> bool:
    """Arithmetic that happens to fold to 0 or 1 is still a number."""
    if syntax.text.lower() == "if" and syntax.parts:
        return all(map(_may_be_condition, syntax.parts[1:]))
    return syntax.form == "name" or (syntax.form == "operator" and syntax.text in CONDITION_OPERATORS)
