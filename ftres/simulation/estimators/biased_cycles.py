"""Which questions the estimators that bias a cycle towards its first failure can answer."""

from __future__ import annotations

from dataclasses import replace

from ftres.basics.errors import InputError
from ftres.basics.measures import UnavailabilityAt
from ftres.basics.wording import listing
from ftres.questions.question import Question


def obstacle_to_cycles(question: Question) -> str | None:
    if general := question.net.general:
        return f"needs exponential delays, which {listing(step.element for step in general)} do not have"
    if question.rewards:
        return "aims at a goal, so it does not estimate rewards"
    if question.opens or isinstance(question.measure, UnavailabilityAt):
        return "aims at the first time that the goal holds, not at a given time"
    if question.measure.scope == "up to a time":
        return "aims at the first time that the goal holds, not at all of a mission"
    return None


def require_cycles(question: Question, method: str) -> None:
    if obstacle := obstacle_to_cycles(question):
        raise InputError(f"{method} {obstacle}")


def in_cycles(question: Question) -> Question:
    return replace(question, in_cycles=True) if question.is_ever else question
