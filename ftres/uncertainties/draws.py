"""Draws of the uncertain parameters, by randomised quasi-Monte Carlo.

Each of several Sobol' sequences is scrambled independently, so each gives an unbiased estimate, and their differences
show the sampling error. Draw i is from sequence i mod `SCRAMBLES`, so a run that is cut short has used them all alike.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ftres.kernel.compilation.records import Floats
from galileo.uncertain import UncertainLaw

SCRAMBLES = 32
_BITS = 30
MOST_SAMPLES = 100_000_000  # their values take 0.8 GB
_MOST_LEVELS = 2_000_000  # of draws times parameters that are held at once
_MOST_POINTS = 512  # of each sequence in one batch


class Batch(NamedTuple):
    levels: Floats  # by parameter, then by draw: the value of its distribution function
    values: Mapping[str, Floats]


def batches(laws: Mapping[str, UncertainLaw], samples: int, seed: int) -> Iterator[Batch]:
    from scipy.stats import qmc

    streams = [np.random.default_rng(each) for each in np.random.SeedSequence(seed).spawn(SCRAMBLES)]
    dimensions = min(len(laws), qmc.Sobol.MAXDIM)
    sequences = [qmc.Sobol(dimensions, bits=_BITS, seed=stream) for stream in streams]
    points = min(_MOST_POINTS, max(1, _MOST_LEVELS // SCRAMBLES // len(laws)))
    for first in range(0, samples, points * SCRAMBLES):
        count = min(points, -((first - samples) // SCRAMBLES))
        grid = np.empty((len(laws), count, SCRAMBLES))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # any count is unbiased; a power of 2 is only more even
            for number, (sequence, stream) in enumerate(zip(sequences, streams, strict=True)):
                grid[:dimensions, :, number] = sequence.random(count).T
                grid[dimensions:, :, number] = (
                    stream.integers(1 << _BITS, size=grid[dimensions:, :, 0].shape) / 2**_BITS
                )
        # The middle of each cell, since a level of 0 has no finite quantile.
        levels = grid.reshape(len(laws), -1)[:, : samples - first] + 0.5 / 2**_BITS
        yield Batch(levels, {name: law.quantile(row) for (name, law), row in zip(laws.items(), levels, strict=True)})
