"""A comparison as tables of text."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ftres.basics.result import Result
from ftres.basics.tables import Table
from ftres.basics.wording import counted, estimate, listing, number, titled
from ftres.causes import Figure
from ftres.causes.display import cut_set_heading, figure_text
from ftres.comparing.comparison import Comparison
from ftres.comparing.measure_changes import NO_ANSWER, MeasureChange
from ftres.comparing.model_changes import ModelChange

_MOST_ROWS = 200


def tables(found: Comparison) -> Iterator[Table]:
    count = len(found.changes)
    heading = counted(count, "change") + " in the model" if count else "no change in the model"
    changes = _grouped(found.changes)
    heading += f", of which --json lists all and this table the first {_MOST_ROWS} rows" * (len(changes) > _MOST_ROWS)
    yield Table(heading, ("change", "element", "attribute", "A", "B"), changes[:_MOST_ROWS])
    for each in found.measures:
        rows = [("A", *_result(each.a)), ("B", *_result(each.b))]
        yield Table(
            f"{titled(each.a.measure, each.a.time_unit)}: {conclusion(each)}", ("design", "value", "method"), rows
        )
    if found.explained and found.cut_sets:
        sets = [
            (", ".join(each.events) or "(no event)", _figure(each.a, each.in_a), _figure(each.b, each.in_b))
            for each in found.cut_sets
        ]
        explained = titled(found.explained, found.measures[0].a.time_unit)
        heading = f"leading cut sets of the {explained}, by {cut_set_heading(found.explained)}"
        yield Table(heading, ("events", "A", "B"), sets)
    if found.importances:
        events = [(each.event, _figure(each.a), _figure(each.b)) for each in found.importances]
        yield Table("leading events, by Fussell-Vesely importance", ("event", "A", "B"), events)


def conclusion(change: MeasureChange) -> str:
    if NO_ANSWER in (change.a.method, change.b.method):
        return "not compared, since a design has no answer"
    if change.verdict == "unknown":
        return "not compared, since a result has not converged or is approximate"
    if change.verdict == "equal":
        return "the same in A and B"
    levels = [f"{100 * each.confidence:g}% interval" for each in (change.a, change.b) if each.runs and each.confidence]
    difference = f"B - A = {number(change.difference, 4)}"
    if change.low != change.high:
        difference += f", {levels[0] if levels else 'within'} [{number(change.low, 3)}, {number(change.high, 3)}]"
    if change.verdict == "indistinguishable":
        return f"A and B cannot be told apart ({difference}); a smaller --rel-error may do so"
    factor = f"B / A = {number(change.ratio, 4)}, " if change.ratio and math.isfinite(change.ratio) else ""
    return f"{change.verdict} in B ({factor}{difference})"


def _grouped(changes: Iterable[ModelChange]) -> list[tuple[str, ...]]:
    """One row for the elements that changed alike, such as the copies of a module."""
    groups = defaultdict(list)
    for change in changes:
        groups[replace(change, element="")].append(change.element)
    return [
        (each.change, f"{each.kind} {listing(names, 3)}".strip(), each.attribute, each.a or "-", each.b or "-")
        for each, names in groups.items()
    ]


def _result(result: Result) -> tuple[str, str]:
    if result.method == NO_ANSWER:
        return "no answer", "-"
    return estimate(result) + "  NOT CONVERGED" * (not result.converged), result.method


def _figure(figure: Figure | None, standing: str = "listed") -> str:
    return figure_text(figure, 4, "?") if figure else "-" if standing == "listed" else standing
