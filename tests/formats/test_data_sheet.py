"""Data sheets as spreadsheets save them."""

import csv
import datetime
import io
import json
import math
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ftres
from ftres.cli.main import main
from ftres.formats.sheet_numbers import NumberStyle
from galileo import parse
from galileo.annotations import Annotation

ROOT = Path(__file__).parents[2]
MODEL = """unit hours; param wear; toplevel Top; Top or Pümp Valve Seal;
Valve lambda=1 dorm=0.5 description="Old" source="Guess"; Seal lambda=wear;"""
WRITTEN_OUT = parse(
    "toplevel Top; Top or Pümp Valve Seal; Pümp lambda=1.5e-7 repair=0.125; Valve lambda=2e-6 dorm=0.5;"
    "Seal lambda=2.5e-9;"
)
CLEAN = 'name,lambda [FIT],MTTR (h),description\nPümp,150,8,"Main, left"\nValve,2000,,New\nwear,2.5,,\n'


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def loaded(sheet, model=MODEL, **given):
        (tmp_path / "data").write_bytes(sheet.encode() if isinstance(sheet, str) else sheet)
        return ftres.parse(model, data="data", **given)._source.tree

    return loaded


def workbook(rows, edit=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    "sheet",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-8-sig").replace(b"\n", b"\r\n"),
        CLEAN.encode("cp1252"),
        "Rates, by name;;\n;;\nEvent;Failure rate;Repair rate;Description\n"
        "Pümp;1,5E-07;0,125;Main, left\n;;\nValve;2,00E-06;-;New\nwear;2,5e-9;;",
        "sep=|\nID|Name|λ|Unit|mttr|description\n1|Pümp|0.15|FPMH|8|Main, left\n"
        "2|Valve|2 000|FIT||New\n3|wear|2.5e-9|1/h||",
        "name\tlambda\tmttr\tdescription\n\t[FIT]\t[min]\t\n# checked\nPümp\t150\t480\tMain, left\n"
        "Valve\t2\xd710\u207b\u2076/h\t\tNew\nwear\t2.5",
        'name,value,mttf,repair,description\nPümp,150 FIT,,"0,125","Main, left"\n'
        'Valve,,"500,000.0",,New\nwear,2.5e-9,,,',
        workbook(
            [["Rates"], [], *([int(c) if c.isdigit() else c for c in row] for row in csv.reader(io.StringIO(CLEAN)))]
        ),
    ],
    ids=range(9),
)
def test_all_forms_read_the_same(load, sheet):
    tree = load(sheet)
    assert tree == WRITTEN_OUT
    assert (tree.annotations["Pümp"], tree.annotations["Valve"].description) == (Annotation("Main, left"), "New")
    assert tree.annotations["Valve"].source in ("data", "data[Sheet]")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.floats(1e-12, 1e9), st.sampled_from([".4E", ".7g", ",.2f", ".5f"]), st.sampled_from(["., ", ",. ", ", .", ".' "])
)
def test_numbers_of_any_country(number, form, marks):
    english = format(number, form)
    cell = english.translate(str.maketrans(".,", marks[:2]))
    style = NumberStyle([f"0{marks[0]}5", cell], ";")
    assert float(style.plain(cell)) == float(english.replace(",", ""))


