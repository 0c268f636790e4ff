"""Functions of `scipy.special`, which takes longer to import than most trees take to solve.

It is imported on first need. Factorials and the exponential distribution, a gamma of shape 1, do without it.
"""

from __future__ import annotations

import importlib
import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_TABULATED = 2_000


def _scipy() -> Any:
    return importlib.import_module("scipy.special")


def _equals(values: ArrayLike, number: float) -> bool:
    return isinstance(values, int | float) and values == number


def gammainc(shape: ArrayLike, x: ArrayLike) -> Any:
    """The regularised lower incomplete gamma function: the gamma distribution function, for x >= 0."""
    return -np.expm1(np.negative(x)) if _equals(shape, 1) else _scipy().gammainc(shape, x)


def gammaincc(shape: ArrayLike, x: ArrayLike) -> Any:
    """The upper tail of the gamma distribution, for x >= 0."""
    return np.exp(np.negative(x)) if _equals(shape, 1) else _scipy().gammaincc(shape, x)


def gammainccinv(shape: ArrayLike, tail: float) -> Any:
    """The x with that upper tail."""
    return -math.log(tail) if _equals(shape, 1) and tail > 0 else _scipy().gammainccinv(shape, tail)


def gammaln(x: ArrayLike) -> Any:
    values = np.asarray(x)
    if values.dtype.kind == "i" and values.size and values.min() > 0 and values.max() <= _TABULATED:
        return _log_factorials()[values - 1]
    return _scipy().gammaln(x)


@cache
def _log_factorials() -> NDArray[np.float64]:
    return np.array([math.lgamma(count + 1) for count in range(_TABULATED)])


def xlogy(x: ArrayLike, y: ArrayLike) -> Any:
    """x log y, and 0 where x is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.equal(x, 0), 0.0, np.multiply(x, np.log(y)))


def ndtr(z: ArrayLike) -> Any:
    """The standard normal distribution function."""
    return _scipy().ndtr(z)
