import pytest
from lxml import html

from ftres.cli.main import main


@pytest.fixture
def run(capsys):
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


@pytest.fixture
def report(run, tmp_path):
    """The exit status, the output, and the page."""

    def write(*words):
        status, out, _ = run("analyze", *words, "--report", tmp_path / "out.html")
        return status, out, html.parse(tmp_path / "out.html").getroot()

    return write
