"""Models whose extremes are known, and that a careless solver gets wrong."""

import math

import pytest
from scipy.integrate import quad

import ftres
from tests.choices.automata import CLOSES, both, loaded
from tests.choices.brute_force import Explicit
from tests.trees import close


def values(model, name, folder):
    results = both(loaded(model, folder), name)
    assert all(each.converged and each.method == "exact" for each in results)
    return [each.value for each in results]


@pytest.mark.parametrize("rare", [1.0, 1e-20, 1e-150])
def test_a_scheduler_that_reads_the_clock_beats_every_stationary_one(rare, tmp_path):
    """After a delay: one step that succeeds with chance 0.4, or two steps that are sure. Then a last, rare, draw."""
    model = Explicit(
        rates={0: {1: 1.0}, 2: {5: 0.8, 7: 1.2}, 3: {4: 2.0}, 4: {5: 2.0}, 6: {}, 7: {}},
        options={1: [{2: 1}, {3: 1}], 5: [{6: rare, 7: 1 - rare}]},
        goal={6},
    )
    ways = (lambda t: -0.4 * math.expm1(-2 * t), lambda t: 1 - math.exp(-2 * t) * (1 + 2 * t))

    def chance(pick):
        return (
            rare
            * quad(
                lambda t: math.exp(t - CLOSES) * pick([way(t) for way in ways]),
                0,
                CLOSES,
                epsrel=1e-12,
                epsabs=0,
                limit=200,
            )[0]
        )

    stationary = [chance(lambda both: both[0]), chance(lambda both: both[1])]
    least, greatest = both(loaded(model, tmp_path), "in_time")
    for result, truth in ((least, chance(min)), (greatest, chance(max))):
        assert result.converged
        assert result.low * (1 - 1e-8) <= truth <= result.high * (1 + 1e-8)
        assert result.high - result.low <= 2e-6 * truth
    assert least.high < 0.99 * min(stationary)
    assert greatest.low > 1.01 * max(stationary)


@pytest.mark.parametrize("rare", [1e-20, 1e-100])
@pytest.mark.parametrize("order", [1, -1])
def test_an_advantage_far_below_the_rounding_of_the_values_is_found(rare, order, tmp_path):
    """Either way leads back to the choice but for a chance of `rare`, so their values agree in all digits."""
    model = Explicit(
        rates={1: {0: 1.0, 3: rare, 4: 3 * rare}, 2: {0: 1.0, 3: 2 * rare, 4: rare}, 3: {}, 4: {}},
        options={0: [{1: 1}, {2: 1}][::order]},
        goal={3},
    )
    assert values(model, "until", tmp_path) == close([1 / 4, 2 / 3])
    assert values(model, "time", tmp_path) == [math.inf, math.inf]
    model.goal = {3, 4}
    assert values(model, "time", tmp_path) == close([1 / (4 * rare), 1 / (3 * rare)])
    model.rates |= {3: {0: 1.0}, 4: {0: 1.0}}
    assert values(model, "share", tmp_path) == close([3 * rare, 4 * rare])


def test_hidden_advantages_are_found_in_several_nearly_closed_sets(tmp_path):
    model = Explicit(goal={15}, rates={15: {}})
    for first in range(0, 15, 3):
        slow, fast = ({first: 1.0, first + 3: rate} | ({first - 3: 1e-20} if first else {}) for rate in (1e-20, 2e-20))
        model.options[first] = [{first + 1: 1}, {first + 2: 1}]
        model.rates |= {first + 1: slow, first + 2: fast} if first % 2 else {first + 1: fast, first + 2: slow}
    # A walk with the rate 1 down and u up leaves level k upwards after (1 + the time for level k - 1) / u.
    assert values(model, "time", tmp_path) == close([1e20 * sum(1 - 0.5**k for k in range(1, 6)), 15e20])


