"""Functions of `scipy.special`, which takes longer to import than most trees take to solve.

It is imported on first need. The exponential distribution, a gamma distribution of shape 1, does without it.
"""

from __future__ import annotations

import importlib
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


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
    return math.lgamma(x) if isinstance(x, int) and x > 0 else _scipy().gammaln(x)


def xlogy(x: ArrayLike, y: ArrayLike) -> Any:
    """x log y, and 0 where x is 0."""
    return np.zeros(np.shape(y)) if _equals(x, 0) else _scipy().xlogy(x, y)


def ndtr(z: ArrayLike) -> Any:
    """The standard normal distribution function."""
    return _scipy().ndtr(z)
