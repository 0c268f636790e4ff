"""Builds a fault tree in code."""

from __future__ import annotations

import re
from collections.abc import Mapping
from numbers import Real

from ftres.basics.errors import InputError
from ftres.loading import ModelPaths, parse
from ftres.model import Model
from galileo.gates import is_gate_keyword
from galileo.lexer import DOUBLE_QUOTES
from galileo.writer import quoted

Value = float | str  # a number, or an expression such as "200 FIT" or "2 * wear"

_BREAKS_STATEMENT = re.compile(rf"[;'\n{DOUBLE_QUOTES}]|//|/\*")


class TreeBuilder:
    """Collects the elements of a fault tree, in any order. Each method returns the name, to be used as an input.

    The tree is written as Galileo text and read like a file, so it is checked in the same way.

    Args:
        time_unit: Such as "hours". Values can have units only if it is given.
        title, author, revision: For the report.
    """

    def __init__(self, *, time_unit: str | None = None, title: str = "", author: str = "", revision: str = "") -> None:
        settings = {"title": title, "author": author, "revision": revision, "unit": time_unit}
        self._lines = [f"{keyword} {_prose(text)};" for keyword, text in settings.items() if text]

    def parameter(
        self, name: str, value: Value | None = None, *, law: str | None = None, description: str = "", source: str = ""
    ) -> str:
        """Adds a parameter, with a default `value`, a `law` such as "lognormal(mean=1e-6, ef=3)", or neither."""
        if value is not None and law is not None:
            raise InputError(f"parameter {name} can have a value or a law, but not both")
        given = f" ~ {_checked(law)}" if law is not None else "" if value is None else f" = {_value(value)}"
        self._add(f"param {_name(name)}{given}", description, source)
        return name

    def event(
        self,
        name: str,
        *,
        failure_rate: Value | None = None,
        probability: Value | None = None,
        repair_rate: Value | None = None,
        dormancy: Value | None = None,
        test_interval: Value | None = None,
        attributes: Mapping[str, Value] | None = None,
        description: str = "",
        source: str = "",
    ) -> str:
        """Adds a basic event. `attributes` takes any others by their names in Galileo, such as {"phases": 3}."""
        named = {
            "lambda": failure_rate,
            "prob": probability,
            "repair": repair_rate,
            "dorm": dormancy,
            "test": test_interval,
        }
        given = {key: value for key, value in named.items() if value is not None}
        self._add(_name(name) + _attributes(given) + _attributes(attributes or {}), description, source)
        return name

    def gate(
        self,
        name: str,
        kind: str,
        *inputs: str,
        attributes: Mapping[str, Value] | None = None,
        description: str = "",
        source: str = "",
    ) -> str:
        """Adds an element that lists others. `kind` is its keyword in Galileo: "or", "2of3", "csp", "insp720", ..."""
        if not (is_gate_keyword(_checked(kind)) or kind.isalnum()):
            raise InputError(f"{name}: {kind!r} is no gate type")
        listed = "".join(f" {_name(each)}" for each in inputs)
        self._add(f"{_name(name)} {kind}{_attributes(attributes or {})}{listed}", description, source)
        return name

    def text(self, top: str) -> str:
        """The tree with this top event, as a Galileo file."""
        return "\n".join([*self._lines, f"toplevel {_name(top)};", ""])

    def build(
        self,
        top: str,
        *,
        constants: Mapping[str, Value] | None = None,
        data: ModelPaths | None = None,
    ) -> Model:
        """The model with this top event; `constants` and `data` are as in `load`. Errors count the lines of `text`."""
        return parse(self.text(top), source="<tree>", constants=constants, data=data)

    def _add(self, statement: str, description: str, source: str) -> None:
        texts = {"description": description, "source": source}
        self._lines.append(statement + "".join(f" {key}={_prose(text)}" for key, text in texts.items() if text) + ";")


def _name(name: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"a name must be a string, not {name!r}; write *inputs to pass a list of inputs")
    try:
        return quoted(name)
    except ValueError as error:
        raise InputError(str(error)) from None


def _checked(text: str) -> str:
    if _BREAKS_STATEMENT.search(text):
        raise InputError(f"{text!r} must not hold a semicolon, a quotation mark, a comment or a line break")
    return text


def _value(value: Value) -> str:
    if not isinstance(value, str | Real):
        raise TypeError(f"a value must be a number or a string, not {value!r}")
    return f'"{_checked(value)}"' if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def _attributes(attributes: Mapping[str, Value]) -> str:
    if wrong := [key for key in attributes if not key.isidentifier()]:
        raise InputError(f"{wrong[0]!r} is no attribute")
    return "".join(f" {key}={_value(value)}" for key, value in attributes.items())


def _prose(text: str) -> str:
    return '"' + " ".join(str(text).split()).replace('"', '""') + '"'
