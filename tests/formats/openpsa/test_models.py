"""Whole models: their files, their common-cause groups, and what the commands make of them."""

import math

import pytest

import ftres
from ftres.causes import explain
from ftres.cli.main import main
from tests.formats.openpsa.models import TIME, chance, define, element, model, one_event, read, use
from tests.trees import close

E = element
TOP = define("gate", "T", E("and", use("A"), use("B")))
EVENTS = define("basic-event", "A", 0.1), define("basic-event", "B", 0.2)
DATA = E("opsa-mef", E("model-data", *EVENTS))


def value(path):
    return ftres.analyze(ftres.load(path))[0].value


def including(href, pointer=""):
    return model(TOP, f'<x:include xmlns:x="http://www.w3.org/2001/XInclude" href="{href}" xpointer="{pointer}"/>')


def test_a_model_in_several_files(saved, capsys):
    logic, data = saved(model(TOP), "logic.xml"), saved(DATA, "data.xml")
    assert value([logic, data]) == value([data, logic, data]) == close(0.02)
    assert main(["analyze", str(logic), str(data), "--report", str(data)]) == 2
    assert data.read_text() == DATA
    with pytest.raises(ftres.InputError, match=r"bad\.xml:1: .*from 0 to 1"):
        value([logic, saved(DATA.replace("0.1", "7"), "bad.xml")])
    with pytest.raises(ftres.InputError, match="only an Open-PSA model"):
        value([saved("toplevel A; A lambda=1;"), data])


@pytest.mark.parametrize("pointer", ["", "xpointer(/opsa-mef/*)", "xpointer(/opsa-mef/model-data/*)"])
def test_a_file_below_the_models_folder_is_included(saved, tmp_path, pointer):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "the data.xml").write_text(DATA, encoding="utf-16")
    assert value(saved(including("parts/the%20data.xml", pointer))) == close(0.02)


@pytest.mark.parametrize(
    ("href", "pointer", "cause"),
    [
        ("../data.xml", "", "outside the model's folder"),
        ("link.xml", "", "outside the model's folder"),
        ("file:data.xml", "", "addresses are never opened"),
        ("none.xml", "", "there is no file"),
        ("a%00b", "", "not the path"),
        ("model.xml", "", "includes itself"),
        ("data.xml", "xpointer(//*[1])", "plain path"),
        ("data.xml", "xpointer(/other)", "selects nothing"),
    ],
)
def test_refused_inclusions(saved, tmp_path, href, pointer, cause):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "link.xml").symlink_to(saved(DATA, "data.xml"))
    saved(DATA, "in/data.xml")
    with pytest.raises(ftres.InputError, match=rf"model\.xml:\d+: .*{cause}"):
        ftres.load(saved(including(href, pointer), "in/model.xml"))


def test_inclusions_cannot_multiply(saved):
    for level in range(12):
        saved(E("opsa-mef", E("include", file=f"{level + 1}.xml") * 2), f"{level}.xml")
    saved("<opsa-mef/>", "12.xml")
    with pytest.raises(ftres.InputError, match="at most 1,000 files"):
        ftres.load(saved(including("0.xml")))


def test_xftas_spellings():
    text = one_event(E("exponential", 0.5, "<mission-time/>")).replace(use("A"), E("and", use("A"), "<true/>"))
    assert chance("<!DOCTYPE open-psa>" + text.replace("opsa-mef", "open-psa"), 2) == close(-math.expm1(-1))


def group(*names):
    parts = E("members", *(use(name, "basic-event") for name in names)), E("distribution", 0.1), E("factor", 0.5)
    return define("CCF-group", "Pumps", *parts, model="beta-factor")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("role", "prefix"), [("public", ""), ("public", "FT."), ("private", "FT.")])
def test_a_group_binds_its_members_by_any_of_their_names(order, role, prefix):
    top = define("gate", "T", E("and", use("FT.A"), use("B")))
    tree = define("fault-tree", "FT", top, *(define("basic-event", name, role=role) for name in "AB"))
    holder = define("fault-tree", "Other", group(f"{prefix}A", f"{prefix}B"), role=role)
    text = E("opsa-mef", *[tree, holder][::order])
    assert (chance(text), read(text).warnings) == (close(0.05 + 0.95 * 0.05**2), ())


@pytest.mark.parametrize(
    ("beside", "named"),
    [
        (group("A", "b"), "b: in the common-cause group Pumps"),
        (define("component", "C", group("A", "B"), role="private"), "FT.C.A, FT.C.B: "),
    ],
)
def test_a_member_that_binds_to_nothing_is_named(beside, named):
    assert named in "".join(read(model(TOP, *EVENTS, beside)).warnings)


@pytest.mark.parametrize(("period", "time"), [(730, 8760), (0.1, 0.3), (50, 50)])
def test_at_a_test_date_the_test_is_still_to_come(saved, period, time):
    path = saved(one_event(E("periodic-test", 0.2 / period, period, period, TIME)))
    peak, measure = -math.expm1(-0.2), ftres.UnavailabilityAt(time)
    assert ftres.analyze(ftres.load(path), measure)[0].value == close(peak)
    estimate = ftres.analyze(ftres.load(path), measure, method="mc", runs=2000, seed=1)[0]
    assert estimate.value == pytest.approx(peak, rel=0.2)
    assert explain(ftres.load(path), measure).cut_sets[0].probability.value == close(peak)
    assert ftres.analyze(ftres.load(path, constants={"system-mission-time": time}))[0].value == close(peak)
    assert ftres.analyze(ftres.load(path), ftres.UnavailabilityAt(time + period / 1e6))[0].value < 1e-6


def test_a_top_event_that_a_house_event_decides_has_no_basic_event(saved):
    house = define("house-event", "H", E("constant", value="true"))
    found = explain(ftres.load(saved(model(define("gate", "T", E("or", use("A"), use("H"))), house, *EVENTS))))
    assert ([each.events for each in found.cut_sets], found.importances) == ([()], ())


def test_a_tree_without_probabilities_has_cut_sets_and_no_number(saved, capsys):
    top = define("gate", "T", E("or", E("and", use("A"), use("B")), use("C")))
    path = saved(model(top, EVENTS[0], define("basic-event", "B"), define("basic-event", "C")))
    found = explain(ftres.load(path))
    assert [(each.events, each.probability) for each in found.cut_sets] == [(("C",), None), (("A", "B"), None)]
    assert (found.result.value, found.importances) == (None, ())
    commands = "analyze", "compare", "draw", "export --to galileo", "simulate --until 1", "sweep --vary A.prob=0.1,0.2"
    for command, *options in map(str.split, commands):
        assert main([command, str(path), *options]) == 2
        assert "has no probability" in capsys.readouterr().err
