"""Random Markov automata against every stationary scheduler, Bellman's equation and Storm."""

import math
from random import Random

import pytest

from tests.choices.automata import CLOSES, MILD, OPENS, STIFF, as_jani, both, loaded, random_automaton


def assert_holds(result, truth, slack=0.0):
    assert result.value == truth or result.low - 2e-8 * abs(truth) - slack <= truth < math.inf
    assert result.value == truth or truth <= result.high + 2e-8 * abs(truth) + slack


@pytest.mark.parametrize("rates", [MILD, STIFF], ids=["mild", "stiff"])
def test_measures_without_a_time_bound_agree_with_the_brute_force(rates, tmp_path):
    results, spreads = [], 0
    for seed in range(14):
        automaton = random_automaton(Random(seed), rates, loops=seed % 2 == 0)
        model = loaded(automaton, tmp_path)
        truths = {
            "until": automaton.until(),
            "never": automaton.until(negated=True),
            "time": automaton.to_goal(is_time=True),
            "reward": automaton.to_goal(is_time=False),
            "share": automaton.long_run(is_share=True),
            "rate": automaton.long_run(is_share=False),
        }
        for name, truth in truths.items():
            spreads += truth[0] != truth[1]
            for result, value in zip(both(model, name), truth, strict=True):
                assert_holds(result, value)
                results.append(result)
    assert spreads > 20
    assert sum(not each.converged for each in results) <= (len(results) / 100 if rates is STIFF else 0)


@pytest.mark.parametrize("seed", range(5))
def test_measures_with_a_time_bound_agree_with_bellmans_equation(seed, tmp_path):
    automaton = random_automaton(Random(seed), loops=False, rewards=(0, 1, 2.5, -1))
    model, lost = loaded(automaton, tmp_path), dict.fromkeys(automaton.avoid, 0.0)
    ended = lost | dict.fromkeys(automaton.goal, 1.0)
    solve = automaton.back_in_time
    truths = {
        "in_time": lambda best: solve(best, {}, CLOSES, stops=ended),
        "interval": lambda best: solve(best, solve(best, {}, CLOSES - OPENS, stops=ended), OPENS, stops=lost),
        "late": lambda best: solve(best, solve(best, {}, 400, stops=ended), OPENS, stops=lost),
        "up_to": lambda best: solve(best, {}, CLOSES, earns=True),
        "instant": lambda best: solve(best, automaton.reward, CLOSES),
    }
    for name, truth in truths.items():
        for result, best in zip(both(model, name), (min, max), strict=True):
            assert result.converged
            assert_holds(result, truth(best)[0], slack=1e-11)


@pytest.mark.parametrize("seed", range(5))
def test_storm_agrees(seed, tmp_path):
    stormpy = pytest.importorskip("stormpy")
    automaton = random_automaton(Random(100 + seed), loops=False)
    model = loaded(automaton, tmp_path)
    description, properties = stormpy.parse_jani_model_from_string(as_jani(automaton))
    properties = [each for each in properties if each.get_name()[:-4] in ("until", "time", "share", "in_time")]
    built = stormpy.build_model(description, properties)
    try:
        theirs = {
            each.get_name(): stormpy.model_checking(built, each).get_value(built.initial_states[0])
            for each in properties
        }
    except RuntimeError as error:
        pytest.skip(f"Storm gives no answer: {error}")
    for name in ("until", "time", "share", "in_time"):
        ours = [each.value for each in both(model, name)]
        assert ours == pytest.approx([theirs[f"{name}_min"], theirs[f"{name}_max"]], rel=1e-4, abs=2e-6)
