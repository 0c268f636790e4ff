"""Compiles a part of the kernel with Numba and writes its machine code to a file.

It runs as a process of its own, with Numba's optimiser off. Numba would optimise each function again in
every caller; here all are linked first and optimised once.
"""

from __future__ import annotations

import dis
import gc
import importlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_type_hints

import numba
from llvmlite import binding as llvm
from numba.core import codegen
from numba.cpython.unsafe.numbers import trailing_zeros

from ftres.kernel.compilation import jit
from ftres.kernel.compilation.linker import target_machine
from ftres.kernel.compilation.machine_code import kernel_sources
from ftres.kernel.compilation.numba_types import numba_type

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_dispatchers: dict[Any, Any] = {jit.trailing_zeros: trailing_zeros}


def _dispatcher(function: Callable[..., Any]) -> Any:
    """Compiles the function for its annotated types, after the functions that it calls."""
    if function not in _dispatchers:
        for name in [each.argval for each in dis.get_instructions(function) if each.opname == "LOAD_GLOBAL"]:
            called: Any = function.__globals__.get(name)
            if any(called is known for known in jit.FUNCTIONS):
                function.__globals__[name] = _dispatcher(called)
        hints = {name: numba_type(hint) for name, hint in get_type_hints(function).items()}
        _dispatchers[function] = numba.njit(hints.pop("return")(*hints.values()), **_OPTIONS)(function)
    return _dispatchers[function]


def _skip_numbas_linking() -> list[Any]:
    """Numba links each function with all that it calls, and makes machine code of that, which takes half the time.

    Returns a list that its libraries will join unlinked. This reaches into Numba, so the caller can do without it.
    """
    libraries: list[Any] = []

    def finalize(library: Any) -> None:
        library._finalized = True
        libraries.append(library)

    codegen.JITCodeLibrary.finalize = finalize
    codegen.JITCPUCodegen.set_env = lambda *_: None
    return libraries


def compile_part(part: str, quickly: bool) -> bytes:
    """A line with the symbols that the part imports, and then its object file."""
    libraries = _skip_numbas_linking() if quickly else []
    for name in kernel_sources():
        importlib.import_module(name)
    symbols = {}
    for function in (each for each in jit.ENTRIES if jit.part_of(each) == part):
        (result,) = _dispatcher(function).overloads.values()
        symbols[result.fndesc.llvm_func_name] = jit.symbol(function)
        libraries += [] if quickly else [result.library]
    # Callers first, since linking drops what nothing has asked for yet.
    kernel, *others = (llvm.parse_assembly(library.get_llvm_str()) for library in reversed(libraries))
    for module in others:
        kernel.link_in(module)
    for defined in (*kernel.functions, *kernel.global_variables):
        if defined.name in symbols:
            defined.name, defined.linkage = symbols[defined.name], "external"
        elif not defined.is_declaration:
            defined.linkage = "internal"
    if missing := [each.name for each in kernel.functions if each.is_declaration and each.name.startswith("_ZN")]:
        raise LookupError(f"not linked: {missing[0]}")
    kernel.verify()
    machine = target_machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    # The loops of a walk are short, and setting vectors up for them costs more than it gains.
    tuning.loop_vectorization = part == "exploring"
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(kernel, builder)
    declared = [each.name for each in (*kernel.functions, *kernel.global_variables) if each.is_declaration]
    imports = " ".join(name for name in declared if not name.startswith("llvm."))
    return f"{imports}\n".encode() + bytes(machine.emit_object(kernel))


if __name__ == "__main__":
    gc.disable()  # the process is short, and makes millions of small objects
    Path(sys.argv[3]).write_bytes(compile_part(sys.argv[1], quickly=sys.argv[2] == "quickly"))
