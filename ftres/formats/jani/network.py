"""DFTCalc's networks in JANI, which get the same reductions as those in .exp files.

Their automata have neither variables nor guards. A last one with a single location, the monitor, keeps the only
variable, which says whether the top event is down.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from typing import cast

from ftres.formats.jani.system import Automaton, Edge, System
from ftres.formats.jani.variables import Cell
from ftres.formats.net_file import MOST_UNFOLDED
from ftres.formats.network.automata import Action, MarkovAutomaton, Network, Signal, top_automaton
from ftres.formats.network.reduction import reduced

_SILENT = ""  # no action is named so
_IMPOSSIBLE = "IMPOSSIBLE"  # DFTCalc's, for an input that an automaton was not made for


def as_network(system: System) -> Network | None:
    """The reduced network, or None if the system has another form."""
    *others, monitor = system.automata
    cells = system.cells[: -len(system.automata)]
    if len(cells) != 1 or cells[0].is_transient or cells[0].initial != 0 or not others or len(monitor.locations) > 1:
        return None
    if not all(map(_is_plain, system.automata)) or any(True for each in others for _ in each.assignments):
        return None
    if (top := _monitor(monitor, cells[0])) is None:
        return None
    timed = {(position, edge.action) for position, each in enumerate(others) for edge in each.edges if edge.rate}
    if any(part in timed for vector in system.vectors for part in vector.parts):
        return None
    automata = [*(_automaton(each, number) for number, each in enumerate(others, 1)), top]
    if any(rate < 0 for each in automata for row in each.rates.values() for rate in row.values()):
        return None
    actions: dict[tuple[int, str], list[tuple[int, Action]]] = defaultdict(list)
    for position, automaton in enumerate(automata):
        for action in automaton.moves:
            actions[position, action[0]].append((position, action))
    vectors = [*(tuple(each.parts) for each in system.vectors), *((part,) for part in actions if part[1] == _SILENT)]
    if sum(math.prod(len(actions[part]) for part in parts) for parts in vectors) > MOST_UNFOLDED:
        return None
    signals = [
        Signal(f"{automata[parts[0][0]].name} {parts[0][1]}".strip(), chosen, is_impossible=parts[0][1] == _IMPOSSIBLE)
        for parts in dict.fromkeys(vectors)
        for chosen in itertools.product(*(actions[part] for part in parts))
    ]
    return reduced(Network(tuple(automata), tuple(signals), top.name))


def _is_plain(automaton: Automaton) -> bool:
    def is_plain(edge: Edge) -> bool:
        return edge.guard is None and len(edge.destinations) == 1 and edge.destinations[0].probability is None

    has_values = any(each.get("transient-values") for each in automaton.locations.values())
    return all(map(is_plain, automaton.edges)) and not (automaton.always_takes or has_values)


def _monitor(monitor: Automaton, cell: Cell) -> MarkovAutomaton | None:
    moves: dict[Action, dict[int, int]] = {}
    for edge in monitor.edges:
        match edge.destinations[0].assignments:
            case [{"ref": ref, "value": 0 | 1 as value, **rest}] if ref == cell.name and not (rest or edge.rate):
                if edge.action is None or (edge.action, 0) in moves or not cell.type.lower <= value <= cell.type.upper:
                    return None
                moves[edge.action, 0] = dict.fromkeys((0, 1), int(value))
            case _:
                return None
    return top_automaton(moves)


def _automaton(automaton: Automaton, number: int) -> MarkovAutomaton:
    moves: dict[Action, dict[int, int]] = defaultdict(dict)
    rates: dict[int, dict[int, float]] = defaultdict(dict)
    targets: dict[tuple[str, int], list[int]] = defaultdict(list)
    for edge in automaton.edges:
        source, target, label = edge.source, edge.destinations[0].target, edge.action or _SILENT
        if label == _IMPOSSIBLE:
            moves[label, 0][source] = source  # the analysis stops there
        elif edge.rate is None:
            if target not in (known := targets[label, source]):
                moves[label, len(known)][source] = target
                known.append(target)
        elif (rate := automaton.scope.amount(edge.rate, "exp")) and source != target and edge.action is None:
            rates[source][target] = rates[source].get(target, 0.0) + rate if rate > 0 else -math.inf
    name = f"{automaton.node['name']}#{number}"
    return MarkovAutomaton(name, int(cast(float, automaton.location.initial)), dict(moves), dict(rates))
