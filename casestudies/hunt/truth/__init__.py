"""True values for the hunt's models, computed with NumPy and SciPy alone to a relative error below 1e-4."""

from __future__ import annotations

import math

import ftres
from casestudies.hunt.net import SmallNet
from casestudies.hunt.tree import NEGATING, Tree
from casestudies.hunt.truth import parts, renewal
from casestudies.hunt.truth.chain import NotComputable, explore
from casestudies.hunt.truth.markov import DISCOUNT, LONGEST
from casestudies.hunt.truth.net_process import NetProcess
from casestudies.hunt.truth.solution import Solution, at_time, long_run
from casestudies.hunt.truth.tree_process import TreeProcess

__all__ = ["NotComputable", "true_value"]


def _solve_part(part: Tree, outputs: list[str], time: float | None, absorbing: bool) -> Solution:
    if renewal.applies(part):
        return renewal.solve(part, outputs, time, absorbing)
    chain = explore(TreeProcess(part, outputs), absorbing)
    return long_run(chain) if time is None else at_time(chain, time)


def _unreliability(tree: Tree, time: float) -> float:
    """1 - the product of the reliabilities of the independent branches."""
    failed = 0.0
    for branch in parts.branches(tree):
        # Without repair and negation, a tree that has failed stays down, and can be split further.
        recovers = branch.of_kind("insp", "rep", *NEGATING) or any(event.repair for event in branch.events.values())
        failed += (1 - failed) * float(_solve(branch, time, absorbing=bool(recovers)).probabilities[1])
    return failed


def _solve(model: Tree | SmallNet, time: float | None, absorbing: bool) -> Solution:
    """For the top event, at `time` or in the long run. If `absorbing`, it stays down after its first failure."""
    if isinstance(model, SmallNet):
        chain = explore(NetProcess(model), absorbing)
        return long_run(chain) if time is None else at_time(chain, time)
    # A first failure depends on the joint history. Dates tie their events in a mean over time, not at a given time.
    dated = {name for clock in model.others if clock.dated for name in clock.inputs}
    split = parts.split(model, [set(model.events) if absorbing else dated if time is None else set()])
    solutions = [_solve_part(part, outputs, time, absorbing) for part, outputs in split]
    return parts.combine(model, [outputs for _, outputs in split], solutions)


def true_value(model: Tree | SmallNet, measure: ftres.Measure) -> float:
    """Raises `NotComputable` where this solver has no answer. A value below 1e-40 may stand for 0."""
    if isinstance(model, Tree) and isinstance(measure, ftres.Unreliability):
        return _unreliability(model, measure.time)
    time = measure.time if isinstance(measure, ftres.Unreliability | ftres.UnavailabilityAt) else None
    patterns, probabilities, flows = _solve(model, time, isinstance(measure, ftres.Unreliability | ftres.MTTF))
    down = patterns[:, 0]
    unavailability, frequency = float(probabilities[down].sum()), float(flows[~down][:, down].sum())
    match measure:
        case ftres.MTTF():
            mean = float(probabilities[~down].sum()) / DISCOUNT
            return mean if mean < LONGEST else math.inf
        case ftres.FailureFrequency():
            return frequency
        case ftres.MeanDownTime():
            if frequency < 1 / LONGEST:
                raise NotComputable("no outages in the long run")
            return unavailability / frequency
    return unavailability
