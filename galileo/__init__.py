"""Fault trees as written: the types, a reader for Galileo text and Storm's JSON, and a writer."""

from galileo.delay import Delay
from galileo.problems import GalileoError, Problem
from galileo.reader import parse, read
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
