"""The declarations of a file as they are written."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from ftres.formats.expression_syntax import Syntax
from ftres.formats.expression_tokens import Token


@dataclass(frozen=True)
class Constant:
    name: Token
    type: str
    value: Syntax | None  # in the first value set


@dataclass(frozen=True)
class Function:
    name: Token
    type: str | None
    parameters: tuple[tuple[Token | None, Token], ...]  # each one's type and name
    body: Syntax


@dataclass(frozen=True)
class ColourDeclaration:
    """A list of `ranges`, or the product of `bases`. A single base is copied, or filtered by `predicate`."""

    name: Token
    ranges: tuple[tuple[Syntax, Syntax | None], ...] = ()
    bases: tuple[Token, ...] = ()
    predicate: Syntax | None = None


@dataclass(frozen=True)
class Variable:
    name: Token
    colour_set: Token


@dataclass(frozen=True)
class PlaceDeclaration:
    name: Token
    colour_set: Token | None
    marking: Syntax | None
    fixed: bool


@dataclass(frozen=True)
class Inscription:
    """[place sign amount]. A modifier has no sign, and may have no amount."""

    place: Token
    sign: str
    amount: Syntax | None


Kind = Literal["stochastic", "immediate", "deterministic", "scheduled"]


@dataclass(frozen=True)
class TransitionDeclaration:
    name: Token
    kind: Kind
    guard: Syntax | None
    conditions: tuple[Inscription | Syntax, ...]
    updates: tuple[Inscription, ...]
    timing: tuple[Syntax, ...]


@dataclass(frozen=True)
class Observer:
    name: Token
    value: Syntax


@dataclass(frozen=True)
class NetDeclarations:
    net_class: Token
    coloured: bool
    value_sets: list[Token] = field(default_factory=list)
    constants: list[Constant] = field(default_factory=list)
    functions: list[Function] = field(default_factory=list)
    colour_sets: list[ColourDeclaration] = field(default_factory=list)
    variables: list[Variable] = field(default_factory=list)
    places: list[PlaceDeclaration] = field(default_factory=list)
    transitions: list[TransitionDeclaration] = field(default_factory=list)
    observers: list[Observer] = field(default_factory=list)
