"""What JANI's constructs mean, against closed forms."""

import json
import math

import pytest

import ftres
from ftres.basics.errors import ModelFaultError
from ftres.basics.measures import NamedProperty
from ftres.cli.main import main
from tests.formats.jani.writing import STATION, asking, automaton, bounded, edge, expression, model, variable

P = NamedProperty("p")
X = [variable("x", bounded(0, 3), 0)]
COST = variable("cost", "real", 0, transient=True)
FINALLY = asking("Pmax", exp=asking("F", exp="x == 1"))


@pytest.fixture
def value(answer):
    return lambda text, measure=P, **options: answer(text, measure, method="exact", **options).value


def test_a_station_with_arrays_functions_and_synchronisation(value):
    # Two pumps of rate 1 and one crew of rate 4 have the weights 8, 4 and 1.
    assert value(STATION, NamedProperty("down")) == pytest.approx(1 / 13)
    assert value(STATION, ftres.Unavailability()) == pytest.approx(1 / 13)
    assert value(STATION, NamedProperty("costs")) == pytest.approx(15 * 4 * 5 / 13)
    assert value(STATION, NamedProperty("soon"), constants={"T": 1}) == pytest.approx(-math.expm1(-2))
    assert value(STATION, 'S=? [ tired & "Pump1.down" & "queue[0]" = 1 ]') == pytest.approx(2.5 / 13 / 2)


def test_the_command_line(saved, capsys):
    path = str(saved(STATION))
    assert main(["check", path]) == 0
    assert (
        "    down\n    soon: the constant T has no value; give it one with --const T=VALUE\n" in capsys.readouterr().out
    )
    assert main(["--json", "--prop", "soon", "--def", "T", "1", "--prop", "down", path]) == 0
    results = json.loads(capsys.readouterr().out)["results"]
    assert [(each["measure"], each["query"]) for each in results] == [("property", "soon"), ("property", "down")]
    assert main(["analyze", path, "--property", "dwn"]) == main(["analyze", path, "--property", "soon"]) == 2
    errors = capsys.readouterr().err
    assert "no property dwn" in errors and "--const T=VALUE" in errors


def test_a_boolean_constant(saved, capsys):
    text = model(
        "ctmc", X, automaton("A", edge("x = 1", guard="ON", rate=1)), asked=FINALLY, constants=[variable("ON", "bool")]
    )
    for word, expected in (("true", 1), ("false", 0)):
        assert main(["analyze", str(saved(text)), "--const", f"ON={word}", "--property", "p", "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["results"][0]["value"] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("trc((x - 7) / 2) + 5", 2),
        ("floor((x - 7) / 2) + 5", 1),
        ("(x - 7) % 3", 2),
        ("2 + sgn(x - 7) + abs(x - 2)", 3),
        ("log(x + 8, 2)", 3),
        ("3 if (x > 0) >> (1 / x > 5) else 1", 3),
        ("[[1, 2], [3, 4]][x + 1][x]", 3),
        ("[i * i for i in 4][x + 2]", 4),
        ("factorial(4)", 24),
    ],
)
def test_operators(value, text, expected):
    body = expression("1 if n < 2 else n * factorial(n - 1)")
    factorial = {"name": "factorial", "type": "int", "parameters": [variable("n", "int")], "body": body}
    written = model("ctmc", X, automaton("A", edge("x = 1", guard="x == 0", rate=text)), functions=[factorial])
    assert value(written, "T=? [ F x = 1 ]") == pytest.approx(1 / expected)


def test_rates_multiply_and_an_action_without_a_vector_is_blocked(value):
    first = automaton("A", edge([(0.25, "x = 1"), (0.75, "x = 2")], guard="x == 0", rate=2, action="a"))
    second = automaton("B", edge(rate=3, action="a"), edge("x = 3", rate=1, action="b"))
    text = model("ctmc", X, first, second, syncs=[["a", "a"]])
    assert value(text, "T=? [ F x > 0 ]") == pytest.approx(1 / 6)
    assert value(text, "P=? [ F x = 1 ]") == pytest.approx(0.25)


def test_an_input_enabled_automaton_does_not_block(value):
    first = automaton("A", edge("x = x + 1", guard="x < 3", rate=2, action="a"))
    document = json.loads(
        model("ctmc", X, first, automaton("B", edge(guard="x < 1", rate=5, action="a")), syncs=["aa"]).replace(
            '"aa"', '["a", "a"]'
        )
    )
    document["system"]["elements"][1]["input-enable"] = ["a"]
    assert value(json.dumps(document), "T=? [ F x = 3 ]") == pytest.approx(1 / 10 + 2 / 2)


def test_assignments_of_one_index_happen_together(value):
    variables = [*X, variable("y", bounded(-2, 5), 2), variable("z", bounded(1, 9), 1)]
    text = model("ctmc", variables, automaton("A", edge("x = y; y = x - 1 | z = x - y", guard="x == 0", rate=1)))
    assert value(text, "P=? [ F x = 2 & y = -1 & z = 3 ]") == 1


def test_an_integer_without_bounds_can_be_negative(value):
    walk = automaton("A", edge("n = n + 1", rate=1), edge("n = n - 1", rate=2))
    text = model("ctmc", [variable("n", "int", 0)], walk)
    assert value(text, "P=? [ n > -3 U n = 2 ]") == pytest.approx(7 / 31)


def test_restrict_initial_picks_the_start(value):
    variables = [variable("x", bounded(0, 3)), variable("b", "bool")]
    start = {"exp": expression("x * x == 4 and not b")}
    text = model("ctmc", variables, automaton("A", edge("x = x - 1", rate="x")), restrict_initial=start)
    assert value(text, "T=? [ F x = 0 & !b ]") == pytest.approx(1.5)