@pytest.mark.parametrize(
    ("sheet", "place", "words"),
    [
        ("name,lambda\nVavle,1", "2:1", "Vavle is no element or parameter of <text>; did you mean Valve?"),
        ("name;lambda\nValve;1.250", "2:2", "1.250 could be 1250 or 1.250"),
        ("name;lambda;dorm\nValve;1.250;0,5", "2:2", "ambiguous"),
        ('name,lambda\nValve,"1,250"', "2:2", "ambiguous"),
        ("name,lambda,description\nValve,1,5e-6", "2:3", "1,5e-6 could be one number or two cells"),
        ("name,lambda,repair\nValve,0,5,2", "2:3", "0,5 could be one number or two cells"),
        ("name,description\nValve,big, red", "2:3", "more cells than the header"),
        ('name,description\nValve,"big\nSeal,small', "2", "never closed"),
        ("name,lamda,source\nValve,1,x", "1:2", "did you mean lambda?"),
        ("name,lambda,failure rate\nValve,1,2", "1:3", "two columns give lambda"),
        ("name,lambda\nValve,1\nValve,2", "3:2", "another lambda is given on line 2"),
        ("name,lambda\nValve,1\n,2", "3:2", "no name"),
        ("name,value\nValve,0.5", "2:2", "ambiguous; put it in a column such as lambda or prob"),
        ("name,lambda [FIT],unit\nValve,1,1/h", "2:2", "its unit is 1/h, but the column's is FIT"),
        ("name,lambda [cycles]\nValve,1", "2:2", "cycles is no unit"),
        ("name,lambda,mttf\nValve,1,2", "2:3", "a rate or a mean time, not both"),
        ("name,lambda,ef,law\nValve,1,3,gamma", "2:2", "the distribution gamma does not go with"),
        ("name,repair,ef\nValve,1,3", "2:3", "the row has none"),
        ("name,mttf,phases\nValve,1,3", "2:2", "the rate of one phase"),
        ("name,lambda,unit\nValve,1e-3,per demand", "2:2", "belongs under prob"),
        ("name,mttr\nwear,1", "2:1", "takes one value"),
        ("name,lambda\nwear,1\nPümp,1\nValve,-1", "4:2", "must be a rate of 0 or more"),
        ("name,lambda,ef\nwear,1,0.5\nPümp,1", "2:2", "its ef must be 1 or more"),
        ("name,lambda\nwear,1\nPümp,1\nTop,1", "4:2", "Top is not a basic event"),
        ("Valve,1\nSeal,2", "", "needs a row of column names"),
        (b"\xd0\xcf\x11\xe0", "", "save it as plain .xlsx"),
        (b"PK\x03\x04", "", "not an Excel workbook"),
    ],
)
def test_doubts_are_errors(load, sheet, place, words):
    with pytest.raises(ftres.InputError) as caught:
        load(sheet)
    assert str(caught.value).startswith(f"data:{place}")
    assert words in str(caught.value)


@pytest.mark.parametrize("unit", ["FPMH", "1e-6/H", "\xd710\u207b\u2076 h\u207b\xb9", "per million hours", "f/10^6 h"])
def test_units_of_a_column(load, unit):
    tree = load(f"name,Failure rate ({unit})\nPümp,\uff12.5\nwear,1")
    assert tree.events["Pümp"].failure_rate == pytest.approx(2.5e-6, rel=1e-15)


def test_the_unit_tells_what_a_value_is(load):
    tree = load("name,value,unit,description\nPümp,1e-3,per demand,\nwear,5,FIT,\nValve,,,New")
    assert (tree.events["Pümp"].probability, tree.events["Seal"].failure_rate) == (1e-3, 5e-9)
    assert tree.annotations == {"Valve": Annotation("New", "Guess")}


def test_what_is_passed_over_is_said(load):
    warnings = "\n".join(load("name,lambda,Vendor,#check\nPumps\nPümp,0.000,x,y\nwear,1").warnings)
    assert all(words in warnings for words in ("Vendor: no known column", "Pumps: a row with", "0.000: read as 0"))
    assert "check" not in warnings
    assert "both lambda and prob" in load("name,prob\nPümp,1\nValve,0.1\nwear,1").warnings[0]


@pytest.mark.parametrize(
    ("cell", "words"),
    [("=1/8", "without a saved result"), ("#REF!", "#REF!"), (datetime.date(2020, 5, 1), "holds the date")],
)
def test_cells_without_a_number(load, cell, words):
    with pytest.raises(ftres.InputError, match=rf"data\[Sheet\]:2:2: .*{words}"):
        load(workbook([["name", "lambda"], ["Valve", cell]]))


def test_a_workbook_means_what_it_shows(load):
    def edit(sheet):
        sheet.merge_cells("B2:B3")
        sheet["B2"].number_format, sheet["C3"].number_format = '0.000" FIT"', "0%"
        sheet["Z1000000"].number_format = "0.0"

    events = load(
        workbook([["name", "lambda", "dorm [%]"], ["Pümp", 1.125, 5], ["Valve", None, 0.07], ["wear", 1]], edit)
    ).events
    assert (events["Pümp"].failure_rate, events["Valve"].failure_rate) == (1.125e-9, 1.125e-9)
    assert (events["Pümp"].dormancy, events["Valve"].dormancy) == (0.05, 0.07)


