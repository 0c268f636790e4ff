"""Where the costs come from."""

from __future__ import annotations

from collections.abc import Sequence

from ftres.basics.result import Result
from ftres.basics.wording import cost_estimate, per, titled
from ftres.report.sections import Cell, Described, ReportTable, Section
from galileo.tree import FaultTree


def costs(tree: FaultTree, results: Sequence[Result]) -> Section:
    tables = [table for result in results for table in _tables(tree, result)]
    return Section(["Costs are means, in the unit of money of the model's own figures."], tables=tables)


def _tables(tree: FaultTree, result: Result) -> list[ReportTable]:
    def share(value: float | None) -> str:
        return f"{value / result.value:.1%}" if value is not None and result.value else ""

    name = titled(result.measure, result.time_unit).capitalize()
    heading = f"Cost {per(result.time_unit)}" if result.measure.dimension else "Cost"
    kinds = [(kind.capitalize(), f"{total:.6g}", share(total)) for kind, total in result.costs_by_kind.items()]
    items: list[tuple[Cell, ...]] = [
        (Described.of(item.element, tree), item.kind, cost_estimate(result, item), share(item.value))
        for item in sorted(result.costs, key=lambda item: -(item.value or 0.0))
    ]
    return [
        ReportTable(f"{name}, by kind", ("Kind", heading, "Share"), kinds, (1, 2)),
        ReportTable(f"{name}, by element", ("Element", "Kind", heading, "Share"), items, (2, 3)),
    ]
