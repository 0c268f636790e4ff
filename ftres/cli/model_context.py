"""What the options of a command need to know of its model: its time unit, and its files."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress

import click

import ftres

MODEL = "ftres.model"  # the key in the context's `meta`, once the model is read
_OUTLINE = "ftres.outline"


class TimeText(str):
    """The type of an option that is a time. `load_arguments` makes a number of it, as its unit may need the model."""


def time_of(text: str, option: str) -> float:
    return in_model_units(text, option, dimension=1)


def in_model_units(text: str, option: str, dimension: float | None = None) -> float:
    """The number for a text such as 10, `6 months` or `200 FIT`. `dimension` is 1 for a time and -1 for a rate."""
    from galileo.arithmetic import number_with_unit
    from galileo.units import TIME_UNITS, has_unit
    from galileo.values import BadValue

    try:
        return number_with_unit(text, time_unit() if has_unit(text) else None, dimension)
    except BadValue as error:
        message = f"{text!r} {error}"
        if dimension == 1 and not has_unit(text):
            message = f"a time must be a number, not {text!r}; its unit can be {', '.join(TIME_UNITS)}"
        raise click.BadParameter(message, param_hint=option) from None


def time_unit() -> str | None:
    model: ftres.Model | None = click.get_current_context().meta.get(MODEL)
    return model.time_unit if model else _outline()[1]


def discount() -> float:
    text = click.get_current_context().params.get("discount")
    return 0.0 if text is None else in_model_units(text, "--discount", dimension=-1)


def missing_units(model: ftres.Model, given: Mapping[str, float | str], option: str = "--const") -> Iterator[str]:
    """Warnings. Who changes a default of 200 FIT to 300 will hardly mean 300 failures an hour."""
    from galileo.units import has_unit

    if tree := model._tree:
        for name, value in given.items():
            if value and not has_unit(str(value)) and (found := tree.parameters.get(name)) and found.unit:
                text = f"has no unit, so it counts in {tree.time_unit}, though the model gives {name} in {found.unit}"
                yield f"{option} {name}{f'~{value}' if isinstance(value, str) else f'={value:g}'} {text}"


def model_files() -> tuple[str, ...]:
    """Those that the model is read from."""
    context = click.get_current_context()
    if model := context.meta.get(MODEL):
        return tuple(model._paths)
    included: tuple[str, ...] = ()
    with suppress(ftres.InputError):  # it comes again when the model is read
        included = _outline()[0] if os.path.isfile(context.params.get("path", "")) else ()
    return *context.params.get("more_paths", ()), *context.params.get("data", ()), *included


def _outline() -> tuple[tuple[str, ...], str | None]:
    """For a command that reads its model later, or once for each value of a parameter."""
    from ftres.formats.saved_file import SavedFile
    from ftres.formats.trees import outline

    context = click.get_current_context()
    if _OUTLINE not in context.meta:
        if os.path.exists(path := context.params["path"]) and not os.path.isfile(path):
            raise ftres.InputError(f"{path}: a value with a unit needs the model in a file here; give a plain number")
        context.meta[_OUTLINE] = outline(SavedFile.read(path).text())
    found: tuple[tuple[str, ...], str | None] = context.meta[_OUTLINE]
    return found
