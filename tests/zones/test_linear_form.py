import itertools
import math

import pytest

from ftres.basics.errors import InputError
from ftres.zones import build_zones
from ftres.zones.conditions import Junction
from ftres.zones.linear_form import linear_form
from ftres.zones.orders import Orders
from ftres.zones.rows import dot
from semantics.expressions import FALSE, TRUE, Number, Operation, Tokens, compare, value_of
from semantics.petri import Arc, Exponential, Instant, PetriTransition, enabling_degree
from tests.zones.nets import net_of, transition


def of(operator, *operands):
    kinds = {str: Tokens, int: Number, float: Number}
    return Operation(operator, tuple(kinds.get(type(each), lambda same: same)(each) for each in operands))


def holds(condition, marking):
    if isinstance(condition, Junction):
        return (all if condition.needs_all else any)(holds(part, marking) for part in condition.parts)
    return dot(condition[0], marking) <= condition[1]


@pytest.mark.parametrize(
    "expression",
    [
        *(of(sign, of("-", of("*", 2, "a"), "b"), 2.5) for sign in ("=", "!=", "<", "<=", ">", ">=")),
        *(of(sign, of("+", of("/", "a", 2), 1), "b") for sign in ("=", "!=", "<", "<=", ">", ">=")),
        of("or", of("not", "a"), of("and", "b", of(">", "a", 3))),
        of("*", of("-", 5, "a"), 2.5, 0.001),
        of("-", 3 * 0.1, of("*", "a", 0.1)),
        of(">=", of("/", "a", 3), 1),
        of("/", of("*", "a", of("-", "a", 1), "b"), 2),
        of("*", of("-", 2, "a"), of("-", 3, "b")),
        of("+", of("*", 0.1, "a"), of("*", 0.3, "b", "b")),
        of("/", "a", of("+", 0.3, "a")),
        of("min", "a", of("-", 4, "b")),
        of("max", of("-", "a", 2), of("-", "b", 4)),
        of("if", of(">", "a", 2), "b", 0.5),
        of("pow", of("-", "a", 2), 2),
        of("pow", of("-", "a", 2), 3),
        of("pow", 0.5, "a"),
        of("*", of("exp", "a"), of("sqrt", "b")),
        of("-", "a", "a"),
        enabling_degree([Arc("a", "input", Number(3)), Arc("b", "input")]),
    ],
)
def test_guards_hold_where_not_zero_and_rates_run_where_positive(expression):
    net = net_of("ab", transition("guarded", 1, guard=expression), transition("rated", expression))
    guarded, rated = linear_form(net, TRUE, FALSE).transitions
    for a, b in itertools.product(range(8), repeat=2):
        value = value_of(expression, {"a": a, "b": b})
        assert (holds(guarded.enabled, (a, b)), holds(rated.enabled, (a, b))) == (value != 0, value > 0)


def test_a_rate_of_zero_disables_its_transition():
    net = net_of("a", transition("fail", of("*", of("-", 4, "a"), 0.01), gives="a"), transition("mend", 1, "a"))
    within, beyond = (build_zones(net, compare("a", ">=", n), FALSE, Orders(0.01, (1, 0))) for n in (4, 5))
    assert (within.distance_at((0,)), beyond.distance_at((0,))) == (3, math.inf)


@pytest.mark.parametrize(
    ("culprit", "construct"),
    [
        (PetriTransition("t", Instant()), "'t' is immediate"),
        (PetriTransition("t", Exponential(TRUE), [Arc("a", "reset")]), "'t' resets 'a'"),
        (PetriTransition("t", Exponential(TRUE), [Arc("a", "output", Tokens("b"))]), "'t' .* depends on"),
        (transition("t", 1, guard=of(">", of("*", "a", "b"), 3)), "guard of 't' has a product"),
        (transition("t", 1, guard=of("=", of("mod", "a", 2), 0)), "guard of 't' has 'mod'"),
        (transition("t", 1, guard=of(">", of("*", 0.1, "a"), "b")), "guard of 't' has .* fractional"),
        (transition("t", of("log", "a")), "rate of 't' is 0 has 'log'"),
        (transition("t", of("*", *(of("-", "a", k) for k in range(40)))), "rate of 't' .* too many factors"),
        (transition("t", math.nan), "rate of 't' .* undefined"),
    ],
)
def test_a_refusal_names_the_transition_and_the_construct(culprit, construct):
    with pytest.raises(InputError, match=construct):
        linear_form(net_of("ab", culprit), TRUE, FALSE)


def test_the_goal_and_the_taboo_must_be_linear_in_the_places():
    with pytest.raises(InputError, match="the goal has a division by tokens"):
        linear_form(net_of("ab"), of(">", of("/", "a", "b"), 1), FALSE)
    with pytest.raises(InputError, match="the taboo condition names 'c'"):
        linear_form(net_of("ab"), TRUE, Tokens("c"))
