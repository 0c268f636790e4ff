"""Queries on nets: the exact engine against closed forms, and the estimators against both."""

import math

import pytest

import ftres
from casestudies import erk, six_types, tandem
from tests.estimates import assert_holds, net, queue
from tests.trees import close

FLIP = net("up = 1; down = 0;", "fail : : [up - 1] & [down + 1] : 2; mend : : [down - 1] & [up + 1] : 3;")
FORK = net(
    "start = 1; left = 0; right = 0; turn = 0;",
    "go : : [start - 1] & [turn + 1] : 2; immediate: l : : [turn - 1] & [left + 1] : 1; "
    "r : : [turn - 1] & [right + 1] : 3; again : [turn >= 1] : : 4;",
)
REWARDS = "rewards [a] { down = 1 : 5; [mend] true : 7; } rewards [b] { up = 1 : -2; down = 1 : 1; }"


def down_at(time):
    return 0.4 * -math.expm1(-5 * time)


DOWN_WITHIN_1 = 0.4 * (1 + math.expm1(-5) / 5)
CLOSED_FORMS = [
    (FLIP, "S=? [ down = 1 ]", 0.4),
    (FLIP, "T=? [ F down = 1 ]", 0.5),
    (FLIP, "P=? [ F<=0.3 down = 1 ]", -math.expm1(-0.6)),
    (FLIP, "P=? [ G<=0.3 up = 1 ]", math.exp(-0.6)),
    (FLIP, "P=? [ F[0.2,0.2] down = 1 ]", down_at(0.2)),
    (FLIP, "P=? [ F[0.2,0.5] down = 1 ]", 1 - (1 - down_at(0.2)) * math.exp(-0.6)),
    (FLIP, "P=? [ G[0.2,0.5] up = 1 ]", (1 - down_at(0.2)) * math.exp(-0.6)),
    (FLIP, "P=? [ up = 1 U[0.2,0.5] down = 1 ]", math.exp(-0.4) - math.exp(-1)),
    (FLIP, "P=? [ up = 1 U>=0.2 down = 1 ]", math.exp(-0.4)),
    (FLIP, 'R{"a"}=? [ S ]', 0.4 * (5 + 3 * 7)),
    (FLIP, 'R{"a"}=? [ C<=1 ]', DOWN_WITHIN_1 * (5 + 3 * 7)),
    (FLIP, 'R{"a"}=? [ I=0.2 ]', 5 * down_at(0.2)),
    (FLIP, 'R{"b"}=? [ S ]', -0.8),
    (FLIP, 'R{"b"}=? [ F down = 1 ]', -1),
    (FORK, "P=? [ F left = 1 ]", 0.25),
    (FORK, "P=? [ G left = 0 ]", 0.75),
    (FORK, "S=? [ right = 1 ]", 0.75),
    (FORK, 'T=? [ F "deadlock" ]', 0.5),
    (FORK, "P=? [ F<=1 turn = 1 ]", -math.expm1(-2)),
]


@pytest.mark.parametrize(("text", "query", "truth"), CLOSED_FORMS, ids=[row[1] for row in CLOSED_FORMS])
def test_closed_forms(answer, text, query, truth):
    rewards = REWARDS if text == FLIP else None
    assert answer(text, query, method="exact", rewards=rewards).value == close(truth)
    assert_holds(answer(text, query, method="mc", rewards=rewards), truth, "mc")


def test_impulses_of_a_loop_of_immediate_transitions(answer):
    """The loop is taken once on average before it is left."""
    asked = {"measure": 'R=? [ F "deadlock" ]', "rewards": "rewards [a] { [again] true : 3; [go] true : 1; }"}
    assert answer(FORK, method="exact", **asked).value == close(4)
    assert_holds(answer(FORK, method="mc", **asked), 4)


def test_a_goal_that_may_be_missed_takes_for_ever(answer):
    assert answer(FORK, "T=? [ F left = 1 ]").value == math.inf
    assert answer(FORK, "T=? [ F left = 1 ]", method="mc").value == math.inf


def test_the_start_is_not_tested_against_the_taboo(answer):
    """The gambler's ruin."""
    assert answer(queue(), ftres.Reach("q >= 10", "q = 0")).value == close(1 / (2**10 - 1))
    assert answer(queue(), "P=? [ q > 0 U q >= 10 ]").value == 0


def test_a_rare_invariant_keeps_its_relative_accuracy(answer):
    assert answer(FLIP, "P=? [ G<=40 up = 1 ]").value == close(math.exp(-80))


