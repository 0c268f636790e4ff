"""Integer feasibility of linear inequalities, by bound propagation and Fourier-Motzkin elimination."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ftres.zones.rows import Point, Row, Terms, added, at_most, dot, scaled

_PROPAGATION_ROUNDS = 4
_MOST_ELIMINATION_ROWS = 300
_MOST_TRIALS = 300


class UndecidedError(Exception):
    """The method found neither a point nor a proof that there is none."""


def tighten(rows: Sequence[Row], low: list[int], high: list[float]) -> bool:
    """Narrows the bounds of the places to what the rows imply. False if no point is left."""
    for _ in range(_PROPAGATION_ROUNDS):
        changed = False
        for terms, slack in rows:
            endless = []
            for place, coefficient in terms:
                if coefficient > 0:
                    slack -= coefficient * low[place]
                elif high[place] == math.inf:
                    endless.append((place, coefficient))
                else:
                    slack -= coefficient * int(high[place])
            if len(endless) == 1:
                place, coefficient = endless[0]
                if (least := -(slack // -coefficient)) > low[place]:
                    low[place], changed = least, True
            elif not endless:
                if slack < 0:
                    return False
                for place, coefficient in terms:
                    reach = slack // abs(coefficient)
                    if reach < high[place] - low[place]:
                        changed = True
                        if coefficient > 0:
                            high[place] = low[place] + reach
                        else:
                            low[place] = int(high[place]) - reach
        if not changed:
            break
    return True


def satisfies(point: Sequence[int], rows: Iterable[Row]) -> bool:
    return all(dot(terms, point) <= bound for terms, bound in rows)


def point_by_elimination(rows: Sequence[Row], low: Sequence[int], high: Sequence[float]) -> Point | None:
    """Fourier-Motzkin elimination with rounding, then a short search back through the places."""
    system: dict[Terms, int] = {}
    free = {place for terms, _ in rows for place, _ in terms if low[place] < high[place]}
    for terms, bound in rows:
        fixed = tuple([term for term in terms if term[0] not in free])
        if not _include(system, tuple([term for term in terms if term[0] in free]), bound - dot(fixed, low)):
            return None
    for place in free:
        _include(system, ((place, -1),), -low[place])
        if high[place] < math.inf:
            _include(system, ((place, 1),), int(high[place]))
    stages: list[tuple[int, list[tuple[int, Row]]]] = []
    while free:
        place = _cheapest(system, free)
        free.remove(place)
        bounding = [(factor, row) for row in system.items() for each, factor in row[0] if each == place]
        stages.append((place, bounding))
        for _, (terms, _) in bounding:
            del system[terms]
        for up, (upper, most) in bounding:
            for down, (lower, least) in bounding if up > 0 else ():
                if down < 0 and not _include(system, added(scaled(upper, -down), lower, up), least * up - most * down):
                    return None
        if len(system) > _MOST_ELIMINATION_ROWS:
            raise UndecidedError
    return _search_back(stages[::-1], list(low))


def _include(system: dict[Terms, int], terms: Terms, bound: int) -> bool:
    if not terms:
        return bound >= 0
    terms, bound = at_most(terms, bound)
    if bound < system.get(terms, math.inf):
        system[terms] = bound
    return True


def _cheapest(system: Iterable[Terms], free: set[int]) -> int:
    """The place whose elimination makes the fewest rows; a coefficient above 1 loses precision."""
    above, below = dict.fromkeys(free, 0), dict.fromkeys(free, 0)
    for terms in system:
        for place, coefficient in terms:
            (above if coefficient > 0 else below)[place] += abs(coefficient)
    return min(free, key=lambda place: above[place] * below[place])


def _search_back(stages: Sequence[tuple[int, list[tuple[int, Row]]]], point: list[int]) -> Point | None:
    highest: list[float] = []
    for _ in range(_MOST_TRIALS + len(stages)):
        if len(highest) == len(stages):
            return tuple(point)
        place, bounding = stages[len(highest)]
        point[place] = least = 0
        most = math.inf
        for coefficient, (terms, bound) in bounding:
            slack = bound - dot(terms, point)
            if coefficient > 0:
                most = min(most, slack // coefficient)
            else:
                least = max(least, -(slack // -coefficient))
        point[place] = least
        highest.append(most)
        while point[stages[len(highest) - 1][0]] > highest[-1]:
            highest.pop()
            if not highest:
                return None
            point[stages[len(highest) - 1][0]] += 1
    raise UndecidedError
