"""A CTMC between dates, and a matrix of jump probabilities for the dates of each clock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ftres.basics.errors import AmbiguousModelError, LimitError, ManyOrdersError
from ftres.basics.limits import Budget
from ftres.basics.wording import listing
from ftres.exact.chains.chain import Chain, StateRewards, explore, without_instant_states
from ftres.exact.chains.clocked import LABEL_BITS, due_digits, with_firing_states
from ftres.exact.chains.tree_chain import require_room_for, tree_chain
from ftres.exact.dates.calendar import Calendar, decimal
from ftres.exact.modules.lumping import Group, interchangeable, symmetries_in
from ftres.kernel.compilation.records import Floats, Longs
from ftres.kernel.machine.loader import load_net
from semantics.composition import compose
from semantics.delays import Delay, Schedule
from semantics.elements.basic_event import wear_action
from semantics.net import General, Net
from semantics.properties import Rewards
from semantics.wiring import Wiring


class DatedChain(NamedTuple):
    """Clocks that are due together jump in the order of the lists."""

    chain: Chain
    calendars: list[Calendar]
    jumps: list[sparse.csr_array]
    gains: list[Floats]  # by clock and state, the mean reward of the jump


def counting_chain(wiring: Wiring, budget: Budget, *, left_first: bool, embeds: bool) -> Chain:
    """A chain without dates, which knows the steps that can count as a failure."""
    if not any(event.enabler for event in wiring.tree.events.values()):
        return tree_chain(wiring, budget, stops=False, left_first=left_first, embeds=embeds)
    if general := wiring.tree.general_elements:
        raise LimitError(f"the times of {listing(general)} are not exponential, and some events are enablers")
    return dated_chain(wiring, budget, stops=False, left_first=left_first).chain


def dated_chain(wiring: Wiring, budget: Budget, *, stops: bool, left_first: bool) -> DatedChain:
    """The labels are those of `tree_chain`. The states are all that some order of the dates can reach."""
    groups = [] if left_first else interchangeable(wiring)
    require_room_for(wiring, groups, budget, stops=stops, forget=True)
    return across_dates(wiring, compose(wiring, forget=True), budget, left_first=left_first, stops=stops, groups=groups)


def across_dates(
    wiring: Wiring,
    net: Net,
    budget: Budget,
    *,
    left_first: bool,
    stops: bool = False,
    groups: Sequence[Group] = (),
    rewards: Rewards | None = None,
) -> DatedChain:
    """For a net of the tree, which may have more in it than the tree's elements."""
    if general := [event.name for event in wiring.tree.events.values() if not event.is_markovian]:
        raise LimitError(f"the times of {listing(general)} are not exponential")
    schedules = [step.delay for step in net.general if isinstance(step.delay, Schedule)]
    assert len(schedules) == len(net.general)
    net = net if stops else _with_enablers_apart(net, wiring)
    outputs = len(net.labels)
    if len(labels := [*net.labels.values(), *due_digits(net)]) > LABEL_BITS:
        raise LimitError("a part that cannot be split has too many outputs")
    loaded = load_net(
        with_firing_states(net),
        labels,
        absorbing=int(stops),
        left_first=left_first,
        symmetries=symmetries_in(net, groups),
        rewards=rewards,
    )
    try:
        whole, instant = explore(loaded, budget)
    except AmbiguousModelError:
        # The true order of the dates may never lead to the race. The simulation judges it on the net as written.
        if schedules:
            raise ManyOrdersError("some order of the inspection dates leads to a race") from None
        tree_chain(wiring, budget, stops=stops, left_first=left_first)
        raise
    whole = without_instant_states(whole, instant & (whole.labels >> outputs == 0), budget)
    due = whole.labels >> outputs
    lasting = np.flatnonzero(due == 0)
    leaving = whole.rates[lasting]

    def through(firing: Longs) -> sparse.csr_array:
        """The steps by way of these firing states."""
        return sparse.csr_array(leaving[:, firing] @ whole.rates[firing][:, lasting])

    counted, labelled = leaving[:, lasting], whole.labels[lasting]
    rates = counted + through(np.flatnonzero(due > len(schedules)))
    stays = sparse.diags_array((labelled & int(stops)).astype(np.float64))
    earned = whole.earnings or StateRewards(*np.zeros((2, whole.size)))
    own = whole.earnings and replace(earned, steady=earned.steady[lasting], impulsive=earned.impulsive[lasting])
    firing = [np.flatnonzero(due == clock + 1) for clock in range(len(schedules))]
    return DatedChain(
        Chain(rates, labelled, whole.initial[lasting], own, counted=counted),
        [Calendar(decimal(each.start), decimal(each.period)) for each in schedules],
        [sparse.csr_array(through(states) + stays) for states in firing],
        [leaving[:, states] @ earned.impulsive[states] for states in firing],
    )


def _with_enablers_apart(net: Net, wiring: Wiring) -> Net:
    """Lists the failures of enablers after the clocks, so that they too pass through firing states of their own."""
    failures = {(name, wear_action(event)) for name, event in wiring.tree.events.items() if event.enabler}
    apart = (
        General(step.element, step.action, step.guard, Delay("gamma", 1, 1), step.updates, step.rate)
        for step in net.timed
        if (step.element, step.action) in failures
    )
    others = tuple(step for step in net.timed if (step.element, step.action) not in failures)
    return replace(net, timed=others, general=(*net.general, *apart))
