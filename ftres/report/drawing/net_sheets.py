"""A Petri net as sheets. Each transition is on one of them, with all its arcs; a place is on each that needs it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass

import networkx as nx

from ftres.graphs.transitions import transitions_of
from ftres.report.drawing import net_symbols, svg
from ftres.report.drawing.layers import arranged
from ftres.report.drawing.net_symbols import HALF_HEIGHTS, MEANINGS, RADIUS
from ftres.report.drawing.svg import GREY, INK, NAME_SIZE, NOTE_SIZE, WHITE, Drawing, Paper, Picture, Sheet
from ftres.report.lettering import shortened, text_width, visible, wrapped
from semantics.net import MOST_TOKENS, Net

_LABEL, _LINE, _GAP = 116, 12, 14
_MOST_ON_A_SHEET = 60  # transitions


@dataclass(frozen=True)
class _NetNode:
    name: str
    kind: str
    notes: Sequence[str]
    tokens: int = 0

    def label(self) -> list[tuple[str, float]]:
        """Each line with its size."""
        notes = [(line, NOTE_SIZE) for note in self.notes for line in wrapped(note, _LABEL, NOTE_SIZE, 3)]
        return [*((line, NAME_SIZE) for line in wrapped(self.name, _LABEL, NAME_SIZE, 4)), *notes]


@dataclass(frozen=True)
class _Link:
    place: int
    transition: int
    kind: str
    label: str


@dataclass(frozen=True)
class _Layout:
    centres: Mapping[int, tuple[float, float]]
    width: float
    height: float


def net_drawing(net: Net, paper: Paper) -> Drawing:
    graph = _Graph(net)
    layouts = list(graph.fitted(graph.in_order(), paper))
    sheets_of = defaultdict(list)
    for number, layout in enumerate(layouts, 1):
        for node in layout.centres:
            sheets_of[node].append(number)
    repeated = {node for node, numbers in sheets_of.items() if len(numbers) > 1}
    sheets = [
        Sheet(number, Picture(layout.width, layout.height, graph.drawn(layout, repeated)))
        for number, layout in enumerate(layouts, 1)
    ]
    shown = {node.kind for node in graph.nodes} | {link.kind for links in graph.links.values() for link in links}
    shown |= ({"repeated"} if repeated else set()) | ({"input"} if "output" in shown else set())
    key = svg.legend([(net_symbols.sample(kind), meaning) for kind, meaning in MEANINGS.items() if kind in shown])
    by_name = defaultdict[str, set[int]](set)
    for node, numbers in sheets_of.items():
        by_name[graph.nodes[node].name].update(numbers)
    return Drawing(sheets, key, {name: sorted(numbers) for name, numbers in by_name.items()})


class _Graph:
    """Nodes go by their position in `nodes`, since a place and a transition may share a name."""

    def __init__(self, net: Net) -> None:
        index = {place.name: position for position, place in enumerate(net.places)}
        self.nodes = [
            _NetNode(place.name, "place", [f"at most {place.limit}"] * (place.limit < MOST_TOKENS), place.initial)
            for place in net.places
        ]
        self.links: dict[int, list[_Link]] = {}
        for node, each in enumerate(transitions_of(net), len(self.nodes)):
            self.nodes.append(_NetNode(each.name, each.kind, each.notes))
            self.links[node] = [_Link(index[place], node, kind, label) for place, kind, label in each.links()]
        self._labels = [node.label() for node in self.nodes]
        self._widths = {
            node: 2 * RADIUS + 4 + max(text_width(*line) for line in label) + _GAP
            for node, label in enumerate(self._labels)
        }

    def in_order(self) -> list[int]:
        """The transitions, with neighbours near each other; then the places without arcs."""
        graph = nx.from_dict_of_lists(dict(self._neighbours(range(len(self.nodes)))), nx.DiGraph)
        order: dict[int, None] = {}
        for start in graph:
            if start not in order:
                order |= dict.fromkeys(node for row in nx.bfs_layers(graph, start) for node in row)
        transitions = [node for node in order if node in self.links]
        return transitions + [node for node in nx.isolates(graph) if node not in self.links]

    def fitted(self, nodes: Sequence[int], paper: Paper) -> Iterator[_Layout]:
        """Halves the list until each half fits."""
        if len(nodes) <= _MOST_ON_A_SHEET:
            layout = self._layout(nodes, paper)
            if len(nodes) <= 1 or (layout.width <= paper.width and layout.height <= paper.height):
                yield layout
                return
        yield from self.fitted(nodes[: len(nodes) // 2], paper)
        yield from self.fitted(nodes[len(nodes) // 2 :], paper)

    def _neighbours(self, nodes: Sequence[int]) -> dict[int, list[int]]:
        """Sources of tokens come first."""
        found: defaultdict[int, list[int]] = defaultdict(list, {node: [] for node in nodes})
        for link in (link for node in nodes for link in self.links.get(node, ())):
            found[link.place].append(link.transition)
            found[link.transition].append(link.place)

        def is_source(node: int) -> bool:
            if node in self.links:
                return not any(link.kind == "input" for link in self.links[node])
            return self.nodes[node].tokens > 0

        return {node: found[node] for node in sorted(found, key=lambda node: (not is_source(node), node))}

    def _layout(self, nodes: Sequence[int], paper: Paper) -> _Layout:
        """Unconnected parts stand side by side while there is room."""
        neighbours = self._neighbours(nodes)
        centres: dict[int, tuple[float, float]] = {}
        x, top, right, bottom = 0.0, 0.0, 1.0, 1.0
        for rows, left in arranged(neighbours, self._widths):
            width = max(left[node] + self._widths[node] for node in left)
            if x and x + width > paper.width:
                x, top = 0, bottom + _GAP
            y = top
            for row in rows:
                half = max(RADIUS, *(_LINE * len(self._labels[node]) / 2 for node in row)) + 2
                centres |= {node: (x + left[node] + RADIUS + 1, y + half) for node in row}
                slant = max((abs(left[node] - left[each]) for node in row for each in neighbours[node]), default=0)
                bottom = max(bottom, y + 2 * half)
                y += 2 * half + 28 + min(slant / 12, 60)
            x += width
            right = max(right, x)
        return _Layout(centres, right, bottom)

    def drawn(self, layout: _Layout, repeated: Set[int]) -> str:
        links = [link for node in layout.centres for link in self.links.get(node, ())]
        ports, parts, labels = self._ports(links, layout), [], []
        for position, link in enumerate(links):
            ends = ports[position, link.place], ports[position, link.transition]
            start, end = reversed(ends) if link.kind in ("output", "change") else ends
            parts.append(net_symbols.arc(link.kind, start, end))
            if label := shortened(visible(link.label), 20):
                # Off the middle, so that the labels of an arc and of its reverse stay apart.
                x, y = 0.65 * start[0] + 0.35 * end[0], 0.6 * start[1] + 0.4 * end[1]
                width = text_width(label, NOTE_SIZE) + 2
                x = min(max(x, width / 2), layout.width - width / 2)
                ground = svg.tag("rect", x=-width / 2, y=-5, width=width, height=10, fill=WHITE, stroke="none")
                labels.append(svg.moved(x, y, svg.tooltip(link.label), ground, svg.text(label, 0, 3.5, NOTE_SIZE)))
        for node, centre in layout.centres.items():
            parts.append(svg.moved(*centre, *self._node(node, node in repeated)))
        return "".join([*parts, *labels])

    def _node(self, position: int, is_repeated: bool) -> Iterator[str]:
        node, label = self.nodes[position], self._labels[position]
        yield svg.tooltip("; ".join([node.name, *node.notes]))
        yield net_symbols.place(node.tokens, is_repeated) if node.kind == "place" else net_symbols.transition(node.kind)
        for row, (line, size) in enumerate(label):
            y = _LINE * (row - len(label) / 2) + 10
            yield svg.text(line, RADIUS + 4, y, size, INK if size == NAME_SIZE else GREY, "start")

    def _ports(self, links: Sequence[_Link], layout: _Layout) -> dict[tuple[int, int], tuple[float, float]]:
        """Where each link meets each of its nodes. Those on one side are spread out, in the order of their far ends."""
        sides = defaultdict(list)
        for position, link in enumerate(links):
            for near, far in ((link.place, link.transition), (link.transition, link.place)):
                side = math.copysign(1, layout.centres[far][1] - layout.centres[near][1])
                sides[near, side].append((layout.centres[far][0], position))
        ports = {}
        for (node, side), ends in sides.items():
            x, y = layout.centres[node]
            for rank, (_, position) in enumerate(sorted(ends)):
                across = (rank - (len(ends) - 1) / 2) * min(14, 26 / max(len(ends) - 1, 1))
                down = HALF_HEIGHTS.get(self.nodes[node].kind) or math.sqrt(RADIUS**2 - across**2)
                ports[position, node] = x + across, y + side * down
        return ports
