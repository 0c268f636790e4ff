"""Changed copies of a tree, whose measures say what one event or one cut set does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ftres.basics.errors import InputError
from galileo.structure import relevant
from galileo.tree import BasicEvent, Dependency, FaultTree, Gate, GateKind
from semantics.expressions import TRUE
from semantics.wiring import Wiring


def is_dynamic(tree: FaultTree) -> bool:
    """Whether the order of failures matters to its gates or events."""
    return bool(tree.restrictions) or not all(gate.is_static for gate in tree.gates.values())


def never_failing(wiring: Wiring, name: str) -> Wiring:
    """The event has no failure of its own. A trigger still takes it down."""
    tree = _with_upkeep(wiring.tree, {name: ()})
    return Wiring(replace(tree, events={**tree.events, name: BasicEvent(name, 0.0)}), whole=wiring)


def down_for_good(wiring: Wiring, name: str) -> Wiring:
    """The event is down from time 0, and no crew or inspection looks after it."""
    tree = _with_upkeep(wiring.tree, {name: ()})
    inputs: tuple[str, ...] = ()
    triggers = [each.trigger for each in tree.dependencies if each.probability < 1]
    if name in wiring.walk(triggers, wiring.sources)[0]:
        # A `pdep` may now be drawn once and for all. Only a constant event tells the solvers that nothing renews it.
        if name not in wiring.restrictions:
            return Wiring(replace(tree, events={**tree.events, name: BasicEvent(name)}), whole=wiring)
        # A `seq` or `mutex` would hold that event back, so it goes under the gate below, whose threshold is 0.
        constant = BasicEvent(_derived(name, "constant"))
        tree, inputs = replace(tree, events={**tree.events, constant.name: constant}), (constant.name,)
    # A gate that needs no input, since a tree with a constant event is refused for long-run simulation.
    events = {other: event for other, event in tree.events.items() if other != name}
    gates = {**tree.gates, name: Gate(name, GateKind.AND, inputs)}
    return Wiring(replace(tree, events=events, gates=gates), whole=wiring)


def all_down(wiring: Wiring, members: Sequence[str]) -> Wiring:
    """The same system, with a top event that needs each member's own failure; in a dynamic tree, the old top too."""
    tree = wiring.tree
    dependents = [name for name in members if name in wiring.causes]
    if any(name in wiring.restrictions for name in dependents):
        raise InputError("under a seq or mutex, an event's own failure cannot be told from that by its trigger")
    own = {name: _derived(name, "own") for name in dependents}
    events = {own.get(name, name): replace(event, name=own.get(name, name)) for name, event in tree.events.items()}
    gates = {**tree.gates, **{name: Gate(name, GateKind.OR, (own[name],), 1) for name in own}}
    dependencies = {each.name: each for each in tree.dependencies}
    inputs = [tree.top] if is_dynamic(tree) and tree.is_coherent else []
    for name in members:
        if name in tree.events and wiring.active(name) == TRUE:
            inputs.append(own.get(name, name))
            continue
        # A gate would wake a dormant event, and cannot see a `pdep` strike, so a dependent stands in.
        inputs.append(witness := _derived(name, "witness"))
        events[witness] = BasicEvent(witness, 0.0)
        cause = dependencies.get(name) or Dependency(_derived(name, "link"), own.get(name, name), ())
        dependencies[cause.name] = replace(cause, dependents=(*cause.dependents, witness))
    top = _derived(tree.top, "cut set")
    gates[top] = Gate(top, GateKind.AND, tuple(inputs), len(inputs))
    renamed = _with_upkeep(tree, {name: (new,) for name, new in own.items()})
    changed = replace(renamed, top=top, events=events, gates=gates, dependencies=tuple(dependencies.values()))
    return Wiring(changed if is_dynamic(tree) else relevant(changed, with_costs=False))


def _derived(name: str, role: str) -> str:
    """No file can give an element such a name."""
    return f"{name}\0 {role}"


def _with_upkeep(tree: FaultTree, instead: Mapping[str, tuple[str, ...]]) -> FaultTree:
    """Crews, inspections and rate dependencies list these names in place of some events."""

    def listed(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(new for name in names for new in instead.get(name, (name,)))

    clocks = tuple(replace(each, events=names) for each in tree.inspections if (names := listed(each.events)))
    crews = tuple(replace(each, events=names) for each in tree.crews if (names := listed(each.events)))
    loads = tuple(replace(each, events=names) for each in tree.rate_dependencies if (names := listed(each.events)))
    return replace(tree, inspections=clocks, crews=crews, rate_dependencies=loads)
