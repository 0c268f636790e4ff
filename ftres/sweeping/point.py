"""One point of a sweep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ftres.analysis import Analysis
from ftres.basics.errors import AmbiguousModelError, FtresError, InputError, LimitError
from ftres.basics.result import Result
from ftres.questions.options import Options

Values = Mapping[str, float]  # of the varied quantities, by name


@dataclass(frozen=True)
class Point:
    """The results for these `values`, of which `at` is the first. With an `error`, those of the measures before it."""

    at: float
    results: tuple[Result, ...]
    error: FtresError | None = None
    values: Values = field(default_factory=dict)

    @classmethod
    def of(cls, values: Values, results: Sequence[Result] = (), error: FtresError | None = None) -> Point:
        return cls(next(iter(values.values())), tuple(results), error, values)


def analysed(values: Values, analysis: Analysis | FtresError, options: Options) -> Point:
    if isinstance(analysis, FtresError):
        return Point.of(values, error=analysis)
    try:
        return Point.of(values, analysis.results(options))
    except FtresError as error:
        return Point.of(values, error.results, bare(error))
    except MemoryError:
        return Point.of(values, error=LimitError("out of memory; lower --max-states, or use --method simulate"))


def bare(error: FtresError) -> FtresError:
    """A copy in its public class, which can be pickled. It has no traceback, which would keep large chains alive."""
    kind = next((kind for kind in (AmbiguousModelError, LimitError) if isinstance(error, kind)), InputError)
    return kind(str(error), error.results)
