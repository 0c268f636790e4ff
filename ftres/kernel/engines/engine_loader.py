"""Sets an engine up for a net."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ftres.basics.errors import InputError
from ftres.basics.wording import listing
from ftres.kernel.compilation.records import ABSENT, Floats, padded
from ftres.kernel.engines import engine as engines
from ftres.kernel.engines.bursts import GROUP, LARGEST_CHANGE, Reactions
from ftres.kernel.engines.leaping import Leaper
from ftres.kernel.machine.assembler import as_range
from ftres.kernel.machine.lists import pack_lists
from ftres.kernel.machine.loader import LoadedNet
from ftres.kernel.machine.state import Machine
from ftres.kernel.numerics.variates import new_ziggurat
from semantics.expressions import Number, Operation, Tokens, conjuncts, places_in
from semantics.net import MOST_TOKENS, Add, Timed

KINDS = {
    "direct": engines.DIRECT,
    "next-reaction": engines.NEXT_REACTION,
    "first-reaction": engines.FIRST_REACTION,
    "tau-leaping": engines.TAU_LEAPING,
    "delta-leaping": engines.DELTA_LEAPING,
}
_MOST_IN_A_BURST = 64


def new_engine(loaded: LoadedNet, machine: Machine, name: str = "direct", delta: float | None = None) -> engines.Engine:
    kind, fired = KINDS[name], padded(len(loaded.transitions), np.float64)
    reactions = _reactions(loaded, fired) if kind == engines.DIRECT else None
    keeps_times = kind == engines.NEXT_REACTION
    return engines.Engine(
        kind=kind,
        has_bursts=reactions is not None,
        reactions=reactions or ABSENT,
        leaper=_leaper(loaded, name, delta, fired) if kind >= engines.TAU_LEAPING else ABSENT,
        rates=padded(loaded.program.transitions * keeps_times, np.float64),
        due=padded(2 * machine.leaves * keeps_times, np.float64),
        fired=fired,
    )


def _changes(step: Timed) -> dict[str, int] | None:
    """What a firing adds to each place, if that is always the same."""
    changes: dict[str, int] = {}
    for update in step.updates:
        if not isinstance(update, Add):
            return None
        changes[update.place] = changes.get(update.place, 0) + update.amount
    return {place: change for place, change in changes.items() if change}


def _ranges(step: Timed) -> list[tuple[str, int, int] | None]:
    return [as_range(part) if isinstance(part, Operation) else None for part in conjuncts(step.guard)]


def _leaper(loaded: LoadedNet, name: str, delta: float | None, fired: Floats) -> Leaper:
    net, index = loaded.net, loaded.place_index
    changes = [_changes(step) for step in net.timed]
    unfit = [step.element for step, change in zip(net.timed, changes, strict=True) if change is None]
    if unfit := unfit + [step.element for steps in (net.immediate, net.general) for step in steps]:
        raise InputError(
            f"{name} needs a Petri net of exponential transitions with arcs of constant weight, unlike "
            f"{listing(unfit)}; use --engine direct"
        )
    order, rows = np.zeros(len(index)), []
    for step, change in zip(net.timed, changes, strict=True):
        read = list(places_in(step.rate))
        for place in (*read, *places_in(step.guard)):
            order[index[place]] = max(order[index[place]], len(read), 1)
        ranges = _ranges(step)
        rows.append([n for place, by in (change or {}).items() for n in (index[place], by, _last(place, by, ranges))])
    return Leaper(
        changes=pack_lists(rows),
        order=order,
        is_curved=np.array([len(list(places_in(step.rate))) > 1 for step in net.timed], np.uint8),
        delta=delta or 0.0,
        sequence=padded(len(rows), np.int32),
        counts=padded(len(rows), np.int64),
        drift=padded(len(index), np.float64),
        variance=padded(len(index), np.float64),
        fired=fired,
    )


def _last(place: str, change: int, ranges: Sequence[tuple[str, int, int] | None]) -> int:
    own = [each for each in ranges if each and each[0] == place]
    if change < 0:
        return max([-change, *(lowest for _, lowest, _ in own)])
    highest = min([MOST_TOKENS, *(highest for _, _, highest in own)])
    return highest if highest < MOST_TOKENS else -1


def _mass_action(step: Timed) -> tuple[float, list[str], dict[str, int]] | None:
    """Its constant, factors and changes, if its rate is 0 just where it is disabled."""
    factors = step.rate.operands if isinstance(step.rate, Operation) and step.rate.operator == "*" else (step.rate,)
    places = [factor.place for factor in factors if isinstance(factor, Tokens)]
    numbers = [factor.value for factor in factors if isinstance(factor, Number)]
    changes, constant = _changes(step), float(np.prod(numbers))
    if changes is None or len(places) > 2 or len(places) + len(numbers) < len(factors) or not 0 <= constant < 1e200:
        return None
    if not all(each and each[0] in places and each[1] <= 1 and each[2] >= MOST_TOKENS for each in _ranges(step)):
        return None
    fits = all(-(place in places) <= change <= LARGEST_CHANGE for place, change in changes.items())
    return (constant, places, changes) if fits else None


def _reactions(loaded: LoadedNet, fired: Floats) -> Reactions | None:
    net, index, one = loaded.net, loaded.place_index, len(loaded.place_index)
    if net.immediate or net.general or not 0 < len(net.timed) <= _MOST_IN_A_BURST or one > 2 * _MOST_IN_A_BURST:
        return None
    found = [each for step in net.timed if (each := _mass_action(step))]
    if len(found) < len(net.timed) or any(place.limit < MOST_TOKENS for place in net.places):
        return None
    found += [(0.0, [], {})] * (-len(found) % GROUP)
    factors = np.array([[*(index[place] for place in places), one, one][:2] for _, places, _ in found])
    width = max(len(changes) for _, _, changes in found)
    changed, change = np.full((len(found), width), one + 1), np.zeros((len(found), width))
    for row, (_, _, changes) in enumerate(found):
        changed[row, : len(changes)], change[row, : len(changes)] = [index[p] for p in changes], list(changes.values())
    counts, watched = padded(one + 2, np.float64), set(places_in(*loaded.labels))
    counts[one] = 1.0
    return Reactions(
        constant=np.array([constant for constant, _, _ in found]),
        first=factors[:, 0],
        second=factors[:, 1],
        width=width,
        changed=changed.ravel(),
        change=change.ravel(),
        watched=np.array([not watched.isdisjoint(changes) for _, _, changes in found], np.uint8),
        counts=counts,
        cumulative=padded(len(found), np.float64),
        ziggurat=new_ziggurat(),
        fired=fired,
    )
