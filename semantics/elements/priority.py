"""Gates that look at the order of failures: PAND and POR."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

from galileo.tree import Gate
from semantics.automaton import END_OF_INSTANT, IOIMC, SETTLED_GATE, SIGNAL, output_steps, variable
from semantics.expressions import FALSE, TRUE, Expression, Number, all_of, any_of, compare, negate
from semantics.net import Add, Assign, Emit, Immediate, Update, when
from semantics.wiring import Wiring


def priority_and(gate: Gate, wiring: Wiring) -> IOIMC:
    """Keeps the length of the prefix of inputs that failed in order."""
    downs = [wiring.down(name) for name in gate.inputs]
    if gate.exclusive:
        return _exclusive_and(gate, wiring, downs)
    if wiring.storm_rules:
        overtaken = any_of(all_of([right, negate(left)]) for left, right in pairwise(downs))
        return _settled_gate(gate, wiring, all_of(downs), overtaken, FALSE)
    down = variable(gate.name, "down", 1)
    prefix = variable(gate.name, "prefix", len(gate.inputs))
    reactions: dict[Emit, tuple[Update, ...]] = {}
    for before, name in enumerate(gate.inputs):
        extend, cut = Assign(prefix.name, Number(before + 1)), Assign(prefix.name, Number(before))
        reactions[wiring.failure(name)] = (when(compare(prefix.name, "=", before), extend),)
        reactions[wiring.recovery(name)] = (when(compare(prefix.name, ">", before), cut),)
    too_early = [all_of([failed, compare(prefix.name, "<=", before)]) for before, failed in enumerate(downs)]
    automaton = IOIMC(
        gate.name,
        (down, prefix),
        immediate=output_steps(down, compare(prefix.name, "=", len(gate.inputs))),
        reactions=reactions,
        order_sensitive=True,
        output=down.name,
        final=any_of([wiring.own_down(gate.name), *too_early]),
    )
    return _inclusive(automaton, prefix.name, gate, wiring) if gate.inclusive else automaton


def _inclusive(plain: IOIMC, prefix: str, gate: Gate, wiring: Wiring) -> IOIMC:
    """A failure stays new until the end of its instant, and extends the prefix if that reaches it by then."""
    marks = [variable(gate.name, f"new_{position}", 1) for position in range(1, len(gate.inputs) + 1)]
    reactions = dict(plain.reactions)
    for name, mark in zip(gate.inputs, marks, strict=True):
        reactions[wiring.failure(name)] = (Assign(mark.name, TRUE),)
        reactions[wiring.recovery(name)] += (Assign(mark.name, FALSE),)
    is_new = [compare(mark.name, "=", 1) for mark in marks]
    is_next = any_of(all_of([compare(prefix, "=", before), new]) for before, new in enumerate(is_new))
    clear = tuple(Assign(mark.name, FALSE) for mark in marks)
    steps = (
        Immediate(gate.name, "advances", is_next, (Add(prefix, 1),), SIGNAL),
        Immediate(gate.name, "ends the instant", any_of(is_new), clear, END_OF_INSTANT, commutes=True),
    )
    return replace(plain, places=(*plain.places, *marks), immediate=(*steps, *plain.immediate), reactions=reactions)


def _exclusive_and(gate: Gate, wiring: Wiring, downs: list[Expression]) -> IOIMC:
    """Without repair. Each time that the gates below have settled, only the next input may have gone down."""
    prefix = variable(gate.name, "prefix", len(downs))
    overtaken = any_of(all_of([down, compare(prefix.name, "<", before)]) for before, down in enumerate(downs))
    is_next = any_of(all_of([down, compare(prefix.name, "=", before)]) for before, down in enumerate(downs))
    settled = _settled_gate(gate, wiring, compare(prefix.name, "=", len(downs)), overtaken, FALSE)
    due = all_of([is_next, negate(overtaken)])
    advance = Immediate(gate.name, "advances", due, (Add(prefix.name, 1),), settled.immediate[0].priority)
    return replace(settled, places=(*settled.places, prefix), immediate=(advance, *settled.immediate))


def priority_or(gate: Gate, wiring: Wiring) -> IOIMC:
    """Down while the first input is, unless another was down before it."""
    first, *others = (wiring.down(name) for name in gate.inputs)
    if gate.exclusive:  # without repair, so it stays down
        is_down, rivals = wiring.own_down(gate.name), any_of(others)
        alone = any_of([is_down, all_of([first, negate(rivals)])])
        return _settled_gate(gate, wiring, alone, all_of([negate(is_down), rivals]), FALSE)
    overtaken = all_of([negate(first), any_of(others)])
    return _settled_gate(gate, wiring, first, overtaken, all_of([negate(first), negate(any_of(others))]))


def _settled_gate(gate: Gate, wiring: Wiring, failed: Expression, overtaken: Expression, cleared: Expression) -> IOIMC:
    """A gate that looks only once those below it have settled, so one cause counts as in order."""
    down = variable(gate.name, "down", 1)
    blocked = variable(gate.name, "blocked", 1)
    is_blocked, is_free = compare(blocked.name, "=", 1), compare(blocked.name, "=", 0)
    priority = SETTLED_GATE - wiring.rank[gate.name]
    steps = (
        Immediate(gate.name, "blocks", all_of([is_free, overtaken]), (Assign(blocked.name, TRUE),), priority),
        Immediate(gate.name, "clears", all_of([is_blocked, cleared]), (Assign(blocked.name, FALSE),), priority),
        *output_steps(down, all_of([is_free, failed]), priority=priority),
    )
    return IOIMC(
        gate.name,
        (down, blocked),
        immediate=steps,
        order_sensitive=True,
        output=down.name,
        # A finished gate forgets that it is blocked, which a restriction may have to know.
        final=any_of([wiring.own_down(gate.name), FALSE if gate.name in wiring.restrictions else is_blocked]),
    )
