"""A question as the zone algorithm takes it."""

from __future__ import annotations

from dataclasses import replace

from ftres.questions.question import Question
from ftres.zones.orders import Orders, orders_from_constant, orders_from_rates
from ftres.zones.tree_net import tree_net
from semantics.expressions import Expression, all_of, any_of, compare


def zone_question(question: Question) -> tuple[Question, Expression]:
    """The question on a net of linear form, and the markings in which a biased run ends without the goal."""
    if question.wiring:
        net, goal = tree_net(question.wiring)
        question = replace(question, make_net=lambda: net, goal=goal)
    if question.is_ever:
        return question, question.avoid
    home = all_of(compare(place.name, "=", place.initial) for place in question.net.places)
    return question, any_of([question.avoid, home])


def orders_of(question: Question) -> Orders:
    return orders_from_constant(question.net, *question.rarer) if question.rarer else orders_from_rates(question.net)
