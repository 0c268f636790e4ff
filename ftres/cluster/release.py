"""Checks that a worker has the same ftres source as the client before it gets any work."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from ftres.version import __version__


@cache
def release() -> str:
    """Two checkouts can differ under one version number, and the kernel would misread the other's records."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    sources = [path for package in ("ftres", "galileo", "semantics") for path in (root / package).rglob("*.py")]
    for source in sorted(sources, key=Path.as_posix):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return f"ftres {__version__} (source {digest.hexdigest()[:12]})"


def python_version() -> tuple[int, ...]:
    return tuple(sys.version_info[:2])


def checked(task: str) -> Callable[..., tuple[str, str, Any]]:
    """A function that gives the worker's address, its release, and what this function of `tasks` gave there.

    Being nested, it is pickled by value, so it runs on a worker without ftres and passes a scheduler without.
    """
    wanted = release()

    def call(*arguments: Any, dask_worker: Any = None) -> tuple[str, str, Any]:
        import importlib

        from distributed import get_worker

        address = (dask_worker or get_worker()).address  # the first is given where there is no task
        try:
            found = importlib.import_module("ftres.cluster.release").release()
        except ImportError as error:
            found = f"no usable ftres ({error})"
        if found != wanted:
            return address, found, None
        return address, found, getattr(importlib.import_module("ftres.cluster.tasks"), task)(*arguments)

    call.__name__ = f"ftres-{task}"
    return call
