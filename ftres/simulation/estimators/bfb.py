"""Balanced failure biasing (Shahabuddin 1994): all failures together get a fixed share, in equal parts."""

from __future__ import annotations

import numpy as np

from ftres.basics.errors import InputError
from ftres.sampling.sampler import Sampler
from ftres.sampling.setting import Setting
from ftres.simulation.estimators.biased_cycles import require_cycles
from ftres.simulation.estimators.steering import steered_sampler
from ftres.zones.questions import orders_of


def bfb(setting: Setting) -> Sampler:
    question = setting.question
    require_cycles(question, "bfb")
    if question.wiring:
        is_rare = [step.action in ("wears", "fails") for step in question.net.timed]
    else:
        is_rare = [order > 0 for order in orders_of(question).orders]
    if not any(is_rare):
        raise InputError(
            "bfb needs failures that are rarer than repairs, but all rates are alike; name one with --epsilon"
        )
    return steered_sampler("bfb", question, [], np.array(is_rare, np.uint8))
