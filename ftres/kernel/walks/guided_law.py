"""The biased law of the guided estimator, in one marking.

A repair that would undo a share of the importance function V is replaced, with that probability, by a
push: a wear step drawn from the guide. All other steps keep their rates, so wear that does not matter
leaves the likelihood ratio alone.
"""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Floats, Record
from ftres.kernel.machine.clocks import hazard_of, time_to, update_timing
from ftres.kernel.machine.interpreter import evaluate_in
from ftres.kernel.machine.state import Machine
from ftres.kernel.machine.stepping import rate_of
from ftres.kernel.numerics.random import Random, uniform
from ftres.kernel.walks.guide import (
    CHANNELS,
    DEPTH,
    GAIN,
    LOSS,
    QUEUED,
    VALUE,
    GuideState,
    at_root,
    descend,
    drop_at_root,
    propose_drop,
    read_changes,
)

# No repair is ruled out.
_MOST_REPLACED = 0.995


class BiasedLaw(Record):
    reading: GuideState
    # Settings.
    launch_rate: float  # per unit of time
    launch_share: float  # and so many for each step of the plain path
    idle_rate: float  # pushes come at least this often
    gain_share: float  # of guided pushes, the share drawn by GAIN; the rest go by DEPTH
    blind_share: float  # of pushes, the share that ignores the guide, in case it misjudges an event
    urgency: float  # scales the pushes that a deadline calls for; 0 without one
    lasting: float  # 1 where the length of a failure counts, else 0
    longest_exposure: float
    # The present marking.
    tick_loss: Floats
    total: float = 0.0
    launches: float = 0.0  # their rate
    pushes: bool = False
    loss_rate: float = 0.0
    extra_rate: float = 0.0
    forcing: float = 0.0  # pushes also come at this number over the time remaining


@compiled
def prepare(law: BiasedLaw, down: bool, random: Random) -> None:
    """Sets the law for the machine's marking, which is stable."""
    reading, guide, machine = law.reading, law.reading.guide, law.reading.machine
    law.total = update_timing(machine, random)
    law.launches = law.launch_rate + law.launch_share * law.total
    read_changes(reading)
    value = at_root(reading, VALUE)
    law.pushes = not down and min(value, at_root(reading, GAIN), at_root(reading, DEPTH)) > 1e-300
    law.loss_rate = law.extra_rate = law.forcing = 0.0
    if not law.pushes:
        return
    needed = at_root(reading, DEPTH) / value
    law.loss_rate = _MOST_REPLACED * at_root(reading, LOSS) / value
    for inspection in range(guide.inspections):
        _face_inspection(law, inspection, needed + law.lasting)
    for position in range(guide.clocked_count):
        leaf = guide.clocked[position]
        if time_to(machine, guide.repair[leaf]) < math.inf:
            propose_drop(reading, leaf, reading.excess[leaf])
            _face_date(law, guide.repair[leaf], drop_at_root(reading) / value, needed + law.lasting)
    least = max(law.idle_rate, _rate_while_queued(law))
    law.extra_rate = max(law.extra_rate, least - law.loss_rate)
    law.forcing = law.urgency * needed


@compiled
def _rate_while_queued(law: BiasedLaw) -> float:
    """The slower the repair under way and the longer the queue, the more time there is for further failures."""
    reading, guide = law.reading, law.reading.guide
    share = min(at_root(reading, QUEUED) / at_root(reading, VALUE), 1.0)
    slowest = math.inf
    for crew in range(guide.crews if share > 0 else 0):
        if reading.in_repair[crew] >= 0:
            slowest = min(slowest, guide.crew_repair_rate[reading.in_repair[crew]])
    if slowest == math.inf:
        return 0.0
    return 1.6 * share * slowest / (1 + evaluate_in(reading.machine, guide.code, guide.queue_length))


