import math
import re

import pytest

import ftres
import galileo
from ftres.sweeping import sweep
from ftres.sweeping.attributes import VariedTree
from tests.estimates import net
from tests.simulations import PAIR, digits
from tests.trees import close

PLANT = """toplevel T; T or S W P; S wsp A B;
A lambda={A_lambda} repair={A_repair} res={A_res}; B lambda=2 dorm={B_dorm} repair=5;
W lambda=1 phases={W_phases} interval={W_interval}; P prob={P_prob}; I 2insp{I_rate} W;"""
USUAL = {"A_lambda": 1, "A_repair": 3, "A_res": 0, "B_dorm": 0.5, "W_phases": 3, "W_interval": 2, "P_prob": 0.01}


def values(points):
    return [point.results[0].value for point in points]


@pytest.mark.parametrize(
    ("name", "value", "edit"),
    [
        ("A.lambda", 0.25, {"A_lambda": 0.25}),
        ("A.Repair", 7, {"A_repair": 7}),
        ("A.repair", 0, {"A_repair": 0}),
        ("A.res", 0.3, {"A_res": 0.3}),
        ("B.dorm", 1, {"B_dorm": 1}),
        ("W.phases", 5, {"W_phases": 5}),
        ("W.interval", 1, {"W_interval": 1}),
        ("P.prob", 0.5, {"P_prob": 0.5}),
        ("I.period", 0.25, {"I_rate": 8}),
    ],
)
def test_a_point_is_the_analysis_of_the_edited_file(saved, name, value, edit):
    def written(changes):
        return saved(PLANT.format(**USUAL | {"I_rate": 4} | changes))

    asked, options = ftres.Unreliability(1), {"method": "mc", "runs": 2000, "seed": 1}
    (point,) = sweep(written({}), name, [value], asked, **options)
    assert digits(point.results) == digits(ftres.analyze(ftres.load(written(edit)), asked, **options))
    assert point.results[0].value != ftres.analyze(ftres.load(written({})), asked, **options)[0].value


def test_a_fixed_period(saved):
    points = sweep(
        saved("toplevel A; A lambda=1 interval=1; I insp1 A;"),
        "I.period",
        [1e-5, 2],
        ftres.UnavailabilityAt(3.000005),
        seed=1,
    )
    for point, age in zip(points, [5e-6, 1.000005], strict=True):
        assert point.results[0].value == pytest.approx(-math.expm1(-age), rel=0.03)


def test_constants_without_a_default(saved):
    tree = saved("param x; param y; toplevel A; A lambda=x repair=y;")
    assert values(sweep(tree, "x", [1, 3], constants={"x": 9, "y": 1})) == [close(0.5), close(0.75)]
    text = net("u = 1;", "fail : : [u - 1] : rate;", "double rate;")
    assert values(sweep(saved(text), "rate", [2, 4], ftres.Query("T=? [ F u = 0 ]"))) == [close(0.5), close(0.25)]


def test_a_private_parameter_has_a_dot_in_its_name(saved):
    path = saved(
        '<opsa-mef><define-fault-tree name="F"><define-gate name="T"><basic-event name="A"/></define-gate>'
        '<define-basic-event name="A"><parameter name="prob"/></define-basic-event>'
        '<define-parameter name="prob" role="private"><float value="0.1"/></define-parameter>'
        "</define-fault-tree></opsa-mef>"
    )
    assert values(sweep(path, "F.prob", [0.2, 0.3], ftres.Unreliability(1))) == [close(0.2), close(0.3)]


def test_a_pattern_changes_only_what_is_there_and_a_name_wins_over_it(saved):
    path = saved('toplevel T; T and A1 "A*" A3; A1 lambda=1 repair=1; "A*" lambda=1 repair=1; A3 prob=0.5;')
    assert values(sweep(path, "A?.lambda", [3])) == [close(0.75 * 0.75 * 0.5)]
    assert values(sweep(path, "*.prob", [0.1])) == [close(0.5 * 0.5 * 0.1)]
    assert values(sweep(path, "A*.lambda", [3])) == [close(0.5 * 0.75 * 0.5)]


