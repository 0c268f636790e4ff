"""Integer feasibility of linear inequalities by the solver HiGHS, where cheaper tests cannot decide."""

from __future__ import annotations

import ctypes
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ftres.zones.feasibility import UndecidedError, satisfies
from ftres.zones.rows import Point, Row, dense

_STANDARD_OUTPUT = 1
_MOST_SECONDS = 5
_MOST_BRANCHES = 2_000
# HiGHS works to a tolerance, so its word that there is no point is taken only for moderate numbers.
_LARGEST_TRUSTED_COEFFICIENT = 10**4
_LARGEST_TRUSTED_BOUND = 10**8


def point_by_highs(rows: Sequence[Row], low: Sequence[int], high: Sequence[float]) -> Point | None:
    from scipy.optimize import Bounds, LinearConstraint, milp

    sizes = [abs(bound) for _, bound in rows] + [each for each in (*low, *high) if each < math.inf]
    if max(sizes) > _LARGEST_TRUSTED_BOUND or any(
        abs(coefficient) > _LARGEST_TRUSTED_COEFFICIENT for terms, _ in rows for _, coefficient in terms
    ):
        raise UndecidedError
    with _silence():
        answer = milp(
            [0] * len(low),
            integrality=1,
            bounds=Bounds(low, high),
            constraints=LinearConstraint(
                [dense(terms, len(low)) for terms, _ in rows], ub=[bound for _, bound in rows]
            ),
            options={"node_limit": _MOST_BRANCHES, "time_limit": _MOST_SECONDS, "presolve": False},
        )
    if answer.status == 2:
        return None
    if answer.x is not None and satisfies(point := tuple(round(value) for value in answer.x), rows):
        return point
    raise UndecidedError


@contextmanager
def _silence() -> Iterator[None]:
    """Some releases of HiGHS print debugging lines whatever their options, which would spoil JSON output."""
    try:
        saved = os.dup(_STANDARD_OUTPUT)
    except OSError:
        yield
        return
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), _STANDARD_OUTPUT)
        yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, _STANDARD_OUTPUT)
        os.close(saved)
