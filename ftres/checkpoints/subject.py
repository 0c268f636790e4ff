"""The model, measures and settings that a checkpoint belongs to."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, is_dataclass
from enum import Enum
from numbers import Real
from typing import Any

from ftres.basics.measures import Measure
from ftres.basics.wording import listing
from ftres.checkpoints.stored_names import STORED_NAMES
from ftres.model import Model
from ftres.questions.options import Options
from semantics.wiring import Wiring

# The options that say how samples are drawn, and not how many. Like the fields of measures, their names are public.
_SETTINGS = ("method", "resolve", "zva", "epsilon", "importance", "levels", "factors", "engine", "delta")


@dataclass(frozen=True, kw_only=True)
class Subject:
    """It is stored as text, which every release must write alike. Settings at their defaults are left out."""

    model: str
    constants: Mapping[str, str]
    rewards: str
    measures: Sequence[Mapping[str, str]]
    settings: Mapping[str, str]
    seed: int

    @classmethod
    def of(cls, model: Model, measures: Sequence[Measure], options: Options) -> Subject:
        source, usual = model._source, Options()
        if isinstance(source, Wiring):
            content: object = (source.tree, model._constants)
        else:
            net = source.identity() if source.identity else source.net
            top = net.labels.get("failed") if source.identity else source.top
            content = (net, top, source.transition_groups, source.constants)
            content = (content, source.jani_text) if source.properties else content  # which say what is asked
        if names := model._query_names:  # a file of queries can define constants and labels
            content = (content, names.constants, names.net.labels)
        return cls(
            model=_digest(content, {}),
            constants=_spelt(model._constants),
            rewards=_digest(list(model._rewards.items()), {}),
            measures=[_spelt({"measure": each.name, **asdict(each)}) for each in measures],
            settings=_spelt(
                {name: value for name in _SETTINGS if (value := getattr(options, name)) != getattr(usual, name)}
            ),
            seed=int(options.seed),
        )

    def difference_from(self, wanted: Subject) -> str | None:
        if self.model != wanted.model and self.constants != wanted.constants:
            given = listing(f"{name}={value}" for name, value in self.constants.items())
            return f"a model with other constants ({given or 'none were given'})"
        if self.model != wanted.model:
            return "another model"
        if self.rewards != wanted.rewards:
            return "other rewards"
        if self.measures != wanted.measures:
            return f"other measures ({listing(' '.join(each.values()) for each in self.measures)})"
        if self.settings != wanted.settings:
            given = " ".join(f"--{name} {value}" for name, value in self.settings.items())
            return f"another method ({given or '--method auto'})"
        return None if self.seed == wanted.seed else f"another seed ({self.seed})"


def _spelt(values: Mapping[str, Any]) -> dict[str, str]:
    return {name: _text(value) for name, value in values.items() if value is not None}


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    return repr(float(value)).removesuffix(".0") if isinstance(value, Real) else str(value)


def _digest(value: Any, known: dict[int, tuple[str, Any]]) -> str:
    """A SHA-256 hash of the parsed model, so the file's path, comments and encoding do not change it.

    Fields at their defaults are left out, so that a later release can add fields. `known` caches shared parts.
    """
    if id(value) in known:
        return known[id(value)][0]
    if isinstance(value, Enum):
        return str(value.value)
    if is_dataclass(value):
        named = zip(STORED_NAMES[type(value)].split(), (each for each in fields(value) if each.compare), strict=True)
        pairs = [(name, getattr(value, each.name), each.default) for name, each in named]
        parts: object = {name: _digest(held, known) for name, held, usual in pairs if held != usual}
    elif isinstance(value, Mapping):
        parts = {_text(name): _digest(held, known) for name, held in value.items()}
    elif isinstance(value, tuple | list):
        parts = [_digest(each, known) for each in value]
    elif isinstance(value, set | frozenset):
        parts = sorted(_digest(each, known) for each in value)
    else:
        return _text(value)
    digest = hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
    known[id(value)] = digest, value  # held, so that its id is not used again
    return digest
