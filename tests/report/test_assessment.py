"""What an assessor looks for in a report: verdicts, units, sources, gate values and full lists."""

import base64
import math
import re

import pytest

import ftres
from ftres.report.mission import mission_of
from tests.report.samples import grouped_tree, rows, wide_tree, words

DOCUMENTED = """title "Cooling <b>A</b>"; author "Safety & <i>co</i>"; revision "C"; unit hours;
param wear = 1000 FIT description="Wear <u>" source="Handbook <7>";
toplevel Lost;
Lost or Pumps Valve description="No <script>cooling</script>";
Pumps and P1 P2;
P1 lambda=wear repair=0.1 description="Duty pump" source="Log <a href='http://x'>3</a>";
P2 lambda=wear repair=0.1;
Valve lambda=1e-9 repair=0.5;"""
PUMP, VALVE = 1e-6 / (0.1 + 1e-6), 1e-9 / (0.5 + 1e-9)


def test_verdicts_units_sources_and_gate_values(report, saved):
    targets = "--require", "unavailability<1e-9", "--require", "failure-frequency < 2 FIT"
    status, out, page = report(saved(DOCUMENTED), *targets, "--mission", "2 years")
    assert (status, "failure frequency < 2e-09 per hour" in out) == (1, True)
    assert page.findtext(".//title") == "TARGET NOT MET: Cooling <b>A</b>: reliability analysis"
    assert "Author: Safety & <i>co</i>" in page.find(".//header").text_content()
    assert page.find(".//section").get("id") == "targets"
    assert [each.text for each in page.find_class("verdict")] == ["MISSED", "MET"]
    assert f"above the limit, by a factor of {(PUMP**2 + VALVE) / 1e-9:.3g}" in words(page, "targets")
    assert page.find_class("value")[1].text.endswith(" per hour")
    listed = {row[0].split()[0]: row for row in rows(page, "parameters")}
    assert listed["wear"] == ["wear Wear <u>", "1e-06 per hour", "Handbook <7>"]
    assert listed["P1"][:3] == ["P1 Duty pump", "rate 1e-06 per hour", "mean 10 hours"]
    assert "Log <a href='http://x'>3</a>; uses wear" in listed["P1"]
    assert f"{PUMP**2:.3g}" in listed["Pumps"]
    assert all(text in words(page, "drawing") for text in (f"{PUMP**2:.2e}", f"{PUMP**2 + VALVE:.2e}", "Duty pump"))
    assert "The range ends at 17520 hours" in words(page, "mission")
    chart = page.get_element_by_id("mission").find(".//img").get("src").partition(",")[2]
    assert b"time (hours)" in base64.b64decode(chart)
    assert not page.xpath("//script | //i | //u | //a[not(starts-with(@href, '#'))]")


def test_every_single_point_of_failure_is_listed_and_every_link_leads_somewhere(report, saved):
    _, _, page = report(saved(wide_tree(32).replace(" repair=1", "")), "--unreliability", 10)
    assert sorted(row[:2] for row in rows(page, "cut-sets")) == sorted(
        [f"Part{at}", f"{-math.expm1(-0.01):.3g}"] for at in range(32)
    )
    assert "There are 32 single points of failure" in words(page, "cut-sets")
    assert "The list is complete" in words(page, "cut-sets")
    identifiers = page.xpath("//@id")
    assert len(set(identifiers)) == len(identifiers)
    assert {address[1:] for address in page.xpath("//@href")} <= set(identifiers)


def test_a_name_leads_from_a_cut_set_to_its_row_to_its_box_and_back(report, saved):
    _, _, page = report(saved(grouped_tree(2).replace(" repair=0.5", "")), "--unreliability", 10)

    def follow(link):
        return page.get_element_by_id(link.get("href")[1:])

    name = page.get_element_by_id("cut-sets").find(".//td/a")
    row = follow(name)
    box = follow(row.findall(".//a")[-1]).getparent()
    assert row[0].text_content().strip() == box.findtext("title") == name.text_content()
    assert follow(box.find("a")) is row


