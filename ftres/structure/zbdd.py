"""ZBDD of sets as a zero-suppressed BDD (ZBDD or ZDD; Minato 1993), for minimal cut sets (Rauzy 1993)."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping
from typing import TypeAlias

from ftres.basics.errors import LimitError
from ftres.basics.limits import Deadline
from galileo.structure import reachable

NO_SET, EMPTY_SET = 0, 1

_MOST_RESULTS = 6_000_000
_LAST = 1 << 62

# An operation yields the calls that it needs and is sent their results, so a deep diagram needs no deep stack.
Steps: TypeAlias = Generator["Call", int, int]
Call: TypeAlias = tuple[Callable[["ZBDD", int, int], Steps], int, int]


class ZBDD:
    """A family is the number of a node: its sets with the node's member, and those without. Small members first.

    No set of a family may contain another.
    """

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._nodes = [(_LAST, NO_SET, NO_SET), (_LAST, NO_SET, EMPTY_SET)]
        self._smallest, self._largest = [_LAST, 0], [-1, 0]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._results: dict[Call, int] = {}

    def single(self, member: int) -> int:
        return self._node(member, EMPTY_SET, NO_SET)

    def union(self, one: int, other: int) -> int:
        return self._run((ZBDD._union, one, other))

    def product(self, first: int, rest: int) -> int:
        """Each set of one joined with each of the other. All members of `first` must be the smaller."""
        return self._run((ZBDD._product, first, rest))

    def without(self, family: int, others: int) -> int:
        """The sets that contain none of the `others`."""
        return self._run((ZBDD._without, family, others))

    def up_to(self, family: int, size: int) -> int:
        return self._run((ZBDD._up_to, family, size))

    def rests(self, family: int, member: int, deadline: Deadline) -> int:
        """The sets that have the member, less that member. The deadline holds from now on."""
        self._deadline = deadline
        return self._run((ZBDD._rests, family, member))

    def chance_of_any(self, family: int, chances: Mapping[int, float], known: dict[int, float]) -> float:
        """That all members of some set are down, by Shannon's expansion. `known` starts with the two leaves."""
        pending = [family]
        while pending:
            if pending[-1] in known:
                pending.pop()
                continue
            self._check_limits()
            member, having, lacking = self._nodes[pending[-1]]
            if_down = self.union(having, self.without(lacking, having))
            if if_down in known and lacking in known:
                known[pending.pop()] = chances[member] * known[if_down] + (1 - chances[member]) * known[lacking]
            else:
                pending += (if_down, lacking)
        return known[family]

    def count_by_size(self, family: int) -> dict[int, int]:
        counts = {NO_SET: Counter[int](), EMPTY_SET: Counter({0: 1})}
        for node in self._below(family):
            _, having, lacking = self._nodes[node]
            counts[node] = counts[lacking].copy()
            counts[node].update({size + 1: count for size, count in counts[having].items()})
        return dict(sorted(counts[family].items()))

    def ranked(self, family: int, chances: Mapping[int, float]) -> Iterator[tuple[int, ...]]:
        """The sets by the product of their members' chances, largest first. The work is for those taken only."""
        # A chance of 0 gets a finite cost, so that an infinite one can stand for no set.
        costs = {member: -math.log(chance) if chance else 1e6 for member, chance in chances.items()}
        least = {NO_SET: math.inf, EMPTY_SET: 0.0}
        for node in self._below(family):
            member, having, lacking = self._nodes[node]
            least[node] = min(costs[member] + least[having], least[lacking])
        waiting: list[tuple[float, tuple[int, ...], int, float]] = [(0.0, (), family, 0.0)] if family else []
        while waiting:
            _, members, node, spent = heapq.heappop(waiting)
            while node != EMPTY_SET:
                member, having, lacking = self._nodes[node]
                more = spent + costs[member]
                ways = (
                    (more + least[having], (*members, member), having, more),
                    (spent + least[lacking], members, lacking, spent),
                )
                (_, members, node, spent), other = ways if ways[0][0] <= ways[1][0] else ways[::-1]
                if other[2] != NO_SET:
                    heapq.heappush(waiting, other)
            yield members

    def _below(self, family: int) -> list[int]:
        """The inner nodes of the family, from the bottom up."""
        inner = reachable([family], lambda node: self._nodes[node][1:] if node > EMPTY_SET else ())
        return sorted(inner - {NO_SET, EMPTY_SET})

    def _node(self, member: int, having: int, lacking: int) -> int:
        if having == NO_SET:
            return lacking
        number = self._numbers.setdefault(node := (member, having, lacking), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
            self._smallest.append(min(self._smallest[having] + 1, self._smallest[lacking]))
            self._largest.append(max(self._largest[having] + 1, self._largest[lacking]))
        return number

    def _run(self, call: Call) -> int:
        results = self._results
        stack: list[tuple[Call, Steps]] = []
        result = results.get(call)
        while stack or result is None:
            if result is None:
                stack.append((call, call[0](self, call[1], call[2])))
            try:
                call = stack[-1][1].send(result)  # type: ignore[arg-type]  # None starts it
                result = results.get(call)
            except StopIteration as end:
                result = results[stack.pop()[0]] = end.value
                if len(results) % 4096 == 0:
                    self._check_limits()
        return result

    def _check_limits(self) -> None:
        if len(self._results) > _MOST_RESULTS:
            raise LimitError("their decision diagram is too large")
        self._deadline.check()

    def _split(self, family: int, member: int) -> tuple[int, int]:
        own, having, lacking = self._nodes[family]
        return (having, lacking) if own == member else (NO_SET, family)

    def _union(self, one: int, other: int) -> Steps:
        if NO_SET in (one, other) or one == other:
            return one or other
        member = min(self._nodes[one][0], self._nodes[other][0])
        having, lacking = zip(self._split(one, member), self._split(other, member), strict=True)
        return self._node(member, (yield ZBDD._union, *having), (yield ZBDD._union, *lacking))

    def _product(self, first: int, rest: int) -> Steps:
        if first <= EMPTY_SET or rest <= EMPTY_SET:
            return first * rest
        member, having, lacking = self._nodes[first]
        return self._node(member, (yield ZBDD._product, having, rest), (yield ZBDD._product, lacking, rest))

    def _without(self, family: int, others: int) -> Steps:
        if self._largest[family] < self._smallest[others]:
            return family
        if others in (EMPTY_SET, family):
            return NO_SET
        member, having, lacking = self._nodes[family]
        if self._nodes[others][0] < member:
            return (yield ZBDD._without, family, self._nodes[others][2])
        others_having, others_lacking = self._split(others, member)
        if others_having:
            having = yield ZBDD._without, having, others_having
        having = yield ZBDD._without, having, others_lacking
        return self._node(member, having, (yield ZBDD._without, lacking, others_lacking))

    def _rests(self, family: int, member: int) -> Steps:
        own, having, lacking = self._nodes[family]
        if own >= member:
            return having if own == member else NO_SET
        return self._node(own, (yield ZBDD._rests, having, member), (yield ZBDD._rests, lacking, member))

    def _up_to(self, family: int, size: int) -> Steps:
        if self._smallest[family] > size:
            return NO_SET
        if self._largest[family] <= size:
            return family
        member, having, lacking = self._nodes[family]
        return self._node(member, (yield ZBDD._up_to, having, size - 1), (yield ZBDD._up_to, lacking, size))