def test_uncertain_values(load):
    tree = load('name;lambda;unit;error factor;source\nPümp;150;FIT;3;OREDA\nValve;"gamma(2; 0,5)";;;\nwear;2;;1;')
    law = tree.parameters["Pümp.lambda"].law
    assert (tree.events["Pümp"].failure_rate, tree.events["Valve"].failure_rate) == (1.5e-7, 1)
    assert law.quantile(0.95) / law.quantile(0.5) == pytest.approx(3)
    assert tree.formulas["Pümp", "failure_rate"]({"Pümp.lambda": 7}) == 7
    assert (tree.parameters["wear"].law, tree.annotations["Pümp"].source) == (None, "OREDA")


def test_a_modules_row_serves_its_copies_unless_they_have_their_own(load):
    model = """module M; param k = 1; toplevel G; G and E F; E; F lambda=k; endmodule;
    toplevel T; T or A B C; A M; B M; C M k=5;"""
    tree = load("name,lambda,repair,ef\nB.E,4,,\nM.E,2,3*k,10\nM.k,7,,\nB.k,8,,", model, constants={"A.k": 9})
    rates = {name: (each.failure_rate, each.repair_rate) for name, each in tree.events.items()}
    assert [rates[f"{copy}.E"] for copy in "ABC"] == [(2, 27), (4, 24), (2, 15)]
    assert tree.formulas["A.E", "failure_rate"].names == tree.formulas["C.E", "failure_rate"].names == {"M.E.lambda"}
    assert load("name,lambda\nM.E,2\nM.k,7", model).events["A.F"].failure_rate == 7


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.dft").write_text('unit days; include "parts.csv"; toplevel T; T or A B;')
    (tmp_path / "parts.csv").write_text("param x; B lambda=x;")
    (tmp_path / "d.csv").write_text("name,lambda\nA,1/year")
    return tmp_path


def test_units_on_the_command_line(project, capsys):
    asked = ["m.dft", "--data", "d.csv", "--unreliability", "6 months", "--json"]
    assert main(["analyze", *asked, "--const", "x=3/year"]) == 0
    assert json.loads(capsys.readouterr().out)["results"][0]["value"] == pytest.approx(-math.expm1(-2))
    assert main(["sweep", *asked, "--vary", "x=0"]) == 0
    assert json.loads(capsys.readouterr().out)["points"][0]["results"][0]["value"] == pytest.approx(-math.expm1(-0.5))
    (project / "c.dft").write_text("unit days; toplevel A; A prob=1 downcost=1/year;")
    assert main(["analyze", "c.dft", "--cost", "10 years", "--discount", "0.1/year", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["results"][0]["value"] == pytest.approx(-10 * math.expm1(-1))
    (project / "parts.csv").write_text("param x = 200 FIT; B lambda=x;")
    assert main(["analyze", *asked, "--const", "x=300"]) == 0
    assert "--const x=300 has no unit, so it counts in days, though the model gives x in FIT" in capsys.readouterr().err
    assert main(["analyze", "m.dft", "--data", "d.csv", "--unreliability", "5 FIT"]) == 2
    assert "is a rate, but must be a time" in capsys.readouterr().err


@pytest.mark.parametrize("target", ["d.csv", "parts.csv"])
@pytest.mark.parametrize(
    "command", ["sweep --vary x=1 --csv", "export --const x=1 --to galileo -o", "analyze --const x=1 --checkpoint"]
)
def test_no_output_replaces_an_input(project, capsys, command, target):
    before, (name, *options) = (project / target).read_text(), command.split()
    assert main([name, "m.dft", "--data", "d.csv", *options, target]) == 2
    assert "would replace" in capsys.readouterr().err
    assert (project / target).read_text() == before


@pytest.mark.parametrize(
    ("file", "text"), [("d.csv", "name,lambda\nA,2/year"), ("parts.csv", "param x; B lambda=2*x;")]
)
def test_a_checkpoint_belongs_to_the_data_and_the_included_files(project, file, text):
    def run(model):
        return ftres.analyze(model, ftres.Unreliability(1), method="mc", runs=100, seed=1, checkpoint="runs.json")

    model = ftres.load("m.dft", data="d.csv", constants={"x": "1/week"})
    assert model._paths == ("m.dft", "parts.csv", "d.csv")
    run(model)
    (project / file).write_text(text)
    assert model._with_constants({})._source.tree == model._source.tree  # each file is read once
    with pytest.raises(ftres.InputError, match="another model"):
        run(ftres.load("m.dft", data="d.csv", constants={"x": "1/week"}))


def test_the_manuals_examples(load):
    data, modules = ((ROOT / "docs" / f"{page}.md").read_text("utf-8").split("```") for page in ("data", "modules"))
    rates = {name: each.failure_rate for name, each in load(data[3], data[1]).events.items()}
    assert rates == {"Seal": 4e-8, "Pump": 2e-6, "Valve": 1.5e-7}
    (result,) = ftres.analyze(ftres.parse(modules[1]), ftres.Query('S=? [ "West.Valve" ]'))
    assert result.value == pytest.approx(8e-7 / (1 + 8e-7))


UNITS = """unit hours; param wear = 200 FIT; param share = 0.5;
module M; param own = 1/year; toplevel X; X lambda=own; endmodule;
toplevel T; T or A B C D; A lambda=100 FIT; B lambda=2*wear; C lambda=1e-6; D M;"""


@pytest.mark.parametrize(
    ("sheet", "clue"),
    [
        (
            "name,lambda\nA,300",
            "A.lambda: has no unit in the sheet, so it counts in hours, though the model gives it in FIT",
        ),
        ("name,lambda,EF\nB,300,3", "the model gives it in FIT"),
        ("name,value\nwear,300", "the model gives it in FIT"),
        ("name,value\nM.own,3", "the model gives it in year"),
        ("name,lambda [FIT]\nC,300*share", "its column is in FIT"),
        ("name,lambda per year,test\nC,0.1,1", "another value of its row counts in year"),
        ("name,lambda [FIT],MTTR\nA,300,8\nC,2*wear,8", None),
        ("name,lambda\nA,0\nC,2e-6\nshare,0.1", None),
    ],
)
def test_a_number_without_a_unit_is_doubted_where_another_unit_is_near(load, sheet, clue):
    doubts = [each for each in load(sheet, UNITS).warnings if "has no unit" in each]
    assert [clue in each and each.startswith("data:2: ") for each in doubts] == ([True] if clue else [])


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("name,lambda\nC,10-6", "raised digits were lost; write 1e-6"),
        ("name,lambda\nC,2*10-6", "raised digits were lost"),
        ("name,MTTF\nshare,50000", "could be the MTTF or one over it"),
    ],
)
def test_a_cell_with_two_readings_is_refused(load, sheet, message):
    with pytest.raises(ftres.InputError, match=message):
        load(sheet, UNITS)


