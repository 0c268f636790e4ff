"""The value of a measure for each gate, as the gate behaves inside the whole system.

A gate that is cut out of its tree can behave otherwise: a spare would be in use, and would have no rival for a shared
part. So each gate is solved together with all that can influence it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ftres.basics.errors import FtresError, LimitError
from ftres.basics.measures import Measure
from ftres.causes.findings import Figure, figure_of
from ftres.causes.solver import Solver
from galileo.structure import cone, relevant, top_down
from galileo.tree import BasicEvent, Dependency, FaultTree, Gate, GateKind
from semantics.expressions import TRUE
from semantics.wiring import Wiring

# No file can name an element so.
_TOP, _LINK, _WITNESS, _KEPT, _NEVER = (f"\0 {role}" for role in ("top", "link", "witness", "kept", "never"))
_EXACT_SHARE = 0.25  # of the time that is left, for one gate
_MOST_STATES = 600_000


def gate_values(wiring: Wiring, measure: Measure, solver: Solver) -> dict[str, Figure]:
    """For all gates but the top event. The small ones go first; those without a cheap exact value are simulated last.

    A gate for which there is no time is left out, with a warning of the solver's.
    """
    parts = sorted(_parts(wiring, solver), key=lambda tree: len(tree.events) + len(tree.gates))
    found: dict[str, Figure] = {}
    hard: dict[str, Wiring] = {}
    # A part follows the rules of the whole, which must therefore know its top event.
    rules = Wiring(replace(wiring.tree, gates={**wiring.tree.gates, _TOP: Gate(_TOP, GateKind.AND, ())}))
    for tree in parts:
        part = Wiring(_observed(tree, wiring), whole=rules)
        try:
            seconds = solver.seconds_until(solver.share(_EXACT_SHARE))
            result = solver.solved(part, measure, method="exact", max_states=_MOST_STATES, time_limit=seconds)
        except FtresError:
            hard[tree.top] = part
        else:
            found |= {tree.top: figure} if (figure := figure_of(result)) else {}
    for position, (name, part) in enumerate(hard.items()):
        with solver.attempt("there is no value for {}", name):
            found[name] = solver.figure(part, measure, [name], solver.share(1), len(hard) - position)
    return found


def _parts(wiring: Wiring, solver: Solver) -> Iterator[FaultTree]:
    """Each is cut from the part of a gate above it, so that the work grows with the depth and not with the size."""
    whole, deadline = wiring.tree, solver.share(0.5)
    users = defaultdict(list)
    for gate in whole.gates.values():
        for name in gate.inputs:
            users[name].append(gate.name)
    spares = (name for gate in whole.gates.values() if gate.kind is GateKind.SPARE for name in gate.inputs)
    # Whether these are in use depends on the gates above them.
    switched = {name: users[name] for name in cone(spares, whole.gates)}
    parts = {whole.top: whole}
    for gate in top_down(whole.gates):
        if gate.name == whole.top:
            continue
        with solver.attempt("there is no value for {}", gate.name):
            if deadline.has_passed():
                raise LimitError("the time limit was reached")
            above = (parts[user] for user in users[gate.name] if user in parts)
            parts[gate.name] = _part(min(above, key=lambda tree: len(tree.gates), default=whole), gate.name, switched)
    yield from (part for part in parts.values() if part is not whole)


def _part(tree: FaultTree, top: str, switched: dict[str, list[str]]) -> FaultTree:
    roots = [top]
    while True:
        keeper = Gate(_KEPT, GateKind.OR, tuple(roots), 1)
        kept = relevant(replace(tree, top=_KEPT, gates={**tree.gates, _KEPT: keeper}))
        users = dict.fromkeys(user for name in (*kept.gates, *kept.events) for user in switched.get(name, ()))
        if not (missing := [user for user in users if user not in kept.gates]):
            return replace(kept, top=top, gates={name: gate for name, gate in kept.gates.items() if gate is not keeper})
        roots += missing


def _observed(part: FaultTree, whole: Wiring) -> FaultTree:
    """The solvers need a top event that no gate uses. This one is down just when the part's own top is."""
    used = {name for gate in part.gates.values() for name in gate.inputs}
    roots = [name for name in part.gates if name not in used]
    if roots == [part.top]:
        return part
    events, dependencies, watched = {**part.events, _NEVER: BasicEvent(_NEVER, 0.0)}, part.dependencies, part.top
    if whole.active(part.top) != TRUE:
        # A gate above it would put it into use, so a dependent stands in.
        events[watched := _WITNESS] = BasicEvent(_WITNESS, 0.0)
        dependencies += (Dependency(_LINK, part.top, (_WITNESS,)),)
    kept = Gate(_KEPT, GateKind.AND, (_NEVER, *roots), len(roots) + 1)
    gates = {**part.gates, _KEPT: kept, _TOP: Gate(_TOP, GateKind.OR, (watched, _KEPT), 1)}
    return replace(part, top=_TOP, events=events, gates=gates, dependencies=dependencies)
