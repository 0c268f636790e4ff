"""A network as a Net with one place for each automaton. The product is never built."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from ftres.formats.lookup_table import looked_up
from ftres.formats.net_file import MOST_UNFOLDED
from ftres.formats.network.automata import TOP, MarkovAutomaton, Moves, Network, Signal, Vote
from ftres.formats.network.causes import instants
from ftres.formats.network.confluence import confluent_states
from ftres.formats.network.stages import stages
from semantics.delays import Schedule
from semantics.expressions import FALSE, TRUE, Expression, Number, all_of, any_of, calculate, compare
from semantics.independence import representatives
from semantics.net import Assign, General, Immediate, Net, Place, Timed, Update

# The priorities of the stages lie between those of confluent signals and of the rest.
_IMPOSSIBLE, _CONFLUENT, _FIRST_STAGE, _OPEN, _FORGETTING = 2, 1, 0, -MOST_UNFOLDED - 1, -MOST_UNFOLDED - 2
_CAUSE = "#cause"  # no automaton is named so


def to_net(network: Network, broadcasters: list[int] | None = None) -> Net:
    """With `broadcasters`, it is the plain form of `identity`: one place notes all causes, and no step is left out."""
    is_plain = broadcasters is not None
    places = [Place(each.name, each.name, max(1, *each.states()), each.initial) for each in network.automata]
    labels = {} if network.top is None else {TOP: _top_event(network, places)}
    causes, possible = instants(network, broadcasters)
    confluent = [confluent_states(instant) for instant in possible]
    searched = list(map(_to_search, possible, confluent))
    staged = list(map(_stages_of, possible, searched))
    unstaged = {signal for each, stage in zip(searched, staged, strict=True) for signal in each if signal not in stage}
    # Parts that share no signal note their causes apart, so that they stay independent.
    links = ([own for own, _ in each.parts] for each in network.signals)
    part = representatives([*([own] for own in causes), *links])
    part = dict.fromkeys(part, 0) if is_plain else part
    noted = {part[position]: _CAUSE if is_plain else f"{_CAUSE} {part[position]}" for position in causes}
    notes = {position: (Assign(noted[part[position]], Number(number)),) for position, number in causes.items()}
    timed = [
        step
        for position, automaton in enumerate(network.automata)
        for step in _timed(automaton, places[position], notes.get(position, ()))
    ]
    immediate: list[Immediate] = []
    general = []
    for signal in network.signals:
        own, moves = [places[position] for position, _ in signal.parts], network.moves(signal)
        guard = _all_in(own, moves)
        updates = tuple(update for each in zip(own, moves, strict=True) for update in _moved(*each))
        if signal.is_impossible:
            # It changes nothing and never ends, so the analysis stops here and names it.
            immediate.append(Immediate(signal.name, "passes", guard, (), _IMPOSSIBLE, commutes=True))
        elif signal.period:
            updates += notes.get(signal.parts[0][0], ())
            general.append(General(own[0].element, "ticks", guard, Schedule(signal.period, signal.period), updates))
        elif updates:
            changes = _changes(own, moves)
            step = Immediate(signal.name, "passes", all_of([guard, changes]), updates, _OPEN)
            immediate += [step] if signal in unstaged or is_plain else []
            home = part[signal.parts[0][0]]
            for number in (0, *(number for position, number in causes.items() if part[position] == home)):
                safe, stage = confluent[number], staged[number]
                is_cause = compare(noted[home], "=", number) if home in noted else TRUE
                if signal in safe:
                    is_safe = all_of([is_cause, _all_in(own, safe[signal]), changes])
                    immediate.append(replace(step, guard=is_safe, priority=_CONFLUENT, commutes=True))
                if signal in stage:
                    is_due = all_of([is_cause, step.guard])
                    immediate.append(replace(step, guard=is_due, priority=_FIRST_STAGE - stage[signal]))
    for name in noted.values():
        places.append(Place(name, _CAUSE, len(causes)))
        is_noted, forgotten = compare(name, ">", 0), (Assign(name, FALSE),)
        immediate.append(Immediate(_CAUSE, "is forgotten", is_noted, forgotten, _FORGETTING, commutes=True))
    return Net(tuple(places), tuple(timed), tuple(immediate), labels, tuple(general))


def _top_event(network: Network, places: Sequence[Place]) -> Expression:
    down = {each.name: _is_in(place, each.down or ()) for each, place in zip(network.automata, places, strict=True)}

    def condition(formula: Vote | str) -> Expression:
        if isinstance(formula, str):
            return down[formula]
        inputs = list(map(condition, formula.inputs))
        if formula.threshold in (1, len(inputs)):
            return any_of(inputs) if formula.threshold == 1 else all_of(inputs)
        return calculate(">=", calculate("+", FALSE, *inputs), Number(formula.threshold))

    assert network.top is not None
    return condition(network.top)


def _to_search(instant: Network, confluent: Mapping[Signal, list[set[int]]]) -> list[Signal]:
    """The signals that are not confluent everywhere."""
    errors = instant.error_states()

    def is_open(signal: Signal) -> bool:
        parts = zip(signal.parts, instant.moves(signal), strict=True)
        return confluent.get(signal) != [moves.keys() - errors[position] for (position, _), moves in parts]

    return [signal for signal in instant.signals if not signal.is_impossible and is_open(signal)]


def _stages_of(instant: Network, searched: Sequence[Signal]) -> dict[Signal, int]:
    """Nothing, unless there are several."""
    stage = stages(instant) if len(searched) > 2 else {}
    found = {signal: stage[signal] for signal in searched if signal in stage}
    return found if len(set(found.values())) > 1 else {}


def _timed(automaton: MarkovAutomaton, place: Place, note: tuple[Update, ...]) -> Iterator[Timed]:
    """Transition k is the k-th way out of every state, so there are few however many rates there are."""
    slots: list[dict[int, tuple[int, float]]] = [{} for _ in range(max(map(len, automaton.rates.values()), default=0))]
    for source, row in automaton.rates.items():
        for slot, step in zip(slots, row.items(), strict=False):
            slot[source] = step
    for slot in slots:
        rate = _table(place, {source: rate for source, (_, rate) in slot.items()})
        updates = _moved(place, {source: target for source, (target, _) in slot.items()})
        yield Timed(automaton.name, "moves on", _is_in(place, slot), rate, (*updates, *note))


def _changes(places: Sequence[Place], moves: Sequence[Moves]) -> Expression:
    """A signal that changes no state does not stop time (Ruijters et al. 2019, section 4.2)."""
    changing = [{source for source, target in each.items() if source != target} for each in moves]
    is_sure = any(len(some) == len(each) for some, each in zip(changing, moves, strict=True))
    return TRUE if is_sure else any_of(map(_is_in, places, changing))


def _all_in(places: Sequence[Place], states: Sequence[Collection[int]]) -> Expression:
    """The sender, which has the fewest of its states here, is asked first."""
    asked = sorted(zip(places, states, strict=True), key=lambda each: len(each[1]) / (each[0].limit + 1))
    return all_of(_is_in(*each) for each in asked)


def _is_in(place: Place, states: Collection[int]) -> Expression:
    if len(states) == 1:
        return compare(place.name, "=", *states)
    edges = {0: FALSE} | {state + 1: FALSE for state in states if state < place.limit} | dict.fromkeys(states, TRUE)
    return looked_up(place.name, edges)


def _table(place: Place, values: Mapping[int, float]) -> Expression:
    return looked_up(place.name, {state: Number(value) for state, value in values.items()})


def _moved(place: Place, moves: Moves) -> tuple[Update, ...]:
    if all(source == target for source, target in moves.items()):
        return ()
    return (Assign(place.name, _table(place, moves)),)
