"""Zone-based importance sampling (Reijsbergen et al. 2013), along the shortest paths that the zones give."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ftres.sampling.sampler import Sampler
from ftres.sampling.setting import Setting
from ftres.simulation.estimators.biased_cycles import require_cycles
from ftres.simulation.estimators.steering import steered_sampler
from ftres.zones import build_zones
from ftres.zones.questions import orders_of, zone_question
from semantics.expressions import Operation

_MOST_PARTITIONS = 32


def zone_is(setting: Setting) -> Sampler:
    """Each way to the goal has zones of its own, since a way of higher order may have the larger prefactor."""
    require_cycles(setting.question, "zone-is")
    question, taboo = zone_question(setting.question)
    goal, orders = question.goal, orders_of(question)
    is_union = isinstance(goal, Operation) and goal.operator == "or" and len(goal.operands) <= _MOST_PARTITIONS
    partitions = [
        build_zones(
            question.net, way, taboo, orders, max_zones=setting.options.max_zones, deadline=setting.deadline
        ).zones
        for way in (goal.operands if isinstance(goal, Operation) and is_union else [goal])
    ]
    sampler = steered_sampler("zone-is", question, partitions, np.zeros(0, np.uint8))
    return replace(sampler, details={"zones": sum(map(len, partitions)), "epsilon": orders.epsilon})