@pytest.mark.parametrize(
    "words",
    [
        ["analyze", "--const", "M.own=3"],
        ["diff", "--const-b", "wear=300", "--top", "0"],
        ["uncertainty", "--law", "wear~uniform(100, 300)", "--samples", "32"],
    ],
)
def test_every_option_doubts_a_value_without_its_unit(saved, capsys, words):
    assert main([words[0], str(saved(UNITS)), "--unreliability", "1", *words[1:]]) == 0
    assert "has no unit, so it counts in hours, though the model gives" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("law", "shown"),
    [
        ("lognormal(mean=400 FIT; ef=3)", "lognormal(mean=400, ef=3)"),
        ("gamma(2; 200 FIT)", "gamma(2, 200)"),
        ("uniform(300 FIT; 500 FIT)", "uniform(300, 500)"),
    ],
)
def test_a_law_for_an_open_psa_parameter_keeps_its_name_and_unit(load, law, shown):
    model = """<opsa-mef><define-fault-tree name="F"><define-gate name="T"><basic-event name="B"/></define-gate>
    <define-parameter name="wear" unit="fit"><float value="1"/></define-parameter><define-basic-event name="B">
    <exponential><parameter name="wear"/><system-mission-time/></exponential></define-basic-event>
    </define-fault-tree></opsa-mef>"""
    tree = load(f"name,value\nwear,{law}\n", model)
    assert {name: str(each.law) for name, each in tree.parameters.items()} == {"wear": shown}
    assert tree.events["B"].failure_rate == pytest.approx(4e-7, rel=1e-12, abs=0)


def test_a_row_that_is_struck_through_is_not_read_in_silence(load):
    def strike(sheet):
        sheet["B3"].font = openpyxl.styles.Font(strike=True)

    book = workbook([["name", "lambda [FIT]"], ["A", 1], ["C", 2]], strike)
    assert "data[Sheet]:3: text that is struck through is read like any other" in load(book, UNITS).warnings


def test_a_constant_whose_uses_the_sheet_has_replaced_is_named(load):
    given = {"wear": "300 FIT", "M.own": "2/year"}
    (warning,) = load("name,lambda [FIT]\nB,5", UNITS, constants=given).warnings
    assert ": wear: its value changes nothing" in warning
