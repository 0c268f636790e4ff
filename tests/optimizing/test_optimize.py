import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ftres
from ftres import Between, optimize
from ftres.optimizing import trials
from ftres.optimizing.axes import axis_of
from ftres.optimizing.display import spelled
from ftres.optimizing.trade_off import pareto_front
from tests.trees import close, seeded

PART = "param m; toplevel A; A lambda=1 repair=m;"
MEAN = ftres.Query("R=? [ S ]")


@pytest.fixture
def crew(saved):
    """The best repair rate m when the cost is 100 / (1 + m) + 4 m, which is least at m = 4."""

    def best(allowed=None, **options):
        rewards = saved("rewards [c] { A : 100; true : 4 * m; }", "rewards")
        return optimize(saved(PART), {"m": allowed or Between(0.1, 100)}, MEAN, rewards=rewards, **options)

    return best


def value(optimum):
    return optimum.best.results[0].value


def test_a_closed_form_optimum_and_how_flat_it_is(crew):
    optimum = crew()
    assert (optimum.best.values["m"], value(optimum)) == (pytest.approx(4, rel=1e-3), pytest.approx(36, rel=1e-7))
    assert (optimum.feasible, optimum.stopped, optimum.simulated, optimum.notes) == (True, None, False, ())
    # The cost is 36.36 where 4 x^2 - 40.36 x + 100 = 0, with x = 1 + m.
    least, most = ((40.36 + side * math.sqrt(40.36**2 - 1600)) / 8 - 1 for side in (-1, 1))
    low, high = optimum.flat["m"]
    assert least <= low < least + 0.05
    assert most - 0.05 < high <= most


def test_a_requirement_decides(crew):
    optimum = crew(require="unavailability<0.1")
    assert optimum.best.values == {"m": 9.0001}  # at 9 the unavailability is the limit itself
    assert optimum.flat["m"][0] == 9.0001
    assert "the requirements rule out better values" in optimum.notes[0]


def test_a_narrow_window_between_two_requirements_is_found(crew):
    optimum = crew(require=["unavailability<0.1", "unavailability>0.0999"])
    assert (optimum.feasible, optimum.best.values) == (True, {"m": 9.0001})


def test_a_query_with_its_own_bound_is_a_requirement(crew):
    assert crew(require="S<0.1 [ A ]").best.values == {"m": 9.0001}


def test_a_bound_that_nothing_meets_gives_the_nearest_policy(crew):
    optimum = crew(require="unavailability<1e-3")
    assert (optimum.feasible, optimum.best.values, optimum.flat) == (False, {"m": 100}, {})


@pytest.mark.parametrize(
    ("allowed", "best"), [([1, 3.5, 7], 3.5), (Between(0, 10**6, whole=True), 4), (range(5, 9), 5)]
)
def test_listed_and_whole_values(crew, allowed, best):
    assert crew(allowed).best.values == {"m": best}


def test_phases_are_whole_without_being_told(saved):
    optimum = optimize(saved("toplevel A; A lambda=2;"), {"A.phases": Between(1, 7.5)}, ftres.MTTF(), maximize=True)
    assert (optimum.best.values, value(optimum), len(optimum.tried)) == ({"A.phases": 7}, close(3.5), 7)


def test_two_real_quantities_along_a_limit(saved):
    """With x = 1 + a and y = 1 + b, the least x + 4 y with x y > 100 is at x = 20, y = 5."""
    path = saved("param a; param b; toplevel T; T and A B; A lambda=1 repair=a; B lambda=1 repair=b;")
    rewards, ranges = saved("rewards [c] { true : 5 + a + 4 * b; }", "rewards"), dict.fromkeys("ab", Between(1, 100))
    optimum = optimize(path, ranges, MEAN, rewards=rewards, require="unavailability<0.01")
    assert value(optimum) == pytest.approx(40, rel=1e-4)
    assert optimum.best.values == pytest.approx({"a": 19, "b": 4}, rel=0.02)


@pytest.mark.parametrize("text", ["toplevel A; A lambda=1 test=1;", "param n; toplevel A; A lambda=1; I rep(2*n) A;"])
def test_the_better_side_of_a_jump(saved, text):
    """The chance to be down at 10 is greatest for the longest period with a date just after 10: 10/7, and a little."""
    vary = {"n": Between(-1, 0.8)} if "param" in text else {"A.test": Between(0.02, 1.6)}
    optimum = optimize(saved(text), vary, ftres.UnavailabilityAt(10), maximize=True)
    assert optimum.best.values in ({"A.test": 1.4286}, {"n": 0.71429})
    assert value(optimum) == pytest.approx(-math.expm1(-10 / 7), rel=1e-4)
    assert "crosses time 10" in optimum.notes[0]


