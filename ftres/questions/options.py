"""The options of an analysis, with their defaults and valid ranges."""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Protocol

from ftres.basics.errors import InputError
from ftres.basics.limits import cores
from ftres.basics.result import Measure, Result
from semantics.properties import Optimum

# Each is a module of `ftres.simulation.estimators` and a function in it, both named so with _ for -.
ESTIMATORS = ("mc", "guided", "path-zva", "zone-is", "bfb", "restart", "forced-restart", "cross-entropy")
METHODS = ("auto", "exact", "simulate", *ESTIMATORS)
LEAPING = ("tau-leaping", "delta-leaping")
ENGINES = ("direct", "next-reaction", "first-reaction", *LEAPING)
APPROXIMATE = "APPROXIMATE: {} has an error of its own, which no interval covers"
ZVA_VARIANTS = ("all-paths", "dominant", "distance")
LEFT_FIRST = "left-first"
OPTIMA: dict[str | None, Optimum] = {"min": "min", "max": "max"}
RESOLUTIONS = ("min", "max", LEFT_FIRST)
DEFAULT_REL_ERROR = 0.01
DEFAULT_CONFIDENCE = 0.95
DEFAULT_TIME_LIMIT = 600.0
DEFAULT_MAX_STATES = 20_000_000
DEFAULT_MAX_ZONES = 20_000


def is_left_first(resolve: str | None, task: str) -> bool:
    """For a `task` that follows one way to settle the races, and so has no least or greatest value."""
    if resolve in OPTIMA:
        raise InputError(f"{task} needs one order of the signals, so it takes --resolve left-first but not {resolve}")
    return resolve is not None


def fresh_seed() -> int:
    return secrets.randbelow(10**9)


class RunStore(Protocol):
    """The interface of `checkpoints.Checkpoint`. Its entries are `checkpoints.document.Entry`s."""

    path: str
    entries: dict[tuple[int, int, str], Any]

    def number_of(self, measure: Measure) -> int: ...
    def stored(self, measure: Measure, seed: int) -> list[Any]: ...
    def unclaimed(self, measure: Measure, seed: int) -> list[Any]: ...
    def keep(self, entry: Any) -> None: ...
    def save(self) -> None: ...


class WorkerPool(Protocol):
    """The interface of `cluster.connection.Cluster`."""

    def threads(self) -> int: ...
    def submit(self, task: str, *arguments: Any, **placement: Any) -> Any: ...
    def outcome(self, future: Any) -> tuple[str, Any] | None: ...
    def tell(self, task: str, *arguments: Any, workers: list[str] | None = None) -> dict[str, Any]: ...


@dataclass(frozen=True, kw_only=True)
class Options:
    method: str = "auto"
    rel_error: float | None = None
    confidence: float = DEFAULT_CONFIDENCE
    time_limit: float | None = None
    runs: int | None = None
    seed: int = field(default_factory=fresh_seed)
    threads: int = field(default_factory=cores)
    resolve: str | None = None
    zva: str = ZVA_VARIANTS[0]
    max_states: int = DEFAULT_MAX_STATES
    epsilon: str | None = None
    max_zones: int = DEFAULT_MAX_ZONES
    importance: str | None = None
    levels: tuple[float, ...] = ()
    factors: tuple[int, ...] = ()
    engine: str | None = None
    delta: float | None = None
    common_numbers: bool = False  # a stream for each run, so that the runs of like models stay in step
    progress: Callable[[Result], None] | None = None
    checkpoint: RunStore | None = None
    cluster: WorkerPool | None = None

    @classmethod
    def of(cls, **keywords: Any) -> Options:
        """From keywords of `ftres.analyze`, where None stands for the default."""
        given = {name: value for name, value in keywords.items() if value is not None}
        lists: dict[str, Any] = {name: tuple(given.get(name, ())) for name in ("levels", "factors")}
        return cls(**given | lists)

    def __getstate__(self) -> dict[str, Any]:
        """Leaves out the fields that are valid in this process only, so that the rest can be sent to a cluster."""
        return vars(self) | dict.fromkeys(("progress", "checkpoint", "cluster"))

    def __post_init__(self) -> None:
        rules = (
            ("method", self.method in METHODS, f"one of {', '.join(METHODS)}"),
            ("rel_error", self.rel_error is None or 0 <= self.rel_error < 1, "at least 0 and below 1"),
            ("confidence", 0 < self.confidence <= 1 - 1e-12, "between 0 and 1 - 1e-12"),
            ("time_limit", self.time_limit is None or self.time_limit > 0, "above 0"),
            ("runs", self.runs is None or self.runs > 0, "above 0"),
            ("seed", self.seed >= 0, "0 or more"),
            ("threads", 0 < self.threads <= 1024, "between 1 and 1024"),
            ("resolve", self.resolve in (None, *RESOLUTIONS), f"one of {', '.join(RESOLUTIONS)}"),
            ("zva", self.zva in ZVA_VARIANTS, f"one of {', '.join(ZVA_VARIANTS)}"),
            ("max_states", 0 < self.max_states < 2**30, "between 1 and 2^30"),
            ("engine", self.engine in (None, *ENGINES), f"one of {', '.join(ENGINES)}"),
            ("delta", self.delta is None or 0 < self.delta < math.inf, "a finite time above 0"),
            ("max_zones", self.max_zones > 0, "above 0"),
            (
                "levels",
                all(low < high for low, high in pairwise((-math.inf, *self.levels, math.inf))),
                "rising numbers",
            ),
            (
                "factors",
                all(1 <= factor <= 10**6 for factor in self.factors),
                "whole numbers from 1 to 1,000,000",
            ),
            (
                "factors",
                len(self.factors) in (0, 1, len(self.levels)),
                "one number, or one for each of --levels",
            ),
        )
        for name, holds, wanted in rules:
            if not holds:
                raise InputError(f"--{name.replace('_', '-')} must be {wanted}, not {getattr(self, name)}")
        if self.levels and self.importance is None:
            raise InputError("--levels are values of an importance function, so give --importance too")
        splits = bool(self.levels or self.factors or (self.importance is not None and self.method != "cross-entropy"))
        if splits and (self.engine or self.method not in ("auto", "simulate", "restart")):
            raise InputError(
                f"--importance, --levels and --factors are for restart, not for {self.engine or self.method}"
            )
        if self.engine and self.method not in ("auto", "simulate", "mc"):
            raise InputError(f"--engine is for plain runs (--method mc), not for {self.method}")
        if self.delta and self.engine != "delta-leaping":
            raise InputError("--delta is the length of a leap, so give --engine delta-leaping too")

    @property
    def target(self) -> float:
        """The relative error at which a simulation stops early; 0 if it is to use all its runs or time."""
        if self.rel_error is None:
            return 0.0 if self.runs else DEFAULT_REL_ERROR
        return self.rel_error

    @property
    def seconds(self) -> float:
        return self.time_limit or (math.inf if self.runs else DEFAULT_TIME_LIMIT)
