"""Gives the kernel's machine code, which is compiled once and kept on disk. Loading does not import Numba."""

from __future__ import annotations

import contextlib
import hashlib
import importlib.util
import logging
import os
import stat
import subprocess
import sys
import tempfile
import threading
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import platformdirs

import ftres.kernel
from ftres.basics.errors import KernelError
from ftres.basics.limits import not_counted
from ftres.kernel.compilation.linker import host_target, link, require_executable_memory

_log = logging.getLogger("ftres")
_lock = threading.Lock()
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_KERNEL = Path(ftres.kernel.__file__).parent


def address_of(symbol: str, part: str) -> int:
    with _lock:
        if address := _engine(part).get_function_address(symbol):
            return int(address)
    raise KernelError(f"the kernel for {part} has no function {symbol}; was ftres changed while it ran?")


def load_part(part: str) -> None:
    with _lock:
        _engine(part)


def kernel_sources() -> dict[str, Path]:
    """The file of each module of the kernel, in subfolders too."""
    names = {path: path.relative_to(_KERNEL).with_suffix("").parts for path in sorted(_KERNEL.rglob("*.py"))}
    return {
        ".".join(("ftres.kernel", *parts)).removesuffix(".__init__"): path
        for path, parts in names.items()
        if all(map(str.isidentifier, parts))  # editors leave other files
    }


@cache
def _engine(part: str) -> Any:
    require_executable_memory()
    path = _cache_file(part)
    code = _read(path)
    if code is None:
        with not_counted():
            code = _compile(part)
        _write(path, code)
    imports, _, object_file = code.partition(b"\n")
    return link(object_file, imports.decode().split())


def _cache_file(part: str) -> Path:
    """Its name depends on all that the machine code does."""
    setting = (
        _numba_version(),
        llvmlite.__version__,
        host_target(),
        os.environ.get("NUMBA_BOUNDSCHECK"),
    )
    digest = hashlib.sha256(repr(setting).encode())
    for module, source in kernel_sources().items():
        digest.update(module.encode() + source.read_bytes())
    folder = Path(os.environ.get("FTRES_CACHE") or platformdirs.user_cache_dir("ftres"))
    return folder / f"{part}-{digest.hexdigest()[:20]}.bin"


def _numba_version() -> bytes:
    """The file that states it, since importing Numba or `importlib.metadata` would slow every start."""
    spec = importlib.util.find_spec("numba")
    with contextlib.suppress(OSError):
        if spec and spec.origin:
            return Path(spec.origin).with_name("_version.py").read_bytes()
    from importlib.metadata import distributions

    return "".join(each.version for each in distributions(name="numba")).encode()


def _checksum(path: Path, code: bytes) -> bytes:
    """It covers the name, so that the file of another part or version does not pass for this one."""
    return hashlib.sha256(path.name.encode() + code).digest()


def _is_private(status: os.stat_result) -> bool:
    """Whether only this user can write. Windows has access lists instead, and its user folders are private."""
    return sys.platform == "win32" or (
        status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    )


@cache
def _warn_once(message: str) -> None:
    _log.warning(message)


def _read(path: Path) -> bytes | None:
    """None if the file is missing, damaged or renamed, or if another user could have written it."""
    try:
        if not _is_private(path.parent.stat()):
            _warn_once(
                f"the kernel's cache {path.parent} is not used, since another user owns it or can write to it; "
                "make it yours alone (chown, chmod go-w), or set FTRES_CACHE to a private folder"
            )
            return None
        with path.open("rb") as file:
            if not _is_private(os.fstat(file.fileno())):
                _warn_once(f"files in {path.parent} that another user owns or can write to are not loaded")
                return None
            checksum, code = file.read(_CHECKSUM_BYTES), file.read()
    except OSError:
        return None
    return code if _checksum(path, code) == checksum else None


def _write(path: Path, code: bytes) -> None:
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_private(path.parent.stat()):
            return
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            partial = Path(folder, path.name)
            partial.touch(mode=0o600)
            partial.write_bytes(_checksum(path, code) + code)
            partial.replace(path)
    except OSError as error:
        _warn_once(
            f"the kernel cannot be kept in {path.parent} ({error.strerror}); set FTRES_CACHE to a writable folder"
        )


def _compile(part: str) -> bytes:
    """The code comes back in a file, since anything in the compiler's process may print."""
    _log.info("compiling the kernel for %s on this machine; this takes up to half a minute, once", part)
    search_path = os.pathsep.join([str(_KERNEL.parents[1]), *filter(None, sys.path[1:])])
    settings = {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "NUMBA_DISABLE_INTEL_SVML": "1", "PYTHONPATH": search_path}
    try:
        for way in ("quickly", "plainly"):
            with tempfile.TemporaryDirectory() as folder:
                output = Path(folder, part)
                command = [sys.executable, "-P", "-m", "ftres.kernel.compilation.compiler", part, way, str(output)]
                done = subprocess.run(command, env=os.environ | settings, input=b"", capture_output=True, check=False)
                if not done.returncode and output.exists():
                    return output.read_bytes()
    except OSError as error:
        raise KernelError(f"the kernel could not be compiled: {error}") from None
    cause = done.stderr.decode(errors="replace").strip().splitlines()[-8:]
    raise KernelError("\n".join(["the kernel could not be compiled:", *cause, f"(exit status {done.returncode})"]))
