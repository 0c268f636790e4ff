import pytest

from ftres.basics.errors import InputError
from ftres.zones.orders import Orders, orders_from_constant, orders_from_rates
from semantics.expressions import Number, Tokens, calculate, choose, compare
from semantics.petri import PetriPlace
from tests.zones.nets import net_of, tandem, transition


def with_rates(*rates):
    return net_of("a", *(transition(f"t{number}", rate) for number, rate in enumerate(rates)))


@pytest.mark.parametrize("epsilon", [0.1, 0.01, 1e-3, 1e-4])
def test_the_rates_of_the_tandem_queue_give_its_epsilon(epsilon):
    assert orders_from_rates(tandem(3, epsilon)[0]) == Orders(epsilon, (2, 1, 0))


@pytest.mark.parametrize(
    ("rates", "orders"),
    [
        ((), ()),
        ((3, 3), (0, 0)),
        ((0.5, 1), (1, 0)),
        ((500, 1000), (1, 0)),
        ((1, 2, 1e-3, 3e-3), (0, 0, 1, 1)),
        ((1, 1e-2, 1e-6), (0, 1, 3)),
        ((1, 1e-4, 1e-6), (0, 2, 3)),
        ((1, 0, 1e-3), (0, 1, 1)),
        ((1e200, 1e-200), (0, 1)),
    ],
)
def test_rates_of_one_size_share_an_order(rates, orders):
    found = orders_from_rates(with_rates(*rates))
    assert found.orders == orders
    assert 0 < found.epsilon < 1


def test_a_rate_that_starts_at_zero_is_measured_with_tokens():
    pairs = calculate("*", Tokens("a"), calculate("-", Tokens("a"), Number(1)))
    assert orders_from_rates(with_rates(pairs, 1e-3)).orders == (0, 1)


def test_a_named_constant_gives_its_powers_whatever_the_factors():
    def net(eps):
        return with_rates(1000 * eps**2, eps + eps**2, 1e-9, 1 / eps, calculate("*", Tokens("a"), Number(eps)))

    assert orders_from_constant(net(0.1), net(0.001), 0.1, 0.001) == Orders(0.1, (2, 1, 0, -1, 1))


@pytest.mark.parametrize(
    ("net", "reason"),
    [
        (lambda eps: with_rates(1, 2), "no rate depends"),
        (lambda eps: with_rates(1, eps**0.5), "'t1' does not follow one whole power"),
        (
            lambda eps: with_rates(choose(compare("a", ">", 1), Number(eps), Number(1))),
            "'t0' does not follow",
        ),
        (lambda eps: net_of([PetriPlace("a", round(1 / eps))]), "changes the net itself"),
    ],
)
def test_a_constant_that_is_no_epsilon_is_refused(net, reason):
    with pytest.raises(InputError, match=reason):
        orders_from_constant(net(0.1), net(0.01), 0.1, 0.01)


def test_epsilon_must_be_below_one():
    with pytest.raises(InputError, match="between 0 and 1, not 3"):
        orders_from_constant(with_rates(3), with_rates(0.3), 3, 0.3)
