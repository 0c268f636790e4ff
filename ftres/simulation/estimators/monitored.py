"""Plain Monte Carlo for the path formulas that need a monitor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ftres.kernel.compilation.records import padded
from ftres.kernel.walks.monitored import MonitoredWalk, run_monitored
from ftres.sampling.pilot import patience_for
from ftres.sampling.sampler import PATIENCE, Layout, Sampler, Worker, new_experiment
from ftres.sampling.setting import Setting
from ftres.simulation.estimators.path_formula import PathFormulas, new_monitor
from semantics.paths import Path

BATCH_STEPS = 200_000


@dataclass(frozen=True)
class JudgingWorker(Worker):
    judge: MonitoredWalk


class Judges:
    """Makes workers that judge all the paths' formulas on each run."""

    def __init__(self, setting: Setting, paths: Sequence[Path]) -> None:
        formulas, options = PathFormulas(paths), setting.options
        self._question = replace(setting.question, observed=formulas.conditions)
        self._formula, self._horizon = formulas.formula(self._question.loaded.program.observed), formulas.horizon
        self._layout = Layout(
            False, looks_ahead=formulas.horizon == math.inf, engine=options.engine, delta=options.delta
        )
        patience = (
            patience_for(self.new_worker(), options.seed, setting.deadline) if self._layout.looks_ahead else PATIENCE
        )
        self._layout = replace(self._layout, patience=int(patience * setting.stretch))

    def new_worker(self) -> JudgingWorker:
        experiment = new_experiment(self._question, self._layout)
        judge = MonitoredWalk(
            experiment=experiment,
            monitor=new_monitor(self._formula),
            horizon=self._horizon,
            satisfied=padded(self._formula.root_count, np.float64),
        )
        return JudgingWorker(self._question, experiment, lambda: run_monitored(judge), judge)


def monitored(setting: Setting, path: Path) -> Sampler:
    reason = "only a monitor on plain runs judges this formula"
    return Sampler("mc", Judges(setting, [path]).new_worker, BATCH_STEPS, reason, {"run": "path"})
