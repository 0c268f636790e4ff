"""The chain solvers against closed forms and exact rational arithmetic."""

import math
from fractions import Fraction
from itertools import accumulate
from random import Random

import numpy as np
import pytest
from scipy import sparse
from scipy.special import gammainc
from scipy.stats import binom

from ftres import AmbiguousModelError
from ftres.exact.chains.absorption import SMALL
from ftres.exact.chains.chain import Chain
from ftres.exact.chains.first_passage import first_passage
from ftres.exact.chains.steady_state import long_run
from ftres.exact.chains.uniformization import Uniformization
from ftres.exact.chains.vanishing import bypass
from tests.rational import expected_until, stationary
from tests.trees import budget, close


def matrix(rates, size):
    rows, columns = np.array(list(rates), np.int32).T
    return sparse.csr_array(([float(rate) for rate in rates.values()], (rows, columns)), shape=(size, size))


def chain_of(rates, down):
    size = 1 + max(map(max, rates))
    labels = np.isin(np.arange(size), down).astype(np.int64)
    return Chain(matrix(rates, size), labels, np.eye(1, size)[0])


def birth_death(last, birth, death, *, stops=False):
    rates = {(state, state + 1): birth for state in range(last)}
    rates |= {(state, state - 1): death for state in range(1, last + (not stops))}
    return chain_of(rates, [last])


def share_down(chain):
    return long_run(chain, chain.labels[:, None].astype(float), budget())[0]


def chance_and_time(chain):
    passage = first_passage(chain, budget())
    return passage.reached, float(passage.mean[0])


def down_at(chain, time):
    return Uniformization(chain, chain.labels[:, None].astype(float)).at(np.array([time]), budget())[0, 0]


# The last state, and the ratio of births to deaths: each solver, and answers from 1e-28 to 1e-211.
QUEUES = [(2, 1e-14), (14, 1e-14), (100, 0.01), (SMALL + 200, 0.5), (SMALL + 200, 0.9), (SMALL + 200, 1.5)]


@pytest.mark.parametrize(("last", "ratio"), QUEUES)
def test_long_run_of_a_queue(last, ratio):
    assert share_down(birth_death(last, ratio, 1)) == close(ratio**last * (1 - ratio) / (1 - ratio ** (last + 1)))


@pytest.mark.parametrize(("last", "ratio"), QUEUES)
def test_first_passage_of_a_queue(last, ratio):
    climbs = accumulate(range(last - 1), lambda below, _: (1 + below) / ratio, initial=1 / ratio)
    assert chance_and_time(birth_death(last, ratio, 1, stops=True)) == close((1, sum(climbs)))


def independent_parts(count, failure, repair, *, stops=False):
    """Bit i of a state says whether part i is down; the system is down when all are."""
    last = 2**count - 1
    rates = {
        (state, state ^ 1 << part): repair if state >> part & 1 else failure
        for state in range(last + (not stops))
        for part in range(count)
    }
    return chain_of(rates, [last])


@pytest.mark.parametrize("failure", [2, 0.005, 1e-14])
@pytest.mark.parametrize("count", [3, SMALL.bit_length() + 1, 13])
def test_independent_parts(count, failure):
    whole, share = independent_parts(count, failure, 1), failure / (failure + 1)
    assert share_down(whole) == close(share**count)
    assert down_at(whole, 0.7) == close((-share * math.expm1(-0.7 * (failure + 1))) ** count)
    climbs = accumulate(range(count), lambda below, down: (1 + down * below) / ((count - down) * failure), initial=0)
    stopped = independent_parts(count, failure, 1, stops=True)
    assert chance_and_time(stopped) == close((1, sum(climbs)))


@pytest.mark.parametrize("size", [2, 7, SMALL + 100])
def test_a_ring_is_periodic(size):
    rates = {(state, (state + 1) % size): 1 + state % 3 for state in range(size)}
    assert share_down(chain_of(rates, [1])) == close(0.5 / sum(1 / rate for rate in rates.values()))


def random_rates(dice, states, targets):
    def rate():
        return Fraction(dice.randint(1, 9), 10 ** dice.choice([0, 0, 3, 14]))

    return {(state, target): rate() for state in states for target in dice.sample(targets, 2)}


@pytest.mark.parametrize("seed", range(25))
def test_a_reducible_chain_against_fractions(seed):
    dice = Random(seed)
    classes = [range(5, 9), range(9, 12)]
    passing = random_rates(dice, range(5), range(12)) | {(state, state + 1): 1 for state in range(5)}
    rates, gains = dict(passing), {}
    for states in classes:
        inside = dict.fromkeys(zip(states, [*states[1:], states[0]], strict=True), 1)
        inside |= random_rates(dice, states, states)
        rates |= inside
        gains |= dict.fromkeys(states, stationary(inside)[states[1]])
    down = [2, *(states[1] for states in classes)]
    assert share_down(chain_of(rates, down)) == close(expected_until(passing, ends=gains)[0])

    ends = range(5, 12)
    chance, time = chance_and_time(chain_of(passing, ends))
    assert (chance, time) == close((1, expected_until(passing, reward=1)[0]))
    assert chance_and_time(chain_of(passing, [5]))[0] == close(expected_until(passing, ends={5: 1})[0])


@pytest.mark.parametrize(("steps", "time"), [(1, 0), (3, 1e-10), (20, 1e-9), (20, 15), (3000, 2900)])
def test_transient_of_an_erlang_chain(steps, time):
    chain = chain_of({(state, state + 1): 1 for state in range(steps)}, [steps])
    assert down_at(chain, time) == close(gammainc(steps, time))


@pytest.mark.parametrize("time", [1e-3, 1e6, 1e14, 1e17])
def test_transient_of_a_stiff_chain(time):
    """A fast part flips beside three slow ones, which the state counts."""
    rates = {(state, state ^ 1): 1e4 for state in range(8)}
    rates |= {(state, state + 2): (3 - state // 2) * 1e-14 for state in range(6)}
    assert down_at(chain_of(rates, [4, 5, 6, 7]), time) == close(binom.sf(1, 3, -math.expm1(-1e-14 * time)))


@pytest.mark.parametrize("leak", [0.25, 1e-14])
def test_bypass_sums_a_loop(leak):
    steps = matrix({(0, 1): 1 - leak, (0, 2): leak, (1, 0): 1 - 3 * leak, (1, 3): 3 * leak}, 4)
    ends, hold = bypass(steps, steps.indices < 2, np.array([1.0, 2.0, 0.0, 0.0]))
    leaves = leak * (4 - 3 * leak)
    assert ends.toarray()[0].tolist() == close([0, 0, leak / leaves, (1 - leak) * 3 * leak / leaves])
    assert hold[0] == close((1 + 2 * (1 - leak)) / leaves)


def test_bypass_refuses_a_loop_without_a_way_out():
    steps = matrix({(0, 1): 1, (1, 0): 1}, 2)
    with pytest.raises(AmbiguousModelError, match="time lock"):
        bypass(steps, np.ones(2, bool), np.zeros(2))


def test_a_long_ring_of_states(answer):
    assert answer("toplevel T; T lambda=1 phases=7000 repair=1;").value == close(1 / 7001)
