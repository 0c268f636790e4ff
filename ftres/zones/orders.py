"""The order of each rate: its power of a small number epsilon."""

from __future__ import annotations

import itertools
import math
import statistics
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ftres.basics.errors import InputError
from semantics.expressions import places_in, value_of
from semantics.net import Net, Timed, title_of

# Between neighbouring rates: a ratio that may part two orders, and one that always does.
_WIDE_RATIO = 4.0
_DECISIVE_RATIO = 50.0
_EPSILON_OF_EQUAL_RATES = 0.5
_POWER_TOLERANCE = 0.25


@dataclass(frozen=True)
class Orders:
    """The rate of timed transition i is about a common factor times `epsilon ** orders[i]`."""

    epsilon: float
    orders: tuple[int, ...]


def orders_from_rates(net: Net) -> Orders:
    """Groups the typical rates at the wide gaps between them, and fits whole powers to the groups."""
    rates = [_typical_rate(transition, net) for transition in net.timed]
    sizes = sorted({round(-math.log(rate), 9) for rate in rates if rate})
    if len(sizes) < 2:
        return Orders(_EPSILON_OF_EQUAL_RATES, (0,) * len(rates))
    groups = _groups(sizes)
    centres = [statistics.fmean(group) for group in groups]
    gaps = [slower - faster for faster, slower in itertools.pairwise(centres)]
    powers = list(itertools.accumulate((round(gap / _unit(gaps)) for gap in gaps), initial=0))
    order_of = {size: power for group, power in zip(groups, powers, strict=True) for size in group}
    epsilon = max(math.exp(-statistics.linear_regression(powers, centres).slope), sys.float_info.min)
    return Orders(
        float(f"{epsilon:.6g}"),
        tuple(order_of[round(-math.log(rate), 9)] if rate else powers[-1] for rate in rates),
    )


def _groups(sizes: Sequence[float]) -> list[list[float]]:
    """Cuts at the widest gap, at gaps nearly as wide, and at those both wide and not dwarfed by it."""
    widest = max(slower - faster for faster, slower in itertools.pairwise(sizes))
    wide = min(0.75 * widest, max(math.log(_WIDE_RATIO), 0.3 * widest), math.log(_DECISIVE_RATIO))
    groups = [[sizes[0]]]
    for faster, slower in itertools.pairwise(sizes):
        if slower - faster >= wide:
            groups.append([])
        groups[-1].append(slower)
    return groups


def _unit(gaps: Sequence[float]) -> float:
    """The narrowest gap, or a half or a third of it if only then all gaps are near whole multiples."""
    for parts in (1, 2, 3):
        unit = min(gaps) / parts
        if unit >= math.log(10) - 1e-6 and all(abs(gap / unit - round(gap / unit)) <= 0.34 for gap in gaps):
            return unit
    return min(gaps)


def orders_from_constant(net: Net, smaller: Net, epsilon: float, smaller_epsilon: float) -> Orders:
    """The power of a constant in each rate, from the same model read at two values of that constant."""
    if not 0 < smaller_epsilon < epsilon < 1:
        raise InputError(f"the constant that stands for epsilon must lie between 0 and 1, not {epsilon:g}")
    if net.places != smaller.places or list(map(title_of, net.timed)) != list(map(title_of, smaller.timed)):
        raise InputError("the constant that stands for epsilon changes the net itself, not only its rates")
    orders = []
    for transition, other in zip(net.timed, smaller.timed, strict=True):
        powers = set()
        for marking in _trial_markings(transition, net):
            rate, other_rate = value_of(transition.rate, marking), value_of(other.rate, marking)
            if 0 < rate < math.inf and 0 < other_rate < math.inf:
                power = (math.log(other_rate) - math.log(rate)) / math.log(smaller_epsilon / epsilon)
                powers.add(round(power) if abs(power - round(power)) <= _POWER_TOLERANCE else None)
        if None in powers or len(powers) > 1:
            raise InputError(
                f"the rate of '{title_of(transition)}' does not follow one whole power "
                "of the constant that stands for epsilon"
            )
        orders.append(powers.pop() if powers else None)
    known = [order for order in orders if order is not None]
    if not any(known):
        raise InputError("no rate depends on the constant that stands for epsilon")
    return Orders(epsilon, tuple(max(known) if order is None else order for order in orders))


def _typical_rate(transition: Timed, net: Net) -> float | None:
    """The first positive rate in markings near the initial one."""
    rates = (value_of(transition.rate, marking) for marking in _trial_markings(transition, net))
    return next((rate for rate in rates if 0 < rate < math.inf), None)


def _trial_markings(transition: Timed, net: Net) -> Iterator[Mapping[str, float]]:
    """Values for the places that the rate reads: the initial ones, then changed in all or in one."""
    read = set(places_in(transition.rate))
    places = [place for place in net.places if place.name in read] if read else []
    initial = {place.name: place.initial for place in places}
    yield initial
    for count in (1, 2, 0, 3, 4, 8, 16, 64, 1024) if places else ():
        yield {place.name: min(place.limit, max(count, place.initial)) for place in places}
        for place in places:
            yield initial | {place.name: min(place.limit, count)}
