"""Writes the files that commands produce."""

from __future__ import annotations

import contextlib
import os
import time
from pathlib import Path

from ftres.basics.errors import InputError

# Windows replaces no file that is open, and a virus scanner or an indexer opens a new file for a moment.
_WAITS = (0.02, 0.1, 0.4)


def check_writable(path: str | os.PathLike[str], *inputs: str | os.PathLike[str]) -> None:
    """Refuses, before any long work, a path that cannot be written or would replace one of the `inputs`."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"{target}: cannot be written: it is a folder")
        if not target.parent.is_dir():
            raise InputError(f"{target}: cannot be written: there is no folder {target.parent}")
        if target.exists() and any(os.path.exists(each) and target.samefile(each) for each in inputs):
            raise InputError(f"{target}: the output would replace the model itself, or another input")
        if target.is_file():
            target.open("r+b").close()
        if target.is_file() or not target.exists():
            # Not by `tempfile`, which on Windows tries name after name in a folder that it may not write to.
            _partial(target).touch()
            _partial(target).unlink()
    except OSError as error:
        raise _refusal(target, error) from None


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """All or nothing: a file that is there stays whole until the new one is. Text is written as UTF-8."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    partial = _partial(path)
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must not be replaced
            Path(path).write_bytes(data)
            return
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _replace(os.path.realpath(path), partial)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _partial(path: str | os.PathLike[str]) -> Path:
    target = Path(os.path.realpath(path))
    return target.parent / f".{target.name[:50]}.{os.getpid()}"


def _replace(target: str, partial: Path) -> None:
    for seconds in _WAITS:
        with contextlib.suppress(PermissionError):
            return os.replace(partial, target)
        time.sleep(seconds)
    os.replace(partial, target)


def _refusal(path: str | os.PathLike[str], error: OSError) -> InputError:
    is_held = isinstance(error, PermissionError) and os.path.isfile(path)
    hint = "; is it read-only, or open in another program?" if is_held else ""
    return InputError(f"{os.fspath(path)}: cannot be written: {error.strerror}{hint}")
