"""The pieces of forced-restart against independent arithmetic, and the whole against the exact engine."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ftres
from ftres.kernel.walks.experiment import DOWN, TIME
from ftres.kernel.walks.forced_restart import ARRIVALS, ENDED, FINAL_REWARD
from ftres.sampling.calendar import Calendar
from ftres.simulation.estimators.forced_restart.node_chain import NodeChain
from semantics.composition import compose
from tests.estimates import assert_holds
from tests.estimators.test_nets import CLOSED_FORMS, FLIP, REWARDS
from tests.trees import seeded, trees, wired

MEASURES = [
    ftres.Unavailability(),
    ftres.FailureFrequency(),
    ftres.MTTF(),
    ftres.Unreliability(30),
    ftres.Unreliability(math.inf),
    ftres.UnavailabilityAt(200),
]


@seeded(60)
@given(trees(rates=(1e-9, 1e-6, 1e-3, 0.05, 1.0), events=4), st.sampled_from(MEASURES))
def test_random_trees_with_mixed_time_scales(answer, text, measure):
    try:
        truth = answer(text, measure, method="exact").value
    except ftres.AmbiguousModelError:
        assume(False)
    result = answer(text, measure, method="forced-restart", rel_error=0.05)
    if result.method == "exact" or truth == math.inf:
        assert result.value == truth
    else:
        assert_holds(result, truth)


@pytest.mark.parametrize(
    ("text", "query", "truth"), [row for row in CLOSED_FORMS if not any(sign in row[1] for sign in ("0.5]", ">=0.2"))]
)
def test_queries_and_rewards(answer, text, query, truth):
    rewards = REWARDS if text == FLIP else None
    assert_holds(answer(text, query, method="forced-restart", rewards=rewards), truth, "forced-restart")


@seeded(30)
@given(st.integers(0, 2**32), st.integers(1, 5), st.booleans())
def test_the_chain_of_nodes_and_its_gradient(seed, nodes, ends):
    totals = np.random.default_rng(seed).uniform(0.1, 1, (nodes + 1, ARRIVALS + nodes))
    totals[:, ENDED:ARRIVALS] = 0.0
    totals[1:, ENDED] = 0.3 * ends
    runs = totals[:, ENDED] + totals[:, ARRIVALS:].sum(axis=1)
    steps, means = (each / runs[:, None] for each in (totals[:, ARRIVALS:], totals))
    if ends:
        ratio, truth = (
            (TIME, ENDED),
            means[0, TIME] + steps[0] @ np.linalg.solve(np.eye(nodes) - steps[1:], means[1:, TIME]),
        )
    else:
        visits = np.linalg.matrix_power(steps[1:], 500)[0]
        ratio, truth = (FINAL_REWARD, ENDED), visits @ means[1:, DOWN] / (visits @ means[1:, TIME])
    assert NodeChain(totals).value(ratio) == pytest.approx(truth, rel=1e-9)
    change = 1e-6 * totals * np.random.default_rng(seed + 1).normal(size=totals.shape)
    slope = math.log(NodeChain(totals + change).value(ratio) / NodeChain(totals - change).value(ratio)) / 2
    assert (NodeChain(totals).gradient(ratio) * change).sum() == pytest.approx(slope, rel=1e-5, abs=1e-14)


@pytest.mark.parametrize(("other", "period"), [("8736", 8760 * 364), ("(8760/7)", 8760), ("0.1", 8760)])
def test_the_common_period(other, period):
    text = f"toplevel T; T and A B; A lambda=1 interval=1; B lambda=1 interval=1; I insp8760 A; J insp{other} B;"
    assert Calendar.of(compose(wired(text))).period == pytest.approx(period, rel=1e-12)


@pytest.mark.parametrize("measure", [ftres.Unavailability(), ftres.UnavailabilityAt(900)], ids=str)
def test_intervals_hold_as_often_as_they_say(answer, measure):
    """Honest 95% intervals fall below 88 of 100 once in 700 times."""
    text = "toplevel T; T csp A B; I 2insp0.1 A; A lambda=1e-4 phases=3 interval=3; B lambda=1e-6 repair=1 dorm=0;"
    truth = answer(text, measure, method="exact").value
    results = [
        answer(text, measure, method="forced-restart", rel_error=0.1, seed=seed, threads=1) for seed in range(100)
    ]
    assert sum(result.low <= truth <= result.high for result in results) >= 88


def test_a_first_stay_that_outlasts_the_warm_up_keeps_its_weight(answer):
    """Once L is down, A fails soon after each replacement, and windows start where it waits for the next."""
    text = "toplevel A; A lambda=0.17 phases=2; L lambda=0.98; R rep3 A; D rdep=100 L A;"
    assert_holds(answer(text, ftres.FailureFrequency(), method="forced-restart"), 1 / 3)
