"""The binary decision diagram (BDD) of a module (Bryant 1986; for fault trees, Rauzy 1993).

A node with the variable x stands for f = x f1 + (1 - x) f0, so P(f) = P(x) P(f1) + P(not x) P(f0).
No one order of the variables suits all trees, so several are tried.
"""

from __future__ import annotations

import tempfile
from collections.abc import Iterable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray
from oxidd.util import DDMemoryError

from ftres.basics.errors import DiagramError, LimitError
from ftres.basics.limits import Budget
from ftres.structure.bdd_manager import new_manager, require_export_memory, require_table_memory, with_stack_for
from ftres.structure.formula import FALSE, TRUE
from ftres.structure.gates import as_choices
from ftres.structure.modules import Module
from ftres.structure.orders import variable_orders

# Each round: the nodes that an order may make on its way, and how many of the orders that got furthest take part.
_FIRST_ROOM = 20_000
_ROUNDS = ((500_000, 6), (3_000_000, 2), (24_000_000, 1))
_ROOM_PER_NODE = 20
_WORK_PER_NODE = 800
_CHOICES_PER_CHECK = 100_000  # what Python keeps of so many is well within the spare memory
_TASK = "building the decision diagram"


@dataclass(frozen=True)
class BDD:
    """Nodes 0 and 1 are false and true, and the arrays describe those from 2 on, the last variable's first."""

    order: list[int]  # the module's parts; `variable` is a position in it
    variable: NDArray[np.int32]
    high: NDArray[np.int32]
    low: NDArray[np.int32]
    root: int


@dataclass(frozen=True)
class _Attempt:
    order: list[int]
    gates_done: int
    top: Any = None
    size: int = 0


def build_diagram(module: Module, node_limit: int, budget: Budget | None, *, smallest: bool = True) -> BDD:
    """The outcome depends on counts of nodes alone, never on the time taken.

    The search for the `smallest` pays only if the diagram is to be evaluated many times.
    """
    try:
        return with_stack_for(len(module.parts), partial(_search, module, node_limit, budget, smallest))
    except LimitError as error:
        raise DiagramError(str(error)) from None


def _search(module: Module, node_limit: int, budget: Budget | None, smallest: bool, cancelled: Event) -> BDD:
    most_room = max(_ROOM_PER_NODE * node_limit, 100)

    def fits(attempt: _Attempt) -> bool:
        return attempt.top is not None and attempt.size <= node_limit

    first = _attempt(module, module.parts, min(_FIRST_ROOM, most_room), budget, cancelled)
    if fits(first):
        return _read(first)
    orders: Iterable[list[int]] = variable_orders(module)
    for number, (room, entrants) in enumerate(_ROUNDS):
        attempts = []
        for order in islice(orders, entrants):
            attempts.append(_attempt(module, order, min(room, most_room), budget, cancelled))
            # Only the first round is cheap enough to go on in search of a smaller one.
            if (number or not smallest) and fits(attempts[-1]):
                break
        if found := [*filter(fits, attempts)]:
            return _read(min(found, key=lambda attempt: attempt.size))
        unfinished = [attempt for attempt in attempts if attempt.top is None]
        orders = [each.order for each in sorted(unfinished, key=lambda attempt: -attempt.gates_done)]
        if room >= most_room or not unfinished:
            break
        if budget and number == len(_ROUNDS) - 2:
            # The last round takes many seconds. The fewer gates are done, the less likely it is to succeed.
            share = max(each.gates_done + 1 for each in unfinished) / len(module.gates)
            budget.foresee(_WORK_PER_NODE * min(_ROUNDS[-1][0], most_room) / share, _TASK)
    raise LimitError("the decision diagram of the shared events is too large in every order of them that was tried")


def _attempt(module: Module, order: list[int], room: int, budget: Budget | None, cancelled: Event) -> _Attempt:
    if budget:
        budget.foresee(_WORK_PER_NODE * room, _TASK)
    manager = new_manager(room, len(order))
    values = {part: manager.var(number) for number, part in enumerate(order)}
    # Nothing is let go. A nearly full manager would collect it again and again, and lose its cache each time.
    kept = []

    def choose(condition: Any, high: Any, low: Any) -> Any:
        if cancelled.is_set():
            raise CancelledError
        kept.append(condition.ite(high, low))
        if not len(kept) % _CHOICES_PER_CHECK:
            require_table_memory(room)
        if budget:
            budget.spend(0, _TASK)
        return kept[-1]

    try:
        for gate in module.gates:
            values[gate] = as_choices(module.formula.nodes[gate], values, choose, manager.false(), manager.true())
    except DDMemoryError:
        attempt = _Attempt(order, len(values) - len(order))
    else:
        attempt = _Attempt(order, len(module.gates), values[gate], values[gate].node_count())
    if budget:
        budget.spend(_WORK_PER_NODE * min(manager.num_inner_nodes(), room), _TASK)
    return attempt


def _read(attempt: _Attempt) -> BDD:
    """Through a file in the DDDMP format, which is several times quicker than asking for each node."""
    top, none = attempt.top, np.zeros(0, np.int32)
    if top.valid() or not top.satisfiable():
        return BDD(attempt.order, none, none, none, TRUE if top.valid() else FALSE)
    require_export_memory(attempt.size)
    try:
        with tempfile.TemporaryDirectory() as folder:
            top.manager.export_dddmp(path := Path(folder, "diagram"), [top], ascii=True)
            with path.open(encoding="ascii") as file:
                header = {key: rest for key, *rest in map(str.split, iter(file.readline, ".nodes\n"))}
                terminals = [file.readline().split()[:2] for _ in range(2)]
                rows = np.loadtxt(file, np.int32, comments=".", ndmin=2)
    except OSError as error:
        raise LimitError(f"the decision diagram needs a temporary file: {error}") from None
    # A row is a node's number, its variable's position among those that occur, and its two branches.
    rows = rows[np.argsort(-rows[:, 1], kind="stable")]
    numbers = np.zeros(len(rows) + 3, np.int32)
    numbers[[int(number) for number, value in terminals if value == "T"]] = TRUE
    numbers[rows[:, 0]] = np.arange(2, len(rows) + 2)
    variable = np.array(header[".ids"], np.int32)[rows[:, 1]]
    return BDD(attempt.order, variable, numbers[rows[:, 2]], numbers[rows[:, 3]], len(rows) + 1)
