"""Data sheets, and constants with units, for an Open-PSA model."""

import math

import pytest

import ftres

MODEL = """<opsa-mef><define-fault-tree name="F">
<define-gate name="Top"><or><basic-event name="A"/><basic-event name="B"/><basic-event name="C"/>
  <basic-event name="D"/></or></define-gate></define-fault-tree><model-data>
<define-parameter name="rate" unit="fit"><float value="1"/></define-parameter>
<define-basic-event name="A"><label>Old</label><float value="0.5"/></define-basic-event>
<define-basic-event name="B"><exponential><parameter name="rate"/><system-mission-time/></exponential>
</define-basic-event>
<define-basic-event name="C"><GLM><float value="0"/><float value="1"/><float value="0.25"/><system-mission-time/></GLM>
</define-basic-event>
<define-basic-event name="D"/>
</model-data></opsa-mef>"""
HEADER = "name,value,prob,lambda,test,ef,description\n"


@pytest.fixture
def load(tmp_path):
    def loaded(rows, **given):
        (tmp_path / "data.csv").write_text(HEADER + rows)
        return ftres.parse(MODEL, data=tmp_path / "data.csv", **given)

    return loaded


@pytest.mark.parametrize("rate", ["2000", "2000 FIT", "2e-6/h"])
def test_values_take_the_place_of_the_models(load, rate):
    model = load(f"rate,{rate}\nA,,0.01,,,3,New\nC,,,1/year\nD,,,1e-4,1 week\n")
    pace = 1 / 8760 + 0.25
    up = 0.99 * math.exp(-2e-6 * 200) * (0.25 + math.exp(-200 * pace) / 8760) / pace * math.exp(-1e-4 * 32)
    (result,) = ftres.analyze(model, ftres.UnavailabilityAt(200))
    assert result.value == pytest.approx(1 - up, rel=1e-9)
    assert model._source.tree.annotations["A"].description == "New"


def test_a_constant_with_a_unit_wins_over_the_sheet(load):
    tree = load("rate,5\nD,,0\n", constants={"rate": "1/year", "system-mission-time": "6 months"})._source.tree
    assert tree.events["B"].probability == pytest.approx(-math.expm1(-0.5), rel=1e-14)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("rat,1", "did you mean rate?"),
        ("rate,1 year", "is a time, but must be a rate"),
        ("A,,,1", "lambda is not supported here: in the Open-PSA model it has <float>"),
        ("C,,0.1", "it has <GLM>, which takes initial, lambda, repair"),
        ("A,,2", "must be between 0 and 1"),
        ("Top,,0.1", "only a description and a source"),
        ('A,,"weibull(1,0.1)"', "the law weibull is not supported"),
    ],
)
def test_refusals(load, row, words):
    with pytest.raises(ftres.InputError, match=r"data\.csv:2:") as caught:
        load(row)
    assert words in str(caught.value)
