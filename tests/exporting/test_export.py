import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import galileo
from ftres.basics.errors import InputError
from ftres.basics.limits import Budget, Deadline
from ftres.exact.chains.chain import build_chain
from ftres.exact.chains.first_passage import first_passage
from ftres.exact.chains.steady_state import long_run
from ftres.exporting.andl import write_andl
from ftres.exporting.pnml import write_pnml
from ftres.kernel.machine.loader import load_net
from semantics.composition import compose
from semantics.delays import Delay, Schedule
from semantics.expressions import TRUE, Number, Tokens, any_of, calculate, compare, value_of
from semantics.net import Add, Together
from semantics.petri import (
    Arc,
    Clocked,
    Exponential,
    Instant,
    PetriPlace,
    PetriTransition,
    enabling_degree,
    to_net,
)
from semantics.wiring import Wiring
from tests.reading import read_text


def through_andl(net):
    return read_text(write_andl(net)).net


def through_pnml(net):
    return read_text(write_pnml(net), "exported", {}).net


both_formats = pytest.mark.parametrize("through", [through_andl, through_pnml])


def answers(net, condition):
    """The long-run share of the condition, and the chance of reaching it and the mean time to."""
    budget = Budget(10**5, 10**9, 1e12, Deadline(60))
    chain = build_chain(load_net(net, [condition]), budget)
    share = long_run(chain, (chain.labels & 1).astype(np.float64)[:, None], budget)[0]
    passage = first_passage(build_chain(load_net(net, [condition], absorbing=1), budget), budget)
    return share, passage.reached, passage.mean[0]


def tree_net(text):
    return compose(Wiring(galileo.parse(f"toplevel Top; {text}")))


def exported_answers(net, through):
    (name,) = net.labels
    return answers(through(net), compare(name, "=", 1))


EVENTS = "A lambda=1 repair=2; B lambda=0.5 repair=3; C lambda=0.2 repair=1 dorm=0.5;"
TREES = {
    "voting": f"Top 2of3 A B C; {EVENTS}",
    "pand": f"Top pand A G; G or B C; {EVENTS}",
    "spare": f"Top wsp A C; {EVENTS}",
    "dependency": f"Top and A B; D fdep C A; {EVENTS}",
    "crew": f"Top and A B C; R ru A B C; {EVENTS}",
    "inspection": "Top and A B; I 2insp4 A B; A lambda=1 phases=3 interval=2; B lambda=2 phases=2;",
    "chance": "Top or A B; A prob=0.25; B lambda=1 repair=4 prob=0.5;",
    "shared spare": "Top and G H; G csp A C; H csp B C; A lambda=1; B lambda=2; C lambda=3;",
}


@both_formats
@pytest.mark.parametrize("text", TREES.values(), ids=TREES)
def test_a_tree_keeps_its_answers(through, text):
    net = tree_net(text)
    assert exported_answers(net, through) == pytest.approx(answers(net, net.labels["Top"]), rel=1e-9)


@both_formats
def test_a_rare_failure_keeps_its_digits(through):
    net = tree_net("Top and A B; A lambda=1e-9 repair=1; B lambda=3e-9 repair=1;")
    assert exported_answers(net, through)[0] == pytest.approx(3e-18 / (1 + 4e-9), rel=1e-12, abs=0)


def test_an_inspection_of_many_events_grows_linearly():
    def size(count):
        names = " ".join(f"E{n}" for n in range(count))
        events = "".join(f"{name} lambda=1 phases=3 interval=2;" for name in names.split())
        return len(write_andl(tree_net(f"Top and {names}; I 1insp1 {names}; {events}")).splitlines())

    assert size(40) < 2.5 * size(20)


@both_formats
def test_names_become_legal_without_clashes(through):
    names = ["a b", "a_b", "a-b", "9", "places", "P\xfcmpe", '--> */ <x a="&">\n}', "\u6cf5"]
    places = [PetriPlace(name, tokens) for tokens, name in enumerate(names)]
    steps = [PetriTransition(name, Exponential(Tokens(name)), [Arc(name, "input")]) for name in names]
    back = through(to_net(places, steps))
    assert [place.name for place in back.places][:6] == ["a_b_2", "a_b", "a_b_3", "_9", "places_", "Pumpe"]
    assert [place.initial for place in back.places] == list(range(8))
    assert [step.updates for step in back.timed] == [(Add(place.name, -1),) for place in back.places]


def single(timing, arcs=(), guard=TRUE):
    return to_net([PetriPlace("p"), PetriPlace("q")], [PetriTransition("t", timing, arcs, guard)])


