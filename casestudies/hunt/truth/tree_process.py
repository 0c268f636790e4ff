"""An interpreter of fault trees, written from the manual and sharing no code with ftres.

It covers the trees that the hunt draws: triggers and dependents are basic events, no event is both, and no dependent
is restricted; a spare holds static gates only and serves only as a spare; a shared spare is its gates' last input; an
event has at most one clock. Where the order of signals could matter, it raises `NotComputable`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from casestudies.hunt.laws import Distribution
from casestudies.hunt.tree import CREWS, SPARES, Element, Tree
from casestudies.hunt.truth.chain import Clock, Dates, NotComputable

# The variables, all 0 at first and stored only if they are not:
#   ("wear", event)    phases passed, or IMMUNE; a general life has 0 when new, 1 when it has aged and 2 when failed
#   ("repair", event)  the phase of its repair, from 1, also while it waits for its crew
#   ("alarm", event)   it has passed its threshold, and its inspection has not acted since
#   ("down", name)     of an event or a gate
#   ("memory", name)   the prefix of a pand, the block of a por, or the gate that holds a spare
#   ("other", index)   the phase of an Erlang clock, a crew's queue, or whether a dependency acts (1) or not (-1)
Variables = dict[tuple[str, str | int], Any]
State = frozenset[tuple[tuple[str, str | int], Any]]
Outcomes = Iterator[tuple[float, State]]

IMMUNE = -1


class Zeros(Variables):
    def __missing__(self, key: tuple[str, str | int]) -> int:
        return 0


def static_gate(gate: Element, down: Any) -> Any:
    """Whether a static gate is down, given the number of its inputs that are; for numbers or arrays."""
    if gate.kind in ("not", "xor"):
        return down % 2 == (gate.kind == "xor")
    return down >= {"and": len(gate.inputs), "or": 1, "vot": gate.number}[gate.kind]


class TreeProcess:
    def __init__(self, tree: Tree, outputs: Sequence[str]) -> None:
        self.tree, self.observed = tree, outputs
        self.dated = [element for element in tree.others if element.dated]
        # A fixed repair that starts only on dates ends on dates too.
        self.timetabled = {
            name: Dates(int(clock.number), int(repair.shift))
            for clock in self.dated
            for name in clock.inputs
            if (repair := tree.events[name].repair) and repair.name == "dirac"
            if repair.shift % 1 == 0 and repair.shift < clock.number
            if not any(name in crew.inputs for crew in tree.of_kind(*CREWS))
        }
        self.schedules: Sequence[Dates] = [
            *(Dates(int(clock.number)) for clock in self.dated),
            *self.timetabled.values(),
        ]
        self.last = {name: (event.life.phases or (2,))[0] if event.life else 1 for name, event in tree.events.items()}
        self.inspected = {name for clock in tree.of_kind("insp", "rep") for name in clock.inputs}
        self.alarming = {name for clock in tree.of_kind("insp") for name in clock.inputs}
        self.crews = {name: i for i, crew in self._others(*CREWS) for name in crew.inputs}
        self.spares = {
            leaf: spare for gate in tree.of_kind(*SPARES) for spare in gate.inputs[1:] for leaf in tree.leaves(spare)
        }
        self.restrictions = tree.of_kind("seq", "mutex")
        if any(not self._life(name).phases for name in self.inspected):
            raise NotComputable("a general life under a clock")

    def _others(self, *kinds: str) -> list[tuple[int, Element]]:
        return [(i, element) for i, element in enumerate(self.tree.others) if element.kind in kinds]

    def _life(self, name: str) -> Distribution:
        life = self.tree.events[name].life
        assert life
        return life

    def start(self) -> Outcomes:
        coins = []
        for name, event in self.tree.events.items():
            if event.prob is not None:
                heads, tails = (0, IMMUNE) if event.life else (1, IMMUNE)
                coins.append([(event.prob, name, heads), (1 - event.prob, name, tails)])
        for draw in product(*coins):
            variables = Zeros({("wear", name): wear for _, name, wear in draw})
            yield from self._settle(variables, math.prod(chance for chance, _, _ in draw))

    def outputs(self, state: State) -> tuple[bool, ...]:
        return tuple((("down", name), True) in state for name in self.observed)

    def moves(self, state: State) -> Outcomes:
        v = Zeros(state)
        for name, event in self.tree.events.items():
            if event.life and event.life.phases and (speed := self._speed(v, name)):
                yield from self._settle(self._worn(v, name), speed * event.life.phases[1])
            if event.repair and event.repair.phases and self._in_repair(v, name):
                phases, rate = event.repair.phases
                after = Zeros(v | {("repair", name): v["repair", name] + 1})
                yield from self._settle(after if v["repair", name] < phases else self._repaired(v, name), rate)
        for i, clock in self._others("insp", "rep"):
            if clock.phases:
                after = Zeros(v | {("other", i): (v["other", i] + 1) % clock.phases})
                yield from self._settle(after if after["other", i] else self._inspect(after, clock), clock.number)

    def clocks(self, state: State) -> list[Clock]:
        v, clocks = Zeros(state), []
        for name, event in self.tree.events.items():
            if event.life and not event.life.phases and v["wear", name] == 1:
                clocks.append(Clock(name, event.life, self._speed(v, name)))
            if event.repair and not event.repair.phases and self._in_repair(v, name) and name not in self.timetabled:
                clocks.append(Clock(f"{name}.repair", event.repair))
        return clocks

    def expire(self, state: State) -> Outcomes:
        name, _, repair = self.clocks(state)[0].name.partition(".")
        return self._settle((self._repaired if repair else self._worn)(Zeros(state), name), 1)

    def jump(self, state: State, index: int) -> State:
        v: Variables = Zeros(state)
        if index < len(self.dated):
            v = self._inspect(v, self.dated[index])
        elif v["repair", name := list(self.timetabled)[index - len(self.dated)]]:
            v = self._repaired(v, name)
        ((_, after),) = self._settle(v, 1)
        return after

    def _speed(self, v: Variables, name: str) -> float:
        """The factor on the ageing of an event. A restriction holds only the last phase of an Erlang life."""
        event, wear = self.tree.events[name], v["wear", name]
        if wear in (IMMUNE, self.last[name]):
            return 0
        if self._life(name).name != "erlang" or wear == self.last[name] - 1:
            for rule in self.restrictions:
                if name in rule.inputs:
                    i, down = rule.inputs.index(name), [v["down", other] for other in rule.inputs]
                    if any(down) if rule.kind == "mutex" else i and not down[i - 1]:
                        return 0
        return (event.dorm or 0) if name in self.spares and not v["memory", self.spares[name]] else 1

    def _in_repair(self, v: Variables, name: str) -> bool:
        return bool(v["repair", name]) and (name not in self.crews or v["other", self.crews[name]][0] == name)

    def _worn(self, v: Variables, name: str) -> Variables:
        v, event = Zeros(v), self.tree.events[name]
        v["wear", name] += 1
        threshold = event.interval if self._life(name).name == "erlang" and event.interval else self.last[name]
        if name in self.alarming and v["wear", name] == threshold:
            v["alarm", name] = True
        if event.repair and name not in self.inspected and v["wear", name] == self.last[name]:
            self._call(v, [name])
        return v

    def _repaired(self, v: Variables, name: str) -> Variables:
        v = Zeros(v | {("wear", name): min(v["wear", name], 0), ("repair", name): 0})
        if name in self.crews:
            v["other", self.crews[name]] = v["other", self.crews[name]][1:]
        return v

    def _inspect(self, v: Variables, clock: Element) -> Variables:
        """An event without wear starts no repair. An alarm stands even if its event has been repaired since."""
        if clock.kind == "rep" or any(v["alarm", name] for name in clock.inputs):
            for name in clock.inputs:
                v["alarm", name] = False
                if not self.tree.events[name].repair:
                    v = self._repaired(v, name)
            self._call(v, [name for name in clock.inputs if v["wear", name] > 0 and not v["repair", name]])
        return v

    def _call(self, v: Variables, names: list[str]) -> None:
        """Start the repairs of these events, or put them in their crews' queues, whose heads are being repaired."""
        v.update({("repair", name): 1 for name in names})
        for i, crew in self._others(*CREWS):
            queue, new = v["other", i] or (), [name for name in crew.inputs if name in names]
            if crew.kind == "ru" and len(new) > 1:
                raise NotComputable("two calls to one crew at once")
            waiting = [*queue[1:], *new]
            v["other", i] = (*queue[:1], *(waiting if crew.kind == "ru" else sorted(waiting, key=crew.inputs.index)))

    def _settle(self, v: Variables, weight: float) -> Outcomes:
        """Pass all signals, with a branch for each draw of a `pdep`."""
        down = {name: v["wear", name] == last for name, last in self.last.items()}
        for i, dependency in self._others("fdep", "pdep"):
            if not down[dependency.inputs[0]]:
                v["other", i] = 0
            elif dependency.kind == "pdep" and not v["other", i]:
                yield from self._settle(Zeros(v | {("other", i): 1}), weight * dependency.number)
                yield from self._settle(Zeros(v | {("other", i): -1}), weight * (1 - dependency.number))
                return
            elif v["other", i] != -1:
                down.update(dict.fromkeys(dependency.inputs[1:], True))
        for name, gate in self.tree.gates.items():
            down[name] = self._gate(v, name, gate, down) or name in down
        v.update({("down", name): value for name, value in down.items()})
        for name, event in self.tree.events.items():
            if event.life and not event.life.phases and v["wear", name] == 0 and self._speed(v, name):
                v["wear", name] = 1
        yield weight, frozenset(item for item in v.items() if item[1])

    def _gate(self, v: Variables, name: str, gate: Element, down: dict[str, bool]) -> bool:
        """Whether the gate is down, given its inputs now (`down`) and before this step (in `v`)."""
        now = [down[child] for child in gate.inputs]
        if gate.kind in SPARES:
            for spare in gate.inputs[1:]:
                v["memory", spare] = 0 if down[spare] else self._holder(v, spare, down)
            return now[0] and all(v["memory", spare] != name for spare in gate.inputs[1:])
        if gate.kind not in ("pand", "por"):
            return bool(static_gate(gate, sum(now)))
        new = [down[child] and not v["down", child] for child in gate.inputs]
        if sum(new) > 1:
            raise NotComputable("two inputs of a priority gate fail at once")
        if gate.kind == "por":
            v["memory", name] = any(now) and (v["memory", name] or not now[0])
            return now[0] and not v["memory", name]
        prefix = min(v["memory", name], [*now, False].index(False))
        v["memory", name] = prefix + [*new, False][prefix]
        return bool(v["memory", name] == len(now))

    def _holder(self, v: Variables, spare: str, down: dict[str, bool]) -> str:
        """The gate that uses a spare that is up, or ""."""
        wanting = [
            name
            for name, gate in self.tree.gates.items()
            if spare in gate.inputs and all(down[left] for left in gate.inputs[: gate.inputs.index(spare)])
        ]
        if v["memory", spare] in wanting:
            return str(v["memory", spare])
        if len(wanting) > 1:
            raise NotComputable("two gates want one spare at once")
        return "".join(wanting)
