"""The guided estimator's samples: a plain path, from which biased excursions are launched at a steady rate.

A failure can be reached by the plain path or by an excursion launched at any earlier moment. `ratio` sums
the likelihood ratios, biased over plain, of all those launches, and whoever reaches the failure scores
1 / (1 + ratio). This is the balance heuristic of multiple importance sampling: it is unbiased for any
guide (docs/guided.md derives it), no weight exceeds 1, and the length of a cycle does not enter the weights.
"""

from __future__ import annotations

import math

from ftres.kernel.compilation.jit import compiled, entry
from ftres.kernel.compilation.records import Floats, Longs, Record
from ftres.kernel.machine.agenda import push
from ftres.kernel.machine.clocks import copy_clocks, next_due, occur, time_to_next
from ftres.kernel.machine.interpreter import label
from ftres.kernel.machine.state import is_at, save
from ftres.kernel.machine.stepping import amount, pick_timed, resume, take, total_weight, update_rates
from ftres.kernel.numerics.random import exponential, uniform
from ftres.kernel.walks.experiment import (
    DOWN,
    FAILURES,
    TIME,
    UNCOUNTED,
    Experiment,
    begin_batch,
    is_running,
    mean_stay,
    next_sample,
    score,
)
from ftres.kernel.walks.guide import VALUE, at_root, read_all, read_changes
from ftres.kernel.walks.guided_law import (
    BiasedLaw,
    draw_push,
    prepare,
    push_density,
    quiet_ratio,
    replaced_share,
    survival,
)

_PLAIN_COIN_SHARE = 0.1
_PUSH = -1


class Path(Record):
    biased: bool
    ratio: float = 0.0
    remaining: float = 0.0  # time to the deadline, or to the end of the window
    down: bool = False
    moved: bool = False


class GuidedWalk(Record):
    experiment: Experiment
    law: BiasedLaw
    plain: Path
    excursion: Path
    launch_site: Longs
    launch_clocks: Floats
    coin_site: Longs
    coin_values: Floats
    even_share: float  # of throws, the share in which both sides are as likely, in case the guide overlooks one


@entry
def run_guided(walker: GuidedWalk) -> None:
    begin_batch(walker.experiment)
    update_rates(walker.experiment.machine)
    read_all(walker.law.reading)
    while next_sample(walker.experiment):
        _follow_plain_path(walker)


@compiled
def _follow_plain_path(walker: GuidedWalk) -> None:
    experiment, law, path = walker.experiment, walker.law, walker.plain
    machine, random = experiment.machine, experiment.random
    path.remaining = experiment.ends_at
    path.down = path.moved = False
    # A window counts what is launched within it, and the coins of time 0 lie before its warm-up.
    biases_coins = machine.choices > 0 and experiment.warm_up == 0
    path.ratio = 1.0 if biases_coins else 0.0
    if biases_coins:
        _launch(walker, -1.0)
    # Launches come evenly spaced in the integral of their rate, from a random offset.
    to_launch = uniform(random)
    while _arrive(walker, path):
        until_due = time_to_next(machine)
        wait = min(exponential(random, law.total), until_due)
        # A window counts whole stays; a deadline cuts them short.
        span = wait if experiment.warm_up > 0 else min(wait, path.remaining)
        counts = _counts(walker, path)
        if counts:
            score(experiment, TIME, wait)
        rate = law.launches
        while to_launch < rate * span and law.pushes and counts and is_running(experiment):
            _launch(walker, to_launch / rate)
            prepare(law, False, random)
            to_launch += 1
        if _outlasts(walker, path, wait):
            return
        to_launch = (to_launch - rate * wait) % 1.0
        _jump(
            walker,
            path,
            wait,
            next_due(machine) if wait == until_due else pick_timed(machine, uniform(random)),
        )


@compiled
def _launch(walker: GuidedWalk, wait: float) -> None:
    """Runs an excursion that opens with a push after `wait`, or, if that is negative, with the coins at hand."""
    machine, plain, path = walker.experiment.machine, walker.plain, walker.excursion
    machine.steps += 1
    save(machine, walker.launch_site)
    copy_clocks(machine, walker.launch_clocks, 0, False)
    path.ratio, path.down, path.moved = plain.ratio, plain.down, plain.moved
    path.remaining = plain.remaining if walker.experiment.warm_up == 0 else math.inf
    alive = wait < 0 or _jump(walker, path, wait, _PUSH)
    while alive and _arrive(walker, path):
        alive = _biased_step(walker, path)
    resume(machine, walker.launch_site, 0, wait < 0)
    copy_clocks(machine, walker.launch_clocks, 0, True)
    for clock in range(machine.program.clocks if wait < 0 else 0):
        push(machine.unwound, clock)


