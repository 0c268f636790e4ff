"""The states of a net found so far, in arrays that grow as needed."""

from __future__ import annotations

from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ftres.basics.limits import Deadline
from ftres.kernel.compilation.records import Bytes, Longs
from ftres.kernel.exploration.rows import expand, new_rows
from ftres.kernel.machine.diagnosis import fault
from ftres.kernel.machine.loader import LoadedNet
from ftres.kernel.machine.marking_table import enlarge, grow
from ftres.kernel.machine.program import OPEN, OPEN_REDUCIBLE
from ftres.kernel.machine.state import CANCELLED, RUNNING, new_machine

if TYPE_CHECKING:
    from scipy import sparse

_PROBE_STEPS = 50_000


class StateSpace:
    def __init__(self, loaded: LoadedNet, deadline: Deadline | None = None, *, keeps_choices: bool = False) -> None:
        """A search of signal orders can take long. Where there may be one, `deadline` interrupts the kernel."""
        self.loaded = loaded
        self._deadline = deadline if np.isin(loaded.program.kind, (OPEN, OPEN_REDUCIBLE)).any() else None
        self.machine = new_machine(loaded.program)
        room = loaded.program.transitions + 256
        self.rows = new_rows(loaded.program, room, room)
        self.rows.keeps_choices = keeps_choices
        searching = 1 + int(np.count_nonzero(loaded.program.kind == OPEN)) // 8  # a step may try many orders
        # States that one call can expand without keeping Ctrl-C or a limit waiting.
        self.stride = max(1, 500_000 // (room - 255) // (1 + loaded.program.width // 8) // searching)
        self._done = 0
        self.expand_next(0)

    @property
    def size(self) -> int:
        return self.rows.states.size

    @property
    def memory(self) -> int:
        return self.size * (8 * self.loaded.program.width + 40) + 12 * self.rows.edges

    # Copies, since the arrays move as they grow.
    @property
    def labels(self) -> Longs:
        return self.rows.label[: self.size].copy()

    @property
    def instant(self) -> Bytes:
        return self.rows.instant[: self.size].copy()

    @property
    def expanded(self) -> Bytes:
        return self.rows.expanded[: self.size].copy()

    def expand(self, states: NDArray[np.int64]) -> None:
        """Builds the rows of these states. Raises if a step turns out to have no single outcome."""
        self.rows.batch, self.rows.in_order = states.astype(np.int32), False
        self._expand(0, len(states))

    def expand_next(self, count: int) -> bool:
        """Goes on breadth first for up to `count` states. Returns whether any are left."""
        self.rows.in_order = True
        self._done = self._expand(self._done, self._done + count)
        return self._done < self.size

    def _expand(self, done: int, end: int) -> int:
        if self._deadline is None:
            return self._expand_rows(done, end)
        with self._deadline.enforced(partial(setattr, self.machine, "status", CANCELLED), "listing the markings"):
            return self._expand_rows(done, end)

    def _expand_rows(self, done: int, end: int) -> int:
        rows, halted = self.rows, self.machine
        while (done := expand(halted, rows, done, end)) < (min(end, self.size) if rows.in_order else end):
            if halted.status == CANCELLED:
                break
            if halted.status != RUNNING:
                raise fault(halted, self.loaded, self._steps_to(done if rows.in_order else int(rows.batch[done])))
            self._make_room()
        if halted.status not in (RUNNING, CANCELLED):
            raise fault(halted, self.loaded, [])
        return done

    def probe(self) -> None:
        """Expands the states nearest to the start, to bring out faults there by their shortest paths."""
        while self.machine.steps < _PROBE_STEPS and self.expand_next(max(1, self.stride // 20)):
            pass

    def rates(self) -> sparse.csr_array:
        """The rows as a matrix. It shares memory with them if they were expanded in order."""
        from scipy import sparse

        graph, size = self.rows.graph, self.size
        start, lengths = graph.start[:size], graph.stop[:size] - graph.start[:size]
        pointers = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
        edges: slice | NDArray[np.int64] = slice(self.rows.edges)
        if not np.array_equal(start[lengths > 0], pointers[:-1][lengths > 0]):
            edges = np.repeat(start - pointers[:-1], lengths) + np.arange(pointers[-1])
        return sparse.csr_array((self.rows.rate[edges], graph.target[edges], pointers), shape=(size, size))

    def _make_room(self) -> None:
        rows, step = self.rows, self.loaded.program.transitions
        if rows.edges + step > rows.edge_capacity:
            rows.edge_capacity = _larger(rows.edge_capacity) + step
            grow(rows, "rate", rows.edge_capacity)
            grow(rows.graph, "target", rows.edge_capacity)
        if self.size + step > rows.states.capacity:
            capacity = _larger(rows.states.capacity) + step
            enlarge(rows.states, capacity)
            for field in ("label", "instant", "expanded"):
                grow(rows, field, capacity)
            for field in ("start", "stop"):
                grow(rows.graph, field, capacity)

    def _steps_to(self, state: int) -> list[int]:
        """The transitions of a shortest known path to the state."""
        from scipy.sparse.csgraph import breadth_first_order

        parents = breadth_first_order(self.rates(), 0)[1]
        path = [state]
        while path[-1]:
            path.append(int(parents[path[-1]]))
        self.machine = new_machine(self.loaded.program)
        steps = []
        for child, parent in pairwise(path):
            self.expand(np.array([parent]))
            targets = self.rows.option_targets[: self.rows.option_count]
            steps.append(int(self.rows.options[np.argmax(targets == child)]))
        return steps[::-1]


def _larger(size: int) -> int:
    return 2 * size if size < 4_000_000 else size + size // 6
