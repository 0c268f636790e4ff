"""Monitors, against closed forms, the exact engine, and a judge who sees the whole path."""

import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ftres
from ftres.basics.limits import Deadline
from ftres.questions.options import Options
from ftres.sampling.setting import Setting
from ftres.simulation.estimators.monitored import Judges
from semantics.expressions import TRUE, compare, value_of
from semantics.paths import Both, Either, Next, Not, Reaches, Window
from tests.estimates import assert_holds, net, queue

COUNTER = net("n = 0;", "tick : : [n + 1] : 2;")
FORK = net("s = 1; a = 0; b = 0;", "left : : [s - 1] & [a + 1] : 1; right : : [s - 1] & [b + 1] : 3;")


def poisson(mean, count):
    return math.exp(-mean) * mean**count / math.factorial(count)


@pytest.mark.parametrize(
    ("text", "path", "truth"),
    [
        (FORK, "X a=1", 0.25),
        (FORK, "X[0.1,0.3] b=1", 0.75 * (math.exp(-0.4) - math.exp(-1.2))),
        (FORK, "!(X X true) & (X a=1)", 0.25),
        (FORK, "F G a=1", 0.25),
        (FORK, "s=1 & (F<=0.5 b=1)", 0.75 * -math.expm1(-2)),
        (COUNTER, "(F<=1 n>=1) & (G<=2 n<=1)", 2 * math.exp(-4)),
        (COUNTER, "F (n=1 & G<=0.5 n=1)", math.exp(-1)),
        (COUNTER, "F[1,1] F[0.5,0.5] n=2", poisson(3, 2)),
        (COUNTER, "G (n=3 => F<=0.25 n=4)", -math.expm1(-0.5)),
        (COUNTER, "X X<=0.5 n=2", -math.expm1(-1)),
    ],
)
def test_closed_forms(answer, text, path, truth):
    assert_holds(answer(text, f"P=? [ {path} ]", method="simulate", rel_error=0.02), truth, "mc")


@pytest.mark.parametrize("path", ["F<=2 q>=2", "q<2 U[1,3] q=2", "G[1,2] q<2", "q<3 U>=2 q=1", "F[2,2] q=1"])
def test_a_monitor_agrees_with_the_exact_engine(answer, path):
    truth = answer(queue(capacity=4), f"P=? [ {path} ]", method="exact").value
    result = answer(queue(capacity=4), f"P=? [ ({path}) & (X true) ]", rel_error=0.02)
    assert_holds(result, truth, "mc")
    assert not result.warnings


def test_next_is_exact(answer):
    result = answer(FORK, "P=? [ X[0.1,0.3] b=1 ]")
    assert (result.method, result.value) == ("exact", pytest.approx(0.75 * (math.exp(-0.4) - math.exp(-1.2))))


@pytest.mark.parametrize(
    ("rewards", "path", "truth"),
    [
        ("true : 4;", "F[0,inf][0,2] n>=1", -math.expm1(-1)),
        ("true : 4;", "F[0,inf][1,2] n=0", math.exp(-0.5)),
        ("n=1 : 1;", "F[0,inf][0,0.5] n=2", -math.expm1(-1)),
        ("n=0 : 1;", "true U[1,1][0,0.5] n=1", math.exp(-2)),
        ("[tick] true : 3;", "F[1,1][0,6] true", sum(poisson(2, count) for count in range(3))),
        ("true : 1;", "X[0,inf][0.5,inf] n=1", math.exp(-1)),
        ("true : 2;", "G[0,inf][0,1] n=0", math.exp(-1)),
    ],
)
def test_reward_bounds(answer, rewards, path, truth):
    result = answer(COUNTER, f"P=? [ {path} ]", rewards=f"rewards [r] {{ {rewards} }}", rel_error=0.02)
    assert_holds(result, truth, "mc")


