"""A whole tree, or a part that cannot be split, as one chain."""

from __future__ import annotations

import math
from collections import Counter, defaultdict

from ftres.basics.errors import LimitError
from ftres.basics.limits import Budget
from ftres.basics.wording import listing
from ftres.exact.chains.chain import Chain, build_chain
from ftres.exact.chains.clocked import LABEL_BITS, clocked_chain
from ftres.exact.modules.lumping import Group, interchangeable, symmetries_in
from ftres.kernel.machine.loader import load_net
from ftres.structure.certainty import can_fail
from galileo.tree import Gate, GateKind
from semantics.composition import compose
from semantics.expressions import TRUE
from semantics.wiring import Wiring


def tree_chain(
    wiring: Wiring,
    budget: Budget,
    *,
    stops: bool,
    left_first: bool = False,
    lump: bool = True,
    forget: bool = True,
    embeds: bool = False,
) -> Chain:
    """Label bit i says whether observed element i is down. With `stops`, bit 0 ends the chain.

    With `embeds`, general delays are allowed, and the chain then serves only for measures without a time bound.
    """
    if (general := wiring.tree.general_elements) and not (embeds and _first_clocks(wiring) <= 1):
        raise LimitError(f"the times of {listing(general)} are not exponential")
    groups = interchangeable(wiring) if lump and not left_first else []
    # A clock would not follow its event when that trades places with another.
    groups = [group for group in groups if set(general).isdisjoint(group[0])] if general else groups
    require_room_for(wiring, groups, budget, stops=stops, forget=forget)
    if len(wiring.observed) > LABEL_BITS:
        raise LimitError(f"a part that cannot be split has more than {LABEL_BITS} outputs")
    net = compose(wiring, forget=forget)
    symmetries = symmetries_in(net, groups)
    labels = list(net.labels.values())
    if net.general:
        return clocked_chain(net, labels, budget, absorbing=int(stops), left_first=left_first, symmetries=symmetries)
    loaded = load_net(net, labels, absorbing=int(stops), left_first=left_first, symmetries=symmetries)
    return build_chain(loaded, budget)


def require_room_for(wiring: Wiring, groups: list[Group], budget: Budget, *, stops: bool, forget: bool) -> None:
    bits = max(least_state_bits(wiring, groups, stops=stops, forget=forget), _coins(wiring, groups))
    if bits > math.log2(budget.states):
        raise LimitError(f"the chain has at least 2^{int(bits)} states, and the limit is {budget.states:,}")


def _first_clocks(wiring: Wiring) -> int:
    """How many general clocks surely run from the start, so that most trees with several are refused at once."""
    lives = [event for event in wiring.tree.events.values() if event.failure_delay and can_fail(event)]
    ageing = sum(wiring.active(event.name) == TRUE and event.name not in wiring.restrictions for event in lives)
    return ageing + sum(clock.is_periodic for clock in wiring.tree.inspections)


def _coins(wiring: Wiring, groups: list[Group]) -> int:
    """All coins are thrown before anything else happens, and each outcome is a state unless it is lumped."""
    lumped = {name for group in groups for block in group for name in block}
    return sum(0 < event.probability < 1 and name not in lumped for name, event in wiring.tree.events.items())


def least_state_bits(wiring: Wiring, groups: list[Group], *, stops: bool, forget: bool) -> float:
    """The base-2 logarithm of a lower bound on the states, so that a hopeless tree is refused at once.

    It counts the phases of the clocks and of the events that wear freely. An event's last phase counts only
    if it can be down, with all those counted before, while the chain neither stops nor forgets anything.
    """
    tree = wiring.tree
    forgets = forget and not wiring.repairable
    kept_up = {*wiring.observed[:1]} if stops else set()
    if forgets:
        kept_up.update(tree.gates.keys() - wiring.non_monotone, wiring.causes)
    failures = _Failures(wiring, kept_up)
    at_start = [name for name, event in tree.events.items() if event.failure_rate is None or event.initially_down]
    at_start += [name for name, needed in failures.needed.items() if not needed]
    if not all(map(failures.admit, at_start)):
        return 0.0
    tied = {name for group in groups for block in group for name in block}.union(wiring.restrictions)
    bits = sum(math.log2(clock.phases) for clock in tree.inspections)
    for name, event in tree.events.items():
        wears = event.failure_rate and (event.dormancy or wiring.active(name) == TRUE)
        if wears and can_fail(event) and not event.initially_down and name not in tied:
            bits += math.log2(event.phases + failures.admit(name))
    return bits


class _Failures:
    """A growing set of failed elements that surely leaves those of `kept_up` up, and their outputs open."""

    def __init__(self, wiring: Wiring, kept_up: set[str]) -> None:
        self._fatal = kept_up
        self._down = Counter[str]()
        self._parents = defaultdict(list)
        for name in wiring.order:
            for source in wiring.sources(name):
                self._parents[source].append(name)
        self.needed = {name: _fewest_to_decide(gate, wiring) for name, gate in wiring.tree.gates.items()}

    def admit(self, name: str) -> bool:
        fallen, raised = [name], list[str]()
        for element in fallen if self._fatal else ():
            if element in self._fatal:
                self._down.subtract(raised)
                # Remembering these keeps a deep tree linear. Too many would only weaken the bound.
                self._fatal.update(fallen)
                return False
            for parent in self._parents[element]:
                raised.append(parent)
                self._down[parent] += 1
                if self._down[parent] == self.needed.get(parent, 1):
                    fallen.append(parent)
        return True


def _fewest_to_decide(gate: Gate, wiring: Wiring) -> int:
    """How many failures of its inputs and triggers it takes at least to make the gate go down or final."""
    needed = 0 if gate.kind.traits.counts == "none" else gate.threshold or 1
    if gate.kind is GateKind.SPARE:
        needed = sum(len(wiring.claimants[name]) == 1 for name in gate.inputs)
    elif not gate.is_static and wiring.repairable:
        needed = len(gate.needed_inputs)
    return min(needed, 1) if gate.name in wiring.causes else needed
