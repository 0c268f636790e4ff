"""The same measures for a range of values of one quantity of a model."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

from ftres.analysis import Analysis
from ftres.errors import FtresError, InputError
from ftres.formats.request import Request
from ftres.loading import Files, ModelPaths
from ftres.measures import Measure
from ftres.options import Options
from ftres.result import Interrupted
from ftres.sweeping.point import Point, analysed, bare
from ftres.sweeping.variation import variation

__all__ = ["Point", "sweep"]


def sweep(
    path: ModelPaths,
    name: str,
    values: Iterable[float],
    *measures: Measure,
    constants: Mapping[str, float] | None = None,
    dialect: Literal["dftcalc", "storm"] | None = None,
    top_event: str | None = None,
    rewards: str | os.PathLike[str] | None = None,
    queries: str | os.PathLike[str] | None = None,
    cluster: str | None = None,
    **options: Any,
) -> Iterator[Point]:
    """Yields a point for each of the `values` of `name`: a constant, `EVENT.ATTRIBUTE` or `INSPECTION.period`.

    The keywords are those of `load` and of `analyze`, but for `checkpoint`. A point that fails holds its error.
    On Ctrl-C the points that have an answer are still yielded, and `KeyboardInterrupt` follows.
    """
    if not isinstance(path, str | os.PathLike | list | tuple) or not all(
        isinstance(measure, Measure) for measure in measures
    ):
        raise TypeError("sweep takes a path, a name and its values, then measures such as ftres.Unavailability()")
    if options.get("checkpoint") is not None:
        raise TypeError("sweep takes no checkpoint")
    settings, numbers = Options.of(**options), [float(value) for value in values]
    if not numbers or not all(map(math.isfinite, numbers)):
        raise InputError(f"--vary {name} needs one or more values, and all must be finite")
    source = Files.read(path, Request(dict(constants or {}), dialect, top_event), rewards, queries)
    model_at = variation(source, name, numbers)

    def analysis_at(value: float) -> Analysis | FtresError:
        nonlocal measures
        try:
            model = model_at(value)
            analysis = Analysis.of(model, list(dict.fromkeys([*measures, *model.queries])), settings)
        except FtresError as error:
            return bare(error)
        # A repair rate of 0 could change the default measure halfway.
        measures = tuple(question.asked for question in analysis.questions)
        return analysis

    # What is wrong at every value is wrong with the request.
    first = analysis_at(numbers[0])
    if isinstance(first, FtresError) and all(isinstance(analysis_at(value), FtresError) for value in numbers[1:]):
        raise first
    analyses = ((value, analysis_at(value)) for value in numbers)
    return _here(analyses, settings) if cluster is None else _elsewhere(cluster, analyses, settings)


def _here(analyses: Iterator[tuple[float, Analysis | FtresError]], options: Options) -> Iterator[Point]:
    for value, analysis in analyses:
        try:
            point = analysed(value, analysis, options)
        except Interrupted as interrupt:
            if interrupt.results:
                yield Point(value, tuple(interrupt.results))
            raise
        yield point


def _elsewhere(
    address: str, analyses: Iterator[tuple[float, Analysis | FtresError]], options: Options
) -> Iterator[Point]:
    from ftres.cluster.connection import connected

    with connected(address, options.threads) as cluster:
        from ftres.sweeping.on_cluster import on_cluster

        yield from on_cluster(cluster, analyses, replace(options, threads=1))