def test_rewards_and_queries_follow_a_change_of_phases(saved):
    files = {"rewards": saved("rewards [r] { A : 10; }", "r"), "queries": saved("S=? [ A ]\n", "q")}
    (point,) = sweep(saved("toplevel A; A lambda=1 repair=1;"), "A.phases", [3], ftres.Query("R=? [ S ]"), **files)
    assert [result.value for result in point.results] == [close(2.5), close(0.25)]


def test_the_default_measure_is_the_first_points(saved):
    points = sweep(saved("toplevel A; A lambda=1 repair=1;"), "A.repair", [1, 0])
    assert [(point.results[0].measure, point.results[0].value) for point in points] == [
        (ftres.Unavailability(), close(0.5)),
        (ftres.Unavailability(), close(1)),
    ]


@pytest.mark.parametrize(
    ("name", "bad", "cause"),
    [
        ("A.lambda", -1, "lambda=-1"),
        ("A.phases", 1.5, "whole number"),
        ("A.interval", 2, "at most the number of phases"),
        ("A.dorm", -2, "0 or more"),
        ("A.prob", 2, "between 0 and 1"),
        ("A.repair", 0, "needs a repair rate"),
        ("I.period", 0, "above 0"),
    ],
)
def test_a_bad_value_loses_no_other_point(saved, name, bad, cause):
    path = saved(PAIR + " C ru A; I 1insp1 B;")
    failed, good = sweep(path, name, [bad, 1])
    assert (failed.at, failed.results, good.error, len(good.results)) == (bad, (), None, 1)
    assert isinstance(failed.error, ftres.InputError)
    assert cause in str(failed.error)
    assert str(failed.error).startswith(f"{path}: ")


def test_a_point_that_reaches_a_limit_loses_no_other(saved):
    text = net("q = 0;", "up : [q < n] : [q + 1] : 1; down : : [q - 1] : 1;", "int n;")
    large, small = sweep(saved(text), "n", [10**6, 3], ftres.Query("S=? [ q = 0 ]"), method="exact", max_states=1000)
    assert isinstance(large.error, ftres.LimitError)
    assert small.results[0].value == close(0.25)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Valve.lamda", "did you mean lambda"),
        ("Vlave.lambda", "did you mean Valve"),
        ("T.lambda", "no such basic event"),
        ("Valve.period", "no such inspection"),
        ("x", "no such parameter"),
        ("W.lambda", "weibull law"),
        ("P.lambda", "only prob="),
        ("[WP].repair", "no repair= to vary in W and P"),
    ],
)
def test_what_cannot_be_varied_is_refused_at_once(saved, name, cause):
    with pytest.raises(ftres.InputError, match=cause):
        sweep(saved("toplevel T; T or Valve W P; Valve lambda=1; W EXT_failPDF=weibull(2,5); P prob=0.1;"), name, [1])


@pytest.mark.parametrize("given", [[], [1, math.nan]])
def test_values_must_be_finite(saved, given):
    with pytest.raises(ftres.InputError, match="finite"):
        sweep(saved(PAIR), "A.lambda", given)


def test_an_edit_meanwhile_is_not_mixed_in(saved):
    points = sweep(saved("param x; toplevel A; A lambda=x;"), "x", [1, 2])
    assert next(points).error is None
    saved("param x; toplevel A; A lambda=x phases=2;")
    assert next(points).results[0].value == pytest.approx(1 / 2)


TESTED = """toplevel T; T csp A B; G ccf=0.3 A B;
A lambda=1 test={test} first={first}; B lambda=1 test=0.5 ondemand={ondemand};"""


