"""Nearly decomposable chains, long times, and the time limit, against closed forms and rational arithmetic."""

import math
import time
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from scipy import sparse

from ftres import LimitError
from ftres.basics.limits import Budget, Deadline
from ftres.exact.chains.chain import Chain
from ftres.exact.chains.first_passage import first_passage
from ftres.exact.chains.sparse_gth import SparseGTH
from ftres.exact.chains.steady_state import long_run
from ftres.exact.chains.uniformization import Uniformization
from ftres.exact.chains.vanishing import bypass
from tests.rational import expected_until
from tests.trees import budget, close


def queue(size, birth, death):
    return sparse.diags_array([np.full(size - 1, float(birth)), np.full(size - 1, float(death))], offsets=[1, -1])


def side_by_side(*parts):
    """Independent chains. The first is the slowest digit of a state's number."""
    rates = parts[0]
    for part in parts[1:]:
        rates = sparse.kronsum(part, rates)
    rates = sparse.csr_array(rates)
    rates.eliminate_zeros()
    return rates


def chain_of(rates, down):
    return Chain(rates, down.astype(np.int64), np.eye(1, rates.shape[0])[0])


def full(size, ratio):
    return ratio ** (size - 1) * (1 - ratio) / (1 - ratio**size)


@pytest.mark.parametrize("slow", [1e-6, 1e-12, 1e-100])
@pytest.mark.parametrize("buffers", [[(45, 0.9), (45, 0.01)], [(12, 0.5), (12, 1.5), (12, 0.9)], [(2, 0.01)] * 13])
def test_long_run_with_a_slow_mode(slow, buffers):
    rates = side_by_side(queue(2, slow, 4 * slow), *(queue(size, ratio, 1) for size, ratio in buffers))
    states = np.arange(size := rates.shape[0])
    found = long_run(chain_of(rates, states), np.column_stack([states >= size // 2, states == size - 1]), budget())
    assert found.tolist() == close([0.2, 0.2 * math.prod(full(*each) for each in buffers)])


@pytest.mark.parametrize("slow", [1e-6, 1e-12])
@pytest.mark.parametrize("buffers", [[(40, 1, 1.1), (40, 1.2, 1)], [(2, 0.01, 1)] * 13])
def test_first_passage_through_slow_modes(slow, buffers):
    modes = sparse.csr_array(np.array([[0, 1, 0], [3, 0, 2], [0, 0, 0]]) * slow)
    rates = side_by_side(modes, *(queue(*each) for each in buffers))
    is_goal = np.arange(rates.shape[0]) >= rates.shape[0] // 3 * 2
    rates = sparse.csr_array(sparse.diags_array(1.0 * ~is_goal) @ rates)
    rates.eliminate_zeros()
    passage = first_passage(chain_of(rates, is_goal), budget())
    assert (passage.reached, passage.mean[0]) == close((1, 3 / slow))


@pytest.mark.parametrize("size", [400, 3000])
def test_a_start_whose_probability_underflows(size):
    rates = side_by_side(queue(size, 10, 1)) if size < 500 else side_by_side(queue(2, 1e-9, 1e-9), queue(size, 10, 1))
    is_full = np.arange(rates.shape[0]) % size == size - 1
    assert long_run(chain_of(rates, is_full), 1.0 * is_full[:, None], budget())[0] == close(0.9)


@pytest.mark.parametrize("seed", range(6))
def test_sparse_elimination_against_fractions(seed, monkeypatch):
    for name, value in (("dissection._LEAF", 2), ("dissection._HUB", 2), ("sparse_gth._BLOCK", 2)):
        monkeypatch.setattr(f"ftres.exact.chains.{name}", value)
    dice, size = Random(seed), 30
    steps = [(state, target) for state in range(size) for target in (state + 1, dice.randrange(size), 7 * (state % 2))]
    rates = {step: Fraction(dice.randint(1, 9), 10 ** dice.choice([0, 3, 14])) for step in steps}
    matrix = sparse.csr_array((list(map(float, rates.values())), np.array(list(rates)).T), shape=(size + 1,) * 2)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    values = np.zeros((size + 1, 1))
    SparseGTH(matrix, np.arange(size), budget()).solve(values, np.ones_like(values))
    expected = expected_until(rates, reward=1)
    assert values[:size, 0].tolist() == close([expected[state] for state in range(size)])


def time_all_down(count, failure, repair, time):
    """The integral of (λ / (λ + μ) (1 - exp(-(λ + μ) t)))^count, for times at which the exponential has died."""
    pace = failure + repair
    return (failure / pace) ** count * (time - sum(1 / k for k in range(1, count + 1)) / pace)


@pytest.mark.parametrize(("count", "time"), [(2, 3), (3, 1e5), (3, 1e12), (13, 1e6)])
def test_cumulative_reward_with_quick_repairs(count, time):
    rates = side_by_side(*[queue(2, 1e-6, 50)] * count)
    down = np.arange(2**count) == 2**count - 1
    transient = Uniformization(chain_of(rates, down), 1.0 * down[:, None])
    assert transient.up_to(time, budget())[0] == close(time_all_down(count, 1e-6, 50, time))
    assert transient.at(np.array([0, time]), budget())[:, 0].tolist() == close([0, (1e-6 / (50 + 1e-6)) ** count])


@pytest.mark.parametrize("slow", [1e-7, 1e-20])
def test_cumulative_reward_before_a_slow_part_has_settled(slow):
    rates, time = side_by_side(queue(2, slow, 0), queue(2, 100, 300)), 3.3e6
    down = np.arange(4) >= 2
    expected = sum((-1) ** (k + 1) * slow**k * time ** (k + 1) / math.factorial(k + 1) for k in range(1, 20))
    assert Uniformization(chain_of(rates, down), 1.0 * down[:, None]).up_to(time, budget())[0] == close(expected)


def test_a_late_window_on_a_stiff_chain(answer):
    text = "toplevel T; T and A B; A lambda=1e-9; B lambda=200 repair=600;"
    assert answer(text, 'P=? [ F[1e6,2e6] "A" ]', method="exact").value == close(-math.expm1(-2e-3))


def squaring(limit):
    rates = side_by_side(queue(2, 1e-12, 0), queue(1200, 1, 1))
    Uniformization(chain_of(rates, np.zeros(2400)), np.eye(2400, 1)).at(np.array([1e15]), limit)


def eliminating(limit):
    rates = side_by_side(*[queue(36, 1, 1)] * 3)
    values = np.zeros((36**3, 1))
    SparseGTH(rates, np.arange(1, 36**3), limit).solve(values, values + 1)


def bypassing(limit):
    steps = side_by_side(queue(2, 1e-9, 0), queue(50, 0.25, 0.25), queue(50, 0.25, 0.25))
    bypass(steps, steps.indices < 2500, np.zeros(5000), limit)


@pytest.mark.parametrize("work", [squaring, eliminating, bypassing])
def test_the_time_limit_stops_long_work(work):
    long_run(chain_of(side_by_side(queue(2, 1, 1)), np.zeros(2)), np.ones((2, 1)), budget())  # compiles the kernel
    began = time.process_time()
    with pytest.raises(LimitError, match="time limit"):
        work(Budget(10**6, 10**10, math.inf, Deadline(0.3)))
    assert time.process_time() - began < 2
