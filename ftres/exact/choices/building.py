"""The Markov automaton of a question, with the dates of its clocks."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.wording import listing
from ftres.exact.chains.clocked import due_digits, with_firing_states
from ftres.exact.chains.measuring import counts_failures
from ftres.exact.chains.tree_chain import require_room_for
from ftres.exact.choices.automaton import Automaton, Mask
from ftres.exact.choices.end_components import reachable
from ftres.exact.modules.lumping import interchangeable, symmetries_in
from ftres.kernel.compilation.records import Longs
from ftres.kernel.exploration.rows import DRAW
from ftres.kernel.machine.loader import LoadedNet, load_net
from ftres.questions.question import GOAL_BIT, Question
from semantics.composition import compose
from semantics.delays import Schedule
from semantics.elements.basic_event import wear_action
from semantics.expressions import FALSE, TRUE, Tokens
from semantics.net import FIRES, Assign, Immediate, Net, Place, Timed, when
from semantics.wiring import Wiring

# A label has the bits of a question, then one for the moment after an enabler has failed, then the number of the clock
# that is due.
_UNCOUNTED_BIT, _DUE_SHIFT = 4, 3
_BY_ENABLER = '"by an enabler"'  # no file can name a place so


class Dated(NamedTuple):
    """At a date of clock c, a timed state takes its step to the state whose label says that c + 1 is due."""

    automaton: Automaton
    schedules: list[Schedule]


def build(question: Question, budget: Budget) -> Dated:
    net = compose(question.wiring, forget=True) if question.wiring else question.loaded.net
    if random := [step.element for step in net.general if not isinstance(step.delay, Schedule)]:
        raise LimitError(f"the delays of {listing(dict.fromkeys(random))} are neither exponential nor on fixed dates")
    if question.wiring:
        loaded = _of_tree(question, question.wiring, net, budget)
    elif (loaded := question.loaded).net.general:
        labels = [*[*loaded.labels, FALSE, FALSE][:_DUE_SHIFT], *due_digits(net)]
        loaded = load_net(with_firing_states(net), labels, absorbing=loaded.program.absorbing, rewards=question.rewards)
    automaton = Automaton.of(loaded, budget)
    if counts_failures(question.measure):
        automaton = _counting_failures(automaton)
    return Dated(automaton, [step.delay for step in net.general if isinstance(step.delay, Schedule)])


def due_clock(automaton: Automaton) -> Longs:
    """For each step the number, from 1, of the clock at whose dates it is taken. The others have 0."""
    return (automaton.labels >> _DUE_SHIFT)[automaton.targets] * automaton.is_timed[automaton.sources]


def _of_tree(question: Question, wiring: Wiring, net: Net, budget: Budget) -> LoadedNet:
    """Identical parts offer identical choices, so they are lumped as in a Markov chain."""
    groups, stops = interchangeable(wiring), question.stops_at_failure
    require_room_for(wiring, groups, budget, stops=stops, forget=True)
    symmetries = symmetries_in(net, groups)
    if counts_failures(question.measure) and len(net.general) > 1 and not wiring.is_monotone_in_time:
        raise LimitError("under negation, a failure between two clocks of one date would be counted")
    notes = counts_failures(question.measure) and any(event.enabler for event in wiring.tree.events.values())
    labels = [wiring.down(wiring.tree.top), FALSE, Tokens(_BY_ENABLER) if notes else FALSE, *due_digits(net)]
    net = _noting_enablers(net, wiring) if notes else net
    return load_net(
        with_firing_states(net) if net.general else net, labels, absorbing=int(stops), symmetries=symmetries
    )


def _noting_enablers(net: Net, wiring: Wiring) -> Net:
    """An enabler's own failure passes through a state of its own, before any signal."""
    failures = {(name, wear_action(event)) for name, event in wiring.tree.events.items() if event.enabler}

    def noting(step: Timed) -> Timed:
        if (step.element, step.action) not in failures:
            return step
        return replace(step, updates=(*step.updates, when(wiring.own_down(step.element), Assign(_BY_ENABLER, TRUE))))

    first = 1 + max((step.priority for step in net.immediate), default=0)
    noted = Immediate(_BY_ENABLER, FIRES, Tokens(_BY_ENABLER), (Assign(_BY_ENABLER, FALSE),), first, TRUE)
    return replace(
        net,
        places=(*net.places, Place(_BY_ENABLER, "", 1)),
        timed=tuple(map(noting, net.timed)),
        immediate=(*net.immediate, noted),
    )


def _counting_failures(automaton: Automaton) -> Automaton:
    """The automaton whose impulses are the failures: the ways from a timed state that is up to one that is down.

    Those ways lead through copies of the instant states, and end in a copy of the down state that earns 1.
    """
    size, sources, targets = automaton.size, automaton.sources, automaton.targets
    is_down: Mask = automaton.is_timed & automaton.has(GOAL_BIT)
    is_up = automaton.is_timed & ~is_down
    copy = np.arange(size, dtype=np.int32) + size * ~(is_up | automaton.has(_UNCOUNTED_BIT))
    copied, down = ~automaton.is_timed[sources], np.flatnonzero(is_down)
    doubled = replace(
        automaton.with_states(size, DRAW),
        kind=np.append(automaton.kind, np.where(automaton.is_timed, np.uint8(DRAW), automaton.kind)),
        labels=np.tile(automaton.labels, 2),
        impulsive=np.append(np.zeros(size), is_down),
        start=int(copy[automaton.start]),
    ).rewired(
        np.concatenate([sources, size + sources[copied], size + down]),
        np.concatenate([np.where(is_up[sources], copy[targets], targets), copy[targets[copied]], down]),
        np.concatenate([automaton.steps.data, automaton.steps.data[copied], np.ones(len(down))]),
    )
    return doubled.among(np.flatnonzero(reachable(doubled)))
