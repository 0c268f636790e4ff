"""NumPy's SFC64 generator, stepped in compiled code."""

from __future__ import annotations

import math

import numpy as np

from ftres.kernel.compilation.jit import compiled
from ftres.kernel.compilation.records import Record, Words, padded


class Random(Record):
    state: Words


def new_random() -> Random:
    return Random(state=padded(4, np.uint64))


def start_stream(random: Random, seed: int, stream: tuple[int, ...]) -> None:
    random.state[:] = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)).state["state"]["state"]


@compiled
def uniform(random: Random) -> float:
    """A draw from the open interval (0, 1)."""
    state = random.state
    a, b, c, counter = state[0], state[1], state[2], state[3]
    bits = a + b + counter
    state[0] = b ^ (b >> np.uint64(11))
    state[1] = c + (c << np.uint64(3))
    state[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + bits
    state[3] = counter + np.uint64(1)
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled
def exponential(random: Random, rate: float) -> float:
    return -math.log(uniform(random)) / rate