def test_a_reward_bound_refuses_negative_rewards(answer):
    with pytest.raises(ftres.InputError, match="0 or more"):
        answer(COUNTER, "P=? [ F[0,1][0,1] n=3 ]", rewards="rewards [r] { true : -1; }")


def test_recurrence_rests_on_the_heuristic_and_says_so(answer):
    text = net(
        "s = 1; a = 0; b = 0;",
        "left : : [s - 1] & [a + 1] : 1; right : : [s - 1] & [b + 1] : 3; "
        "off : [s < 1] & [b < 1] : [a - 1] : 1; on : [s < 1] & [b < 1] & [a < 1] : [a + 1] : 1;",
    )
    result = answer(text, "P=? [ G F a=1 ]", rel_error=0.05)
    assert_holds(result, 0.25)
    assert "heuristic" in result.warnings[0]


def test_a_rare_event_estimator_refuses_a_nested_formula(answer):
    with pytest.raises(ftres.InputError, match="cannot judge"):
        answer(FORK, "P=? [ F G a=1 ]", method="restart")


@pytest.mark.parametrize("method", ["exact", "simulate"])
@pytest.mark.parametrize("query", ["P=? [ F[2,2] q={} ]", "S=? [ q={} ]", "P=? [ F<=3 q>={} ]"])
def test_free_variables_give_each_value_its_probability(answer, method, query):
    result = answer(queue(capacity=3), query.format("$x"), method=method, rel_error=0.02)
    assert result.converged and result.value == pytest.approx(1)
    assert [outcome.values for outcome in result.distribution] == [{"$x": value} for value in range(4)]
    for value, outcome in enumerate(result.distribution):
        truth = answer(queue(capacity=3), query.format(value), method="exact").value
        assert abs(outcome.probability - truth) <= outcome.high - outcome.low + 1e-9


def test_two_free_variables_have_a_joint_distribution(answer):
    result = answer(COUNTER, "P=? [ (F[1,1] n=$a) & (F[2,2] n=$b) ]", rel_error=0.05)
    for outcome in result.distribution[:5]:
        first, second = outcome.values["$a"], outcome.values["$b"]
        assert abs(outcome.probability - poisson(2, first) * poisson(2, second - first)) <= outcome.high - outcome.low


def test_a_free_variable_left_of_until_is_simulated(answer):
    result = answer(FORK, "P=? [ $x=0 U a+b=1 ]", rel_error=0.1)
    assert (result.method, [outcome.values for outcome in result.distribution]) == ("mc", [{"$x": 0}])


@pytest.mark.parametrize("query", ["P=? [ F[1,1] q=$x ]", "S=? [ q=$x ]"])
def test_free_variables_make_as_many_runs_as_asked(answer, query):
    assert answer(queue(capacity=2), query, method="mc", runs=110).runs == 110


def test_free_variables_doubt_a_warm_up_that_a_slow_transition_outlasts(answer):
    slow = "fail : [a < 1] : [a + 1] : 1e-7; repair : : [a - 1] : 1e-7;"
    text = net("a = 0; b = 0;", slow + "up : [b < 1] : [b + 1] : 10; down : : [b - 1] : 10;")
    result = answer(text, "S=? [ a=$x ]", method="simulate", rel_error=0.1)
    assert not result.converged and "slowest transition" in result.warnings[0]


@pytest.mark.parametrize("method", ["exact", "simulate"])
@pytest.mark.parametrize(("side", "values"), [("$x-8", [8, 9, 10, 11]), ("$x/4", [0, 4, 8, 12])])
def test_a_shifted_or_scaled_free_variable_is_tried_far_enough(answer, method, side, values):
    result = answer(queue(capacity=3), f"P=? [ F[2,2] q={side} ]", method=method, rel_error=0.1)
    assert [outcome.values["$x"] for outcome in result.distribution] == values


