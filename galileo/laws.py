"""The law of a time, written as a call such as `weibull(2, 5000)`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from galileo.delay import DISTRIBUTIONS, Delay, Law
from galileo.draft import Word
from galileo.parameters import CALL, Calculator
from galileo.problems import Diagnostics
from galileo.suggestions import Vocabulary
from galileo.values import DURATION, PHASES, RATE, BadValue, ValueRange


@dataclass(frozen=True)
class Erlang:
    """Exponential phases in a row, which a Markov chain can hold. At rate 0 they never end."""

    phases: int
    rate: float


Time = Erlang | Delay


def general(law: Law, first: float, second: float = 0.0) -> Delay:
    """A delay whose mean gives a rate, or `BadValue`."""
    try:
        delay = Delay(law, first, second)
    except ValueError as error:
        raise BadValue(f"is not valid: {error}") from None
    try:
        mean = delay.mean
    except ArithmeticError:
        mean = math.inf
    if not (0 < mean < math.inf and 1 / mean < math.inf):
        raise BadValue("has a mean that is too large or too small for a floating-point number")
    return delay


def as_delay(time: Time) -> Delay:
    """The same law as a general one, or `BadValue`. A rate must be above 0."""
    if isinstance(time, Delay):
        return time
    return general("weibull" if time.phases == 1 else "gamma", float(time.phases), 1 / time.rate)


@dataclass(frozen=True)
class _Form:
    arguments: Mapping[str, ValueRange]
    build: Callable[..., Time]


def _general_forms(count: int) -> dict[str, _Form]:
    """Of the distributions with this many parameters."""
    known = ((law, each.parameters) for law, each in DISTRIBUTIONS.items() if each.in_galileo)
    return {law: _Form(parameters, partial(general, law)) for law, parameters in known if len(parameters) == count}


_FORMS = {
    "exponential": _Form({"rate": RATE}, lambda rate: Erlang(1, rate)),
    "erlang": _Form({"k": PHASES, "rate": RATE}, lambda phases, rate: Erlang(int(phases), rate)),
    **_general_forms(2),
    "rayleigh": _Form({"sigma": DURATION}, lambda sigma: general("weibull", 2.0, sigma * math.sqrt(2))),
    **_general_forms(1),
}
_VOCABULARY = Vocabulary(tuple(_FORMS))


def read_law(key: str, value: Word, subject: str, evaluator: Calculator, diagnostics: Diagnostics) -> Time | None:
    """The law of that attribute, or None once an error that begins with `subject` is reported."""
    try:
        form, texts = _split_call(value.text)
        numbers = [
            evaluator.number(replace(value, text=text.strip()), allowed, f"{subject}: its {role}", f"{key} {role}")
            for (role, allowed), text in zip(form.arguments.items(), texts, strict=True)
        ]
        return None if None in numbers else form.build(*numbers)
    except BadValue as error:
        diagnostics.error(value, f"{subject} {error}")
        return None


def _split_call(text: str) -> tuple[_Form, list[str]]:
    call = CALL.fullmatch(text)
    if not call:
        raise BadValue("must be a law with its arguments, such as exponential(0.1) or weibull(2, 5000)")
    name = call["name"].lower()
    if name not in _FORMS:
        advice = _VOCABULARY.hint(name) or f"; the laws are {', '.join(_FORMS)}"
        raise BadValue(f"has the unknown law {call['name']}{advice}")
    # Commas inside further parentheses split as well, so none can pass for a decimal mark.
    form, texts = _FORMS[name], call["arguments"].split(",")
    if len(texts) != len(form.arguments):
        advice = "; a comma separates arguments, so write 0.5 for 0,5" * (len(texts) > len(form.arguments))
        raise BadValue(f"must have the form {name}({', '.join(form.arguments)}){advice}")
    return form, texts
