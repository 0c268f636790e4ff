"""The single points of failure, and all cut sets up to an order."""

from __future__ import annotations

from ftres.basics.result import Result
from ftres.basics.wording import counted, titled
from ftres.causes import CutSet
from ftres.causes.full_list import FullList, full_list
from ftres.causes.solver import Solver
from ftres.report.findings import cut_set_column, figure_cell, sentences
from ftres.report.sections import Described, Names, ReportTable, Section
from semantics.wiring import Wiring

_SMALLEST_SHARE = 1e-5  # the solver's accuracy hides one that is far below this


def cut_set_list(wiring: Wiring, result: Result, order: int | None, solver: Solver) -> Section:
    found, tree = full_list(wiring, result, order, solver), wiring.tree
    singles = [each for each in found.cut_sets if len(each.events) == 1]
    others = [each for each in found.cut_sets if len(each.events) != 1]
    figures = (cut_set_column(result), "Of the result")

    def cells(cut_set: CutSet) -> tuple[str, str]:
        own = cut_set.probability
        return figure_cell(own), _percent(own.value / result.value) if own and result.value else ""

    single_rows = [(Described.of(each.events[0], tree), *cells(each)) for each in singles]
    other_rows = [(Names(each.events or ("none needed",)), str(len(each.events)), *cells(each)) for each in others]
    tables = [
        ReportTable("Single points of failure", ("Event", *figures), single_rows, (1, 2)),
        ReportTable(f"Other cut sets up to order {found.order}", ("Events", "Order", *figures), other_rows, (1, 2, 3)),
    ]
    meaning = (
        "A minimal cut set is a set of failures that can bring the top event down, with none to spare; its order is "
        "the number of its events. Sets can overlap, so their figures may add up to more than the result."
    )
    return Section(
        [_singles(len(singles)), _extent(found, result), meaning],
        sentences(solver.warnings),
        tables=[each for each in tables if each.rows],
    )


def _singles(count: int) -> str:
    if not count:
        return "There is no single point of failure."
    return "There is 1 single point of failure." if count == 1 else f"There are {count:,} single points of failure."


def _extent(found: FullList, result: Result) -> str:
    total, listed = sum(found.counts_by_order.values()), len(found.cut_sets)
    if listed == total:
        return f"The list is complete: it has {counted(total, 'minimal cut set')}, and leaves nothing out."
    following = min(order for order in found.counts_by_order if order > found.order)
    advice = f"Ask for the {found.counts_by_order[following]:,} of order {following} with --report-order {following}."
    if not listed:
        return (
            f"None of the {total:,} minimal cut sets is listed, since none is of order {found.order} or less. {advice}"
        )
    text = f"The list has all minimal cut sets up to order {found.order}: {listed:,} of {total:,}. "
    measure, share = titled(result.measure, result.time_unit), found.left_out
    if share is None:
        text += f"The share of the {measure} that it leaves out is not known."
    else:
        amount = f"less than {_percent(_SMALLEST_SHARE)}" if share.high < _SMALLEST_SHARE else _percent(share.value)
        if share.high - share.low > _SMALLEST_SHARE:
            amount = f"between {_percent(share.low)} and {_percent(share.high)}"
        text += f"It leaves out {amount} of the {measure}{' (NOT CONVERGED)' * (not share.converged)}."
    return f"{text} {advice}"


def _percent(share: float) -> str:
    """Only the whole is 100%."""
    return "over 99.9%" if 0.9995 <= share < 1 - _SMALLEST_SHARE else f"{100 * share:.3g}%"
