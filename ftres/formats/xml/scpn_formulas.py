"""The meaning of a coloured net's expressions, for given tokens in its variables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ftres.formats.expression_syntax import Parser, Syntax
from ftres.formats.expression_text import CONDITION_OPERATORS
from ftres.formats.xml.document import XmlNode
from ftres.formats.xml.draft import total
from ftres.formats.xml.formulas import NamedFormula
from ftres.formats.xml.integers import TypedFormulas
from ftres.formats.xml.scpn_colours import Colour, RecordColour, attribute, type_name
from ftres.formats.xml.scpn_syntax import scpn_parser
from semantics.expressions import FALSE, Expression, Number, Tokens

_BUILT_IN = ("NOW", "fireCount", "Id", "NULL", "TAB")
_LARGEST_EXACT = 2**53


class ScpnFormulas(TypedFormulas):
    """Until `set_colours` is called, an expression cannot depend on the marking."""

    def __init__(self, root: XmlNode, constants: Mapping[str, float]) -> None:
        self._parameters = {node.need("name") for node in root.all("parameter")}
        super().__init__(root, map(_definition, root.all("parameter", "definition")), constants)
        self._variables: Mapping[str, Colour] = {}
        self._colours: Mapping[str, Mapping[Colour, str]] | None = None
        self._is_whole = {name: False for name, value in constants.items() if value % 1}

    def set_colours(self, colours: Mapping[str, Mapping[Colour, str]]) -> None:
        """For each place, the name of the unfolded place for each of its colours."""
        self._colours = colours
        self.places.update((name, total(map(Tokens, each.values()))) for name, each in colours.items())

    @contextmanager
    def bound(self, variables: Mapping[str, Colour]) -> Iterator[None]:
        outer, self._variables = self._variables, variables
        try:
            yield
        finally:
            self._variables = outer

    def parser(self, text: str) -> Parser:
        return scpn_parser(text)

    def meaning(self, syntax: Syntax) -> Expression:
        if _is_record(syntax):
            syntax.token.fail("expected a number or a condition, found a record")
        if syntax.form == "operator" and syntax.text == "#":
            return self._filtered(syntax)
        if syntax.form == "operator" and syntax.text in ("=", "!="):
            left, right = map(self._value, syntax.parts)
            if isinstance(left, str | RecordColour) and right is not None and type_name(left) == type_name(right):
                return Number(float((left == right) == (syntax.text == "=")))
        return super().meaning(syntax)

    def name(self, syntax: Syntax) -> Expression:
        name, token = syntax.text, syntax.token
        if token.kind == "place":
            self._place_colours(syntax)
            return self.places[name]
        value = self._value(syntax)
        if isinstance(value, str | RecordColour):
            token.fail(f"'{name}' is a {type_name(value)}; it can only be compared with one, by == or !=")
        if value is not None:
            return Number(float(value))
        if name in _BUILT_IN:
            token.fail(f"{name} is not supported")
        if "." in name or (name.startswith("$") and name[1:] not in self._parameters):
            token.fail(f"unknown {'attribute' if '.' in name else 'parameter'} '{name}'")
        with self.bound({}):
            return super().name(Syntax("name", name.removeprefix("$"), token))

    def call(self, syntax: Syntax) -> Expression:
        # TimeNET's functions draw random numbers; its Exp is not the exponential function.
        syntax.token.fail(f"the function {syntax.token} is not supported inside an expression")

    def is_integer(self, syntax: Syntax) -> bool:
        if syntax.token.kind == "place" or self._value(syntax) is not None:
            return True
        definition = self.definitions.get(syntax.text.removeprefix("$")) if syntax.form == "name" else None
        if definition is None:
            return super().is_integer(syntax)
        if definition.node.tag == "parameter":
            return definition.whole
        if definition.name not in self._is_whole:
            written = self.parse(definition.node, definition.text or "0.0", f"the value of {definition.name}")
            self._is_whole[definition.name] = self.is_integer(written)
        return self._is_whole[definition.name]

    def colour(self, node: XmlNode, syntax: Syntax, default: Colour, what: str) -> Colour:
        """The token that `syntax` makes, of the type of `default`."""
        if syntax.form == "call":
            return self._constructed(node, syntax, default, what)
        if _is_record(syntax):
            if isinstance(default, RecordColour) and len(syntax.parts) < len(default.fields):
                node.warn(what, "attributes that are left out start as 0, false or the empty string")
            return self._changed(node, syntax, default, what)
        value = self._value(syntax)
        if value is None:
            value = self._computed(node, syntax, default, what)
        if type_name(value) != type_name(default):
            syntax.token.fail(f"expected a value of type {type_name(default)}, found {type_name(value)}")
        return value

    def _computed(self, node: XmlNode, syntax: Syntax, default: Colour, what: str) -> Colour:
        number = self.number(node, syntax, what, whole=True)
        is_truth = syntax.text in CONDITION_OPERATORS or syntax.text in ("true", "false")
        if number % 1 or abs(number) > _LARGEST_EXACT:
            syntax.token.fail(f"{number:g} is not an int; if the values grow without end, bound them by a guard")
        return bool(number) if is_truth or (isinstance(default, bool) and number in (0, 1)) else int(number)

    def _constructed(self, node: XmlNode, call: Syntax, default: Colour, what: str) -> Colour:
        original = self._variables.get(call.text)
        if original is None and call.text not in ("new", "copy"):
            call.token.fail(f"{call.token} is not a variable of an input arc, nor new or copy")
        if call.text == "new" and not call.parts:
            return default
        if len(call.parts) != 1:
            call.token.fail(f"{call.token} takes one value")
        if isinstance(original, RecordColour) and _is_record(call.parts[0]):
            if type_name(original) != type_name(default):
                call.token.fail(f"expected a value of type {type_name(default)}, found {type_name(original)}")
            return self._changed(node, call.parts[0], original, what)
        return self.colour(node, call.parts[0], default, what)

    def _changed(self, node: XmlNode, record: Syntax, original: Colour, what: str) -> RecordColour:
        if not isinstance(original, RecordColour):
            record.token.fail(f"expected a value of type {type_name(original)}, found a record")
        fields = dict(original.fields)
        unset = set(fields)
        for field in record.parts:
            name, (value,) = field.token.text, field.parts
            if name not in unset:
                field.token.fail(f"{field.token} is set twice, or is no attribute of {original.type_name}")
            unset.remove(name)
            old = fields[name]
            if _is_record(value) and isinstance(old, RecordColour) and len(value.parts) < len(old.fields):
                value.token.fail(f"give every attribute of the inner record {name}")
            fields[name] = self.colour(node, value, old, what)
        return RecordColour(original.type_name, tuple(fields.items()))

    def _value(self, syntax: Syntax) -> Colour | None:
        """That of a string or of a variable; None for anything else."""
        if syntax.form != "name" or syntax.token.kind == "place":
            return None
        return syntax.text if syntax.token.kind == "quoted" else attribute(self._variables, syntax.text)

    def _place_colours(self, syntax: Syntax) -> Mapping[Colour, str]:
        if self._colours is None:
            syntax.token.fail("a dependence on the marking is supported only in global guards, rates and weights")
        if syntax.token.text not in self._colours:
            syntax.token.fail(f"unknown place {syntax.token}")
        return self._colours[syntax.token.text]

    def _filtered(self, syntax: Syntax) -> Expression:
        counted = []
        for colour, place in self._place_colours(syntax).items():
            if not isinstance(colour, RecordColour):
                syntax.token.fail(f"a filter needs a place of records, which {syntax.token} is not")
            with self.bound({**self._variables, **dict(colour.fields)}):
                matches = self.condition(syntax.parts[0])
            if not isinstance(matches, Number):
                syntax.token.fail("a filter that depends on the marking is not supported")
            counted += [Tokens(place)] if matches != FALSE else []
        return total(counted)


def _is_record(syntax: Syntax) -> bool:
    return syntax.form == "operator" and syntax.text == "{}"


def _definition(node: XmlNode) -> NamedFormula:
    if node.tag == "definition":
        return NamedFormula(node.need("name"), node, node.get("expression"))
    whole = node.choice("dataType", {"int": True, "bool": True, "real": False})
    return NamedFormula(node.need("name"), node, node.get("defaultValue"), whole)
