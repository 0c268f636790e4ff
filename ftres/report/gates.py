"""The values that the report puts on the gates of a tree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ftres.basics.result import Result
from ftres.basics.wording import titled, unit_of
from ftres.causes.findings import Figure, figure_of
from ftres.causes.gate_values import gate_values
from ftres.causes.solver import Solver
from ftres.report.findings import sentences
from semantics.wiring import Wiring


@dataclass(frozen=True)
class GateValues:
    """`labels` are the `figures` as they fit into a box of the drawing, and `meaning` says what they are."""

    heading: str
    meaning: str
    figures: Mapping[str, Figure]
    labels: Mapping[str, str]
    warnings: Sequence[str]


def values_of_gates(wiring: Wiring, result: Result, solver: Solver) -> GateValues:
    """`result` is that of the top event."""
    tree, figures = wiring.tree, gate_values(wiring, result.measure, solver)
    if top := figure_of(result):
        figures[tree.top] = top
    unit = unit_of(result.measure, result.time_unit)
    name = titled(result.measure, result.time_unit) + f" ({unit})" * bool(unit)
    meaning = f"The bold figure in a gate's box is its {name}, as the gate behaves in the whole system."
    if any(each.low != each.high for each in figures.values()):
        meaning += " A simulated one starts with \u2248, and has its interval in the table of gates."
    labels = {name: _label(figures.get(name)) for name in tree.gates}
    if any("?" in label for label in labels.values()):
        meaning += " A question mark stands for one that is not known, or follows one that has not converged."
    return GateValues(f"Value ({unit})" if unit else "Value", meaning, figures, labels, sentences(solver.warnings))


def _label(figure: Figure | None) -> str:
    if figure is None:
        return "?"
    value = f"{figure.value:.2e}" if figure.low == figure.high else f"\u2248 {figure.value:.1e}"
    return value + " ?" * (not figure.converged)
