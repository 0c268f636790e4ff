"""What a notebook shows, the rows for pandas, and text in a spreadsheet."""

import csv
import io
import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import html

import ftres
from ftres.basics.tables import csv_text
from tests.report.samples import SHOWN, awkward_tree
from tests.trees import close, seeded

PAIR = "toplevel T; T or A B; A lambda=1 repair=3; B lambda=1 repair=99;"


def shown(thing):
    return html.fragment_fromstring(thing._repr_html_())


def cells(thing):
    return [cell.text for cell in shown(thing).iterfind(".//td")]


def test_results_are_a_list_that_shows_itself(saved):
    results = ftres.analyze(ftres.load(saved(PAIR)), ftres.Unavailability(), ftres.MTTF())
    assert isinstance(results, list)
    assert pickle.loads(pickle.dumps(results)) == list(results)
    assert {"unavailability", "0.2575", "mean time to failure", "0.5"} <= set(cells(results))
    assert "0.5" in cells(results[1])
    assert "MISSED" in shown(ftres.Requirement.parse("mttf>1").judge(results[1])).text_content()


def test_a_doubtful_result_says_so(saved):
    results = ftres.analyze(ftres.load(saved(PAIR)), method="mc", runs=50, seed=1)
    assert "NOT CONVERGED" in shown(results).text_content()


def test_names_stay_text(saved):
    model, other = ftres.load(saved(awkward_tree())), ftres.load(saved(PAIR, "other.dft"))
    measure = ftres.Unreliability(1)
    explanation, comparison = ftres.explain(model, measure), ftres.diff(model, other, measure)
    assert set(SHOWN[1:]) <= set(cells(explanation))
    assert f"gate {SHOWN[0]}" in cells(comparison)
    assert set(SHOWN) <= {each.text for each in shown(model).iterfind(".//svg//title")}
    assert not any(shown(each).findall(".//script") for each in (model, explanation, comparison))


def everything(path):
    model = ftres.load(path)
    found, comparison = ftres.explain(model), ftres.diff(model, model)
    return {
        "results": ftres.analyze(model, ftres.Unavailability(), ftres.Unreliability(2)),
        "points": list(ftres.sweep(path, "A.lambda", [1, 3])),
        "trace": ftres.simulate(model, 1, runs=10, points=2, seed=1),
        "cut sets": found,
        "sequences": found.sequences,
        "importances": found.importances,
        "comparison": comparison,
        "causes": [comparison.cut_sets, comparison.importances],
    }


def test_rows_are_flat(saved):
    tables = {name: ftres.rows(each) for name, each in everything(saved(PAIR)).items()}
    for rows in tables.values():
        assert {type(value) for row in rows for value in row.values()} <= {str, float, int, bool}
    assert [row["value"] for row in tables["results"]] == close([0.2575, -math.expm1(-4)])
    assert [(row["A.lambda"], row["value"]) for row in tables["points"]] == [(1, close(0.2575)), (3, close(0.505))]
    assert [(row["events"], row["probability"]) for row in tables["cut sets"]] == [
        ("A", close(0.25)),
        ("B", close(0.01)),
    ]
    with pytest.raises(TypeError, match="not a str"):
        ftres.rows("model.dft")


def test_pandas_takes_the_rows(saved):
    pandas = pytest.importorskip("pandas")
    frames = {name: pandas.DataFrame(ftres.rows(each)) for name, each in everything(saved(PAIR)).items()}
    results = frames["results"].set_index("measure")
    assert (results.value["unavailability"], results.time["unreliability"]) == (close(0.2575), 2)
    assert [results[name].dtype.kind for name in ("value", "time", "converged", "runs")] == list("ffbi")
    assert frames["importances"].fussell_vesely.max() == close(1 - 0.01 / 0.2575)


@seeded(300)
@given(st.text('=+-@;,\t\r\n" a1', max_size=6), st.sampled_from(",;\t"))
def test_no_cell_is_a_formula_at_whatever_sign_a_spreadsheet_splits(name, delimiter):
    text = csv_text([name, "x"], [["a", name]])
    found = [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) for cell in row]
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in found)
    assert next(csv.reader(io.StringIO(text, newline="")))[0].replace("'", "") == name.replace("\r", "\n")
