"""A model with its uncertain parameters, and the model that one draw of them gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ftres.basics.errors import InputError
from ftres.basics.wording import listing
from ftres.formats.trees import wire
from ftres.model import Model
from ftres.uncertainties.attributes import DrawnAttributes, is_same
from galileo import FaultTree
from galileo.arithmetic import number_with_unit
from galileo.dependence import used_parameters
from galileo.parameters import split_law
from galileo.uncertain import UncertainLaw, uncertain_law, unit_powers
from galileo.values import BadValue

_PROBE_LEVELS = 0.3, 0.7  # draws near the median, which are most likely valid
_EXAMPLE = "lognormal(mean=1e-6, ef=3)"
_CERTAIN_NET = f'a net has no uncertain constants of its own; give one a law with --law "NAME~{_EXAMPLE}"'
_CERTAIN_TREE = (
    f"no uncertain parameter bears on the top event; declare one as `param rate ~ {_EXAMPLE};`, "
    "use a deviate in Open-PSA, "
    f'or give a parameter a law with --law "NAME~{_EXAMPLE}"'
)


class UncertainModel:
    """`texts` are laws for any of the model's parameters or constants.

    The model is read again for each draw of the parameters in `reread`. The others act through the tree's formulas.
    """

    def __init__(self, model: Model, texts: Mapping[str, str]) -> None:
        given = {name: read_law(name, text, model.time_unit) for name, text in texts.items()}
        self.model = model._with_constants({name: law.mean for name, law in given.items()}) if given else model
        self.tree = self.model._tree
        self.laws = _laws_of(self.tree) | dict(given)
        if not self.laws:
            raise InputError(f"{model.path}: {_CERTAIN_TREE if self.tree else _CERTAIN_NET}")
        self.reread = set(self.laws)
        if self.tree:
            shown = {name for formula in self.tree.formulas.values() for name in formula.names}
            self.reread -= shown - self.tree.opaque_parameters
            if self.reread != set(self.laws) and not self._formulas_hold():
                self.reread = set(self.laws)

    def at(self, values: Mapping[str, float]) -> tuple[Model, DrawnAttributes]:
        """The model of one draw. Raises InputError if the draw makes no valid one."""
        model = self.model._with_constants({name: values[name] for name in self.reread}) if self.reread else self.model
        if (tree := model._tree) is None:
            return model, DrawnAttributes({}, 1, {})
        if self.reread and (unseen := _laws_of(tree).keys() - self.laws.keys()):
            raise InputError(f"it brings in {listing(sorted(unseen))}, which the model at the means does not use")
        others = {name: np.array([value]) for name, value in values.items() if name not in self.reread}
        drawn = DrawnAttributes.of(tree, others, 1)
        if drawn.undefined()[0]:
            element, field = next(key for key, value in drawn.values.items() if np.isnan(value[0]))
            raise InputError(f"the {field.replace('_', ' ')} of {element} has no valid value")
        return (replace(model, _source=wire(drawn.tree_at(tree, 0))) if drawn.values else model), drawn

    @cached_property
    def probe(self) -> dict[str, float]:
        """A draw for checks. No two parameters have the same level, so that a mix-up would show."""
        levels = np.random.default_rng(0).uniform(*_PROBE_LEVELS, len(self.laws))
        return {name: float(law.quantile(level)) for (name, law), level in zip(self.laws.items(), levels, strict=True)}

    def _formulas_hold(self) -> bool:
        """Whether the formulas give the tree that reading the file with the same values gives."""
        try:
            read = self.model._with_constants(self.probe)
            return is_same(self.at(self.probe)[0]._tree, read._tree)
        except InputError:
            return True  # a value is out of range, which only the formulas can mend


def _laws_of(tree: FaultTree | None) -> dict[str, UncertainLaw]:
    """Of the parameters that bear on the tree."""
    if tree is None:
        return {}
    used = used_parameters(tree)
    return {name: each.law for name, each in tree.parameters.items() if each.law and name in used}


def read_law(name: str, text: str, time_unit: str | None) -> UncertainLaw:
    """From a text such as "lognormal(mean=200 FIT, ef=3)"."""
    try:
        family, arguments = split_law(text)
        powers = unit_powers(family, [keyword for keyword, _ in arguments])
        numbers = [
            (keyword, number_with_unit(value, time_unit, None if power else 0))
            for (keyword, value), power in zip(arguments, powers, strict=True)
        ]
        return uncertain_law(family, numbers)
    except BadValue as error:
        raise InputError(f"--law {name}: {text.strip()} {error}") from None
