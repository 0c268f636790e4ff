import json

import pytest
from scipy.stats import binomtest

import ftres
from ftres.cli.main import main
from ftres.sampling.moments import wilson
from tests.estimates import net, queue

COIN = net("s = 1; a = 0;", "heads : : [s - 1] & [a + 1] : 1; tails : : [s - 1] : 3;")
RARE = net("a = 0;", "fail : [a < 1] : [a + 1] : 1e-20;")


@pytest.mark.parametrize("method", ["exact", "simulate"])
@pytest.mark.parametrize(
    ("query", "verdict"),
    [
        ("P>=0.2 [ F a=1 ]", "true"),
        ("P<0.2 [ F a=1 ]", "false"),
        ("P>0 [ F a=1 ]", "true"),
        ("P>=1 [ F a=1 ]", "false"),
        ("P<=1 [ F a=1 ]", "true"),
        ("P>0.8 [ G a=0 ]", "false"),
        ("T<0.3 [ F s=0 ]", "true"),
        ("S>0.3 [ a=1 ]", "false"),
    ],
)
def test_verdicts(answer, method, query, verdict):
    assert answer(COIN, query, method=method).verdict == verdict


@pytest.mark.parametrize("options", [{"method": "exact"}, {"method": "mc", "runs": 2000, "confidence": 0.9999}])
def test_a_bound_at_the_true_value_is_unknown(answer, options):
    assert answer(COIN, "P>=0.25 [ F a=1 ]", **options).verdict == "unknown"


def test_a_probability_that_rounds_to_1_is_not_1(answer):
    assert answer(RARE, "P>=1 [ G<=1 a=0 ]").verdict == "false"
    assert answer(RARE, "P>=1 [ G<=1 a<2 ]").verdict == "true"
    assert answer(RARE, "P>=1 [ G<=1 a=0 ]", method="mc", runs=1000).verdict == "unknown"
    assert answer("toplevel A; A lambda=100;", "P>=1 [ F<=1 A ]").verdict == "false"


def test_a_clear_bound_ends_the_runs_early(answer):
    clear, plain = (answer(queue(), f"P{bound} [ F<=3 q>=4 ]", method="mc") for bound in ("<0.5", "=?"))
    assert clear.verdict == "true" and clear.converged and clear.runs < plain.runs / 10


def test_a_bound_near_1_is_pursued_until_it_is_decided(answer):
    text = net("a = 0;", "fail : [a < 1] : [a + 1] : 1e-9;")
    assert answer(text, "P>=1-2e-9 [ G<=1 a=0 ]", method="simulate").verdict == "true"
    assert answer(text, "P>=1-5e-10 [ G<=1 a=0 ]", method="simulate").verdict == "false"


def test_an_unseen_event_can_keep_a_bound(saved, capsys):
    words = ["analyze", str(saved(RARE)), "--query", "P<0.001 [ F<=1 a=1 ]", "--method", "mc", "--json"]
    assert main(words) == 0
    (result,) = json.loads(capsys.readouterr().out)["results"]
    assert (result["verdict"], result["value"], result["converged"]) == ("true", None, True)


@pytest.mark.parametrize(("hits", "runs"), [(0, 10), (1, 1000), (37, 100), (50, 50)])
def test_wilson_intervals(hits, runs):
    assert wilson(hits / runs, runs, 0.9) == pytest.approx(binomtest(hits, runs).proportion_ci(0.9, "wilson"))


def test_plain_runs_get_wilson_intervals(answer):
    result = answer(COIN, "P=? [ F a=1 ]", method="mc", runs=200)
    expected = binomtest(round(200 * result.value), 200).proportion_ci(method="wilson")
    assert (result.low, result.high) == pytest.approx(expected)


def test_rounding_does_not_decide_a_bound_of_1(answer):
    for runs in range(100, 112):
        assert answer(COIN, "P>=1 [ F s=0 ]", method="mc", runs=runs).verdict == "unknown"
        assert answer(COIN, "P>0 [ G s=1 ]", method="mc", runs=runs).verdict == "unknown"


def test_the_rounding_of_a_threshold_near_1_decides_nothing(answer):
    text = net("a = 0;", "fail : [a < 1] : [a + 1] : 0.9995e-15;")
    verdicts = [answer(text, f"P>=1-{rest} [ G<=1 a=0 ]").verdict for rest in (5e-16, 1e-15, 2e-15)]
    assert verdicts == ["false", "unknown", "true"]


@pytest.mark.parametrize(
    ("query", "verdict"),
    [
        ("P>0 [ F<=1 q>=300 ]", "true"),
        ("P>=1 [ G<=1 q<300 ]", "false"),
        ("S>0 [ q=300 ]", "true"),
        ("P>0 [ F<=1 q>300 ]", "false"),
        ("P>0 [ F<=0 q>0 ]", "false"),
        ("P>=1 [ F q=2 ]", "true"),
        ("S>=1 [ q<=300 ]", "true"),
    ],
)
def test_a_chance_too_small_for_the_arithmetic_is_not_0(answer, query, verdict):
    assert answer(queue(0.01, capacity=300), query, method="exact").verdict == verdict


def test_a_share_near_1_needs_to_have_seen_the_rest(answer):
    text = net(
        "q = 0; down = 0;",
        "wear : [down < 1] : [q + 1] : 0.1; mend : : [q - 1] : 1; "
        "fail : : [q - 7] & [down + 1] : 1; repair : : [down - 1] : 1e-5;",
    )
    assert answer(text, "S>=0.999 [ down=0 ]", method="mc", runs=100_000).verdict == "unknown"  # it is 0.996
    assert answer(text, "S>=0.999 [ down=0 ]", method="simulate").verdict == "false"


def test_plain_runs_decide_a_bound_on_an_impossible_event(answer):
    text = net("n = 0;", "deterministic: tick : : [n + 1] : 1;")
    assert answer(text, "P>=0.99 [ G[2.5,2.75] n=2 ]", time_limit=10).verdict == "true"


def test_a_reward_with_an_unseen_part_decides_no_bound(answer):
    rewards = "rewards [r] { true : 1; q >= 12 : 1e14; }"
    assert answer(queue(0.1), "R<2 [ S ]", rewards=rewards, method="mc", runs=1000).verdict == "unknown"


def test_the_start_can_decide_a_bound_of_1(answer):
    assert answer(COIN, "P>=1 [ F s=1 ]", method="simulate").verdict == "true"


@pytest.mark.parametrize("bound", ["1-1e-20", "0.99999999999999999999"])
def test_a_bound_that_rounds_to_1_is_refused(answer, bound):
    with pytest.raises(ftres.InputError, match="rounds to 1"):
        answer(RARE, f"P>={bound} [ G<=1 a=0 ]")