@compiled
def _biased_step(walker: GuidedWalk, path: Path) -> bool:
    law, machine, random = walker.law, walker.experiment.machine, walker.experiment.random
    wait = exponential(random, law.total + law.extra_rate)
    pushed = uniform(random) * (law.total + law.extra_rate) < law.extra_rate
    if law.forcing > 0:
        forced = -path.remaining * math.expm1(math.log(uniform(random)) / law.forcing)
        pushed |= forced < wait
        wait = min(wait, forced)
    until_due = time_to_next(machine)
    if _outlasts(walker, path, min(wait, until_due)):
        return False
    if until_due <= wait:
        return _jump(walker, path, until_due, next_due(machine))
    transition = _PUSH if pushed else pick_timed(machine, uniform(random))
    is_replaced = not pushed and uniform(random) < replaced_share(law, transition)
    return _jump(walker, path, wait, _PUSH if is_replaced else transition)


@compiled
def _jump(walker: GuidedWalk, path: Path, wait: float, transition: int) -> bool:
    """Takes the step, if there is one, and brings the path's ratio up to date."""
    law, machine = walker.law, walker.experiment.machine
    machine.now += wait
    if transition == _PUSH:
        transition = draw_push(law, walker.experiment.random)
        if transition < 0:
            return False
    density = push_density(law, transition)
    if path.ratio > 0:
        push_rate = law.loss_rate + law.extra_rate + law.forcing / max(path.remaining - wait, 1e-300)
        step_ratio = 1 - replaced_share(law, transition) + push_rate * density
        path.ratio *= quiet_ratio(law, wait, path.remaining) * step_ratio
    path.ratio = min(path.ratio + law.launches * density, 1e300)
    path.remaining -= wait
    if transition >= machine.program.transitions and path.remaining < 1e-12 * min(
        machine.now, walker.experiment.ends_at
    ):
        path.remaining = 0.0  # a date at the horizon leaves no time, whatever rounding says
    path.moved = True
    occur(machine, transition)
    return True


@compiled
def _arrive(walker: GuidedWalk, path: Path) -> bool:
    """Scores the marking that the path has reached and sets the law there. Returns whether the path goes on."""
    experiment, law, machine = walker.experiment, walker.law, walker.experiment.machine
    while machine.choices and is_running(experiment):
        _throw_coin(walker, path)
    if not is_running(experiment) or (experiment.regenerates and path.moved and is_at(machine, experiment.home)):
        return False
    bits = label(machine)
    was_down = path.down
    path.down = bits & 1 == 1
    weight = 1.0 / (1.0 + path.ratio) if _counts(walker, path) else 0.0
    if path.down and not was_down and not bits & UNCOUNTED:
        score(experiment, FAILURES, weight)
    if bits & machine.program.absorbing:
        return False
    prepare(law, path.down, experiment.random)
    if path.down and not experiment.at_horizon:
        left = path.remaining if experiment.warm_up == 0 else math.inf
        score(experiment, DOWN, weight * mean_stay(law.total, min(time_to_next(machine), left)))
    if was_down and not path.down:
        chance = survival(law)
        path.ratio *= chance
        return not path.biased or uniform(experiment.random) < chance
    return True


@compiled
def _counts(walker: GuidedWalk, path: Path) -> bool:
    return path.biased or walker.experiment.machine.now >= walker.experiment.counts_from


@compiled
def _outlasts(walker: GuidedWalk, path: Path, wait: float) -> bool:
    """Whether the path's time ends within the wait. A step that is due at the horizon itself still counts."""
    experiment = walker.experiment
    is_due = wait == time_to_next(experiment.machine) < math.inf
    if wait < path.remaining or (is_due and wait <= path.remaining + 1e-12 * experiment.ends_at):
        return False
    if experiment.at_horizon and path.down:
        score(experiment, DOWN, 1.0 / (1.0 + path.ratio))
    return True


@compiled
def _throw_coin(walker: GuidedWalk, path: Path) -> None:
    """A weighted choice; the biased law favours each outcome by the guide's value after it."""
    law, machine, values = walker.law, walker.experiment.machine, walker.coin_values
    save(machine, walker.coin_site)
    total, mean = total_weight(machine), 0.0
    for position in range(machine.choices):
        chance = amount(machine, machine.enabled[position]) / total
        take(machine, machine.enabled[position])
        update_rates(machine)
        read_changes(law.reading)
        values[position] = at_root(law.reading, VALUE)
        mean += chance * values[position]
        resume(machine, walker.coin_site, 0, True)
    draw = uniform(walker.experiment.random) * total
    position, ratio = -1, 1.0
    while draw >= 0 and position + 1 < machine.choices:
        position += 1
        if mean > 0:
            even = total / (machine.choices * amount(machine, machine.enabled[position]))
            guided = (1 - _PLAIN_COIN_SHARE - walker.even_share) * values[position] / mean
            ratio = _PLAIN_COIN_SHARE + walker.even_share * even + guided
        draw -= amount(machine, machine.enabled[position]) * (ratio if path.biased else 1.0)
    path.ratio *= ratio
    take(machine, machine.enabled[position])
