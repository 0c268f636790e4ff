"""Drawings of fault trees and Petri nets."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from ftres.model import Model
from ftres.report.drawing import svg
from ftres.report.drawing.blocks import Labels
from ftres.report.drawing.dot import net_dot, tree_dot
from ftres.report.drawing.net_sheets import net_drawing
from ftres.report.drawing.tree_sheets import tree_drawing
from semantics.wiring import Wiring


def drawing_of(
    model: Model, paper: svg.Paper, importance: Mapping[str, float] | None = None, labels: Labels | None = None
) -> svg.Drawing:
    model._need_probabilities()
    source = model._source
    if isinstance(source, Wiring):
        return tree_drawing(source.tree, paper, importance, labels)
    return net_drawing(source.net, paper)


def size_of(model: Model) -> int:
    """The number of its elements."""
    return sum(count for count in model.summary().values() if type(count) is int)


def as_svg(model: Model) -> str:
    return svg.document(drawing_of(model, svg.SCREEN), Path(model.path).name)


def as_dot(model: Model) -> str:
    model._need_probabilities()
    source = model._source
    return tree_dot(source.tree) if isinstance(source, Wiring) else net_dot(source.net)
