"""What the results rest on, in plain words. Only what bears on this model is said."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ftres.basics.formulas import parameter
from ftres.basics.result import Result
from ftres.basics.wording import counted, listing
from ftres.formats.net_file import NetFile
from ftres.model import Model
from galileo.tree import BasicEvent, FaultTree, GateKind, Inspection
from semantics.expressions import TRUE
from semantics.wiring import Wiring

_NO_UNIT = "the unit of the model's rates, called a time unit here"
_DORMANCIES = {0.0: "{} cannot fail (cold spare)", 1.0: "{} can fail just as in use (hot spare)"}


def assumptions(model: Model, results: Sequence[Result], resolve: str | None) -> dict[str, list[str]]:
    """Sentences by topic."""
    source = model._source
    topics = _of_tree(source) if isinstance(source, Wiring) else _of_net(source)
    constants = ", ".join(f"{name} = {parameter(value)}" for name, value in model._constants.items())
    topics["Costs"] = _costs(source.tree, results) if isinstance(source, Wiring) else ()
    topics["Constants"] = [f"The command sets {constants}, in the model's units."] * bool(constants)
    topics["Method"] = _method(results, resolve)
    return {topic: sentences for topic, each in topics.items() if (sentences := list(each))}


def _of_tree(wiring: Wiring) -> dict[str, Iterable[str]]:
    tree = wiring.tree
    time = f"Time is in {tree.time_unit or _NO_UNIT}."
    return {
        "Failure": [*_failure(list(tree.events.values())), *[time] * (not tree.is_timeless)],
        "Repair": () if tree.is_timeless else _repair(wiring),
        "Dormancy": _dormancy(wiring),
        "Dependence": _dependence(wiring),
        "Defaults": _defaults(wiring),
    }


def _about(events: Iterable[BasicEvent], everyone: Sequence[BasicEvent], sentence: str) -> Iterator[str]:
    """The sentence, with those it holds for in place of {}; nothing if there are none."""
    names = [event.name for event in events]
    if len(names) == len(everyone) > 1:
        yield sentence.format(f"each of the {len(names):,} basic events")
    elif names:
        yield sentence.format(listing(names, 6))


def _failure(events: Sequence[BasicEvent]) -> Iterator[str]:
    timed = [event for event in events if event.failure_rate]
    kinds = {
        "The failure rate of {} is constant: age does not matter.": (
            each for each in timed if each.phases == 1 and not each.failure_delay
        ),
        "Wear passes through several phases, each at a constant rate, for {}.": (e for e in timed if e.phases > 1),
        "The time to failure follows a law of its own, given in the table of events, for {}.": (
            each for each in timed if each.failure_delay
        ),
        "A constant probability decides the state of {} once, at time 0.": (
            e for e in events if e.failure_rate is None
        ),
        "One draw at time 0 decides whether failure is possible at all for {}.": (
            e for e in timed if e.probability < 1
        ),
        "A share of the failures of {} heals at once.": (each for each in timed if each.restoration),
        "The failure rate of {} is 0.": (each for each in events if each.failure_rate == 0),
        "There is a chance to be down already at time 0 for {}.": (each for each in events if each.initially_down),
        "There is a chance of failure each time that it is switched in for {}.": (e for e in events if e.on_demand),
        "A system failure that is set off by {} is not counted in numbers and frequencies of failures.": (
            each for each in events if each.enabler
        ),
    }
    for sentence, which in kinds.items():
        yield from _about(which, events, sentence)
    if timed:
        is_drawn = len(timed) < len(events) or any(each.initially_down for each in events)
        yield f"Every {'other ' * is_drawn}part is new at time 0."


def _repair(wiring: Wiring) -> Iterator[str]:
    tree, events = wiring.tree, list(wiring.tree.events.values())
    if not wiring.repairable:
        yield "Nothing is repaired."
        return
    repaired = [each for each in events if each.repair_rate]
    inspected = [each for each in events if each.name in wiring.inspections]
    hidden = [each for each in inspected if not each.corrective_rate]
    kinds = {
        "A failure of {} is noticed at once, and its repair starts without a wait.": (
            each for each in repaired if each.name not in wiring.inspections and each.name not in wiring.crew
        ),
        "A failure of {} is noticed at once, and waits for a crew.": (
            each for each in repaired if each.name not in wiring.inspections and each.name in wiring.crew
        ),
        "A failure of {} stays until an inspection or a replacement acts.": hidden,
        "The repair of {} then takes no time.": (each for each in hidden if not each.repair_rate),
        "A failure of {} is noticed at once, and repaired at the corrective rate, whatever inspects it.": (
            each for each in events if each.corrective_rate
        ),
        "Wear is taken off {} in no time.": (
            e for e in inspected if e.corrective_rate and not e.repair_rate and e.phases > 1
        ),
        "Repair times are exponential for {}.": (each for each in repaired if not each.repair_delay),
        "Repair times follow a law of their own for {}.": (each for each in repaired if each.repair_delay),
        "There is no repair of {}.": (
            each
            for each in events
            if (each.failure_rate or each.on_demand)
            and not each.has_timed_repair
            and each.name not in wiring.inspections
        ),
    }
    for sentence, which in kinds.items():
        yield from _about(which, events, sentence)
    if tree.crews:
        yield "A crew repairs one part at a time, and never breaks off a repair."
    yield from _inspections([clock for clock in tree.inspections if not clock.is_replacement])
    if any(clock.is_replacement for clock in tree.inspections):
        yield "A replacement renews all its parts, whatever their wear."
    if random := [clock.name for clock in tree.inspections if not clock.is_periodic]:
        yield f"The intervals of {listing(random, 6)} are random (Erlang), not fixed."
    subject = "Any other repair" if any(clock.back for clock in tree.inspections) else "A repair"
    yield f"{subject} always succeeds, and leaves the part as new. Parts go on ageing while the system is down."


def _inspections(clocks: Sequence[Inspection]) -> Iterator[str]:
    kinds = {
        "{} misses nothing.": [each for each in clocks if each.detection == 1],
        "{} finds each part that has reached its threshold only with the chance given, independently each time.": [
            each for each in clocks if each.detection < 1
        ],
        "{} has all its parts repaired once it finds one that has reached its threshold.": [
            each for each in clocks if not each.each and len(each.events) > 1
        ],
        "{} has only those parts repaired that it finds past their own threshold.": [e for e in clocks if e.each],
        "{} takes only some phases of wear off a part that is up.": [each for each in clocks if each.back],
    }
    for sentence, which in kinds.items():
        if which:
            names = listing((each.name for each in which), 4)
            yield sentence.format("An inspection" if len(which) == len(clocks) else f"An inspection by {names}")


def _costs(tree: FaultTree, results: Sequence[Result]) -> Iterator[str]:
    if tree.costed and any(each.measure.name.startswith("cost") for each in results):
        yield f"Costs are counted for {listing(tree.costed, 6)}."


def dormant_events(wiring: Wiring) -> list[BasicEvent]:
    return [each for each in wiring.tree.events.values() if each.failure_rate and wiring.active(each.name) != TRUE]


def _dormancy(wiring: Wiring) -> Iterator[str]:
    groups = defaultdict(list)
    for event in dormant_events(wiring):
        plain = _DORMANCIES.get(event.dormancy, "the failure rate of {} is scaled by the dormancy (warm spare)")
        groups["a law of its own holds for {}" if event.dormant_delay else plain].append(event)
    for clause, events in groups.items():
        yield from _about(events, (), f"While unused, {clause}.")


def _dependence(wiring: Wiring) -> Iterator[str]:
    tree = wiring.tree
    for kind in GateKind:
        if names := [gate.name for gate in tree.gates.values() if gate.kind is kind and kind.traits.assumption]:
            yield f"{kind.traits.assumption} ({listing(names, 4)})."
    if names := [gate.name for gate in tree.gates.values() if gate.inclusive]:
        yield f"Inputs of {listing(names, 4)} that fail in the same instant count as in order."
    if names := [gate.name for gate in tree.gates.values() if gate.exclusive]:
        yield f"Inputs of {listing(names, 4)} that one cause fails together count as out of order."
    if names := [each.trigger for each in tree.dependencies if each.is_common_cause]:
        yield (
            f"A common cause ({listing(names, 4)}) takes a share of its members' rates, also while they are unused, "
            "and is maintained like the first of them. The rates shown are those after this split."
        )
    if tree.transient_events:
        yield f"A failure of {listing(tree.transient_events, 4)} counts only if it brings the top event down at once."
    if tree.dependencies:
        names = [each.name for each in tree.dependencies]
        chance = ", or with the chance that a PDEP gives" * any(each.probability < 1 for each in tree.dependencies)
        yield f"A dependent counts as down while its trigger is down{chance} ({listing(names, 4)})."
    if names := [each.name for each in tree.rate_dependencies]:
        yield f"The wear of parts changes by a factor while a trigger is down; factors multiply ({listing(names, 4)})."
    for keyword, sentence in (("seq", "can fail only from left to right"), ("mutex", "are never down together")):
        if names := [each.name for each in tree.restrictions if each.kind == keyword]:
            yield f"The inputs of {listing(names, 4)} {sentence}."
    if not tree.is_coherent:
        yield "The tree has NOT or XOR gates, so a failure can also bring the system back up."
    subject = "Otherwise basic events" if _has_ties(tree) else "Basic events"
    yield f"{subject} are independent: a common cause counts only if the tree shows it."


def _has_ties(tree: FaultTree) -> bool:
    has_spares = any(gate.kind is GateKind.SPARE for gate in tree.gates.values())
    return bool(
        has_spares or tree.dependencies or tree.rate_dependencies or tree.restrictions or tree.crews or tree.inspections
    )


def _defaults(wiring: Wiring) -> Iterator[str]:
    tree = wiring.tree
    if any(event.dormancy in (0, 1) and not event.dormant_delay for event in dormant_events(wiring)):
        warm = int(tree.dialect == "storm")
        yield f"A spare whose dormancy is not written has 0 under csp, 1 under hsp and {warm} under wsp."
    checked = {name for clock in tree.inspections if not clock.is_replacement for name in clock.events}
    unset = (
        event for event in tree.events.values() if event.name in checked and event.interval is None and event.phases > 1
    )
    yield from _about(unset, (), "No threshold is written for {}, so an inspection notices only failure, not wear.")
    if wiring.storm_rules and (_has_ties(tree) or not all(gate.is_static for gate in tree.gates.values())):
        yield "Failures of one instant are ordered by Storm's rules."


def _of_net(source: NetFile) -> dict[str, Iterable[str]]:
    net, timing = source.net, []
    if net.timed:
        timing.append(f"The delay of {counted(len(net.timed), 'transition')} is exponential, at the rate shown.")
    if net.immediate:
        timing.append(
            f"No time passes in {counted(len(net.immediate), 'immediate transition')}. Of those that are enabled, "
            "one of the highest priority fires, drawn by weight where there are weights."
        )
    if net.general:
        timing.append(
            f"The delay of {counted(len(net.general), 'transition')} is not exponential. Its clock starts afresh each "
            "time that the transition is enabled, unless it is marked as keeping its age."
        )
    start = f"The net, read as {source.format}, starts in the marking shown."
    return {"Start": [start], "Timing": [*timing, f"Time is in {_NO_UNIT}."]}


def _method(results: Sequence[Result], resolve: str | None) -> Iterator[str]:
    simulated = [each for each in results if each.runs is not None]
    if any(each.method == "exact" for each in results):
        yield "An exact result is computed numerically from the model, and has no sampling error."
    if simulated:
        yield (
            f"A simulated result is an estimate. Its interval is built to hold the model's true value in "
            f"{100 * (simulated[0].confidence or 0):g}% of such simulations, "
            "and rests on the spread of the runs that were seen."
        )
    if biased := [each.method for each in simulated if each.method != "mc"]:
        yield f"Rare paths were sampled more often than they occur (by {listing(biased)}), and weighted to undo that."
    if any("optimum" in each.details for each in results):
        yield (
            "The model leaves choices open. A least or greatest value is that over all ways to settle them, "
            "also ways that depend on the time and on all that has happened."
        )
    if resolve == "left-first":
        yield "Signals of one instant are taken from left to right. Another order may give another answer."
    yield "The results take the model and its parameters as exact. Their intervals do not cover doubt about these."
