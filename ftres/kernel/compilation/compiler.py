"""Compiles modules of the kernel to LLVM bitcode with Numba. It runs as a process of its own.

Every function is annotated, so a caller needs only the signatures of what it calls, and the modules can be compiled
in any order, by several processes. Numba's optimiser is off: `optimiser` links the modules and optimises them once.
"""

from __future__ import annotations

import dis
import gc
import importlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints

import numba
from llvmlite import binding as llvm
from numba.cpython.unsafe.numbers import trailing_zeros

from ftres.kernel.compilation import jit
from ftres.kernel.compilation.linker import INNER
from ftres.kernel.compilation.numba_types import numba_type

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _signature(function: Callable[..., Any]) -> Any:
    hints = {name: numba_type(hint) for name, hint in get_type_hints(function).items()}
    return hints.pop("return")(*hints.values())


def _symbol(function: Callable[..., Any]) -> str:
    return jit.symbol(function) if function in jit.ENTRIES else INNER + jit.symbol(function)


def _compiled(function: Callable[..., Any], callee: Callable[[Any], Any], **options: Any) -> Any:
    """Numba's dispatcher for the function, with `callee(f)` in place of each function f that it calls."""
    for name in [each.argval for each in dis.get_instructions(function) if each.opname == "LOAD_GLOBAL"]:
        called: Any = function.__globals__.get(name)
        if any(called is known for known in jit.FUNCTIONS):
            function.__globals__[name] = trailing_zeros if called is jit.trailing_zeros else callee(called)
    return numba.njit(_signature(function), **_OPTIONS, **options)(function)


class _Plainly:
    """Compiles each function together with all that it calls, through Numba's public interface alone."""

    def __init__(self) -> None:
        self.dispatcher = cache(lambda function: _compiled(function, self.dispatcher))

    def libraries(self, results: list[Any]) -> list[Any]:
        return [result.library for result in results]


class _Quickly:
    """Only declares what a function calls, and skips the passes and the linking that the kernel has no use for.

    It reaches into Numba, so the caller can do without it.
    """

    def __init__(self) -> None:
        from numba.core import codegen, compiler, untyped_passes

        self._finished: list[Any] = []
        self._own: list[Any] = []
        self._declare = cache(self._declared)

        def finalize(library: Any) -> None:
            library._finalized = True
            self._finished.append(library)

        class Pipeline(compiler.CompilerBase):  # type: ignore[misc]
            def define_pipelines(self) -> list[Any]:
                passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
                passes.passes = [each for each in passes.passes if each[0] is not untyped_passes.InlineClosureLikes]
                passes.finalize()
                return [passes]

        codegen.JITCodeLibrary.finalize = finalize
        codegen.JITCPUCodegen.set_env = lambda *_: None
        self._pipeline = Pipeline

    def dispatcher(self, function: Callable[..., Any]) -> Any:
        return _compiled(function, self._declare, no_rewrites=True, pipeline_class=self._pipeline)

    def libraries(self, results: list[Any]) -> list[Any]:
        """Those of the results, then Numba's helpers. Callers come first, as linking drops what is not asked for."""
        own = [result.library for result in results]
        self._own += own
        return own + [each for each in reversed(self._finished) if each not in self._own]

    @staticmethod
    def _declared(function: Callable[..., Any]) -> Any:
        from numba.core import funcdesc, registry, typing

        signature, target = _signature(function), registry.cpu_target
        template = typing.make_concrete_template(function.__name__, function, [signature])
        target.typing_context.insert_user_function(function, template)
        external = funcdesc.ExternalFunctionDescriptor(_symbol(function), signature.return_type, signature.args)
        target.target_context.insert_user_function(function, external)
        return function


def compile_module(name: str, way: _Quickly | _Plainly) -> bytes:
    importlib.import_module(name)
    functions = [each for each in (*jit.FUNCTIONS, *jit.ENTRIES) if each.__module__ == name]
    results = [next(iter(way.dispatcher(each).overloads.values())) for each in functions]
    symbols = {result.fndesc.llvm_func_name: _symbol(each) for each, result in zip(functions, results, strict=True)}
    texts = [library.get_llvm_str() for library in way.libraries(results)]
    module = llvm.parse_assembly("")
    for position, text in enumerate(texts):
        piece = llvm.parse_assembly(text)
        if position < len(results):
            defined = piece.get_function(results[position].fndesc.llvm_func_name)
            defined.name, defined.linkage = symbols[defined.name], "external"
        module.triple, module.data_layout = piece.triple, piece.data_layout
        module.link_in(piece)
    for defined in (*module.functions, *module.global_variables):
        if not defined.is_declaration and defined.name not in symbols.values():
            defined.linkage = "internal"
    if missing := [each.name for each in module.functions if each.is_declaration and each.name.startswith("_ZN")]:
        raise LookupError(f"not linked: {missing[0]}")
    module.verify()
    return bytes(module.as_bitcode())


if __name__ == "__main__":
    gc.disable()  # the process is short, and makes millions of small objects
    folder, chosen = Path(sys.argv[1]), _Quickly() if sys.argv[2] == "quickly" else _Plainly()
    for wanted in sys.argv[3:]:
        try:
            (folder / f"{wanted}.taken").touch(exist_ok=False)
        except FileExistsError:  # by another process with the same list
            continue
        (folder / wanted).write_bytes(compile_module(wanted, chosen))
