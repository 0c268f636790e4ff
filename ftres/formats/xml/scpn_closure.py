"""The colours that each place can come to hold, and the bindings of each transition."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ftres.basics.errors import LimitError
from ftres.formats.expression_syntax import Syntax
from ftres.formats.net_file import MOST_UNFOLDED
from ftres.formats.xml.document import Node
from ftres.formats.xml.draft import check_unfolded_size
from ftres.formats.xml.formulas import located
from ftres.formats.xml.scpn_colours import Colour
from ftres.formats.xml.scpn_formulas import ScpnFormulas
from ftres.formats.xml.timenet import Connector

# A counter with no bound is the usual slip, and this finds it sooner than the limit on the whole net.
_MOST_COLOURS = MOST_UNFOLDED // 20


@dataclass(frozen=True)
class ColouredPlace:
    node: Node
    default: Colour
    tokens: Mapping[Colour, int]
    capacity: int | None


@dataclass(frozen=True)
class Taken:
    arc: Connector
    count: int
    variable: str


@dataclass(frozen=True)
class Given:
    arc: Connector
    count: int
    token: Syntax


@dataclass(frozen=True)
class ColouredTransition:
    name: str
    node: Node
    inputs: Sequence[Taken]
    outputs: Sequence[Given]
    local_guard: Syntax | None


@dataclass(frozen=True)
class Binding:
    """`taken` and `given` count tokens by place and colour."""

    variables: Mapping[str, Colour]
    taken: Mapping[tuple[str, Colour], int]
    given: Mapping[tuple[str, Colour], int]


@dataclass(frozen=True)
class Closure:
    colours: Mapping[str, Sequence[Colour]]
    bindings: Mapping[str, Sequence[Binding]]


def close(
    places: Mapping[str, ColouredPlace], transitions: Sequence[ColouredTransition], formulas: ScpnFormulas
) -> Closure:
    """Only local guards are heeded, so this may find colours that no reachable marking has."""
    colours: dict[str, list[Colour]] = {name: [] for name in places}
    bindings: dict[str, list[Binding]] = {transition.name: [] for transition in transitions}
    pending = deque((name, colour) for name, place in places.items() for colour in place.tokens)
    seen = set(pending)
    takers = defaultdict(list)
    for transition in transitions:
        for position, taken in enumerate(transition.inputs):
            takers[taken.arc.place].append((transition, position))
    tried = 0

    def bind(transition: ColouredTransition, choices: Sequence[Sequence[Colour]]) -> None:
        nonlocal tried
        tried += math.prod(map(len, choices))
        check_unfolded_size(transition.node, tried, "bindings of transitions")
        for tokens in itertools.product(*choices):
            if binding := _binding(transition, tokens, places, formulas):
                bindings[transition.name].append(binding)
                pending.extend(token for token in binding.given if token not in seen)
                seen.update(binding.given)

    for transition in transitions:
        if not transition.inputs:
            bind(transition, [])
    while pending:
        name, colour = pending.popleft()
        colours[name].append(colour)
        if len(colours[name]) > _MOST_COLOURS:
            message = f"place {name} gets more than {_MOST_COLOURS:,} colours; bound its values by a local guard"
            raise LimitError(places[name].node.locate(message))
        for transition, position in takers[name]:
            choices = [colours[taken.arc.place] for taken in transition.inputs]
            # A binding is made once: at the first arc that takes its newest colour.
            for earlier in range(position):
                if transition.inputs[earlier].arc.place == name:
                    choices[earlier] = colours[name][:-1]
            choices[position] = [colour]
            bind(transition, choices)
    return Closure(colours, bindings)


def _binding(
    transition: ColouredTransition,
    tokens: Sequence[Colour],
    places: Mapping[str, ColouredPlace],
    formulas: ScpnFormulas,
) -> Binding | None:
    variables = {arc.variable: token for arc, token in zip(transition.inputs, tokens, strict=True)}
    taken, given = Counter[tuple[str, Colour]](), Counter[tuple[str, Colour]]()
    with formulas.bound(variables):
        guard, what = transition.local_guard, f"the local guard of {transition.name}"
        if guard and not formulas.number(transition.node, guard, what, whole=True):
            return None
        for output in transition.outputs:
            arc = output.arc
            with located(arc.node, arc.title):
                colour = formulas.colour(arc.node, output.token, places[arc.place].default, arc.title)
            given[arc.place, colour] += output.count
    for each, token in zip(transition.inputs, tokens, strict=True):
        taken[each.arc.place, token] += each.count
    return Binding(variables, taken, given)
