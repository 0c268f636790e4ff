"""Puts a question in the terms that the estimators know, with the same answer."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from ftres.basics.measures import LONG_RUN, PerFlightHour, Unavailability, UnavailabilityAt, UnavailabilityBefore
from ftres.exact.modules.part_distributions import fixed_times
from ftres.questions.question import Question
from ftres.sampling.time_scales import unrepaired
from semantics.dates import while_it_lasts
from semantics.delays import Schedule
from semantics.elements.basic_event import FAILS_UNUSED, wear_action
from semantics.expressions import FALSE, TRUE, Tokens, all_of, compare, negate
from semantics.net import Assign, General, Immediate, Net, Place, Timed, when
from semantics.properties import Rewards
from semantics.wiring import Wiring

Step = TypeVar("Step", Timed, General)

_JUST_BEFORE = 1 - 1e-10  # a hundred times what the kernel takes for the same instant
_BY_ENABLER, _FLIGHT = '"by an enabler"', '"flight"'  # no file can name a place or a transition so


def for_simulation(question: Question) -> Question:
    measure, wiring = question.measure, question.wiring
    if isinstance(measure, UnavailabilityBefore):
        return for_simulation(replace(question, measure=UnavailabilityAt(measure.time * _JUST_BEFORE)))
    dated = (question.stands_for or question).wiring
    if dated and any(clock.first is not None for clock in dated.tree.inspections):
        is_settled = isinstance(measure, (*LONG_RUN, PerFlightHour)) and not unrepaired(dated)
        question = _on(question, _with_regular_dates(question.net, is_settled))
    if isinstance(measure, PerFlightHour):
        # Each flight that ends with the system down earns 1, before any test of that date. So the long-run reward per
        # unit of time is the mean of Q at the ends of flights, over the length of one.
        flight = General(_FLIGHT, "ends", question.goal, Schedule(measure.flight, measure.flight), ())
        flown = _on(question, replace(question.net, general=(flight, *question.net.general)))
        rewards = Rewards(FALSE, ((_FLIGHT, TRUE),))
        return replace(flown, measure=Unavailability(), rewards=rewards, wiring=None, stands_for=question)
    counts_failures = "failures" in measure.ratio and not question.stops_at_failure
    if wiring and counts_failures and any(event.enabler for event in wiring.tree.events.values()):
        question = replace(_on(question, _noting_enablers(question.net, wiring)), uncounted=Tokens(_BY_ENABLER))
    if wiring and (counts_failures or question.stops_at_failure) and _may_flicker(wiring, counts_failures):
        net, goal = while_it_lasts(question.net, question.goal)
        question = replace(_on(question, net), goal=goal)
    return question


def _may_flicker(wiring: Wiring, counts_failures: bool) -> bool:
    """Whether one step of a date can bring the system down, and a later one up again.

    A fixed life that ends on a date still ends the time to the first failure.
    """
    tree = wiring.tree
    clocks = sum(clock.is_periodic for clock in tree.inspections)
    has_fixed_life = fixed_times(tree) > clocks
    return clocks > 0 and (
        (counts_failures and has_fixed_life) or (not wiring.is_monotone_in_time and len(tree.general_elements) > 1)
    )


def _on(question: Question, net: Net) -> Question:
    return replace(question, make_net=lambda: net)


def _with_regular_dates(net: Net, is_settled: bool) -> Net:
    """A test at time 0 finds its parts new. And a late first test does not change a long run that `is_settled`."""

    def regular(step: General) -> General:
        if isinstance(dates := step.delay, Schedule) and (is_settled or not dates.start):
            return replace(step, delay=replace(dates, start=dates.start % dates.period or dates.period))
        return step

    return replace(net, general=tuple(map(regular, net.general)))


def _noting_enablers(net: Net, wiring: Wiring) -> Net:
    """A place is marked by an enabler's own failure, and is emptied once all has settled with the system up."""

    def noting(step: Step) -> Step:
        event = wiring.tree.events.get(step.element)
        if not (event and event.enabler and step.action in (wear_action(event), FAILS_UNUSED)):
            return step
        return replace(step, updates=(*step.updates, when(wiring.own_down(event.name), Assign(_BY_ENABLER, TRUE))))

    is_up = all_of([compare(_BY_ENABLER, "=", 1), negate(wiring.down(wiring.tree.top))])
    last = min((step.priority for step in net.immediate), default=0) - 1
    return replace(
        net,
        places=(*net.places, Place(_BY_ENABLER, "", 1)),
        timed=tuple(map(noting, net.timed)),
        immediate=(*net.immediate, Immediate("", "", is_up, (Assign(_BY_ENABLER, FALSE),), last, commutes=True)),
        general=tuple(map(noting, net.general)),
    )
