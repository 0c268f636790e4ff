"""The figures of a model, as tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ftres.basics.formulas import formula, law, parameter
from ftres.basics.wording import counted, listing
from ftres.graphs.transitions import transitions_of
from ftres.model import Model
from ftres.report.assumptions import dormant_events
from ftres.report.drawing.nodes import schedule
from ftres.report.sections import ReportTable, Section
from galileo.tree import BasicEvent
from semantics.expressions import TRUE
from semantics.net import MOST_TOKENS, Net
from semantics.wiring import Wiring

_MOST_ROWS = 5_000

Sheets = Mapping[str, Sequence[int]]


def parameters(model: Model, sheets_of: Sheets, importance: Mapping[str, float]) -> Section:
    source = model._source
    tables = _of_tree(source, sheets_of, importance) if isinstance(source, Wiring) else _of_net(source.net, sheets_of)
    return Section(tables=[_trimmed(table) for table in tables if table.rows])


def _trimmed(table: ReportTable) -> ReportTable:
    """Without its empty columns, and not too long for a browser."""
    kept = [column for column in range(len(table.header)) if any(row[column] for row in table.rows)]
    return ReportTable(
        table.caption,
        [table.header[column] for column in kept],
        [[row[column] for column in kept] for row in table.rows[:_MOST_ROWS]],
        [position for position, column in enumerate(kept) if column in table.numeric],
        f"Only the first {_MOST_ROWS:,} of {len(table.rows):,} are listed." * (len(table.rows) > _MOST_ROWS),
    )


def _of_tree(wiring: Wiring, sheets_of: Sheets, importance: Mapping[str, float]) -> Iterator[ReportTable]:
    tree, dormant = wiring.tree, {event.name for event in dormant_events(wiring)}
    transient = set(tree.transient_events)
    rows = [
        (
            name,
            "; ".join([*_failure(event), *["transient"] * (name in transient)]),
            _dormancy(event) if name in dormant else "",
            law(event.repair_delay) if event.repair_delay else _rate(event.repair_rate),
            "; ".join(_upkeep(event, wiring)),
            f"{importance[name]:.3g}" if name in importance else "",
            sheets_of.get(name, ()),
        )
        for name, event in tree.events.items()
    ]
    header = ("Event", "Failure", "While unused", "Repair", "Maintained by", "Fussell-Vesely", "Sheet")
    yield ReportTable("Basic events", header, rows, (5, 6))
    upkeep = [
        (
            clock.name,
            "replacement" if clock.is_replacement else "inspection",
            schedule(clock) + f" ({counted(clock.phases, 'phase')} at {_rate(clock.rate)})" * (not clock.is_periodic),
            listing(clock.events, 4),
        )
        for clock in tree.inspections
    ]
    for crew in tree.crews:
        order = "highest priority first" if crew.by_priority else "first come, first served"
        upkeep.append((crew.name, "crew", order, listing(crew.events, 4)))
    yield ReportTable("Maintenance", ("Name", "Kind", "Rule", "Events"), upkeep)


def _rate(rate: float | None) -> str:
    return "" if rate is None else f"rate {parameter(rate)}"


def _failure(event: BasicEvent) -> Iterator[str]:
    yield from _law(event)
    if event.on_demand:
        yield f"fails with chance {parameter(event.on_demand)} when switched in"
    if event.enabler:
        yield "enabler"


def _law(event: BasicEvent) -> Iterator[str]:
    if event.failure_rate is None:
        yield f"probability {parameter(event.probability)}"
        return
    phases = f"{event.phases} phases, each at " * (event.phases > 1)
    yield law(event.failure_delay) if event.failure_delay else phases + _rate(event.failure_rate)
    if event.probability < 1:
        yield f"possible with chance {parameter(event.probability)}"
    if event.restoration:
        yield f"a share of {parameter(event.restoration)} heals at once"
    if event.initially_down:
        yield f"down at time 0 with chance {parameter(event.initially_down)}"


def _dormancy(event: BasicEvent) -> str:
    return law(event.dormant_delay) if event.dormant_delay else f"dormancy {parameter(event.dormancy)}"


def _upkeep(event: BasicEvent, wiring: Wiring) -> Iterator[str]:
    for clock in wiring.inspections.get(event.name, ()):
        threshold = event.found_at
        found = "once failed" if threshold == event.phases else f"after {counted(threshold, 'phase')}"
        yield clock.name if clock.is_replacement else f"{clock.name}, {found}"
    if crew := wiring.crew.get(event.name):
        yield crew.name + f", priority {event.priority}" * crew.by_priority


def _of_net(net: Net, sheets_of: Sheets) -> Iterator[ReportTable]:
    places = [
        (each.name, f"{each.initial:,}", f"{each.limit:,}" * (each.limit < MOST_TOKENS), sheets_of.get(each.name, ()))
        for each in net.places
    ]
    yield ReportTable("Places", ("Place", "Initial tokens", "Capacity", "Sheet"), places, (1, 2, 3))
    transitions = [
        (each.name, each.timing, "" if each.guard == TRUE else formula(each.guard), sheets_of.get(each.name, ()))
        for each in transitions_of(net)
    ]
    yield ReportTable("Transitions", ("Transition", "Timing", "Guard", "Sheet"), transitions, (3,))
