"""The client's side of a Dask cluster."""

from __future__ import annotations

import concurrent.futures
import contextlib
import importlib.util
import logging
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from functools import partial
from multiprocessing import resource_tracker
from typing import Any

from ftres.basics.errors import ClusterError, InputError
from ftres.basics.wording import counted
from ftres.cluster.release import checked, python_version, release

_log = logging.getLogger("ftres")
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9A-Fa-f:.]+\]):([0-9]{1,5})")
_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10.0
_FIRST_WORKER_SECONDS = 20.0
_NEXT_WORKER_SECONDS = 300.0
_COUNT_SECONDS = 1.0
_POLL_SECONDS = 0.1


class Cluster:
    """Dask repeats the tasks of a worker that dies, and a task gives the same wherever it runs."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads = 0
        self._counted_at = -_COUNT_SECONDS
        self._staffed_at = time.monotonic()

    def threads(self) -> int:
        """Of all workers, which may come and go."""
        now = time.monotonic()
        if now - self._counted_at >= _COUNT_SECONDS:
            with self._failures():
                before, self._threads = self._threads, sum(self._client.nthreads().values())
            self._counted_at = now
            if self._threads or before:
                self._staffed_at = now
            if before and not self._threads:
                _log.warning("warning: the cluster at %s has lost all its workers; waiting for more", self._address)
            if now - self._staffed_at > _NEXT_WORKER_SECONDS:
                raise ClusterError(
                    f"the cluster at {self._address} has had no workers for {now - self._staffed_at:.0f} s"
                )
        return self._threads

    def submit(self, task: str, *arguments: Any, **placement: Any) -> Any:
        """Starts a function of `tasks`. It is given up once the future is released."""
        with self._failures():
            return self._client.submit(checked(task), *arguments, pure=False, **placement)

    def outcome(self, future: Any) -> tuple[str, Any] | None:
        """The worker's address and what the task gave, or None if that is not there within a moment."""
        self.threads()
        until = time.monotonic() + _POLL_SECONDS
        while not future.done():
            if time.monotonic() > until:
                return None
            time.sleep(_POLL_SECONDS / 50)
        with self._failures():
            try:
                # The worker may have died since, and then there may be none left to repeat the task.
                worker, found, given = future.result(_CONNECT_SECONDS)
            except TimeoutError:
                return None
        if found != release():
            raise self._mismatch(worker, found, release())
        return worker, given

    def tell(self, task: str, *arguments: Any, workers: list[str] | None = None) -> dict[str, Any]:
        """What a quick function of `tasks` gives on these workers, or on all. Those that are gone are left out."""
        with self._failures():
            replies = self._client.run(checked(task), *arguments, workers=workers, on_error="ignore")
        return {worker: given for worker, _, given in replies.values()}

    def prepare(self) -> None:
        """Waits for a first worker, checks all that are there, and has them load or compile the kernel."""
        with self._failures():
            try:
                self._client.wait_for_workers(1, _FIRST_WORKER_SECONDS)
            except TimeoutError:
                advice = f"start some with: dask worker {self._address}"
                raise ClusterError(f"the cluster at {self._address} has no workers; {advice}") from None
            workers = self._client.get_versions()["workers"]
        for worker, versions in workers.items():
            # Functions that are pickled by value run only on the Python that compiled them.
            found, wanted = versions["host"]["python"].split(".")[:2], [*map(str, python_version())]
            if found != wanted:
                raise self._mismatch(worker, f"Python {'.'.join(found)}", f"Python {'.'.join(wanted)}")
        _log.info("preparing %s; a new one compiles the kernel first", counted(len(workers), "worker"))
        for future in [self.submit("load_kernel", workers=[each], allow_other_workers=True) for each in workers]:
            while self.outcome(future) is None:
                pass

    def _mismatch(self, worker: str, found: str, wanted: str) -> ClusterError:
        return ClusterError(f"the worker at {worker} has {found}, but this is {wanted}; install the same on both")

    @contextlib.contextmanager
    def _failures(self) -> Iterator[None]:
        from distributed import KilledWorker

        lost = ClusterError(f"the connection to the scheduler at {self._address} was lost")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except KilledWorker:
            raise ClusterError("several workers in turn died at one task, perhaps for lack of memory") from None
        except (OSError, concurrent.futures.CancelledError):
            raise lost from None
        except Exception:
            if self._client.status != "running":  # Dask then raises errors of many kinds
                raise lost from None
            raise


@contextlib.contextmanager
def connected(address: str, processes: int) -> Iterator[Cluster]:
    """`local` starts so many `processes` on this machine, for as long as the connection lasts."""
    if address != "local" and not ((match := _ADDRESS.fullmatch(str(address))) and 0 < int(match[1]) < 1 << 16):
        raise InputError(f"--cluster must be local or a scheduler's address, such as tcp://HOST:8786, not {address!r}")
    if importlib.util.find_spec("distributed") is None:
        raise InputError('--cluster needs Dask; in the source folder of ftres, run: pip install ".[cluster]"')
    with contextlib.ExitStack() as stack:
        stack.enter_context(_quiet())
        client = _client(stack.enter_context(_local(processes)) if address == "local" else address)
        stack.callback(client.close)
        cluster = Cluster(client, address)
        try:
            cluster.prepare()
        except ClusterError as error:
            raise InputError(str(error)) from None
        yield cluster


def _client(address: str) -> Any:
    from distributed import Client

    client = concurrent.futures.Future[Any]()

    def connect() -> None:
        try:
            client.set_result(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
        except Exception as error:
            client.set_exception(error)

    # Dask would wait for ever for a port that takes the connection and then says nothing.
    threading.Thread(target=connect, daemon=True).start()
    try:
        return client.result(2 * _CONNECT_SECONDS)
    except (OSError, ImportError, TypeError, RuntimeError) as error:  # the last two for TLS without certificates
        cause = str(error.__cause__ or error).rpartition(">: ")[2] or "no answer"
        raise InputError(f"no Dask scheduler can be reached at {address}: {cause}") from None


@contextlib.contextmanager
def _local(processes: int) -> Iterator[str]:
    from distributed import LocalCluster

    from ftres.cluster.tasks import load_kernel

    load_kernel()  # once, and not in each process
    start = partial(
        LocalCluster,
        n_workers=processes,
        threads_per_worker=1,
        memory_limit=0,
        host=_LOOPBACK,
        protocol="tcp://",
        # Even without a dashboard the scheduler serves HTTP, by default on every interface.
        dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        # Ctrl-C reaches all processes of a terminal, and it is for the client to end these.
        preload=["import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"],
        silence_logs=logging.CRITICAL,
    )
    with contextlib.ExitStack() as stack:
        with _ctrl_c_held_back():
            cluster = stack.enter_context(start())
        yield cluster.scheduler_address


@contextlib.contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Until the block has ended. Processes that it starts inherit the blocked signal, so none is hit as it imports."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    caught = []
    with contextlib.ExitStack() as stack:
        stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, lambda *_: caught.append(True)))
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # its start would lift the block
            stack.callback(
                signal.pthread_sigmask, signal.SIG_SETMASK, signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            )
        yield
    if caught:
        signal.raise_signal(signal.SIGINT)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """What Dask would log as a traceback is reported here in a sentence."""
    import distributed  # noqa: F401, since its import sets its logger's level

    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        log.setLevel(level)
