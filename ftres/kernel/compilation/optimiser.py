"""Links bitcode, optimises it and writes machine code. It runs as a process of its own, without Numba."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

from llvmlite import binding as llvm

from ftres.kernel.compilation.linker import INNER, target_machine
from ftres.kernel.compilation.sources import Sources, part_of


def optimised(folder: Path, modules: Sequence[str]) -> bytes:
    """A line with the symbols that the entries of the modules import, and then their object file."""
    pieces = {name: llvm.parse_bitcode((folder / name).read_bytes()) for name in Sources().with_functions(modules)}
    entries = {
        each.name
        for name in modules
        for each in pieces[name].functions
        if not each.is_declaration and each.linkage == llvm.Linkage.external and not each.name.startswith(INNER)
    }
    kernel, *others = pieces.values()
    for piece in others:
        kernel.link_in(piece)
    for defined in kernel.functions:
        if not defined.is_declaration and defined.name not in entries:
            defined.linkage = "internal"
    machine = target_machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    # The loops of a walk are short, and setting vectors up for them costs more than it gains.
    tuning.loop_vectorization = part_of(modules[0]) in ("exploring", "solving")
    builder = llvm.create_pass_builder(machine, tuning)
    pruning = llvm.create_new_module_pass_manager()
    pruning.add_global_dead_code_eliminate_pass()
    pruning.run(kernel, builder)
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(kernel, builder)
    declared = [each.name for each in (*kernel.functions, *kernel.global_variables) if each.is_declaration]
    imports = " ".join(name for name in declared if not name.startswith("llvm."))
    return f"{imports}\n".encode() + bytes(machine.emit_object(kernel))


if __name__ == "__main__":
    Path(sys.argv[1], sys.argv[2]).write_bytes(optimised(Path(sys.argv[1]), sys.argv[3:]))
