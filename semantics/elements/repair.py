"""How a part is repaired: by itself, when an inspection acts on it, or when its crew takes it."""

from __future__ import annotations

from galileo.tree import BasicEvent
from semantics.automaton import IOIMC, place_name, variable
from semantics.elements.crew import request_priority
from semantics.expressions import FALSE, TRUE, Expression, Number, Tokens, all_of, calculate, choose, compare, negate
from semantics.net import Assign, Case, Emit, General, Immediate, Place, Timed, Update, when
from semantics.wiring import Wiring

REPAIRED, CORRECTED = "is repaired", "is repaired after its failure"
MENDED = "is mended"  # the signal of each repair that takes wear off
_IDLE, _ASKING, _QUEUED, _IN_REPAIR = range(4)


def repairs(event: BasicEvent, wiring: Wiring) -> IOIMC:
    """The places, steps and reactions that the event's automaton needs for its repairs."""
    name, clocks = event.name, wiring.inspections.get(event.name, [])
    if _waits_for_a_call(event, wiring):
        return _called_repairs(event, wiring)
    timed = _timed_repairs(event, wiring, wiring.own_down(name), _mending(event, wiring, 0))
    reactions = {wiring.attention(clock, name): _mending(event, wiring, _depth(event, clock.back)) for clock in clocks}
    return IOIMC(name, (), timed, reactions=reactions)


def _waits_for_a_call(event: BasicEvent, wiring: Wiring) -> bool:
    """Whether a repair takes time, and starts only when an inspection or a crew says so."""
    in_crew = event.has_timed_repair and event.name in wiring.crew
    return in_crew or bool(event.repair_rate and event.name in wiring.inspections)


def _called_repairs(event: BasicEvent, wiring: Wiring) -> IOIMC:
    name, clocks = event.name, wiring.inspections.get(event.name, [])
    repair = variable(name, "repair", _IN_REPAIR)
    # From the shallowest to the deepest. Of those asked for while it waits, the deepest is made.
    depths = sorted({_depth(event, clock.back) for clock in clocks} or {0}, key=lambda back: back or event.phases)
    depth = variable(name, "depth", len(depths) - 1)
    choices = tuple(_mending(event, wiring, back) for back in depths)
    mend = (Case(Tokens(depth.name), choices), Assign(depth.name, FALSE)) if depth.limit else choices[0]
    finish = (*mend, Assign(repair.name, Number(_IDLE)), Emit(name, "frees its crew"))
    timed = _timed_repairs(event, wiring, compare(repair.name, "=", _IN_REPAIR), finish)
    immediate: list[Immediate] = []
    reactions: dict[Emit, tuple[Update, ...]] = {}
    if name in wiring.crew:
        ask = (Assign(repair.name, Number(_QUEUED)), Emit(name, "calls its crew"))
        asking = compare(repair.name, "=", _ASKING)
        immediate.append(Immediate(name, "calls its crew", asking, ask, request_priority(name, wiring)))
        reactions[Emit(name, "gets its crew")] = (Assign(repair.name, Number(_IN_REPAIR)),)
    is_worn = TRUE if event.failure_delay else compare(place_name(name, "phase"), ">", 0)
    for clock in clocks:
        level = depths.index(_depth(event, clock.back))
        deepen = [Assign(depth.name, calculate("max", Tokens(depth.name), Number(level)))] * bool(level)
        reactions[wiring.attention(clock, name)] = (when(is_worn, _call_for_repair(event, wiring), *deepen),)
    return IOIMC(name, (repair, depth) if depth.limit else (repair,), timed, tuple(immediate), reactions)


def _timed_repairs(
    event: BasicEvent, wiring: Wiring, under_way: Expression, finish: tuple[Update, ...]
) -> tuple[Timed | General, ...]:
    """With a corrective rate, that is the rate while the part is down, and its other law holds while it is up."""
    name, down = event.name, wiring.own_down(event.name)
    if not event.repair_rate:
        return (
            (Timed(name, REPAIRED, under_way, Number(event.corrective_rate), finish),) if event.corrective_rate else ()
        )
    if not event.repair_delay:
        rate = choose(down, Number(event.corrective_rate or event.repair_rate), Number(event.repair_rate))
        return (Timed(name, REPAIRED, under_way, rate, finish),)
    if not event.corrective_rate:
        return (General(name, REPAIRED, under_way, event.repair_delay, finish),)
    return (
        General(name, REPAIRED, all_of([under_way, negate(down)]), event.repair_delay, finish),
        Timed(name, CORRECTED, all_of([under_way, down]), Number(event.corrective_rate), finish),
    )


def _depth(event: BasicEvent, back: int) -> int:
    """0 where so many phases are all that a part can have while it is up."""
    return back if back < event.phases - 1 else 0


def _mending(event: BasicEvent, wiring: Wiring, back: int) -> tuple[Update, ...]:
    """Takes `back` phases off a part that is up, or all if that is 0. A failed part becomes as new."""
    phase, mended = place_name(event.name, "phase"), Emit(event.name, MENDED)
    notice = mended if event.failure_delay else when(compare(phase, ">", 0), mended)
    if not back:
        return notice, *renewal(event, wiring)
    less = Assign(phase, calculate("max", calculate("-", Tokens(phase), Number(back)), FALSE))
    return notice, Case(wiring.own_down(event.name), ((less,), renewal(event, wiring)))


def renewal(event: BasicEvent, wiring: Wiring) -> tuple[Update, ...]:
    name, phase = event.name, place_name(event.name, "phase")
    notices = [when(wiring.own_down(name), Emit(name, "recovers"))]
    if name in wiring.inspections:
        notices.append(when(compare(phase, ">=", event.found_at), Emit(name, "shows no wear")))
    again = (Assign(place.name, TRUE) for place in restarts(event, wiring))
    return (when(compare(phase, ">", 0), *notices, Assign(phase, FALSE)), *again)


def restarts(event: BasicEvent, wiring: Wiring) -> list[Place]:
    """An inspection can renew a part that is up, whose clocks then have to start again."""
    clocks = {"renewed": event.failure_delay, "renewed_unused": event.dormant_delay}
    return [
        variable(event.name, role, 1) for role, delay in clocks.items() if delay and event.name in wiring.inspections
    ]


def on_failure(event: BasicEvent, wiring: Wiring) -> list[Update]:
    is_noticed = event.corrective_rate or event.name not in wiring.inspections
    calls = is_noticed and _waits_for_a_call(event, wiring)
    return [Emit(event.name, "fails"), *([_call_for_repair(event, wiring)] if calls else [])]


def needs_repair(event: BasicEvent, wiring: Wiring) -> Expression:
    """Whether it is past its threshold, and no repair that takes time has been asked for."""
    is_worn = compare(place_name(event.name, "phase"), ">=", event.found_at)
    is_idle = compare(place_name(event.name, "repair"), "=", _IDLE) if _waits_for_a_call(event, wiring) else TRUE
    return all_of([is_worn, is_idle])


def _call_for_repair(event: BasicEvent, wiring: Wiring) -> Update:
    repair = place_name(event.name, "repair")
    start = _ASKING if event.name in wiring.crew else _IN_REPAIR
    return when(compare(repair, "=", _IDLE), Assign(repair, Number(start)))
