import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftres.sampling.ratio_estimator import RatioEstimator
from tests.trees import seeded


def tallied(above, below=None, batches=1):
    tally = RatioEstimator()
    below = np.ones(len(above)) if below is None else below
    for parts in zip(np.array_split(above, batches), np.array_split(below, batches), strict=True):
        tally += RatioEstimator.of(*parts)
    return tally


@seeded(30)
@given(st.integers(0, 1000), st.integers(1, 9), st.sampled_from([1.0, 1e-250, 1e200]))
def test_the_delta_method_in_any_batches_and_at_any_scale(seed, batches, scale):
    dice = np.random.default_rng(seed)
    below = dice.exponential(size=2000)
    above = below * dice.exponential(size=2000)
    ratio = above.mean() / below.mean()
    deviation = (above - ratio * below).std(ddof=1) / np.sqrt(2000) / above.mean()
    tally = tallied(scale * above, below, batches)
    assert tally.estimate == pytest.approx(scale * ratio, rel=1e-12, abs=0)
    assert tally.relative_deviation == pytest.approx(np.hypot(deviation, 1.5 / 2000), rel=1e-9)


def test_samples_that_all_agree_do_not_give_a_point():
    assert tallied(np.full(1000, 0.3)).relative_error(0.95) == pytest.approx(3e-3, rel=0.03)


def test_light_tails_pass():
    assert tallied(np.random.default_rng(1).exponential(size=10_000), batches=5).doubts() == []


def test_few_failures_are_doubted():
    assert "effective sample of only 30" in tallied(1.0 * (np.arange(100_000) < 30)).doubts()[0]


def test_one_large_weight_is_doubted():
    assert "one run makes up 3%" in tallied(np.append(np.ones(10_000), 300)).doubts()[0]


def test_a_heavy_tail_is_doubted():
    pareto = (np.arange(1, 100_001) / 100_000) ** -0.9
    tally = tallied(np.minimum(pareto, pareto[9]))
    assert tally.numerator.largest_share < 0.02
    assert "heavy tail" in tally.doubts()[0]
