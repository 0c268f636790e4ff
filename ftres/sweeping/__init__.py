"""The same measures for a range of values of one or two quantities of a model."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Literal, cast

from ftres.analysis import Analysis
from ftres.basics.errors import FtresError, InputError
from ftres.basics.measures import Measure
from ftres.basics.result import Interrupted, Result
from ftres.formats.request import Request
from ftres.loading import Files, ModelPaths
from ftres.questions.options import DEFAULT_CONFIDENCE, DEFAULT_MAX_STATES, DEFAULT_MAX_ZONES, Options
from ftres.sweeping.point import Point, Values, analysed, bare
from ftres.sweeping.variation import Variation

__all__ = ["Point", "sweep"]


def sweep(
    path: ModelPaths,
    name: str | tuple[str, str],
    values: Iterable[float] | tuple[Iterable[float], Iterable[float]],
    *measures: Measure,
    constants: Mapping[str, float | str] | None = None,
    data: ModelPaths | None = None,
    dialect: Literal["dftcalc", "storm"] | None = None,
    top_event: str | None = None,
    rewards: str | os.PathLike[str] | None = None,
    queries: str | os.PathLike[str] | None = None,
    method: str = "auto",
    rel_error: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    time_limit: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    resolve: str | None = None,
    zva: str = "all-paths",
    max_states: int = DEFAULT_MAX_STATES,
    epsilon: str | None = None,
    max_zones: int = DEFAULT_MAX_ZONES,
    importance: str | None = None,
    levels: Sequence[float] | None = None,
    factors: Sequence[int] | None = None,
    engine: str | None = None,
    delta: float | None = None,
    checkpoint: None = None,
    cluster: str | None = None,
    progress: Callable[[Result], None] | None = None,
) -> Iterator[Point]:
    """Computes the same measures for each value of one quantity of a model, or each pair of values of two.

    Args:
        path: The model's file.
        name: What to vary: a constant, `EVENT.ATTRIBUTE` or `INSPECTION.period`; or a pair of such names.
        values: The finite values that it takes; for a pair of names, a pair of such lists.
        measures: The model's `queries` are added. Without either, the default measure at the first value.
        constants, data, dialect, top_event, rewards, queries: As in `load`.
        method, rel_error, confidence, time_limit, runs, seed, threads, resolve, zva, max_states, epsilon, max_zones,
            importance, levels, factors, engine, delta, progress: As in `analyze`, for each point.
        checkpoint: Must be None, since a sweep cannot be resumed.
        cluster: The address of a Dask scheduler, or "local". Each point then runs on one thread of a worker.

    Returns:
        A point for each value, computed as it is asked for; of two quantities, the second changes faster. A point
        that fails holds its error. On Ctrl-C the points that have an answer are still yielded, and
        `KeyboardInterrupt` follows.
    """
    if not isinstance(path, str | os.PathLike | list | tuple) or not all(
        isinstance(measure, Measure) for measure in measures
    ):
        raise TypeError("sweep takes a path, a name and its values, then measures such as ftres.Unavailability()")
    if checkpoint is not None:
        raise TypeError("sweep takes no checkpoint")
    settings = Options.of(
        method=method,
        rel_error=rel_error,
        confidence=confidence,
        time_limit=time_limit,
        runs=runs,
        seed=seed,
        threads=threads,
        resolve=resolve,
        zva=zva,
        max_states=max_states,
        epsilon=epsilon,
        max_zones=max_zones,
        importance=importance,
        levels=levels,
        factors=factors,
        engine=engine,
        delta=delta,
        progress=progress,
    )
    ranges = _ranges(name, values)
    source = Files.read(path, Request.of(constants, dialect, top_event), rewards, queries, data)
    variation = Variation(source, ranges)

    def grid() -> Iterator[Values]:
        return (dict(zip(ranges, each, strict=True)) for each in product(*ranges.values()))

    def analysis_at(point: Values) -> Analysis | FtresError:
        nonlocal measures
        try:
            model = variation.model_at(point)
            analysis = Analysis.of(model, list(dict.fromkeys([*measures, *model.queries])), settings)
        except FtresError as error:
            return bare(error)
        # A repair rate of 0 could change the default measure halfway.
        measures = tuple(question.asked for question in analysis.questions)
        return analysis

    # An error at every value is an error of the request, and is raised at once.
    first = next(tried := map(analysis_at, grid()))
    if isinstance(first, FtresError) and all(isinstance(each, FtresError) for each in tried):
        raise first
    analyses = ((point, analysis_at(point)) for point in grid())
    return _locally(analyses, settings) if cluster is None else _remotely(cluster, analyses, settings)


def _ranges(name: str | Sequence[str], values: Iterable[object]) -> dict[str, list[float]]:
    names, lists = ([name], [values]) if isinstance(name, str) else (list(name), list(values))
    if not (len(names) == len(lists) <= 2 and names and all(isinstance(each, Iterable) for each in lists)):
        raise TypeError("sweep takes one name and its values, or a pair of names and a pair of lists of values")
    if len(set(names)) < len(names):
        raise InputError(f"--vary names {names[0]} twice")
    ranges = {key: list(map(float, cast("Iterable[float]", each))) for key, each in zip(names, lists, strict=True)}
    for key, numbers in ranges.items():
        if not numbers or not all(map(math.isfinite, numbers)):
            raise InputError(f"--vary {key} needs one or more values, and all must be finite")
    return ranges


def _locally(analyses: Iterator[tuple[Values, Analysis | FtresError]], options: Options) -> Iterator[Point]:
    for values, analysis in analyses:
        try:
            point = analysed(values, analysis, options)
        except Interrupted as interrupt:
            if interrupt.results:
                yield Point.of(values, interrupt.results)
            raise
        yield point


def _remotely(
    address: str, analyses: Iterator[tuple[Values, Analysis | FtresError]], options: Options
) -> Iterator[Point]:
    from ftres.cluster.connection import connected

    with connected(address, options.threads) as cluster:
        from ftres.sweeping.on_cluster import on_cluster

        yield from on_cluster(cluster, analyses, replace(options, threads=1))
