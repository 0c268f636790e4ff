"""`ftres.uncertainty` and its command, against closed forms."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import ftres
from ftres.basics import limits
from ftres.cli.main import main
from ftres.uncertainties import display
from tests.trees import close

ONE = "toplevel A; A lambda=x repair=1; param x ~ lognormal(-12, 1);"
RATE = stats.lognorm(1, scale=math.exp(-12))


def run(text, *measures, **options):
    (result,) = ftres.uncertainty(ftres.parse(text), *measures, seed=1, confidence=0.999, **options)
    return result


def assert_follows(result, quantile, mean=None, width=0.25):
    """The intervals hold the truth, and are narrow enough for that to mean something."""
    for percent, (low, high) in result.percentile_intervals.items():
        assert low <= quantile(percent / 100) <= high
        assert low <= result.percentiles[percent] <= high
    assert result.percentile_intervals[50].high < (1 + width) * result.percentile_intervals[50].low
    assert mean is None or result.mean_interval.low <= mean <= result.mean_interval.high


def test_a_product_of_log_normals_is_log_normal():
    laws = "param a ~ lognormal(-100, 0.6); param b ~ lognormal(-300, 0.8);"
    result = run(f"toplevel T; T and A B; A prob=a; B prob=b; {laws}", requirements=["unreliability(inf)<1e-173"])
    truth = stats.lognorm(1, scale=math.exp(-400))
    assert_follows(result, truth.ppf, truth.mean(), width=0.02)
    assert result.standard_deviation == close(math.exp(-400) * stats.lognorm(1).std(), 0.1)
    assert result.targets[0].interval.low < truth.cdf(1e-173) < result.targets[0].interval.high
    assert {each.parameter: each.share for each in result.contributions} == pytest.approx(
        {"a": 0.36, "b": 0.64}, abs=0.02
    )
    assert (result.method, result.converged) == ("vectorised", True)


def test_one_draw_serves_all_uses_of_a_parameter():
    result = run("toplevel T; T and A B; A prob=p; B prob=q; param q = 2 * p; param p ~ uniform(0, 0.1);")
    assert_follows(result, lambda share: 2 * (0.1 * share) ** 2, 2 * 0.1**2 / 3, width=0.01)
    assert result.point.value == close(2 * 0.05**2)


def test_a_parameter_without_effect_gets_no_share():
    result = run(ONE.replace("repair=1", "repair=1 cost=c") + "param c ~ uniform(1, 2);", samples=1024)
    assert [(each.parameter, round(each.share, 1)) for each in result.contributions] == [("x", 1), ("c", 0)]


@pytest.mark.parametrize(
    ("text", "measure", "quantile"),
    [
        (ONE.replace("repair=1", "repair=1 cost=7"), ftres.CostRate(), lambda p: 7 / (1 + 1 / RATE.ppf(p))),
        (
            "toplevel A; A rate=s shape=2; param s ~ uniform(10, 20);",
            ftres.Unreliability(1),
            lambda p: -math.expm1(-((20 - 10 * p) ** -2)),
        ),
        (
            "toplevel A; A lambda=1e-15 test=t; param t ~ uniform(100, 200);",
            ftres.Unavailability(),
            lambda p: 1e-15 * (100 + 100 * p) / 2,
        ),
    ],
    ids=["cost", "scale of a law", "test interval"],
)
def test_what_has_no_shortcut_is_solved_draw_by_draw(text, measure, quantile):
    result = run(text, measure, samples=128)
    assert result.method == "draw by draw"
    assert_follows(result, quantile, width=0.5)


def test_a_constant_of_a_net_can_be_given_a_law(tmp_path):
    net = "spn [n] { constants: double r = 1; places: discrete: up = 1; transitions: stochastic: f : : [up - 1] : r; }"
    query = ftres.Query("P=? [ F<=1 up = 0 ]")
    with pytest.raises(ftres.InputError, match="a net has no uncertain constants"):
        run(net, query)
    assert_follows(run(net, query, laws={"r": "uniform(1, 2)"}, samples=64), lambda p: -math.expm1(-1 - p))


def test_the_noise_of_simulation_is_kept_apart():
    text, measure = "toplevel A; A lambda=x; param x ~ lognormal(-2, 0.5);", ftres.Unreliability(1)
    result = run(text, measure, method="mc", samples=64, threads=1)
    assert 0 < result.noise < 0.05 * result.mean
    assert_follows(result, lambda p: -math.expm1(-stats.lognorm(0.5, scale=math.exp(-2)).ppf(p)), width=0.5)
    narrow = run(text.replace("0.5", "1e-6"), measure, method="mc", samples=64, threads=1)
    assert narrow.standard_deviation < 0.7 * narrow.values.std()
    assert not narrow.converged
    assert any("smaller --rel-error" in each for each in narrow.warnings)


def test_draws_out_of_range_are_moved_and_counted():
    result = run("toplevel A; A prob=p; param p ~ uniform(-0.5, 1.5);", samples=4096)
    assert result.out_of_range == 2048
    assert (result.values.min(), result.values.max(), result.mean) == (0, 1, close(0.5, 1e-3))
    assert "of A was above 1 (1,024)" in result.warnings[0]


def test_a_negative_repair_rate_does_not_become_a_repair_at_once():
    result = run("toplevel A; A lambda=1e-3 test=10 repair=m; param m ~ discrete(-1, 1, 2, 3);", samples=128)
    assert (result.out_of_range, result.percentiles[95]) == (32, close(1))


def test_draws_that_give_no_model_are_left_out_and_counted():
    result = run("toplevel A; A lambda=1 phases=k; param k ~ discrete(1, 1, 2.5, 2, 6, 1);", samples=64)
    assert result.discarded == 64 - result.samples == pytest.approx(32, abs=12)
    assert (sorted({*np.round(result.values)}), result.converged) == ([1, 6], False)
    with pytest.raises(ftres.InputError, match=r"almost no draw .* whole number"):
        run("toplevel A; A lambda=1 phases=k; param k ~ uniform(1, 3);")


def test_a_system_that_may_never_fail_has_an_infinite_mean():
    result = run("toplevel A; A lambda=x; param x ~ discrete(0, 1, 2, 3);", samples=128)
    assert (result.mean, result.percentiles[50], result.percentiles[95]) == (math.inf, close(0.5), math.inf)


def test_the_time_limit_leaves_the_draws_so_far(monkeypatch):
    def let_time_pass(measure, done, total):
        if done == 40:
            monkeypatch.setattr(limits, "_now", lambda: math.inf)

    result = run(ONE, requirements=["S=? [ !failed ]>0.5"], progress=let_time_pass)
    assert (result.samples, result.converged, result.targets[0].verdict) == (40, False, "undecided")
    assert result.warnings[0] == "the time limit was reached after 40 of 1,024 draws"


def test_the_seed_decides_the_digits_and_the_result_shows_itself():
    first, again = (run(ONE, samples=100) for _ in range(2))
    assert (first.samples, first.mean) == (100, again.mean)
    assert first.mean != ftres.uncertainty(ftres.parse(ONE), samples=100, seed=2)[0].mean
    assert ftres.rows(first)[0]["p95"] == first.percentiles[95]
    assert "median" in first._repr_html_()


@pytest.fixture
def command(tmp_path, capsys):
    (path := tmp_path / "one.dft").write_text(ONE)

    def ran(*words):
        status = main(["uncertainty", str(path), "--seed", "1", *map(str, words)])
        return status, *capsys.readouterr()

    return ran


def test_json_and_plot(command, tmp_path):
    status, printed, errors = command("--json", "--percentile", 99.9, "--plot", tmp_path / "spread.svg")
    (result,) = json.loads(printed)["results"]
    assert (status, errors, result["measure"]) == (0, "", "unavailability")
    for key in ("5", "50", "95", "99.9"):
        assert (
            abs(result["percentiles"][key] - RATE.ppf(float(key) / 100))
            < 2 * result["sampling_error"]["percentiles"][key]
        )
    assert abs(result["mean"] - RATE.mean()) < 2 * result["sampling_error"]["mean"] < 0.02 * result["mean"]
    assert "95%" in (tmp_path / "spread.svg").read_text()


@pytest.mark.parametrize(
    ("words", "status", "verdict"),
    [
        (["unavailability<2e-5"], 0, "MET"),
        (["unavailability<9e-6"], 1, "MISSED"),  # by the mean, although the median meets it
        (["unavailability<2e-5", "--assurance", 0.95], 1, "MISSED"),
        (["unavailability<4e-5", "--assurance", 0.95], 0, "MET"),
        ([f"unavailability<{RATE.mean()}", "--confidence", 0.9999], 1, "UNDECIDED"),
    ],
)
def test_targets(command, words, status, verdict):
    found, printed, _ = command("--require", *words)
    assert (found, f"  {verdict}: " in printed) == (status, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--samples", 1], "--samples must be from 2"),
        (["--percentile", 100], "--percentile must be above 0 and below 100"),
        (["--assurance", 0.9], "needs a target"),
        (["--const", "x=1"], "no uncertain parameter"),
        (["--law", "x"], "is not NAME~LAW"),
        (["--law", "x~lognormol(1, 2)"], "did you mean lognormal"),
        (["--law", "y~uniform(1, 2)"], "no such parameter"),
    ],
)
def test_refusals(command, words, message):
    status, _, errors = command(*words)
    assert (status, message in errors) == (2, True)


def test_the_draws_so_far_survive_ctrl_c(command, monkeypatch):
    solve, calls = ftres.analysis.Analysis.results, iter(range(41))

    def interrupted(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return solve(*arguments)

    monkeypatch.setattr(ftres.analysis.Analysis, "results", interrupted)
    status, printed, _ = command("--query", "S=? [ !failed ]")
    assert status == 130
    assert "NOT CONVERGED" in printed
    assert "interrupted after 40 of 1,024 draws" in printed


def test_a_narrow_spread_far_from_its_target_stays_readable():
    result = run(
        "toplevel A; A prob=p; param p ~ uniform(0.5, 0.5001);", samples=128, requirements="unreliability(1)<0.9"
    )
    assert len({row[0] for row in display.histogram_table(result).rows}) == len(result.histogram) == 20
    assert max(x for series in display.as_plot(result).series for x in series.x) <= 0.5001
    assert [each.share for each in result.contributions] == [1]
