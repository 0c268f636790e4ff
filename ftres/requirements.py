"""Targets such as `unavailability<1e-6`, and whether a result meets them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Literal, cast

from ftres.basics.errors import InputError
from ftres.basics.measures import MEASURES, Cost, Measure, NamedProperty, Query, Reach
from ftres.basics.notebook import Displayed
from ftres.basics.result import Result
from ftres.basics.wording import estimate, listing, titled, unit_of
from ftres.questions.bounds import exact_verdict, verdict_for
from galileo.arithmetic import number_with_unit
from galileo.decoding import plain
from galileo.suggestions import Vocabulary
from galileo.units import has_unit
from galileo.values import BadValue
from semantics.properties import Bound

Comparison = Literal["<", "<=", ">", ">="]
Decision = Literal["met", "missed", "undecided"]

_KINDS: dict[str, type[Measure]] = {
    name: kind for kind in (*MEASURES, Reach, Query, NamedProperty) for name in (kind.name, *kind.other_names)
}
_PROBABILITIES = {name for name in _KINDS if "unavailability" in name} | {"unreliability", "reach"}
_SIGNS = str.maketrans({"\u2264": "<=", "\u2265": ">=", "\u2212": "-"})
_COMPARED = re.compile(r"(.*)([<>]=?)([^<>\]]*)", re.DOTALL)  # at the last comparison, unless a query encloses it
_NAMED = re.compile(r"(?:--)?([A-Za-z][A-Za-z_-]*)\s*(?:\((.*)\)|[@=:]?(.*))", re.DOTALL)
_POWER_OF_TEN = re.compile(r"10\^([-+]?[0-9]+)")
_BOUNDED_QUERY = re.compile(r"[^\[<>]+[<>][^\[]+\[.*\]", re.DOTALL)
_OWN_OPTIMUM = re.compile(r"\s*[A-Z]+(?:\s*\{.*?\})?\s*(?:min|max)")  # as in Pmax=? [ ... ]
_EXAMPLES = 'write it like "unavailability<1e-6", "pfd-avg(8760)<=1e-3" or "mttf>1e5"'
DECISIONS: dict[str | None, Decision] = {"true": "met", "false": "missed", "unknown": "undecided", None: "undecided"}


@dataclass(frozen=True)
class Requirement:
    """A target: `measure` must keep `limit`, as `comparison` says. A query with a bound of its own has neither."""

    measure: Measure
    comparison: Comparison | None = None
    limit: float | None = None

    def __post_init__(self) -> None:
        if self.comparison is None and self.limit is None and isinstance(self.measure, Query):
            return
        if self.comparison not in ("<", "<=", ">", ">=") or self.limit is None or not math.isfinite(self.limit):
            raise InputError(f"a requirement on the {self.measure} needs one of <, <=, > and >=, and a finite limit")
        if self.measure.name in _PROBABILITIES and self.limit > 1:
            raise InputError(f"the {self.measure} is a probability, so its limit cannot be {self.limit:g}")

    def __str__(self) -> str:
        return self.worded(None)

    def worded(self, time_unit: str | None) -> str:
        """With units, if there is a unit of time."""
        unit = unit_of(self.measure, time_unit) if time_unit else ""
        limit = "" if self.limit is None else f" {self.comparison} {self.limit:.12g} {unit}".rstrip()
        return titled(self.measure, time_unit) + limit

    @staticmethod
    def parse(text: str, time_unit: str | None = None) -> Requirement:
        """From a text such as "pfd-avg(8760)<=1e-3"; with the model's `time_unit`, also "mttf > 20 years"."""
        return read_requirements([text], time_unit=time_unit)[0]

    def judge(self, result: Result | None) -> Judgement:
        """It is met only if the whole interval of a converged result keeps the limit."""
        if result is not None and result.measure != self.measure:
            raise InputError(f"the requirement {self} is not about the {result.measure}")
        verdict, reason = self._decided(result)
        return Judgement(self, result, *(self.over_choices(result, verdict, reason) if result else (verdict, reason)))

    def over_choices(self, result: Result, verdict: Decision, reason: str) -> tuple[Decision, str]:
        """A model with choices meets a target only if its worse extreme does, unless the query names the other."""
        if not (optimum := result.details.get("optimum")):
            return verdict, reason
        extreme = f"the {'least' if optimum == 'min' else 'greatest'} value over all ways to choose"
        worse = "max" if "<" in (self.comparison or str(self.measure).partition("[")[0]) else "min"
        is_named = isinstance(self.measure, NamedProperty) or _OWN_OPTIMUM.match(str(self.measure))
        if verdict == "met" and optimum != worse and not is_named:
            return "undecided", f"{reason}, but that is only {extreme}; --resolve {worse} decides it"
        return verdict, f"{reason}; that is {extreme}"

    def _decided(self, result: Result | None) -> tuple[Decision, str]:
        if result is None:
            return "undecided", "it was not computed"
        if result.approximate:
            return "undecided", "the result is approximate, and its interval does not cover that error"
        if not result.converged:
            return "undecided", "the result has not converged"
        if self.comparison is None or self.limit is None:
            reason = f"the query's verdict is {result.verdict}" if result.verdict else "it has no bound; give a limit"
            return DECISIONS[result.verdict], reason
        if result.low is None or result.high is None or result.distribution:
            return "undecided", "the result is not one number with an interval"
        bound = Bound(self.comparison, self.limit)
        if result.method == "exact" and result.low == result.high:
            verdict, subject = exact_verdict(result, bound), "the exact value"
            doubt = "the value equals the limit within the solver's accuracy"
        else:
            verdict, subject = verdict_for(bound, result.low, result.high), "the whole interval"
            doubt = "the limit lies in the interval; a smaller --rel-error may decide it"
        if verdict == "unknown":
            return "undecided", doubt
        side = "at" if result.value == self.limit else "above" if result.low > self.limit else "below"
        return DECISIONS[verdict], f"{subject} is {side} the limit"


