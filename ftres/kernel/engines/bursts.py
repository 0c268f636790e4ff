"""The direct method without branches, for a small net of mass-action transitions.

Working all rates out afresh is quicker there than following the dependency lists.
"""

from __future__ import annotations

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Bytes, Floats, Ints, Record
from ftres.kernel.machine.interpreter import label
from ftres.kernel.machine.state import Machine, write
from ftres.kernel.machine.stepping import update_rates
from ftres.kernel.numerics.random import Random, uniform
from ftres.kernel.numerics.variates import Ziggurat, quick_exponential

GROUP = 4  # transitions of rate 0 fill the last group
LONGEST_BURST = 10_000
LARGEST_CHANGE = 1000
_ROOM = 2**31 - 2 - LONGEST_BURST * LARGEST_CHANGE


class Reactions(Record):
    """A rate is a constant times the counts of two places. The count after the last place is always 1."""

    constant: Floats
    first: Ints
    second: Ints
    # Each transition has `width` changes, some of which may be 0.
    width: int
    changed: Ints
    change: Floats
    watched: Bytes  # whether the transition changes a place that a label reads
    counts: Floats
    cumulative: Floats
    fired: Floats
    ziggurat: Ziggurat


@compiled
def _rate(reactions: Reactions, transition: int) -> float:
    counts = reactions.counts
    return reactions.constant[transition] * counts[reactions.first[transition]] * counts[reactions.second[transition]]


@compiled
def _accumulate(reactions: Reactions, transitions: int) -> float:
    """The sums within a group do not wait for the groups before it."""
    cumulative, total = reactions.cumulative, 0.0
    for first in range(0, transitions, GROUP):
        within = 0.0
        for offset in range(GROUP):
            within = _rate(reactions, first + offset) + within if offset else _rate(reactions, first)
            cumulative[first + offset] = total + within
        total += within
    return total


@compiled
def burst(reactions: Reactions, machine: Machine, random: Random, until: float, steps: int) -> float:
    """Goes on until that time, for that many steps, or until the label changes.

    Returns the time that passed, or -1 if the path did not move.
    """
    counts, cumulative = reactions.counts, reactions.cumulative
    places, transitions, width = machine.program.places, machine.program.transitions, reactions.width
    if update_rates(machine) == 0:
        return -1.0
    for place in range(places):
        counts[place] = machine.tokens[place]
        if counts[place] > _ROOM:
            return -1.0
    bits, time, left, taken = label(machine), 0.0, until - machine.now, 0
    while taken < min(steps, LONGEST_BURST):
        total = _accumulate(reactions, transitions)
        if total == 0:
            break
        draw, picked = uniform(random) * total, 0
        for last in range(GROUP - 1, transitions - 1, GROUP):
            picked += GROUP * (cumulative[last] <= draw)
        picked += (cumulative[picked] <= draw) + (cumulative[picked + 1] <= draw) + (cumulative[picked + 2] <= draw)
        time = min(time + quick_exponential(reactions.ziggurat, random) / total, left)
        if time == left:
            break
        for index in range(picked * width, picked * width + width):
            counts[reactions.changed[index]] += reactions.change[index]
        reactions.fired[picked] += 1
        taken += 1
        if reactions.watched[picked]:
            for place in range(places):
                machine.tokens[place] = int(counts[place])
            if label(machine) != bits:
                break
    for place in range(places):
        machine.tokens[place] = machine.rated_tokens[place]
        write(machine, place, int(counts[place]), False)
    machine.now = until if time == left else machine.now + time
    machine.steps += taken
    return time
