"""Gives a file's named parameters their values, and computes other values from them."""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from galileo.annotations import Parameter
from galileo.arithmetic import (
    ANY_DIMENSION,
    PARAMETER_NAME,
    Quantity,
    Reference,
    Step,
    UnboundName,
    evaluate,
    names_in,
)
from galileo.draft import ParameterDefinition, Word
from galileo.formula import PostfixFormula
from galileo.problems import WHOLE_FILE, Diagnostics, first_few
from galileo.suggestions import Vocabulary
from galileo.uncertain import UncertainLaw, uncertain_law, unit_powers
from galileo.units import UNIT_NAMES, foreign_unit, unit_named, units_in
from galileo.values import BadValue, ValueRange

Constants = Mapping[str, float | str]  # a string is a number with a unit
Uses = dict[str, PostfixFormula]  # the values of one element that depend on parameters, by their role in it

CALL = re.compile(r"\s*(?P<name>[\w-]+)\s*\((?P<arguments>.*)\)\s*")
_ARGUMENT = re.compile(r"\s*(?:(?P<keyword>\w+)\s*=)?\s*(?P<value>.*)", re.DOTALL)


class Calculator:
    """A parameter that is declared but not in `parameters` has had its error, and causes no other."""

    def __init__(
        self,
        declared: Sequence[ParameterDefinition],
        constants: Constants,
        time_unit: str | None,
        diagnostics: Diagnostics,
    ) -> None:
        self._diagnostics = diagnostics
        self._time_unit = time_unit
        self._declared: dict[str, ParameterDefinition] = {}
        self._definitions: dict[str, tuple[int, tuple[Step, ...]]] = {}
        self._uncertain: set[str] = set()  # those with a law, and those that follow from one
        self._uses: Uses = {}
        self.parameters: dict[str, Parameter] = {}
        for each in _with_module_defaults(declared, constants):
            if self._declared.setdefault(each.name.text, each) is not each:
                diagnostics.error(each.name, f"parameter {each.name.text} is declared twice")
        self._vocabulary = Vocabulary(sorted({*self._declared, *(each.template for each in declared)} - {""}))
        for name in self._in_order():
            self._bind(self._declared[name], constants.get(name))
        self._refuse_unknown(constants)

    def number(self, value: Word, allowed: ValueRange, subject: str, role: str = "") -> float | None:
        """The value, or None once an error that begins with `subject` is reported."""
        try:
            if (found := self._quantity(value, subject)) is None:
                return None
            number = allowed.check(found.of_dimension(allowed.dimension))
        except BadValue as error:
            self._diagnostics.error(value, f"{subject} {error}")
            return None
        if found.steps:
            self._uses[role or f"value {len(self._uses)}"] = PostfixFormula(found.steps, self._definitions)
        return number

    def take_uses(self) -> Uses:
        """Those of all the numbers since the last call."""
        uses, self._uses = self._uses, {}
        return uses

    def _quantity(self, value: Word, subject: str) -> Quantity | None:
        scope = _scope(value)
        try:
            if value.text in scope:
                return self._look_up(scope[value.text])
            return evaluate(value.text, lambda name: self._look_up(scope.get(name, name)), self._time_unit)
        except UnboundName as error:
            if (name := str(error)) not in self._declared:
                self._diagnostics.error(
                    value, f"{subject} uses {name}, which is not a number{self._advice(name, value)}"
                )
            return None

    def _look_up(self, name: str) -> Quantity | None:
        if found := self.parameters.get(name):
            return Quantity(
                found.value, ANY_DIMENSION if found.dimension is None else found.dimension, (Reference(name),)
            )
        if name in self._declared:
            raise UnboundName(name)
        return None

    def _advice(self, name: str, value: Word) -> str:
        if (call := CALL.fullmatch(value.text)) and call["name"] == name:
            return "; an uncertain value is `param x ~ LAW(...);`, and the law of a time to failure is EXT_failPDF="
        scope = _scope(value)
        if len(name) > 1 and unit_named(name):
            return f"; a unit follows its number, as in 6 {name}, and a parameter needs `param {name};`"
        hint = "" if self._diagnostics.is_full else Vocabulary(scope).hint(name) or self._vocabulary.hint(name)
        hint = hint or ("" if self._diagnostics.is_full or not self._time_unit else Vocabulary(UNIT_NAMES).hint(name))
        return hint or f"; a parameter needs `param {name};` and --const {name}=VALUE"

    def _in_order(self) -> list[str]:
        """Each after those that it uses."""
        used = {
            name: [
                full for short in names_used(each) if (full := _scope(each.value).get(short, short)) in self._declared
            ]
            for name, each in self._declared.items()
        }
        sorter = TopologicalSorter(dict.fromkeys(used, ()))
        for name, others in used.items():
            sorter.add(name, *others)
        try:
            return list(sorter.static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            self._diagnostics.fail(self._declared[cycle[0]].name, f"the parameters form a cycle: {' -> '.join(cycle)}")

    def _bind(self, declared: ParameterDefinition, constant: float | str | None) -> None:
        name, value, law = declared.name.text, declared.value, None
        where, subject = declared.name, f"parameter {name}"
        try:
            if not declared.is_derived and not PARAMETER_NAME.fullmatch(name):
                raise BadValue("needs a name of letters, digits and _ that does not start with a digit")
            if value is None and constant is None:
                in_copy = f"{name.rpartition('.')[2]}=VALUE in the copy, or with " * bool(declared.template)
                raise BadValue(f"has no value: give one with {in_copy}--const {name}=VALUE")
            found: Quantity | None = Quantity(0.0)
            if value is not None:
                where, subject = value, f"{subject} {'~' if declared.is_uncertain else '='} {value.text}"
                found, law = (
                    self._law(value, subject) if declared.is_uncertain else (self._quantity(value, subject), None)
                )
            if found and constant is not None:
                where, subject = declared.name, f"parameter {name}"
                found, law = self._replaced(found, constant), None
                declared = replace(declared, annotation=replace(declared.annotation, source=""))
        except BadValue as error:
            self._diagnostics.error(where, f"{subject} {error}")
            return
        if found:
            self._define(declared, found, law)

    def _replaced(self, default: Quantity, constant: float | str) -> Quantity:
        if not isinstance(constant, str):
            if not abs(constant) <= sys.float_info.max:
                raise BadValue("needs a finite number from --const")
            return Quantity(float(constant), default.dimension)
        try:
            given = evaluate(constant, time_unit=self._time_unit)
            value = given.of_dimension(default.known_dimension)
        except UnboundName:
            raise BadValue(f"needs a number from --const, not {constant}") from None
        except BadValue as error:
            raise BadValue(f"from --const: {constant} {error}") from None
        return Quantity(value, default.dimension if given.dimension is None else given.dimension)

    def _law(self, value: Word, subject: str) -> tuple[Quantity | None, UncertainLaw | None]:
        """Its mean, and itself."""
        name, arguments = split_law(value.text)
        powers = unit_powers(name, [keyword for keyword, _ in arguments])
        numbers, dimensions = [], set[float | None]()
        for (keyword, text), power in zip(arguments, powers, strict=True):
            try:
                if (found := self._quantity(replace(value, text=text), subject)) is None:
                    return None, None
                numbers.append((keyword, found.of_dimension(None if power else 0)))
            except BadValue as error:
                raise BadValue(f"is not valid: {text} {error}") from None
            if used := self._uncertain_among(found.steps):
                raise BadValue(f"uses {used[0]}, which is uncertain itself; multiply the two parameters instead")
            if power and found.value and (found.dimension is None or found.known_dimension is not None):
                dimensions.add(found.dimension and found.dimension * power)
        if len(dimensions) > 1:
            raise BadValue("has arguments whose units do not agree; give each its unit")
        law = uncertain_law(name, numbers)
        return Quantity(law.mean, next(iter(dimensions), None)), law

    def _uncertain_among(self, steps: Sequence[Step]) -> list[str]:
        return [step.parameter for step in steps if isinstance(step, Reference) and step.parameter in self._uncertain]

    def _define(self, declared: ParameterDefinition, found: Quantity, law: UncertainLaw | None) -> None:
        name, note = declared.name.text, declared.annotation
        self._definitions[name] = len(self._definitions), found.steps or (found.value,)
        formula = PostfixFormula(found.steps, self._definitions) if found.steps else None
        written = units_in(declared.value.text) if declared.value and found.known_dimension else ()
        unit = foreign_unit(written, self._time_unit)
        self.parameters[name] = Parameter(
            found.value, law, note.description, note.source, declared.name.line, formula, found.known_dimension, unit
        )
        if law or self._uncertain_among(found.steps):
            self._uncertain.add(name)

    def shaping(self) -> set[str]:
        """The parameters that the law of an uncertain one depends on."""
        laws = (self._declared[name] for name, each in self.parameters.items() if each.law)
        used = {_scope(each.value).get(name, name) for each in laws for name in names_used(each)}
        steps = tuple(Reference(name) for name in used if name in self.parameters)
        return set(PostfixFormula(steps, self._definitions).names)

    def _refuse_unknown(self, constants: Constants) -> None:
        known = f"; it has {first_few(sorted(self._declared)) or 'none'}"
        for name in constants:
            if name not in self._declared:
                advice = ("" if self._diagnostics.is_full else self._vocabulary.hint(name)) or known
                self._diagnostics.error(WHOLE_FILE, f"--const {name}: the tree has no such parameter{advice}", name)


def names_used(parameter: ParameterDefinition) -> list[str]:
    """Those in its value or its law, as they are written."""
    if (value := parameter.value) is None:
        return []
    if value.text in _scope(value):
        return [value.text]
    try:
        texts = [text for _, text in split_law(value.text)[1]] if parameter.is_uncertain else [value.text]
    except BadValue:
        return []
    return [name for text in texts for name in names_in(text)]


def _scope(value: Word | None) -> Mapping[str, str]:
    return value.origin.parameters if value and value.origin else {}


def split_law(text: str) -> tuple[str, list[tuple[str | None, str]]]:
    """Its name, and the keyword and the text of each argument."""
    if not (call := CALL.fullmatch(text)):
        raise BadValue("must be a law with its arguments and their units, such as lognormal(mean=200 FIT, ef=3)")
    arguments = filter(None, map(_ARGUMENT.fullmatch, call["arguments"].split(",")))
    return call["name"], [(each["keyword"], each["value"].strip()) for each in arguments]


def _with_module_defaults(declared: Sequence[ParameterDefinition], constants: Constants) -> list[ParameterDefinition]:
    """A constant `MODULE.NAME` becomes a parameter, which the copies follow that have no value of their own."""
    defaults = {each.template: each for each in declared if each.template in constants}
    added = (
        replace(each, name=replace(each.name, text=name), template="", is_derived=True)
        for name, each in defaults.items()
    )
    return [*added, *(each.following(each.template) if each.template in defaults else each for each in declared)]