PASSING = automaton(
    "A", edge("x = 1", guard="x == 0", rate=2), edge("x = 2; cost = 5", guard="x == 1"), edge("x = 3", guard="x == 2")
)


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        (FINALLY, 1),
        (asking("Pmin", exp=asking("U", left="x != 2", right="x == 3")), 0),
        (asking("Pmin", exp=asking("G", exp="x != 2", time_bounds={"upper": 1})), math.exp(-2)),
        (asking("Pmin", exp=asking("W", left="x == 0", right="x == 2", time_bounds={"upper": 1})), math.exp(-2)),
        (
            asking("Pmax", exp=asking("F", exp="x == 2", time_bounds={"lower": 1, "upper": 2})),
            math.exp(-2) - math.exp(-4),
        ),
        (asking("Smax", exp="x == 1"), 0),
        (asking("Emin", exp="cost", accumulate=["steps"], reach="x == 1"), 0),
        (asking("Emin", exp="cost", accumulate=["steps"], reach="x == 2"), 5),
        (asking("Emin", exp=1, accumulate=["steps", "time"], reach="x == 3"), 3.5),
        (asking("Emin", exp="x", accumulate=["exit"], reach="x == 3"), 3),
        (asking("Emin", exp="cost", accumulate=["steps"], time_instant=1), -5 * math.expm1(-2)),
        (asking("Emin", exp="x", time_instant=1), -3 * math.expm1(-2)),
    ],
)
def test_states_that_last_no_time_count_and_their_steps_earn(value, answer, asked, expected):
    text = model("ma", [*X, COST], PASSING, asked=asked)
    assert value(text) == pytest.approx(expected)
    simulated = answer(text, P, method="mc", runs=4000, threads=1)
    assert (simulated.value or 0) == pytest.approx(expected, rel=0.15)


def test_a_reward_bound(answer):
    bound = {"exp": "cost", "accumulate": ["time"], "bounds": {"upper": 3}}
    asked = asking("Pmin", exp=asking("F", exp="x == 1", reward_bounds=[bound]))
    text = model("ctmc", [*X, COST], automaton("A", edge("x = 1", rate=1), values="cost = 6"), asked=asked)
    assert answer(text, P, runs=20_000, threads=1).value == pytest.approx(-math.expm1(-0.5), rel=0.03)


def test_a_long_run_reward_without_accumulate_has_both_kinds(value):
    text = model(
        "ctmc", [COST], automaton("A", edge("cost = 2", rate=3), values="cost = 1"), asked=asking("Smin", exp="cost")
    )
    assert value(text) == pytest.approx(7)


@pytest.mark.parametrize(
    ("asked", "verdict"),
    [
        (asking("=", left=FINALLY, right=1), "true"),
        (asking("\u2260", left=FINALLY, right=1), "false"),
        (asking(">", left=0.5, right=FINALLY), "false"),
    ],
)
def test_comparisons(answer, asked, verdict):
    assert answer(model("ma", [*X, COST], PASSING, asked=asked), P).verdict == verdict


def test_a_selection_is_a_choice_that_no_simulation_settles(value, answer):
    choosing = edge("x = trc(nondet(i, 1 <= i and i < 4))", target="chosen")
    waiting = edge("x = 0", rate="x", source="chosen", target="end")
    text = model("ma", X, automaton("A", choosing, waiting))
    assert [value(text, f'T{way}=? [ F "A.end" ]') for way in ("min", "max")] == pytest.approx([1 / 3, 1])
    with pytest.raises(ftres.AmbiguousModelError, match="simulation cannot settle a real choice"):
        answer(text, 'Tmin=? [ F "A.end" ]', method="simulate")


def test_outcomes_that_differ_only_in_their_reward_are_a_choice(value):
    choices = (edge(f"x = {n}", target="chosen") for n in (1, 2))
    automata = automaton("A", *choices, edge("x = 3", rate=1, source="chosen", target="end"))
    asked = {way: asking(f"E{way}", exp="x", accumulate=["time"], reach="x == 3") for way in ("min", "max")}
    assert [value(model("ma", X, automata, asked=asked), NamedProperty(way)) for way in asked] == pytest.approx([1, 2])


def test_a_rare_event_behind_spurious_choices(answer):
    variables = [variable("n", bounded(0, 12), 0), *(variable(name, "bool", False) for name in "ab")]
    queue = automaton(
        "Q", edge("n = n + 1; a = True; b = True", guard="n < 12", rate=1), edge("n = n - 1", guard="n > 0", rate=20)
    )
    text = model(
        "ma", variables, queue, *(automaton(name.upper(), edge(f"{name} = False", guard=name)) for name in "ab")
    )
    found = answer(text, "Smax=? [ n = 12 ]", method="simulate", rel_error=0.05, threads=1)
    assert found.converged
    assert found.value == pytest.approx(0.95 * 20.0**-12, rel=0.1, abs=0)


@pytest.mark.parametrize(
    ("effects", "message"),
    [
        ("x = x + 2", "place x would not hold a whole number from 0 to 3"),
        ("x = min(x + 1, 3); a[x] = 1", r"in A\[0\], an index is outside its array"),
        ("x = 1; a[0] = 1; a[x] = 0", r"a\[0\] is given two values at once"),
        ([("x / 4", "x = 0"), (0.5, "x = 1")], "probabilities of the destinations do not add up to 1"),
    ],
)
def test_faults_in_states_that_are_reached(value, effects, message):
    variables = [*X, variable("a", {"kind": "array", "base": bounded(0, 1)}, "[0, 0]")]
    with pytest.raises(ModelFaultError, match=message):
        value(model("ctmc", variables, automaton("A", edge(effects, rate=1))), "S=? [ x = 1 ]")
