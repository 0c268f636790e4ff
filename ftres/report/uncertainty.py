"""The spread of the results that the uncertain parameters cause."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ftres.basics.measures import Measure
from ftres.basics.tables import Table
from ftres.basics.wording import capitalized
from ftres.model import Model
from ftres.report.findings import sentences
from ftres.report.sections import Chart, ReportTable, Section
from ftres.requirements import Requirement
from ftres.uncertainties import display, uncertainty
from ftres.uncertainties.result import TargetProbability, Uncertainty

_MEANING = (
    "Each draw gives every uncertain parameter one value, for all its uses. The results above take the parameters' "
    "means, and can differ from the mean of the draws. A verdict in this section is on the mean of the draws."
)


@dataclass(frozen=True)
class Spread:
    """One of the `sections` for each measure. `chances` has the probabilities of targets, from converged draws."""

    sections: Sequence[Section]
    chances: Mapping[Requirement, TargetProbability]


def spread(
    model: Model,
    measures: Sequence[Measure],
    requirements: Sequence[Requirement],
    samples: int,
    options: Mapping[str, Any],
) -> Spread:
    """`options` are keywords for `uncertainty`."""
    limited = [each for each in requirements if each.limit is not None]
    found = uncertainty(model, *measures, samples=samples, requirements=limited, **options)
    chances = {target.requirement: target for each in found if each.converged for target in each.targets}
    return Spread([Section([_MEANING]), *(_section(each, model) for each in found)], chances)


def _section(found: Uncertainty, model: Model) -> Section:
    caption = (
        f"{capitalized(display.title(found))}, in {found.samples:,} draws. Method: {found.method}; {found.reason}."
    )
    return Section(
        warnings=sentences(each for each in found.warnings if each not in model.warnings),
        charts=[Chart.of(display.as_plot(found), caption)],
        tables=[*map(_table, display.tables(found))],
    )


def _table(table: Table) -> ReportTable:
    return ReportTable(capitalized(table.heading), [*map(capitalized, table.header)], table.rows, (1,))
