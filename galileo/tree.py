"""A fault tree as written, with every default filled in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from galileo.delay import Delay
from galileo.gate_kinds import GateKind as GateKind

Dialect = Literal["dftcalc", "storm"]


@dataclass(frozen=True)
class BasicEvent:
    """A part that wears through `phases` phases, each left at `failure_rate`.

    Where a time has a general law, its `_delay` holds that law and its rate is one over the law's mean.
    """

    name: str
    failure_rate: float | None = None  # None: `probability` alone decides, at time 0
    phases: int = 1
    dormancy: float = 1.0
    repair_rate: float | None = None  # None, never 0, where there is no timed repair
    restoration: float = 0.0
    probability: float = 1.0
    interval: int | None = None  # None: an inspection finds it once it has failed
    priority: int = 0
    line: int = field(default=0, compare=False)
    failure_delay: Delay | None = None  # only with one phase and no restoration
    dormant_delay: Delay | None = None  # a law of its own while unused; `dormancy` is then 0
    repair_delay: Delay | None = None
    # The chance to be down at time 0, if it can fail at all. Only with one exponential phase and its own repair.
    initially_down: float = 0.0
    enabler: bool = False  # a system failure that its own failure sets off is not counted
    on_demand: float = 0.0  # the chance to fail each time that it is switched in as a spare

    @property
    def found_at(self) -> int:
        """The phases of wear after which an inspection finds it."""
        return self.interval or self.phases

    @property
    def is_markovian(self) -> bool:
        return not (self.failure_delay or self.dormant_delay or self.repair_delay)


@dataclass(frozen=True)
class Gate:
    name: str
    kind: GateKind
    inputs: tuple[str, ...]
    threshold: int = 0  # inputs that must be down: 1 for OR, all for AND; 0 for NOT, XOR and a dynamic gate
    line: int = field(default=0, compare=False)
    inclusive: bool = False  # a PAND whose inputs count as in order when they fail in the same instant
    exclusive: bool = False  # a PAND or POR whose inputs count as out of order when one cause fails them together

    @property
    def is_static(self) -> bool:
        return self.kind.traits.counts is not None

    @property
    def negates(self) -> bool:
        """Whether the failure of an input can bring the gate back up."""
        return self.kind.traits.counts not in (None, "threshold")

    @property
    def needed_inputs(self) -> tuple[str, ...]:
        """Those that are down, or lost to another gate, whenever this dynamic gate is down."""
        assert self.kind.traits.needs
        return self.inputs[self.kind.traits.needs]


@dataclass(frozen=True)
class Dependency:
    """`fdep`, or `pdep` where `probability` is below 1."""

    name: str
    trigger: str
    dependents: tuple[str, ...]
    probability: float = 1.0
    line: int = field(default=0, compare=False)
    is_common_cause: bool = field(default=False, compare=False)  # made from a `ccf` group; it acts like any other


@dataclass(frozen=True)
class Restriction:
    """`seq`: the inputs can fail only from left to right. `mutex`: only one can be down.

    `transient` lists the top event and then an event, which can fail only if that brings the top event down.
    """

    name: str
    kind: Literal["seq", "mutex", "transient"]
    inputs: tuple[str, ...]
    line: int = field(default=0, compare=False)

    @property
    def held_back(self) -> tuple[str, ...]:
        """The inputs whose failure it can prevent."""
        return self.inputs if self.kind == "mutex" else self.inputs[1:]


@dataclass(frozen=True)
class Inspection:
    """An Erlang clock that repairs its events; a replacement does so whatever their wear."""

    name: str
    phases: int
    rate: float
    events: tuple[str, ...]
    is_replacement: bool = False
    line: int = field(default=0, compare=False)
    period: float | None = None  # it runs out exactly this often; `phases` is then 1 and `rate` is one over it
    first: float | None = None  # the first date of a periodic clock, 0 or more; None: its period

    @property
    def is_periodic(self) -> bool:
        return self.period is not None


@dataclass(frozen=True)
class Crew:
    """Repairs its events one at a time, first come first served within a priority."""

    name: str
    events: tuple[str, ...]
    by_priority: bool = False
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class FaultTree:
    """A valid tree. Inspections and crews list basic events only, each once.

    Only static gates use a gate that negates or one above it, and no dependency or restriction names such a gate.
    """

    top: str
    events: Mapping[str, BasicEvent]
    gates: Mapping[str, Gate]
    dependencies: tuple[Dependency, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    inspections: tuple[Inspection, ...] = ()
    crews: tuple[Crew, ...] = ()
    dialect: Dialect = "dftcalc"
    source: str = field(default="<text>", compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @property
    def general_elements(self) -> list[str]:
        """The events and inspections with a time that is not exponential or Erlang."""
        events = [event.name for event in self.events.values() if not event.is_markovian]
        return events + [clock.name for clock in self.inspections if clock.is_periodic]

    @property
    def transient_events(self) -> list[str]:
        return [each.inputs[1] for each in self.restrictions if each.kind == "transient"]

    @property
    def is_coherent(self) -> bool:
        return not any(gate.negates for gate in self.gates.values())

    @property
    def is_timeless(self) -> bool:
        """Whether constant probabilities decide everything at time 0."""
        return all(event.failure_rate is None for event in self.events.values())

    @property
    def is_repairable(self) -> bool:
        return bool(self.inspections) or any(event.repair_rate for event in self.events.values())

    @property
    def has_storm_rules(self) -> bool:
        """Whether the failures of one instant are ordered as in Storm, which has no repair."""
        return self.dialect == "storm" and not self.is_repairable