def test_policies_without_an_answer_are_passed_over_and_counted(saved):
    path = saved("toplevel A; A lambda=1 phases=3 interval=2; I 1insp1 A;")
    optimum = optimize(path, {"A.phases": [1, 2], "A.interval": [1, 2]}, ftres.Unavailability())
    assert optimum.best.values == {"A.phases": 2, "A.interval": 1}
    assert "no answer in 1 trial; the first, at A.phases=1, A.interval=2" in optimum.notes[-1]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({"m": Between(2, 1)}, "from 2 to 1 is empty"),
        ({"m": Between(1.2, 1.8, whole=True)}, "holds no whole number"),
        ({"m": []}, "one or more values"),
        ({"m": Between(1, math.inf)}, "finite"),
        ({"m": Between(-2, -1)}, "must be a rate"),
        ({"m": [1], "B.lambda": Between(1, 2)}, "no such basic event"),
        ({}, "nothing to choose"),
    ],
)
def test_wrong_ranges(saved, vary, cause):
    with pytest.raises(ftres.InputError, match=cause):
        optimize(saved(PART), vary, ftres.Unavailability())


def test_a_pair_is_neither_a_range_nor_a_list(crew):
    with pytest.raises(TypeError, match="Between"):
        crew((1, 2))


def after_five_policies(act):
    return lambda count, _: count == 5 and act()


def test_ctrl_c_gives_the_best_so_far(crew):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(ftres.Interrupted) as caught:
        crew(progress=after_five_policies(interrupt))
    optimum = caught.value.optimum
    assert (optimum.stopped, len(optimum.tried)) == ("interrupted", 5)
    assert value(optimum) == min(point.results[0].value for point in optimum.tried)


def test_the_time_limit_gives_the_best_so_far(crew, monkeypatch):
    deadline = trials.Deadline(600)
    monkeypatch.setattr(trials, "Deadline", lambda _: deadline)
    optimum = crew(progress=after_five_policies(lambda: deadline.charge(600)))
    assert (optimum.stopped, len(optimum.tried), optimum.flat) == ("time limit", 5, {})


def test_a_simulated_winner_is_confirmed_on_fresh_numbers(saved):
    path, options = saved(PART), {"method": "mc", "rel_error": 0.03, "confidence": 0.999}
    optimum = optimize(path, {"m": [1, 3, 3.001]}, ftres.UnavailabilityAt(5), seed=1, **options)
    (result,) = optimum.best.results
    assert {point.results[0].seed for point in optimum.tried} == {1}
    assert (optimum.confirmed, result.seed) == (True, 2)
    (again,) = ftres.analyze(ftres.load(path, constants=optimum.best.values), result.measure, seed=2, **options)
    assert again.value == result.value
    assert result.low < 0.25 < result.high
    assert [(rival.point.at > 1, rival.standing) for rival in optimum.rivals] == [
        (True, "cannot be told apart"),
        (False, "worse"),
    ]


@seeded(200)
@given(st.floats(-1e9, 1e9).filter(lambda low: not 0 < low < 1e-100), st.floats(1e-6, 1e9), st.floats(0, 1))
def test_a_real_axis_has_short_values_on_both_sides_of_any_number(low, width, position):
    axis = axis_of("x", Between(low, low + max(width, 1e-9 * abs(low))))
    middle = axis.value(position)
    below, above = axis.beside(middle, -1), axis.beside(middle, 1)
    assert axis.low <= below <= middle <= above <= axis.high
    assert (below < middle or below == axis.low) and (middle < above or above == axis.high)
    assert above - below <= 3e-3 * (axis.high - axis.low)
    assert float(spelled(middle)) == middle


def test_the_front_has_the_pairs_that_none_beats():
    pairs = [(1, 5), (2, 6), (2, 3), (3, 3), (4, 1)]
    assert pareto_front(pairs, False, False) == [(1, 5), (2, 3), (4, 1)]
    assert pareto_front(pairs, True, False) == [(4, 1)]