@pytest.mark.parametrize("method", ["path-zva", "zone-is", "bfb", "restart", "simulate"])
@pytest.mark.parametrize(
    "measure", [ftres.Reach("q >= 5", "q = 0"), "S=? [ q >= 5 ]", "T=? [ F q >= 5 ]", "P=? [ F<=50 q >= 5 ]"], ids=str
)
def test_rare_events_of_an_unbounded_queue(answer, method, measure):
    truth = answer(queue(0.05, capacity=40), measure, method="exact").value
    assert_holds(
        answer(queue(0.05), measure, method=method, rel_error=0.04), truth, None if method == "simulate" else method
    )


def test_auto_simulates_an_unbounded_net(answer):
    assert_holds(answer(queue(), "S=? [ q >= 60 ]", max_states=1000), 2.0**-60)


@pytest.mark.parametrize("epsilon", [None, "eps"])
def test_zone_is_on_the_tandem_queue(answer, epsilon):
    """Table 2 of Reijsbergen et al. (2013)."""
    reach = ftres.Reach(tandem.goal(10), tandem.taboo())
    result = answer(tandem.generate(10, 0.01), reach, method="zone-is", epsilon=epsilon)
    assert_holds(result, 1.01e-36, "zone-is")


def test_zone_is_does_not_underestimate_the_six_types(answer):
    text, reach = six_types.generate(5, 1e-3), ftres.Reach(six_types.goal(5), six_types.taboo())
    assert_holds(answer(text, reach, method="zone-is"), answer(text, reach, method="exact").value, "zone-is")


@pytest.mark.parametrize(
    "levels",
    [
        {},
        {"importance": "q / 2"},
        {"importance": "q", "factors": [2]},
        {"importance": "q", "levels": [3, 6, 9], "factors": [4, 8, 8]},
    ],
    ids=str,
)
def test_restart_with_levels_of_its_own_and_of_the_user(answer, levels):
    assert_holds(answer(queue(), "S=? [ q >= 12 ]", method="restart", rel_error=0.05, **levels), 2.0**-12, "restart")


def test_restart_across_several_levels_at_once(answer):
    text = net("q = 0;", "arrive : [q < 40] : [q + 3] : 0.05; serve : : [q - 1] : 1;")
    asked = "S=? [ q >= 12 ]"
    truth = answer(text, asked, method="exact").value
    assert_holds(answer(text, asked, method="restart", importance="q", rel_error=0.05), truth)


def test_restart_on_a_deterministic_server(answer):
    """M/D/1: the chances of 0, 1 and 2 customers are known in closed form."""
    load, text = 0.1, net("q = 0;", "arrive : : [q + 1] : 0.1; deterministic: serve : : [q - 1] : 1;")
    truth = 1 - (1 - load) * (math.exp(2 * load) - load * math.exp(load))
    assert_holds(answer(text, "S=? [ q >= 3 ]", method="restart", rel_error=0.03), truth, "restart")


def test_restart_on_a_rare_reward(answer):
    rewards = "rewards [late] { q >= 12 : q - 11; }"
    assert_holds(answer(queue(), "R=? [ S ]", method="restart", rewards=rewards, rel_error=0.05), 2.0**-11, "restart")


def test_a_warm_up_that_is_too_short_is_lengthened(answer):
    """The stock takes some ten thousand steps to settle, and the start never comes back."""
    text = net(
        "stock = 3000; a = 1; b = 0;",
        "use : : [stock - 1] : stock / 300; refill : : [stock + 1] : 0.01;"
        "f : : [a - 1] & [b + 1] : 9; g : : [b - 1] & [a + 1] : 9;",
    )
    result = answer(text, "S=? [ stock <= 3 ]", method="mc", rel_error=0.03)
    assert "warm-up" in result.warnings[0]
    assert_holds(result, math.exp(-3) * (1 + 3 + 4.5 + 4.5), "mc")


@pytest.mark.parametrize(
    ("method", "query", "cause"),
    [
        ("guided", "S=? [ q > 3 ]", "fault tree"),
        ("path-zva", "P=? [ F[1,2] q > 3 ]", "given time"),
        ("zone-is", "S=? [ q * q > 3 ]", "linear"),
    ],
)
def test_a_method_that_does_not_apply_says_why(answer, method, query, cause):
    with pytest.raises(ftres.InputError, match=cause):
        answer(queue(), query, method=method)


