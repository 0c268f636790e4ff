"""Turns a Net into a Program."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ftres.kernel.machine import program as op
from ftres.kernel.machine.assembler import Assembler, as_range
from ftres.kernel.machine.hazards import pack_laws
from ftres.kernel.machine.lists import Lists, pack_lists
from ftres.kernel.machine.program import Program
from semantics.expressions import TRUE, Expression, Operation, Tokens, conjuncts, places_in
from semantics.net import Footprint, General, Immediate, Net, Place, Timed, amount_of, footprint
from semantics.properties import Rewards

# Blocks of places that can trade their tokens without changing what the net does.
Symmetry = Sequence[Sequence[str]]


@dataclass(frozen=True)
class LoadedNet:
    net: Net
    program: Program
    transitions: tuple[Immediate | Timed | General, ...]  # by the kernel's numbering
    place_index: dict[str, int]
    left_first: bool
    labels: Sequence[Expression]


def load_net(
    net: Net,
    labels: Sequence[Expression],
    *,
    absorbing: int = 0,
    left_first: bool = False,
    symmetries: Sequence[Symmetry] = (),
    rewards: Rewards | None = None,
    importance: Expression | None = None,
    observed: Sequence[Expression] = (),
) -> LoadedNet:
    """`left_first` fires open immediate transitions in the order listed, instead of searching all orders."""
    index = {place.name: number for number, place in enumerate(net.places)}
    immediate = sorted(net.immediate, key=lambda step: (-step.priority, step.weight is not None, step.commutes))
    transitions: tuple[Immediate | Timed | General, ...] = (*immediate, *net.timed, *net.general)
    kinds = [
        op.WEIGHTED if step.weight is not None else op.COMMUTING if step.commutes or left_first else op.OPEN
        for step in immediate
    ]
    conflicts, enablers = _plan_search(immediate, kinds)
    assembler = Assembler(index)
    guard = pack_lists([[assembler.expression(part) for part in conjuncts(step.guard)] for step in transitions])
    impulses = {element: assembler.expression(value) for element, value in (rewards.impulses if rewards else ())}
    reward = assembler.expression(rewards.rate) if rewards else -1
    importance_code = assembler.expression(importance) if importance else -1
    amount = np.array([assembler.expression(amount_of(step) or TRUE) for step in transitions], np.int32)
    update = np.array([assembler.updates(step.updates) for step in transitions], np.int32)
    label_code = np.array([assembler.expression(label) for label in labels], np.int32)
    observed_code = np.array([assembler.expression(each) for each in observed], np.int32)
    bits, width = _lay_out(net.places)
    place_at_bit, initial = np.zeros(64 * width, np.int32), np.zeros(width, np.int64)
    for number, (place, bit) in enumerate(zip(net.places, bits, strict=True)):
        place_at_bit[bit : bit + place.limit.bit_length()] = number
        initial[bit // 64] |= place.initial << (bit % 64)
    program = Program(
        code=assembler.finish(),
        stack_size=assembler.stack_size,
        places=len(index),
        limit=np.array([place.limit for place in net.places], np.int32),
        bit=np.array(bits, np.int32),
        field_mask=np.array([(1 << place.limit.bit_length()) - 1 for place in net.places], np.int64),
        place_at_bit=place_at_bit,
        width=width,
        initial=initial,
        woken=readers(index, ([step.guard] for step in immediate)),
        affected=_affected(index, net.timed, len(immediate)),
        immediates=len(immediate),
        transitions=len(immediate) + len(net.timed),
        guard=guard,
        amount=amount,
        impulse=np.array([impulses.get(step.element, -1) for step in transitions], np.int32),
        update=update,
        kind=np.array(kinds, np.uint8),
        level=np.unique([step.priority for step in immediate], return_inverse=True)[1].astype(np.int32),
        conflicts=conflicts,
        enablers=enablers,
        clocks=len(net.general),
        laws=pack_laws([step.delay for step in net.general]),
        keeps_age=np.array([step.keeps_age for step in net.general], np.uint8),
        restart=np.array([index[step.restart] if step.restart else -1 for step in net.general], np.int32),
        clock_readers=readers(
            index,
            ([step.guard, step.speed, Tokens(step.restart) if step.restart else TRUE] for step in net.general),
        ),
        reward=reward,
        importance=importance_code,
        labels=label_code,
        label_count=len(labels),
        observed=observed_code,
        observed_count=len(observed),
        absorbing=absorbing,
        symmetries=pack_lists(
            [[len(blocks[0]), *(index[place] for block in blocks for place in block)] for blocks in symmetries]
        ),
        symmetry_count=len(symmetries),
    )
    return LoadedNet(net, program, transitions, index, left_first, labels)


def readers(place_index: dict[str, int], reads: Iterable[Iterable[Expression]]) -> Lists:
    """For each place, the numbers of those who read it."""
    found: list[list[int]] = [[] for _ in place_index]
    for number, expressions in enumerate(reads):
        for place in set(places_in(*expressions)):
            found[place_index[place]].append(number)
    return pack_lists(found)


def _affected(place_index: dict[str, int], steps: Sequence[Timed], first: int) -> Lists:
    found: list[list[int]] = [[] for _ in place_index]
    for number, step in enumerate(steps, first):
        ranges: dict[str, tuple[int, int]] = {}
        otherwise = set(places_in(step.rate))
        for part in conjuncts(step.guard):
            asked = as_range(part) if isinstance(part, Operation) else None
            if asked is None:
                otherwise.update(places_in(part))
            else:
                lowest, highest = ranges.get(asked[0], (0, asked[2]))
                ranges[asked[0]] = max(lowest, asked[1]), min(highest, asked[2])
        for place, bounds in (ranges | dict.fromkeys(otherwise, (-1, -1))).items():
            found[place_index[place]] += number, *bounds
    return pack_lists(found)


def _lay_out(places: Sequence[Place]) -> tuple[list[int], int]:
    """Each place's first bit, and the words needed. No place straddles words or uses a sign bit."""
    bits, free = [], 0
    for place in places:
        size = place.limit.bit_length()
        if free % 64 + size > 63:
            free += 64 - free % 64
        bits.append(free)
        free += size
    return bits, free // 64 + 1