@dataclass(frozen=True)
class Judgement(Displayed):
    """The `verdict` on a requirement, and the `reason` for it. `result` is None if the measure was not computed."""

    requirement: Requirement
    result: Result | None
    verdict: Decision
    reason: str

    @property
    def is_met(self) -> bool:
        return self.verdict == "met"

    def __str__(self) -> str:
        found = f" ({estimate(self.result)})" if self.result else ""
        target = self.requirement.worded(self.result.time_unit if self.result else None)
        return f"{self.verdict.upper()}: {target}: {self.reason}{found}"


def judge_all(requirements: Iterable[Requirement], results: Iterable[Result]) -> list[Judgement]:
    by_measure = {result.measure: result for result in results}
    return [requirement.judge(by_measure.get(requirement.measure)) for requirement in requirements]


def with_required(measures: Sequence[Measure], requirements: Iterable[Requirement]) -> list[Measure]:
    """The measures, and after them those that only a requirement names."""
    return [*measures, *dict.fromkeys(each.measure for each in requirements if each.measure not in measures)]


def read_requirements(
    texts: Iterable[str], asked: Sequence[Measure] = (), time_unit: str | None = None, discount: float = 0.0
) -> list[Requirement]:
    """A name that lacks its time or text, as in "pfd-avg<1e-3", stands for each measure of that kind in `asked`.

    A cost has this `discount`, or else that of the costs in `asked`.
    """
    found: list[Requirement] = []
    for text in texts:
        try:
            found += _read(plain(text).translate(_SIGNS).strip(), asked, time_unit)
        except InputError as error:
            raise InputError(f"the requirement {text!r}: {error}") from None
    if discount:
        found = [replace(each, measure=discounted(each.measure, discount)) for each in found]
    return list(dict.fromkeys(found))


def discounted(measure: Measure, discount: float) -> Measure:
    return replace(measure, discount=discount) if isinstance(measure, Cost) else measure


def read_measure(text: str, asked: Sequence[Measure] = (), time_unit: str | None = None) -> Measure:
    """One measure, spelled as in a requirement: "unreliability(30)"."""
    return _measures(plain(text).strip(), asked, time_unit)[0]


def _read(text: str, asked: Sequence[Measure], time_unit: str | None) -> list[Requirement]:
    if compared := _COMPARED.fullmatch(text):
        subject, comparison, limit = compared.groups()
        measures = _measures(subject.strip(), asked, time_unit)
        return [
            Requirement(each, cast(Comparison, comparison), _number(limit, "the limit", time_unit, each.dimension))
            for each in measures
        ]
    if _BOUNDED_QUERY.fullmatch(text):
        return [Requirement(Query(text))]
    if re.match(r"(--)?property\b", text):
        return [*map(Requirement, _measures(text, asked, time_unit))]
    raise InputError(f"it has no comparison with a limit; {_EXAMPLES}")


def _measures(subject: str, asked: Sequence[Measure], time_unit: str | None) -> list[Measure]:
    if same := [each for each in asked if isinstance(each, NamedProperty) and each.query == subject]:
        return [same[0]]
    named = _NAMED.fullmatch(subject)
    name = named[1].lower().replace("_", "-") if named else ""
    if name not in _KINDS and subject.endswith("]"):
        return [Query(subject)]
    if not named:
        raise InputError(f"it does not start with a measure; {_EXAMPLES}")
    if name in ("availability", "reliability"):
        raise InputError(f"give a limit on the un{name}, which is 1 minus the {name}: <1e-3 in place of >0.999")
    if name not in _KINDS:
        known = f"; the measures are {listing(_KINDS, most=len(_KINDS))}"
        raise InputError(f"there is no measure {named[1]}{Vocabulary(_KINDS).hint(name) or known}")
    kind, argument = _KINDS[name], (named[2] or named[3] or "").strip()
    make = cast(Callable[..., Measure], kind)
    if not fields(kind):
        if argument:
            raise InputError(f"{name} takes no time, so {argument!r} is too much; {_EXAMPLES}")
        return [make()]
    if kind is Reach and argument:
        return [Reach(*re.split(r"\s+before\s+", argument, maxsplit=1))]
    same_kind = [each for each in asked if type(each) is kind]
    if argument:
        value = _number(argument, "the time", time_unit, 1) if kind in MEASURES else argument
        # A cost takes the discount of those that were asked for.
        return [replace(same_kind[0], **{fields(kind)[0].name: value}) if same_kind else make(value)]
    if same_kind:
        return same_kind
    wanted, example = ("time", 8760) if kind in MEASURES else (fields(kind)[0].name, "...")
    raise InputError(f"{name} needs its {wanted}, as in {name}({example})")


def _number(text: str, what: str, time_unit: str | None, dimension: int | None) -> float:
    try:
        if power := _POWER_OF_TEN.fullmatch(text.strip()):
            return float(f"1e{power[1]}")
        return number_with_unit(text.strip(), time_unit, dimension) if has_unit(text) else float(text)
    except BadValue as error:
        raise InputError(f"{what} {text.strip()!r} {error}") from None
    except ValueError:
        advice = "; write a decimal point, and no commas" * ("," in text)
        raise InputError(f"{what} must be a number, not {text.strip()!r}{advice}") from None
