"""Gives the kernel's machine code, which is compiled once and kept on disk. Loading does not import Numba."""

from __future__ import annotations

import contextlib
import hashlib
import importlib.util
import logging
import os
import stat
import sys
import tempfile
import threading
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import platformdirs

from ftres.basics.errors import KernelError
from ftres.basics.limits import not_counted
from ftres.kernel.compilation.linker import host_target, link, require_executable_memory
from ftres.kernel.compilation.sources import Sources

_log = logging.getLogger("ftres")
_lock = threading.Lock()
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def address_of(symbol: str, part: str) -> int:
    with _lock:
        if address := _engine(part).get_function_address(symbol):
            return int(address)
    raise KernelError(f"the kernel for {part} has no function {symbol}; was ftres changed while it ran?")


def load_part(part: str) -> None:
    with _lock:
        _engine(part)


@cache
def _engine(part: str) -> Any:
    require_executable_memory()
    sources = Sources()
    shares = _shares(sources, part)
    paths = [_cache_file(f"{part}{number}", sources.digest(share)) for number, share in enumerate(shares)]
    codes = {path: code for path in paths if (code := _read(path)) is not None}
    if missing := {path: share for path, share in zip(paths, shares, strict=True) if path not in codes}:
        _log.info("compiling the kernel for %s on this machine; this takes some seconds, once", part)
        with not_counted():
            codes.update(zip(missing, _compile(sources, list(missing.values())), strict=True))
        for path in missing:
            _write(path, codes[path])
    imports, _, files = zip(*(codes[path].partition(b"\n") for path in paths), strict=True)
    return link(files, b" ".join(imports).decode().split())


def _shares(sources: Sources, part: str) -> list[list[str]]:
    """The modules with the part's entries, in lists that are optimised side by side."""
    modules = sources.with_entries(part)
    middle = len(modules) // 2
    return [share for share in (modules[:middle], modules[middle:]) if share]


def _compile(sources: Sources, shares: list[list[str]]) -> list[bytes]:
    """The bitcode of each module is kept too, since the parts have many modules in common."""
    from ftres.kernel.compilation.building import bitcode_of, object_files

    modules = sources.with_functions(name for share in shares for name in share)
    paths = {name: _cache_file(name, sources.digest([name])) for name in modules}
    bitcode = {name: code for name in modules if (code := _read(paths[name])) is not None}
    missing = sorted((name for name in modules if name not in bitcode), key=lambda name: -len(sources.texts[name]))
    for name, code in bitcode_of(missing).items():
        bitcode[name] = code
        _write(paths[name], code)
    return object_files(bitcode, shares)


def _cache_file(name: str, digest: bytes) -> Path:
    """Its name depends on all that the code does: on the digest of its sources, the tools and the processor."""
    setting = (_numba_version(), llvmlite.__version__, host_target(), os.environ.get("NUMBA_BOUNDSCHECK"))
    folder = Path(os.environ.get("FTRES_CACHE") or platformdirs.user_cache_dir("ftres"))
    return folder / f"{name}-{hashlib.sha256(repr(setting).encode() + digest).hexdigest()[:20]}.bin"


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
