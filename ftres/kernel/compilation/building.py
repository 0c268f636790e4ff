"""Runs the compiler and the optimiser in processes of their own, several at once.

The code comes back in files, since anything in those processes may print.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ftres.basics.errors import KernelError
from ftres.basics.limits import cores
from ftres.kernel.compilation.sources import KERNEL

_MOST_COMPILERS = 4  # each takes 200 MB and a second to start


def bitcode_of(modules: Sequence[str]) -> dict[str, bytes]:
    """Each process takes the next module that no other has, so the longest should come first."""

    def attempt(way: str) -> dict[str, bytes]:
        with _folder() as folder:
            _run("compiler", folder, [[way, *modules]] * min(cores(), len(modules), _MOST_COMPILERS))
            return {name: (folder / name).read_bytes() for name in modules}

    try:
        return attempt("quickly")
    except KernelError:
        return attempt("plainly")


def object_files(bitcode: Mapping[str, bytes], shares: Sequence[Sequence[str]]) -> list[bytes]:
    """The machine code for the entries of each list of modules."""
    with _folder() as folder:
        for name, code in bitcode.items():
            (folder / name).write_bytes(code)
        _run("optimiser", folder, [[str(number), *share] for number, share in enumerate(shares)])
        return [(folder / str(number)).read_bytes() for number in range(len(shares))]


@contextmanager
def _folder() -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder)
    except OSError as error:
        raise KernelError(f"the kernel could not be compiled: {error}") from None


def _run(program: str, folder: Path, argument_lists: Sequence[Sequence[str]]) -> None:
    search_path = os.pathsep.join([str(KERNEL.parents[1]), *filter(None, sys.path[1:])])
    settings = {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "NUMBA_DISABLE_INTEL_SVML": "1", "PYTHONPATH": search_path}
    with ExitStack() as stack:
        running = []
        for arguments in argument_lists:
            command = [sys.executable, "-P", "-m", f"{__package__}.{program}", str(folder), *arguments]
            log = stack.enter_context(tempfile.TemporaryFile())
            process = subprocess.Popen(
                command, env=os.environ | settings, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            running.append((process, log))
        for process, log in running:
            if status := process.wait():
                log.seek(0)
                cause = log.read().decode(errors="replace").strip().splitlines()[-8:]
                raise KernelError("\n".join(["the kernel could not be compiled:", *cause, f"(exit status {status})"]))