def test_the_share_that_a_shorter_list_leaves_out(report, saved):
    path = saved("toplevel T; T or A G; G and B C; A prob=0.01; B prob=0.1; C prob=0.1;")
    _, _, page = report(path, "--report-order", 1)
    assert [row[0] for row in rows(page, "cut-sets")] == ["A"]
    assert f"up to order 1: 1 of 2. It leaves out {100 * 0.0099 / 0.0199:.3g}%" in words(page, "cut-sets")


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("A lambda=2e-7 repair=0.125;", 100),
        ("A lambda=2e-7 test=8760;", 3 * 8760),
        ("unit hours; A lambda=2e-7 repair=0.125;", 8760),
        ("unit hours; A lambda=2e-7;", 25 * 8760),
    ],
)
def test_without_a_mission_the_plots_do_not_run_for_centuries(saved, text, end):
    model = ftres.load(saved(f"toplevel A; {text}"))
    assert mission_of(model, ftres.analyze(model)).end == end


def test_a_pfh_in_a_model_of_years_gets_the_band_of_its_value_per_hour(run, saved):
    _, out, _ = run("analyze", saved("unit years; toplevel A; A lambda=50 FIT repair=1/(1 hour);"), "--pfh", 1)
    assert re.search(
        r"over 1 year: 0.000437\d+ per year\n.*\n  that is 5e-08 per hour\n  as PFH: in the band of SIL 3", out
    )


@pytest.mark.parametrize("flags", [("--mission", "5"), ("--report", "r.html", "--mission", "-1")])
def test_a_bad_mission_is_refused(run, saved, flags):
    status, out, err = run("analyze", saved(DOCUMENTED), *flags)
    assert (status, out, "--mission" in err) == (2, "", True)


def test_uncertainty_when_it_is_asked_for(report, saved, run):
    path = saved("param p ~ uniform(0, 0.2); toplevel A; A prob=p;")
    target = "--require", "unreliability(inf)<0.15", "--seed", 1
    assert report(path, *target)[2].get_element_by_id("uncertainty", None) is None
    status, _, page = report(path, *target, "--report-samples", 1024)
    low, high = map(float, re.search(r"between ([\d.]+)% and ([\d.]+)%", words(page, "targets")).groups())
    assert (status, 70 < low <= 75 <= high < 80) == (0, True)
    figures = {row[0]: float(row[1].rstrip("%")) for row in rows(page, "uncertainty")}
    assert (figures["5%"], figures["95%"]) == pytest.approx((0.01, 0.19), abs=1e-3)
    status, out, err = run("analyze", saved(DOCUMENTED), "--report", path.with_suffix(".html"), "--report-samples", 64)
    assert (status, out, "needs an uncertain parameter" in err) == (2, "", True)


def test_costs_by_kind_and_by_element(report, saved):
    path = saved("unit years; toplevel T; T or downcost=40 A; A lambda=1 repair=3 repaircost=8;")
    _, _, page = report(path, "--cost-rate")
    assert page.find_class("value")[0].text == "16 per year"
    assert rows(page, "costs")[2:] == [
        ["T", "down time", "10 per year", "62.5%"],
        ["A", "repairs", "6 per year", "37.5%"],
    ]
    assert all(text in words(page, "parameters") for text in ("40 per year down", "8 per repair"))


def test_without_a_mission_the_range_is_doubted_and_with_one_the_causes_are_those_at_its_end(report, saved):
    path = saved("toplevel T; T or A G; G and B C; A lambda=1e-9; B lambda=1e-6; C lambda=1e-6;")
    assert "far beyond any service life; give --mission T" in words(report(path)[2], "time")
    page = report(path, "--mission", 10)[2]
    assert "far beyond" not in words(page, "time")
    assert rows(page, "causes")[0][:2] == ["A", f"{1e-8 / (1e-8 + 1e-10):.3g}"]


def test_a_share_just_below_the_whole_is_not_rounded_to_it(report, saved):
    page = report(saved("toplevel T; T or A G; G and B C; A prob=1e-6; B prob=0.1; C prob=0.1;"), "--report-order", 1)[
        2
    ]
    assert "It leaves out over 99.9% of" in page.text_content()


def test_a_figure_is_never_broken_at_its_exponent(report, saved):
    page = report(saved("toplevel A; A lambda=1.23456789012e-7;"), "--unreliability", 1)[2]
    assert "1.23456789012e-07" in [each.text for each in page.find_class("number")]
