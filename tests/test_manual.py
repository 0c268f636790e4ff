"""The manual's examples run, and print what it shows."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from ftres.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page.read_text("utf-8") for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
# A command on a ready model, and the lines of its output that follow a prompt.
PLAIN = re.compile(r"^ *ftres (.*casestudies/models/.*)()$", re.MULTILINE)
PROMPTED = re.compile(r"^\$ ftres (.*)\n((?:(?!\$ |```).*\n)*)", re.MULTILINE)
COMMANDS = {
    words: shown for text in PAGES.values() for each in (PLAIN, PROMPTED) for words, shown in each.findall(text)
}
PYTHON = {name: found for name, text in PAGES.items() if (found := re.findall(r"```python\n(.*?)```", text, re.DOTALL))}


@pytest.fixture
def beside_the_models(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "casestudies" / "models", tmp_path / "casestudies" / "models")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("beside_the_models")
@pytest.mark.parametrize("words", COMMANDS)
def test_commands(words, capsys):
    assert main(shlex.split(words)) == ("\nrequirement MISSED" in f"\n{COMMANDS[words]}")
    printed = capsys.readouterr().out
    assert "NOT CONVERGED" not in printed
    assert set(COMMANDS[words].splitlines()) <= {"", *printed.splitlines()}


@pytest.mark.usefixtures("beside_the_models")
@pytest.mark.parametrize("page", PYTHON)
def test_python(page, capsys):
    exec("\n".join(PYTHON[page]), {})
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("page", "model"),
    [
        ("tutorial", "signal_power"),
        ("iec-61508", "pressure_trip"),
        ("arp4761", "aircraft_power"),
        ("tutorial", "tunnel/tunnel"),
        ("tutorial", "tunnel/fan"),
    ],
)
def test_a_guide_shows_its_model(page, model):
    assert (ROOT / "casestudies" / "models" / f"{model}.dft").read_text("utf-8") in PAGES[f"{page}.md"]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    for target, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", re.sub(r"`[^`]*`", "", PAGES[page])):
        assert (folder / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[Path(target).name or page], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor


def test_the_index_lists_every_page():
    assert "(docs/index.md)" in PAGES["README.md"]
    assert [page for page in PAGES if f"({page})" not in PAGES["index.md"]] == ["README.md", "index.md"]
