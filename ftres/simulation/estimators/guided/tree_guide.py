"""Reads the guided estimator's guide off a fault tree."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ftres.basics.special import gammainc
from ftres.kernel.compilation.records import Floats, padded
from ftres.kernel.machine.agenda import new_agenda
from ftres.kernel.machine.assembler import Assembler
from ftres.kernel.machine.lists import pack_lists
from ftres.kernel.machine.loader import readers
from ftres.kernel.machine.state import Machine
from ftres.kernel.walks.guide import CHANNELS, Guide, GuideState
from ftres.questions.question import Question
from ftres.sampling.time_scales import exposure, mean_hazard, time_to_inspection, unnoticed_phases
from ftres.simulation.estimators.guided.guide_formula import Lookup, guide_formula
from ftres.structure.certainty import can_fail
from ftres.structure.circuit import build_circuit
from galileo.tree import BasicEvent
from semantics.automaton import place_name
from semantics.elements.basic_event import FAILS_UNUSED, wear_action
from semantics.elements.inspection import TICKS, will_act
from semantics.elements.repair import REPAIRED
from semantics.expressions import FALSE, Expression, Tokens, calculate
from semantics.net import Immediate, amount_of

_DIAGRAM_NODES = 20_000


class TreeGuide:
    """The circuit of a tree. `for_stretch` fills in the probabilities of its events."""

    def __init__(self, question: Question) -> None:
        assert question.wiring
        self._wiring = wiring = question.wiring
        self._loaded, self._horizon = question.loaded, question.horizon or math.inf
        self._circuit = circuit = build_circuit(*guide_formula(wiring), _DIAGRAM_NODES, approximate=True)
        self._events = [event for event in wiring.tree.events.values() if can_fail(event) and event.failure_rate]
        self._leaf = {key: node for node, key in circuit.leaves.items() if isinstance(key, str)}
        for event in self._events:
            if event.name not in self._leaf:  # it matters only through a crew or an inspection
                self._leaf[event.name] = circuit.choose(-1, 0, 0)
        self._leaves = [self._leaf[event.name] for event in self._events]
        self._rates = np.array([mean_hazard(event, wiring, self._horizon) for event in self._events])
        lasts = np.minimum([exposure(event, wiring) for event in self._events], self._horizon)
        self._exposures = np.where(lasts < math.inf, lasts, 1 / (self._rates.sum() or 1.0))
        self.longest_exposure = float(self._exposures.max(initial=0.0)) or 1.0
        if any(map(self._slow_steps, self._events)):
            self.longest_exposure = self._horizon
        self._lookups = {0: Lookup(FALSE, (0.0,)), 1: Lookup(FALSE, (1.0,))}
        self._lookups |= {node: key for node, key in circuit.leaves.items() if isinstance(key, Lookup)}
        self._shared = self._structure()

    @property
    def size(self) -> int:
        return len(self._circuit.choices)

    def for_stretch(self, stretch: float) -> Guide:
        """An event's probability is its chance to fail within `stretch` times its exposure."""
        rows = {leaf: np.array([lookup.table, np.zeros(len(lookup.table))]) for leaf, lookup in self._lookups.items()}
        for leaf, event, rate, lasts in zip(self._leaves, self._events, self._rates, self._exposures, strict=True):
            rows[leaf] = self._by_phase(event, rate, stretch * lasts)
        offset = np.zeros(len(self._circuit.choices), np.int32)
        offset[list(rows)] = np.cumsum([0, *(each.shape[1] for each in rows.values())])[:-1]
        table, times = np.concatenate(list(rows.values()), axis=1)
        return Guide(table=table, time_for_step=times, offset=offset, **self._shared)

    def _by_phase(self, event: BasicEvent, rate: float, lasts: float) -> Floats:
        """The chance to fail from each phase, and the time that its wear step has."""
        phases, slow = np.arange(event.phases), self._slow_steps(event)
        chance = gammainc(event.phases - np.maximum(phases, slow), rate * lasts) * (1 - event.restoration)
        chance[:slow] *= gammainc(slow - phases[:slow], rate * self._horizon)
        return np.array([[*chance, 1.0], [*np.where(phases < slow, min(self._horizon, 1 / rate), lasts), 0.0]])

    def _slow_steps(self, event: BasicEvent) -> int:
        """Wear that nothing undoes has the whole mission to happen in. In the long run the plain path covers it."""
        return unnoticed_phases(event, self._wiring) if self._horizon < math.inf else 0

    def _by_leaf(self, values: Floats | list[float]) -> Floats:
        spread = np.zeros(len(self._circuit.choices))
        spread[self._leaves] = values
        return spread

    def _structure(self) -> dict[str, Any]:
        """The fields of a guide that do not depend on the stretch."""
        circuit, wiring, loaded = self._circuit, self._wiring, self._loaded
        nodes, inspections = len(circuit.choices), wiring.tree.inspections
        steps = {
            (s.element, s.action): (n, s) for n, s in enumerate(loaded.transitions) if not isinstance(s, Immediate)
        }
        wear, unused_wear, repair = np.full((3, nodes), -1, np.int32)
        leaf_of, inspection_of = np.full((2, len(loaded.transitions)), -1, np.int32)
        indices = {leaf: lookup.index for leaf, lookup in self._lookups.items()}
        reads: list[list[Expression]] = [[] for _ in range(nodes)]
        for leaf, event in zip(self._leaves, self._events, strict=True):
            indices[leaf] = Tokens(place_name(event.name, "phase"))
            for role, action in ((wear, wear_action(event)), (unused_wear, FAILS_UNUSED), (repair, REPAIRED)):
                if found := steps.get((event.name, action)):
                    number, step = found
                    role[leaf], leaf_of[number] = number, leaf
                    reads[leaf] += [step.guard, amount_of(step) or FALSE]
        assembler, index = Assembler(loaded.place_index), np.zeros(nodes, np.int32)
        for leaf, expression in indices.items():
            index[leaf] = assembler.expression(expression)
            reads[leaf].append(expression)
        ticks = np.array([steps[each.name, TICKS][0] for each in inspections], np.int32)
        inspection_of[ticks] = range(len(inspections))
        parents: list[list[int]] = [[] for _ in range(nodes)]
        for node, choice in enumerate(circuit.choices):
            for operand in set(choice) if choice[0] >= 0 else ():
                parents[operand].append(node)
        condition, high, low = np.array(circuit.choices, np.int32).T
        crew = np.full(nodes, -1, np.int32)
        for number, team in enumerate(wiring.tree.crews):
            crew[[self._leaf[name] for name in team.events if name in self._leaf]] = number
        waiting = [Tokens(place_name(crew.name, "waiting")) for crew in wiring.tree.crews]
        clocked = np.flatnonzero(repair >= loaded.program.transitions)
        return {
            "acts": [assembler.expression(will_act(each, self._wiring)) for each in inspections],
            "queue_length": assembler.expression(calculate("+", FALSE, *waiting)),
            "code": assembler.finish(),
            "nodes": nodes,
            "root": circuit.root,
            "condition": condition,
            "high": high,
            "low": low,
            "parents": pack_lists(parents),
            "index": index,
            "wear": wear,
            "unused_wear": unused_wear,
            "repair": repair,
            "nominal_rate": self._by_leaf(self._rates),
            "unused_rate": self._by_leaf([self._unused_rate(event) for event in self._events]),
            "crew": crew,
            "crews": len(wiring.tree.crews),
            "crew_repair_rate": self._by_leaf(
                [event.corrective_rate or event.repair_rate or 0.0 for event in self._events]
            ),
            "renewed_share": self._by_leaf([self._renewed_share(event) for event in self._events]),
            "readers": readers(loaded.place_index, reads),
            "leaf_of": leaf_of,
            "wearing": self._leaves,
            "wearing_count": len(self._leaves),
            "clocked": clocked,
            "clocked_count": len(clocked),
            "inspections": len(inspections),
            "tick": ticks,
            "tick_phase": [loaded.place_index[place_name(each.name, "phase")] for each in inspections],
            "tick_phases": [each.phases for each in inspections],
            "listed": pack_lists(
                [[self._leaf[name] for name in each.events if name in self._leaf] for each in inspections]
            ),
            "inspection_of": inspection_of,
        }

    def _unused_rate(self, event: BasicEvent) -> float:
        if event.dormant_delay is None:
            return 0.0
        unused = replace(event, failure_delay=event.dormant_delay, failure_rate=1 / event.dormant_delay.mean)
        return mean_hazard(unused, self._wiring, self._horizon)

    def _renewed_share(self, event: BasicEvent) -> float:
        wait = 0.0 if event.corrective_rate else time_to_inspection(event, self._wiring)
        return wait / exposure(event, self._wiring)


def new_reading(guide: Guide, machine: Machine) -> GuideState:
    return GuideState(
        guide=guide,
        machine=machine,
        numbers=padded(CHANNELS * guide.nodes, np.float64),
        wear=padded(guide.nodes, np.int32),
        time_for_step=padded(guide.nodes, np.float64),
        in_repair=np.full(guide.crews, -1, np.int32),
        excess=padded(guide.nodes, np.float64),
        drop=padded(guide.nodes, np.float64),
        dropped=padded(guide.nodes, np.int32),
        agenda=new_agenda(guide.nodes),
    )