# Fixed delays give one known path.
ends = st.tuples(st.integers(0, 3), st.sampled_from([0, 1, 2, 4, math.inf]))
windows = ends.map(lambda pair: Window(pair[0], pair[0] + pair[1]))
formulas = st.recursive(
    st.sampled_from([compare("a", "=", 1), compare("b", "=", 1), TRUE]),
    lambda inner: st.one_of(
        st.builds(Not, inner),
        st.builds(Both, inner, inner),
        st.builds(Either, inner, inner),
        st.builds(Reaches, inner, inner, windows),
        st.builds(Next, inner, windows.filter(lambda window: window.low == 0)),
    ),
    max_leaves=6,
)
steps = st.lists(st.tuples(st.sampled_from([1.13, 0.71, 2.29, 3.07]), st.booleans(), st.booleans()), max_size=6)


def true_times(path, stays):
    """Where the formula holds, as intervals [from, to), worked out on the whole path from its end."""

    def joined(intervals):
        merged = []
        for low, high in sorted(each for each in intervals if each[0] < each[1]):
            if merged and low <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(merged[-1][1], high)
            else:
                merged.append((low, high))
        return merged

    def without(intervals):
        edges = [0, *(edge for each in intervals for edge in each), math.inf]
        return joined(zip(edges[::2], edges[1::2], strict=True))

    def earlier(time, by):
        return time if time == math.inf else time - by

    match path:
        case Not(operand):
            return without(true_times(operand, stays))
        case Either(left, right):
            return joined(true_times(left, stays) + true_times(right, stays))
        case Both(left, right):
            return true_times(Not(Either(Not(left), Not(right))), stays)
        case Next(operand, time):
            after = true_times(operand, stays)
            return joined(
                (max(begin, end - time.high), end) for begin, end, _ in stays if any(a <= end < b for a, b in after)
            )
        case Reaches(holds, goal, time):
            goals = true_times(goal, stays)
            found = list(goals) * (time.low == 0)
            for begin, end in true_times(holds, stays):
                for low, high in goals:
                    if low <= end and high > begin:
                        found.append((max(begin, max(low, begin) - time.high), earlier(min(high, end), time.low)))
            return joined(found)
    return joined((begin, end) for begin, end, marking in stays if value_of(path, marking))


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(formulas, min_size=8, max_size=8), steps)
def test_the_monitor_agrees_with_a_judge_who_sees_the_whole_path(tmp_path_factory, paths, steps):
    transitions, markings, times = ["idle : [k > 99] : [k + 1] : 1;"], [{"a": 0, "b": 0}], [0.0]
    timed = []
    for number, (delay, a, b) in enumerate(steps):
        delay += math.sqrt(number + 2) / 100  # so that no two steps lie a whole time apart
        timed.append(f"t{number} : [k = {number}] : [k + 1] & [a = {int(a)}] & [b = {int(b)}] : {delay!r};")
        markings.append({"a": int(a), "b": int(b)})
        times.append(times[-1] + delay)
    file = tmp_path_factory.getbasetemp() / "path.andl"
    file.write_text(net("k = 0; a = 0; b = 0;", " ".join(transitions + ["deterministic:"] * bool(timed) + timed)))
    question = ftres.load(file)._question(ftres.Query("P=? [ X X true ]"))
    worker = Judges(Setting(question, Options(), Deadline()), paths).new_worker()
    worker.draw(1, (), 1000, most=1)
    stays = [(*span, marking) for span, marking in zip(pairwise([*times, math.inf]), markings, strict=True)]
    expected = [any(low <= 0 for low, _ in true_times(path, stays)) for path in paths]
    assert list(worker.judge.satisfied) == expected


@pytest.mark.parametrize("condition", ["mod(n, $x) = 0", "n < $x & $x < $y", "n / $x > 1", "n = $x * $x"])
def test_variables_whose_values_cannot_be_listed_are_refused(answer, condition):
    with pytest.raises(ftres.InputError, match="one free variable"):
        answer(COUNTER, f"P=? [ F<=1 {condition} ]")
