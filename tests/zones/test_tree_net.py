import itertools

import pytest

import galileo
from ftres.basics.errors import InputError
from ftres.zones import build_zones
from ftres.zones.orders import orders_from_rates
from ftres.zones.tree_net import tree_net
from semantics.expressions import value_of
from semantics.wiring import Wiring
from tests.zones.nets import empty
from tests.zones.oracle import Markings, check

MIXED = """
toplevel T; T or V P; V 2of4 A B C G; G and D E; P and A E; F fdep D B;
A lambda=0.001 repair=1; B lambda=0.002 repair=2; C lambda=0.001 phases=3 repair=1 res=0.25;
D lambda=0.001; E lambda=0.003 repair=1;
"""
EVENTS = "A lambda=0.1 repair=1 dorm=1; B lambda=0.1 repair=1 dorm=1;"


def net_and_goal(text):
    return tree_net(Wiring(galileo.parse(text)))


def test_the_goal_is_the_top_event():
    net, goal = net_and_goal(MIXED)
    assert [(place.element, place.limit) for place in net.places] == list(zip("ABCDE", (1, 1, 3, 1, 1), strict=True))
    for phases in itertools.product(*(range(place.limit + 1) for place in net.places)):
        a, b, c, d, e = (phase == place.limit for phase, place in zip(phases, net.places, strict=True))
        marking = {place.name: phase for phase, place in zip(phases, net.places, strict=True)}
        assert value_of(goal, marking) == (a + (b or d) + c + (d and e) >= 2 or (a and e))


def test_an_event_wears_heals_fails_and_is_repaired():
    net, _ = net_and_goal("toplevel C; C lambda=4 phases=3 repair=7 res=0.25;")
    moves = [
        {each.updates[0].amount: each.rate.value for each in net.timed if value_of(each.guard, {"C.phase": phase})}
        for phase in range(4)
    ]
    assert moves == [{1: 4}, {1: 4}, {1: 3, -2: 1}, {-3: 7}]


def test_a_tree_has_the_distances_of_dijkstra():
    net, goal = net_and_goal(MIXED)
    question = net, goal, empty(place.name for place in net.places), orders_from_rates(net)
    check(build_zones(*question), Markings(*question))


@pytest.mark.parametrize(
    ("text", "culprit"),
    [
        (f"T pand A B; {EVENTS}", "'T' is a pand gate"),
        (f"T hsp A B; {EVENTS}", "'T' is a spare gate"),
        (f"T and A B; I 2insp4 A; {EVENTS}", "'I' is an inspection"),
        (f"T and A B; R ru A B; {EVENTS}", "'R' is a repair crew"),
        ("T and A B; S seq A B; A lambda=1; B lambda=1;", "'S' is a seq"),
        ("T and A B; P pdep=0.5 A B; A lambda=1; B lambda=1;", "'P' is a probabilistic"),
        ("T and A B; A prob=0.5; B lambda=1;", "'A' has a probability"),
        ("T and A B; F fdep A B; G fdep B A; A lambda=1; B lambda=1;", "depends on itself"),
    ],
)
def test_a_refusal_names_the_element(text, culprit):
    with pytest.raises(InputError, match=culprit):
        net_and_goal(f"toplevel T; {text}")


def test_a_wide_vote_is_one_sum_but_is_refused_over_phases():
    def vote(phases):
        names = [f"E{number}" for number in range(40)]
        events = "".join(f"{name} lambda=1 phases={phases};" for name in names)
        return net_and_goal(f"toplevel T; T 20of40 {' '.join(names)}; {events}")

    assert vote(1)[1].operator == ">="
    with pytest.raises(InputError, match="'T' can be down in too many ways"):
        vote(2)
