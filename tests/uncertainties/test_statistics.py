"""The intervals hold the truth as often as they say."""

import math

import numpy as np
import pytest
from scipy import special, stats

from ftres.uncertainties.draws import SCRAMBLES, batches
from ftres.uncertainties.statistics import HEAVY_TAIL, Sample, without_noise
from galileo.uncertain import uncertain_law

NORMAL = uncertain_law("gaussian", [(None, 0), (None, 1)])


def sample(values):
    return Sample(values, np.arange(len(values)) % SCRAMBLES, 0.95)


def test_intervals_of_a_skewed_measure_cover():
    sigma, shares, hits = 1.4, (0.05, 0.5, 0.99), []
    for seed in range(100):
        (batch,) = batches({"a": NORMAL, "b": NORMAL}, 1000, seed)
        found = sample(np.exp(sigma * (batch.values["a"] + batch.values["b"]) / math.sqrt(2)))
        intervals = [found.mean()[1], found.probability(found.values < 2)[1], *(found.percentile(p)[1] for p in shares)]
        truths = [math.exp(sigma**2 / 2), special.ndtr(math.log(2) / sigma), *np.exp(sigma * special.ndtri(shares))]
        hits.append([low <= truth <= high for (low, high), truth in zip(intervals, truths, strict=True)])
        assert intervals[3].high < 1.3 * intervals[3].low
    assert np.sum(hits, axis=0).min() >= stats.binom.ppf(0.001, 100, 0.95)


def test_a_heavy_tail_is_told_from_a_light_one():
    (batch,) = batches({"a": NORMAL}, 1024, 1)
    assert sample(np.exp(batch.values["a"])).tail_index < HEAVY_TAIL < sample(np.exp(4 * batch.values["a"])).tail_index


def test_a_percentile_beyond_the_draws_has_an_open_interval():
    assert sample(np.arange(1.0, 101)).percentile(0.999)[1].high == math.inf


def test_a_target_that_no_draw_misses_is_not_certain():
    assert sample(np.ones(1000)).probability(np.ones(1000, bool)) == (1, pytest.approx((0.025**0.001, 1)))


def test_noise_is_taken_out_of_the_spread():
    spread, noise = np.random.default_rng(1).normal(size=(2, 20_000))
    values = np.exp(0.3 * spread) * (1 + 0.1 * noise)
    narrowed, share = without_noise(values, 0.1 * values)
    assert np.log(narrowed).std() == pytest.approx(0.3, rel=0.02)
    assert share == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize("values", [[2.0] * 9, [0, 0, 1e-200, 3e-200], [1, 5, 1e4, math.inf], [math.inf] * 2])
def test_a_histogram_holds_every_draw(values):
    bins = sample(np.array(values, float)).histogram()
    assert sum(each.share for each in bins) == pytest.approx(1)
    assert (bins[0].low, bins[-1].high) == (min(values), max(values))
