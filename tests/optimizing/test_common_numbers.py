"""With a stream for each run, the runs of two like models stay in step."""

import math

import numpy as np

import ftres
from ftres.analysis import Analysis
from ftres.questions.options import Options
from tests.estimates import assert_holds


def estimate(rate, **options):
    chosen = Options(method="mc", common_numbers=True, **options)
    model = ftres.parse(f"toplevel T; T and A B; A lambda={rate} repair=1; B lambda=1 repair=1;")
    return Analysis.of(model, [ftres.UnavailabilityAt(3)], chosen).results(chosen)[0]


def test_like_models_have_like_errors():
    values = [[estimate(rate, seed=seed, runs=2000).value for seed in range(12)] for rate in (1, 1.01)]
    assert np.std(np.subtract(*values)) < np.std(values[0]) / 2


def test_the_estimate_is_right_on_any_number_of_threads():
    one, two = (estimate(1, seed=1, threads=threads) for threads in (1, 2))
    assert one.value == two.value
    assert_holds(one, (math.expm1(-6) / 2) ** 2)