def _plan_search(steps: Sequence[Immediate], kinds: list[int]) -> tuple[Lists, Lists]:
    """The relations from which stubborn sets are built (Valmari 1989); marks in `kinds` where they apply.

    They apply at a priority whose transitions cannot enable one of a higher priority.
    """
    touched = {number: footprint(steps[number]) for number, kind in enumerate(kinds) if kind == op.OPEN}
    highest_reader: dict[str, int] = {}
    for step in steps if touched else ():
        for place in places_in(step.guard):
            highest_reader.setdefault(place, step.priority)
    levels: dict[int, dict[int, Footprint]] = defaultdict(dict)
    for number, prints in touched.items():
        levels[steps[number].priority][number] = prints
    conflicts: list[set[int]] = [set() for _ in steps]
    enablers: list[list[set[int]]] = [[set() for _ in conjuncts(step.guard)] for step in steps]
    for priority, level in levels.items():
        if any(highest_reader.get(place, priority) > priority for each in level.values() for place in each.writes):
            continue
        read_by, assigned_by, written_by = (defaultdict[str, set[int]](set) for _ in range(3))
        for number, prints in level.items():
            for by, places in (
                (read_by, prints.reads),
                (assigned_by, prints.assigns),
                (written_by, prints.writes),
            ):
                for place in places:
                    by[place].add(number)
        for number, prints in level.items():
            kinds[number] = op.OPEN_REDUCIBLE
            conflicts[number].update(
                *(written_by[place] for place in prints.reads | prints.assigns),
                *(read_by[place] | assigned_by[place] for place in prints.writes),
            )
            for enabling, part in zip(enablers[number], conjuncts(steps[number].guard), strict=True):
                enabling.update(*(written_by[place] for place in places_in(part)))
    flat = [sorted(each) for parts in enablers for each in parts]
    return pack_lists([sorted(each) for each in conflicts]), pack_lists(flat)
