"""Keeps OxiDD within the memory and the stack that it has. It would end the process if either ran out."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np
from oxidd.bdd import BDDManager

from ftres.basics.errors import LimitError

Value = TypeVar("Value")

_MIB = 1 << 20
_MOST_CACHE_ENTRIES = 1 << 21
_BYTES_PER_CACHE_ENTRY = 40  # 20, and their number is rounded up to a power of two
_BYTES_PER_NODE = 16
_BYTES_PER_VARIABLE = 512
_TABLE_BYTES_PER_NODE = 24  # unique tables, while they double
_EXPORT_BYTES_PER_NODE = 64
_SPARE_BYTES = 256 * _MIB  # each of a manager's two threads may reserve 128 MiB for its heap
_STACK_BYTES_PER_VARIABLE = 512  # an operation recurses once for each variable, with about 100 bytes on x86-64
_FEW_VARIABLES = 500  # any stack holds so many, and starting a thread would take longer than most such diagrams
_POLL_SECONDS = 0.1

_stack_size_lock = threading.Lock()

# Each manager has a worker thread, which is idle here. By default it reserves 1 GiB.
os.environ.setdefault("OXIDD_STACK_SIZE", str(8 * _MIB))


def _require_memory(size: int) -> None:
    """Raises LimitError unless the system grants that many bytes and some to spare. No page is touched."""
    try:
        np.empty(size + _SPARE_BYTES, np.uint8)
    except MemoryError:
        raise LimitError("the system refuses the memory for the decision diagram") from None


def require_table_memory(nodes: int) -> None:
    _require_memory(_TABLE_BYTES_PER_NODE * nodes)


def require_export_memory(nodes: int) -> None:
    _require_memory(_EXPORT_BYTES_PER_NODE * nodes)


def new_manager(nodes: int, variables: int) -> BDDManager:
    """A manager with room for the variables and that many other nodes."""
    entries = min(nodes, _MOST_CACHE_ENTRIES)
    _require_memory(
        (_BYTES_PER_NODE + _TABLE_BYTES_PER_NODE) * nodes
        + _BYTES_PER_CACHE_ENTRY * entries
        + _BYTES_PER_VARIABLE * variables
    )
    manager = BDDManager(nodes + variables, entries, 1)
    manager.add_vars(variables)
    return manager


def with_stack_for(variables: int, task: Callable[[threading.Event], Value]) -> Value:
    """Runs the task in a thread with enough stack. Its event tells it to give up, as after Ctrl-C."""
    cancelled = threading.Event()
    if variables <= _FEW_VARIABLES:
        return task(cancelled)
    with ThreadPoolExecutor(1) as pool:
        try:
            with _stack_size_lock:
                usual = threading.stack_size((8 + variables * _STACK_BYTES_PER_VARIABLE // _MIB) * _MIB)
                try:
                    running = pool.submit(task, cancelled)
                except RuntimeError:
                    raise LimitError("the system refuses a thread for the decision diagram") from None
                finally:
                    threading.stack_size(usual)
            while not wait([running], _POLL_SECONDS).done:  # on Windows, Ctrl-C does not end a wait
                pass
            return running.result()
        finally:
            cancelled.set()
