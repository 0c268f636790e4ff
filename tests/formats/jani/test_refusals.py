"""What is wrong or not supported is refused by name, and with its place in the file."""

import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ftres
from ftres.basics.measures import NamedProperty
from tests.formats.jani.writing import STATION, asking, automaton, bounded, edge, expression, model, variable
from tests.trees import seeded

X = [variable("x", bounded(0, 3), 0)]
STEP = automaton("A", edge("x = 1", rate=1))


def with_rate(rate, **more):
    return model("ctmc", X, automaton("A", edge("x = 1", rate=rate)), **more)


def nested(operator, depth, side):
    found = "x"
    for _ in range(depth):
        found = {"op": operator, "left": 1, "right": 1} | {side: found}
    return found


def doubling(body):
    functions = [
        {
            "name": f"f{n}",
            "type": "int",
            "parameters": [variable("v", "int")],
            "body": expression(body.format(n - 1) if n else "v * v"),
        }
        for n in range(40)
    ]
    return with_rate("f39(x)", functions=functions)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model("pta", X, STEP), 'type: the model type "pta" is not supported'),
        (with_rate(1, features=["edge-priorities"]), "feature edge-priorities is not supported"),
        (with_rate("sin(x)"), r'edges\[0\].rate.exp.op: the operator "sin" is not supported'),
        (with_rate(1).replace('"rate"', '"rates"'), '"rates" is not supported here'),
        (with_rate(1).replace('"name": "test"', '"name": "a", "name": "b"'), '"name" is given twice'),
        (with_rate(1)[:-20], "not valid JSON.*cut short"),
        (with_rate("y"), 'unknown name "y"'),
        (with_rate("-2"), "the rate is -2"),
        (with_rate("1 / 0"), "the result of / is undefined"),
        (with_rate(7.25).replace("7.25", "1e-999"), "out of range"),
        (with_rate("K", constants=[variable("K", "int"), variable("T", "real")]), r"--const K=VALUE \(also.*: T\)"),
        (with_rate("K", constants=[variable("K", "int", value="K")]), "K depends on itself"),
        (with_rate(nested("-", 101, "right")), "nested more than 100 deep"),
        (doubling("f{0}(f{0}(v))"), "too large or too deeply nested"),
        (model("ctmc", X, automaton("A", edge("x = 1"))), "every edge of a ctmc needs a rate"),
        (model("ctmc", X, automaton("A", edge("x = 1", guard="x", rate=1))), "expected a condition"),
        (model("ctmc", X, automaton("A", edge([(0.5, ""), (0.4, "")], rate=1))), "do not add up to 1"),
        (model("ctmc", [variable("x", "clock", 0)], STEP), 'type "clock" is not supported'),
        (model("ctmc", [variable("x", "real", 0)], STEP), "a real variable can change only if it is transient"),
        (model("ctmc", [variable("x", bounded(0, 3))], STEP), "several initial states"),
        (model("ctmc", [variable("x", bounded(0, 3), 4)], STEP), "x must be from 0 to 3, not 4"),
        (model("ctmc", X, STEP, restrict_initial={"exp": False}), "no state satisfies"),
        (
            model(
                "ma", X, automaton("A", edge(rate=1, action="a")), automaton("B", edge(action="a")), syncs=[["a", "a"]]
            ),
            "an edge with a rate synchronises with one that has none",
        ),
    ],
    ids=lambda each: each if len(each) < 70 else "",
)
def test_refused_models(saved, text, message):
    with pytest.raises(ftres.InputError, match=rf"model.jani:\d+:\d+: .*{message}"):
        ftres.load(saved(text, "model.jani"))


def test_the_line_and_column_are_those_of_the_fault(saved):
    text = STATION.replace('"MU"\n', '"NU"\n')
    line = next(number for number, each in enumerate(text.splitlines(), 1) if '"NU"' in each)
    with pytest.raises(ftres.InputError, match=rf':{line}:14: automata\[2\].edges\[0\].rate.exp: unknown name "NU"'):
        ftres.load(saved(text))


def test_a_long_sum_is_not_deep(answer):
    assert answer(with_rate(nested("+", 400, "left")), "T=? [ F x = 1 ]").value == pytest.approx(1 / 400)


def test_too_many_transitions_or_elements(saved):
    with pytest.raises(ftres.LimitError, match="10,000 outcomes"):
        ftres.load(saved(model("ma", X, automaton("A", edge("x = trc(nondet(i, 0 <= i and i <= 1e9))")))))
    automata = [automaton(f"A{n}", *[edge(rate=1, action="a")] * 500) for n in range(2)]
    huge = variable("a", {"kind": "array", "base": "bool"}, "[False for i in 1000000000]")
    for text in (model("ctmc", X, *automata, syncs=[["a", "a"]]), model("ctmc", [huge], automaton("A"))):
        with pytest.raises(ftres.LimitError, match="200,000"):
            ftres.load(saved(text))


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (asking("Pmin", exp=asking("F", exp=True, step_bounds={"upper": 1})), '"step-bounds" is not supported'),
        (asking("Pmin", exp=asking("F", exp=asking("Smin", exp=True))), 'operator "Smin" is not supported'),
        (asking("Emin", exp=1, accumulate=["time"]), 'either "reach" or "time-instant"'),
        (asking("filter", fun="max", values=1, states=True), "only on the initial state"),
        (asking("=", left=asking("Smin", exp=True), right=0.5), "only with 0 or 1"),
    ],
)
def test_a_property_is_refused_only_when_it_is_asked(saved, asked, message):
    loaded = ftres.load(saved(with_rate(1, asked=asked)))
    with pytest.raises(ftres.InputError, match=message):
        ftres.analyze(loaded, NamedProperty("p"))


def spots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from spots(value[key])


def damaged(text, changes):
    """Each change puts an odd value or another part of the file in one place, or removes it."""
    document = json.loads(text)
    places = list(spots(document))
    odd = [None, True, 0, -1, 2.5, 1e300, 2**31, "", "nothing", [], {}, [[]], {"op": "aa"}, {"op": []}]
    values = odd * 20 + [json.dumps(holder[key]) for holder, key in places]
    for where, what in changes:
        holder, key = places[where % len(places)]
        what %= len(values) + 60
        if what < len(values):
            holder[key] = values[what] if what < 20 * len(odd) else json.loads(values[what])
        elif isinstance(holder, dict):
            holder.pop(key, None)
    return json.dumps(document)


def test_a_damaged_file_gives_only_our_own_errors(saved):
    @seeded(80)
    @given(st.randoms(use_true_random=True))
    def damage(dice):
        changes = [(dice.randrange(10**6), dice.randrange(10**6)) for _ in range(dice.randint(1, 2))]
        with contextlib.suppress(ftres.FtresError):
            loaded = ftres.load(saved(damaged(STATION, changes)))
            assert loaded._question(NamedProperty("costs")).loaded.program.places

    damage()
