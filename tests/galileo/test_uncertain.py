import math

import numpy as np
import pytest
from scipy import stats

from galileo.uncertain import uncertain_law, unit_powers
from galileo.values import BadValue

SIGMA = math.log(3) / stats.norm.ppf(0.95)
LEVELS = np.array([1e-6, 0.05, 0.3, 0.5, 0.95, 1 - 1e-6])


def law(name, *values, **named):
    return uncertain_law(name, [*((None, value) for value in values), *named.items()])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (law("lognormal", -12, 1.5), stats.lognorm(1.5, scale=math.exp(-12))),
        (law("lognormal", median=2e-7, ef=3), stats.lognorm(SIGMA, scale=2e-7)),
        (law("LogNormal", ef=3, mean=2e-7), stats.lognorm(SIGMA, scale=2e-7 * math.exp(-(SIGMA**2) / 2))),
        (law("lognormal", median=1, ef=math.exp(2), level=stats.norm.cdf(2)), stats.lognorm(1)),
        (law("beta", 0.5, 300), stats.beta(0.5, 300)),
        (law("gamma", 2.5, scale=1e-6), stats.gamma(2.5, scale=1e-6)),
        (law("uniform", -2, 5), stats.uniform(-2, 7)),
        (law("loguniform", 1e-9, 1e-5), stats.loguniform(1e-9, 1e-5)),
        (law("triangular", 1, 2, 5), stats.triang(0.25, 1, 4)),
        (law("triangular", 1, 1, 5), stats.triang(0, 1, 4)),
        (law("normal", 1, 2), stats.truncnorm(-0.5, math.inf, 1, 2)),
        (law("gaussian", -1, 2), stats.norm(-1, 2)),
        (law("weibull", 2, 30), stats.weibull_min(2, scale=30)),
        (law("exponential", 1e6), stats.expon(scale=1e-6)),
        (law("erlang", 3, 4), stats.erlang(3, scale=0.25)),
        (law("rayleigh", 3), stats.rayleigh(scale=3)),
        (law("histogram", 1, 2, 1, 3, 0, 7, 3), stats.rv_histogram(([1, 0, 3], [1, 2, 3, 7]), density=False)),
        (law("discrete", 8, 3, 2, 1), stats.rv_discrete(values=([2, 8], [0.25, 0.75]))),
    ],
    ids=lambda each: getattr(each, "family", ""),
)
def test_means_and_quantiles_are_those_of_scipy(ours, theirs):
    assert ours.mean == pytest.approx(theirs.mean(), rel=1e-9, abs=0)
    assert ours.quantile(LEVELS) == pytest.approx(theirs.ppf(LEVELS), rel=1e-8, abs=0)


def test_a_mean_that_is_written_is_kept_to_the_digit():
    assert law("lognormal", mean=1.6e-7, ef=10).mean == 1.6e-7
    assert str(law("lognormal", mean=1.6e-7, ef=10)) == "lognormal(mean=1.6e-07, ef=10)"


@pytest.mark.parametrize(
    ("name", "values", "named", "message"),
    [
        ("lognormol", [1, 2], {}, "did you mean lognormal"),
        ("lognormal", [1e-6, 3, 0.95], {}, r"lognormal\(mu, sigma\) or lognormal\(mean=..., ef=...\)"),
        ("lognormal", [1e-6], {"ef": 3}, "must have the form"),
        ("lognormal", [], {"mean": 1, "median": 1, "ef": 3}, "must have the form"),
        ("lognormal", [], {"mean": 1, "ef": 0.5}, "its ef must be 1 or more"),
        ("lognormal", [0, 50], {}, "too large or too small"),
        ("uniform", [2, 1], {}, "low <= high"),
        ("uniform", [0, 5, 0, 7], {}, "write 0.5 for 0,5"),
        ("histogram", [0, 2, 1, 1, 1], {}, "rising bounds"),
        ("histogram", [0, 2, 1, 3], {}, "must have the form"),
        ("discrete", [1, 0], {}, "a weight above 0"),
        ("beta", [], {}, "must have the form"),
    ],
)
def test_bad_laws_are_refused(name, values, named, message):
    with pytest.raises(BadValue, match=message):
        law(name, *values, **named)


def test_only_some_arguments_have_the_unit_of_the_value():
    assert unit_powers("lognormal", ["ef", "mean"]) == [0, 1]
    assert unit_powers("erlang", [None, None]) == [0, -1]
    assert unit_powers("histogram", [None] * 5) == [1, 1, 0, 1, 0]
