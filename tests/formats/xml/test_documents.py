import contextlib
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftres.basics.errors import InputError, LimitError
from semantics.expressions import places_in
from semantics.net import MOST_TOKENS, footprint
from tests.formats.xml.small_nets import BOTH_DOWN, GREATSPN, MACHINES, element
from tests.formats.xml.solving import marking, read, refusal, share
from tests.reading import read_text

every_format = pytest.mark.parametrize("text", MACHINES.values(), ids=MACHINES)


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n'


@pytest.mark.parametrize("format", MACHINES)
def test_every_format_gives_the_closed_form(format):
    file = read(MACHINES[format])
    assert (file.format, file.warnings, file.constants["fail"]) == (format, (), 0.5)
    assert share(file, "Down = 2") == pytest.approx(BOTH_DOWN)


@every_format
def test_a_given_constant_replaces_the_written_one(text):
    assert share(read(text, fail=2), "Down = 2") == pytest.approx(2 / 5)


@every_format
def test_bad_constants_are_refused(text):
    assert "--const fial: the net has no such constant; did you mean fail?" in refusal(text, fial=1)
    assert "--const fail must be a finite number" in refusal(text, fail=float("nan"))
    assert "must be finite and" in refusal(text, fail=-1)


@every_format
@pytest.mark.parametrize(
    "save",
    [
        lambda text: (declared("UTF-8") + text).encode("utf-8-sig"),
        lambda text: (declared("UTF-8") + text).encode("utf-16"),
        lambda text: (declared("UTF-16") + text).encode("utf-16-be"),
        lambda text: (declared("UTF-16") + text).encode(),
        lambda text: (declared("iso-8859-1") + text).encode(),
        lambda text: (declared("UTF-8") + text).encode("cp1252"),
        lambda text: (declared("mac-roman") + text).encode("mac-roman"),
        lambda text: (declared("no-such-code") + text).encode("cp1252"),
        lambda text: ("\n \n" + declared("UTF-8") + text).encode(),
        lambda text: (text.replace("\n", "\r\n") + "\x1a").encode(),
        lambda text: text.replace('"0.5"', '"0,5"').encode(),
    ],
)
def test_files_as_people_save_them(text, save):
    text = text.replace("Down", "Arrêt")
    assert read_text(save(text), "net.xml", {}).net == read(text).net


def test_a_comma_that_may_mark_thousands_is_refused():
    assert "may mean 1500 or 1.5" in refusal(GREATSPN.replace('"2.0"', '"1,500"'))
    assert "may mean 1000 or 1" in refusal(GREATSPN.replace('marking="N"', 'marking="1.000"'))


def test_lines_count_from_the_top_of_the_file():
    text = "\n\n" + declared("UTF-8") + GREATSPN.replace('marking="N"', 'marking="-1"')
    assert refusal(text).startswith("net.xml:8: the marking of Up")


def test_what_is_not_a_net():
    assert "root element <html>" in refusal("<html/>")
    assert "not well-formed" in refusal(GREATSPN[:200])
    assert 'netclass="sSM" is not supported' in refusal('<net netclass="sSM"/>')
    with pytest.raises(InputError, match="empty"):
        read(" \n")


def test_an_entity_bomb_is_refused():
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    text = f'<!DOCTYPE project [<!ENTITY e0 "x">{entities}]>' + GREATSPN.replace("plant", "&e12;")
    assert "ENTITY declarations are not supported" in refusal(text)


def test_other_files_are_not_opened(tmp_path):
    outside = tmp_path / "outside.dtd"
    outside.write_text('<!ENTITY n "7"><!ATTLIST place marking CDATA "7">')
    entity = f'<!DOCTYPE project [<!ENTITY n SYSTEM "{outside.as_uri()}">]>'
    assert "ENTITY declarations" in refusal(entity + GREATSPN.replace("<nodes>", "<nodes>&n;"))
    doctype = f'<!DOCTYPE project SYSTEM "{outside.as_uri()}">'
    assert marking(read(doctype + GREATSPN)) == {"Up": 2, "Down": 0}
    assert "'n' not defined" in refusal(doctype + GREATSPN.replace('marking="N"', 'marking="1&n;"'))


def test_definitions_cannot_run_away():
    def chain(value, order):
        links = (element("constant", name=f"c{n}", consttype="REAL", value=value(n)) for n in order)
        first = element("constant", name="c0", consttype="REAL", value="#Up")
        return GREATSPN.replace("<nodes>", "<nodes>" + "".join(links) + first)

    assert "too long" in refusal(chain(lambda n: f"c{n - 1} * c{n - 1}", range(1, 60)))
    assert "too deeply" in refusal(chain(lambda n: f"c{n - 1} + 1", range(2000, 0, -1)))
    assert "c1 -> c2 -> c1" in refusal(chain(lambda n: f"c{3 - n}", (1, 2)))


def test_reading_needs_no_numpy():
    code = "import sys, ftres.formats.xml; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


WORDS = [
    *("", "0", "-1", "2.5", "1e999", "1e-320", "99999999999", "nan", "1/0", "0,5", "²", "true", "&quot;"),
    *("#", "#Up", "#(Up,Red)", "cap(Up)", "Up", "Fail", "fail", "N", "m", "m.kind", "$", "{", "{}", "(", ","),
    *("2'", "new()", "EXP()", "I[0]", "when", "IF", "IMM", "GEN", "INHIBITOR", "int", "Machine", "place"),
]


@st.composite
def mutants(draw):
    pieces = re.split(r"(\w+(?:\.\d+)?|\n)", draw(st.sampled_from(list(MACHINES.values()))))
    words = [at for at, piece in enumerate(pieces) if piece and piece != "\n"]
    values = [at for at in words if "".join(pieces[:at]).count('"') % 2 or pieces[at - 1].endswith(">")]
    for _ in range(draw(st.integers(1, 2))):
        pieces[draw(st.sampled_from(values) | st.sampled_from(words))] = draw(st.sampled_from(WORDS))
    lines = "".join(pieces).split("\n")
    at = draw(st.integers(0, len(lines) - 1))
    lines[at] *= draw(st.sampled_from([1, 1, 1, 0, 2]))
    return "\n".join(lines)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(mutants())
def test_a_damaged_file_gives_a_sound_net_or_a_located_error(text):
    with contextlib.suppress(LimitError):
        try:
            net = read(text).net
        except InputError as error:
            assert re.fullmatch(r"net\.xml:\d+: .+", str(error))
            return
        names = {place.name for place in net.places}
        assert len(names) == len(net.places)
        assert all(0 <= place.initial <= place.limit <= MOST_TOKENS for place in net.places)
        assert set(places_in(*net.labels.values())) <= names
        for step in map(footprint, (*net.timed, *net.immediate)):
            assert step.reads | step.writes <= names
