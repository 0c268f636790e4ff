"""Long exact work shows its step on a terminal, and nowhere else."""

import itertools
import sys
from types import SimpleNamespace

import pytest

from ftres.cli import output
from ftres.cli.main import main


@pytest.mark.parametrize("is_terminal", [False, True])
def test_an_exact_calculation_shows_its_step(monkeypatch, capsys, saved, is_terminal):
    monkeypatch.setattr(output, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    assert main(["analyze", str(saved("toplevel T; T pand A B; A lambda=1; B lambda=2;")), "--unreliability", "1"]) == 0
    printed = capsys.readouterr()
    assert ("s, building the chain" in printed.err, "building" in printed.out) == (is_terminal, False)
    assert printed.err.endswith(" \r") == is_terminal
