"""Each element and each measure works in every command, or is refused there by name."""

import pkgutil
import re
import shlex
from dataclasses import fields

import pytest

from ftres.basics.measures import MEASURES
from ftres.cli import commands
from ftres.cli.main import main

TREE = """param x ~ uniform(0.9, 1.1); toplevel T; T {gate} A B;
A lambda=x {a}; B lambda=0.5 {b}; {more}"""
PLAIN = {"gate": "and", "a": "repair=4", "b": "repair=5", "more": ""}
WORN = {"a": "phases=3 interval=2", "b": "phases=2 interval=1"}
ELEMENTS = {
    "rdep": {"more": "L rdep=3 A B;"},
    "corrective": {"a": "corrective=4"},
    "each": WORN | {"more": "I 1insp2 each=1 A B;"},
    "detect": WORN | {"more": "I 1insp2 detect=0.7 A B;"},
    "back": WORN | {"more": "I 1insp2 back=1 A B;"},
    "first": WORN | {"more": "I insp0.5 first=0.2 A B;"},
    "cost": {"gate": "and cost=5 downcost=7", "a": "repair=4 repaircost=2"},
    "test": {"a": "test=0.5"},
    "enabler": {"a": "repair=4 enabler=1"},
    "ondemand": {"gate": "csp", "b": "repair=5 ondemand=0.1"},
    "ccf": {"more": "C lambda=0.5 repair=5; D fdep C A; G ccf=0.1 B C;"},
}
# {0} is the model, {1} a measure, and {2} a folder to write in.
COMMANDS = {
    "analyze": "analyze {0} {1} --report {2}/report.html",
    "analyze simulate": "analyze {0} {1} --method simulate --rel-error 0.2 --seed 1",
    "check": "check {0}",
    "compare": "compare {0} {1} --rel-error 0.2 --seed 1",
    "curve": "curve {0} --until 2",
    "diff": "diff {0} {0} {1}",
    "draw": "draw {0} -o {2}/tree.svg",
    "explain": "explain {0} {1} --seed 1",
    "export dft": "export {0} -o {2}/out.dft",
    "export andl": "export {0} -o {2}/out.andl",
    "export pnml": "export {0} -o {2}/out.pnml",
    "export jani": "export {0} -o {2}/out.jani",
    "export drn": "export {0} -o {2}/out.drn",
    "optimize": "optimize {0} {1} --vary x=1,2",
    "simulate": "simulate {0} --until 2 --seed 1",
    "sweep": "sweep {0} {1} --vary x=1,2",
    "uncertainty": "uncertainty {0} {1} --samples 32 --seed 1",
    "zones": "zones {0}",
}
# What the error must name.
REFUSALS = {
    ("rdep", "zones"): "'L' is a rate dependency",
    ("ondemand", "zones"): "'T' is a spare gate",
    **{(each, "zones"): "'(I|A.test)' is an inspection" for each in ("each", "detect", "back", "first", "test")},
    **{(each, f"export {to}"): r"\b(I|A.test)\b" for each in ("first", "test") for to in ("pnml", "jani", "drn")},
}


def outcome(command, tree, measure, saved, tmp_path, capsys):
    words = COMMANDS[command].format(
        shlex.quote(str(saved(TREE.format(**PLAIN | tree)))), measure, shlex.quote(str(tmp_path))
    )
    status = main(shlex.split(words))
    printed = capsys.readouterr()
    return status, printed.err + printed.out


def test_the_table_has_every_command():
    assert {name.split()[0] for name in COMMANDS} == {each.name for each in pkgutil.iter_modules(commands.__path__)}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("element", ELEMENTS)
def test_elements(element, command, saved, tmp_path, capsys):
    status, printed = outcome(command, ELEMENTS[element], "--unavailability", saved, tmp_path, capsys)
    if name := REFUSALS.get((element, command)):
        assert status in (2, 4) and re.search(f"error: .*{name}", printed)
    else:
        assert status == 0 and "NOT CONVERGED" not in printed, printed


@pytest.mark.parametrize("command", [name for name, words in COMMANDS.items() if "{1}" in words])
@pytest.mark.parametrize("kind", MEASURES, ids=lambda kind: kind.name)
def test_measures(kind, command, saved, tmp_path, capsys):
    measure = f"--{kind.name}" + " 2" * bool(fields(kind))
    status, printed = outcome(command, ELEMENTS["cost"], measure, saved, tmp_path, capsys)
    assert status == 0 and "NOT CONVERGED" not in printed, printed