@pytest.mark.parametrize(("name", "value"), [("A.test", 0.3), ("A.first", 0), ("B.ondemand", 0.5)])
def test_a_common_cause_follows_the_test_of_its_first_member(saved, name, value):
    usual = {"test": 0.7, "first": 0.2, "ondemand": 0.1}
    asked, options = ftres.UnavailabilityAt(1.3), {"method": "mc", "runs": 2000, "seed": 1}
    (point,) = sweep(saved(TESTED.format(**usual)), name, [value], asked, **options)
    edited = ftres.load(saved(TESTED.format(**usual | {name[2:]: value})))
    assert digits(point.results) == digits(ftres.analyze(edited, asked, **options))


def test_the_rate_of_one_member_of_a_group_cannot_vary(saved):
    with pytest.raises(ftres.InputError, match="A belongs to a ccf group"):
        list(sweep(saved(TESTED.format(test=1, first=1, ondemand=0)), "A.lambda", [2], ftres.Unreliability(1)))


def test_a_constant_and_an_attribute_vary_together(saved):
    points = list(sweep(saved("param x; toplevel A; A lambda=x repair=1;"), ("A.repair", "x"), ([1, 3], [1, 9])))
    assert values(points) == close([0.5, 0.9, 0.25, 0.75])
    assert (points[1].at, points[1].values) == (1, {"A.repair": 1, "x": 9})


def test_only_the_combination_of_two_attributes_must_be_valid(saved):
    text = "toplevel A; A lambda=1 phases={} interval={}; I 1insp1 A;"
    good, bad = sweep(saved(text.format(5, 4)), ("A.phases", "A.interval"), ([2], [1, 3]))
    assert values([good]) == close([ftres.analyze(ftres.load(saved(text.format(2, 1))))[0].value])
    assert "at most the number of phases" in str(bad.error)


@pytest.mark.parametrize(("other", "cause"), [("A.lambda", "twice"), ("*.lambda", "both change A")])
def test_one_quantity_cannot_vary_twice(saved, other, cause):
    with pytest.raises(ftres.InputError, match=cause):
        sweep(saved(PAIR), ("A.lambda", other), ([1], [2]))


MAINTAINED = """toplevel T; T or cost={T_cost} downcost={T_downcost} A B; Both and cost={Both_cost} A Loose;
A lambda=1 phases=4 interval=2 corrective={A_corrective} repaircost={A_repaircost} downcost={A_downcost};
B lambda=1 cost={B_cost}; Loose lambda=1 interval=1; Shake rdep={Shake_rdep} Loose A;
Walk insp{Walk_period} first={Walk_first} each={Walk_each} detect={Walk_detect} back={Walk_back}
  cost={Walk_cost} A Loose;
"""
PRICES = dict.fromkeys(re.findall(r"{(\w+)}", MAINTAINED), 1)


@pytest.mark.parametrize("name", PRICES)
def test_a_maintenance_attribute_changes_as_in_the_file(name):
    value = 0 if name in ("Walk_each", "Both_cost") else 2 if name == "Walk_back" else 0.5
    varied = VariedTree(galileo.parse(MAINTAINED.format(**PRICES)), [key := name.replace("_", ".")])
    assert varied.tree_at({key: value}) == galileo.parse(MAINTAINED.format(**PRICES | {name: value}))


def test_a_pattern_gives_no_element_a_new_cost():
    (attribute,) = VariedTree(galileo.parse(MAINTAINED.format(**PRICES)), ["*.cost"]).attributes
    assert attribute.elements == {"T", "Both", "B", "Walk"}


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [("Walk.cost", -1, "cost=-1"), ("Walk.back", 0, "above 0"), ("Walk.detect", 2, "between 0 and 1")],
)
def test_bad_values_of_maintenance_attributes(saved, name, value, cause):
    with pytest.raises(ftres.InputError, match=cause):
        sweep(saved(MAINTAINED.format(**PRICES)), name, [value])
