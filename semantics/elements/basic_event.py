"""A part that wears and fails. `repair` adds how it is repaired."""

from __future__ import annotations

from galileo.tree import BasicEvent
from semantics.automaton import (
    DEMAND_COIN,
    HEADS,
    IOIMC,
    LATE_DEPENDENCY,
    SIGNAL,
    START_COIN,
    TAILS,
    coin_steps,
    place_name,
    variable,
)
from semantics.elements.repair import on_failure, renewal, repairs, restarts
from semantics.expressions import (
    FALSE,
    TRUE,
    Expression,
    Number,
    Operation,
    all_of,
    any_of,
    calculate,
    choose,
    compare,
    negate,
)
from semantics.net import Add, Assign, Emit, General, Immediate, Place, Timed, Update, when
from semantics.restrictions import may_fail
from semantics.wiring import Wiring

FAILS_ON_DEMAND = "fails on demand"
FAILS_UNUSED = "fails while unused"


def basic_event(event: BasicEvent, wiring: Wiring) -> IOIMC:
    name = event.name
    phase = variable(name, "phase", event.phases)
    places = [phase, *restarts(event, wiring)]
    timed = _wear(event, wiring)
    immediate: list[Immediate] = []
    if event.probability < 1:
        places.append(coin := variable(name, "coin", 2))
        immediate += coin_steps(coin, event.probability, START_COIN - wiring.rank[name])
    allowed = may_fail(name, wiring) if event.failure_rate is None else TRUE
    if event.failure_rate is None:
        # As in Storm, one that is held back fails like a dependent, as soon as it may.
        due = all_of([compare(phase.name, "=", 0), _can_fail(event), allowed])
        priority = SIGNAL if allowed == TRUE else LATE_DEPENDENCY
        immediate.append(Immediate(name, "fails", due, (Add(phase.name, 1), Emit(name, "fails")), priority))
    if event.initially_down:
        places.append(start := variable(name, "start", 2))
        immediate += _failing_at_the_start(event, start, wiring)
    if event.on_demand and wiring.active(name) != TRUE:
        places.append(demand := variable(name, "demand", 1))
        immediate += _failing_on_demand(event, demand, wiring)
    upkeep = repairs(event, wiring)
    return IOIMC(
        name,
        (*places, *upkeep.places),
        (*timed, *upkeep.timed),
        (*immediate, *upkeep.immediate),
        upkeep.reactions,
        order_sensitive=allowed != TRUE,
        output=phase.name,
        final=wiring.own_down(name),
    )


def wear_action(event: BasicEvent) -> str:
    return "wears" if event.phases > 1 else "fails"


def _can_fail(event: BasicEvent) -> Expression:
    return compare(place_name(event.name, "coin"), "=", HEADS) if event.probability < 1 else TRUE


def _failing_at_the_start(event: BasicEvent, coin: Place, wiring: Wiring) -> list[Immediate]:
    """The coin is turned over as the event fails, so that no state remembers how it started."""
    name = event.name
    throw = coin_steps(coin, event.initially_down, START_COIN - wiring.rank[name], guard=_can_fail(event))
    fail = (Assign(coin.name, Number(TAILS)), Add(place_name(name, "phase"), 1), Emit(name, "fails"))
    return [*throw, Immediate(name, "starts down", compare(coin.name, "=", HEADS), fail, SIGNAL)]


def _failing_on_demand(event: BasicEvent, in_use: Place, wiring: Wiring) -> list[Immediate]:
    """One draw each time that it comes into use, once the spare gates have settled."""
    name, phase = event.name, place_name(event.name, "phase")
    priority, active = DEMAND_COIN - wiring.rank[name], wiring.active(name)
    called = all_of([compare(in_use.name, "=", 0), active])
    exposed = all_of([negate(wiring.own_down(name)), _can_fail(event), may_fail(name, wiring)])
    taken = Assign(in_use.name, TRUE)
    notice = [when(compare(phase, "<", event.found_at), Emit(name, "shows wear"))] * (name in wiring.inspections)
    fail = (taken, *notice, Assign(phase, Number(event.phases)), *on_failure(event, wiring))
    starts = called if event.on_demand < 1 else all_of([called, negate(exposed)])
    released = all_of([compare(in_use.name, "=", 1), negate(active)])
    return [
        Immediate(name, FAILS_ON_DEMAND, all_of([called, exposed]), fail, priority, Number(event.on_demand)),
        Immediate(name, "is switched in", starts, (taken,), priority, Number(1 - event.on_demand or 1.0)),
        Immediate(name, "is switched out", released, (Assign(in_use.name, FALSE),), priority, commutes=True),
    ]


def _load(event: BasicEvent, wiring: Wiring, speed: Expression) -> Expression:
    """The speed of wear, times the factor of each rate dependency whose trigger is down."""
    factors = [
        choose(wiring.down(each.trigger), Number(each.factor), TRUE) for each in wiring.speed_ups.get(event.name, ())
    ]
    return calculate("*", speed, *factors) if factors else speed


def _wear(event: BasicEvent, wiring: Wiring) -> list[Timed | General]:
    if not event.failure_rate:
        return []
    name, phase = event.name, place_name(event.name, "phase")
    rate = choose(wiring.active(name), Number(event.failure_rate), Number(event.failure_rate * event.dormancy))
    rate = _load(event, wiring, rate)
    # As in Storm, a restriction holds back the failure but not the wear before it.
    early = compare(phase, "<", event.phases - 1) if event.phases > 1 else FALSE
    free = all_of([_can_fail(event), any_of([early, may_fail(name, wiring)])])
    updates: list[Update] = [Add(phase, 1), when(wiring.own_down(name), *on_failure(event, wiring))]
    if name in wiring.inspections:
        updates.append(when(compare(phase, "=", event.found_at), Emit(name, "shows wear")))
    if event.failure_delay:
        return _ageing(event, wiring, tuple(updates))
    steps = []
    if event.restoration:
        last = compare(phase, "=", event.phases - 1)
        if event.phases > 1:
            healing = Operation("*", (rate, Number(event.restoration)))
            steps.append(Timed(name, "heals", all_of([last, free]), healing, renewal(event, wiring)))
        rate = Operation("*", (rate, choose(last, Number(1 - event.restoration), TRUE)))
    return [
        Timed(name, wear_action(event), all_of([compare(phase, "<", event.phases), free]), rate, tuple(updates)),
        *steps,
    ]


def _ageing(event: BasicEvent, wiring: Wiring, updates: tuple[Update, ...]) -> list[Timed | General]:
    """The part ages at its dormancy while unused, and not at all while a restriction holds it back."""
    name, active = event.name, wiring.active(event.name)
    laws = [(wear_action(event), event.failure_delay, choose(active, TRUE, Number(event.dormancy)))]
    laws.append((FAILS_UNUSED, event.dormant_delay, negate(active)))
    is_up = all_of([compare(place_name(name, "phase"), "=", 0), _can_fail(event)])
    places = iter(place.name for place in restarts(event, wiring))
    return [
        General(
            name,
            action,
            is_up,
            delay,
            updates,
            choose(may_fail(name, wiring), _load(event, wiring, speed), FALSE),
            restart=next(places, None),
        )
        for action, delay, speed in laws
        if delay
    ]
