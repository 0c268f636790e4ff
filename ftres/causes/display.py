"""An explanation as text, and as CSV."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from ftres.basics.measures import ExpectedFailures, MeanFailureFrequency, Measure, PerFlightHour
from ftres.basics.tables import Cell, Table, csv_text
from ftres.basics.wording import counted, number
from ftres.causes.findings import NO_PROBABILITIES, Explanation, Figure

_FIGURES = {"birnbaum": "Birnbaum", "fussell_vesely": "Fussell-Vesely", "achievement": "RAW", "reduction": "RRW"}
_BY_CUT_SETS = {"fussell_vesely_by_cut_sets": "FV by cut sets"}
_HEADINGS = {ExpectedFailures: "failures", MeanFailureFrequency: "frequency", PerFlightHour: "per flight hour"}


def tables(found: Explanation, top: int) -> Iterator[Table]:
    if found.cut_set_count is not None:
        orders = [(str(order), f"{count:,}") for order, count in found.counts_by_order.items()]
        yield Table(counted(found.cut_set_count, "minimal cut set"), ("order", "count"), orders)
    if found.cut_sets:
        rows = [
            (_figure(each.probability), str(len(each.events)), ", ".join(each.events) or "(no event)")
            for each in found.cut_sets
        ]
        heading = "smallest cut sets" if found.result.reason == NO_PROBABILITIES else "likeliest cut sets"
        yield Table(heading, (cut_set_heading(found.result.measure), "order", "events"), rows)
    if found.sequences:
        paths = [(_figure(each.probability), " > ".join(without_repeats(each.steps))) for each in found.sequences]
        heading = "likeliest sequences, by the chance that a new system takes just these steps"
        yield Table(heading, ("probability", "steps"), paths)
    if shown := found.importances[:top]:
        table = [(each.event, *(_figure(getattr(each, name)) for name in _columns(found))) for each in shown]
        share = f", {len(shown):,} of {len(found.importances):,} events" * (len(shown) < len(found.importances))
        yield Table(f"importance{share}", ("event", *_columns(found).values()), table)


def as_csv(found: Explanation) -> str:
    """A row for each figure, and a cell for each name."""
    result = found.result
    rows: list[list[Cell]] = [
        ["result", None, None, str(result.measure), result.value, result.low, result.high, result.converged]
    ]
    rows += (["cut_sets", None, order, "count", *[n] * 3, True] for order, n in found.counts_by_order.items())
    for rank, cut_set in enumerate(found.cut_sets, 1):
        rows.append(
            ["cut_set", rank, len(cut_set.events), "probability", *_cells(cut_set.probability), *cut_set.events]
        )
    for rank, path in enumerate(found.sequences, 1):
        rows.append(["sequence", rank, len(path.steps), "probability", *_cells(path.probability), *path.steps])
    for rank, each in enumerate(found.importances, 1):
        rows += (["importance", rank, None, name, *_cells(getattr(each, name)), each.event] for name in _columns(found))
    header = ["kind", "rank", "order", "figure", "value", "low", "high", "converged"]
    header += [f"item{column + 1}" for column in range(max(map(len, rows)) - len(header))]
    return csv_text(header, ([*row, *[None] * (len(header) - len(row))] for row in rows))


def _columns(found: Explanation) -> dict[str, str]:
    """If the first event has no Fussell-Vesely by cut sets, none has."""
    return _FIGURES | _BY_CUT_SETS if found.importances[0].fussell_vesely_by_cut_sets else _FIGURES


def cut_set_heading(measure: Measure) -> str:
    """What the figure of a cut set is."""
    return _HEADINGS.get(type(measure), "probability")


def _cells(figure: Figure | None) -> list[Cell]:
    return [figure.value, figure.low, figure.high, figure.converged] if figure else [None] * 4


def _figure(figure: Figure | None) -> str:
    return figure_text(figure, 4, "?") if figure else "-"


def figure_text(figure: Figure, digits: int, doubt: str) -> str:
    """`doubt` follows a figure that has not converged."""
    value, low, high = (number(each, digits) for each in (figure.value, figure.low, figure.high))
    return value + f" [{low}, {high}]" * (figure.low != figure.high) + f" {doubt}" * (not figure.converged)


def without_repeats(steps: Sequence[str]) -> Iterator[str]:
    for step, repeats in groupby(steps):
        yield step if (times := len(list(repeats))) == 1 else f"{step} {times:,} times"
