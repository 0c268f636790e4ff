"""Tests on dates, failures on demand and common causes, against closed forms and in every command."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, reject

import ftres
import galileo
from ftres import MTTF, AmbiguousModelError, Unavailability, UnavailabilityAt, Unreliability
from ftres.cli.main import main
from ftres.storm import StormUnavailable, storm_text
from semantics.wiring import Wiring
from tests.estimates import assert_holds
from tests.rational import stationary
from tests.trees import close, exact, plain, seeded, trees

STANDBY = "toplevel T; T csp A B C; A lambda={}; B lambda={} ondemand=0.1; C lambda=0 ondemand={};"


def model_of(tmp_path, text):
    (path := tmp_path / "plant.dft").write_text(text)
    return ftres.load(path)


def test_each_spare_may_fail_to_start():
    assert exact(STANDBY.format(2, 0, 0.25), Unreliability(1)) == close(0.025 * -math.expm1(-2))
    assert exact(STANDBY.format(2, 4, 1), MTTF()) == close(1 / 2 + 0.9 / 4)
    assert exact(STANDBY.format(2, 4, 0.25), Unreliability(math.inf)) == close(0.25)


def test_a_spare_draws_again_each_time_that_it_is_switched_in():
    text = "toplevel T; T csp A B; A lambda=2 repair=3; B lambda=0 repair=5 ondemand=0.25;"
    # All up; B in use; both down; B down. A repaired B is switched in again while A is down.
    rates = {(0, 1): 1.5, (0, 2): 0.5, (1, 0): 3, (2, 1): 3.75, (2, 3): 3, (3, 0): 5, (3, 2): 2}
    assert exact(text, Unavailability()) == close(stationary(rates)[2])
    assert exact(text + "Crew ru B;", MTTF()) == close((1 / 2 + 0.75 / 3) / 0.25)


def test_a_spare_that_its_trigger_takes_down_is_not_switched_in():
    text = """toplevel T; T and G W; G csp A S; S or B C; E fdep B W;
    A lambda=1; B lambda=0 ondemand=0.5; C lambda=0; W lambda=0;"""
    assert exact(text, Unreliability(math.inf)) == close(0.5)
    assert exact(text + "D fdep A C;", Unreliability(math.inf)) == 0


@seeded(60)
@given(trees(gates=("and", "or", "wsp", "wsp", "pand")))
def test_shortcuts_agree_with_the_plain_chain(text):
    tree = galileo.parse(text)
    wiring = Wiring(tree)
    spares = [e for e in tree.events.values() if wiring.active(e.name) != wiring.active(tree.top)]
    spares = {e.name: replace(e, on_demand=0.3) for e in spares if e.failure_rate is not None and not e.restoration}
    try:
        text = galileo.write(replace(tree, events={**tree.events, **spares}))
        expected = [plain(text, measure) for measure in (Unreliability(1), UnavailabilityAt(1))]
    except (AmbiguousModelError, galileo.GalileoError):
        reject()
    assert [exact(text, measure) for measure in (Unreliability(1), UnavailabilityAt(1))] == close(expected, 1e-6)


def test_beta_factor():
    text = "toplevel T; T and A B; A lambda=2; B lambda=2; G ccf=0.25 A B;"
    assert exact(text, Unreliability(1)) == close(1 - math.exp(-0.5) * (1 - math.expm1(-1.5) ** 2))


def test_a_dormant_spare_may_fail_faster():
    assert exact("toplevel T; T wsp A B; A lambda=1; B lambda=2 dorm=3;", MTTF()) == close(1 + 1 / 7 / 2)
    text = "toplevel T; T wsp A B; A lambda=1; B lambda=2 dorm=0 EXT_dormPDF=exponential(6);"
    assert exact(text, MTTF()) == close(1 + 1 / 7 / 2)


@pytest.mark.parametrize(("first", "age"), [(0, 1.5), (1, 0.5), (3, 0.5), (4, 3.5)])
def test_the_first_test_has_its_own_date(tmp_path, first, age):
    model = model_of(tmp_path, f"toplevel A; A lambda=0.2 test=2 first={first};")
    assert_holds(ftres.analyze(model, UnavailabilityAt(3.5), method="mc", seed=1)[0], -math.expm1(-0.2 * age))


def test_a_test_finds_a_failure_on_demand(tmp_path):
    text = "toplevel T; T csp A B; A EXT_failPDF=dirac(1); B lambda=0 ondemand=0.5 test=2 repair=1;"
    # Its repair starts at 2, and each one that ends is followed by a new demand.
    found = ftres.analyze(model_of(tmp_path, text), UnavailabilityAt(3), method="mc", seed=1)[0]
    assert_holds(found, 0.5 * (math.exp(-1) + 0.5 * -math.expm1(-1)))


@pytest.mark.parametrize("rate", [0, 1e-3])
def test_guided_simulation_sees_failures_on_demand(tmp_path, rate):
    text = f"toplevel T; T csp A B; A lambda=1e-4 repair=1; B lambda={rate} repair=1 ondemand=1e-3;"
    found = ftres.analyze(model_of(tmp_path, text), Unreliability(10), method="guided", rel_error=0.1, seed=1)[0]
    assert_holds(found, plain(text, Unreliability(10)), "guided")


def test_explain_names_the_failure_on_demand(tmp_path):
    found = ftres.explain(model_of(tmp_path, STANDBY.format(2, 0, 0.25)), Unreliability(1))
    assert found.cut_sets[0].probability.value == close(0.025 * -math.expm1(-2))
    assert found.sequences[0].steps == ("A fails", "B fails on demand", "C fails on demand")


@pytest.mark.parametrize("suffix", ["andl", "pnml"])
def test_an_exported_net_fails_on_demand(tmp_path, suffix):
    model_of(tmp_path, STANDBY.format(2, 0, 0.25))
    assert main(["export", str(tmp_path / "plant.dft"), "-o", str(net := tmp_path / f"net.{suffix}")]) == 0
    assert ftres.analyze(ftres.load(net), ftres.Query("P=? [F T > 0]"))[0].value == close(0.025)


def test_storm_is_not_asked():
    with pytest.raises(StormUnavailable, match="ondemand"):
        storm_text(galileo.parse(STANDBY.format(2, 4, 1)))
