"""`--require`: its spellings, and its verdicts against closed forms."""

import json
import math
from dataclasses import fields, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ftres
from ftres.basics.measures import MEASURES, Cost, NamedProperty
from ftres.basics.result import exact_result
from ftres.cli.main import main
from ftres.requirements import Requirement, read_requirements

PART = "toplevel A; A lambda=1e-3 repair=0.999;"  # down for 1e-3 of the time; fails first after 1,000


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("unavailability<1e-6", (ftres.Unavailability(), "<", 1e-6)),
        ("pfd-avg(8760)<1e-3", (ftres.MeanUnavailability(8760), "<", 1e-3)),
        (" mean-unavailability 8760 <= 1e-3 ", (ftres.MeanUnavailability(8760), "<=", 1e-3)),
        ("MTTF\u00a0\u2265 1e5", (ftres.MTTF(), ">=", 1e5)),
        ("--unreliability inf<0.5", (ftres.Unreliability(math.inf), "<", 0.5)),
        ("unavailability_at@10>0", (ftres.UnavailabilityAt(10), ">", 0)),
        ("S=? [ q >= 20 ] < 1e-6", (ftres.Query("S=? [ q >= 20 ]"), "<", 1e-6)),
        ("P<1e-6 [ F<=10 q>3 ]", (ftres.Query("P<1e-6 [ F<=10 q>3 ]"), None, None)),
        ("property(Unavail)<0.1", (NamedProperty("Unavail"), "<", 0.1)),
        ("property IsSafe", (NamedProperty("IsSafe"), None, None)),
        ("reach(q>=3 before q=0)<0.1", (ftres.Reach("q>=3", "q=0"), "<", 0.1)),
    ],
)
def test_spellings(text, meaning):
    assert Requirement.parse(text) == Requirement(*meaning)


def test_units_and_discounts():
    assert Requirement.parse("pfh(2 years) < 100 FIT", "hours") == Requirement(
        ftres.MeanFailureFrequency(17520), "<", 1e-7
    )
    assert Requirement.parse("mttf > 6 months", "years").limit == 0.5
    assert Requirement.parse("unavailability < 2%").limit == 0.02
    with pytest.raises(ftres.InputError, match="is a rate"):
        Requirement.parse("mttf > 100 FIT", "hours")
    assert read_requirements(["cost(5)<1"], [Cost(9, 0.1)])[0].measure == Cost(5, 0.1)


@pytest.mark.parametrize("kind", MEASURES)
def test_every_measure_can_be_required(kind):
    times = [5.0] * bool(fields(kind))
    assert Requirement.parse(f"{kind.name}{'(5)' * len(times)}<1") == Requirement(kind(*times), "<", 1)


def test_a_name_alone_stands_for_those_asked():
    asked = [ftres.Unreliability(1), ftres.MTTF(), ftres.Unreliability(2)]
    assert [each.measure for each in read_requirements(["unreliability<0.1"], asked)] == asked[::2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unavailabilty<1", "did you mean unavailability"),
        ("unavailability", "no comparison"),
        ("unavailability=1e-6", "no comparison"),
        ("S=? [ q > 2 ]", "no comparison"),
        ("pfh<1e-7", "needs its time"),
        ("mttf(5)>1", "takes no time"),
        ("mttf>1,5", "decimal point"),
        ("mttf>nan", "finite limit"),
        ("1<mttf", "does not start with a measure"),
        ("pfh(-1)<1", "above 0"),
    ],
)
def test_bad_spellings(text, message):
    with pytest.raises(ftres.InputError, match=message):
        Requirement.parse(text)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"<>=()[]-., 1e", "mttf", "pfh", "reach", "query", "inf", "S=?"])).map("".join))
def test_any_text_is_read_or_refused(text):
    try:
        requirement = Requirement.parse(text)
    except ftres.InputError as error:
        assert repr(text) in str(error)
    else:
        assert (requirement.comparison or "[") in text


SIMULATED = replace(exact_result(ftres.MTTF(), 10.0, ""), method="mc", low=9.0, high=11.0, confidence=0.95)


