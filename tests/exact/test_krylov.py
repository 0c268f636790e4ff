"""Krylov guesses that their residuals prove, against closed forms and elimination."""

import math

import numpy as np
import pytest
from scipy import sparse

from ftres.basics.limits import Budget, Deadline
from ftres.exact.chains import absorption, krylov
from ftres.exact.chains.chain import Chain
from ftres.exact.chains.first_passage import first_passage
from ftres.exact.chains.steady_state import long_run

SIDE = 9
GRID = np.indices((SIDE,) * 3).reshape(3, -1)
STATES = np.arange(SIDE**3, dtype=np.int32)


@pytest.fixture(autouse=True)
def small_chains_too(monkeypatch):
    monkeypatch.setattr(krylov, "_FEWEST_STATES", 1)


def budget():
    return Budget(10**6, 10**9, math.inf, Deadline())


def queues(*loads):
    """Three independent queues; state 0 has them empty."""
    single = [sparse.diags_array([[load] * (SIDE - 1), [1.0] * (SIDE - 1)], offsets=[1, -1]) for load in loads]
    return sparse.csr_array(sparse.kronsum(sparse.kronsum(single[2], single[1]), single[0]))


def full(load):
    return load ** (SIDE - 1) / sum(load**count for count in range(SIDE))


def stopped(rates, ends):
    kept = sparse.csr_array(sparse.diags_array(1.0 - ends) @ rates)
    kept.eliminate_zeros()
    return kept


def chain_of(rates, goal):
    return Chain(rates, goal.astype(np.int64), np.eye(1, len(goal))[0])


def test_gains_and_their_complement():
    first, last = GRID[0] == SIDE - 1, GRID[2] == SIDE - 1
    rewards = np.column_stack([first, ~first, 3 * last, 0 * last]).astype(float)
    gains = krylov.proven_gains(queues(0.8, 1.3, 1.1), STATES, rewards, budget())
    np.testing.assert_allclose(gains, [full(0.8), 1 - full(0.8), 3 * full(1.1), 0], 1e-10)


@pytest.mark.parametrize("is_complement", [False, True])
def test_a_rare_event_is_left_to_the_other_methods(is_complement):
    rates, rare = queues(0.01, 1.3, 1.1), GRID[0] == SIDE - 1
    rewards = np.column_stack([~rare, rare] if is_complement else [rare]).astype(float)
    assert krylov.proven_gains(rates, STATES, rewards, budget()) is None
    assert long_run(chain_of(rates, rare), rewards, budget())[-1] == pytest.approx(full(0.01), rel=1e-9, abs=0)


@pytest.mark.parametrize("has_trap", [False, True])
def test_first_passage_agrees_with_elimination(monkeypatch, has_trap):
    goal, trap = (GRID == SIDE - 1).all(axis=0), has_trap & (GRID.T == [0, SIDE - 1, SIDE - 1]).all(axis=1)
    chain = chain_of(stopped(queues(1.2, 1.3, 1.1), goal | trap), goal)
    rewards = np.column_stack([GRID[1], np.ones(len(goal)), 0 * goal])
    with monkeypatch.context() as patch:
        patch.setattr(absorption.Absorption, "solve", None)
        found = first_passage(chain, budget(), rewards)
    monkeypatch.setattr(krylov, "_FEWEST_STATES", math.inf)
    monkeypatch.setattr(absorption, "SMALL", 1000)
    np.testing.assert_allclose(np.hstack(found), np.hstack(first_passage(chain, budget(), rewards)), 1e-10)


def test_a_goal_that_is_never_reached():
    chain = chain_of(queues(1.2, 1.3, 1.1), STATES < 0)
    assert first_passage(chain, budget(), np.zeros((chain.size, 1)))[:2] == (0, 1)


def test_a_guess_that_is_slightly_wrong_is_not_believed(monkeypatch):
    guesses = krylov._Equations._guesses
    monkeypatch.setattr(krylov._Equations, "_guesses", lambda *given: (each * (1 + 1e-8) for each in guesses(*given)))
    rates, goal, initial = queues(1.2, 1.3, 1.1), (GRID == SIDE - 1).all(axis=0), np.eye(1, len(STATES))[0]
    assert krylov.proven_gains(rates, STATES, GRID[:1].T.astype(float), budget()) is None
    assert krylov.proven_totals(stopped(rates, goal), ~goal, initial, np.ones((len(goal), 1)), budget()) is None
