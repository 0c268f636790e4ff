import os

import pytest
from click.testing import CliRunner

import ftres
from casestudies.__main__ import main as casestudies
from ftres.basics.files import write_file
from ftres.cli.main import main


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A file that, as on Windows, cannot be replaced while another program has it open."""

    def hold(tries):
        refusals, replace = [PermissionError(13, "Access is denied")] * tries, os.replace

        def refusing(*paths):
            if refusals:
                raise refusals.pop()
            replace(*paths)

        monkeypatch.setattr(os, "replace", refusing)
        (tmp_path / "out").write_bytes(b"old")
        return tmp_path / "out"

    return hold


def test_a_file_that_is_open_for_a_moment_is_replaced(held):
    write_file(path := held(2), "new")
    assert path.read_bytes() == b"new"


def test_a_file_that_stays_open_is_kept(held, tmp_path):
    with pytest.raises(ftres.InputError, match="open in another program"):
        write_file(held(100), "new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_the_examples_are_copied_and_edits_are_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert CliRunner().invoke(casestudies, "copy").exit_code == 0
    assert main(["check", "casestudies/models/pumps.dft"]) == 0
    (edited := tmp_path / "casestudies" / "models" / "pumps.dft").write_bytes(b"mine")
    assert CliRunner().invoke(casestudies, "copy").stdout.startswith("0 files copied")
    assert edited.read_bytes() == b"mine"


@pytest.mark.parametrize("name", ["analyze", "compare", "explain", "sweep"])
def test_help_begins_with_the_measures(name, capsys):
    assert main(["help", name]) == 0
    out = capsys.readouterr().out
    assert out.index("Measures:") < out.index("--mttf") < out.index("Method and limits:") < out.index("--threads")


@pytest.mark.parametrize("command", ["draw", "export"])
def test_an_unknown_suffix_is_refused(command, saved, tmp_path, capsys):
    assert main([command, str(saved("toplevel A; A lambda=1;")), "-o", str(tmp_path / "out.json")]) == 2
    assert "--to" in capsys.readouterr().err and not (tmp_path / "out.json").exists()