@pytest.mark.parametrize(
    ("text", "changes", "verdict"),
    [
        ("mttf>8", {}, "met"),
        ("mttf>9.5", {}, "undecided"),
        ("mttf<10.5", {}, "undecided"),
        ("mttf>12", {}, "missed"),
        ("mttf>8", {"converged": False}, "undecided"),
        ("mttf>8", {"approximate": True}, "undecided"),
        ("mttf>9.5", {"method": "exact"}, "undecided"),
        ("mttf>1e300", {"value": math.inf, "low": math.inf, "high": math.inf, "method": "exact"}, "met"),
        ("mttf<=0", {"value": 0.0, "low": 0.0, "high": 0.0, "method": "exact"}, "met"),
    ],
)
def test_only_a_whole_converged_interval_meets(text, changes, verdict):
    assert Requirement.parse(text).judge(replace(SIMULATED, **changes)).verdict == verdict


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("unavailability<1.001e-3", "met"),
        ("unavailability<0.999e-3", "missed"),
        ("unavailability<1e-3", "undecided"),
        ("mttf>=999", "met"),
        ("unreliability(1000)<0.63", "missed"),
        ('S=? [ "failed" ] < 2e-3', "met"),
        ('S<2e-3 [ "failed" ]', "met"),
        ('S>2e-3 [ "failed" ]', "missed"),
    ],
)
def test_the_command(saved, capsys, text, verdict):
    words = ["analyze", str(saved(PART)), "--require", text]
    assert main(words) == (verdict != "met")
    assert f"requirement {verdict.upper()}: " in capsys.readouterr().out
    assert main([*words, "--json"]) == (verdict != "met")
    found = json.loads(capsys.readouterr().out)
    ((judged,), (result,)) = found["requirements"], found["results"]
    assert (judged["verdict"], judged["met"], judged["value"]) == (verdict, verdict == "met", result["value"])


def test_one_miss_fails_the_command_and_no_measure_is_computed_twice(saved, capsys):
    targets = ["--require", "mttf>1", "--require", "unavailability<1e-9", "--require", "mttf<1e9"]
    assert main(["analyze", str(saved(PART)), "--mttf", *targets, "--json"]) == 1
    found = json.loads(capsys.readouterr().out)
    assert [each["measure"] for each in found["results"]] == ["mttf", "unavailability"]
    assert [each["met"] for each in found["requirements"]] == [True, False, True]


RACE = "param s ~ uniform(2.9, 3.1); toplevel T; T pand A B; F fdep S A B; A lambda=1; B lambda=2; S lambda=s;"


@pytest.mark.parametrize(
    ("resolve", "target", "verdict"),
    [  # the unreliability lies between 0.126 and 0.601
        ("min", "unreliability(0.5)<0.3", "undecided"),
        ("max", "unreliability(0.5)>0.3", "undecided"),
        ("min", 'P<0.3 [ F<=0.5 "T" ]', "undecided"),
        ("min", "unreliability(0.5)<0.1", "missed"),
        ("max", "unreliability(0.5)<0.3", "missed"),
        ("max", "unreliability(0.5)<0.7", "met"),
        ("min", "unreliability(0.5)>0.1", "met"),
        ("max", 'Pmin=? [ F<=0.5 "T" ] < 0.3', "met"),
    ],
)
def test_the_favourable_extreme_alone_meets_no_target(resolve, target, verdict):
    requirement = Requirement.parse(target)
    (result,) = ftres.analyze(ftres.parse(RACE), requirement.measure, resolve=resolve)
    assert requirement.judge(result).verdict == verdict


def test_nor_does_it_over_uncertain_parameters():
    (found,) = ftres.uncertainty(
        ftres.parse(RACE), requirements="unreliability(0.5)<0.3", resolve="min", samples=32, seed=1
    )
    assert found.targets[0].verdict == "undecided" and "--resolve max" in found.targets[0].reason


def test_the_discount_reaches_a_cost_that_only_a_target_names(saved, capsys):
    words = ["analyze", str(saved("toplevel A; A prob=1 downcost=1;")), "--discount", "0.1", "--json", "--require"]
    assert main([*words, "cost(10)<7"]) == 0
    assert json.loads(capsys.readouterr().out)["requirements"][0]["value"] == pytest.approx(-10 * math.expm1(-1))
    assert main([*words, "cost-rate<7"]) == 2


def test_likely_slips_in_a_target():
    assert Requirement.parse("pfh(1)<10^-9").limit == 1e-9
    for text, advice in (
        ("unavailability<1e6", "is a probability"),
        ("availability>0.999", "1 minus the availability"),
    ):
        with pytest.raises(ftres.InputError, match=advice):
            Requirement.parse(text)


def test_a_discount_in_per_cent_is_told_its_spelling(saved, capsys):
    words = ["analyze", str(saved("unit years; toplevel A; A prob=1 downcost=1;")), "--cost", "1", "--discount"]
    assert main([*words, "4%"]) == 2
    assert "as in 4%/year" in capsys.readouterr().err
    assert main([*words, "4%/year"]) == 0
