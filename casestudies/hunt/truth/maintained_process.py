"""The interpreter of fault trees, extended to imperfect maintenance and to costs.

Every law must be a sum of exponential phases. A gamma law of whole shape is such a sum here, but a general law for
ftres, so it follows the rules of general laws: its phases are hidden, and it always counts as worn.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from itertools import product

from casestudies.hunt.laws import exponential
from casestudies.hunt.tree import CREWS, Element, Tree
from casestudies.hunt.truth.chain import NotComputable
from casestudies.hunt.truth.tree_process import IMMUNE, Outcomes, State, TreeProcess, Variables, Zeros

# Further variables:
#   ("depth", event)   the phases that its timed repair will take off
#   ("alarm", index)   an event has set off this inspection, which has not acted since
#   ("holder", event)  the gate for which this spare has made its draw
#   ("busy", index)    the head of this crew's queue is being repaired
# These last for one instant, and `account` takes them out:
#   ("inspections", clock), ("repairs", event)   what has been paid
#   ("renewed", event)                           it has been made as new
#   ("called", event)                            it wants its crew
#   ("enabler", "")                              the failure of an enabler began this instant
_MOMENTARY = ("inspections", "repairs", "renewed", "enabler")
Item = tuple[str, str]  # a kind of cost, and an element
FAILURES: Item = ("count", "")  # the counted failures of the top event


def _expanded(tree: Tree) -> tuple[Tree, list[str]]:
    """The tree with common causes as events and tests as clocks, and the names of its other elements."""
    tree = deepcopy(tree)
    others = {f"M{number}": element for number, element in enumerate(tree.others, 1)}
    causes = {}
    for name, group in list(others.items()):
        if group.kind == "ccf":
            first = tree.events[group.inputs[0]]
            assert first.life
            rate = first.life.arguments[1]
            options = {
                key: value for key, value in first.options.items() if key not in ("cost", "downcost", "ondemand")
            }
            tree.events[name] = replace(first, life=exponential(group.number * rate), dorm=None, options=options)
            for member in group.inputs:
                tree.events[member].life = exponential((1 - group.number) * rate)
            del others[name]
            causes[name] = Element("fdep", (name, *group.inputs))
            for key, element in others.items():
                if element.kind in ("insp", "rep", *CREWS) and group.inputs[0] in element.inputs:
                    after = element.inputs.index(group.inputs[0]) + 1
                    others[key] = replace(element, inputs=(*element.inputs[:after], name, *element.inputs[after:]))
    tests = {
        f"{name}.test": Element("insp", (name,), period, options={"first": event.options.get("first", period)})
        for name, event in tree.events.items()
        if (period := event.options.get("test"))
    }
    others = causes | others | tests
    tree.others = list(others.values())
    return tree, list(others)


class MaintainedProcess(TreeProcess):
    def __init__(self, tree: Tree) -> None:
        tree, self.names = _expanded(tree)
        super().__init__(tree, [tree.top])
        self.options = {name: node.options for name, node in (tree.events | tree.gates).items()}
        self.general = {name for name, event in tree.events.items() if event.life and event.life.name != "erlang"}
        self.corrective = {name: rate for name in tree.events if (rate := self.options[name].get("corrective"))}
        partial = {name for clock in tree.of_kind("insp", "rep") if "back" in clock.options for name in clock.inputs}
        self.looked_at = partial | set(self.corrective) | {name for name, e in tree.events.items() if not e.repair}
        if any(law and not law.phases for event in tree.events.values() for law in (event.life, event.repair)):
            raise NotComputable("a law without phases")

    def moves(self, state: State) -> Outcomes:
        v = Zeros(state)
        for name, event in self.tree.events.items():
            if event.life and event.life.phases and (rate := self._speed(v, name) * event.life.phases[1]):
                wear = v["wear", name] + 1
                if wear == self.last[name] and (healing := event.options.get("res")):
                    yield from self._settle(Zeros(v | {("wear", name): 0}), rate * healing)
                    rate *= 1 - healing
                after = self._worn_to(v, name, wear)
                after["enabler", ""] = wear == self.last[name] and event.options.get("enabler")
                yield from self._settle(after, rate)
            if self._in_repair(v, name):
                phases, rate = (event.repair and event.repair.phases) or (1, 0)
                if name in self.corrective and v["wear", name] == self.last[name]:
                    phases, rate = 1, self.corrective[name]
                after = Zeros(v | {("repair", name): v["repair", name] + 1})
                if v["repair", name] >= phases:
                    after = self._restored(v, name, v["depth", name])
                yield from self._settle(after, rate)
        for i, clock in self._others("insp", "rep"):
            if clock.phases:
                after = Zeros(v | {("other", i): (v["other", i] + 1) % clock.phases})
                yield from self._settle(after, clock.number) if after["other", i] else self._act(after, i, clock.number)

    def on_date(self, state: State, due: Sequence[int], at_start: bool = False) -> Outcomes:
        """The states after the clocks with these indices in `tree.others` have acted, one after the other."""
        new = {(("renewed", name), True) for name in self.general if at_start}
        outcomes = [(1.0, state | new)]
        for i in due:
            outcomes = [outcome for chance, before in outcomes for outcome in self._act(Zeros(before), i, chance)]
        return iter(outcomes)

    def account(self, before: State, after: State) -> tuple[State, dict[Item, float]]:
        """The state in which time goes on, and what the instant from `before` to `after` adds to each item."""
        added = {(kind, str(name)): value for (kind, name), value in after if kind in ("inspections", "repairs")}
        for (kind, name), _ in after - before:
            if kind == "down":
                added["failures", str(name)] = self.options[str(name)].get("cost", 0)
                if name == self.tree.top and not Zeros(after)["enabler", ""]:
                    added[FAILURES] = 1
        return frozenset(item for item in after if item[0][0] not in _MOMENTARY), added

    def running_costs(self, state: State) -> dict[Item, float]:
        down = [str(name) for (kind, name), _ in state if kind == "down"]
        return {("down time", name): self.options[name].get("downcost", 0) for name in down}

    def _speed(self, v: Variables, name: str) -> float:
        acting = [rdep for rdep in self.tree.of_kind("rdep") if name in rdep.inputs[1:] and v["down", rdep.inputs[0]]]
        return super()._speed(v, name) * math.prod(rdep.number for rdep in acting)

    def _threshold(self, name: str) -> int:
        return (name not in self.general and self.tree.events[name].interval) or self.last[name]

    def _worn_to(self, v: Variables, name: str, wear: int) -> Variables:
        v = Zeros(v)
        if v["wear", name] < self._threshold(name) <= wear:
            for i, clock in self._others("insp"):
                v["alarm", i] |= name in clock.inputs and not self._looks(clock, name)
        v["wear", name] = wear
        noticed = name in self.corrective or (self.tree.events[name].repair and name not in self.inspected)
        if noticed and wear == self.last[name]:
            self._request(v, name, wear)
        return v

    def _request(self, v: Variables, name: str, depth: int) -> None:
        """Ask for a timed repair, or deepen the one that has been asked for."""
        v["depth", name] = min(max(v["depth", name], depth), self.last[name])
        if not v["repair", name]:
            v["repair", name], v["called", name] = 1, name in self.crews

    def _is_worn(self, v: Variables, name: str) -> bool:
        return bool(v["wear", name] > 0 or name in self.general)

    def _restored(self, v: Variables, name: str, depth: int) -> Variables:
        """Take `depth` phases off an event, or all if it has failed, and end any repair of it."""
        v, wear = Zeros(v), v["wear", name]
        if self._is_worn(v, name) and (wear > 0 or not v["renewed", name]):
            v["repairs", name] += self.options[name].get("repaircost", 0)
            v["wear", name] = min(wear, 0) if wear in (IMMUNE, self.last[name]) else max(0, wear - depth)
            v["renewed", name] = True
        if v["repair", name] and name in self.crews:
            crew = self.crews[name]
            v["busy", crew] = v["other", crew][0] != name and v["busy", crew]
            v["other", crew] = tuple(waiting for waiting in v["other", crew] if waiting != name)
        v["repair", name] = v["depth", name] = 0
        return v

    def _looks(self, clock: Element, name: str) -> bool:
        """Whether the clock looks at the state of the event. If not, the event sets it off on passing its threshold."""
        return bool(name in self.looked_at or clock.options.get("each") or clock.options.get("detect", 1) < 1)

    def _can_be_found(self, v: Variables, name: str) -> bool:
        return bool(
            v["wear", name] >= self._threshold(name) and not (self.tree.events[name].repair and v["repair", name])
        )

    def _finds(self, v: Variables, i: int) -> Iterator[tuple[float, Sequence[str]]]:
        """The sets of events that a clock acts on, each after its probability."""
        clock = self.tree.others[i]
        if clock.kind == "rep" or v["alarm", i]:
            yield 1, clock.inputs
            return
        detect = clock.options.get("detect", 1)
        worn = [name for name in clock.inputs if self._looks(clock, name) and self._can_be_found(v, name)]
        for draw in product((True, False), repeat=len(worn)):
            found = [name for name, seen in zip(worn, draw, strict=True) if seen]
            if chance := detect ** len(found) * (1 - detect) ** (len(worn) - len(found)):
                yield chance, found if clock.options.get("each") or not found else clock.inputs

    def _act(self, v: Variables, i: int, weight: float) -> Outcomes:
        clock = self.tree.others[i]
        for chance, names in self._finds(v, i):
            after: Variables = Zeros(v | {("inspections", self.names[i]): clock.options.get("cost", 0)})
            after["alarm", i] = False
            for name in names:
                depth = int(clock.options.get("back", self.last[name]))
                if not self.tree.events[name].repair:
                    after = self._restored(after, name, depth)
                elif self._is_worn(after, name):
                    self._request(after, name, depth)
            yield from self._settle(after, weight * chance)

    def _settle(self, v: Variables, weight: float) -> Outcomes:
        """Gates and dependencies, then the draws of the spares that are switched in, then the crews.

        A spare stays in use, without a new draw, if the one that was to relieve it fails on demand.
        """
        demanded = [name for name in self.spares if "ondemand" in self.options[name]]
        for chance, state in super()._settle(v, weight):
            after, working = Zeros(state), 1.0
            drawn = [name for name in demanded if after["memory", name] not in (0, after["holder", name])]
            if len(drawn) > 1 or any(after["holder", name] for name in drawn):
                raise NotComputable("two demands at once, or a spare that changes hands")
            if drawn and after["wear", name := drawn[0]] != IMMUNE:
                working -= (failing := self.options[name]["ondemand"])
                yield from self._settle(self._worn_to(after, name, self.last[name]), chance * failing)
            after.update({("holder", name): after["memory", name] for name in demanded})
            self._dispatch(after)
            yield chance * working, frozenset(item for item in after.items() if item[1])

    def _dispatch(self, v: Variables) -> None:
        for i, crew in self._others(*CREWS):
            queue, new = v["other", i] or (), [name for name in crew.inputs if v.pop(("called", name), False)]
            if crew.kind == "ru" and len(new) > 1:
                raise NotComputable("two calls to one crew at once")
            begun = int(v["busy", i])
            waiting = [*queue[begun:], *new]
            v["other", i] = (
                *queue[:begun],
                *(waiting if crew.kind == "ru" else sorted(waiting, key=crew.inputs.index)),
            )
            v["busy", i] = bool(v["other", i])
