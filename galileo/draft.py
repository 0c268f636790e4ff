"""What a file says before any of it is checked. Galileo text and Storm's JSON both lead here."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Word:
    text: str
    line: int
    column: int
    is_quoted: bool = False


@dataclass(frozen=True, slots=True)
class KeyValue:
    """`key=value`"""

    key: Word
    value: Word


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


@dataclass(frozen=True)
class TreeDraft:
    toplevels: tuple[Word, ...]
    parameters: tuple[Word, ...]
    definitions: tuple[Definition, ...]
