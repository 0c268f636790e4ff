"""Plain Monte Carlo."""

from __future__ import annotations

from ftres.sampling.pilot import plain_worker
from ftres.sampling.sampler import Sampler
from ftres.sampling.setting import Setting


def mc(setting: Setting) -> Sampler:
    pilot = setting.pilot
    return pilot.sampler("mc", lambda: plain_worker(setting.question, pilot.layout), 300_000)
