"""What is shown of each element of a fault tree, whatever the format."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ftres.basics.wording import counted
from galileo.structure import top_down
from galileo.tree import BasicEvent, FaultTree, Gate, GateKind, Inspection

_TAG_LETTERS = {
    "fdep": "D",
    "pdep": "D",
    "rdep": "W",
    "seq": "S",
    "mutex": "M",
    "inspection": "I",
    "replacement": "R",
    "crew": "C",
}


@dataclass(frozen=True)
class DrawnNode:
    """An element that acts on others from outside the tree has a `tag`, which its `members` bear among their `tags`."""

    name: str
    symbol: str
    inputs: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()  # one for each input, where their order matters
    mark: str = ""  # inside the symbol
    notes: tuple[str, ...] = ()
    members: tuple[str, ...] = ()
    tag: str = ""
    tags: tuple[str, ...] = ()


def nodes_of(tree: FaultTree) -> dict[str, DrawnNode]:
    """Each node comes after its inputs."""
    outside, counts, tags = [], Counter[str](), defaultdict(list)
    for node in _acting_from_outside(tree):
        counts[letter := _TAG_LETTERS[node.symbol]] += 1
        outside.append(replace(node, tag=f"{letter}{counts[letter]}"))
        for name in node.members:
            tags[name].append(outside[-1].tag)
    uses = Counter(name for gate in tree.gates.values() for name in gate.inputs)
    transient = set(tree.transient_events)
    inside = [_event(event, uses[name], name in transient) for name, event in tree.events.items()]
    inside += map(_gate, reversed(top_down(tree.gates)))
    return {node.name: replace(node, tags=tuple(tags[node.name])) for node in (*inside, *outside)}


def schedule(clock: Inspection) -> str:
    if not clock.period:
        return f"every {clock.phases / clock.rate:g} on average"
    return f"every {clock.period:g}" + ("" if clock.first is None else f" from {clock.first:g}")


def _event(event: BasicEvent, uses: int, is_transient: bool) -> DrawnNode:
    notes = list[str]()
    if event.failure_delay:
        notes.append(event.failure_delay.law)
    elif event.failure_rate is not None:
        notes += [f"λ {event.failure_rate:g}", *[f"{event.phases} phases"] * (event.phases > 1)]
    if event.failure_rate is None or event.probability < 1:
        notes.append(f"p {event.probability:g}")
    if event.repair_delay:
        notes.append(f"{event.repair_delay.law} repair")
    elif event.repair_rate:
        notes.append(f"μ {event.repair_rate:g}")
    if event.corrective_rate:
        notes.append(f"corrective {event.corrective_rate:g}")
    notes += _stated({"repair cost": event.repair_cost, "cost": event.cost, "down cost": event.down_cost})
    if event.on_demand:
        notes.append(f"on demand {event.on_demand:g}")
    notes += ["enabler"] * event.enabler + ["transient"] * is_transient
    return DrawnNode(event.name, "event", notes=(*notes, *[f"under {uses:,} gates"] * (uses > 1)))


def _stated(values: Mapping[str, float]) -> tuple[str, ...]:
    return tuple(f"{label} {value:g}" for label, value in values.items() if value)


def _gate(gate: Gate) -> DrawnNode:
    roles: tuple[str, ...] = ()
    if gate.kind is GateKind.SPARE:
        roles = ("primary", *(f"spare {position}" for position in range(1, len(gate.inputs))))
    elif gate.kind.traits.order:
        roles = _numbered(gate.inputs)
    mark = f"{gate.threshold}/{len(gate.inputs)}" if gate.kind is GateKind.VOTE else ""
    notes = ("inclusive",) * gate.inclusive + ("exclusive",) * gate.exclusive
    notes += _stated({"cost": gate.cost, "down cost": gate.down_cost})
    return DrawnNode(gate.name, gate.kind.value, gate.inputs, roles, mark, notes=notes)


def _numbered(inputs: Sequence[str]) -> tuple[str, ...]:
    return tuple(str(position) for position in range(1, len(inputs) + 1))


def _acting_from_outside(tree: FaultTree) -> Iterator[DrawnNode]:
    for each in tree.dependencies:
        symbol, notes = ("fdep", ()) if each.probability == 1 else ("pdep", (f"p {each.probability:g}",))
        roles = ("trigger", *["dependent"] * len(each.dependents))
        yield DrawnNode(
            each.name, symbol, (each.trigger, *each.dependents), roles, notes=notes, members=each.dependents
        )
    for load in tree.rate_dependencies:
        roles = ("trigger", *["wears"] * len(load.events))
        notes = (f"factor {load.factor:g}",)
        yield DrawnNode(load.name, "rdep", (load.trigger, *load.events), roles, notes=notes, members=load.events)
    for rule in (each for each in tree.restrictions if each.kind != "transient"):
        yield DrawnNode(
            rule.name, rule.kind, rule.inputs, _numbered(rule.inputs) if rule.kind == "seq" else (), members=rule.inputs
        )
    for clock in tree.inspections:
        symbol = "replacement" if clock.is_replacement else "inspection"
        policy = ("each alone",) * clock.each + (f"finds {clock.detection:g}",) * (clock.detection < 1)
        policy += _stated({"phases off": clock.back, "cost": clock.cost})
        shown = (counted(len(clock.events), "event"), schedule(clock), *policy)
        yield DrawnNode(clock.name, symbol, notes=shown, members=clock.events)
    for crew in tree.crews:
        order = "by priority" if crew.by_priority else "first come first served"
        yield DrawnNode(crew.name, "crew", notes=(counted(len(crew.events), "event"), order), members=crew.events)
