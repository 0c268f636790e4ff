"""Puts into words why a machine halted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ftres.basics.errors import AmbiguousModelError, FtresError, LimitError, ManyOrdersError, ModelFaultError, RaceError
from ftres.basics.wording import listing
from ftres.kernel.compilation.records import Longs
from ftres.kernel.machine.loader import LoadedNet
from ftres.kernel.machine.state import (
    BAD_RATE,
    BAD_REWARD,
    MONITOR_FULL,
    OUT_OF_RANGE,
    RACE,
    SPLITS_FULL,
    TIME_LOCK,
    Machine,
)
from semantics.instants import FAULT

_WAY_OUT = "Change the model, or settle such races with --resolve left-first."


def fault(machine: Machine, loaded: LoadedNet, path: Sequence[int] | None = None) -> FtresError:
    """`path` holds the transitions that led to the marking of the machine's last step, if they are known."""
    if machine.status == MONITOR_FULL:
        return LimitError("the formula needs more of a path than a monitor holds; give its inner operators time bounds")
    if machine.status == SPLITS_FULL:
        return LimitError("the retrials of forced-restart are nested too deeply")
    if machine.status == BAD_REWARD:
        return ModelFaultError("a reward bound needs finite rewards of 0 or more, but the path earns another")
    where = _situation(machine, loaded, path)
    if machine.status == OUT_OF_RANGE:
        place = loaded.net.places[machine.culprit]
        return ModelFaultError(f"place {place.name} would not hold a whole number from 0 to {place.limit:,} {where}")
    culprit = loaded.transitions[machine.culprit].element
    if machine.status == BAD_RATE and loaded.transitions[machine.culprit].action == FAULT:
        return ModelFaultError(f"{culprit} {where}")
    if machine.status == BAD_RATE:
        return ModelFaultError(f"the rate or weight of {culprit} is negative or not a finite number {where}")
    if machine.status == TIME_LOCK:
        return AmbiguousModelError(f"time lock: {culprit} takes part in immediate steps that do not end {where}")
    search = machine.search
    rivals = listing(loaded.transitions[rival].element for rival in search.rivals[: search.rival_count])
    if machine.status != RACE:
        return ManyOrdersError(f"the signals of {rivals or culprit} have too many orders to check {where}. {_WAY_OUT}")
    width = loaded.program.width
    one, other = (search.markings.keys[node * width :][:width] for node in (search.outcome, search.other_outcome))
    affected = listing(_elements_that_differ(loaded, one, other))
    return RaceError(
        f"the model is nondeterministic: {rivals} act in the same instant {where}, "
        f"and their order decides the state of {affected}. {_WAY_OUT}"
    )


def _situation(machine: Machine, loaded: LoadedNet, path: Sequence[int] | None) -> str:
    def told(transition: int) -> str:
        return f"{loaded.transitions[transition].element} {loaded.transitions[transition].action}".strip()

    if machine.last_step < 0:
        return "at time 0"
    if path is not None:
        steps = [told(step) for step in (*path, machine.last_step)]
        if len(steps) > 20:
            steps[10:-9] = [f"{len(steps) - 19:,} more steps"]
        return f"after this sequence: {', then '.join(steps)}"
    timed = {step.element for step in loaded.net.timed}
    changed = [name for name in _elements_that_differ(loaded, machine.before, loaded.program.initial) if name in timed]
    return f"when {told(machine.last_step)}" + (f" while {listing(changed)} are not as new" if changed else "")


def _elements_that_differ(loaded: LoadedNet, one: Longs, other: Longs) -> list[str]:
    program = loaded.program
    differing = ((one ^ other)[program.bit >> 6] >> (program.bit & 63)) & program.field_mask
    return [loaded.net.places[place].element for place in np.flatnonzero(differing)]
