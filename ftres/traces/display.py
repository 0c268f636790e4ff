"""A simulation's table as a plot."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftres.basics.plots import Plot, Series
from ftres.traces import Trace

_MOST_VALUES_OVER_TIME = 20


def trace_plot(trace: Trace) -> Plot:
    note = " (approximate)" * trace.approximate
    if trace.kind in ("transient", "steady"):
        return _distribution(trace, note)
    time, first = list(trace.columns[0]), 2 if trace.kind == "steps" else 1
    columns = trace.columns[first:]
    if trace.kind != "mean":
        lines = zip(trace.header[first:], columns, strict=True)
        return Plot([Series(name, time, list(values)) for name, values in lines], "time", f"value{note}", steps=True)
    bands = zip(trace.header[1::4], columns[::4], columns[2::4], columns[3::4], strict=True)
    series = [Series(name, time, list(mean), list(low), list(high)) for name, mean, low, high in bands]
    return Plot(series, "time", f"mean of {trace.runs:,} runs{note}")


def _distribution(trace: Trace, note: str) -> Plot:
    """Each value's probability over time if the values are few, else the distribution at the end."""
    observer, value, *figures = trace.columns[-5:]

    def series(label: str, x: NDArray[Any], rows: NDArray[np.bool_]) -> Series:
        share, low, high = (list(each[rows]) for each in figures)
        return Series(label, list(x[rows]), share, low, high)

    last, when = np.ones(len(value), np.bool_), "in the long run"
    if trace.kind == "transient":
        time, pairs = trace.columns[0], sorted(set(zip(observer, value, strict=True)))
        if len(pairs) <= _MOST_VALUES_OVER_TIME:
            times, lines = np.unique(time), []
            for name, held in pairs:
                rows, filled = (observer == name) & (value == held), np.zeros((3, len(times)))
                filled[:, np.searchsorted(times, time[rows])] = [each[rows] for each in figures]
                lines.append(
                    Series(f"{name} = {held:g}", list(times), list(filled[0]), list(filled[1]), list(filled[2]))
                )
            return Plot(lines, "time", f"probability{note}")
        last, when = time == time[-1], f"at time {time[-1]:g}"
    lines = [series(name, value, last & (observer == name)) for name in dict.fromkeys(observer)]
    return Plot(lines, "value", f"probability {when}{note}", marks=True)
