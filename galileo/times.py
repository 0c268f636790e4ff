"""Settles an event's times to failure and to repair, which can each be written in several ways."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from galileo.delay import Delay
from galileo.laws import Erlang, Time, as_delay, general
from galileo.tree import BasicEvent
from galileo.values import BadValue

FAILURE_LAW, DORMANT_LAW, REPAIR_LAW = "ext_failpdf", "ext_dormpdf", "ext_repairpdf"
FAILURE_KEYS = ("lambda", "rate", "shape", "mean", "stddev", FAILURE_LAW)

_PARTNERS = {
    "rate": ("shape", "a Weibull law; a constant failure rate is lambda="),
    "shape": ("rate", "a Weibull law, whose scale is rate="),
    "mean": ("stddev", "a log-normal law"),
    "stddev": ("mean", "a log-normal law"),
}
# For each time, the attributes of which at most one may be written.
_RIVALS = {
    "failure": ("lambda", "rate", "mean", FAILURE_LAW),
    "failure while dormant": ("dorm", DORMANT_LAW),
    "repair": ("repair", REPAIR_LAW),
}


class Conflict(Exception):
    """`reason` continues a sentence that begins with the attribute `key` as written."""

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(key, reason)
        self.key = key
        self.reason = reason


def with_times(event: BasicEvent, numbers: Mapping[str, float], laws: Mapping[str, Time]) -> BasicEvent:
    """`event`, which holds the plain attributes, with the laws as well; or a `Conflict`."""
    # FIG's trees write dorm=0 beside the dormant law, which then holds.
    _check_one_law_each({*numbers, *laws} - ({"dorm"} if numbers.get("dorm") == 0 else set()))
    if failure := _failure_law(numbers, laws):
        event = _with_failure(event, failure, laws.get(DORMANT_LAW))
    if repair := laws.get(REPAIR_LAW):
        event = _with_repair(event, repair)
    return event


def _check_one_law_each(keys: set[str]) -> None:
    for key, (partner, meaning) in _PARTNERS.items():
        if key in keys and partner not in keys:
            raise Conflict(key, f"needs {partner}= as well, for {meaning}")
    for time, rivals in _RIVALS.items():
        written = [key for key in rivals if key in keys]
        if len(written) > 1:
            raise Conflict(written[1], f"is a second law for the time to {time}, beside {written[0]}=")


def _failure_law(numbers: Mapping[str, float], laws: Mapping[str, Time]) -> Time | None:
    phases = int(numbers.get("phases", 1))
    if "lambda" in numbers:
        return Erlang(phases, numbers["lambda"])
    if "rate" in numbers:
        with _blaming("shape"):
            return general("weibull", numbers["shape"], numbers["rate"])
    if "mean" in numbers:
        with _blaming("mean", " (mean= and stddev= are those of the logarithm)"):
            return general("lognormal", numbers["mean"], numbers["stddev"])
    law = laws.get(FAILURE_LAW)
    if isinstance(law, Erlang) and "phases" in numbers and phases != law.phases:
        raise Conflict("phases", f"contradicts EXT_failPDF=, which has {law.phases}; use erlang(k, rate) alone")
    return law


def _with_failure(event: BasicEvent, active: Time, dormant: Time | None) -> BasicEvent:
    if isinstance(dormant, Erlang) and not dormant.rate:
        event, dormant = replace(event, dormancy=0.0), None
    if isinstance(active, Delay):
        _check_no_phases(event, "a failure law that is not exponential or Erlang")
    else:
        event = replace(event, failure_rate=active.rate, phases=active.phases)
        if dormant is None:
            return event
        if not active.rate:
            raise Conflict(DORMANT_LAW, "is not supported for an event that never fails while in use")
        if isinstance(dormant, Erlang) and dormant.phases == active.phases:
            if not 0 < dormant.rate / active.rate < math.inf:
                raise Conflict(DORMANT_LAW, "has a rate too far from the failure rate to take their ratio")
            return replace(event, dormancy=dormant.rate / active.rate)
        event = replace(event, phases=1)
        _check_no_phases(event, "an EXT_dormPDF= of another form than the failure law")
    with _blaming(DORMANT_LAW):
        delay = as_delay(active)
        if dormant:
            event = replace(event, dormancy=0.0, dormant_delay=as_delay(dormant))
    return replace(event, failure_rate=1 / delay.mean, failure_delay=delay)


def _check_no_phases(event: BasicEvent, cause: str) -> None:
    for key, is_used in (
        ("phases", event.phases > 1),
        ("res", event.restoration > 0),
        ("interval", (event.interval or 1) > 1),
    ):
        if is_used:
            raise Conflict(key, f"is not supported with {cause}")


def _with_repair(event: BasicEvent, repair: Time) -> BasicEvent:
    if isinstance(repair, Erlang) and (repair.phases == 1 or not repair.rate):
        return replace(event, repair_rate=repair.rate or None)
    with _blaming(REPAIR_LAW):
        delay = as_delay(repair)
    return replace(event, repair_rate=1 / delay.mean, repair_delay=delay)


@contextmanager
def _blaming(key: str, advice: str = "") -> Iterator[None]:
    try:
        yield
    except BadValue as error:
        raise Conflict(key, f"gives a law that {error}{advice}") from None
