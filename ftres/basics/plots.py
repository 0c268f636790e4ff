"""Line plots. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import io
import math
import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ftres.basics.errors import InputError
from ftres.basics.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("svg", "png", "pdf")
_MOST_IN_LEGEND = 20
_WIDE_SPAN = 100  # values that differ by more than this factor get a logarithmic scale


@dataclass(frozen=True)
class Series:
    """NaN leaves a gap. `low` and `high` are drawn as a band."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    low: Sequence[float] | None = None
    high: Sequence[float] | None = None

    @classmethod
    def of(cls, label: str, x: Sequence[float], results: Sequence[Result | None]) -> Series:
        """The values with their intervals. What is missing or infinite is a gap."""

        def column(field: str) -> list[float]:
            values = (None if each is None or each.value is None else getattr(each, field) for each in results)
            return [value if value is not None and math.isfinite(value) else math.nan for value in values]

        return cls(label, x, column("value"), column("low"), column("high"))


@dataclass(frozen=True)
class Plot:
    series: Sequence[Series]
    x_label: str
    y_label: str
    log_x: bool = False
    log_y: bool = False
    steps: bool = False  # a value holds until the next
    marks: bool = False
    height: float = 4  # inches


def spans_decades(values: Iterable[float]) -> bool:
    shown = [value for value in values if math.isfinite(value)]
    return bool(shown) and max(shown) > _WIDE_SPAN * min(shown) > 0


def plot_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in _FORMATS:
        raise InputError(f"{os.fspath(path)}: the name of a plot must end in .svg, .png or .pdf")
    return suffix


def draw(plot: Plot, image_format: str) -> bytes:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    figure = Figure(figsize=(7, plot.height), layout="constrained")
    axes = figure.subplots()
    lines = []
    for series in plot.series:
        style = "steps-post" if plot.steps else "default"
        lines += axes.plot(series.x, series.y, drawstyle=style, marker="o" if plot.marks else None, markersize=4)
        if series.low is not None and series.high is not None:
            colour, step = lines[-1].get_color(), "post" if plot.steps else None
            axes.fill_between(series.x, series.low, series.high, color=colour, alpha=0.2, linewidth=0, step=step)  # type: ignore[arg-type]
    axes.set(xscale="log" if plot.log_x else "linear", yscale="log" if plot.log_y else "linear")
    if plot.log_x:  # labels at every digit would run into each other
        axes.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))
    axes.set_xlabel(plot.x_label, parse_math=False)
    axes.set_ylabel(plot.y_label, parse_math=False)
    axes.grid(alpha=0.3)
    if 1 < len(lines) <= _MOST_IN_LEGEND:
        legend = figure.legend(lines, [series.label for series in plot.series], loc="outside right upper")
        for text in legend.get_texts():
            text.set_parse_math(False)
    return image(figure, image_format)


def image(figure: Figure, image_format: str) -> bytes:
    """The same figure gives the same bytes, and text in an SVG stays text."""
    import matplotlib

    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(image_format)
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "ftres"}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # such as a letter that the font lacks
        figure.savefig(buffer, format=image_format, dpi=150, metadata=undated)
    return buffer.getvalue()
