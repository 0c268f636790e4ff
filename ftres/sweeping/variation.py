"""Builds the model for each value of the varied constant or attribute."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from ftres.basics.errors import InputError, UnknownConstantError
from ftres.loading import Files
from ftres.model import Model
from semantics.wiring import Wiring


def _takes(source: Files, constants: Mapping[str, float]) -> bool:
    try:
        return bool(source.with_constants(constants))
    except InputError:
        return False


def variation(source: Files, name: str, values: Sequence[float]) -> Callable[[float], Model]:
    """A name with a dot is an element's attribute, unless no such attribute exists and a constant has that name."""
    if "." in name:
        try:
            return _of_attribute(source, name)
        except InputError:
            if not any(_takes(source, {name: value}) for value in (values[0], values[-1])):
                raise

    def model_at(value: float) -> Model:
        try:
            return source.with_constants({name: value})
        except UnknownConstantError as error:
            if name not in error.names:
                raise
            cause = str(error).replace(f"--const {name}", f"--vary {name}")
            raise InputError(f"{cause}. In a tree, EVENT.lambda or INSPECTION.period can vary too") from None

    return model_at


def _of_attribute(source: Files, name: str) -> Callable[[float], Model]:
    from ftres.sweeping.attributes import VariedAttribute

    model = source.load()
    if not isinstance(model._source, Wiring):
        raise InputError(f"{model.path}: --vary {name}: the net has no such constant, and only those can be varied")
    attribute = VariedAttribute(model._source.tree, name)
    return lambda value: source.with_tree(model, attribute.tree_at(value))
