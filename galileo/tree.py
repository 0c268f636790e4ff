"""A fault tree as written, with every default filled in."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from galileo.annotations import Annotation, Formula, Parameter
from galileo.delay import Delay
from galileo.gate_kinds import GateKind as GateKind

Dialect = Literal["dftcalc", "storm"]

# The simulator takes times this close, relative to their size, for the same instant.
_DATE_TOLERANCE = 1e-12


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
    corrective_rate: float | None = None  # of the repair that starts at a failure, whatever inspects the event
    repair_cost: float = 0.0  # paid each time that it is repaired, or that wear is taken off it
    cost: float = 0.0  # paid each time that it goes down
    down_cost: float = 0.0  # paid for each unit of time down

    @property
    def has_timed_repair(self) -> bool:
        return bool(self.repair_rate or self.corrective_rate)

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
    cost: float = 0.0  # paid each time that it goes down
    down_cost: float = 0.0  # paid for each unit of time down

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
class RateDependency:
    """`rdep`: the events wear `factor` times as fast while the trigger is down."""

    name: str
    trigger: str
    events: tuple[str, ...]
    factor: float
    line: int = field(default=0, compare=False)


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
    # At one of its dates, the chance to be down is that just before it, as in Open-PSA.
    acts_last: bool = field(default=False, compare=False)
    first: float | None = None  # the first date of a periodic clock, 0 or more; None: its period
    cost: float = 0.0  # paid each time that it runs out
    each: bool = False  # it acts only on the events that it finds, not on all once it has found one
    detection: float = 1.0  # the chance to find an event that is past its threshold
    back: int = 0  # the phases that it takes off a part that is up; 0: all

    @property
    def ties_events(self) -> bool:
        """Whether what it does to one event can depend on the wear of another."""
        return not (self.is_replacement or self.each)

    @property
    def is_perfect(self) -> bool:
        """Whether it finds all wear past a threshold, and leaves what it repairs as new."""
        return self.detection == 1 and not self.back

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
    other_files: tuple[str, ...] = field(default=(), compare=False)  # that it was read from, besides `source`
    sequences: tuple[str, ...] = field(default=(), compare=False)  # of the event trees, if no top event was chosen
    is_constant: bool = field(default=False, compare=False)  # its one event stands for a gate that is always up or down
    rate_dependencies: tuple[RateDependency, ...] = ()
    time_unit: str | None = field(default=None, compare=False)  # a key of `units.TIME_UNITS`, if the file states it
    title: str = field(default="", compare=False)
    author: str = field(default="", compare=False)
    revision: str = field(default="", compare=False)
    annotations: Mapping[str, Annotation] = field(default_factory=dict, compare=False)  # of the elements that have one
    parameters: Mapping[str, Parameter] = field(default_factory=dict, compare=False)  # each after those that it uses
    # By an element's name and one of its fields, where that follows from parameters.
    formulas: Mapping[tuple[str, str], Formula] = field(default_factory=dict, compare=False)
    opaque_parameters: frozenset[str] = field(default=frozenset(), compare=False)  # they act beyond the formulas too

    @property
    def costed(self) -> list[str]:
        """The gates, events and clocks that have a cost."""
        gates = (gate.name for gate in self.gates.values() if gate.cost or gate.down_cost)
        events = (event.name for event in self.events.values() if event.cost or event.down_cost or event.repair_cost)
        return [*gates, *events, *(clock.name for clock in self.inspections if clock.cost)]

    @property
    def wear_factors(self) -> tuple[float, float]:
        """The least and the greatest factor that rate dependencies can put on the wear of any event."""
        least, greatest = dict[str, float](), dict[str, float]()
        for each in self.rate_dependencies:
            bounds = least if each.factor < 1 else greatest
            bounds.update({name: bounds.get(name, 1.0) * each.factor for name in each.events})
        return min(least.values(), default=1.0), max(greatest.values(), default=1.0)

    @property
    def unquantified(self) -> list[str]:
        """The events that the file gives no probability, which have NaN."""
        return [event.name for event in self.events.values() if math.isnan(event.probability)]

    def time_seen(self, time: float) -> float:
        """The time at which to take the chance to be down: a little earlier where a test at `time` must not count."""
        clocks = (clock for clock in self.inspections if clock.acts_last and clock.period and time < math.inf)
        misses = (math.remainder(time - (clock.first or 0), clock.period or 0) for clock in clocks)
        is_date = any(abs(miss) <= _DATE_TOLERANCE * time for miss in misses)
        return time * (1 - 4 * _DATE_TOLERANCE) if is_date else time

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
        return bool(self.inspections) or any(event.has_timed_repair for event in self.events.values())

    @property
    def has_storm_rules(self) -> bool:
        """Whether the failures of one instant are ordered as in Storm, which has no repair."""
        return self.dialect == "storm" and not self.is_repairable
