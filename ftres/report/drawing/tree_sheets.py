"""A fault tree as numbered sheets, joined by transfer symbols."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import networkx as nx

from ftres.report.drawing import svg
from ftres.report.drawing.blocks import (
    BOX,
    BUS,
    DROP,
    LINE,
    MARGIN,
    NOTE_LINE,
    STEM,
    Labels,
    Part,
    SubtreeLayout,
    lay_out,
)
from ftres.report.drawing.nodes import DrawnNode, nodes_of
from ftres.report.drawing.shading import percent, shade_of
from ftres.report.drawing.svg import GREY, NOTE_SIZE, Drawing, Paper, Picture, Sheet
from ftres.report.drawing.symbols import HEIGHT, SYMBOLS
from ftres.report.lettering import text_width
from galileo.tree import FaultTree, Inspection

_TRANSFER_OUT = 44  # room at the right of a sheet's top box


def tree_drawing(
    tree: FaultTree, paper: Paper, importance: Mapping[str, float] | None = None, labels: Labels | None = None
) -> Drawing:
    nodes = _with_own_tests(nodes_of(tree), tree)
    labels = replace(
        labels or Labels(), descriptions={name: each.description for name, each in tree.annotations.items()}
    )
    blocks = lay_out(nodes, tree.top, paper, labels)
    used = {name for node in nodes.values() for name in node.inputs}
    roots = [tree.top, *(node.name for node in nodes.values() if node.name not in used and node.symbol != "event")]
    numbers = _numbered([(name, 0) for name in roots], blocks)
    used_on = defaultdict(list)
    for part, number in numbers.items():
        for target in dict.fromkeys(blocks[part].transfers()):
            used_on[target].append(number)
    pen = _Pen(numbers, nodes, importance or {}, labels)
    sheets = [pen.sheet(part, blocks[part], tuple(used_on[part])) for part in numbers]
    shown = {node.symbol for node in nodes.values()} | ({"transfer"} if any(used_on.values()) else set())
    key = svg.legend([(symbol.drawn(), symbol.meaning) for name, symbol in SYMBOLS.items() if name in shown])
    return Drawing(sheets, key, {name: list(found) for name, found in pen.sheets_of.items()})


def own_tests(tree: FaultTree) -> dict[str, Inspection]:
    """By event, the inspection that its attribute `test` stands for."""
    return {each.events[0]: each for each in tree.inspections if [each.name] == [f"{n}.test" for n in each.events]}


def _with_own_tests(nodes: dict[str, DrawnNode], tree: FaultTree) -> dict[str, DrawnNode]:
    """Such a test is a note below its event, and takes no sheet."""
    for name, clock in own_tests(tree).items():
        test, event = nodes.pop(clock.name), nodes[name]
        notes = (*event.notes, f"test {' '.join(test.notes[1:])}")
        nodes[name] = replace(event, notes=notes, tags=tuple(tag for tag in event.tags if tag != test.tag))
    return nodes


def _numbered(roots: Sequence[Part], blocks: Mapping[Part, SubtreeLayout]) -> dict[Part, int]:
    """Depth first, so that a sheet is followed by those that it leads to."""
    start = "", -1
    graph = nx.DiGraph([(start, root) for root in roots])
    graph.add_edges_from((part, each) for part, block in blocks.items() for each in block.transfers())
    return {part: number for number, part in enumerate(nx.dfs_preorder_nodes(graph, start)) if part != start}


class _Pen:
    def __init__(
        self,
        numbers: Mapping[Part, int],
        nodes: Mapping[str, DrawnNode],
        importance: Mapping[str, float],
        labels: Labels,
    ) -> None:
        self._numbers, self._labels = numbers, labels
        # For each element, the greatest importance at or below it, and whether one of them is missing.
        self._shares = dict(importance)
        self._open = {name for name, node in nodes.items() if importance and node.symbol == "event"} - set(importance)
        for node in nodes.values():
            if shares := [self._shares[name] for name in node.inputs if name in self._shares]:
                self._shares[node.name] = max(shares)
            if self._open.intersection(node.inputs):
                self._open.add(node.name)
        self.sheets_of: defaultdict[str, dict[int, None]] = defaultdict(dict)

    def sheet(self, part: Part, block: SubtreeLayout, used_on: tuple[int, ...]) -> Sheet:
        number, width = self._numbers[part], float(block.width)
        body = list(self._block(block, 0, 0, number))
        if used_on:
            triangle = svg.tag("path", d="M26 -12L42 12H10Z"), svg.text(str(number), 26, 9, NOTE_SIZE)
            body.append(svg.moved(block.axis + BOX / 2, 12, svg.line("M0 0H18"), svg.link(used_on[0], *triangle)))
            width = max(width, block.axis + BOX / 2 + _TRANSFER_OUT)
        picture = Picture(width + 2 * MARGIN, block.height + 2 * MARGIN, svg.moved(MARGIN, MARGIN, *body))
        rest = f"inputs from number {part[1] + 1:,} of {len(block.node.inputs):,}" if part[1] else ""
        return Sheet(number, picture, used_on, rest)

    def _block(self, block: SubtreeLayout, left: float, top: float, sheet: int) -> Iterator[str]:
        axis = left + block.axis
        is_first = not block.transfer and block.node.name not in self.sheets_of
        if not block.transfer:
            self.sheets_of[block.node.name][sheet] = None
        yield svg.moved(axis, top, *self._head(block, is_first))
        above = top + block.head_height
        for position, (y, row) in enumerate(block.placed_rows()):
            stems = [left + x + each.axis for x, each in row]
            feed = left + 4 if position else axis
            ends = [*stems, feed, *[left + 4] * (len(block.rows) > 1)]
            path = f"M{feed:g} {above:g}V{top + y:g}M{min(ends):g} {top + y:g}H{max(ends):g}"
            yield svg.line(path + "".join(f"M{x:g} {top + y:g}v{DROP}" for x in stems))
            for x, each in row:
                yield from self._block(each, left + x, top + y + DROP, sheet)
            above = top + y

    def _head(self, block: SubtreeLayout, is_first: bool) -> Iterator[str]:
        node = block.node
        below = node.inputs[block.transfer[1] :] if block.transfer else [node.name]
        share = max((self._shares[name] for name in below if name in self._shares), default=None)
        shade = shade_of(None if block.rows else share)
        is_open = not block.rows and not self._open.isdisjoint(below)
        look = {"fill": shade.fill, **({"stroke_dasharray": "3 2"} if is_open else {})}
        entry, description = self._labels.entries.get(node.name), self._labels.descriptions.get(node.name)
        look |= {"id": f"{entry}-box"} if entry and is_first else {}
        yield svg.tooltip(f"{node.name}: {description}" if description else node.name)
        if block.role:
            yield svg.text(block.role, 3, -4, NOTE_SIZE, GREY, "start")
        yield svg.tag("rect", x=-BOX / 2, width=BOX, height=block.box_height, rx=2, **look)
        words = _lettering(block, shade.ink)
        yield from [svg.tag("a", *words, href=f"#{entry}")] if entry else words
        yield svg.line(f"M0 {block.box_height}v{STEM}")
        if block.transfer:
            number = self._numbers[block.transfer]
            triangle = SYMBOLS["transfer"].drawn(shade.fill), svg.text(str(number), 0, 26, NOTE_SIZE, shade.ink)
            yield svg.moved(0, block.box_height + STEM, svg.link(number, *triangle))
            return
        mark = percent(share) if share is not None and node.symbol == "event" else "?" if is_open else node.mark
        size = min(NOTE_SIZE, 27 / (text_width(mark, 1) or 1))
        inside = [svg.text(mark, 0, 18.5 + bool(node.mark), size, shade.ink)] if mark else []
        yield svg.moved(0, block.box_height + STEM, SYMBOLS[node.symbol].drawn(shade.fill), *inside, *_captions(block))


def _lettering(block: SubtreeLayout, ink: str) -> Iterator[str]:
    yield from (svg.text(line, 0, 1 + LINE * row, fill=ink) for row, line in enumerate(block.lines, 1))
    for row, line in enumerate(block.description, 1):
        yield svg.text(line, 0, 1 + LINE * len(block.lines) + NOTE_LINE * row, NOTE_SIZE, ink)
    if block.value:
        yield svg.tag("g", svg.text(block.value, 0, block.box_height - 5, NOTE_SIZE, ink), font_weight="bold")


def _captions(block: SubtreeLayout) -> Iterator[str]:
    node = block.node
    beside = [word for word in (SYMBOLS[node.symbol].word, node.tag) if word]
    for row, word in enumerate(beside):
        yield svg.text(word, 23, 12 + NOTE_LINE * row, 8 if row == 0 and block.rows else NOTE_SIZE, GREY, "start")
    for row, note in enumerate(block.notes, 1):
        if block.rows:
            yield svg.text(note, -23, NOTE_LINE * row - BUS / 2, NOTE_SIZE, GREY, "end")
        else:
            yield svg.text(note, 0, HEIGHT + NOTE_LINE * row, NOTE_SIZE, GREY)
