import re

import pytest

from ftres.basics.errors import InputError
from ftres.formats.rewards import read_rewards
from ftres.formats.saved_file import SavedFile
from semantics.expressions import value_of
from tests.reading import read_text

TEXT = """colspn [q] { constants: double price = 3; colorsets: C = {1, 2}; variables: C : x;
places: C p = 1`all; transitions: serve : : [p - {x}] : 1; }"""
MODEL = read_text(TEXT)


def read(tmp_path, text):
    path = tmp_path / "r"
    path.write_text(text, encoding="utf-16")
    return read_rewards(SavedFile.read(path).text(), MODEL)


@pytest.mark.parametrize("frame", ["rewards [ cost ] {{ {} }}", 'rewards "cost" {} endrewards'])
def test_items_add_up(tmp_path, frame):
    items = "[p_1 = 1] & ![p_2 = 0] : price; true : p; [serve] p > 1 : 10; [serve_2] true : p_2 > 0 ? 1 : 0;"
    cost = read(tmp_path, frame.format(items))["cost"]
    both, second = {"p_1": 1, "p_2": 1}, {"p_1": 0, "p_2": 1}
    assert (value_of(cost.rate, both), value_of(cost.rate, second)) == (5, 1)
    earned = {name: (value_of(value, both), value_of(value, second)) for name, value in cost.impulses}
    assert earned == {"serve_1": (10, 0), "serve_2": (11, 1)}


def test_structures_keep_their_order(tmp_path):
    text = 'rewards "z" true : 1; endrewards rewards [serve] true : 2; endrewards'
    assert list(read(tmp_path, text)) == ["z", "2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rewards [a] {\n [sevre] true : 1; }", "r:2:3: unknown transition 'sevre'; did you mean serve?"),
        ("rewards [a] { p : 1; }", "expected a condition"),
        ("rewards [a] { } rewards [a] { }", "declared twice"),
        ('rewards "a" [] true : 1; endrewards', "name one"),
        ('rewards "a" true : 1;', "expected 'endrewards'"),
        ("const int N = 1;", "expected 'rewards'"),
        (" ", "the file is empty"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(tmp_path, text)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        SavedFile.read(tmp_path / "none")


TREE = "toplevel T; T or A Y Z; A lambda=2 repair=6; Y lambda=0; Z lambda=0 repair=1;"
NET = """spn [n] { places: p = 1; q = 0; r = 0; transitions:
go : : [p - 1] : 1; off : : [p - 1] & [q + 1] : 0; after : : [q - 1] & [r + 1] : 1; }"""


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        (TREE, "T", "as a gate does"),
        (TREE, "failed", "no transition"),
        (TREE, "Y", "no transition"),
        (TREE, "Z", "never enabled"),
        (NET, "off", "rate is 0"),
        (NET, "after", "never enabled"),
    ],
)
def test_a_label_that_cannot_fire(answer, text, name, cause):
    with pytest.raises(InputError, match=rf"rewards:2:\d+: .*{name}.* can never earn this reward: .*{cause}"):
        answer(text, "R=? [ S ]", rewards=f"rewards\n[{name}] true : 1;\nendrewards")


@pytest.mark.parametrize(("condition", "expected"), [("true", 3), ('"A.phase" = 0', 1.5), ('"A"', 1.5)])
def test_an_events_label_counts_its_failures_and_repairs(answer, condition, expected):
    result = answer(TREE, "R=? [ S ]", rewards=f"rewards [A] {condition} : 1; endrewards")
    assert result.value == pytest.approx(expected, rel=1e-9)
