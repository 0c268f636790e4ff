"""What a file says before any of it is checked. Galileo text and Storm's JSON both lead here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from galileo.annotations import Annotation
from galileo.problems import Origin


@dataclass(frozen=True, slots=True)
class Word:
    text: str
    line: int
    column: int
    is_quoted: bool = False
    origin: Origin | None = None

    def standing_for(self, parameter: str) -> Word:
        """As a value, it is then that parameter, whatever its text and whatever signs the name holds."""
        return replace(self, origin=replace(self.origin or Origin(""), parameters={self.text: parameter}))


@dataclass(frozen=True, slots=True)
class KeyValue:
    """`key=value`"""

    key: Word
    value: Word
    is_law: bool = False  # written `key ~ value`


@dataclass(frozen=True, slots=True)
class EventDefinition:
    name: Word
    attributes: tuple[KeyValue, ...]


@dataclass(frozen=True, slots=True)
class GateDefinition:
    """Anything that lists other elements: dependencies, inspections and crews as well as gates."""

    name: Word
    keyword: Word
    inputs: tuple[Word, ...]
    attributes: tuple[KeyValue, ...] = ()  # those between the keyword and the inputs


@dataclass(frozen=True, slots=True)
class BrokenDefinition:
    """Already reported. Its name still counts as defined, so that one slip gives one message."""

    name: Word


Definition = EventDefinition | GateDefinition | BrokenDefinition


@dataclass(frozen=True, slots=True)
class Copy:
    """`NAME MODULE parameter=value ... INPUT ...`"""

    name: Word
    module: Word
    inputs: tuple[Word, ...]
    attributes: tuple[KeyValue, ...]


@dataclass(frozen=True, slots=True)
class ParameterDefinition:
    name: Word
    value: Word | None = None  # its default, or its law
    is_uncertain: bool = False
    annotation: Annotation = Annotation()  # noqa: RUF009 (it is frozen)
    template: str = ""  # `MODULE.NAME`, for that of a copy which leaves it to the module's default
    is_derived: bool = False  # its name is made from that of a copy, a module or an event

    def following(self, parameter: str) -> ParameterDefinition:
        """With the value of that parameter."""
        value = replace(self.name, text=parameter).standing_for(parameter)
        return replace(self, value=value, is_uncertain=False, template="")


@dataclass
class Block:
    """The statements of a module, or those outside all modules."""

    name: Word | None = None
    toplevels: list[Word] = field(default_factory=list)
    inputs: list[Word] = field(default_factory=list)
    parameters: list[ParameterDefinition] = field(default_factory=list)
    definitions: list[Definition | Copy] = field(default_factory=list)
    annotations: dict[str, Annotation] = field(default_factory=dict)


@dataclass(frozen=True)
class TreeDraft:
    toplevels: tuple[Word, ...]
    parameters: tuple[ParameterDefinition, ...]
    definitions: tuple[Definition, ...]
    annotations: Mapping[str, Annotation] = field(default_factory=dict)
    templates: Mapping[str, Sequence[str]] = field(default_factory=dict)  # `MODULE.NAME`, for the elements of copies
    settings: Mapping[str, str] = field(default_factory=dict)  # unit, title, author and revision
