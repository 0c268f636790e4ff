"""Fault trees as written: the types, a reader for Galileo text and Storm's JSON, and a writer."""

import importlib
from typing import TYPE_CHECKING

from galileo.delay import Delay
from galileo.problems import GalileoError, Problem
from galileo.tree import (
    BasicEvent,
    Crew,
    Dependency,
    Dialect,
    FaultTree,
    Gate,
    GateKind,
    Inspection,
    RateDependency,
    Restriction,
)

if TYPE_CHECKING:
    from galileo.reader import parse, read
    from galileo.writer import write

__all__ = [
    "BasicEvent",
    "Crew",
    "Delay",
    "Dependency",
    "Dialect",
    "FaultTree",
    "GalileoError",
    "Gate",
    "GateKind",
    "Inspection",
    "Problem",
    "RateDependency",
    "Restriction",
    "parse",
    "read",
    "write",
]

# Imported on first use, since a model in another format needs only the types.
_HOMES = {"parse": "reader", "read": "reader", "write": "writer"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'galileo' has no attribute {name!r}")
        return getattr(importlib.import_module(f"galileo.{_HOMES[name]}"), name)
