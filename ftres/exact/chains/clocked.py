"""The state graph of a net with general delays, of which at most one may run at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ftres.basics.errors import AmbiguousModelError, LimitError
from ftres.basics.limits import Budget
from ftres.basics.wording import listing
from ftres.exact.chains.chain import Chain, explore, without_instant_states
from ftres.exact.chains.regenerative import GeneralClock, embed
from ftres.kernel.compilation.records import Longs
from ftres.kernel.machine.loader import Symmetry, load_net
from semantics.delays import Delay, Schedule
from semantics.expressions import FALSE, TRUE, Expression, Number, Tokens, all_of, calculate, compare, negate
from semantics.net import FIRES, Assign, General, Immediate, Net, Place, Timed
from semantics.properties import Rewards

LABEL_BITS = 62
_DUE = '"due"'  # holds the number of the clock that has just run out; no file can name a place so


def clocked_chain(
    net: Net,
    labels: Sequence[Expression],
    budget: Budget,
    *,
    absorbing: int,
    left_first: bool,
    symmetries: Sequence[Symmetry] = (),
    rewards: Rewards | None = None,
) -> Chain:
    """The graph with its embedded chain. The keywords are those of `load_net`."""
    try:
        clocks = list(map(_clock, net.general))
        # Further labels say whether several clocks run and whether the first is paused,
        # and give the binary digits of the one that is due.
        running = (all_of([_runs(step), compare(step.speed, ">", 0)]) for step in net.general)
        several = compare(calculate("+", FALSE, *running), ">", 1)
        paused = all_of([_runs(net.general[0]), compare(net.general[0].speed, "=", 0)])
        if len(all_labels := [*labels, several, paused, *due_digits(net)]) > LABEL_BITS:
            raise LimitError("their part has too many outputs")

        def inspect(found: Longs) -> None:
            if (found[found & absorbing == 0] >> len(labels) & 1).any():
                raise LimitError("more than one of them can run at a time")

        loaded = load_net(
            with_firing_states(net),
            all_labels,
            absorbing=absorbing,
            left_first=left_first,
            symmetries=symmetries,
            rewards=rewards,
        )
        whole, instant = explore(loaded, budget, inspect)
        whole = without_instant_states(whole, instant & (whole.labels >> len(labels) + 2 == 0), budget)
        due = whole.labels >> len(labels) + 2
        may_pause = len(clocks) == 1 and not net.general[0].keeps_age
        is_paused = whole.labels >> len(labels) + 1 & 1 > 0 if may_pause else None
        return embed(replace(whole, labels=whole.labels & (1 << len(labels)) - 1), due, clocks, budget, is_paused)
    # A race is left to the simulation, which judges it on the net as written.
    except (LimitError, AmbiguousModelError) as error:
        names = listing(dict.fromkeys(step.element for step in net.general))
        raise LimitError(f"the delays of {names} are not exponential, and {error}") from None


def _clock(step: General) -> GeneralClock:
    delay = step.delay
    if step.restart:
        raise LimitError(f"that of {step.element} can be set back while it runs")
    if isinstance(delay, Schedule):
        if not (0 < delay.period == delay.start and delay.end == math.inf):
            raise LimitError(f"the dates of {step.element} are not all the multiples of one period")
        delay = Delay("dirac", delay.period)
    return GeneralClock(step.element, delay, keeps_age=step.keeps_age or not isinstance(step.speed, Number))


def _runs(step: General) -> Expression:
    return TRUE if isinstance(step.delay, Schedule) else step.guard


def due_digits(net: Net) -> list[Expression]:
    """The binary digits of the number, from 1, of the clock that fires in a firing state; 0 in the other states."""
    bits = range(len(net.general).bit_length())
    return [compare(calculate("mod", Tokens(_DUE), Number(2 << bit)), ">=", 1 << bit) for bit in bits]


def with_firing_states(net: Net) -> Net:
    """Each general transition becomes a step at the speed of its clock to a firing state, and a choice from there."""
    timed, immediate = [*net.timed], [*net.immediate]
    priority = 1 + max((step.priority for step in net.immediate), default=0)
    for number, step in enumerate(net.general, 1):
        is_due, done = compare(_DUE, "=", number), Assign(_DUE, FALSE)
        timed.append(Timed(_DUE, FIRES, _runs(step), step.speed, (Assign(_DUE, Number(number)),)))
        fires, skips = all_of([is_due, step.guard]), all_of([is_due, negate(step.guard)])
        immediate.append(Immediate(step.element, step.action, fires, (done, *step.updates), priority, TRUE))
        immediate.append(Immediate(_DUE, FIRES, skips, (done,), priority, TRUE))
    return Net((*net.places, Place(_DUE, "", len(net.general))), tuple(timed), tuple(immediate), net.labels)
