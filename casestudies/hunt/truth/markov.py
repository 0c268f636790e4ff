"""Linear systems and matrix exponentials of Markov chains, accurate in each entry however small it is."""

from __future__ import annotations

import math

import numpy as np

from casestudies.hunt.truth.chain import Array

# Discounting at this rate turns limits into linear systems, whatever the classes of the chain:
# s * integral of exp(-s t) p(t) dt tends to the long-run mean of p as s tends to 0.
DISCOUNT = 1e-150
LONGEST = 1e40  # a discounted mean time above this is infinite, or as good as

_TAYLOR_TERMS = 10  # for a norm of 1/32, the remainder is below 1e-24
_LEAST_SQUARINGS = 6  # so that paths of more steps than there are terms are counted too


def gth_solve(rates: Array, leak: Array, b: Array) -> Array:
    """The rows x with x (D - R) = b, where R is `rates` off the diagonal and D = diag(R 1 + leak).

    This is Gaussian elimination in the manner of Grassmann, Taksar and Heyman (GTH): each pivot is the sum of what
    leaves its state, so nothing is subtracted.
    """
    n = len(leak)
    table = np.block([[leak[:, None], rates], [np.zeros((len(b), 1)), b]])
    table = np.roll(table, len(b), axis=0)  # the rows of b come first, and the leak is column 0
    m = len(b)
    for k in reversed(range(n)):
        row = table[m + k, : k + 1]
        table[: m + k, k + 1] /= row.sum()
        table[: m + k, : k + 1] += np.outer(table[: m + k, k + 1], row)
    x: Array = table[:m, 1:]
    for k in range(n):
        x[:, k] += x[:, :k] @ table[m : m + k, k + 1]
    return x


def generator(rates: Array) -> Array:
    """Q: the rates off the diagonal, with rows that sum to 0."""
    q = rates.copy()
    np.fill_diagonal(q, 0)
    np.fill_diagonal(q, -q.sum(axis=1))
    return q


def squared(p: Array) -> Array:
    """The square of each matrix, with rows scaled back to a sum of 1 so that rounding errors do not double."""
    p = p @ p
    return np.asarray(p / p.sum(axis=-1, keepdims=True))


def propagate(q: Array, time: float) -> tuple[Array, Array]:
    """P(t) = exp(Q t) and S(t), its integral over [0, t], by Taylor's series, P(2h) = P(h)^2 and S(2h) = S + P S."""
    squarings = max(_LEAST_SQUARINGS, math.ceil(math.log2(1 + 64 * time * np.abs(q).max())))
    h = time / 2**squarings
    term = np.eye(len(q), dtype=q.dtype)
    p, integral = term, h * term
    for k in range(1, _TAYLOR_TERMS + 1):
        term = term @ q * (h / k)
        p, integral = p + term, integral + term * (h / (k + 1))
    for _ in range(squarings):
        p, integral = squared(p), integral + p @ integral
    return p, integral
