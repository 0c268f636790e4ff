import itertools
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ftres.basics.errors import InputError, LimitError
from ftres.basics.limits import Deadline
from ftres.zones import build_zones
from ftres.zones.orders import Orders, orders_from_rates
from semantics.expressions import FALSE, TRUE, all_of, compare
from semantics.petri import PetriPlace
from tests.zones.nets import empty, net_of, random_question, tandem, transition
from tests.zones.oracle import Markings, check

seeds = st.integers(0, 2**32).map(random.Random)


def zones_of(net, goal, taboo, **limits):
    return build_zones(net, goal, taboo, orders_from_rates(net), **limits)


def checked(net, goal, taboo, window=math.inf, inner=math.inf):
    graph = zones_of(net, goal, taboo)
    check(graph, Markings(net, goal, taboo, graph.orders, window), inner)
    return graph


@settings(derandomize=True, deadline=None, max_examples=200)
@given(seeds)
def test_bounded_nets_have_the_distances_of_dijkstra(source):
    question = random_question(source, bounded=True)
    check(build_zones(*question), Markings(*question))


def test_unbounded_nets_have_them_too_and_are_seldom_refused():
    counts = []

    @settings(derandomize=True, deadline=None, max_examples=150)
    @given(seeds)
    def compare_on_a_window(source):
        question = random_question(source, bounded=False)
        try:
            graph = build_zones(*question, max_zones=100)
        except LimitError:
            counts.append(0)
        else:
            counts.append(len(graph.zones))
            check(graph, Markings(*question, window=30), inner=6)

    compare_on_a_window()
    assert counts.count(0) < len(counts) / 10
    assert sum(count >= 4 for count in counts) > len(counts) / 5


@pytest.mark.parametrize("n", [3, 10])
def test_the_tandem_queue_has_the_distances_of_dijkstra(n):
    checked(*tandem(n), window=4 * n, inner=2 * n)


@pytest.mark.parametrize("n", [10, 1_000, 10**9])
def test_the_tandem_queue_has_the_distances_of_the_paper(n):
    distance = zones_of(*tandem(n)).distance_at
    assert distance((0, 0)) == math.inf
    assert distance((5, n)) == 0
    assert distance((n, 0)) == n - 1
    for first in (1, 2, n // 2, n - 2):
        assert distance((first, n - first)) == first
        assert distance((first, 0)) == 2 * n - 1 - first
        for second in (1, (n - first) // 3 + 1, n - first - 1):
            assert distance((first, second)) == min(3 * n - 2 * first - 3 * second, 2 * n - 1 - first)


def test_the_work_on_the_tandem_queue_does_not_grow_with_n():
    small, large = (zones_of(*tandem(n)).statistics for n in (10, 1_000))
    assert (large.final_zones, large.iterations) == (small.final_zones, small.iterations)
    assert large.final_zones < 27  # Table 1 of the paper


def test_a_path_may_pass_through_a_zone_to_its_far_margin():
    """Free firings of `gather` first cross the border b >= 2, and go on paying until `a` is empty."""
    net = net_of(
        "ab",
        transition("fill", 1e-4, gives="a"),
        transition("gather", 1, "a", "b"),
        transition("grow", 1e-2, gives="b", guard=compare("b", ">=", 2)),
        transition("idle", 1),
    )
    assert checked(net, compare("b", ">=", 12), FALSE, window=30, inner=15).distance_at((7, 0)) == 5


def test_the_goal_wins_over_the_taboo():
    net, goal, _ = tandem(3)
    graph = zones_of(net, goal, TRUE)
    assert (graph.distance_at((0, 3)), graph.distance_at((5, 2))) == (0, math.inf)


def test_a_goal_that_never_holds_leaves_one_zone():
    net, _, taboo = tandem(3)
    (zone,) = zones_of(net, FALSE, taboo).zones
    assert (zone.constraints, zone.distance, zone.step) == ((), None, None)


def test_a_net_without_places_or_transitions_has_one_zone():
    assert zones_of(net_of(""), TRUE, FALSE).distance_at(()) == 0
    assert zones_of(net_of(""), FALSE, FALSE).distance_at(()) == math.inf


def test_a_place_invariant_bounds_the_universe():
    net = net_of([PetriPlace("u", 50), "d"], transition("fail", 0.01, "u", "d"), transition("mend", 1, "d", "u"))
    graph = zones_of(net, empty("u"), empty("d"))
    assert [graph.distance_at((up, 50 - up)) for up in range(50)] == list(range(50))
    assert graph.zone_at((10, 10)) is None
    assert len(graph.zones) == 3


def test_a_weight_of_two_rounds_the_number_of_firings_up():
    net = net_of("a", transition("burst", 0.01, gives="aa"), transition("serve", 1, "a"))
    graph = checked(net, compare("a", ">=", 21), empty("a"), window=40, inner=30)
    assert [graph.distance_at((tokens,)) for tokens in (1, 2, 3, 20)] == [10, 10, 9, 1]


def test_a_weight_of_two_without_a_bound_is_refused_by_name():
    net = net_of("a", transition("pair", 0.01, "aa"), transition("arrive", 1, gives="a"))
    with pytest.raises(LimitError, match=r"more than 50 zones.*'pair' is not affine"):
        zones_of(net, compare("a", "<=", 1), FALSE, max_zones=50)


def alternating():
    net = net_of(
        "ab",
        transition("load", 0.01, "a", "b", guard=empty("b")),
        transition("unload", 1, "b"),
        transition("arrive", 1, gives="a"),
    )
    return net, all_of([empty("a"), empty("b")]), FALSE


def test_two_transitions_that_must_alternate_exhaust_the_budget():
    with pytest.raises(LimitError, match=r"more than 100 zones.*alternate between 'load' and 'unload'"):
        zones_of(*alternating(), max_zones=100)


def test_a_deadline_ends_the_search():
    with pytest.raises(LimitError, match="time limit"):
        zones_of(*alternating(), deadline=Deadline(0))


def test_zones_merge_on_distance_alone_for_display():
    graph = zones_of(*tandem(10))
    merged = graph.merged()
    assert len(merged.zones) < len(graph.zones)
    assert all(merged.distance_at(each) == graph.distance_at(each) for each in itertools.product(range(15), repeat=2))


def test_orders_and_markings_must_fit_the_net():
    with pytest.raises(InputError, match="1 orders for 3 transitions"):
        build_zones(*tandem(3), Orders(0.1, (0,)))
    graph = zones_of(*tandem(3))
    assert graph.zone_at((-1, 5)) is None
    with pytest.raises(ValueError, match="2 numbers"):
        graph.zone_at((1,))
