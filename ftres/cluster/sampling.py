"""Draws batches on a cluster. The sampler goes to each worker once, and then only numbers and sums travel."""

from __future__ import annotations

import contextlib
import uuid
from collections import deque
from collections.abc import Generator
from typing import Any

import cloudpickle

from ftres.basics.errors import ClusterError, FtresError
from ftres.questions.options import WorkerPool
from ftres.sampling.batches import Batches
from ftres.sampling.ratio_estimator import Sums

_CHUNK_SECONDS = 0.25  # long against Dask's cost for a task, and short against the wait for an answer
_CHUNKS_PER_THREAD = 3
_LONGEST_CHUNK = 100


def on_cluster(cluster: WorkerPool, batches: Batches, first: int) -> Generator[Sums | None, None, None]:
    """The batches from `first` on in order, with a None now and then while the next is not ready."""
    token, parcel = uuid.uuid4().hex, cloudpickle.dumps(batches)
    pending: deque[tuple[range, Any]] = deque()
    size = 1

    def start(numbers: range) -> tuple[range, Any]:
        return numbers, cluster.submit("draw", token, numbers.start, numbers.stop, priority=-numbers.start)

    try:
        cluster.tell("receive", token, parcel)
        while True:
            while len(pending) < _CHUNKS_PER_THREAD * max(cluster.threads(), 1):
                pending.append(start(range(first, first + size)))
                first += size
            if (outcome := cluster.outcome(pending[0][1])) is None:
                yield None
                continue
            (numbers, _), (worker, chunk) = pending.popleft(), outcome
            if chunk is None:  # a worker that joined later
                if not cluster.tell("holds", token, workers=[worker]).get(worker):
                    cluster.tell("receive", token, parcel, workers=[worker])
                pending.appendleft(start(numbers))
                yield None
                continue
            drawn, seconds = chunk
            for sums in drawn:
                if isinstance(sums, FtresError):
                    raise sums
                yield sums
            size = min(max(int(_CHUNK_SECONDS * len(numbers) / max(seconds, 1e-6)), 1), _LONGEST_CHUNK)
    finally:
        for _, future in pending:
            future.release()
        with contextlib.suppress(ClusterError):
            cluster.tell("forget", token)
