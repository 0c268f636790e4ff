"""When `seq`, `mutex` and `transient` let an element fail. The conditions hold once the gates have settled."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise

from galileo.tree import Gate, Restriction
from semantics.automaton import place_name
from semantics.expressions import FALSE, TRUE, Expression, Tokens, all_of, any_of, calculate, compare, negate
from semantics.wiring import Wiring


def may_fail(name: str, wiring: Wiring) -> Expression:
    return all_of(each for rule in wiring.restrictions.get(name, ()) for each in _conditions(name, rule, wiring))


def _conditions(name: str, rule: Restriction, wiring: Wiring) -> Iterator[Expression]:
    count = place_name(rule.name, "count")
    if rule.kind == "transient":
        if name == rule.inputs[1]:
            yield _consequences(name, rule, wiring).get(rule.inputs[0], FALSE)
    elif rule.kind == "seq":
        if name in wiring.tree.events and name in rule.inputs[1:]:
            yield wiring.down(rule.inputs[rule.inputs.index(name) - 1])
        falls = _consequences(name, rule, wiring) if name in wiring.looked_at[rule.name] else {}
        for left, right in pairwise(rule.inputs if falls else ()):
            if right in falls:
                yield any_of([negate(falls[right]), wiring.down(left), falls.get(left, FALSE)])
    elif name in wiring.looked_at[rule.name]:
        falls = _consequences(name, rule, wiring)
        yield compare(calculate("+", Tokens(count), *(falls[each] for each in rule.inputs if each in falls)), "<=", 1)
    else:
        yield compare(count, "<=", wiring.down(name))


def _consequences(name: str, rule: Restriction, wiring: Wiring) -> dict[str, Expression]:
    """For the element and the gates above it: whether its failure would bring each of them from up to down."""
    falls = {name: negate(wiring.down(name)) if name in wiring.causes else TRUE}
    for above in wiring.looked_at[rule.name]:
        if (gate := wiring.tree.gates.get(above)) and not falls.keys().isdisjoint(gate.inputs):
            falls[above] = all_of([negate(wiring.down(above)), _is_enough(gate, falls, wiring)])
    return falls


def _is_enough(gate: Gate, falls: Mapping[str, Expression], wiring: Wiring) -> Expression:
    falling = [falls[name] for name in gate.inputs if name in falls]
    if gate.threshold == 1:
        return any_of(falling)
    if gate.is_static:
        return compare(calculate("+", Tokens(place_name(gate.name, "count")), *falling), ">=", gate.threshold)
    in_order = compare(place_name(gate.name, "blocked"), "=", 0) if gate.kind.traits.order else TRUE
    return all_of([in_order, *(any_of([wiring.down(name), falls.get(name, FALSE)]) for name in gate.needed_inputs)])
