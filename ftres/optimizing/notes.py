"""What a reader must know before acting on the best policy."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ftres.basics.measures import MTTF
from ftres.basics.wording import counted, listing, number
from ftres.optimizing.display import policy_text, spelled
from ftres.optimizing.line import Line
from ftres.optimizing.trials import Trial, Trials

_JUMP = 1e-4  # relative; a smaller step between neighbouring values is a slope


def notes_on(trials: Trials, best: Trial) -> Iterator[str]:
    """It tries no further policy."""
    goal, tried = trials.goal, list(trials.tried.values())
    if isinstance(goal.measure, MTTF) and not goal.maximize:
        yield "this is the shortest time to failure; give --maximize for the longest"
    if trials.shortened:
        cause = "each further digit makes the common period of the clocks ten times as long"
        yield f"only values of two digits were tried for {listing(trials.shortened)}; {cause}"
    for index, axis in enumerate(trials.axes):
        line = Line(trials, best.policy, index)
        losses = {line(value).loss for value in line.known() if line(value).is_answered}
        if len(losses) == 1 < len(line.known()) and all(line(value).is_feasible for value in line.known()):
            yield f"{axis.name} makes no difference here"
        elif axis.count > 2 and line.start in (axis.low, axis.high):
            yield f"{axis.name} is at an end of its range; a wider range may hold a better policy"
        elif axis.count == math.inf and best.point.results[0].method == "exact":
            yield from _beside_a_jump(line, best)
    free = min((trial for trial in tried if trial.is_answered), key=lambda trial: trial.loss)
    if best.is_feasible and goal.losses(free.point.results[0])[1] < goal.losses(best.point.results[0])[0]:
        value = number(free.point.results[0].value, 6)
        yield f"the requirements rule out better values, such as {value} at {policy_text(free.point.values)}"
    if failed := [trial.point for trial in tried if not trial.is_answered]:
        cause = str(failed[0].error or "") or "; ".join(failed[0].results[0].warnings)
        yield f"no answer in {counted(len(failed), 'trial')}; the first, at {policy_text(failed[0].values)}: {cause}"
    if doubtful := sum(not all(each.converged for each in trial.point.results) for trial in tried if trial.is_answered):
        yield f"{counted(doubtful, 'trial')} did not converge, so the best may have been passed over"


def _beside_a_jump(line: Line, best: Trial) -> Iterator[str]:
    for family in line.families:
        sides, meeting = line.sides(family, family.number(line.start)), family.meeting
        across = [line(side) for side in sides if side in line.known()] if line.start in sides else []
        worse = [trial for trial in across if trial.is_answered and trial.loss - best.loss > _JUMP * abs(best.loss)]
        if worse:
            other = min(worse, key=lambda trial: abs(trial.policy[line.index] - line.start))
            date = f"a date of {meeting.other}" if meeting.other else f"time {meeting.horizon:g}"
            yield (
                f"do not round {line.axis.name}: at {spelled(other.policy[line.index])} the {line.trials.goal.measure}"
                f" jumps to {number(other.point.results[0].value, 8)}, as a date of {meeting.clock} crosses {date}"
            )
            return