@compiled
def _face_inspection(law: BiasedLaw, inspection: int, needed: float) -> None:
    reading, guide, machine = law.reading, law.reading.guide, law.reading.machine
    law.tick_loss[inspection] = 0.0
    if evaluate_in(machine, guide.code, guide.acts[inspection]) == 0:
        return
    for position in range(guide.listed.start[inspection], guide.listed.start[inspection + 1]):
        leaf = guide.listed.items[position]
        propose_drop(reading, leaf, reading.excess[leaf] * guide.renewed_share[leaf])
    share, tick = min(drop_at_root(reading) / at_root(reading, VALUE), 1.0), guide.tick[inspection]
    if tick >= machine.program.transitions:
        _face_date(law, tick, share, needed)
        return
    # With m phases to go, k rare steps fit in with a chance that grows as C(k + m - 1, k).
    later = guide.tick_phases[inspection] - 1 - machine.tokens[guide.tick_phase[inspection]]
    law.tick_loss[inspection] = _MOST_REPLACED * share * needed / (needed + later)
    law.loss_rate += law.tick_loss[inspection] * rate_of(machine, tick)


@compiled
def _face_date(law: BiasedLaw, transition: int, share: float, needed: float) -> None:
    """A repair that is due at a known time cannot be replaced, so pushes are added to come before it."""
    left = time_to(law.reading.machine, transition)
    if left > 0:
        law.extra_rate += share * (0.5 + needed) / left


@compiled
def replaced_share(law: BiasedLaw, transition: int) -> float:
    reading, guide = law.reading, law.reading.guide
    if not law.pushes or transition >= reading.machine.program.transitions:
        return 0.0
    if guide.inspection_of[transition] >= 0:
        return law.tick_loss[guide.inspection_of[transition]]
    leaf = guide.leaf_of[transition]
    if leaf < 0 or guide.repair[leaf] != transition:
        return 0.0
    propose_drop(reading, leaf, reading.excess[leaf])
    return _MOST_REPLACED * min(drop_at_root(reading) / at_root(reading, VALUE), 1.0)


@compiled
def _true_rate(machine: Machine, transition: int) -> float:
    return rate_of(machine, transition) if transition < machine.program.transitions else hazard_of(machine, transition)


@compiled
def draw_push(law: BiasedLaw, random: Random) -> int:
    """A wear transition, or -1 if the one drawn cannot fire now."""
    reading, guide = law.reading, law.reading.guide
    if uniform(random) < law.blind_share:
        leaf = guide.wearing[int(uniform(random) * guide.wearing_count)]
    else:
        leaf = descend(reading, GAIN if uniform(random) < law.gain_share else DEPTH, random)
    transition = reading.wear[leaf]
    return transition if transition >= 0 and _true_rate(reading.machine, transition) > 0 else -1


@compiled
def push_density(law: BiasedLaw, transition: int) -> float:
    """The chance that `draw_push` gives the transition, over its rate."""
    reading, guide = law.reading, law.reading.guide
    leaf = guide.leaf_of[transition]
    if not law.pushes or leaf < 0 or reading.wear[leaf] != transition:
        return 0.0
    rate = _true_rate(reading.machine, transition)
    if rate == 0:
        return 0.0
    propose_drop(reading, leaf, reading.numbers[CHANNELS * leaf + GAIN])
    by_gain = law.gain_share / at_root(reading, GAIN)
    by_depth = (1 - law.gain_share) * reading.time_for_step[leaf] / at_root(reading, DEPTH)
    guided = (1 - law.blind_share) * drop_at_root(reading) * (by_gain + by_depth)
    return (guided + law.blind_share / guide.wearing_count) / rate


@compiled
def survival(law: BiasedLaw) -> float:
    """The chance that a biased path goes on after the system is back up: more where it may soon fail again."""
    if not law.pushes:
        return 0.5
    lingering = 1.0 / max(law.loss_rate + law.extra_rate / 2, 1.0 / law.longest_exposure)
    return min(max(4 * at_root(law.reading, GAIN) * lingering, 0.002), 0.995)


@compiled
def quiet_ratio(law: BiasedLaw, wait: float, remaining: float) -> float:
    """The likelihood ratio, biased over plain, of nothing happening for `wait`."""
    ratio = math.exp(-law.extra_rate * wait) if law.extra_rate > 0 else 1.0
    return ratio * math.pow(max(1 - wait / remaining, 0.0), law.forcing) if law.forcing > 0 and wait > 0 else ratio
