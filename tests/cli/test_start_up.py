"""A plain run imports no large package that it has no use for. Each would add a good part to its time."""

import subprocess
import sys

import pytest

SCRIPT = "import sys; from ftres.cli.main import main; status = main(); print(status, *sys.modules)"
SLOW = {
    *("distributed", "jinja2", "llvmlite", "lxml", "matplotlib", "networkx", "numba", "numpy", "oxidd", "stormpy"),
    *("scipy", "scipy.integrate", "scipy.linalg", "scipy.optimize", "scipy.sparse", "scipy.special", "scipy.stats"),
    *("numpy.f2py.rules", "numpy.testing._private"),
    *("ftres.causes", "ftres.exporting", "ftres.report", "ftres.simulation", "ftres.sweeping"),
}
EVENTS = "A lambda=0.1; B lambda=0.2; C lambda=0.3;"
OPEN_PSA = """<opsa-mef><define-fault-tree name="F">
<define-gate name="T"><or><basic-event name="A"/><basic-event name="B"/></or></define-gate>
<define-basic-event name="A"><float value="0.1"/></define-basic-event>
<define-basic-event name="B"><float value="0.2"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


@pytest.mark.parametrize(
    ("text", "needed"),
    [
        (OPEN_PSA, {"lxml", "numpy"}),
        (f"toplevel T; T or G H; G and A B; H and B C; {EVENTS}", {"numpy", "oxidd"}),
        (f"toplevel T; T or P C; P pand A B; {EVENTS}", {"llvmlite", "numpy", "scipy", "scipy.sparse"}),
        (f"toplevel T; T pand A B C; {EVENTS}", {"llvmlite", "numpy", "scipy", "scipy.sparse"}),
    ],
    ids=["Open-PSA", "shared event", "dynamic part", "one chain"],
)
def test_slow_packages_are_imported_only_on_need(saved, text, needed):
    measure = ["--mttf"] if "lambda" in text else []
    command = [sys.executable, "-c", SCRIPT, "analyze", saved(text), *measure]
    printed = subprocess.run(command, capture_output=True, text=True, timeout=100).stdout
    status, *modules = printed.splitlines()[-1].split()
    assert (status, SLOW.intersection(modules)) == ("0", needed)