def test_a_scheduler_may_wait_for_ever_but_not_stop_time(tmp_path):
    waits = Explicit(rates={1: {0: 1.0}, 2: {3: 4.0}, 3: {}}, options={0: [{1: 1}, {2: 1}]}, goal={3})
    assert values(waits, "until", tmp_path) == [0, 1]
    assert values(waits, "time", tmp_path) == [0.25, math.inf]
    assert values(waits, "reward", tmp_path) == [0, math.inf]
    options = {0: [{1: 1}, {2: 1}], 1: [{0: 1}, {4: 1}]}
    spins = Explicit(rates={2: {3: 4.0}, 3: {}, 4: {3: 1.0}}, options=options, goal={3})
    assert values(spins, "until", tmp_path) == [1, 1]
    assert values(spins, "time", tmp_path) == close([0.25, 1])
    assert values(spins, "in_time", tmp_path) == close([-math.expm1(-CLOSES), -math.expm1(-4 * CLOSES)])


def test_waiting_for_free_does_not_count_as_reaching_the_goal(tmp_path):
    model = Explicit(rates={1: {0: 1.0}, 2: {3: 4.0}, 3: {}}, options={0: [{1: 1}, {2: 1}]}, goal={3}, reward={2: 3})
    assert values(model, "reward", tmp_path) == [0.75, math.inf]


def test_a_loop_of_draws_and_choices_within_one_instant(tmp_path):
    options = {0: [{1: 0.5, 2: 0.5}, {3: 1}], 1: [{0: 0.5, 4: 0.5}, {0: 1}]}
    model = Explicit(rates={2: {5: 2.0}, 3: {5: 1.0}, 4: {}, 5: {}}, options=options, goal={5})
    slow, fast = -math.expm1(-CLOSES), -math.expm1(-2 * CLOSES)
    assert values(model, "in_time", tmp_path) == close([2 / 3 * fast, fast])
    assert 2 / 3 * fast < slow < fast


def test_a_loop_that_cannot_be_left_is_a_time_lock(tmp_path):
    options = {0: [{1: 1}, {3: 1}], 1: [{1: 0.5, 2: 0.5}], 2: [{1: 1}]}
    with pytest.raises(ftres.AmbiguousModelError, match="time lock"):
        both(loaded(Explicit(rates={3: {}}, options=options, goal={3}), tmp_path), "until")


def test_a_reward_that_takes_no_time_and_has_no_end_is_refused(tmp_path):
    model = Explicit(rates={2: {}}, options={0: [{1: 1}, {2: 1}], 1: [{0: 1}]}, goal={2}, impulse={(1, 0): 1})
    with pytest.raises(ftres.LimitError, match="loop of immediate transitions earns a reward"):
        both(loaded(model, tmp_path), "reward")


@pytest.mark.parametrize(("leak", "verdict"), [(0.0, "true"), (1e-30, "false")])
def test_a_claim_to_be_sure_is_judged_by_the_complement(leak, verdict, tmp_path):
    model = Explicit(rates={1: {3: 1.0, 4: leak}, 2: {3: 2.0}, 3: {}, 4: {}}, options={0: [{1: 1}, {2: 1}]})
    claim = ftres.Query("P>=1 [ F s = 3 ]")
    assert ftres.analyze(loaded(model, tmp_path), claim, resolve="min")[0].verdict == verdict
    assert ftres.analyze(loaded(model, tmp_path), claim, resolve="max")[0].verdict == "true"


def test_a_chance_below_the_least_number_is_not_taken_for_zero(tmp_path):
    model = Explicit(rates={1: {3: 1.0}, 2: {3: 2.0}, 3: {}}, options={0: [{1: 1}, {2: 1}]})
    claim = ftres.Query("P>=1 [ F<=1000 s = 3 ]")
    assert ftres.analyze(loaded(model, tmp_path), claim, resolve="max")[0].verdict == "false"


@pytest.mark.parametrize("reward", [0, 1])
def test_a_step_at_rate_1_is_told_from_no_step(reward, tmp_path):
    model = Explicit(rates={1: {}, 2: {1: 1.0}, 3: {}}, options={0: [{2: 1}, {3: 1}]}, goal={1}, reward={2: reward})
    assert values(model, "until", tmp_path) == [0, 1]
    assert values(model, "reward", tmp_path) == [reward, math.inf]
