"""Links object files into this process with LLVM, which does not report a symbol that it cannot find."""

from __future__ import annotations

import ctypes
import errno
import math
import mmap
import sys
from collections.abc import Iterable
from typing import Any

from ftres.basics.errors import KernelError

try:
    from llvmlite import binding as llvm
except OSError as error:
    raise KernelError(
        f"LLVM cannot be loaded, for lack of memory or a damaged llvmlite: {error.__context__ or error}"
    ) from None

INNER = "inner_"  # begins the symbol of a function that only compiled code calls
_NO_MEMORY = "the system refuses the memory to load the kernel"
_LINKING_BYTES = 16 << 20  # a part has less than 1 MB; LLVM ends the process if it gets no memory

# LLVM turns its own instructions into calls of these, so the compiled module does not declare them.
_IMPLICIT_IMPORTS = ("ceil", "cos", "exp", "exp2", "floor", "fmod", "log", "log10", "log2", "pow", "sin", "trunc")


def host_target() -> tuple[str, str, str]:
    """The target triple, the processor's name and its features."""
    try:
        return llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features of every processor
        return llvm.get_process_triple(), "", ""


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, *processor = host_target()
    target = llvm.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(*processor, opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


def require_executable_memory() -> None:
    try:
        llvm.check_jit_execution()
    except OSError as error:
        if error.errno == errno.ENOMEM:
            raise KernelError(_NO_MEMORY) from None
        raise KernelError(
            "the system refuses the executable memory that the kernel needs; "
            "allow it (execmem in SELinux, MemoryDenyWriteExecute=no in systemd)"
        ) from None


def link(object_files: Iterable[bytes], imports: Iterable[str]) -> Any:
    """An execution engine with the object files, whose `imports` are bound to the C library."""
    try:
        mmap.mmap(-1, _LINKING_BYTES).close()
    except OSError:
        raise KernelError(_NO_MEMORY) from None
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    # As in Numba, the mathematical functions are Python's own: a process can hold several C libraries.
    libm = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else getattr(math, "__file__", None))
    for name in (*_IMPLICIT_IMPORTS, *imports):
        if hasattr(libm, name):
            llvm.add_symbol(name, ctypes.cast(libm[name], ctypes.c_void_p).value)
        elif not llvm.address_of_symbol(name):
            raise KernelError(f"the kernel needs `{name}`, which the C library does not have")
    for object_file in object_files:
        engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    return engine
