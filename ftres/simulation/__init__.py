"""A simulated answer to a question."""

from __future__ import annotations

from dataclasses import replace

from ftres.basics.errors import InputError, LimitError
from ftres.basics.limits import Deadline
from ftres.basics.measures import COSTS, MTTF, Unavailability
from ftres.basics.result import Result, exact_result
from ftres.exact.solving import CHEAP, QUICK, Allowance, ExactSolver
from ftres.questions.options import Options
from ftres.questions.question import Question
from ftres.sampling.pilot import initial_marking
from ftres.sampling.setting import Setting
from ftres.simulation.combined import estimated
from ftres.simulation.decomposition import Decomposition, by_modules
from ftres.simulation.planner import is_prescribed
from ftres.simulation.restating import for_simulation
from ftres.simulation.reward_items import by_items
from semantics.expressions import FALSE, negate, value_of

_RARE_EFFORT = 100
# Each part takes some hundredths of a second to plan. With more, a tree stays whole: sooner if that can be audited.
_MOST_PARTS, _MOST_PARTS_IF_AUDITED = 300, 24
_NEARLY_SURE = 0.99


def simulate(question: Question, options: Options, deadline: Deadline, solver: ExactSolver) -> Result:
    """Under the method `auto`, the question is known to have no cheap exact answer as a whole."""
    if (question.path or question.variables) and options.method not in ("auto", "simulate", "mc"):
        raise InputError(f"{options.method} aims at one goal, so it cannot judge this formula; use --method simulate")
    if question.path and (options.importance or options.factors):
        raise InputError("restart aims at one goal, so it cannot judge this formula; leave --importance out")
    question = for_simulation(question)
    if settled := _settled_by_the_start(question):
        return settled
    if question.net.may_race:
        from ftres.kernel.exploration.state_space import StateSpace

        StateSpace((replace(question, goal=FALSE) if question.variables else question).loaded, deadline).probe()
    refused: dict[Allowance, Result | None] = dict.fromkeys((QUICK, CHEAP) if options.method == "auto" else ())
    setting = Setting(question, options, deadline, solver=solver, exact_answers=refused)
    try:
        return estimated(question, _decomposed(setting), setting)[0]
    except LimitError as error:
        if error.results or not deadline.has_passed():
            raise
        why = f"{error}, so there is no estimate"
        return Result(
            measure=question.asked,
            method=options.method,
            value=None,
            low=None,
            high=None,
            converged=False,
            warnings=(why,),
        )


def _decomposed(setting: Setting) -> Decomposition:
    question, options = setting.question, setting.options
    if isinstance(question.measure, COSTS):
        from ftres.simulation.costs import by_cost_items

        return by_cost_items(
            setting, lambda part: _decomposed(part) if part.question.wiring else Decomposition((part.question,))
        )
    if question.is_reward:
        return by_items(setting)
    # Runs that were stored of the whole tree are gone on with.
    has_runs = options.checkpoint and options.checkpoint.stored(question.asked, options.seed)
    if question.wiring is None or is_prescribed(setting) or has_runs:
        return Decomposition((_from_the_rare_side(setting),))

    def solve(part: Question, is_last: bool) -> float | None:
        """Under `simulate`, only a module that runs would tell nothing about: one that is drawn once, or is sure."""
        assert part.wiring
        is_auto, tree = options.method == "auto", part.wiring.tree
        if not (is_auto or is_last):
            return None
        found = Setting(part, options, setting.deadline).exact_answer(CHEAP if is_auto and is_last else QUICK)
        if found is None or found.value is None:
            return None
        is_sure = not found.value or (part.is_probability and found.value > _NEARLY_SURE)
        return found.value if is_auto or is_sure or tree.is_timeless else None

    split = by_modules(question, solve, _MOST_PARTS_IF_AUDITED)
    if (
        not split.combine
        and len(question.wiring.tree.events) > _MOST_PARTS_IF_AUDITED
        and not setting.exact_answer(QUICK)
    ):
        split = by_modules(question, solve, _MOST_PARTS)
    return split if split.parts or options.method == "auto" else Decomposition((question,))


def _from_the_rare_side(setting: Setting) -> Question:
    """A long-run share near 1 is asked as 1 less its opposite, at which the estimators for rare events can aim."""
    question = setting.question
    if question.wiring or question.importance or question.variables or not isinstance(question.measure, Unavailability):
        return question
    if not value_of(question.goal, initial_marking(question)):
        return question
    opposite = replace(question, goal=negate(question.goal), negated=True)
    pilot = replace(setting, question=opposite).pilot
    return opposite if pilot.layout.regenerates and pilot.effort > _RARE_EFFORT else question


def _settled_by_the_start(question: Question) -> Result | None:
    if question.wiring or question.path or not question.stops_at_failure:
        return None
    start = initial_marking(question)
    if value_of(question.goal, start) and not question.opens:
        holds = not isinstance(question.measure, MTTF) and not question.negated
    elif value_of(question.avoid, start) and not question.spares_start:
        holds = question.negated
    else:
        return None
    return exact_result(question.asked, float(holds), "the start decides it", complement=float(not holds))
