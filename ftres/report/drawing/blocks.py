"""Lays a fault tree out, and cuts it into parts that fit the paper."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ftres.report.drawing import symbols
from ftres.report.drawing.nodes import DrawnNode
from ftres.report.drawing.svg import NAME_SIZE, NOTE_SIZE, Paper
from ftres.report.lettering import wrapped

COLUMN, BOX, LINE, NOTE_LINE = 96, 90, 13, 11
STEM, BUS, DROP = 5, 6, 14  # from a box to its symbol, on to the line that its inputs hang from, on to their boxes
SPINE = 12  # room at the left for the line that joins several rows of inputs
ROW_GAP, MARGIN = 8, 2

# An element, and the position of the first of its inputs that the part shows.
Part = tuple[str, int]


@dataclass(frozen=True)
class SubtreeLayout:
    """A description box and its symbol, above rows of inputs; or above a transfer to another part."""

    node: DrawnNode
    lines: tuple[str, ...]
    notes: tuple[str, ...]
    rows: tuple[tuple[SubtreeLayout, ...], ...] = ()
    transfer: Part | None = None
    role: str = ""
    description: tuple[str, ...] = ()  # its lines, below those of the name
    value: str = ""  # at the foot of the box

    @property
    def box_height(self) -> int:
        return 7 + LINE * (len(self.lines) + bool(self.value)) + NOTE_LINE * len(self.description)

    @property
    def head_height(self) -> int:
        """Notes go below a symbol that has no inputs, and else at its side."""
        below = 0 if self.rows else NOTE_LINE * len(self.notes) + 2
        return self.box_height + STEM + symbols.HEIGHT + below

    @cached_property
    def width(self) -> int:
        return max((sum(each.width for each in row) for row in self.rows), default=COLUMN) + self._indent

    @cached_property
    def height(self) -> int:
        return self.head_height + sum(map(self.row_height, self.rows))

    @cached_property
    def axis(self) -> float:
        """How far from the left its box is centred."""
        if len(self.rows) != 1:
            return self.width / 2
        first, last = self.rows[0][0], self.rows[0][-1]
        return (first.axis + self.width - last.width + last.axis) / 2

    @property
    def _indent(self) -> int:
        return SPINE if len(self.rows) > 1 else 0

    def row_height(self, row: Sequence[SubtreeLayout]) -> int:
        return BUS + DROP + max(each.height for each in row) + ROW_GAP * (len(self.rows) > 1)

    def placed_rows(self) -> Iterator[tuple[int, list[tuple[int, SubtreeLayout]]]]:
        """For each row, the height of the line that it hangs from, and each input with its left edge."""
        y = self.head_height + BUS
        for row in self.rows:
            x, placed = self._indent, []
            for each in row:
                placed.append((x, each))
                x += each.width
            yield y, placed
            y += self.row_height(row)

    def transfers(self) -> Iterator[Part]:
        if self.transfer:
            yield self.transfer
        for row in self.rows:
            for each in row:
                yield from each.transfers()


@dataclass(frozen=True)
class Labels:
    """By element: its description, its value as text, and the identifier of its entry in a report."""

    descriptions: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, str] = field(default_factory=dict)
    entries: Mapping[str, str] = field(default_factory=dict)


def lay_out(
    nodes: Mapping[str, DrawnNode], top: str, paper: Paper, labels: Labels | None = None
) -> dict[Part, SubtreeLayout]:
    """The block of every part that a transfer may lead to. A shared gate is drawn once, as a part of its own."""
    labels = labels or Labels()
    uses = Counter([top, *(name for node in nodes.values() for name in node.inputs)])
    room = Paper(paper.width - SPINE - 2 * MARGIN, paper.height)
    blocks: dict[Part, SubtreeLayout] = {}
    for node in nodes.values():
        inputs = []
        for position, name in enumerate(node.inputs):
            block = replace(blocks[name, 0], role=node.roles[position] if node.roles else "")
            is_apart = len(block.rows) > 1 or (block.rows and uses[name] > 1)
            inputs.append(_as_transfer(block) if is_apart else block)
        notes = [*node.notes, " ".join(node.tags)]
        width = BOX / 2 - 10 if node.inputs else BOX
        lines = (line for note in notes if note for line in wrapped(note, width, NOTE_SIZE, 3))
        head = SubtreeLayout(node, wrapped(node.name, BOX - 5, NAME_SIZE, 6), tuple(lines))
        if description := labels.descriptions.get(node.name):
            head = replace(head, description=wrapped(description, BOX - 10, NOTE_SIZE, 5))
        head = replace(head, value=labels.values.get(node.name, ""))
        blocks |= _parts(head, inputs, room)
    return blocks


def _as_transfer(block: SubtreeLayout) -> SubtreeLayout:
    return replace(block, notes=(), rows=(), transfer=(block.node.name, 0))


def _parts(head: SubtreeLayout, inputs: list[SubtreeLayout], room: Paper) -> dict[Part, SubtreeLayout]:
    """The tallest inputs become transfers until all fit; if that is not enough, the gate goes on on further sheets."""
    name = head.node.name
    while (whole := replace(head, rows=_even_rows(inputs, room.width))).height > room.height:
        if not (tallest := max((each.height for each in inputs if each.rows), default=0)):
            break
        inputs = [_as_transfer(each) if each.rows and each.height == tallest else each for each in inputs]
    else:
        return {(name, 0): whole}
    rows = (room.height - head.height) // (head.row_height(inputs) + ROW_GAP)
    at_once = rows * (room.width // COLUMN) - 1
    parts = {}
    for start in range(0, len(inputs) - 1, at_once):
        shown, end = inputs[start:], start + at_once
        if len(shown) > at_once + 1:
            shown[at_once:] = [
                SubtreeLayout(head.node, (f"{len(inputs) - end:,} more", "inputs"), (), transfer=(name, end))
            ]
        parts[name, start] = replace(head, rows=_rows(shown, room.width))
    return parts


def _even_rows(inputs: Sequence[SubtreeLayout], width: int) -> tuple[tuple[SubtreeLayout, ...], ...]:
    """As few rows as can be, and of those the narrowest."""
    rows = _rows(inputs, width)
    while len(rows) > 1 and len(narrower := _rows(inputs, width := width - COLUMN)) == len(rows) and width > 0:
        rows = narrower
    return rows


def _rows(inputs: Sequence[SubtreeLayout], width: int) -> tuple[tuple[SubtreeLayout, ...], ...]:
    rows: list[list[SubtreeLayout]] = []
    free = 0
    for each in inputs:
        if each.width > free:
            rows.append([])
            free = width
        rows[-1].append(each)
        free -= each.width
    return tuple(map(tuple, rows))
