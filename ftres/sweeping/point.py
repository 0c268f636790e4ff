"""One point of a sweep."""

from __future__ import annotations

from dataclasses import dataclass

from ftres.analysis import Analysis
from ftres.basics.errors import AmbiguousModelError, FtresError, InputError, LimitError
from ftres.basics.result import Result
from ftres.questions.options import Options


@dataclass(frozen=True)
class Point:
    """The results with the varied quantity `at` one value. With an `error`, those of the measures before it."""

    at: float
    results: tuple[Result, ...]
    error: FtresError | None = None


def analysed(value: float, analysis: Analysis | FtresError, options: Options) -> Point:
    if isinstance(analysis, FtresError):
        return Point(value, (), analysis)
    try:
        return Point(value, tuple(analysis.results(options)))
    except FtresError as error:
        return Point(value, tuple(error.results), bare(error))
    except MemoryError:
        return Point(value, (), LimitError("out of memory; lower --max-states, or use --method simulate"))


def bare(error: FtresError) -> FtresError:
    """A copy in its public class, which can be pickled. It has no traceback, which would keep large chains alive."""
    kind = next((kind for kind in (AmbiguousModelError, LimitError) if isinstance(error, kind)), InputError)
    return kind(str(error), error.results)
