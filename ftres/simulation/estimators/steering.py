"""Importance sampling that stores no states, and works out the bias in each marking that it comes to."""

from __future__ import annotations

import numpy as np

from ftres.kernel.compilation.records import ABSENT, Bytes, padded
from ftres.kernel.exploration.state_space import StateSpace
from ftres.kernel.machine.lists import pack_lists
from ftres.kernel.machine.marking_table import new_table
from ftres.kernel.walks.biased_cycles import ChangeOfMeasure, CycleWalk, Region, run_region
from ftres.kernel.walks.steering import Steering, Zones
from ftres.questions.question import Question
from ftres.sampling.sampler import Layout, Sampler, Worker, new_experiment
from ftres.simulation.estimators.biased_cycles import in_cycles
from ftres.simulation.estimators.path_zva.region import has_sticky_states
from ftres.zones.zone import Zone

_KNOWN_WORDS = 4_000_000


def _flatten(partitions: list[tuple[Zone, ...]]) -> Zones:
    kept = [[zone for zone in partition if zone.distance is not None] for partition in partitions]
    zones = [zone for partition in kept for zone in partition]
    number = {each: index for index, each in enumerate(dict.fromkeys(c for zone in zones for c in zone.constraints))}
    return Zones(
        partitions=len(kept),
        first_zone=np.cumsum([0, *map(len, kept)], dtype=np.int32),
        step=np.array([-1 if zone.step is None else zone.step for zone in zones], np.int32),
        constraints=pack_lists([[number[each] for each in zone.constraints] for zone in zones]),
        terms=pack_lists(
            [[part for term in enumerate(each.coefficients) if term[1] for part in term] for each in number]
        ),
        bound=np.array([each.bound for each in number], np.int64),
    )


def steered_sampler(method: str, question: Question, partitions: list[tuple[Zone, ...]], is_rare: Bytes) -> Sampler:
    question, zones = in_cycles(question), _flatten(partitions)
    program, nothing = question.loaded.program, np.zeros(0)
    plain, steered = (ChangeOfMeasure(value=nothing, row_sum=nothing, steers=steers) for steers in (False, True))
    # A region that holds only the start, unexpanded, so that every step is taken by the machine.
    region = Region(
        rows=StateSpace(question.loaded).rows,
        graph=ABSENT,
        probability=nothing,
        hold=nothing,
        plain=plain,
        to_failure=steered,
        for_length=plain,
    )

    def new_worker() -> Worker:
        known = new_table(program.width, _KNOWN_WORDS // (program.width + 3) if zones.partitions else 1)
        site, fork, origin = (padded(program.width, np.int64) for _ in range(3))
        steering = Steering(
            zones=zones,
            is_rare=is_rare,
            bias=padded(program.transitions, np.float64),
            site=site,
            fork=fork,
            origin=origin,
            known=known,
            values=np.empty(known.capacity),
        )
        experiment = new_experiment(question, Layout(True, question.horizon))
        tracker = CycleWalk(experiment=experiment, region=region, steering=steering, needs_length=not question.is_ever)
        return Worker(question, experiment, lambda: run_region(tracker))

    doubt = f"the model has states that only a rare step leaves, where {method} runs wrong"
    return Sampler(method, new_worker, 100_000, doubts=(doubt,) * has_sticky_states(question))
