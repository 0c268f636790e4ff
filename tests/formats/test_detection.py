import os
import subprocess
import sys

import pytest

import ftres
from ftres.basics.errors import InputError, UnknownConstantError
from tests.formats.samples import SAMPLES, save_sample

QUEUE = "// Caf\xe9\nspn [queue]\n{\nplaces:\n  waiting = 2;\ntransitions:\n  serve : : [waiting - 1] : 3;\n}\n"
TREE = '/* spn [old] { */\ntoplevel "A";\n"A" lambda=1;\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_net_is_told_by_its_content(tmp_path, encoding, line_end):
    path = tmp_path / "model.dft"
    path.write_bytes(QUEUE.replace("\n", line_end).encode(encoding))
    model = ftres.load(path)._source
    assert (model.format, model.net.places[0].initial) == ("ANDL", 2)


def test_a_tree_is_told_by_its_content(tmp_path):
    path = tmp_path / "model.andl"
    path.write_text(TREE)
    assert ftres.load(path).summary()["top_event"] == "A"


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="pipes have no path here")
@pytest.mark.parametrize("name", [name for name in SAMPLES if name != "network"])
def test_a_pipe_reads_as_a_file_does(tmp_path, name):
    (tmp_path / "model").write_text(SAMPLES[name], encoding="utf-8")
    reading, writing = os.pipe()
    with open(reading), open(writing, "w", encoding="utf-8") as pipe:
        pipe.write(SAMPLES[name])
        pipe.close()
        model = ftres.load(f"/dev/fd/{reading}")
    assert model._with_constants({})._as_net.net == ftres.load(tmp_path / "model")._as_net.net


@pytest.mark.parametrize("name", SAMPLES)
def test_a_constant_may_belong_to_the_queries_alone(tmp_path, name):
    path = save_sample(tmp_path, name)
    with pytest.raises(UnknownConstantError) as caught:
        ftres.load(path, constants={"horizon": 2})
    assert caught.value.names == {"horizon"}
    (tmp_path / "queries").write_text("const double horizon; P=? [ F<=horizon true ]")
    assert len(ftres.load(path, constants={"horizon": 2}, queries=tmp_path / "queries").queries) == 1


def test_a_title_above_the_net_is_reported_as_such(tmp_path):
    path = tmp_path / "model.txt"
    path.write_text(f"Listing 3\n{QUEUE}", encoding="utf-8")
    with pytest.raises(InputError, match="1:1: unknown net class 'Listing'"):
        ftres.load(path)


def test_text_formats_need_neither_lxml_nor_numpy(tmp_path):
    (tmp_path / "tree").write_text(TREE)
    (tmp_path / "net").write_text(QUEUE, encoding="utf-8")
    script = (
        "import sys, ftres.formats.query, ftres.formats.rewards\n"
        "for path in sys.argv[1:]: ftres.load(path).summary()\n"
        "print(sorted({'lxml', 'numpy'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, tmp_path / "tree", tmp_path / "net"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.parametrize("name", ["hide", "rename", "des"])
def test_a_tree_that_starts_like_a_network_is_left_alone(tmp_path, name):
    path = tmp_path / "model.exp"
    path.write_text(f"{name} lambda=1;\ntoplevel {name};\n")
    assert ftres.load(path).summary()["top_event"] == name
