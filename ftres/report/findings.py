"""The top causes of a tree's failure."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ftres.basics.measures import COSTS, COUNTS_FAILURES, MTTF, Measure, Query, Reach, Unreliability
from ftres.basics.result import Result
from ftres.basics.wording import capitalized, counted, estimate, listing, titled, unit_of
from ftres.causes import Explanation, Figure, explain
from ftres.causes.display import cut_set_heading, figure_text, without_repeats
from ftres.model import Model
from ftres.report.sections import Cell, Described, Names, ReportTable, Section
from galileo.tree import FaultTree
from semantics.wiring import Wiring

_TOP = 10
REL_ERROR = 0.05
_DOUBT, _UNKNOWN = "NOT CONVERGED", "not known"
_MEANINGS = (
    "Fussell-Vesely is the share of the result that would go if the event never failed. Achievement is the factor by "
    "which it would grow with the event down for good, and reduction that by which it would shrink with the event "
    "never failing. Birnbaum is the difference between those two cases."
)


@dataclass(frozen=True)
class Findings:
    """`importance` holds the converged Fussell-Vesely importances for the measure of `result`."""

    section: Section
    result: Result | None = None
    importance: Mapping[str, float] = field(default_factory=dict)


def findings(
    model: Model, results: Sequence[Result], mission: float | None, seconds: float, settings: Mapping[str, Any]
) -> Findings:
    """`mission` is the one that the user gave, and `settings` are keywords for `explain`."""
    if not isinstance(model._source, Wiring):
        return Findings(Section(left_out="A net has no basic events."))
    measure = _explained(model._source, results, mission)
    found = explain(model, measure, top=_TOP, time_limit=seconds, rel_error=REL_ERROR, **settings)
    result = next((each for each in results if each.measure == found.result.measure), found.result)
    subject = f"These are the causes of {titled(result.measure, model.time_unit)}"
    if result is found.result:
        subject += f", which is {estimate(result)}{f' ({_DOUBT})' * (not result.converged)}"
    warnings = sentences(each for each in found.warnings if each not in model.warnings)
    tables = _tables(found, model._source.tree)
    section = Section([f"{subject}.{_counts(found)}"], warnings, tables=[each for each in tables if each.rows])
    shares = ((each.event, each.fussell_vesely) for each in found.importances)
    importance = {event: share.value for event, share in shares if share and share.converged}
    return Findings(section, result, importance)


def sentences(warnings: Iterable[str]) -> list[str]:
    return [f"{capitalized(each)}." for each in warnings]


def cut_set_column(result: Result) -> str:
    heading = cut_set_heading(result.measure).capitalize()
    return f"Failures {unit_of(result.measure, result.time_unit)}" if heading == "Frequency" else heading


def _explained(wiring: Wiring, results: Sequence[Result], mission: float | None) -> Measure | None:
    """The first measure asked for that has causes of its own, or else the nearest thing to the results."""
    for result in results:
        if not isinstance(result.measure, (*COSTS, *COUNTS_FAILURES, MTTF, Query, Reach)):
            return result.measure
    if mission and not wiring.repairable:
        return Unreliability(mission)
    for result in results:
        if isinstance(result.measure, MTTF) and not wiring.repairable and 0 < (result.value or 0) < math.inf:
            return Unreliability(float(f"{result.value:.3g}"))
    return None


def _counts(found: Explanation) -> str:
    if not found.cut_set_count:
        return ""
    orders = listing((f"{count:,} with {counted(order, 'event')}" for order, count in found.counts_by_order.items()), 6)
    return f" The tree has {counted(found.cut_set_count, 'minimal cut set')}: {orders}."


def _tables(found: Explanation, tree: FaultTree) -> Iterator[ReportTable]:
    known = [each for each in found.importances if each.fussell_vesely or each.birnbaum]
    rows: list[tuple[Cell, ...]] = [
        (
            Described.of(each.event, tree),
            *map(figure_cell, (each.fussell_vesely, each.birnbaum, each.achievement, each.reduction)),
        )
        for each in known[:_TOP]
    ]
    among = f", among the {len(known):,} of {len(found.importances):,} that have figures"
    caption = "Most important events" + among * (len(known) < len(found.importances))
    unit = unit_of(found.result.measure, found.result.time_unit)
    header = ("Event", "Fussell-Vesely", "Birnbaum" + f" ({unit})" * bool(unit), "Achievement", "Reduction")
    kept = [column for column in range(len(header)) if any(row[column] != _UNKNOWN for row in rows)]
    rows = [tuple(row[column] for column in kept) for row in rows]
    yield ReportTable(caption, [header[column] for column in kept], rows, range(1, len(kept)), _MEANINGS)
    yield ReportTable(
        "Leading minimal cut sets",
        ("Events", cut_set_column(found.result)),
        [(Names(each.events or ("none needed",)), figure_cell(each.probability)) for each in found.cut_sets],
        (1,),
    )
    yield ReportTable(
        "Likeliest failure sequences",
        ("Steps", "Probability"),
        [(" → ".join(without_repeats(each.steps)), figure_cell(each.probability)) for each in found.sequences],
        (1,),
        "The probability is that of a new system taking just these steps.",
    )


def figure_cell(figure: Figure | None) -> str:
    return figure_text(figure, 3, _DOUBT) if figure else _UNKNOWN