@pytest.mark.parametrize("delay", [Delay("dirac", 0.25), Schedule(1, 2), Schedule(3, 0, 3)])
def test_andl_keeps_clocks(delay):
    assert through_andl(single(Clocked(delay), [Arc("p", "input")])).general[0].delay == delay


def test_pnml_keeps_infinite_servers():
    arcs = [Arc("p", "input", Number(2)), Arc("q", "input")]
    (step,) = through_pnml(single(Exponential(calculate("*", Number(0.5), enabling_degree(arcs))), arcs)).timed
    assert value_of(step.rate, {"p": 7, "q": 5}) == 1.5


EITHER = any_of([compare("p", ">", 0), compare("q", ">", 0)])
SUM = compare(calculate("+", Tokens("p"), Tokens("q")), ">", 2)


@pytest.mark.parametrize(
    ("write", "net", "construct"),
    [
        (write_andl, single(Clocked(Delay("weibull", 2, 1))), "weibull delays"),
        (
            write_andl,
            single(Clocked(Delay("dirac", 1), keeps_age=True), [Arc("p", "input")]),
            "keep their age",
        ),
        (write_andl, single(Clocked(Delay("dirac", 1)), guard=EITHER), "alternatives"),
        (write_andl, single(Exponential(TRUE), guard=SUM), "arithmetic over places"),
        (write_pnml, single(Clocked(Delay("dirac", 1))), "deterministic delays"),
        (write_pnml, single(Exponential(calculate("sqrt", Tokens("p")))), "'sqrt'"),
        (write_pnml, single(Exponential(TRUE), [Arc("p", "reset"), Arc("p", "read", Number(3))]), "test p"),
    ],
)
def test_what_a_format_lacks_is_refused_by_name(write, net, construct):
    with pytest.raises(InputError, match=f"cannot export t to .*{construct}"):
        write(net)


PLACES = st.sampled_from("pqr")
KINDS = st.sampled_from(["input", "output", "read", "inhibit", "equal", "reset"])
NUMBERS = st.integers(1, 3).map(Number)
AMOUNTS = NUMBERS | PLACES.map(Tokens)
TESTS = st.builds(compare, PLACES, st.sampled_from(["=", "!=", "<", "<=", ">", ">="]), AMOUNTS)
ARCS = st.lists(st.builds(Arc, PLACES, KINDS, AMOUNTS), max_size=3)
RATES = AMOUNTS | st.builds(calculate, st.just("if"), TESTS, AMOUNTS, NUMBERS)


def successors(net, marking):
    rates = {}
    for step in net.timed:
        if value_of(step.guard, marking) and (rate := value_of(step.rate, marking)):
            after = dict(marking)
            for update in step.updates:
                for part in update.assignments if isinstance(update, Together) else [update]:
                    is_add = isinstance(part, Add)
                    after[part.place] = after[part.place] + part.amount if is_add else value_of(part.value, marking)
            rates[tuple(after.values())] = rates.get(tuple(after.values()), 0) + rate
    return rates


@both_formats
@settings(derandomize=True, deadline=None, database=None, max_examples=120)
@example([Arc("q", "equal", Number(1))], compare("q", "=", Tokens("p")), Number(1))
@given(ARCS, st.lists(TESTS, min_size=1, max_size=2).map(any_of), RATES)
def test_a_random_transition_fires_alike_in_every_marking(through, arcs, guard, rate):
    net = to_net([PetriPlace(name) for name in "pqr"], [PetriTransition("t", Exponential(rate), arcs, guard)])
    try:
        back = through(net)
    except InputError as error:
        assert through is through_pnml and str(error).startswith("cannot export t")
        return
    for tokens in np.ndindex(5, 5, 5):
        marking = dict(zip("pqr", tokens, strict=True))
        assert successors(back, marking) == successors(net, marking)


@both_formats
@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.lists(st.tuples(NUMBERS, st.integers(1, 3), st.sampled_from("qr"), TESTS), min_size=1, max_size=4))
def test_random_priorities_and_weights_keep_the_answer(through, choices):
    def move(name, timing, source, target, guard=TRUE):
        return PetriTransition(name, timing, [Arc(source, "input"), Arc(target, "output")], guard)

    steps = [move(f"{a}{b}", Exponential(Number(rate)), a, b) for rate, (a, b) in enumerate(["pq", "qr", "rp"], 1)]
    steps += [
        move(f"i{n}", Instant(weight, priority), "p", target, guard)
        for n, (weight, priority, target, guard) in enumerate(choices)
    ]
    net = to_net([PetriPlace("p", 0, 3), PetriPlace("q", 3, 3), PetriPlace("r", 0, 2)], steps)
    goal = compare("r", "=", 2)
    assert answers(through(net), goal) == pytest.approx(answers(net, goal), rel=1e-9)
