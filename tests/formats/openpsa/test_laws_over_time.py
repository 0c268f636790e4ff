"""Periodic tests and the Weibull time shift, over a mission and against SCRAM."""

import json
import math
import re
import shutil
import subprocess

import pytest
from scipy.integrate import quad

import ftres
from ftres.cli.main import main
from tests.estimates import assert_holds
from tests.formats.openpsa.models import TIME, chance, element, one_event

FALSE, TRUE = (element("bool", value=each) for each in ("false", "true"))


def imperfect(available=FALSE):
    return one_event(element("periodic-test", 2e-4, 5e-3, 0.05, 100, 40, 0.02, 6, available, 0.8, 0.03, TIME))


def test_the_mean_with_an_early_first_test(answer):
    def down_time(span):
        return span + math.expm1(-1e-3 * span) / 1e-3

    result = answer(one_event(element("periodic-test", 1e-3, 30, 10, TIME)), ftres.MeanUnavailability(75))
    assert result.value == pytest.approx((down_time(10) + 2 * down_time(30) + down_time(5)) / 75, rel=1e-7)


@pytest.mark.parametrize(("time", "age"), [(10, 10), (40, 30), (60, 20)])
def test_a_test_that_is_due_has_not_yet_acted(answer, time, age):
    result = answer(one_event(element("periodic-test", 1e-3, 30, 10, TIME)), ftres.UnavailabilityAt(time))
    assert result.value == pytest.approx(-math.expm1(-1e-3 * age), rel=1e-7)


@pytest.mark.parametrize("shape", [1, 2])
def test_a_weibull_time_shift(answer, shape):
    def law(time):
        return -math.expm1(-(((time - 20) / 400) ** shape))

    text = one_event(element("Weibull", 400, shape, 20, TIME))
    assert chance(text, 0, {"system-mission-time": 100}) == pytest.approx(law(100))
    assert answer(text, ftres.MTTF()).value == pytest.approx(20 + 400 * math.gamma(1 + 1 / shape), rel=1e-6)
    assert_holds(answer(text, ftres.MeanUnavailability(100), rel_error=0.03), quad(law, 20, 100)[0] / 100)


def test_an_imperfect_test_has_a_value_at_one_time_only(saved, capsys):
    path = str(saved(imperfect(TRUE)))
    assert main(["analyze", path, "--unavailability-at", "43", "--json"]) == 0
    (result,) = json.loads(capsys.readouterr().out)["results"]
    assert result["value"] == pytest.approx(1 - 0.98 * math.exp(-2e-4 * 40 - 5e-3 * 3))
    for others in (["--unavailability-at", "50"], ["--pfd-avg", "43"], ["--mttf"], ["--query", 'S=? [ "failed" ]']):
        assert main(["analyze", path, "--unavailability-at", "43", *others]) == 2
        assert re.search(r":\d+: <periodic-test> with a gamma .* no law over time", capsys.readouterr().err)


def test_a_fixed_time_gives_no_mean_over_a_mission(answer):
    with pytest.raises(ftres.InputError, match="mean unavailability over 50 needs laws over time"):
        answer(imperfect(), ftres.MeanUnavailability(50), constants={"system-mission-time": 50})


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize("available", [FALSE, TRUE])
@pytest.mark.parametrize("time", [30, 40, 340, 343, 346, 350, 420])
def test_an_imperfect_test_against_scram(saved, available, time):
    text = imperfect(available)
    command = ["scram", "--probability", "true", "--mission-time", str(time), str(saved(text, "model.xml"))]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    expected = float(re.search(r'probability="([^"]+)"', report)[1])
    assert chance(text, 0, {"system-mission-time": time}) == pytest.approx(expected, rel=1e-5)
