"""Marks the functions of the kernel. `compiler` turns them into machine code by their annotations."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from ftres.kernel.compilation.machine_code import address_of
from ftres.kernel.compilation.records import Record
from ftres.kernel.compilation.sources import part_of

Function = TypeVar("Function", bound=Callable[..., Any])

FUNCTIONS: list[Callable[..., Any]] = []
ENTRIES: list[Callable[..., Any]] = []


def compiled(function: Function) -> Function:
    """A function that only compiled code calls."""
    FUNCTIONS.append(function)
    return function


def entry(function: Function) -> Function:
    """A function that Python calls with records and integers. It releases the interpreter lock."""
    ENTRIES.append(function)

    @functools.cache
    def native() -> Any:
        # Numba's convention: a status comes back, after places for the result and for an exception.
        words = [ctypes.c_int64] * function.__code__.co_argcount
        address = address_of(symbol(function), part_of(function.__module__))
        return ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *words)(address)

    @functools.wraps(function)
    def call(*arguments: Record | int) -> int:
        result, exception = ctypes.c_int64(), ctypes.c_int64()
        words = [each.block.ctypes.data if isinstance(each, Record) else int(each) for each in arguments]
        if native()(ctypes.byref(result), ctypes.byref(exception), *words) > 0:
            raise IndexError(f"an index was out of bounds in {symbol(function)}")
        return result.value

    return cast(Function, call)


def symbol(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}".replace(".", "_")


@compiled
def trailing_zeros(word: int) -> int:
    """Compiled as the processor's own instruction."""
    return (word & -word).bit_length() - 1
