"""Exact and rare-event analysis of repairable dynamic fault trees and stochastic Petri nets.

Only the names listed here are public. Each is imported on first use, so that a command starts quickly.
"""

from ftres.version import __version__

TYPE_CHECKING = False  # Ctrl-C cannot be caught yet, and `typing` takes a while to import
if TYPE_CHECKING:
    from ftres.analysis import analyze
    from ftres.basics.errors import AmbiguousModelError, FtresError, InputError, LimitError
    from ftres.basics.measures import (
        MTTF,
        Cost,
        CostRate,
        ExpectedFailures,
        FailureFrequency,
        MeanDownTime,
        MeanFailureFrequency,
        MeanUnavailability,
        Measure,
        NamedProperty,
        PerFlightHour,
        Query,
        Reach,
        Unavailability,
        UnavailabilityAt,
        UnavailabilityBefore,
        Unreliability,
    )
    from ftres.basics.result import Interrupted, Result
    from ftres.building import TreeBuilder
    from ftres.causes import Explanation, explain
    from ftres.comparing import Comparison, diff
    from ftres.loading import load, parse
    from ftres.model import Model
    from ftres.optimizing import Between, Optimum, optimize
    from ftres.report.tabular import rows
    from ftres.requirements import Judgement, Requirement
    from ftres.sweeping import Point, sweep
    from ftres.traces import Trace, simulate
    from ftres.uncertainties import Uncertainty, uncertainty

__all__ = [
    "MTTF",
    "AmbiguousModelError",
    "Between",
    "Comparison",
    "Cost",
    "CostRate",
    "ExpectedFailures",
    "Explanation",
    "FailureFrequency",
    "FtresError",
    "InputError",
    "Interrupted",
    "Judgement",
    "LimitError",
    "MeanDownTime",
    "MeanFailureFrequency",
    "MeanUnavailability",
    "Measure",
    "Model",
    "NamedProperty",
    "Optimum",
    "PerFlightHour",
    "Point",
    "Query",
    "Reach",
    "Requirement",
    "Result",
    "Trace",
    "TreeBuilder",
    "Unavailability",
    "UnavailabilityAt",
    "UnavailabilityBefore",
    "Uncertainty",
    "Unreliability",
    "__version__",
    "analyze",
    "diff",
    "explain",
    "load",
    "optimize",
    "parse",
    "rows",
    "simulate",
    "sweep",
    "uncertainty",
]

# From the lightest on. A name is taken from the first that has it.
_HOMES = (
    "basics.errors",
    "basics.measures",
    "basics.result",
    "loading",
    "building",
    "analysis",
    "traces",
    "sweeping",
    "causes",
    "requirements",
    "optimizing",
    "uncertainties",
    "comparing",
    "report.tabular",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        import importlib

        for home in _HOMES if name in __all__ else ():
            if hasattr(module := importlib.import_module(f"ftres.{home}"), name):
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module 'ftres' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
