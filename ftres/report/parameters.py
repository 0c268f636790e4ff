"""The figures of a model, as tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ftres.basics.formulas import formula, law, parameter
from ftres.basics.wording import counted, duration, listing, per
from ftres.graphs.transitions import transitions_of
from ftres.model import Model
from ftres.report.assumptions import dormant_events
from ftres.report.drawing.nodes import nodes_of
from ftres.report.drawing.tree_sheets import own_tests
from ftres.report.findings import figure_cell
from ftres.report.gates import GateValues
from ftres.report.sections import Described, Drawn, Names, ReportTable, Section
from galileo.annotations import Annotation
from galileo.delay import Delay
from galileo.tree import BasicEvent, FaultTree, Gate, Inspection
from semantics.expressions import TRUE
from semantics.net import MOST_TOKENS, Net
from semantics.wiring import Wiring

MOST_ELEMENTS = 10_000  # in a table, and in the drawing

Sheets = Mapping[str, Sequence[int]]


def parameters(
    model: Model, sheets_of: Sheets, importance: Mapping[str, float], values: GateValues | None = None
) -> Section:
    source = model._source
    if isinstance(source, Wiring):
        tables = [
            _parameters(source.tree),
            _events(source, sheets_of, importance),
            _gates(source.tree, sheets_of, values),
            _others(source.tree, sheets_of),
        ]
    else:
        tables = list(_of_net(source.net, sheets_of))
    return Section(tables=[_trimmed(table) for table in tables if table.rows])


def _trimmed(table: ReportTable) -> ReportTable:
    """Without its empty columns, and not too long for a browser."""
    kept = [column for column in range(len(table.header)) if any(row[column] for row in table.rows)]
    return ReportTable(
        table.caption,
        [table.header[column] for column in kept],
        [[row[column] for column in kept] for row in table.rows[:MOST_ELEMENTS]],
        [position for position, column in enumerate(kept) if column in table.numeric],
        f"Only the first {MOST_ELEMENTS:,} of {len(table.rows):,} are listed."
        if len(table.rows) > MOST_ELEMENTS
        else table.note,
    )


def _source(name: str, tree: FaultTree) -> str:
    return tree.annotations.get(name, Annotation()).source


def _users(tree: FaultTree) -> defaultdict[str, list[str]]:
    users = defaultdict(list)
    for gate in tree.gates.values():
        for name in gate.inputs:
            users[name].append(gate.name)
    return users


def _parameters(tree: FaultTree) -> ReportTable:
    units = {1: tree.time_unit, -1: tree.time_unit and per(tree.time_unit)}
    rows = [
        (
            Described(name, each.description, is_element=False),
            f"{parameter(each.value)} {units.get(int(each.dimension or 0)) or ''}".rstrip(),
            str(each.law or ""),
            each.source,
        )
        for name, each in tree.parameters.items()
    ]
    note = "The value of an uncertain parameter is its mean." * any(each.law for each in tree.parameters.values())
    return ReportTable("Parameters", ("Parameter", "Value", "Distribution", "Source"), rows, note=note)


def _events(wiring: Wiring, sheets_of: Sheets, importance: Mapping[str, float]) -> ReportTable:
    tree, dormant = wiring.tree, {event.name for event in dormant_events(wiring)}
    transient, users, unit = set(tree.transient_events), _users(tree), tree.time_unit
    tests, uses = own_tests(tree), defaultdict[str, set[str]](set)
    for (element, _), each in tree.formulas.items():
        uses[element].update(each.names)
    rows = [
        (
            Described.of(name, tree, is_entry=True),
            "; ".join([*_failure(event, unit), *["transient"] * (name in transient)]),
            _dormancy(event, unit) if name in dormant else "",
            _repair(event, unit),
            "; ".join(_upkeep(event, wiring, tests.get(name))),
            _costs(event, unit),
            "; ".join(filter(None, [_source(name, tree), f"uses {listing(sorted(uses[name]))}" * bool(uses[name])])),
            f"{importance[name]:.3g}" if name in importance else "",
            Names(users[name]),
            Drawn(name, sheets_of.get(name, ())),
        )
        for name, event in tree.events.items()
    ]
    header = (
        "Event",
        "Failure",
        "While unused",
        "Repair",
        "Maintained by",
        "Costs",
        "Source",
        "Fussell-Vesely",
        "Under",
        "Sheet",
    )
    return ReportTable("Basic events", header, rows, (7, 9))


def _gates(tree: FaultTree, sheets_of: Sheets, values: GateValues | None) -> ReportTable:
    nodes, users = nodes_of(tree), _users(tree)
    rows = [
        (
            Described.of(name, tree, is_entry=True),
            "; ".join([f"{nodes[name].symbol.upper()} {nodes[name].mark}".strip(), *_orders(gate)]),
            Names(gate.inputs),
            _costs(gate, tree.time_unit),
            figure_cell(values.figures.get(name)) if values else "",
            _source(name, tree),
            Names(users[name]),
            Drawn(name, sheets_of.get(name, ())),
        )
        for name, gate in tree.gates.items()
    ]
    header = ("Gate", "Kind", "Inputs", "Costs", values.heading if values else "", "Source", "Under", "Sheet")
    return ReportTable("Gates", header, rows, (4, 7))


def _others(tree: FaultTree, sheets_of: Sheets) -> ReportTable:
    """The elements that act on others from outside the tree."""
    rules = {clock.name: "; ".join(_clock(clock, tree.time_unit)) for clock in tree.inspections}
    tests = {clock.name for clock in own_tests(tree).values()}
    for crew in tree.crews:
        rules[crew.name] = "highest priority first" if crew.by_priority else "first come, first served"
    rows = [
        (
            Described.of(name, tree, is_entry=True),
            node.symbol,
            rules.get(name) or "; ".join(node.notes),
            Names(node.inputs[:1] if node.roles[:1] == ("trigger",) else ()),
            Names(node.members),
            _source(name, tree),
            Drawn(name, sheets_of.get(name, ())),
        )
        for name, node in nodes_of(tree).items()
        if node.tag and name not in tests
    ]
    header = ("Name", "Kind", "Rule", "Trigger", "Acts on", "Source", "Sheet")
    return ReportTable("Maintenance and dependencies", header, rows, (6,))


def _orders(gate: Gate) -> list[str]:
    return ["inclusive"] * gate.inclusive + ["exclusive"] * gate.exclusive


def _costs(element: BasicEvent | Gate, unit: str | None) -> str:
    costs = {
        "per failure": element.cost,
        f"{per(unit)} down": element.down_cost,
        "per repair": element.repair_cost if isinstance(element, BasicEvent) else 0.0,
    }
    return "; ".join(f"{parameter(cost)} {words}" for words, cost in costs.items() if cost)


def _clock(clock: Inspection, unit: str | None) -> Iterator[str]:
    def time(value: float) -> str:
        return duration(value, unit) if unit else f"{value:g}"

    if clock.period is None:
        phases = f"{counted(clock.phases, 'phase')} at {_rate(clock.rate, unit)}"
        yield f"every {time(clock.phases / clock.rate)} on average ({phases})"
    else:
        yield f"every {time(clock.period)}" + ("" if clock.first is None else f", first at {time(clock.first)}")
    yield from ["acts on each event alone"] * clock.each
    yield from [f"finds with chance {parameter(clock.detection)}"] * (clock.detection < 1)
    yield from [f"takes off {counted(clock.back, 'phase')}"] * bool(clock.back)
    yield from [f"costs {parameter(clock.cost)} each time"] * bool(clock.cost)


def _rate(rate: float, unit: str | None) -> str:
    """One that was converted from another unit has more digits than the user wrote."""
    return f"rate {rate:.6g} {per(unit)}" if unit else f"rate {parameter(rate)}"


def _delay(delay: Delay, unit: str | None) -> str:
    return law(delay) + (f" (times in {unit})" if unit else "")


def _repair(event: BasicEvent, unit: str | None) -> str:
    def pace(rate: float) -> str:
        return f"mean {duration(1 / rate, unit)}" if unit else _rate(rate, None)

    own = _delay(event.repair_delay, unit) if event.repair_delay else event.repair_rate and pace(event.repair_rate)
    corrective = event.corrective_rate and f"corrective: {pace(event.corrective_rate)}"
    return "; ".join(text for text in (own, corrective) if text)


def _failure(event: BasicEvent, unit: str | None) -> Iterator[str]:
    yield from _law(event, unit)
    if event.on_demand:
        yield f"fails with chance {parameter(event.on_demand)} when switched in"
    if event.enabler:
        yield "enabler"


def _law(event: BasicEvent, unit: str | None) -> Iterator[str]:
    if event.failure_rate is None:
        yield f"probability {parameter(event.probability)}"
        return
    phases = f"{event.phases} phases, each at " * (event.phases > 1)
    yield _delay(event.failure_delay, unit) if event.failure_delay else phases + _rate(event.failure_rate, unit)
    if event.probability < 1:
        yield f"possible with chance {parameter(event.probability)}"
    if event.restoration:
        yield f"a share of {parameter(event.restoration)} heals at once"
    if event.initially_down:
        yield f"down at time 0 with chance {parameter(event.initially_down)}"


def _dormancy(event: BasicEvent, unit: str | None) -> str:
    return _delay(event.dormant_delay, unit) if event.dormant_delay else f"dormancy {parameter(event.dormancy)}"


def _upkeep(event: BasicEvent, wiring: Wiring, test: Inspection | None) -> Iterator[str]:
    for clock in wiring.inspections.get(event.name, ()):
        threshold = event.found_at
        found = "once failed" if threshold == event.phases else f"after {counted(threshold, 'phase')}"
        if clock is test:
            yield f"test {'; '.join(_clock(clock, wiring.tree.time_unit))}" + f", {found}" * (event.phases > 1)
        else:
            yield clock.name if clock.is_replacement else f"{clock.name}, {found}"
    if crew := wiring.crew.get(event.name):
        yield crew.name + f", priority {event.priority}" * crew.by_priority


def _of_net(net: Net, sheets_of: Sheets) -> Iterator[ReportTable]:
    places = [
        (
            each.name,
            f"{each.initial:,}",
            f"{each.limit:,}" * (each.limit < MOST_TOKENS),
            Drawn(each.name, sheets_of.get(each.name, ())),
        )
        for each in net.places
    ]
    yield ReportTable("Places", ("Place", "Initial tokens", "Capacity", "Sheet"), places, (1, 2, 3))
    transitions = [
        (
            each.name,
            each.timing,
            "" if each.guard == TRUE else formula(each.guard),
            Drawn(each.name, sheets_of.get(each.name, ())),
        )
        for each in transitions_of(net)
    ]
    yield ReportTable("Transitions", ("Transition", "Timing", "Guard", "Sheet"), transitions, (3,))
