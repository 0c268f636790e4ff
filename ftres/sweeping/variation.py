"""Builds the model for given values of the varied constants and attributes."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from ftres.basics.errors import InputError, UnknownConstantError
from ftres.loading import Files
from ftres.model import Model
from ftres.sweeping.point import Values
from galileo import FaultTree
from semantics.wiring import Wiring

if TYPE_CHECKING:
    from ftres.sweeping.attributes import VariedTree

_log = logging.getLogger("ftres")


class Variation:
    """A name with a dot is an element's attribute, unless a constant has that name and no such attribute exists.

    The first and the last value of each of the `ranges` serve to tell the two apart.
    """

    def __init__(self, source: Files, ranges: Mapping[str, Sequence[float]]) -> None:
        self._source, self._remarks = source, set[str]()
        self._base = lru_cache(maxsize=2)(self._load)
        self._constants = [name for name in ranges if "." not in name]
        ends = [{name: values[end] for name, values in ranges.items()} for end in (0, -1)]
        self._constants += [name for name in ranges if "." in name and self._is_constant(name, ends)]
        self._attributes = [name for name in ranges if name not in self._constants]

    def model_at(self, values: Values) -> Model:
        model, varied = self._base(*(values[name] for name in self._constants))
        return self._source_at(values).with_tree(model, varied.tree_at(values)) if varied else model

    def tree_at(self, values: Values) -> FaultTree | None:
        """Quicker than the model, as the attributes' values are not checked. None for a net."""
        model, varied = self._base(*(values[name] for name in self._constants))
        return varied.edited(values) if varied else model._tree

    def _source_at(self, values: Values) -> Files:
        constants = {**self._source.request.constants, **{name: values[name] for name in self._constants}}
        return replace(self._source, request=replace(self._source.request, constants=constants))

    def _is_constant(self, name: str, ends: Sequence[Values]) -> bool:
        for values in ends:
            with suppress(InputError):
                _varied(self._source_at(values).load(), [name])
                return False
        for values in ends:
            with suppress(InputError):
                return bool(self._source_at(values).with_constants({name: values[name]}))
        return False

    def _load(self, *numbers: float) -> tuple[Model, VariedTree | None]:
        try:
            model = self._source_at(dict(zip(self._constants, numbers, strict=True))).load()
        except UnknownConstantError as error:
            if not (name := min(error.names.intersection(self._constants), default=None)):
                raise
            cause = str(error).replace(f"--const {name}", f"--vary {name}")
            raise InputError(f"{cause}. In a tree, EVENT.lambda or INSPECTION.period can vary too") from None
        if not self._attributes:
            return model, None
        varied = _varied(model, self._attributes)
        for remark in (each.remark for each in varied.attributes if each.remark):
            if remark not in self._remarks:
                self._remarks.add(remark)
                _log.info("%s", remark)
        return model, varied


def _varied(model: Model, names: Sequence[str]) -> VariedTree:
    from ftres.sweeping.attributes import VariedTree

    if not isinstance(model._source, Wiring):
        raise InputError(f"{model.path}: --vary {names[0]}: the net has no such constant, and only those can be varied")
    model._need_probabilities()
    return VariedTree(model._source.tree, names)
