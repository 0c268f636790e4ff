"""How each simulated estimate moved while runs were added."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from ftres.basics.measures import Measure
from ftres.basics.plots import Plot, Series
from ftres.basics.result import Result
from ftres.basics.wording import counted
from ftres.report.sections import Chart, Section

_GROWTH = 1.05  # in runs, from one kept estimate to the next
_MOST_PLOTS = 20


class ConvergenceLog:
    """A `progress` callback for `ftres.analyze`. What it keeps grows with the logarithm of the runs."""

    def __init__(self) -> None:
        self._traces: defaultdict[Measure, list[Result]] = defaultdict(list)

    def __call__(self, running: Result) -> None:
        trace, runs = self._traces[running.measure], running.runs or 0
        if trace and runs < (trace[-1].runs or 0):
            trace.clear()  # the simulation began again, and its earlier runs do not count
        if not trace or runs > _GROWTH * (trace[-1].runs or 0):
            trace.append(running)

    def trace(self, result: Result) -> list[Result]:
        """The finite estimates that led to the result, and the result itself."""
        earlier = [each for each in self._traces[result.measure] if (each.runs or 0) < (result.runs or 0)]
        estimates = (each for each in (*earlier, result) if each.runs)
        return [each for each in estimates if each.value is not None and math.isfinite(each.value)]


def convergence(results: Sequence[Result], recorder: ConvergenceLog) -> Section:
    charts, remarks = [], []
    if len(results) > _MOST_PLOTS:
        remarks.append(f"Only {_MOST_PLOTS} of {len(results):,} simulated results are shown, doubtful ones first.")
    for result in sorted(results, key=lambda each: each.converged)[:_MOST_PLOTS]:
        trace = recorder.trace(result)
        if len(trace) > 1:
            charts.append(_chart(result, trace))
        else:
            reason = f"the simulation gave {'its final estimate only' if trace else 'no finite estimate'}"
            remarks.append(f"There is no plot for {result.measure}: {reason}.")
    guide = (
        "The line is the estimate as runs were added, and the band is its interval. A band that narrows about a level "
        "line supports the result. A late jump out of the band means that a few runs carry much of the estimate."
    )
    return Section([guide] * bool(charts) + remarks, charts=charts)


def _chart(result: Result, trace: Sequence[Result]) -> Chart:
    series = Series.of(str(result.measure), [each.runs or 0 for each in trace], trace)
    plot = Plot([series], "runs", "estimate", log_x=series.x[-1] > 100 * series.x[0], marks=len(trace) < 20, height=2.6)
    state = "converged" if result.converged else "NOT CONVERGED"
    return Chart.of(
        plot, f"Estimate of {result.measure}, by {result.method}: {state} after {counted(result.runs or 0, 'run')}."
    )
