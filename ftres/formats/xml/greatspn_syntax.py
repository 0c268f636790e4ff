"""What GreatSPN's grammar adds to the common one: when/ever, colour terms, multisets and colour classes."""

from __future__ import annotations

from collections.abc import Container

from ftres.formats.expression_syntax import POWER, SUM, Parser, Syntax, branch
from ftres.formats.expression_tokens import ExpressionError, Token, TokenStream

_ORDERS = ("ordered", "unordered", "circular", "enum", "agent")


class GreatSpnParser(Parser):
    """Multisets get the operators of CANDL's, with a `<>` of colour sets for a term. `x++` is `next`, `x--` `previous`.

    `numbers` and `multisets` are the names of the constants of each kind; `multisets` has the coloured places too.
    """

    groups_right = (POWER,)

    def __init__(self, text: str, has_colours: bool, numbers: Container[str], multisets: Container[str]) -> None:
        super().__init__(TokenStream(text, multisets=has_colours, logic=True))
        self._numbers, self._multisets = numbers, multisets

    def operand(self) -> Syntax:
        tokens = self.tokens
        if tokens.at("<"):
            tokens.peek().fail("expected a number, found a tuple of colours; is the colour domain missing?")
        if tokens.at("Card") and tokens.at("[", ahead=1):
            word, _, inside = tokens.take(), tokens.take(), self.multiset()
            tokens.expect("]", "to close [")
            return branch("call", word.text, word, [inside])
        if tokens.at("when"):
            return self._cases()
        term = self._colour_term()
        if tokens.at("in") or (tokens.at("!") and tokens.at("in", ahead=1)):
            negation = tokens.accept("!")
            test = branch("operator", "in", tokens.take(), (term, self._colour_term()))
            return branch("operator", "not", negation, [test]) if negation else test
        return term

    def is_call(self, name: Token) -> bool:
        return self.tokens.at("(", "[") and name.text not in self._numbers

    def multiset(self) -> Syntax:
        terms, first_sign = [self._term()], self.tokens.peek()
        while sign := self.tokens.accept("+", "-"):
            terms.append(self._term() if sign.text == "+" else branch("operator", "--", sign, [self._term()]))
        return branch("operator", "++", first_sign, terms) if len(terms) > 1 else terms[0]

    def colour_class(self) -> Syntax:
        """A `*` of names, or a `+` of static subclasses. Each of those has its name as its text, and one part."""
        tokens, start = self.tokens, self.tokens.peek()
        if tokens.at("*", ahead=1):
            return self.expression()
        while tokens.accept(*_ORDERS):
            pass
        subclasses = [self._subclass()]
        while tokens.accept("+"):
            subclasses.append(self._subclass())
        return branch("operator", "+", start, subclasses)

    def _subclass(self) -> Syntax:
        """The colours are a `tuple` of names, or a `call` of their prefix on the first and the last number."""
        tokens = self.tokens
        prefix = tokens.take().text if tokens.peek().kind == "name" else ""
        start, parts = tokens.expect("{", "before the colours"), [self.expression()]
        if tokens.accept(".."):
            colours = branch("call", prefix, start, [*parts, self.expression()])
        else:
            while tokens.accept(","):
                parts.append(self.expression())
            if prefix or any(part.form != "name" for part in parts):
                start.fail("write colours as names, such as {a, b}, or as a range, such as c{1..3}")
            colours = branch("tuple", ",", start, parts)
        tokens.expect("}", "after the colours")
        return branch(
            "operator", tokens.name("the subclass's name").text if tokens.accept("is") else "", start, [colours]
        )

    def _cases(self) -> Syntax:
        tokens, cases = self.tokens, []
        while word := tokens.accept("when"):
            condition = self.expression()
            tokens.expect(":", "after the condition")
            cases.append((word, condition, self.expression()))
            tokens.expect(";", "after the value")
        tokens.expect("ever", "and the value for all other markings")
        result = self.expression()
        tokens.accept(";")
        for word, condition, value in reversed(cases):
            result = branch("operator", "if", word, (condition, value, result))
        return result

    def _colour_term(self) -> Syntax:
        tokens = self.tokens
        if mark := tokens.accept("@"):
            # The colour at one position of the tuple that is being filtered: @, @[1], @Class or @Class[1].
            name = tokens.take().text if tokens.peek().kind == "name" and not tokens.at("in") else ""
            index = "0"
            if tokens.accept("["):
                index = tokens.take().text
                tokens.expect("]", "after the position")
            term = Syntax("name", f"@{name}[{index}]", mark)
        else:
            term = super().operand()
        while sign := tokens.accept("++", "--"):
            term = branch("operator", "next" if sign.text == "++" else "previous", sign, [term])
        return term

    def _term(self) -> Syntax:
        tokens = self.tokens
        if tokens.peek().kind in ("name", "place") and tokens.peek().text in self._multisets:
            name = tokens.take()
            return Syntax("name", name.text, name)
        if tokens.at("(") and not self._starts_with_count():
            tokens.take()
            inside = self.multiset()
            tokens.expect(")", "to close (")
            return inside
        count = None if tokens.at("<", "[") else self.expression(SUM)
        guard = self._predicate()
        start, elements = tokens.expect("<", "and a tuple of colours"), [self._element()]
        while tokens.accept(","):
            elements.append(self._element())
        tokens.expect(">", "to close the tuple")
        term = branch("operator", "<>", start, elements)
        if condition := self._predicate():
            term = branch("operator", "filtered", start, (condition, term))
        if count:
            term = branch("operator", "`", start, (count, term))
        return branch("operator", "guarded", start, (guard, term)) if guard else term

    def _starts_with_count(self) -> bool:
        """Whether a parenthesis is that of (N + 1)<x>, not that of (<x> + <y>)."""
        tokens = self.tokens
        position, nesting = tokens.position, self._nesting
        try:
            self.expression(SUM)
            return tokens.at("<", "[")
        except ExpressionError:
            return False
        finally:
            tokens.position, self._nesting = position, nesting

    def _predicate(self) -> Syntax | None:
        if not self.tokens.accept("["):
            return None
        condition = self.expression()
        self.tokens.expect("]", "after the condition")
        return condition

    def _element(self) -> Syntax:
        element = self._colour_term()
        while sign := self.tokens.accept("+", "-"):
            element = branch("operator", sign.text, sign, (element, self._colour_term()))
        return element
