"""Results as flat rows, for pandas and spreadsheets."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from ftres.basics.result import CostItem, Result
from ftres.basics.wording import unit_of
from ftres.causes.findings import CutSet, Explanation, FailureSequence, Figure, Importance
from ftres.comparing.cause_changes import CutSetChange, ImportanceChange
from ftres.comparing.comparison import Comparison
from ftres.comparing.measure_changes import MeasureChange
from ftres.comparing.model_changes import ModelChange
from ftres.requirements import Judgement
from ftres.sweeping import Point
from ftres.traces import Trace
from ftres.uncertainties import display as of_uncertainty
from ftres.uncertainties.result import Bin, Contribution, TargetProbability, Uncertainty

Row = dict[str, Any]

_IMPORTANCES = ("fussell_vesely", "birnbaum", "achievement", "reduction", "fussell_vesely_by_cut_sets")


def rows(found: object) -> list[Row]:
    """One dictionary of numbers, texts and truth values for each item, as `pandas.DataFrame` takes them.

    Args:
        found: What a function of ftres gave, one of its lists, such as an explanation's `importances`, or any
            collection of these. An explanation gives its cut sets, and a comparison its measures.

    Returns:
        The rows. A number that is missing is NaN.
    """
    return list(_rows(found))


def _rows(found: object) -> Iterator[Row]:
    match found:
        case Result():
            yield _of_result(found)
        case Point():
            error = {"error": str(found.error or "")}
            yield from ({**found.values, **row, **error} for row in rows(found.results) or [{}])
        case Trace():
            columns = (column.tolist() for column in found.columns)
            yield from (dict(zip(found.header, row, strict=True)) for row in zip(*columns, strict=True))
        case Explanation():
            yield from _rows(found.cut_sets)
        case CutSet():
            yield {"events": ", ".join(found.events), "order": len(found.events), **_figure("probability", found)}
        case FailureSequence():
            yield {"steps": " > ".join(found.steps), "length": len(found.steps), **_figure("probability", found)}
        case Importance():
            yield {"event": found.event} | {k: v for name in _IMPORTANCES for k, v in _figure(name, found).items()}
        case Judgement():
            figures = {key: _number(getattr(found.result, key, None)) for key in ("value", "low", "high")}
            yield {"requirement": str(found.requirement), "verdict": found.verdict, **figures, "reason": found.reason}
        case Comparison():
            yield from _rows(found.measures)
        case MeasureChange():
            figures = {key: _number(getattr(found, key)) for key in ("difference", "low", "high", "ratio")}
            values = {"a": _number(found.a.value), "b": _number(found.b.value)}
            yield {"measure": str(found.a.measure), **values, **figures, "verdict": found.verdict}
        case CostItem():
            yield asdict(found) | {key: _number(getattr(found, key)) for key in ("value", "low", "high")}
        case ModelChange():
            yield asdict(found)
        case CutSetChange():
            standing = {"in_a": found.in_a, "in_b": found.in_b}
            yield {"events": ", ".join(found.events), **_figure("a", found), **_figure("b", found), **standing}
        case ImportanceChange():
            yield {"event": found.event, **_figure("a", found), **_figure("b", found)}
        case Uncertainty():
            point = _of_result(found.point)
            own = {key: point[key] for key in ("measure", "time", "unit")}
            yield own | {"point": point["value"]} | of_uncertainty.as_row(found)
        case TargetProbability():
            figures = {"probability": found.probability, **found.interval._asdict()}
            yield {"requirement": str(found.requirement), "verdict": found.verdict, **figures, "reason": found.reason}
        case Contribution():
            yield asdict(found)
        case Bin():
            yield found._asdict()
        case Iterable() if not isinstance(found, str):
            yield from (row for each in found for row in _rows(each))
        case _:
            raise TypeError(f"rows takes what a function of ftres gave, not a {type(found).__name__}")


def _of_result(result: Result) -> Row:
    measure = result.measure
    return {
        "measure": str(measure) if measure.name in ("query", "reach") else measure.name,
        "time": _number(getattr(measure, "time", getattr(measure, "flight", None))),
        **{key: _number(getattr(result, key)) for key in ("value", "low", "high")},
        "unit": unit_of(measure, result.time_unit),
        "converged": result.converged,
        "method": result.method,
        "confidence": _number(result.confidence),
        "runs": result.runs or 0,
        "verdict": result.verdict or "",
        "warnings": "; ".join(result.warnings),
    }


def _figure(name: str, owner: object) -> Row:
    figure: Figure = getattr(owner, name) or Figure(math.nan, math.nan, math.nan, False)
    ends = {f"{name}_low": figure.low, f"{name}_high": figure.high}
    return {name: figure.value, **ends, f"{name}_converged": figure.converged}


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)