def test_queries_on_a_tree_name_its_elements(answer):
    tree = "toplevel T; T and A B; A lambda=1 repair=3; B lambda=1 repair=4;"
    assert answer(tree, "S=? [ A & !B ]").value == close(0.25 * 0.8)
    assert answer(tree, 'S=? [ "failed" ]').value == close(0.05)


def test_a_date_that_is_skipped_earns_nothing(answer):
    text = net(
        "up = 1; down = 0;",
        "fail : : [up - 1] & [down + 1] : 0.1; scheduled: mend : : [down - 1] & [up + 1] : 5, 5, _SimEnd;",
    )
    assert_holds(answer(text, "R=? [ C<=10 ]", rewards="rewards [r] { [mend] true : 1; }"), -2 * math.expm1(-0.5))


@pytest.mark.parametrize("query", ["F[1,2] s = 1", "F>=1 s = 1", "G[1,2] s = 0"])
def test_a_goal_that_holds_in_passing_counts_after_a_lower_bound(answer, query):
    text = net("s = 1; a = 0;", "t : : [a - 1] & [s + 1] : 1; immediate: i : : [s - 1] & [a + 1] : 1;")
    truth = {"F[": -math.expm1(-1), "F>": 1, "G[": math.exp(-1)}[query[:2]]
    assert answer(text, f"P=? [ {query} ]", method="exact").value == close(truth)


@pytest.mark.parametrize(
    ("items", "truth"),
    [("true : 1; q >= 8 : 1e9;", 11), ("[arrive] q >= 8 : 1;", 1e-9), ("q > 0 : -1; [serve] q >= 6 : 1e6;", 0.9)],
)
def test_a_rare_item_of_a_reward_is_not_lost(answer, items, truth):
    result = answer(queue(0.1), "R=? [ S ]", rewards=f"rewards [r] {{ {items} }}", method="simulate", rel_error=0.05)
    assert_holds(result, truth)


@pytest.mark.parametrize("method", ["zone-is", "bfb", "path-zva"])
def test_a_rare_lasting_mode_is_handled_or_doubted(answer, method):
    text = net(
        "q = 0; storm = 0;",
        "arrive : [q < 9] : [q + 1] : 0.001 + 0.05 * storm; serve : : [q - 1] : 1;"
        "begin : [storm < 1] : [storm + 1] : 1e-7; end : : [storm - 1] : 1e-3;",
    )
    result = answer(text, "S=? [ q >= 4 ]", method=method, runs=300_000, rel_error=0.05)
    if method == "path-zva":
        assert_holds(result, answer(text, "S=? [ q >= 4 ]", method="exact").value)
    else:
        assert not result.converged
        assert any("only a rare step leaves" in warning for warning in result.warnings)


@pytest.mark.parametrize(("delay", "is_waited_for"), [(1e4, True), (1e9, False)])
def test_the_warm_up_outlasts_a_slow_change_or_is_doubted(answer, delay, is_waited_for):
    text = net(
        "a = 1; b = 0; m = 0;",
        "f : : [a - 1] & [b + 1] : 1 + 9 * m; r : : [b - 1] & [a + 1] : 1;"
        f"deterministic: w : [m < 1] : [m + 1] : {delay};",
    )
    result = answer(text, "S=? [ b = 1 ]", method="simulate", rel_error=0.05)
    if is_waited_for:
        assert_holds(result, 10 / 11)
    else:
        assert not result.converged


def test_a_net_that_deadlocks_late_has_no_long_run_before_that(answer):
    text = net("u = 1; d = 0;", "f : : [u - 1] & [d + 1] : 1e-3; r : : [d - 1] & [u + 1] : 1; k : : [d - 1] : 1e-3;")
    assert not answer(text, "S=? [ d = 1 ]", method="mc", runs=200).converged


def test_a_start_that_decides_needs_no_runs(answer):
    assert answer(queue(), "T=? [ F q = 0 ]", method="simulate").value == 0
    assert answer(queue(), "P=? [ G q > 0 ]", method="mc").value == 0


def test_runs_that_never_end_are_ended_by_a_proof(answer):
    result = answer(FLIP, "P=? [ G down < 2 ]", method="mc")
    assert (result.value, result.warnings) == (1, ())


def test_long_runs_are_not_taken_for_a_rare_event(answer):
    # The value is that of Table 6.3 in Rohr (2017).
    assert_holds(answer(erk.generate(40), f"S=? [ {erk.CONDITION} ]", method="simulate"), 0.87452, "mc")
