"""Decision diagrams under limits on memory and stack. A failure ends the process, so each has its own."""

import _thread
import subprocess
import sys
from pathlib import Path

import pytest

from ftres.structure import bdd as diagram
from ftres.structure.circuit import build_circuit
from tests.structure.test_diagrams import pairs_listed_apart

linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems treat these limits differently")

LIMITED = """
import resource, sys
from ftres.basics.errors import LimitError
from ftres.structure import bdd as diagram
from ftres.structure.formula import Formula
from ftres.structure.modules import find_modules, module_at

def build(count):
    formula = Formula()
    leaves = [formula.leaf(number) for number in range(count)]
    root = formula.all_of([formula.any_of(leaves[:-1]), formula.any_of(leaves[1:])])
    order, modules = find_modules(formula, root)
    try:
        diagram.build_diagram(module_at(formula, root, modules, order), 10**6, None)
        print("built")
    except LimitError as error:
        print(error)

def leave(megabytes):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20), resource.getrlimit(resource.RLIMIT_AS)[1]))
"""


def printed(steps):
    command = [sys.executable, "-c", LIMITED + steps]
    done = subprocess.run(command, cwd=Path(diagram.__file__).parents[2], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@linux
def test_little_memory_gives_the_diagram_or_an_error():
    assert printed(
        "leave(4); build(600); leave(100); build(5); leave(700); build(5); diagram._FIRST_ROOM = 10**9; build(5)"
    ) == [
        "the system refuses a thread for the decision diagram",
        "the system refuses the memory for the decision diagram",
        "built",
        "the system refuses the memory for the decision diagram",
    ]


@linux
def test_a_deep_diagram_needs_no_deep_stack_of_its_caller():
    assert printed("resource.setrlimit(resource.RLIMIT_STACK, (1 << 18, 1 << 18)); build(6000)") == ["built"]


def test_ctrl_c_ends_the_search(monkeypatch):
    attempts, attempt = [], diagram._attempt

    def interrupted(module, order, room, budget, cancelled):
        _thread.interrupt_main()
        cancelled.wait(5)
        attempts.append(attempt(module, order, room, budget, cancelled))
        return attempts[-1]

    monkeypatch.setattr(diagram, "_attempt", interrupted)
    with pytest.raises(KeyboardInterrupt):
        build_circuit(*pairs_listed_apart(300), 1000)
    assert not attempts
